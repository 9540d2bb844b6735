#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Multicast of the router itself that the kernel does not loop back: tunnels, and programs."""
import select
import socket
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import use_rp
from lib.wire import arrivals, listen

PORT = 7000


def fabric(lab):
    """a - spine - b, of which the spine is the RP and the DR of both links"""
    a, b, spine = lab.routers("a b spine")
    lab.link("up-a", a, spine)
    lab.link("up-b", b, spine)
    use_rp(lab, spine)
    return a, b, spine


def endpoint(router, family, device, ttl=16):
    """Returns a socket that sends and gets the broadcasts of a new overlay."""
    name = f"vx{family}"
    router.ip(f"link add {name} up type vxlan id {family} group {ASM[family]} dev {device} "
              f"local {router.loopback(family)} dstport {4785 + family} ttl {ttl}",
              f"address add 192.168.{family}.{router.number}/24 dev {name}")
    overlay = router.socket(socket.AF_INET, socket.SOCK_DGRAM)
    overlay.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    overlay.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, name.encode())
    overlay.bind(("", PORT))
    return overlay


def broadcasts_arrive(lab, a, b, spine, devices):
    for router in (a, b):
        router.sysctl("ipv6/conf/default/disable_ipv6", 1)
    for family in FAMILIES:
        ends = [endpoint(router, family, device) for router, device in zip((a, b), devices)]
        wait_for(lambda: any(len(row["outgoing-interface"]) == 2
                             for row in spine.show("routes", family=family)), "the shared tree")
        for sender, other in (ends, ends[::-1]):
            for number in range(20):
                sender.sendto(bytes([number]), ("255.255.255.255", PORT))
                time.sleep(0.05 * SLOWDOWN)
            equal(arrivals(other), list(range(20)), f"over IPv{family}")
            equal(arrivals(sender), list(range(20)), "the sender's own, which loop inside it")


def test_vxlan_over_the_uplink(lab):
    a, b, spine = fabric(lab)
    lab.start()
    broadcasts_arrive(lab, a, b, spine, ("up-a", "up-b"))


def test_vxlan_over_a_dummy(lab):
    a, b, spine = fabric(lab)
    for router in (a, b):
        router.pending += ["link add vtep type dummy", "link set vtep up",
                           f"address add {router.link_address(6)}/64 dev vtep"]
        router.config.append("interface vtep")
    lab.start()
    broadcasts_arrive(lab, a, b, spine, ("vtep", "vtep"))


def test_why_tells_what_a_tunnel_lacks(lab):
    a, _, _ = fabric(lab)
    lab.start()
    a.ip("link add stray up type dummy")
    for family, device, ttl, reason in ((4, "stray", 16, "unusable"), (6, "up-a", 1, "ttl")):
        endpoint(a, family, device, ttl)
        flood = Flows(a, {4: "232.9.9.9"}, families=[4], offset=family)
        flood.source[4] = f"192.168.{family}.{a.number}"
        flood.send(interface=f"vx{family}")
        reasons = a.why(a.loopback(family), ASM[family])[None]
        assert reason in reasons and "no-data" not in reasons, reasons


def test_a_program_with_multicast_loop_off(lab):
    a, b, spine = fabric(lab)
    host, = lab.hosts("host")
    lab.link("edge", b, host)
    lab.start()
    flows = Flows(a, ASM)
    flows.source = {family: a.loopback(family) for family in FAMILIES}
    listener = flows.receive(host)
    beside = [listen(a, family, ASM[family]) for family in FAMILIES]
    wait_for(lambda: sum(len(row["outgoing-interface"]) for row in spine.show("routes")) == 4,
             "the shared tree")
    flows.send(0.02, rounds=50, loop=0)
    listener.check_complete(50)
    equal(select.select(beside, [], [], 0)[0], [], "sockets on the sender that have data")


harness.main(globals())
