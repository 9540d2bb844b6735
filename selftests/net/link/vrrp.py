#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A LAN on which Debian's keepalived keeps virtual addresses on macvlans."""
import time

from lib import harness
from lib.env import FAMILIES, between, equal, wait_for
from lib.flows import ASM, Flows
from lib.peers import peer_program
from lib.topologies import use_rp

# The first of each family is the gateway. The last is in a subnet that only the master has.
VIRTUAL = {4: ["10.12.0.100/14", "192.0.2.1/24"],
           6: ["fe80::100/64", "2001:db8:3::100/64", "2001:db8:aa::1/64"]}


class Pair:
    """Routers a and b, on "lan". a has the higher priority, and b is the DR."""

    def __init__(self, lab, a, b):
        self.lab, self.a, self.b, self.processes = lab, a, b, {}

    def start(self, router):
        path = f"{self.lab.directory}/keepalived-{router.name}"
        with open(path, "w") as file:
            file.write("global_defs {\nvrrp_version 3\n}\n")
            for family, addresses in VIRTUAL.items():
                file.write("\n".join([
                    f"vrrp_instance v{family} {{", "interface lan", f"use_vmac vrrp{family}",
                    "virtual_router_id 7", f"priority {200 if router is self.a else 100}",
                    "advert_int 1", "virtual_ipaddress {", *addresses, "}", "}", ""]))
        self.processes[router] = router.spawn(
            *peer_program("keepalived", "sbin/keepalived").split(), "-nPG", "-f", path,
            "-p", f"{path}.pid", "-r", f"{path}.vrrp")

    def stop(self, router):
        process = self.processes.pop(router)
        process.terminate()
        process.wait()

    def __enter__(self):
        for router in (self.a, self.b):
            self.start(router)
        self.wait_for_masters(self.a)
        return self

    def __exit__(self, *_):
        for router in list(self.processes):
            self.stop(router)

    def wait_for_masters(self, *masters):
        def holds(router):
            listed = router.run("ip", "-br", "address").stdout
            return [addresses[0] in listed for addresses in VIRTUAL.values()]
        wait_for(lambda: all(holds(router) == [router in masters] * 2
                             for router in (self.a, self.b)), "the master", 20, 1)

    def changes(self):
        """The master resigns, and then takes over again."""
        self.stop(self.a)
        self.wait_for_masters(self.b)
        yield self.b
        self.start(self.a)
        self.wait_for_masters(self.a)
        yield self.a


def network(lab):
    """far - core - (a, b) - lan - (host, edge); edge - near"""
    far, host, near = lab.hosts("far host near")
    core, edge, a, b = lab.routers("core edge a b")
    lab.link("far", far, core)
    lab.link("uplink", core, a, b)
    lan = lab.link("lan", edge, a, b, host)
    lab.link("near", edge, near)
    use_rp(lab, core)
    return far, host, near, core, edge, Pair(lab, a, b), lan


def test_routes_that_leave_by_the_vrrp_device(lab):
    far, host, _, _, _, pair, lan = network(lab)
    pair.b.config += ["interface vrrp4", "interface vrrp6"]
    lab.start()
    for router in (pair.a, pair.b):
        # As NetworkManager does, which puts the macvlan's routes first
        router.ip(*(f"route {how}" for prefix in lan.prefixes()
                    for how in (f"add {prefix} dev lan metric 2000",
                                f"del {prefix} dev lan proto kernel")))
    with pair:
        apart = Flows(host, ASM, offset=1)
        apart.source = {4: "192.0.2.9", 6: "2001:db8:aa::9"}
        of_the_master = apart.send(0.25).receive(far)
        listeners = [Flows(host).send(0.25).receive(far), Flows(host, ASM).send(0.25).receive(far),
                     Flows(far, offset=1).send(0.25).receive(host)]
        for listener in listeners + [of_the_master]:
            listener.settle()
        for master in pair.changes():
            for family in FAMILIES:
                route = master.run("ip", "route", "get", host.address(family)).stdout
                assert f"dev vrrp{family}" in route, route
            of_the_master.settle(2)
            for listener in listeners:
                listener.check()
            if master is pair.b:
                equal({row["problem"] for row in master.show("interfaces", "interface", "vrrp4")},
                      {"is a VRRP device, and is served as part of the interface below it"})


def test_a_next_hop_that_is_the_virtual_address(lab):
    far, _, near, _, edge, pair, lan = network(lab)
    lab.start()
    edge.ip(f"route add {far.links[0].prefixes()[0]} via 10.12.0.100 dev lan metric 1",
            f"route add {far.links[0].prefixes()[1]} via fe80::100 dev lan metric 1")
    with pair:
        listener = Flows(far).send(0.25).receive(near).settle()
        for master in pair.changes():
            time.sleep(4)
            for family, account in listener.take().items():
                equal(account.lost, 0, f"IPv{family} packets lost")
                # The new upstream meets the old one, and one duplicate starts their election.
                between(account.duplicates, 0, 1, f"IPv{family} duplicates")
        listener.check()

        # Apart, both become master. Then b's claim is the later one, and it withdraws that.
        lan.isolate(pair.a, pair.b)
        pair.wait_for_masters(pair.a, pair.b)
        lan.isolate(pair.a, pair.b, on=False)
        pair.wait_for_masters(pair.a)
        time.sleep(4)
        equal([account.lost for account in listener.take().values()], [0, 0], "packets lost")

        # b has won their election. It becomes master, and fails without a word.
        pair.stop(pair.a)
        pair.wait_for_masters(pair.b)
        lab.switch.ip(f"link set {lan.port(pair.b)} nomaster")
        pair.start(pair.a)
        listener.settle(10)


harness.main(globals())
