#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Beside FRR. It must never be sent a packed message."""
import time

from lib import harness, pim
from lib.env import FAMILIES, equal
from lib.flows import ASM, Flows
from lib.peers import DualFrr
from lib.router import Router
from lib.topologies import Transit, use_rp
from lib.wire import Capture


def mixed_chain(lab, position):
    """first hop - RP - last hop, of which one is FRR."""
    source, receiver = lab.hosts("source receiver")
    routers = [lab.add(DualFrr if i == position else Router, f"r{i}") for i in range(3)]
    path = [source, *routers, receiver]
    for i in range(4):
        lab.link(f"l{i}", path[i], path[i + 1])
    use_rp(lab, routers[1])
    lab.start()
    time.sleep(10)
    wires = [Capture(link) for link in lab.links[1:3]]

    unwanted = Flows(source, ASM, 5, offset=10).send(2)
    sets = [Flows(source).send(1), Flows(source, ASM).send(1)]
    listeners = [flows.receive(receiver).settle(40) for flows in sets]
    time.sleep(10)
    for listener in listeners:
        listener.take()
    time.sleep(220)
    for listener in listeners:
        listener.check()
    probes = {m.records[0] for m in wires[0].messages(pim.REGISTER) if m.null}
    for family in FAMILIES * (position != 2):
        assert probes >= set(unwanted.pairs(family)), f"no classic Null-Registers in IPv{family}"
    if position != 2:
        equal(wires[0].messages(pim.PACKED), [])
    equal(wires[1].messages(pim.PACKED), [])
    for router in routers[:position] + routers[position + 1:]:
        equal({name: count for name, count in router.counters().items()
               if count and name.startswith("bad")}, {})

    for listener in listeners:
        listener.leave()
    for flows in sets:
        flows.tap(lab.links[2]).wait_silent(20)


def test_frr_as_first_hop_and_upstream(lab):
    mixed_chain(lab, 0)


def test_frr_as_rp(lab):
    mixed_chain(lab, 1)


def test_frr_as_last_hop_and_downstream(lab):
    mixed_chain(lab, 2)


def election(lab, frr, metric_of_a):
    net = Transit(lab, "route-preference boot 0", kinds={frr: DualFrr}).start()
    net.a.route(net.origin, net.first, f"metric {metric_of_a}")
    time.sleep(10)
    net.lan.isolate(net.a, net.b)
    flows = Flows(net.source, count=10).send(1)
    receivers = net.receive(flows)
    time.sleep(45)
    tap, wire = flows.tap(net.lan), Capture(net.lan)
    equal(tap.forwarders(), {net.a.number, net.b.number})
    net.lan.heal(net.a)
    return net, receivers, tap, wire


def one_forwarder(winner, receivers, tap, wire):
    for counter in receivers + [tap]:
        counter.settle(20)
    time.sleep(70)
    for counter in receivers + [tap]:
        counter.check()
    equal(tap.forwarders(), {winner.number})
    equal({message.flags for message in wire.messages(pim.ASSERT)}, {0})


def test_frr_wins_an_election(lab):
    net, *rest = election(lab, "b", 100)
    one_forwarder(net.b, *rest)
    equal({row["winner"] for row in net.a.show("asserts")},
          {net.b.link_address(family, net.lan) for family in FAMILIES})


def test_frr_loses_an_election(lab):
    net, *rest = election(lab, "b", 50)
    one_forwarder(net.a, *rest)
    equal({row["rpf-neighbor"] for row in net.d.show("routes")},
          {net.a.link_address(family, net.lan) for family in FAMILIES})
    equal({row["state"] for row in net.a.show("asserts")}, {"winner"})


def test_frr_downstream_of_an_election(lab):
    net, *rest = election(lab, "c", 100)
    one_forwarder(net.b, *rest)


harness.main(globals())
