#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Any-source multicast through an RP: the trees, and the way from one to the other."""
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import ASM, Flows, nth
from lib.topologies import chain, facing_speaker, rp_lines, use_rp
from lib.wire import Capture


def rp_at(lab, routers, position):
    source, made, receiver = chain(lab, routers)
    use_rp(lab, made[position])
    lab.start()
    first, second = Flows(source, ASM, 2), Flows(source, ASM, 2, offset=2).send(0.25)
    listener = first.receive(receiver)
    time.sleep(1)
    first.send(0.25 * SLOWDOWN)
    for account in listener.check(3 * SLOWDOWN).values():
        equal(account.late_start, 0, "packets missed at the start")
    second.receive(receiver).settle().check(2)
    listener.leave()
    first.tap(lab.links[1]).wait_silent()


def test_all_in_one(lab):
    rp_at(lab, 1, 0)


def test_rp_is_the_first_hop(lab):
    rp_at(lab, 3, 0)


def test_rp_between_transit_routers(lab):
    rp_at(lab, 5, 2)


def test_rp_is_the_last_hop(lab):
    rp_at(lab, 3, 2)


def triangle(lab, *config):
    """first, rp and last are linked in pairs. The shortcut is first - last."""
    source, receiver = lab.hosts("source receiver")
    first, rp, last = lab.routers("first rp last", *config)
    lab.link("origin", source, first)
    lab.link("in", first, rp)
    lab.link("out", rp, last)
    lab.link("shortcut", first, last)
    lab.link("edge", last, receiver)
    use_rp(lab, rp)
    return source, first, rp, last, receiver


def test_switch_at_the_first_packet(lab):
    source, _, _, last, receiver = triangle(lab)
    lab.start()
    flows = Flows(source, ASM)
    listener = flows.receive(receiver)
    time.sleep(1)
    flows.send(0.1 * SLOWDOWN)
    listener.check(3 * SLOWDOWN)
    for link in lab.links[1:3]:
        flows.tap(link).check_silent()
    listener.check(130)

    flows.stop()
    wait_for(lambda: [row["source-address"] for row in last.show("routes")] == ["*", "*"],
             "the keepalive to end", 212, 2)
    listener.leave()
    flows.receive(receiver)
    flows.send(0.5).tap(lab.links[4]).settle()


def test_never_switch(lab):
    source, *_, receiver = triangle(lab, "spt-switch never")
    lab.start()
    flows = Flows(source, ASM).send(1)
    flows.receive(receiver).settle().check(250)
    flows.tap(lab.links[3]).check_silent()


def test_a_shorter_path_appears(lab):
    source, first, rp, last, receiver = triangle(lab)
    lab.start()
    last.route(lab.links[0], rp)
    flows = Flows(source, ASM).send(0.001 * SLOWDOWN)
    listener = flows.receive(receiver).settle()
    wire, through_rp = Capture(lab.links[2]), flows.tap(lab.links[2]).settle()
    last.route(lab.links[0], first)
    listener.check(SLOWDOWN)
    through_rp.check_silent()
    for family in FAMILIES:
        assert (*flows.pairs(family)[0], pim.SG_RPT, False) in wire.records(pim.JOIN_PRUNE, family)


def test_more_prunes_than_fit(lab):
    source, *_, receiver = triangle(lab)
    lab.start()
    flows = Flows(source, ASM, 200, first=256, sources=200, groups=1)
    flows.send(0.5 * SLOWDOWN).receive(receiver).settle(20)
    flows.stop()
    wire = Capture(lab.links[2])
    time.sleep(61)
    for family, fit in ((4, 180), (6, 69)):
        message, = [message for message in wire.messages(pim.JOIN_PRUNE, family)
                    if message.records[0][2] == pim.STAR_G]
        equal(message.records[1:], [(*pair, pim.SG_RPT, False)
                                    for pair in flows.pairs(family)[:fit]])
    equal(wire.fragments, 0)


def test_longest_prefix_chooses_the_rp(lab):
    source, (first, second, last), receiver = chain(lab, 3)
    for router in (first, second, last):
        router.config += rp_lines(first) + [f"rp {second.loopback(4)} 239.1.0.2/32",
                                            f"rp {second.loopback(6)} ff0e::1:2/128",
                                            "ssm-range 239.1.0.3/32", "ssm-range ff0e::1:3/128"]
    lab.start()
    Flows(source, ASM, 2).send().receive(receiver).settle()
    named = Flows(source, ASM, offset=2).send()
    named.receive(receiver).check_silent(1)
    for family in FAMILIES:
        equal([(row["group"], row["rp-address"]) for row in last.show("routes", family=family)
               if row["source-address"] == "*"],
              [(ASM[family], first.loopback(family)),
               (nth(ASM[family], 1), second.loopback(family))])


def test_a_join_for_another_rp_is_dropped(lab):
    source, router, speaker, lan = facing_speaker(lab)
    use_rp(lab, router)
    lab.start()
    tap = Flows(source, ASM).send().tap(lan)
    speaker.greet(router)
    for rp, check in ((speaker, tap.check_silent), (router, tap.settle)):
        for family in FAMILIES:
            speaker.send(family, pim.join_prune(router.link_address(family, lan),
                                                [(rp.loopback(family), ASM[family])],
                                                tree=pim.STAR_G))
        check()
    equal([router.counters(family)["drop-wrong-rp"] for family in FAMILIES], [1, 1])


def test_the_rp_changes_by_reload(lab):
    source, routers, receiver = chain(lab, 3, "spt-switch never")
    use_rp(lab, routers[1])
    lab.start()
    listener = Flows(source, ASM).send().receive(receiver).settle()
    for router in routers:
        router.reload("spt-switch never", *rp_lines(routers[0]))
    listener.settle(65)
    equal({row["rp-address"] for row in routers[2].show("routes")},
          {routers[0].loopback(family) for family in FAMILIES})


harness.main(globals())
