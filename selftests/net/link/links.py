#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Interfaces, addresses and routes, as they come and go."""
import signal
import socket
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, equal, scaled, wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain, facing_speaker, use_rp
from lib.wire import Capture, Speaker

SO_MEMINFO = 55
RTNLGRP_IPV4_ROUTE, RTNLGRP_NEXTHOP = 7, 32


def running(router, name):
    return [row.get("address") for row in router.show("interfaces", "interface", name)]


def test_a_link_that_never_rests(lab):
    source, (router,), receiver = chain(lab, 1, "interface restless")
    visitor, = lab.hosts("visitor")
    lab.start()
    flows = Flows(source).send(0.25)
    steady = flows.receive(receiver).settle()
    equal({row["problem"] for row in router.show("interfaces", "interface", "restless")},
          {"does not exist"})

    def create():
        router.ip(f"link add restless up type veth peer name far netns {visitor.path}",
                  "address add 192.0.2.1/24 dev restless", "address add fe80::a/64 dev restless")
        visitor.ip("link set far up", "address add 192.0.2.9/24 dev far",
                   "address add fe80::9/64 dev far")
        wait_for(lambda: running(router, "restless") == ["192.0.2.1", "fe80::a"], "the link", 5,
                 0.2)

    for round_ in range(max(10, scaled(100))):
        create()
        steps = ["link set restless down", "link set restless name resting",
                 "link set resting name restless", "link set restless up",
                 "address flush dev restless", "address add 192.0.2.2/24 dev restless",
                 "address add fe80::b/64 dev restless"]
        # In turn slowly enough for the agent to see each step, and too fast for that.
        for batch in [steps] if round_ % 4 else [[step] for step in steps]:
            router.ip(*batch)
        wait_for(lambda: running(router, "restless") == ["192.0.2.2", "fe80::b"], "new addresses",
                 5, 0.2)
        router.ip("link del restless")
    create()
    flows.receive(visitor, "far").settle()
    steady.check()
    for table in ("ip_mr_vif", "ip6_mr_vif"):
        equal(len(router.read(table).splitlines()), 5, "a header, the register vif and three links")
    cpu = router.cpu_seconds()
    time.sleep(20)
    assert router.cpu_seconds() - cpu < 0.02 * SLOWDOWN ** 2, "the agent is not idle"


def test_unused_links_cost_nothing(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    listener = Flows(source).send(0.25).receive(receiver).settle()
    memory = router.memory()
    router.ip(*(f"link add unused{i} up type dummy" for i in range(scaled(500))))
    listener.check()
    equal(len(router.read("ip_mr_vif").splitlines()), 4)
    assert router.memory() - memory < 65536 * SLOWDOWN


def test_more_links_than_ipmr_has(lab):
    router, = lab.routers("router")
    speaker = lab.add(Speaker, "speaker")
    speaker.sysctl("ipv4/igmp_max_memberships", 100)
    for i in range(33):
        lab.link(f"l{i}", router, speaker)
    lab.start()
    for link in lab.links:
        Flows(router, offset=link.number).receive(speaker, link.name)
        for family in FAMILIES:
            speaker.send(family, pim.hello(), link=link)
    expected = sorted(2 * [link.name for link in lab.links])
    for table in ("neighbors", "groups"):
        wait_for(lambda: sorted(row["interface"] for row in router.show(table)) == expected, table)

    router.ip("link del l0")
    lab.links[0].plug(router)
    lab.switch.ip()
    router.ip()
    wait_for(lambda: all(running(router, "l0")), "the link to come back")


def test_second_subnets(lab):
    source, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    first.ip("address add 192.0.2.1/24 dev l0", "address add 2001:db8:aa::1/64 dev l0")
    rp.ip("address add 198.51.100.1/24 dev l2",
          *rp.route_commands(["192.0.2.0/24", "2001:db8:aa::/64"], first, lab.links[1]))
    receiver.ip("address flush dev l2 scope global", "address add 198.51.100.9/24 dev l2")
    flows = Flows(source, ASM)
    flows.source = {4: "192.0.2.9", 6: "2001:db8:aa::9"}
    flows.send().receive(receiver).settle()


def test_a_next_hop_that_is_a_secondary_address(lab):
    host, router, speaker, lan = facing_speaker(lab)
    remote = lab.link("remote", speaker)
    lab.start()
    secondary = {family: lan.host(family, 99) for family in FAMILIES}
    router.ip(*(f"route add {remote.prefixes()[family == 6]} via {secondary[family]} metric 1"
                for family in FAMILIES))
    wire = Capture(lan)
    speaker.greet(router)
    flows = Flows(speaker)
    flows.source = {family: remote.host(family, 9) for family in FAMILIES}
    flows.receive(host)
    time.sleep(2)
    equal(wire.messages(pim.JOIN_PRUNE), [])
    for family in FAMILIES:
        speaker.send(family, pim.hello(addresses=[secondary[family]]))
        equal(wire.wait(pim.JOIN_PRUNE, family)[0].upstream, speaker.link_address(family))


def across_a_tunnel(lab, create):
    left_host, (left, right), right_host = chain(lab, 2)
    left.interfaces, right.interfaces = ["l0", "tunnel"], ["tunnel", "l2"]
    lab.build()
    for near, far, beyond in ((left, right, lab.links[2]), (right, left, lab.links[0])):
        create(near, far)
        near.ip("link set tunnel up multicast off",
                f"address add 192.0.2.{near.number} peer 192.0.2.{far.number}/32 dev tunnel",
                f"address add fe80::{near.number}/64 dev tunnel",
                *(f"route add {prefix} dev tunnel metric 1" for prefix in beyond.prefixes()))
        near.start()
        wait_for(lambda: "tunnel: ipv4: lacks the MULTICAST flag" in near.log(), "the error")
    for router in (left, right):
        router.ip("link set tunnel multicast on")
    Flows(left_host).send().receive(right_host).settle(40)
    Flows(right_host).send().receive(left_host).settle()


def test_gre(lab):
    across_a_tunnel(lab, lambda near, far: near.ip(
        f"link add tunnel type gre ttl 64 local {near.address(4, lab.links[1])} "
        f"remote {far.address(4, lab.links[1])}"))


def test_wireguard(lab):
    keys = {}

    def create(near, far):
        for node in (near, far):
            keys.setdefault(node, node.run("wg", "genkey").stdout)
        near.ip("link add tunnel type wireguard")
        near.run("wg", "set", "tunnel", "listen-port", 1, "private-key", "/dev/stdin", "peer",
                 near.run("wg", "pubkey", input=keys[far]).stdout.strip(), "allowed-ips",
                 "0.0.0.0/0,::/0", "endpoint", f"{far.address(4, lab.links[1])}:1",
                 input=keys[near])
    across_a_tunnel(lab, create)


class Diamond:
    """Four links between two routers. The last, with the highest addresses, has no PIM."""

    def __init__(self, lab):
        self.source, self.receiver = lab.hosts("source receiver")
        self.top, self.bottom = lab.routers("top bottom")
        self.origin = lab.link("origin", self.source, self.top)
        self.paths = [lab.link(f"path{i}", self.top, self.bottom) for i in range(4)]
        lab.link("edge", self.bottom, self.receiver)
        self.top.interfaces = ["origin", "path0", "path1", "path2"]
        lab.build()
        self.bottom.ip(*(f"route del {prefix}" for prefix in self.origin.prefixes()))
        self.flows = Flows(self.source).send(0.2)
        self.listener = self.flows.receive(self.receiver)

    def hop(self, family, index):
        return f"via {self.top.link_address(family, self.paths[index])} dev path{index}"

    def route(self, describe):
        self.bottom.ip(*(f"route replace {self.origin.prefixes()[family == 6]} {describe(family)}"
                         for family in FAMILIES))

    def uses(self, *indexes, timeout=1):
        def follows():
            routes = [route for family in FAMILIES
                      for route in self.bottom.kernel_routes(family).values()]
            joined = [route for family in FAMILIES
                      for route in self.top.kernel_routes(family).values()]
            return (len(routes) == 2 and [out for _, out in joined] == [[iif] for iif, _ in routes]
                    and {iif for iif, _ in routes} <= {f"path{index}" for index in indexes})
        wait_for(follows, f"one of paths {indexes}", timeout)
        self.listener.settle()


def test_equal_cost_paths(lab):
    net = Diamond(lab)
    net.route(lambda family: " ".join(f"nexthop {net.hop(family, i)}" for i in range(4)))
    net.bottom.start()
    time.sleep(1)
    net.top.start()
    net.uses(0, 1, 2, timeout=3)
    net.route(lambda family: " ".join(f"nexthop {net.hop(family, i)}" for i in (0, 1, 3)))
    net.uses(0, 1)
    net.top.interfaces.remove("path1")
    net.top.reload()
    net.uses(0)


def test_nexthop_objects(lab):
    net = Diamond(lab)
    net.top.start()
    net.bottom.start()
    for base, compatible in ((100, 1), (200, 0)):
        net.bottom.sysctl("ipv4/nexthop_compat_mode", compatible)
        for family in FAMILIES:
            first = base + 10 * family
            net.bottom.ip(*(f"nexthop add id {first + i} {net.hop(family, i)}" for i in range(4)),
                          f"nexthop add id {first + 9} group {first + 1}/{first + 3}")
        net.route(lambda family: f"nhid {base + 10 * family + 9}")
        net.uses(1, timeout=3)
        net.bottom.ip(*(f"nexthop replace id {base + 10 * family + 1} {net.hop(family, 0)}"
                        for family in FAMILIES))
        net.uses(0)


def test_an_ipv4_route_with_an_ipv6_next_hop(lab):
    net = Diamond(lab)
    bystander = lab.add(Speaker, "bystander")
    net.paths[2].attach(bystander)
    lab.switch.ip()
    bystander.ip()
    net.top.start()
    net.bottom.start()
    bystander.greet(net.bottom)
    net.route(lambda family: f"via {'inet6 ' * (family == 4)}{net.hop(6, 2)[4:]}")
    net.uses(2, timeout=3)


def test_lost_notifications_are_made_good(lab):
    net = Diamond(lab)
    net.route(lambda family: net.hop(family, 0))
    net.top.start()
    net.bottom.start()
    net.uses(0, timeout=3)
    net.bottom.process.send_signal(signal.SIGSTOP)
    net.bottom.ip(*(f"route {verb} blackhole 198.18.0.0/24" for verb in ("add", "del") * 6000))
    net.route(lambda family: net.hop(family, 1))
    net.bottom.process.send_signal(signal.SIGCONT)
    net.uses(1, timeout=3)
    assert "notifications were lost" in net.bottom.log()


def add_slow_listener(node):
    """With a socket more than half full, the kernel yields the CPU after each notification."""
    listener = node.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
    listener.bind((0, 1 << RTNLGRP_IPV4_ROUTE - 1 | 1 << RTNLGRP_NEXTHOP - 1))
    node.ip(*(f"route {verb} blackhole 198.18.0.0/24" for verb in ("add", "del") * 50))
    queued = listener.getsockopt(socket.SOL_SOCKET, SO_MEMINFO)
    # The kernel doubles this.
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, queued - 1)


def test_a_deletion_is_announced_before_it_is_done(lab):
    net = Diamond(lab)
    net.route(lambda family: f"{net.hop(family, 0)} metric 2000")
    net.top.start()
    net.bottom.start()
    add_slow_listener(net.bottom)
    prefixes = dict(zip(FAMILIES, net.origin.prefixes()))
    for deletion in ("route del {prefix} nhid {id}", "nexthop del id {id}") * 2:
        net.bottom.ip(*(f"nexthop replace id {family} {net.hop(family, 1)}" for family in FAMILIES))
        net.route(lambda family: f"nhid {family}")
        net.uses(1, timeout=3)
        for family in FAMILIES:
            net.bottom.ip(deletion.format(prefix=prefixes[family], id=family))
        net.uses(0)


def test_renumbering_says_goodbye(lab):
    source, (first, last), receiver = chain(lab, 2)
    lab.start()
    listener = Flows(source).send().receive(receiver).settle()
    last.sysctl("ipv4/conf/l1/promote_secondaries", 1)
    last.ip("address add 10.8.0.99/14 dev l1", "address add fe80::99/64 dev l1")
    # Even without DAD an address starts out tentative, and the link must never lack a usable one.
    wait_for(lambda: "::99" not in last.run("ip", "address", "show", "l1", "tentative").stdout,
             "the new address")
    last.ip("address del 10.8.0.4/14 dev l1", "address del fe80::4/64 dev l1")
    wait_for(lambda: first.neighbors() == {("l1", "10.8.0.99"), ("l1", "fe80::99")}, "the change",
             2)
    listener.check()


harness.main(globals())
