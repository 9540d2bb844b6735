#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What must not cross, and what must not take the room of other traffic."""
import select
import subprocess
import time

from lib import harness, pim
from lib.env import FAMILIES, equal, scaled, wait_for
from lib.flows import ASM, Flows, series
from lib.topologies import chain, use_rp
from lib.wire import Capture, Sender, Speaker, listen

BOUNDED = ("239.0.0.0/8", "ff0e::/16")


def boundary(name):
    return [f"interface {name} boundary {prefix}" for prefix in BOUNDED]


def test_no_register_crosses_a_boundary(lab):
    """At the first hop, on the way in and out of a router between, and at the RP."""
    source, routers, receiver = chain(lab, 3)
    use_rp(lab, routers[2])
    lab.start()
    places = ((routers[0], "l1"), (routers[1], "l1"), (routers[1], "l2"), (routers[2], "l2"))
    for offset, (router, name) in enumerate(places):
        plain = router.config
        router.reload(*plain, *boundary(name))
        flows = Flows(source, ASM, offset=offset)
        listener = flows.receive(receiver)
        wait_for(lambda: routers[2].show("groups", "group", flows.group[6]), "the member")
        wire = Capture(lab.links[1])
        flows.send(0.05, rounds=10).finish()
        equal([account.packets for account in listener.take().values()], [0, 0])
        if router is routers[0]:
            equal(wire.messages(pim.REGISTER), [])
        router.reload(*plain)
    equal(routers[1].counters()["registers-bounded"], 40)
    routers[2].wait_refusal("l2", routers[0].address(4), "boundary")
    Flows(source, ASM, offset=9).send().receive(receiver).settle()


def test_no_register_crosses_the_last_of_many_boundaries(lab):
    source, routers, receiver = chain(lab, 3)
    use_rp(lab, routers[2])
    lab.start()
    between = routers[1]
    between.reload(*between.config, *(
        f"interface l2 boundary {group}/{bits}" for family, bits in ((4, 32), (6, 128))
        for group in series(ASM[family], 6000)[::-2]))
    for offset, packets in ((1, 0), (2, 10), (5999, 0)):
        flows = Flows(source, ASM, offset=offset)
        listener = flows.receive(receiver)
        wait_for(lambda: routers[2].show("groups", "group", flows.group[6]), "the member")
        flows.send(0.05, rounds=10).finish()
        time.sleep(0.1)
        equal([account.packets for account in listener.take().values()], [packets] * 2)


def test_a_new_boundary_or_filter_ends_running_registers(lab):
    source, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    first.nft("input", "meta l4proto pim @th,0,8 0x22-0x23 drop")
    listener = Flows(source, ASM).send(0.02).receive(receiver).settle()
    time.sleep(6)
    for router, lines in ((first, boundary("l1")), (rp, boundary("l1")),
                          (rp, ["register-accept 192.0.2.0/24"])):
        plain = router.config
        router.reload(*plain, *lines)
        listener.check_silent(0.2)
        router.reload(*plain)
        listener.settle()


def test_registers_of_another_vrf(lab):
    rp, = lab.routers("rp")
    receiver, = lab.hosts("receiver")
    speaker = lab.add(Speaker, "speaker")
    tenant = lab.link("tenant", speaker, rp)
    lab.link("edge", rp, receiver)
    rp.interfaces = ["edge"]
    use_rp(lab, rp)
    lab.start(meet=False)
    sockets = {family: listen(receiver, family, ASM[family]) for family in FAMILIES}
    wait_for(lambda: len(rp.show("groups")) == 2, "the members")

    def register(data):
        for family in FAMILIES:
            speaker.send(family, pim.register(tenant.host(family, 99), ASM[family], data),
                         rp.loopback(family))
        time.sleep(0.5)
    register(b"ours")
    equal([listener.recv(100) for listener in sockets.values()], [b"ours"] * 2)

    rp.ip("link add blue up type vrf table 10", "link set tenant master blue",
          *(f"address add {prefix} dev blue" for prefix in rp.prefixes()))
    time.sleep(2)
    before = rp.counters()["not-enabled"]
    register(b"leaked")
    assert rp.counters()["not-enabled"] > before, "no Register has arrived"
    equal(select.select(sockets.values(), [], [], 1)[0], [], "sockets with data")


def test_traffic_that_is_never_routed(lab):
    """From a link-local address, with TTL 1, and to bounded groups"""
    source, routers, receiver = chain(lab, 2, "max-pending-flows 64", "max-routes 200")
    routers[0].config += ["interface l0 boundary 238.0.0.0/8", "interface l0 boundary ff08::/16"]
    use_rp(lab, routers[1])
    lab.start()
    flows = Flows(source, ASM, 10)
    listener = flows.receive(receiver)
    wait_for(lambda: len(routers[1].show("groups")) == 20, "the members")

    local = Sender(source, 6, None)
    local.socket.bind((source.link_address(6), 0, 0, source.ifindex("l0")))
    for local.group in series("ff0e::2:1", scaled(3000)):
        local.send(b"never routed")
    Flows(source, ASM, 300, offset=1000).send(0.05, rounds=1, ttl=1).finish()
    Flows(source, {4: "238.0.0.1", 6: "ff08::1"}, 300).send(0.05, rounds=1).finish()
    flows.send(0.01, rounds=1)
    listener.check_complete(1)
    assert "unresolved" not in routers[0].run("ip", "-6", "mroute").stdout
    equal(routers[0].counters()["pending-overflow"], 0)


def vlan_on_a_bridge(router, link):
    """Moves the router's addresses on the link to a VLAN of a bridge with an untagged port."""
    name = link.name
    router.ip(f"address flush dev {name}", f"link set {name} down", f"link set {name} name port",
              "link add br0 up type bridge vlan_filtering 1 mcast_snooping 0",
              "link set port master br0 up",
              f"link add link br0 name {name} address 02:00:00:00:00:{router.number:02x} up "
              "type vlan id 10",
              f"address add {router.address(4, link)}/14 dev {name}",
              f"address add {router.address(6, link)}/64 dev {name}",
              f"address add {router.link_address(6)}/64 dev {name}")
    router.run("bridge", "vlan", "add", "dev", "port", "vid", "10", "pvid", "untagged")
    router.run("bridge", "vlan", "add", "dev", "br0", "vid", "10", "self")


def test_br_netfilter(lab):
    subprocess.run(["modprobe", "br_netfilter"], check=True)
    lab.on_exit.append(lambda: subprocess.run(["rmmod", "br_netfilter"], check=True))
    source, receiver, bridged = lab.hosts("source receiver bridged")
    first, a, b = lab.routers("first a b")
    origin = lab.link("origin", source, first)
    lab.link("core", first, a, b)
    lan = lab.link("lan", a, b, receiver)
    use_rp(lab, a)
    for name in ("iptables", "ip6tables"):
        lab.switch.sysctl(f"bridge/bridge-nf-call-{name}", 0)
    lab.build()
    for router, link in ((first, origin), (a, lan), (b, lan)):
        vlan_on_a_bridge(router, link)
    first.ip(f"link add beside up master br0 type veth peer name eth netns {bridged.path}")
    first.run("bridge", "vlan", "add", "dev", "beside", "vid", "10", "pvid", "untagged")
    bridged.ip("link set eth up", f"address add {bridged.address(4, origin)}/14 dev eth",
               f"address add {bridged.address(6, origin)}/64 dev eth")
    lan.isolate(a, b)
    for router in (first, a, b):
        router.start()

    flows = Flows(source, ASM)
    routed, switched = flows.receive(receiver), flows.receive(bridged, "eth")
    time.sleep(3)
    flows.send(0.1, rounds=60)
    wait_for(lambda: all(account.duplicates for account in routed.measure().values()), "two DRs")
    lan.isolate(a, b, on=False)
    routed.settle(3)
    assert a.counters()["duplicates"] + b.counters()["duplicates"], "no election was held"
    switched.check_complete(60)


harness.main(globals())
