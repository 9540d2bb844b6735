#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""host-join, several upstream links and report-interval, judged by snooping bridges."""
import json
import signal
import time
import types

from lib import harness
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import Home

SNOOPING = ("mcast_snooping 1 mcast_igmp_version 3 mcast_mld_version 2 "
            "mcast_query_response_interval 100")


def lines(start, flows, group="group"):
    """One for each family"""
    return [f"{start} {group} {flows.group[family]}"
            + ("" if flows.any_source else f" source {flows.source[family]}")
            for family in FAMILIES]


def groups_of(*sets):
    return {group for flows in sets for group in flows.group.values()}


def check(listeners, seconds):
    time.sleep(seconds)
    for listener in listeners:
        listener.check()


class Providers(types.SimpleNamespace):
    """
    source -+- one -+- proxy - lan - tv
            +- two -+

    Each bridge gives the proxy only what it has asked for there, and stops at the first leave.
    """

    def __init__(self, lab, *config):
        super().__init__(lab=lab)
        self.source, self.tv = lab.hosts("source tv")
        self.upstreams = ["interface one proxy-upstream", "interface two proxy-upstream"]
        self.proxy, = lab.routers("proxy", *self.upstreams, *config)
        self.one, self.two = (lab.link(name, self.source, self.proxy, bridge=SNOOPING)
                              for name in ("one", "two"))
        lab.link("lan", self.proxy, self.tv)

    def start(self):
        self.lab.start()
        for link in (self.one, self.two):
            self.lab.switch.sysctl(f"ipv6/conf/{link.name}/disable_ipv6", 0)
            self.lab.switch.ip(
                f"address add fe80::ff/64 dev {link.name} nodad",
                f"link set {link.port(self.proxy)} type bridge_slave mcast_flood off fastleave on",
                f"link set {link.name} type bridge mcast_querier 1")
        time.sleep(4)
        return self

    def asked(self, link):
        rows = json.loads(self.lab.switch.run("bridge", "-j", "mdb", "show").stdout)
        return {row["grp"] for row in rows[0]["mdb"] if row["port"] == link.port(self.proxy)
                and not row["grp"].startswith(("ff02:", "ff05::2"))}


def host_join_feeds_a_static_route(lab, *config):
    net = Home(lab)
    router = net.proxy
    sets = [Flows(net.source, base) for base in (SSM, ASM)]
    routes = [line + " to lan" for flows in sets for line in lines("static-route from wan", flows)]
    joins = [line for flows in sets for line in lines("interface wan", flows, "host-join")]
    router.config = [*config, *routes, *joins]
    net.start()
    lab.switch.ip(f"link set {net.wan.port(router)} type bridge_slave fastleave on mcast_router 0")
    taps = [flows.send(0.1, "wan").tap(net.lan).settle() for flows in sets]
    equal(net.asked(), groups_of(*sets))
    equal({(row["interface"], row["group"]) for row in router.show("proxy")},
          {("wan", group) for group in groups_of(*sets)})
    for family in FAMILIES:
        assert "host-join" in router.why(*sets[0].pairs(family)[0])[None]

    # Neither a program's leave nor the agent's end takes the groups away.
    for flows in sets:
        flows.receive(router, "wan").leave()
    for how in (signal.SIGKILL, signal.SIGUSR1):
        router.restart(how)
    check(taps, 4)

    # The bridge now forgets what no answer to a query renews. A new querier floods for a second.
    flood = f"link set {net.wan.port(router)} type bridge_slave mcast_flood"
    lab.switch.ip(f"{flood} on",
                  "link set wan type bridge mcast_membership_interval 500 mcast_query_interval 200 "
                  "mcast_startup_query_interval 200 mcast_query_response_interval 100",
                  "link set wan type bridge mcast_querier 0",
                  "link set wan type bridge mcast_querier 1")
    router.reload(*config, *routes, *joins, "interface wan query-interval 2 query-response 1")
    time.sleep(1.5)
    lab.switch.ip(f"{flood} off")
    check(taps, 12)
    router.reload(*config, *routes)
    wait_for(lambda: not net.asked(), "the bridge to forget the groups", 4, 0.5)


def test_host_join_on_a_pim_link(lab):
    host_join_feeds_a_static_route(lab)


def test_host_join_without_igmp_and_mld(lab):
    host_join_feeds_a_static_route(lab, "interface wan passive igmp off mld off")


def test_one_source_by_two_upstreams(lab):
    net = Providers(lab)
    proxy = net.proxy
    first = [Flows(net.source, base) for base in (SSM, ASM)]
    second = [Flows(net.source, base, offset=1) for base in (SSM, ASM)]
    chosen = [line for flows in second for line in lines("interface two proxy-for", flows)]
    proxy.config += chosen
    net.start()
    listeners = [flows.send(0.1, name).receive(net.tv).settle()
                 for name, sets in (("one", first), ("two", second)) for flows in sets]
    for link, sets in ((net.one, first), (net.two, second)):
        equal(net.asked(link), groups_of(*sets))
        equal({row["group"] for row in proxy.show("proxy") if row["interface"] == link.name},
              groups_of(*sets))
        for family in FAMILIES:
            assert f"asked for on {link.name}," in proxy.ctl("why", sets[1].group[family]).stdout
        for flows in sets:
            flows.receive(proxy, link.name).leave()
    proxy.restart()
    check(listeners, 4)

    proxy.ip("link set two down")
    check(listeners[:2], 1)
    equal(net.asked(net.one), groups_of(*first))
    assert "no-upstream" in proxy.why(second[1].group[6])[None]
    proxy.reload(*net.upstreams, *chosen, *lines("interface one filter in deny", first[0]))
    wait_for(lambda: net.asked(net.one) == groups_of(first[1]), "the denied groups to go", 4, 0.5)
    listeners[1].check()


def test_a_reload_moves_flows_without_loss(lab):
    net = Providers(lab)
    sets = [Flows(net.source, base) for base in (SSM, ASM)]

    def by(name):
        return [line for flows in sets for line in lines(f"interface {name} proxy-for", flows)]
    net.proxy.config += by("one")
    net.start()
    lab.switch.run("sh", "-ec", f"""
        tc qdisc add dev {net.one.port(net.source)} clsact
        tc filter add dev {net.one.port(net.source)} ingress u32 match u8 0 0 \
            action mirred ingress mirror dev {net.two.port(net.source)}""")
    listeners = [flows.send(0.02, "one").receive(net.tv).settle() for flows in sets]
    for new, old in ((net.two, net.one), (net.one, net.two)):
        net.proxy.reload(*net.upstreams, *by(new.name))
        check(listeners, 2)
        equal((net.asked(new), net.asked(old)), (groups_of(*sets), set()))


def test_a_provider_that_never_asks(lab):
    net = Home(lab, "interface wan report-interval 2").start()
    lab.switch.ip("link set wan type bridge mcast_membership_interval 500")
    net.proxy.nft("input", 'iifname "wan" ip protocol igmp drop',
                  'iifname "wan" icmpv6 type mld-listener-query drop')
    listeners = [Flows(net.source, base).send(0.2, "wan").receive(net.tv).settle()
                 for base in (SSM, ASM)]
    check(listeners, 12)
    net.proxy.reload("interface wan proxy-upstream")
    wait_for(lambda: not net.asked(), "the bridge to forget the groups", 8, 1)


harness.main(globals())
