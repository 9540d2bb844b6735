#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Links that run only a part: no IGMP or MLD, one family, or no protocol at all."""
import time

from lib import harness
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain
from lib.wire import Capture

OFF = "interface l1 igmp off mld off"


def membership_messages(wire, node):
    """The types of the node's queries and router advertisements"""
    found = set()
    wire.read()
    for _, frame in wire.frames:
        ip = frame[14:]
        if frame[11] == node.number and frame[12:14] == b"\x08\x00" and ip[9] == 2:
            found |= {ip[4 * (ip[0] & 15)]} & {0x11, 0x30}
        elif frame[11] == node.number and frame[12:14] == b"\x86\xdd" and ip[6] == 0:
            found |= {ip[48]} & {130, 151}
    return found


def test_pim_without_igmp_and_mld(lab):
    source, (first, last), receiver = chain(lab, 2)
    host, = lab.hosts("host")
    lab.links[1].attach(host)
    first.config, last.config = [OFF], [OFF]
    lab.build()
    wire = Capture(lab.links[1])
    first.start()
    last.start()
    lab.meet()
    routed, local, joined = (Flows(source, offset=n).send(0.5) for n in range(3))
    listener, unheard = routed.receive(receiver).settle(), local.receive(host)
    unheard.check_silent(40)
    equal([membership_messages(wire, router) for router in (first, last)], [set(), set()])
    for family in FAMILIES:
        equal(first.why(*local.pairs(family)[0])["l1"], ["no-member", "membership-off"])

    last.reload(OFF, *(f"interface l1 join {joined.group[family]} source {joined.source[family]}"
                       for family in FAMILIES))
    joined.tap(lab.links[1]).settle()
    for _ in range(2):
        last.reload()
        unheard.settle(4)
        last.reload(OFF)
        unheard.wait_silent(6)
    equal(membership_messages(wire, last), {0x11, 0x30, 130, 151})
    equal(last.show("groups", "interface", "l1"), [])
    listener.check()


def test_one_family(lab):
    source, (first, last), receiver = chain(lab, 2)
    lab.start()
    listeners = {family: Flows(source, families=[family]).send().receive(receiver).settle()
                 for family in FAMILIES}
    for line in ("family ipv{}", "interface l2 family ipv{}"):
        for kept, other in (FAMILIES, FAMILIES[::-1]):
            last.reload(line.format(kept))
            listeners[other].wait_silent()
            last.restart()
            equal(last.show("problems"), [])
            row, = last.show("interfaces", "interface", "l2", family=other)
            equal((row["oper-status"], row["unused"]), ("down", True))
            last.reload()
            listeners[other].settle(20)
            listeners[kept].check()
    assert "left out" not in last.log(), last.log()


def test_ipv4_alone_through_an_ipv6_next_hop(lab):
    """As BGP unnumbered has it"""
    source, (first, last), receiver = chain(lab, 2, "family ipv4")
    lab.build()
    for router in (first, last):
        router.ip(f"address delete {router.address(4, lab.links[1])}/14 dev l1")
    last.ip(f"route replace {lab.links[0].prefixes()[0]} via inet6 {first.link_address(6)} dev l1")
    first.start()
    last.start()
    Flows(source, families=[4]).send().receive(receiver).settle(20)


def test_static_routes_between_links_without_addresses(lab):
    source, (router,), receiver = chain(lab, 1, "static-route from l0 group 239.0.0.0/8 to l1",
                                        "static-route from l0 group ff0e::/16 to l1")
    router.interfaces = []
    lab.build()
    router.ip("address flush dev l0", "address flush dev l1")
    wire = Capture(lab.links[1])
    router.start()
    listener = Flows(source, ASM).send().receive(receiver).settle()
    Flows(source, SSM).send().receive(receiver).check_silent(3)
    router.restart()
    lab.links[1].address(router)
    router.ip()
    wait_for(lambda: all(row["address"] != "*"
                         for row in router.show("interfaces", "interface", "l1")), "the addresses")
    time.sleep(6)
    listener.check()
    equal(router.show("problems"), [])
    equal((membership_messages(wire, router), wire.messages(by=router)), (set(), []))


harness.main(globals())
