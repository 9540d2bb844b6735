#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A standby takes over when the forwarder's copies stop, and only then."""
import signal
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, scaled, wait_for
from lib.flows import ASM, SSM, Flows
from lib.peers import DualFrr
from lib.router import Router
from lib.topologies import Transit, TwoLastHops, use_rp
from lib.wire import Capture

STANDBY = "interface lan standby"
INTERVAL = 0.01 * SLOWDOWN


def redundant_lan(lab, *config, kind=Router):
    net = TwoLastHops(lab, kinds={"b": kind})
    net.a.config += [STANDBY, *config]
    if kind is Router:
        net.b.config += [STANDBY, *config]
        use_rp(lab, net.first)
    net.start().lab.keep_order()
    return net


def standing_by(router, flows):
    def ready():
        rows = router.show("routes", "group", flows.group[4])
        return any(row["standby-interface"] == ["lan"] and row["is-spt"] for row in rows)
    wait_for(ready, "the standby")
    time.sleep(0.4)


def running(net, bases=(SSM, ASM), interval=INTERVAL, **shape):
    listeners = [Flows(net.source, base, **shape).send(interval).receive(net.receiver).settle(20)
                 for base in bases]
    for listener in listeners:
        standing_by(net.a, listener.flows)
        listener.take()
    return listeners


def takeovers(router):
    return sum(router.counters(family)["standby-takeovers"] for family in FAMILIES)


def false_alarms(router):
    return sum(router.counters(family)["standby-false-alarms"] for family in FAMILIES)


def test_the_dr_loses_its_cable_and_then_its_feed(lab):
    net = redundant_lan(lab)
    listeners = running(net)
    wire = Capture(net.lan)
    for cable in (net.lan, net.to_b):
        cable.cut(net.b)
        for listener in listeners:
            listener.check_in_order(1.5)
        equal({tuple(row["taken-over-interface"]) for row in net.a.show("routes")
               if row["source-address"] != "*"}, {("lan",)})
        cable.cut(net.b, on=False)
        for listener in listeners:
            listener.check_in_order(0.5, duplicates=1)
        equal(listeners[0].flows.tap(net.lan).forwarders(), {net.b.number})
    equal(takeovers(net.a), 8)
    between(net.a.log().count("lan: taking over from"), 2, 4, "lines in the log")
    equal({message.kind for message in wire.messages(by=net.a)} - {pim.HELLO}, set())


def test_a_fast_flow(lab):
    net = redundant_lan(lab)
    # A sender that has waited for the CPU catches up in a burst, which no time accounts for.
    listener, = running(net, [SSM], INTERVAL / 20, realtime=1)
    net.b.nft("forward", "meta l4proto udp drop")
    listener.check_in_order(0.1)


def test_the_standby_stays_when_the_dr_expires(lab):
    net = redundant_lan(lab)
    listeners = running(net, interval=0.5)
    net.lan.cut(net.b)
    for listener in listeners:
        listener.check_in_order(60)
    equal({tuple(row["standby-interface"] + row["taken-over-interface"])
           for row in net.a.show("routes")}, {()})


def test_slow_flows_follow_the_first(lab):
    net = redundant_lan(lab)
    count = scaled(1000)
    listener, = running(net, [SSM], 1, count=count)
    listener.check(1.5)
    net.lan.cut(net.b)
    listener.check_in_order(2)


def test_pauses_bursts_and_an_allowed_difference(lab):
    net = redundant_lan(lab, f"interface lan standby-delay {25 * SLOWDOWN}")
    flows = Flows(net.source, count=10)
    listener = flows.receive(net.receiver)
    wait_for(lambda: len(net.a.show("routes")) == 20, "the members")
    for ahead, behind in ((net.to_a, net.to_b), (net.to_b, net.to_a)):
        ahead.delay(0)
        behind.delay(20)
        for interval, shape in ((0.002, {}), (0.005, {"burst": scaled(200)}), (0.04, {})):
            flows.send(interval * SLOWDOWN, rounds=40, **shape).finish()
            time.sleep(0.3 * SLOWDOWN)
    equal({account.packets for account in listener.take().values()}, {2400})
    equal(takeovers(net.a), 0)


def test_a_difference_that_is_not_allowed_for_does_not_flap(lab):
    net = redundant_lan(lab)
    net.to_b.delay(20)
    flows = Flows(net.source)
    listener = flows.receive(net.receiver)
    wait_for(lambda: len(net.a.show("routes")) == 2, "the members")
    for _ in range(12):
        flows.send(0.002, rounds=25).finish()
        time.sleep(0.1)
    between(takeovers(net.a), 0, 2, "takeovers")
    listener.take()
    flows.send(0.002, rounds=25).finish()
    time.sleep(0.1)
    equal({account.packets for account in listener.take().values()}, {25})


def test_two_standbys_take_turns(lab):
    net = TwoLastHops(lab, "interface lan dr-priority 1")
    third, = lab.routers("third", "interface lan dr-priority 0", STANDBY)
    net.lan.attach(third)
    lab.link("to-third", net.first, third)
    net.a.config.append(STANDBY)
    listener, = running(net.start(), [SSM])
    net.to_b.cut(net.b)
    listener.check_in_order(1)
    equal((takeovers(net.a), takeovers(third)), (2, 0))
    net.to_a.cut(net.a)
    listener.check_in_order(1)


def test_the_assert_loser_of_a_transit_lan(lab):
    net = Transit(lab)
    net.a.config.append(STANDBY)
    listeners = net.start().receive(Flows(net.source).send(0.25))
    for listener in listeners:
        listener.settle()
    # The Joins that it had have run out by then, and it has only those to the winner.
    listeners[0].check(230)
    net.lan.cut(net.b)
    listeners[0].check_in_order(120)


def test_a_killed_agent(lab):
    """Its kernel forwards on, and gives way when the other router takes the LAN."""
    net = redundant_lan(lab)
    listener, = running(net, [SSM])
    net.b.stop(signal.SIGKILL)
    listener.check(1)
    equal(takeovers(net.a), 0)
    net.a.reload(*net.a.config, "interface lan dr-priority 9")
    listener.check_in_order(0.5, duplicates=1)
    equal(listener.flows.tap(net.lan).forwarders(), {net.a.number})


def test_the_router_that_has_taken_over_restarts(lab):
    net = redundant_lan(lab)
    listeners = running(net)
    net.to_b.cut(net.b)
    for listener in listeners:
        listener.check_in_order(1.5)
    for how in (signal.SIGKILL, signal.SIGUSR1, signal.SIGKILL):
        net.a.restart(how)
        for listener in listeners:
            listener.check(2)
    net.to_b.cut(net.b, on=False)
    for listener in listeners:
        listener.check_in_order(1.5, duplicates=1)
        equal(listener.flows.tap(net.lan).forwarders(), {net.b.number})


def test_beside_frr(lab):
    net = redundant_lan(lab, kind=DualFrr)
    listener = Flows(net.source).send(0.1).receive(net.receiver).settle(40)
    standing_by(net.a, listener.flows)
    listener.settle(20)
    equal(listener.flows.tap(net.lan).forwarders(), {net.b.number})
    net.to_b.cut(net.b)
    listener.check_in_order(5)
    net.to_b.cut(net.b, on=False)
    listener.check_in_order(5, duplicates=1)


def test_a_feed_that_flaps_and_then_dies(lab):
    net = redundant_lan(lab)
    listener, = running(net, [SSM])
    for flaps, back in ((9, 0.2), (3, 0.05), (5, 1.1)):
        for _ in range(flaps):
            net.to_b.cut(net.b)
            time.sleep(0.6 * SLOWDOWN)
            net.to_b.cut(net.b, on=False)
            time.sleep(back * SLOWDOWN)
        net.to_b.cut(net.b)
        listener.check_in_order(1, duplicates=flaps)
        for family in FAMILIES:
            equal(net.a.why(*listener.flows.pairs(family)[0])["lan"], ["forwarded"])
        net.to_b.cut(net.b, on=False)
        listener.check_in_order(0.5, duplicates=1)
        for family in FAMILIES:
            equal(net.a.why(*listener.flows.pairs(family)[0])["lan"], ["standby"])
    equal(false_alarms(net.a), 0)


def test_behind_a_firewall_that_tracks_connections(lab):
    net = redundant_lan(lab)
    net.a.nft("forward", "ct state invalid,untracked drop")
    listeners = running(net)
    net.to_b.cut(net.b)
    for listener in listeners:
        listener.check_in_order(0.5)


def test_either_feed_is_ahead(lab):
    net = redundant_lan(lab)
    listener, = running(net, [SSM], INTERVAL / 5)
    for ahead, behind in ((net.to_a, net.to_b), (net.to_b, net.to_a)):
        ahead.delay(0)
        behind.delay(18)
        time.sleep(0.5)
        listener.settle()
        net.lan.cut(net.b)
        listener.check_in_order(0.5)
        net.lan.cut(net.b, on=False)


def test_a_burst_or_a_single_packet_is_all_that_follows(lab):
    net = redundant_lan(lab)
    flows = Flows(net.source)
    listener = flows.receive(net.receiver)
    wait_for(lambda: len(net.a.show("routes")) == 2, "the members")
    for rounds in (1, 2, scaled(200)):
        for cut in (False, True):
            net.to_b.cut(net.b, on=cut)
            listener.leave()
            listener = flows.receive(net.receiver)
            flows.send(INTERVAL / 10, rounds=rounds, burst=rounds)
            flows.finish()
            time.sleep(0.5 * SLOWDOWN)
            for account in listener.take().values():
                equal((account.packets - account.duplicates, account.reordered), (rounds, 0))
                between(account.duplicates, 0, int(not cut), "duplicates")


def test_a_forwarder_dies_among_many_flows(lab):
    """At a rate that one emulated CPU carries, or the real-time senders starve all else."""
    net = redundant_lan(lab, "max-pending-bytes 4194304")
    many, = running(net, [SSM], 5, count=scaled(10_000))
    many.settle(75)
    net.lan.cut(net.b)
    many.check_in_order(12)


def test_one_flow_cannot_take_the_room_of_another(lab):
    net = redundant_lan(lab, "max-pending-bytes 262144", "interface lan standby-delay 500")
    small, = running(net, [SSM], 0.1)
    large, = running(net, [SSM], INTERVAL / SLOWDOWN / 10, offset=1, size=1316)
    net.to_b.cut(net.b)
    small.check_in_order(2 * SLOWDOWN)
    lost = sum(account.lost for account in large.take().values())
    counters = net.a.counters()
    between(lost, 1, counters["kept-overflow"] + counters["merge-overflow"], "lost packets")
    large.check_in_order(0.5)


def test_a_router_that_hears_nothing(lab):
    """Whichever it is, the one that hears gives way."""
    net = redundant_lan(lab, "interface lan bfd")
    listener, = running(net, [SSM])
    for deaf in (net.a, net.b):
        drop = ("qdisc", "add", "dev", net.lan.port(deaf), "root", "netem", "loss", "100%")
        lab.switch.run("tc", *drop)
        listener.check_failover(lost=0, duplicates=20, seconds=2)
        listener.check_in_order(5)
        equal(listener.flows.tap(net.lan).forwarders(), {deaf.number})
        lab.switch.run("tc", "qdisc", "del", *drop[2:5])
        listener.check_failover(lost=0, duplicates=2, seconds=40)


def test_a_forwarder_that_is_back_only_for_a_moment(lab):
    net = redundant_lan(lab)
    listener, = running(net, [SSM])
    net.to_b.cut(net.b)
    listener.check_in_order(1.5)
    net.to_b.cut(net.b, on=False)
    time.sleep(3 * INTERVAL)
    net.to_b.cut(net.b)
    listener.check_in_order(1, duplicates=1)


harness.main(globals())
