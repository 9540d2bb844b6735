#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""static-route: with no RP and no members, beside PIM, and in a loop."""
import time

from lib import harness
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain


def route(way_in, *ways_out):
    return [f"static-route from {way_in} group {groups} to {' '.join(ways_out)}"
            for groups in ("224.0.0.0/4", "ff00::/8")]


def star(lab, *config):
    """One router, and a host on each of its links la, lb and lc"""
    router, = lab.routers("router", *config)
    hosts = lab.hosts("ha hb hc")
    return router, hosts, [lab.link(f"l{host.name[1]}", router, host) for host in hosts]


def from_afar(host, base=ASM, **options):
    """From an address to which no router has a route"""
    flows = Flows(host, base, **options)
    flows.source = {4: "192.0.2.7", 6: "2001:db8:ffff::7"}
    host.ip(*(f"address replace {address} dev {host.links[0].name}" + " nodad" * (family == 6)
              for family, address in flows.source.items()))
    return flows


def test_from_the_first_packet_and_through_changes(lab):
    router, (ha, hb, _), (_, b, c) = star(lab, *route("la", "lb"))
    router.interfaces = []
    lab.start(meet=False)
    router.sysctl("ipv4/conf/all/rp_filter", 1)
    for flows in (Flows(ha, ASM, count=20), from_afar(ha, SSM, count=20)):
        on_b = flows.tap(b)
        flows.send(0.05, rounds=10)
        on_b.check_complete(10)
    Flows(hb, ASM, offset=50).send(0.05).tap(lab.links[0]).check_silent()

    flows = from_afar(ha, offset=60).send(0.02)
    on_b, on_c = flows.tap(b).settle(), flows.tap(c)
    equal(router.why(flows.source[6], flows.group[6])[None], ["static-route", "data"])
    equal([row["static-route"] for row in router.show("routes", flows.group[4])], [True])
    for _ in range(2):
        router.restart(away=0.1)
        router.reload(*route("la", "lb", "lc"))
        on_c.settle()
        router.ip("link set lc down", "link set lc up",
                  f"address replace {router.link_address(6)}/64 dev lc")
        on_c.settle()
        router.reload(*route("la", "lb"))
        on_c.check_silent()
        router.restart_cold()
        on_b.check()
    router.reload(*route("la", "lb"), "interface lb filter out deny")
    on_b.check_silent()
    router.reload(*route("la", "lb"))
    on_b.settle()
    router.reload("interface la", "interface lb")
    on_b.check_silent()
    router.reload(*route("la", "lb"))
    on_b.settle()


def test_both_ways_and_a_source_that_moves(lab):
    router, (ha, hb, _), (a, b, _) = star(lab, *route("la", "lb"), *route("lb", "la"),
                                          "keepalive-period 5")
    lab.start()
    for host, link in ((ha, b), (hb, a), (ha, b)):
        flows = from_afar(host, count=3)
        there = flows.tap(link)
        flows.send(0.05, rounds=10)
        there.check_complete(10)
        wait_for(lambda: not router.show("routes"), "the keepalive period", 15, 1)


def test_a_running_flow_on_the_later_of_two_links(lab):
    router, (_, hb, _), (_, _, c) = star(lab)
    lab.start()
    flows = from_afar(hb).send(0.05)
    router.ip(*(f"route add {flows.source[family]} via {hb.address(family)}"
                for family in FAMILIES))
    wait_for(lambda: [row["incoming-interface"] for row in router.show("routes")] == ["lb"] * 2,
             "the unwanted flows")
    router.reload(*route("la", "lc"), *route("lb", "lc"))
    flows.tap(c).settle()


def test_unwanted_flows_take_no_room_from_it(lab):
    router, (ha, _, hc), (_, b, _) = star(lab, *route("la", "lb"), "max-routes 10")
    lab.start()
    from_afar(hc, count=20, offset=9).send(0.05, rounds=2).finish()
    equal(router.status(6)["routes"], 10)
    from_afar(ha).send(0.05).tap(b).settle()


def test_beside_pim(lab):
    """Members get a static route's flows, and the route takes no flow of another link."""
    source, (first, last), receiver = chain(lab, 2)
    feed, screen = lab.hosts("feed screen")
    lab.link("feed", feed, first)
    wall = lab.link("wall", screen, first)
    first.config += route("feed", "wall")
    lab.start()
    for flows, is_static in ((Flows(source), False), (Flows(feed), True)):
        member, on_wall = flows.receive(receiver), flows.tap(wall)
        wait_for(lambda: all(first.show("routes", "source", flows.source[family])
                             for family in FAMILIES), "the Joins")
        flows.send(0.05, rounds=10)
        member.check_complete(10)
        equal([account.packets for account in on_wall.take().values()], [10 * is_static] * 2)


def pair(lab, first, second, pim):
    """Two routers on the links la and lb"""
    ha, hb = lab.hosts("ha hb")
    routers = lab.routers("x y")
    links = lab.link("la", ha, *routers), lab.link("lb", hb, *routers)
    for router, config in zip(routers, (first, second)):
        router.config = config
        router.interfaces = router.interfaces if pim else []
    lab.start(meet=pim)
    return ha, routers, links


def test_a_loop_is_cut_and_told(lab):
    ha, (x, y), (a, b) = pair(lab, route("la", "lb"), route("lb", "la"), pim=False)
    for flows in (Flows(ha, ASM, count=5), from_afar(ha, count=5)):
        taps = [flows.tap(link) for link in (a, b)]
        flows.send(0.05, rounds=40)
        for tap in taps:
            tap.check_complete(40)
    flows.send(0.05)
    assert "static-conflict" in y.why(flows.source[4], flows.group[4])["la"]
    assert "is there already, by a loop" in y.log()
    assert all(y.counters(family)["static-route-conflicts"] for family in FAMILIES)


def test_a_loop_that_a_reload_closes(lab):
    ha, (x, y), links = pair(lab, route("la", "lb"),
                             ["interface la passive", "interface lb passive"], pim=False)
    flows = from_afar(ha).send(0.02)
    taps = [flows.tap(link).settle() for link in links]
    y.reload(*route("lb", "la"))
    time.sleep(3)
    for tap in taps:
        equal([account.lost for account in tap.take().values()], [0, 0])
        tap.check(1)


def two_routers_send_one_copy(lab, pim):
    ha, routers, (_, b) = pair(lab, route("la", "lb"), route("la", "lb"), pim)
    flows = Flows(ha, ASM, count=5)
    on_b = flows.tap(b)
    flows.send(0.05)
    time.sleep(8)
    equal([account.lost for account in on_b.take().values()], [0, 0])
    on_b.check(2)
    return routers, b, on_b


def test_two_routers_elect_one(lab):
    two_routers_send_one_copy(lab, pim=True)


def test_two_routers_without_pim_stand_by_for_each_other(lab):
    (x, _), b, on_b = two_routers_send_one_copy(lab, pim=False)
    b.cut(x)
    on_b.check(2)


harness.main(globals())
