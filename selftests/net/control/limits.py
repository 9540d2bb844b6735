#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What a limit has refused is served as soon as there is room, and `why` speaks of now."""
import time

from lib import harness, pim
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain, facing_speaker


def reasons(router, flows):
    """For each family: of all the flows, on any interface"""
    return [[reason for pair in flows.pairs(family) for each in router.why(*pair).values()
             for reason in each] for family in FAMILIES]


def blames_a_limit(router, flows):
    return ["limit" in each for each in reasons(router, flows)]


def test_refused_members_come_in_with_a_higher_limit(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    for offset, limit in ((0, "max-routes 2"), (10, "max-memberships 2")):
        router.reload(limit)
        flows = Flows(source, count=3, offset=offset)
        listener = flows.receive(receiver)
        time.sleep(3)
        equal(blames_a_limit(router, flows), [True] * 2, limit)
        router.reload()
        equal(blames_a_limit(router, flows), [False] * 2, "after " + limit)
        flows.send()
        listener.settle(2)


def test_refused_members_and_static_joins_come_in_when_others_leave(lab):
    source, (router,), receiver = chain(lab, 1, "max-routes 2")
    lab.start()
    first, wanted, static = (Flows(source, count=count, offset=offset)
                             for count, offset in ((2, 0), (1, 10), (1, 20)))
    early = first.receive(receiver)
    time.sleep(2)
    listener = wanted.receive(receiver)
    router.reload(*router.config, *(f"interface l1 join {group} source {sender}" for family in
                                    FAMILIES for sender, group in static.pairs(family)))
    time.sleep(3)
    equal(blames_a_limit(router, wanted) + blames_a_limit(router, static), [True] * 4)
    early.leave()
    time.sleep(5)
    for flows, counter in ((wanted, listener), (static, static.tap(lab.links[1]))):
        flows.send(rounds=5)
        counter.check_complete(5)


def test_refused_joins_take_effect_unless_they_were_pruned(lab):
    source, router, speaker, lan = facing_speaker(lab, "max-routes 1")
    lab.start()
    first, wanted, pruned = (Flows(source, offset=offset) for offset in range(3))
    speaker.greet(router)
    for flows in (first, pruned, wanted):
        speaker.join(router, flows)
    speaker.join(router, pruned, join=False)
    equal(blames_a_limit(router, wanted), [True] * 2)
    speaker.join(router, first, join=False)
    time.sleep(1.5)
    wanted.send().tap(lan).settle(1)
    router.reload()
    pruned.send().tap(lan).check_silent()


def test_more_joins_than_can_be_kept_are_asked_for_again(lab):
    source, (upper, lower), receiver = chain(lab, 2)
    upper.config = ["max-routes 1"]
    lab.start()
    time.sleep(1)
    many = Flows(source, count=1100)
    lower.reload(*(f"interface l2 join {group} source {sender}" for family in FAMILIES
                   for sender, group in many.pairs(family)))
    wait_for(lambda: all(upper.counters(family)["limit-routes"] >= 1099 for family in FAMILIES),
             "refusals")
    upper.reload()
    wait_for(lambda: all(upper.status(family)["routes"] == 1100 for family in FAMILIES),
             "all routes", 4, 0.5)


def test_a_refused_neighbour_comes_in_with_a_higher_limit(lab):
    source, upper, speaker, lan = facing_speaker(lab, "max-neighbors 1")
    lower, = lab.routers("lower")
    receiver, = lab.hosts("receiver")
    lan.attach(lower)
    lab.link("edge", lower, receiver)
    lab.build()
    upper.start()
    speaker.greet(upper)
    lower.start()
    flows = Flows(source).send()
    listener = flows.receive(receiver)
    upper.restart(away=0)
    time.sleep(5)
    equal(blames_a_limit(upper, flows), [True] * 2)
    upper.reload()
    listener.settle(4)


def test_a_limit_on_learned_rps_is_blamed_only_while_it_holds(lab):
    source, router, speaker, _ = facing_speaker(lab, "bsr on", "max-rp-mappings 1")
    lab.start()
    speaker.greet(router, addresses=[speaker.address(6)])
    for family, ranges in ((4, ("238.0.0.0/8", "239.0.0.0/8")), (6, ("ff05::/16", "ff0e::/16"))):
        own = speaker.address(family)
        speaker.send(family, pim.bootstrap(own, {each: [(own, 150, 0)] for each in ranges}))
    flows = Flows(source, ASM)
    equal(blames_a_limit(router, flows), [True] * 2)
    router.reload("bsr on")
    equal(blames_a_limit(router, flows), [False] * 2)


def test_why_names_what_keeps_the_next_hop_from_being_a_neighbour(lab):
    source, (upper, lower), receiver = chain(lab, 2)
    lab.start()
    flows = Flows(source).send()
    flows.receive(receiver).settle()

    def check(words):
        for family in FAMILIES:
            said = lower.ctl("why", *flows.pairs(family)[0]).stdout
            assert words in said, said
    upper.stop()
    check("has gone down (it said goodbye)")
    lower.reload("interface l1 neighbor 192.0.2.1")
    check("no 'neighbor' option allows it")
    lower.reload("interface l1 passive")
    check("the interface is passive")


def test_a_limit_on_announced_sources_is_blamed_only_while_it_holds(lab):
    source, router, speaker, _ = facing_speaker(lab, "pfm")
    lab.start()
    speaker.greet(router, addresses=[speaker.address(6)])
    flows = Flows(source, ASM, 2, first=256, sources=2, groups=1)
    for limit in ("max-sources 1", "max-sources-per-originator 1"):
        router.reload("pfm", limit)
        for family in FAMILIES:
            speaker.send(family, pim.pfm(speaker.address(family), pim.sources_tlv(
                flows.group[family], [sender for sender, _ in flows.pairs(family)])))
        equal(blames_a_limit(router, flows), [True] * 2, limit)
        router.reload("pfm")
        equal(blames_a_limit(router, flows), [False] * 2, "after " + limit)


def test_a_ttl_is_blamed_only_while_packets_come(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    flows = Flows(source)
    flows.receive(receiver)
    flows.send(ttl=1)
    equal(["ttl" in each for each in reasons(router, flows)], [True] * 2)
    flows.stop()
    time.sleep(15)
    equal([("ttl" in each, "no-data" in each) for each in reasons(router, flows)],
          [(False, True)] * 2)


harness.main(globals())
