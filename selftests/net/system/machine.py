#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The module harms no other traffic, and no host can make it grow a table of the kernel."""
import itertools
import select
import signal
import socket
import struct
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, scaled, wait_for
from lib.flows import ASM, Flows, series
from lib.nfqueue import Queue
from lib.topologies import TwoLastHops, chain, use_rp
from lib.wire import Sender, listen, udp_socket

IGMP_REPORT = 0x16


def unresolved(router):
    return sum(router.run("ip", f"-{family}", "mroute").stdout.count("unresolved")
               for family in FAMILIES)


def test_what_is_not_data_makes_no_entry(lab):
    host, (router,), _ = chain(lab, 1, "max-pending-flows 100")
    lab.start()
    count = scaled(1000)

    # From a link-local address, with each kind of Router Alert
    sender = Sender(host, 6, None)
    sender.socket.bind((host.link_address(6), 0, 0, host.ifindex("l0")))
    for value in (0, 1, 2):
        sender.socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_HOPOPTS,
                                 bytes([0, 0, 5, 2, 0, value, 1, 0]))
        for sender.group in series("ff0e::2:1", count):
            sender.send(b"never routed")
    equal(unresolved(router), 0, "entries for IPv6")

    # IGMP to a group that the router is in, with and without Router Alert
    listen(router, 4, ASM[4])
    raw = host.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_RAW)
    raw.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, pim.raw(host.address(4)))
    for group, options in itertools.product((ASM[4], "239.9.9.9"), (b"", b"\x94\x04\0\0")):
        report = struct.pack("!BxH4s", IGMP_REPORT, 0, pim.raw(group))
        report = report[:2] + pim.checksum(report) + report[4:]
        for address in series(host.links[0].host(4, 256), count // 2):
            raw.sendto(struct.pack("!BxHxxxxBBxx4s4s", 0x45 + len(options) // 4, 0, 1,
                                   socket.IPPROTO_IGMP, pim.raw(address), pim.raw(group))
                       + options + report, (group, 0))
    equal(unresolved(router), 0, "entries for IGMP")
    equal({row["group"] for row in router.show("groups", family=4)}, {ASM[4], "239.9.9.9"})


def conntrack_entries(router):
    with router.inside(), open("/proc/sys/net/netfilter/nf_conntrack_count") as file:
        return int(file.read())


def away_with_conntrack(lab, flows_of):
    source, (router,), receiver = chain(lab, 1)
    use_rp(lab, router)
    lab.start()
    router.nft("prerouting", "udp dport 5001 counter")
    router.nft("forward", "ct state new accept", "drop")
    flows = flows_of(source)
    listener = flows.receive(receiver)
    wait_for(lambda: len(router.show("groups")) == 2 * flows.count, "the members")
    router.process.send_signal(signal.SIGSTOP)
    return router, flows, listener


def test_held_packets_share_their_connection(lab):
    router, flows, listener = away_with_conntrack(lab, lambda source: Flows(source, ASM, 4))
    before, rounds = conntrack_entries(router), scaled(500)
    flows.send(1 / rounds, rounds=rounds).finish()
    between(conntrack_entries(router) - before, 8, 8 + 10, "connections")
    router.process.send_signal(signal.SIGCONT)
    listener.check_complete(rounds)
    assert f"packets {8 * rounds} " in router.run("nft", "list", "ruleset").stdout


def test_held_packets_of_many_connections_take_a_bounded_room(lab):
    router, flows, listener = away_with_conntrack(lab, lambda source: Flows(source, ASM, 20))
    before = conntrack_entries(router)
    for family in FAMILIES:
        sender = Sender(flows.sender, family, "239.9.9.9" if family == 4 else "ff0e::9:9")
        for port in range(1, 301):
            sender.socket.sendto(b"a new connection", (sender.group, port))
    flows.send(0.05, rounds=5).finish()
    between(conntrack_entries(router) - before, 2 * 256, 2 * 256 + 10, "connections")
    router.process.send_signal(signal.SIGCONT)
    equal({account.reordered for account in listener.check_complete(5).values()}, {0})
    equal(router.counters()["pending-overflow"], 0)


def test_packets_that_wait_in_a_queue_stay_there(lab):
    net = TwoLastHops(lab).start()
    router, flows = net.b, Flows(net.source)
    listener = flows.send(0.05).receive(net.receiver).settle()
    queue, sockets = Queue(router), {}
    net.receiver.route(net.to_b, router)
    for family in FAMILIES:
        sink = udp_socket(net.first, family)
        sink.bind((net.first.address(family, net.to_b), 7000))
        sockets[udp_socket(net.receiver, family)] = sink

    def trace():
        for family in FAMILIES:
            equal(router.why(*flows.pairs(family)[0])["lan"], ["forwarded"])
        time.sleep(9)

    def hand_over():
        net.a.reload("interface lan dr-priority 9")
        listener.check_handover(20)
        net.a.reload()
        listener.check_handover(20)

    def bound():
        router.reload("interface lan boundary 238.0.0.0/8", "interface lan boundary ff08::/16")
        router.reload()

    def stop_and_start():
        router.stop()
        router.start()

    for chain_name, event in (("prerouting", trace), ("forward", trace), ("postrouting", hand_over),
                              ("forward", bound), ("forward", stop_and_start)):
        router.nft(chain_name, "udp dport 7000 queue num 0")
        for sender, sink in sockets.items():
            sender.sendto(b"waits", sink.getsockname())
        queue.take(2)
        event()
        queue.accept()
        for sink in sockets.values():
            assert select.select([sink], [], [], 3 * SLOWDOWN)[0], f"lost in {event.__name__}"
            equal(sink.recv(100), b"waits")
        router.nft(chain_name)


def test_a_flow_that_passes_a_queue(lab):
    """Its packets then come to the module in the context of the queue's reader."""
    source, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    queue = Queue(first)
    first.nft("prerouting", "udp dport 5001 queue num 0")
    flows = Flows(source, ASM)
    listener = flows.receive(receiver)
    wait_for(lambda: len(rp.show("groups")) == 2, "the members")
    flows.send(0.05 * SLOWDOWN, rounds=20)
    for _ in range(40):
        queue.take(1)
        queue.accept()
    listener.check_complete(20)


harness.main(globals())
