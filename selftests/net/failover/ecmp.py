#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""`ecmp on`: flows spread over equal paths, and only a path's share moves."""
import signal
import time
import types

from lib import harness
from lib.env import FAMILIES, between, equal
from lib.flows import ASM, SSM, Flows
from lib.topologies import use_rp

FLOWS = 16


def route_over(router, targets, hops):
    """Each hop is a link and, by family, a gateway."""
    router.ip(*(f"route replace {prefix} metric 100 " + " ".join(
        f"nexthop via {gateways[family]} dev {link.name}" for link, gateways in hops)
        for target in targets for family, prefix in zip(FAMILIES, target.prefixes())))


def hop(via, link):
    return link, {family: via.link_address(family, link) for family in FAMILIES}


def upstreams(router):
    return {(row["source-address"], row["group"]): row["rpf-neighbor"]
            for row in router.show("routes") if row["joined"]}


class ThreePaths(types.SimpleNamespace):
    """
    source - first -+- a -+- last - receiver
                    +- b -+
                    +- c -+
    """

    def __init__(self, lab, base, *config):
        super().__init__(lab=lab)
        source, receiver = lab.hosts("source receiver")
        self.first, *self.middle = lab.routers("first a b c")
        self.last, = lab.routers("last", "ecmp on", *config)
        self.origin = lab.link("origin", source, self.first)
        self.feeds = [lab.link(f"to-{via.name}", self.first, via) for via in self.middle]
        self.links = [lab.link(f"from-{via.name}", via, self.last) for via in self.middle]
        lab.link("edge", self.last, receiver)
        use_rp(lab, self.first)
        lab.start()
        for link, delay in zip(self.links, (1, 15, 5)):
            link.delay(delay)
        self.use(0, 1, 2)
        self.flows = Flows(source, base, FLOWS)
        self.listener = self.flows.receive(receiver)
        time.sleep(1)
        self.flows.send(0.05)
        self.listener.settle().check(1)

    def use(self, *paths):
        route_over(self.last, (self.origin, self.first),
                   [hop(self.middle[n], self.links[n]) for n in paths])

    def ways_in(self):
        """By group, as the kernel has them"""
        return {group: way for family in FAMILIES
                for (_, group), (way, _) in self.last.kernel_routes(family).items()}

    def check_without(self, before, name):
        self.listener.check_in_order(1.5)
        for group, way in self.ways_in().items():
            assert way != name and before[group] in (way, name), (group, before[group], way)

    def check_back(self, before):
        self.listener.check_in_order(1.5)
        equal(self.ways_in(), before)


def paths_come_and_go(lab, base, *config):
    net = ThreePaths(lab, base, *config)
    before = net.ways_in()
    for link in net.links:
        tap = net.flows.tap(link)
        carried = sum(account.flows for account in tap.measure().values())
        tap.leave()
        equal(carried, list(before.values()).count(link.name), f"flows on {link.name}")
        between(carried, 4, 18, f"flows on {link.name}")
    net.use(0, 2)
    net.check_without(before, "from-b")
    net.use(0, 1, 2)
    net.check_back(before)
    return net, before


def test_source_trees(lab):
    net, before = paths_come_and_go(lab, SSM)
    for family in FAMILIES:
        equal({(row["interface"], row["ecmp"])
               for row in net.last.show("rpf", net.flows.source[family])},
              {(link.name, True) for link in net.links})
        assert "ecmp" in net.last.why(*net.flows.pairs(family)[0])[None]

    # The agent is killed in the middle of a move.
    net.use(1, 2)
    time.sleep(0.05)
    net.last.restart(signal.SIGKILL, 0.2)
    net.check_without(before, "from-a")
    net.use(0, 1, 2)
    net.check_back(before)
    config = net.last.config
    net.last.reload(*config[1:])
    net.listener.check_in_order(1.5)
    equal(set(net.ways_in().values()), {"from-c"})
    net.last.reload(*config)
    net.check_back(before)


def test_shared_trees(lab):
    paths_come_and_go(lab, ASM, "spt-switch never")


def test_a_nexthop_group_and_a_lost_neighbor(lab):
    net = ThreePaths(lab, ASM)
    last, before = net.last, net.ways_in()
    last.sysctl("ipv4/nexthop_compat_mode", 0)
    for family, prefix in zip(FAMILIES, net.origin.prefixes()):
        last.ip(*(f"nexthop add id {family}{n} via {via.link_address(family, link)} dev {link.name}"
                  for n, (via, link) in enumerate(zip(net.middle, net.links))),
                f"nexthop add id {family} group {family}0/{family}1/{family}2",
                f"route add {prefix} nhid {family} metric 50")
    net.check_back(before)
    last.ip(*(f"nexthop replace id {family} group {family}0/{family}1" for family in FAMILIES))
    net.check_without(before, "from-c")
    last.ip(*(f"nexthop replace id {family} group {family}2/{family}1/{family}0"
              for family in FAMILIES))
    net.check_back(before)

    # The route still has that path.
    net.middle[0].stop()
    net.listener.check_failover(lost=1, seconds=1)
    net.check_without(before, "from-a")
    net.middle[0].start()
    lab.meet()
    net.check_back(before)


def test_with_mofrr_a_dead_path_loses_nothing(lab):
    net = ThreePaths(lab, SSM, "mofrr")
    before = net.ways_in()
    equal(len(set(before.values())), 3)
    net.feeds[2].cut(net.middle[2])
    net.listener.check_in_order(0.5)
    net.last.ip("link set from-c down")
    net.check_without(before, "from-c")


def test_routers_of_a_lan_choose_alike(lab):
    """y knows a by another of its addresses."""
    source, *receivers = lab.hosts("source left right")
    first, a, b = lab.routers("first a b")
    x, y = lab.routers("x y", "ecmp on")
    origin = lab.link("origin", source, first)
    lab.link("to-a", first, a)
    lab.link("to-b", first, b)
    lan = lab.link("lan", a, b, x, y)
    for router, receiver in zip((x, y), receivers):
        lab.link(receiver.name, router, receiver)
    use_rp(lab, first)
    a.pending.append(f"address add {lan.host(4, 200)}/14 dev lan")
    lab.start()
    route_over(x, (origin, first), [hop(a, lan), hop(b, lan)])
    alias = {4: lan.host(4, 200), 6: a.address(6, lan)}
    route_over(y, (origin, first), [hop(b, lan), (lan, alias)])
    sets = [Flows(source, base, FLOWS // 2) for base in (SSM, ASM)]
    listeners = [flows.receive(receiver) for flows in sets for receiver in receivers]
    time.sleep(1)
    for flows in sets:
        flows.send(0.1, rounds=20)
    for listener in listeners:
        listener.check_complete(20, 0.1)
    equal(upstreams(x), upstreams(y))
    equal(len(set(upstreams(x).values())), 4)
    equal([router.show("asserts") for router in (a, b)], [[], []])

    # Both forward for a moment when a flow changes its upstream on the LAN.
    for flows in sets:
        flows.send(0.1)
    for listener in listeners:
        listener.settle()
    for hops in ([hop(a, lan)], [hop(a, lan), hop(b, lan)]):
        for router in (x, y):
            route_over(router, (origin, first), hops)
        time.sleep(4)
        for listener in listeners:
            listener.check_handover(0.01)


harness.main(globals())
