#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A new source's first packets all arrive."""
import os
import signal
import socket
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, paced, scaled, wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain, use_rp
from lib.wire import Capture, Sender, listen

UDP_SEGMENT = 103
SEGMENTS = [(socket.IPPROTO_UDP, UDP_SEGMENT, (1000).to_bytes(2, "little"))]
BURST = [b"%d" % n for n in range(20)]
CONNTRACK = "ct state invalid counter"
# Where the module's worker can be preempted, native data may overtake a held Register.
ORDER = sorted if "PREEMPT_RT" in os.uname().version else list


def shared_tree(lab, routers=3, *config):
    source, made, receiver = chain(lab, routers, *config)
    use_rp(lab, made[1])
    lab.start()
    return source, made, receiver


def joined(rp, count=2):
    wait_for(lambda: sum(rp.status(f)["routes"] for f in FAMILIES) == count, "the shared tree", 30)


def datagrams(lab, sent, expected=None, prepare=lambda routers: None, order=ORDER, **options):
    source, routers, receiver = shared_tree(lab)
    lab.keep_order()
    prepare(routers)
    sockets = {family: listen(receiver, family, ASM[family]) for family in FAMILIES}
    joined(routers[1])
    for family, listener in sockets.items():
        sender = Sender(source, family, ASM[family])
        for data in sent:
            sender.send(data, **options)
        equal(order([listener.recv(65536) for _ in expected or sent]), order(expected or sent))
    return routers


def test_a_burst(lab):
    datagrams(lab, BURST)


def test_a_burst_in_registers_keeps_its_order(lab):
    datagrams(lab, BURST, order=list,
              prepare=lambda routers: routers[0].nft("forward", "udp dport > 0 drop"))


def test_a_large_datagram(lab):
    datagrams(lab, [bytes(range(250)) * 32])


def test_segmentation_offload(lab):
    parts = [bytes([n]) * 1000 for n in range(5)]
    datagrams(lab, [b"".join(parts)], parts, control=SEGMENTS)


def test_packets_that_the_first_hop_has_chained(lab):
    def chain_them(routers):
        link, first = lab.links[0], routers[0]
        lab.switch.run("ethtool", "-K", link.port(first), "tx-udp-segmentation", "off",
                       "tso", "off")
        first.run("ethtool", "-K", link.name, "gro", "on", "rx-gro-list", "on")
    parts = [bytes([n]) * 1000 for n in range(5)]
    datagrams(lab, [b"".join(parts)], parts, chain_them, control=SEGMENTS)


def test_connection_tracking_and_fragments(lab):
    def track(routers):
        lab.switch.run("tc", "qdisc", "add", "dev", lab.links[1].port(routers[1]), "root", "netem",
                       "rate", "2mbit")
        for router in routers:
            router.nft("input", CONNTRACK)
    datagrams(lab, [bytes([n]) * 4000 for n in range(5)], prepare=track)


def test_many_new_sources(lab):
    source, routers, receiver = shared_tree(lab)
    for family in FAMILIES:
        flows = Flows(source, ASM, scaled(5000), families=[family], first=256,
                      sources=scaled(5000), groups=1)
        listener = flows.receive(receiver)
        wait_for(lambda: routers[1].show("routes", family=family), "the shared tree")
        flows.send(0.25, rounds=1)
        listener.check_complete(1, 3)


def test_a_fast_new_source(lab):
    source, routers, receiver = shared_tree(lab)
    for family in FAMILIES:
        flows = Flows(source, ASM, families=[family])
        listener = flows.receive(receiver)
        wait_for(lambda: routers[1].show("routes", family=family), "the shared tree")
        flows.send(paced(8000), rounds=scaled(3000))
        # The source tree can overtake the Registers that have waited for the RP's agent.
        between(listener.check_complete(scaled(3000))[family].reordered, 0, 8, "late packets")


def test_registers_do_not_pass_through_the_agent(lab):
    """The RP is deaf. The first hop's agent is stopped, and can have no part in them."""
    source, (first, rp), receiver = chain(lab, 2)
    member, = lab.hosts("member")
    lab.link("near", first, member)
    use_rp(lab, rp)
    lab.start()
    rp.nft("input", "meta l4proto pim @th,0,8 0x21 drop")
    steady = Flows(source).send()
    flows = Flows(source, ASM).send(paced(2000), size=1000)
    wait_for(lambda: len(first.show("registers")) == 2, "Registers")
    before = first.counters(4)["register-tx"]
    first.process.send_signal(signal.SIGSTOP)
    listener = steady.receive(member)
    time.sleep(1)
    first.process.send_signal(signal.SIGCONT)
    assert first.counters(4)["register-tx"] - before >= 1 / flows.interval
    listener.settle(2)
    flows.stop()
    equal([first.counters(family)["socket-overflow"] for family in FAMILIES], [0, 0])


def test_a_dr_that_ignores_the_stop_does_not_reach_the_rps_agent(lab):
    source, (first, rp), _ = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    first.nft("input", "meta l4proto pim @th,0,8 0x22 drop")
    wire = Capture(lab.links[1])
    Flows(source, ASM).send(SLOWDOWN / 1000, rounds=1000).finish()
    for family in FAMILIES:
        equal(rp.counters(family)["register-rx"], 1000)
        between(len(wire.messages(pim.STOP, family)), 2, 12, "Register-Stops")
    wait_for(lambda: rp.counters()["registers-unwanted"] == 2000, "all to be counted")


def test_ttl_and_ecn_pass_through_a_register(lab):
    source, routers, receiver = shared_tree(lab)
    sockets = {family: listen(receiver, family, ASM[family], headers=True) for family in FAMILIES}
    joined(routers[1])
    # netem marks what it can, and would drop the search for a neighbour.
    Flows(source, ASM, offset=1).send(0.1, rounds=2).finish()
    lab.switch.run("tc", "qdisc", "add", "dev", lab.links[1].port(routers[1]), "root", "netem",
                   "loss", "100%", "ecn")
    for family, listener in sockets.items():
        Sender(source, family, ASM[family], ttl=9, tos=0x2a).send(b"marked")
        equal(sorted(value[0] for _, _, value in listener.recvmsg(100, 100)[1]), [6, 0x2b])


def test_the_limits_on_held_packets_are_counted(lab):
    source, (router,), receiver = chain(lab, 1, "max-pending-bytes 131072")
    lab.start()
    router.process.send_signal(signal.SIGSTOP)
    Flows(source, count=20).send(0.01, rounds=20, size=1000).finish()
    time.sleep(6)
    router.process.send_signal(signal.SIGCONT)
    counters = router.counters()
    between(counters["pending-expired"], 2 * 40, 2 * 131)
    equal(counters["pending-overflow"] + counters["pending-expired"], 2 * 20 * 20)


def test_a_source_slower_than_the_keepalive(lab):
    source, routers, receiver = chain(lab, 3)
    specific, = lab.hosts("specific")
    lab.link("near", routers[0], specific)
    use_rp(lab, routers[1])
    lab.start()
    flows = Flows(source, ASM)
    listeners = flows.receive(receiver), flows.receive(specific, any=0)
    joined(routers[1])
    wait_for(lambda: len(routers[0].show("groups")) == len(FAMILIES), "the near member")
    flows.send(240, rounds=4)
    for listener in listeners:
        listener.check_complete(4)


def test_an_rp_on_a_stick(lab):
    """The source's tree goes out to it where the shared tree comes in from it."""
    source, routers, receiver = chain(lab, 3)
    rp, = lab.routers("rp")
    beside, = lab.hosts("beside")
    stick = lab.link("stick", routers[1], rp)
    lab.link("edge", rp, beside)
    use_rp(lab, rp)
    lab.start()
    for offset, (delay, interval, hosts) in enumerate((
            (0, 0.002, [receiver]), (0, 0.0005, [receiver, beside]), (0.1, 0.005, [receiver]),
            (1, 0.005, [receiver, beside]), (5, 0.002, [receiver]))):
        stick.delay(delay)
        flows = Flows(source, ASM, offset=offset)
        listeners = [flows.receive(host) for host in hosts]
        wait_for(lambda: [len(row["outgoing-interface"]) for family in FAMILIES for row in rp.show(
            "routes", "group", flows.group[family])] == [len(hosts)] * 2, "the shared tree")
        flows.send(interval * SLOWDOWN, rounds=200)
        for listener in listeners:
            listener.check_complete(200, 0.2)
            listener.leave()


harness.main(globals())
