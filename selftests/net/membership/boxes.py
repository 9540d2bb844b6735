#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Set-top boxes: ssm-map, max-groups and one-host, with Linux's own older hosts."""
import signal
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain, rp_lines


def make_old(host, igmp=2):
    host.sysctl("ipv4/conf/all/force_igmp_version", igmp)
    host.sysctl("ipv6/conf/all/force_mld_version", 1)


def maps(*sets):
    return [f"ssm-map {flows.group[family]} source {flows.source[family]}"
            for flows in sets for family in FAMILIES]


def box_beside_a_pc(lab, igmp):
    source, (first, last), box = chain(lab, 2)
    other, pc = lab.hosts("other pc")
    lab.links[0].attach(other)
    lab.links[2].attach(pc)
    make_old(box, igmp)
    mapped, unmapped = Flows(source), Flows(other)
    last.config = ["interface l2 fast-leave", f"ssm-map 232.0.0.0/8 source {unmapped.source[4]}",
                   *maps(mapped)]
    lab.start()
    watching = mapped.send(0.1).receive(box, any=1).settle()
    unwanted = unmapped.send(0.1).tap(lab.links[2])
    return last, box, pc, mapped, unmapped, watching, unwanted


def test_a_box_beside_a_newer_host(lab):
    last, box, pc, mapped, unmapped, watching, unwanted = box_beside_a_pc(lab, 2)
    for family in FAMILIES:
        equal([(row["source-address"], row["mapped"], row["version"])
               for row in last.show("groups", family=family)],
              [(mapped.source[family], True, 2 - (family == 6))])
        equal(last.why(*mapped.pairs(family)[0])["l2"][:2], ["forwarded", "ssm-map"])
    for how in (signal.SIGKILL, signal.SIGUSR1):
        last.restart(how)
        mapped.receive(pc).settle().leave()
        watching.check(4)
    unwanted.check_silent()

    named = unmapped.receive(pc).settle()
    tap = mapped.tap(lab.links[2])
    watching.leave()
    tap.wait_silent(3)
    named.check()


def test_the_box_s_answer_silences_no_other_host(lab):
    last, box, pc, mapped, unmapped, watching, unwanted = box_beside_a_pc(lab, 2)
    second, = lab.hosts("second")
    lab.links[2].attach(second)
    lab.switch.ip()
    second.ip()
    wait_for(lab.is_wired, "the link")
    staying = unmapped.receive(pc).settle()
    for _ in range(12):
        unmapped.receive(second).settle().leave()
        staying.check(3.5)
    staying.leave()
    unwanted.wait_silent(4)
    watching.check()


def test_the_oldest_box_and_a_new_map(lab):
    last, box, pc, mapped, unmapped, watching, unwanted = box_beside_a_pc(lab, 1)
    mapped.receive(pc).settle().leave()
    watching.check(11)
    last.reload(*maps(mapped, unmapped))
    unwanted.settle(12)
    watching.check()
    last.reload(*maps(unmapped))
    watching.wait_silent(15)
    unwanted.check()


def test_max_groups(lab):
    source, (router,), box = chain(lab, 1)
    make_old(box)
    rps = rp_lines(router)
    router.config = ["interface l1 max-groups 2", *rps]
    lab.start()
    one, two, three = sets = [Flows(source, ASM, offset=n).send(0.05) for n in range(3)]
    playing, zapping = one.receive(box).settle(), two.receive(box).settle()
    refused = three.receive(box)
    refused.check_silent(1)
    for family in FAMILIES:
        router.wait_refusal("l1", box.link_address(family), three.group[family], "max-groups 2")
        equal(router.why(three.group[family])["l1"], ["limit"])
    refused.leave()
    for flows in sets[:0:-1] * 2:
        zapping.leave()
        zapping = flows.receive(box).settle(3)
    equal([row["channels"] for row in router.show("interfaces", "interface", "l1")], [2, 2])

    router.reload("interface l1 max-groups 1", *rps)
    router.restart()
    refused = three.receive(box)
    refused.check_silent(45)
    zapping.check()
    router.reload("interface l1 max-groups 3", *rps)
    refused.settle(2)
    playing.check()


def test_a_lone_box_leaves_fast(lab):
    source, (router,), box = chain(lab, 1)
    make_old(box)
    sets = [Flows(source, base) for base in (SSM, ASM)]
    lines = [*maps(sets[0]), *rp_lines(router)]
    router.config = lines
    lab.start()
    for options, fast in (("fast-leave", False), ("one-host max-groups 1", True)):
        router.reload(f"interface l1 {options}", *lines)
        time.sleep(4)
        for flows in sets:
            tap = (flows if flows.senders else flows.send(0.02)).tap(lab.links[1])
            flows.receive(box, any=1).settle().leave()
            time.sleep(0.1 * SLOWDOWN)
            equal([not account.packets for account in tap.measure().values()], [fast] * 2)
    equal([router.counters(family)["limit-groups"] for family in FAMILIES], [0, 0])


def test_a_box_on_a_point_to_point_link_leaves_fast(lab):
    source, (router,), box = chain(lab, 1)
    make_old(box)
    flows = Flows(source)
    router.interfaces, router.config = ["l0"], ["interfaces line* fast-leave", *maps(flows)]
    lab.start()
    for near, far in ((router, box), (box, router)):
        near.ip(f"link add line0 up multicast on type gre local {near.address(4, lab.links[1])} "
                f"remote {far.address(4, lab.links[1])} ttl 64",
                f"address add 192.0.2.{near.number} peer 192.0.2.{far.number}/32 dev line0",
                f"address add fe80::{near.number}/64 dev line0")
    time.sleep(4)
    flows.send(0.02).receive(box, "line0", any=1).settle().leave()
    time.sleep(0.1 * SLOWDOWN)
    equal([row["outgoing-interface"] for row in router.show("routes")], [[], []])


harness.main(globals())
