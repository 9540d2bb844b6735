# SPDX-License-Identifier: GPL-2.0
"""Networks that several tests share. None is started."""
import json
import time
import types

from .env import FAMILIES
from .peers import Frr
from .router import Router
from .wire import Speaker


def rp_lines(node):
    return [f"rp {node.loopback(family)}" for family in FAMILIES]


def candidate_lines(role, node, options=""):
    return [f"{role}-candidate {node.loopback(family)} {options}" for family in FAMILIES]


def use_rp(lab, rp):
    for node in lab.nodes:
        if isinstance(node, Frr):
            node.use_rp(rp.loopback)
        elif node.families == FAMILIES:
            node.config += rp_lines(rp)


def chain(lab, routers, *config, mtu=1500):
    """source - r0 - r1 ... - receiver, over links l0, l1, ..."""
    source, receiver = lab.hosts("source receiver")
    made = lab.routers(" ".join(f"r{i}" for i in range(routers)), *config)
    path = [source, *made, receiver]
    for i in range(routers + 1):
        lab.link(f"l{i}", path[i], path[i + 1], mtu=mtu)
    return source, made, receiver


def facing_speaker(lab, *config):
    """source - origin - router - lan - speaker"""
    source, = lab.hosts("source")
    router, = lab.routers("router", *config)
    speaker = lab.add(Speaker, "speaker")
    lab.link("origin", source, router)
    return source, router, speaker, lab.link("lan", router, speaker)


class Home(types.SimpleNamespace):
    """
    source - wan - proxy - lan -+- tv
                                +- pc

    The wan bridge is the querier, and gives the proxy only what it has asked for.
    The proxy has no route to the source, which is on none of its subnets.
    """

    def __init__(self, lab, *config, igmp=3):
        super().__init__(lab=lab)
        self.source, self.tv, self.pc = lab.hosts("source tv pc")
        self.proxy, = lab.routers("proxy", "interface wan proxy-upstream", *config)
        lab.link("origin", self.source)
        self.wan = lab.link("wan", self.source, self.proxy, bridge=(
            f"mcast_snooping 1 mcast_hash_max 32768 mcast_igmp_version {igmp} "
            f"mcast_mld_version {igmp - 1} mcast_query_response_interval 500"))
        self.lan = lab.link("lan", self.proxy, self.tv, self.pc)

    def start(self):
        self.lab.start()
        port = self.wan.port(self.proxy)
        self.lab.switch.sysctl("ipv6/conf/wan/disable_ipv6", 0)
        # A bridge whose address is still tentative skips its first MLD query.
        self.lab.switch.ip("address add fe80::ff/64 dev wan nodad",
                           f"link set {port} type bridge_slave mcast_flood off",
                           "link set wan type bridge mcast_querier 1")
        # The bridge floods until its first query has been answered.
        time.sleep(6)
        return self

    def asked(self):
        """The routable groups that the bridge sends to the proxy"""
        rows = json.loads(self.lab.switch.run("bridge", "-j", "mdb", "show", "dev", "wan").stdout)
        return {row["grp"] for row in rows[0]["mdb"] if row["port"] == self.wan.port(self.proxy)
                and not row["grp"].startswith(("ff02:", "ff05::2"))}


class Crowded(types.SimpleNamespace):
    """
    A router, which is the RP, with a source and a receiver on vifs of ipmr, and
    another of each on extra ones.
    """

    def __init__(self, lab):
        super().__init__(lab=lab)
        self.router, = lab.routers("router")
        hosts = lab.hosts("ipmr-in ipmr-out extra-in extra-out")
        self.sources, self.receivers = hosts[::2], hosts[1::2]
        self.links = {host.name: lab.link(host.name, self.router, host) for host in hosts}
        self.router.config += rp_lines(self.router)
        self.router.before_fillers = 2
        self.router.add_fillers(70)

    def start(self):
        self.lab.start()
        return self


class TwoPaths(types.SimpleNamespace):
    """
    source - first -+- a -+- last - receiver
                    +- b -+

    last's routes lead through a. `delays` are those of the two paths, in milliseconds.
    """

    def __init__(self, lab, *config, delays=(0, 0), kind=Router):
        super().__init__(lab=lab, delays=delays)
        self.source, self.receiver = lab.hosts("source receiver")
        self.first, self.a, self.b, self.last = (
            lab.add(kind, name, *config) for name in ("first", "a", "b", "last"))
        self.origin = lab.link("origin", self.source, self.first)
        self.to_a = lab.link("to-a", self.first, self.a)
        self.to_b = lab.link("to-b", self.first, self.b)
        self.from_a = lab.link("from-a", self.a, self.last)
        self.from_b = lab.link("from-b", self.b, self.last)
        self.edge = lab.link("edge", self.last, self.receiver)

    def start(self):
        self.lab.start()
        for delay, links in zip(self.delays, ((self.to_a, self.from_a), (self.to_b, self.from_b))):
            for link in links * bool(delay):
                link.delay(delay / 2)
        return self

    def use_both(self):
        """Equal paths, of which the one through b has the higher address."""
        hops = ((self.a, self.from_a), (self.b, self.from_b))
        self.last.ip(*(f"route replace {prefix} metric 100 " + " ".join(
            f"nexthop via {via.link_address(family, link)} dev {link.name}" for via, link in hops)
            for target in (self.origin, self.first)
            for family, prefix in zip(FAMILIES, target.prefixes())))

    def reroute(self, via):
        link = self.from_a if via is self.a else self.from_b
        self.last.ip(*self.last.route_commands(self.origin.prefixes() + self.first.prefixes(), via,
                                               link))


class TwoLastHops(types.SimpleNamespace):
    """
    source - first -+- a -+- lan - receiver
                    +- b -+

    b is the DR.
    """

    def __init__(self, lab, *config, kinds=None):
        super().__init__(lab=lab)
        self.source, self.receiver = lab.hosts("source receiver")
        self.first, self.a, self.b = (lab.add((kinds or {}).get(name, Router), name, *config)
                                      for name in ("first", "a", "b"))
        self.origin = lab.link("origin", self.source, self.first)
        self.to_a = lab.link("to-a", self.first, self.a)
        self.to_b = lab.link("to-b", self.first, self.b)
        self.lan = lab.link("lan", self.a, self.b, self.receiver)

    def start(self):
        self.lab.start()
        return self


class Transit(types.SimpleNamespace):
    """
    source - first -+- a -+- lan -+- c - hc
                    +- b -+       +- d - hd

    c's routes lead through a, and d's through b. With equal metrics, b wins.
    """

    def __init__(self, lab, *config, kinds=None):
        super().__init__(lab=lab)
        self.source, self.hc, self.hd = lab.hosts("source hc hd")
        for name in ("first", "a", "b", "c", "d"):
            kind = (kinds or {}).get(name)
            setattr(self, name, lab.add(kind, name) if kind else lab.routers(name, *config)[0])
        self.origin = lab.link("origin", self.source, self.first)
        self.to_a = lab.link("to-a", self.first, self.a)
        self.to_b = lab.link("to-b", self.first, self.b)
        self.lan = lab.link("lan", self.a, self.b, self.c, self.d)
        lab.link("edge-c", self.c, self.hc)
        lab.link("edge-d", self.d, self.hd)

    def start(self):
        self.lab.build()
        for target in (self.origin, self.first):
            self.d.route(target, self.b)
        for node in self.lab.nodes:
            node.start()
        self.lab.meet()
        return self

    def receive(self, flows, **options):
        return [flows.receive(host, **options) for host in (self.hc, self.hd)]


class Detour(types.SimpleNamespace):
    """
    source - first - y - lan -+- member
                              +- z - side - x, which is on lan too, and its DR

    It is for the test to lead x's routes over the side link. With `relay`,
    a router w stands between z and x, and has a link to `first`.
    """

    def __init__(self, lab, *config, kind=Router, relay=False):
        super().__init__(lab=lab)
        self.source, self.member, self.behind_z = lab.hosts("source member behind_z")
        for name in ["first", "y", "z"] + ["w"] * relay + ["x"]:
            setattr(self, name, lab.add(kind, name, *config))
        self.origin = lab.link("origin", self.source, self.first)
        lab.link("uplink", self.first, self.y)
        self.lan = lab.link("lan", self.y, self.z, self.x, self.member)
        lab.link("edge", self.z, self.behind_z)
        if relay:
            lab.link("to-w", self.first, self.w)
            lab.link("to-x", self.w, self.x)
        lab.link("side", self.z, self.w if relay else self.x)
