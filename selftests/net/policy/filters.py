#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""filter: what may cross a link, in data and in each protocol."""
import time

from lib import harness, pim
from lib.anycast import peer_line, wait_established
from lib.env import FAMILIES, equal, scaled, wait_for
from lib.flows import ASM, SSM, Flows, series
from lib.topologies import TwoPaths, chain, use_rp
from lib.wire import Capture


def two_sources(source, base, **options):
    """Of one group, from two addresses"""
    source.ip(*(f"address add {source.links[0].host(family, 99)} dev {source.links[0].name}"
                + " nodad" * (family == 6) for family in FAMILIES))
    return Flows(source, base, **options), Flows(source, base, first=99, **options)


def deny(where, flows):
    return [f"{where} deny source {address}" for address in flows.source.values()]


def line_of(router, text):
    with open(router.config_path) as file:
        return file.read().splitlines().index(text) + 1


def test_a_source_is_denied_and_its_neighbor_goes_on(lab):
    """On a source tree and on the shared one, at each place, under traffic"""
    source, (first, last), receiver = chain(lab, 2, "spt-switch never")
    use_rp(lab, first)
    lab.start()
    pairs = [two_sources(source, SSM), (Flows(source, ASM), Flows(source, ASM, first=99))]
    goods, bads = ([pair[n].send(0.02).receive(receiver).settle() for pair in pairs]
                   for n in (0, 1))
    uplink = pairs[1][1].tap(lab.links[1])
    for router, where in ((first, "l0 filter in"), (first, "l1 filter out"),
                          (last, "l1 filter both"), (last, "l2 filter out")):
        plain, lines = router.config, deny(f"interface {where}", pairs[0][1])
        router.reload(*plain, *lines)
        for bad in bads:
            bad.check_silent()
            for family, line in zip(FAMILIES, lines):
                assert f"the filter of line {line_of(router, line)} " in router.ctl(
                    "why", bad.flows.source[family], bad.flows.group[family]).stdout
        uplink.wait_silent()
        router.restart(away=0.1)
        bads[1].check_silent()
        router.reload(*plain)
        for bad in bads:
            bad.settle(70)
        for good in goods:
            good.check()


def test_the_other_direction_is_open_and_the_first_match_decides(lab):
    source, (router,), receiver = chain(
        lab, 1, "interface l0 filter out deny", "interface l1 filter in deny",
        "interface l1 filter out deny group 232.1.0.2 filter out deny group ff3e::1:2",
        "interface l1 filter out list tv filter out deny",
        "filter-list tv deny group 232.1.0.3", "filter-list tv permit group 232.1.0.0/30",
        "filter-list tv deny group ff3e::1:3", "filter-list tv permit group ff3x::1:0/126")
    lab.start()
    wanted = Flows(source).send(0.05).receive(receiver).settle()
    for offset in (1, 2, 3):
        Flows(source, offset=offset).send(0.05).receive(receiver).check_silent()
    Flows(receiver, offset=0).send(0.05).receive(source).check_silent()
    wanted.check()
    router.wait_refusal("l1", receiver.address(4), "the filter of line")


def test_our_own_sources_may_not_come_from_the_uplink(lab):
    """That is the way to the RP too, and they still reach our members."""
    source, member = lab.hosts("source member")
    router, rp = lab.routers("router rp")
    for name, other in (("origin", source), ("edge", member), ("uplink", rp)):
        lab.link(name, router, other)
    use_rp(lab, rp)
    flows = Flows(source, ASM)
    router.config += deny("interface uplink filter in", flows)
    lab.start()
    listener = flows.receive(member)
    wait_for(lambda: len(rp.show("routes")) == 2, "the shared trees")
    flows.send(0.05, rounds=20)
    listener.check_complete(20)


def backup_path_is_filtered(lab, base):
    net = TwoPaths(lab, "mofrr", "spt-switch never")
    if base is ASM:
        use_rp(lab, net.first)
    net.start().use_both()
    good, bad = (flows.send(0.02).receive(net.receiver).settle()
                 for flows in two_sources(net.source, base))
    wait_for(lambda: {row["backup-interface"] for row in net.last.show("routes")} == {"from-a"},
             "the backups")
    time.sleep(1)
    net.last.reload(*net.last.config, *deny("interface from-a filter in", bad.flows))
    net.from_b.cut(net.b)
    time.sleep(0.2)
    bad.check_silent(0.5)
    good.check()


def test_the_backup_path_of_a_source(lab):
    backup_path_is_filtered(lab, SSM)


def test_the_backup_path_of_a_shared_tree(lab):
    backup_path_is_filtered(lab, ASM)


def test_registers(lab):
    """At the first hop, through a router between, and at the RP; behind 10,000 other rules"""
    source, routers, receiver = chain(lab, 3)
    use_rp(lab, routers[2])
    lab.start()
    two_sources(source, ASM)
    many = [f"filter-list long permit group {group}/{bits}" for family, bits in ((4, 32), (6, 128))
            for group in series(ASM[family], scaled(5000), 100)]
    for offset, (router, where, stops) in enumerate((
            (routers[0], "l1 filter out", True), (routers[1], "l1 filter in", True),
            (routers[1], "l2 filter out", True), (routers[1], "l2 filter in", False),
            (routers[2], "l2 filter in", True))):
        good, bad = (Flows(source, ASM, offset=offset, first=first) for first in (None, 99))
        plain, wire = router.config, Capture(lab.links[2])
        router.reload(*plain, f"interface {where} list long", *many[:None if offset == 1 else 1],
                      *(f"filter-list long permit source {own}" for own in good.source.values()),
                      *([f"interface {where} deny"] * stops or deny(f"interface {where}", bad)))
        listeners = [flows.receive(receiver) for flows in (good, bad)]
        wait_for(lambda: routers[2].show("groups", good.group[6]), "the member")
        bad.send(0.05, rounds=1 if not stops else 5).finish()
        time.sleep(0.2)
        equal(bool(wire.messages(pim.REGISTER)), not stops or router is routers[2], where)
        equal([bool(account.packets) for account in listeners[1].take().values()], [not stops] * 2)
        good.send(0.05, rounds=5)
        listeners[0].check_complete(5)
        router.reload(*plain)


def test_pfm(lab):
    source, routers, receiver = chain(lab, 3, "pfm", "pfm-rate 600", "pfm-gap 0")
    lab.start()
    two_sources(source, ASM)
    for offset, (router, where) in enumerate((
            (routers[0], "l1 filter out"), (routers[1], "l1 filter in"),
            (routers[1], "l2 filter out"), (routers[2], "l2 filter in"))):
        good, bad = (Flows(source, ASM, offset=offset, first=first) for first in (None, 99))
        plain = router.config
        router.reload(*plain, *deny(f"interface {where}", bad))
        bad.send(0.1, rounds=2)
        good.send(0.1).receive(receiver).settle()
        equal({row["source-address"] for group in good.group.values()
               for row in routers[2].show("sources", group)}, set(good.source.values()), where)
        router.reload(*plain)


def test_msdp(lab):
    source, (near, far), receiver = chain(lab, 2)
    for own, other in ((near, far), (far, near)):
        own.config += [f"rp {own.loopback(4)}", peer_line(own, other)]
    lab.start()
    wait_established(near, far)
    two_sources(source, ASM)
    for offset, (router, where) in enumerate(((near, "out"), (far, "in"))):
        good, bad = (Flows(source, ASM, offset=offset, first=first, families=[4])
                     for first in (None, 99))
        plain = router.config
        router.reload(*plain, *deny(f"interface l1 filter {where}", bad))
        bad.send(0.1, rounds=2)
        good.send(0.1).receive(receiver).settle()
        equal([row["source-address"] for row in far.show("sources", good.group[4])],
              [good.source[4]], where)
        router.reload(*plain)


harness.main(globals())
