#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Elections whose metrics favour a router that is fed from the contested LAN itself."""
import socket
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, equal
from lib.flows import ASM, SSM, Flows, nth
from lib.topologies import Detour, use_rp
from lib.wire import IP_TRANSPARENT, IPV6_TRANSPARENT, Capture, Sender

INTERVAL = 0.1


def detour(lab, metrics=(20, 20, 20), **options):
    """Flows on the source tree and on the shared tree. The metrics are those of y, z and x."""
    net = Detour(lab, "spt-switch never", **options)
    use_rp(lab, net.first)
    lab.start()
    for router, via, metric in zip((net.y, net.z, net.x), (net.first, net.y, net.z), metrics):
        steer(net, router, via, metric)
    return net, [Flows(net.source, base) for base in (SSM, ASM)]


def steer(net, router, via, metric=20):
    link = [link for link in router.links if via in link.members][-1]
    router.ip(*router.route_commands(net.origin.prefixes() + net.first.prefixes(), via, link,
                                     f"metric {metric}"))


def check_recovery(net, sets, receivers, darkness):
    """At most `darkness` seconds are lost, counted from before the election."""
    time.sleep(darkness + 5 * SLOWDOWN)
    for flows, receiver in zip(sets, receivers):
        for family, account in receiver.take().items():
            assert account.packets and account.lost <= darkness * SLOWDOWN / flows.interval, \
                f"IPv{family}: {account}"
    time.sleep(10)
    for flows, receiver in zip(sets, receivers):
        receiver.check()
        equal(flows.tap(net.lan).forwarders(), {net.y.number})


def from_the_first_packet(lab, metrics):
    net, sets = detour(lab, metrics)
    receivers = [flows.receive(net.member) for flows in sets]
    time.sleep(2)
    for flows in sets:
        flows.send(INTERVAL)
    check_recovery(net, sets, receivers, 3)
    equal([net.x.counters(family)["assert-wins-yielded"] for family in FAMILIES], [2, 2])
    assert "to a nearer router: no data since" in net.x.log()


def test_flat_metrics(lab):
    from_the_first_packet(lab, (20, 20, 20))


def test_metrics_that_fall_along_the_path(lab):
    from_the_first_packet(lab, (90, 50, 1))


def test_a_route_changes_above_the_winner(lab):
    """x wins rightly, through w. Then w turns to z, and x's own route stays as it is."""
    net, sets = detour(lab, relay=True)
    steer(net, net.x, net.w)
    steer(net, net.w, net.first)
    receivers = [flows.send(INTERVAL).receive(net.member) for flows in sets]
    for flows in sets:
        flows.receive(net.behind_z).settle(20)
    time.sleep(10)
    for flows, receiver in zip(sets, receivers):
        equal(flows.tap(net.lan).forwarders(), {net.x.number})
        receiver.take()
    steer(net, net.w, net.z)
    check_recovery(net, sets, receivers, 8)


def test_a_source_within_the_loop_does_not_hide_it(lab):
    """Its data passes x on the shared tree, which no longer reaches the RP."""
    net, (_, far) = detour(lab)
    near = Flows(net.behind_z, ASM)
    # If the RP joined it at once, z would win it on the LAN, and x would have no data.
    net.first.ip(*(f"route add unreachable {source}" for source in near.source.values()))
    receiver = near.receive(net.member)
    time.sleep(2)
    near.send(1)
    receiver.settle(20)
    far_receiver = far.send(1).receive(net.member)
    far_receiver.check_silent(10)
    net.first.ip(*(f"route del unreachable {source}" for source in near.source.values()))
    time.sleep(180)
    equal([net.x.counters(family)["assert-wins-yielded"] for family in FAMILIES], [1, 1])
    assert "its shared tree comes from this link" in net.x.log()
    for each in (receiver, far_receiver):
        each.settle(20).check()


def test_a_farther_winner_with_data_keeps_the_lan(lab):
    net, sets = detour(lab, relay=True)
    steer(net, net.x, net.w)
    steer(net, net.w, net.first)
    receivers = [flows.send(0.5).receive(net.member).settle() for flows in sets]
    for flows in sets:
        flows.receive(net.behind_z).settle(20)
    time.sleep(10)
    for flows, receiver in zip(sets, receivers):
        equal([account.lost for account in receiver.take().values()], [0, 0], "packets lost")
        equal(flows.tap(net.lan).forwarders(), {net.x.number})
    equal([net.x.counters(family)["assert-wins-yielded"] for family in FAMILIES], [0, 0])


def forger(host, family, source, group):
    sender = Sender(host, family, group, ttl=255)
    sender.socket.setsockopt(*((socket.IPPROTO_IP, IP_TRANSPARENT) if family == 4 else
                               (socket.IPPROTO_IPV6, IPV6_TRANSPARENT)), 1)
    sender.socket.bind((source, 0))
    return sender


def test_a_host_cannot_unseat_the_winner(lab):
    """x would be fed from the LAN if it won. Its metric is the worse, so y keeps the LAN."""
    net = Detour(lab, "spt-switch never")
    use_rp(lab, net.first)
    lab.start()
    for router, via, metric in ((net.y, net.first, 10), (net.z, net.y, 20), (net.x, net.z, 30)):
        steer(net, router, via, metric)
    sets = [Flows(net.source, base, offset=offset).send(interval, exact=True)
            for base in (SSM, ASM) for offset, interval in enumerate((INTERVAL * SLOWDOWN, 3))]
    receivers = [flows.receive(net.member) for flows in sets]
    time.sleep(10)
    wire = Capture(net.lan)
    forgers = [forger(net.member, family, nth(flows.source[family], invented), flows.group[family])
               for flows in sets for family in FAMILIES for invented in (0, 100)]
    for receiver in receivers:
        receiver.take()
    for gap in [3.1] * 4 + [0.7] * 4 + [0.02] * 20 + [6]:
        for sender in forgers:
            sender.socket.sendto(b"forged", (sender.group, 9))
        time.sleep(gap)
    said = wire.records(pim.ASSERT, by=net.y)
    equal({group for _, group, _ in said}, {sender.group for sender in forgers}, "answered groups")
    equal({rank[2] for _, _, rank in said}, {10}, "the winner's metrics")
    equal(wire.records(pim.ASSERT, by=net.x), [], "the loser's Asserts")
    for receiver in receivers:
        receiver.check(0.1)


harness.main(globals())
