#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Anycast RP by Registers (RFC 4610). Every packet is counted, from a source's first."""
import signal
import time

from lib import harness, pim
from lib.anycast import TwoRps
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import ASM, Flows
from lib.wire import Capture

# Copies pass through the agent. Overloaded, it would delay them beyond max-path-difference.
INTERVAL = 0.02 * SLOWDOWN


def test_both_rps_deliver_every_packet_once(lab):
    net = TwoRps(lab, "registers", delays=(20, 30))
    near, = lab.hosts("near")
    lab.link("near", net.a, near)
    net.start()
    wire = Capture(net.to_b)
    # a has receivers of the first set only, and the second fills the MTU.
    for offset, size in ((0, 64), (10, 1452)):
        flows = Flows(net.source, ASM, 3, offset)
        listeners = [net.listen(flows)] + ([] if offset else [net.listen(flows, net.a, near)])
        flows.send(INTERVAL, rounds=75, size=size)
        for listener in listeners:
            listener.check_complete(75)
    equal({row["state"] for row in net.first.show("registers")}, {"prune"})
    for family in FAMILIES:
        equal({(m.sender, m.destination, m.ttl) for m in wire.messages(pim.REGISTER, family)},
              {(net.a.loopback(family), net.b.loopback(family), 63)})
        equal(net.a.counters(family)["anycast-unanswered"], 0)
        equal(net.b.counters(family)["anycast-data-tx"], 0)
        assert "anycast" in net.b.why(*flows.pairs(family)[0])[None]


def test_a_source_on_an_rp_s_own_link(lab):
    net = TwoRps(lab, "registers", delays=(20, 30))
    near, = lab.hosts("near")
    lab.link("near", net.a, near)
    net.start()
    for offset, rounds in ((0, 1), (10, 50)):
        flows = Flows(near, ASM, 2, offset)
        listener = net.listen(flows)
        flows.send(INTERVAL, rounds=rounds)
        listener.check_complete(rounds)


def test_packed_null_registers_inform_a_restarted_member(lab):
    net = TwoRps(lab, "registers").start()
    running = Flows(net.source, ASM, offset=100)
    listener = net.listen(running)
    running.send(1)
    unwanted = Flows(net.source, ASM, 30).send(15)
    wait_for(lambda: len(net.b.show("registers")) == 62, "b to know every source", 20, 1)
    for rp in (net.a, net.b):
        rp.restart()
    wire = Capture(net.to_b)
    time.sleep(175)
    listener.check()
    for family in FAMILIES:
        probes = [m for m in wire.messages(pim.PACKED, family) if m.flags == 0x00]
        assert {pair for m in probes for pair in m.records} >= set(unwanted.pairs(family))
        assert sum(len(m.records) for m in probes) >= 5 * len(probes), probes
    time.sleep(60)
    unwanted.receive(net.receiver).settle(50)


def test_the_rp_in_use_dies(lab):
    net = TwoRps(lab, "registers").start()
    net.lead(net.last, net.a)
    net.reroute(net.b)
    old, new = Flows(net.source, ASM), Flows(net.source, ASM, offset=1)
    listeners = [net.listen(flows, net.a) for flows in (old, new)]
    old.send(0.05)
    listeners[0].check(2)

    net.a.stop(signal.SIGKILL)
    for link in net.a.links:
        link.cut(net.a)
    moved = time.monotonic()
    for router in (net.last, net.first):
        net.lead(router, net.b)
    new.send(0.05, rounds=20)
    time.sleep(max(0, moved + SLOWDOWN - time.monotonic()))
    early = listeners[1].take()
    assert all(account.packets for account in early.values()), early
    new.finish()
    listeners[0].check(1)
    for family, account in listeners[1].take().items():
        equal((early[family].packets + account.packets,
               early[family].duplicates + account.duplicates), (20, 0))


harness.main(globals())
