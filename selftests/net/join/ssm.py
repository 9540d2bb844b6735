#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Joins, Prunes and Hellos for source-specific flows."""
import signal
import time

from lib import harness, pim
from lib.env import FAMILIES, between, equal, scaled, wait_for
from lib.flows import SSM, Flows
from lib.topologies import chain, facing_speaker
from lib.wire import Capture


def test_join_and_leave(lab):
    source, routers, receiver = chain(lab, 3)
    lab.start()
    flows = Flows(source, count=5).send()
    core = flows.tap(lab.links[1])
    core.check_silent()
    listener = flows.receive(receiver).settle()
    listener.check(2)
    for family in FAMILIES:
        equal(routers[1].kernel_routes(family),
              {pair: ("l1", ["l2"]) for pair in flows.pairs(family)})
    listener.leave()
    core.wait_silent(4)


def test_hello(lab):
    _, router, speaker, lan = facing_speaker(
        lab, "interface lan dr-priority 7 propagation-delay 600 override-interval 3000", "dscp 46")
    router.pending.append("address add 192.0.2.9/24 dev lan")
    lab.build()
    wire = Capture(lan)
    router.start()
    time.sleep(65)
    for family in FAMILIES:
        hellos = wire.messages(pim.HELLO, family)
        equal([round(b.time - a.time) for a, b in zip(hellos, hellos[1:])], [30, 30])
        secondary = "192.0.2.9" if family == 4 else router.address(6, lan)
        generation = hellos[0].options[20]
        equal(hellos[2].options, {1: b"\0\x69", 2: b"\x02\x58\x0b\xb8", 19: b"\0\0\0\7",
                                  20: generation, 24: pim.unicast(secondary), 40: b""})
        equal((hellos[0].sender, hellos[0].ttl, hellos[0].tos),
              (router.link_address(family, lan), 1, 46 << 2))

    speaker.greet(router, priority=8, holdtime=20)
    equal({row["dr-address"] for row in router.show("interfaces", "interface", "lan")},
          {speaker.link_address(family) for family in FAMILIES})
    met = time.monotonic()
    wait_for(lambda: not router.neighbors(), "the neighbour to expire", 21, 0.5)
    assert time.monotonic() - met > 15

    wire.clear()
    router.stop()
    for family in FAMILIES:
        equal(wire.messages(pim.HELLO, family)[-1].options[1], b"\0\0", "the goodbye's holdtime")


def test_prune_is_overridden_and_joins_are_suppressed(lab):
    source, stays, leaves = lab.hosts("source stays leaves")
    top, left, right = lab.routers("top left right")
    lab.link("origin", source, top)
    lan = lab.link("lan", top, left, right)
    lab.link("edge-l", left, stays)
    lab.link("edge-r", right, leaves)
    lab.start()
    flows = Flows(source).send(0.5)
    staying, leaving = flows.receive(stays).settle(), flows.receive(leaves).settle()
    wire = Capture(lan)
    staying.check(250)
    for family in FAMILIES:
        between(len(wire.messages(pim.JOIN_PRUNE, family)), 4, 5, "Joins of two routers")

    wire.clear()
    leaving.leave()
    staying.check(10)
    for family in FAMILIES:
        said = [(m.node, m.records[0][3]) for m in wire.messages(pim.JOIN_PRUNE, family)]
        equal(said[-2:], [(right.number, False), (left.number, True)])

    staying.leave()
    flows.tap(lan).wait_silent(8)
    for family in FAMILIES:
        echo = wire.wait(pim.JOIN_PRUNE, family, by=top)[0]
        equal((echo.upstream, echo.records[0][3]), (top.link_address(family, lan), False))


def many_joins(lab, mtu):
    source, (first, _), receiver = chain(lab, 2, mtu=mtu)
    lab.start()
    wire = Capture(lab.links[1])
    sets = [Flows(source, count=300),
            Flows(source, count=1000, offset=1000, first=256, sources=1000, groups=1)]
    for flows in sets:
        flows.receive(receiver)
    wait_for(lambda: all(first.status(family)["routes"] == 1300 for family in FAMILIES), "Joins")
    wire.clear()
    time.sleep(62)
    for family in FAMILIES:
        messages = wire.messages(pim.JOIN_PRUNE, family)
        between(max(message.size for message in messages), min(mtu - 60, 5000), mtu, "size")
        equal({record[:2] for record in wire.records(pim.JOIN_PRUNE, family) if record[3]},
              {pair for flows in sets for pair in flows.pairs(family)})
    equal(wire.fragments, 0)


def test_many_joins_at_mtu_1280(lab):
    many_joins(lab, 1280)


def test_many_joins_at_mtu_1500(lab):
    many_joins(lab, 1500)


def test_many_joins_at_mtu_9000(lab):
    many_joins(lab, 9000)


def test_first_packet_after_a_late_join(lab):
    source, routers, receiver = chain(lab, 2)
    lab.start()
    flows = Flows(source).send(4)
    time.sleep(60.5)
    listener = flows.receive(receiver)
    for account in listener.check(5).values():
        equal((account.packets, account.late_start), (1, 16), "the 17th packet, and no older one")


def test_join_state_expires(lab):
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    flows = Flows(source).send(1)
    tap = flows.tap(lan)
    speaker.greet(router)
    speaker.join(router, flows, holdtime=30)
    for account in tap.measure(40).values():
        between(account.packets, 29, 31, "packets in a holdtime")

    flows.stop()
    wait_for(lambda: not router.show("routes"), "the entries to go", 215, 5)
    for family in FAMILIES:
        equal(router.kernel_routes(family), {})


def test_upstream_restart(lab):
    source, (first, last), receiver = chain(lab, 2, "graceful-restart off")
    lab.start()
    flows = Flows(source, count=scaled(50)).send(0.25)
    listener = flows.receive(receiver).settle()
    for router in (first, last):
        for how in (signal.SIGTERM, signal.SIGKILL):
            router.stop(how)
            equal(router.kernel_routes(4) | router.kernel_routes(6), {}, "entries left behind")
            router.start()
            listener.settle(9)


def test_ssm_ignores_the_shared_tree(lab):
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    flows = Flows(source).send()
    speaker.greet(router)
    speaker.join(router, flows, tree=pim.STAR_G)
    flows.receive(speaker, any=1)
    flows.tap(lan).check_silent(2)
    for family in FAMILIES:
        assert router.counters(family)["drop-ssm"] >= 2
        equal([row["source-address"] for row in router.show("routes", "group", SSM[family])],
              [flows.source[family]])


harness.main(globals())
