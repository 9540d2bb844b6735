# SPDX-License-Identifier: GPL-2.0
"""The router's own instructions for a packet, with an agent and with bare ipmr filled by hand"""
import socket
import statistics
import struct
import subprocess
import time

from lib import pim
from lib.env import equal, wait_for
from lib.flows import ASM, SSM, series

PACKETS, ROUNDS, SIZE, IDLE_FLOWS, NEIGHBORS = 15_000, 5, 200, 100, 200
VIDEO_SIZE = 1316
SUBNET = {4: "192.0.2.", 6: "2001:db8::"}
ETHERTYPES = {4: b"\x08\x00", 6: b"\x86\xdd"}
MULTICAST, OTHER_HOST = b"\x33" * 6, b"\4" * 6
MRT_INIT, MRT_ADD_VIF, MRT_ADD_MFC, MRT_TABLE, VIFF_USE_IFINDEX = 200, 202, 204, 209, 8
LEVELS = {4: socket.IPPROTO_IP, 6: socket.IPPROTO_IPV6}


def routing_socket(router, family, number):
    table = router.socket(*((socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP) if family == 4
                            else (socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)))
    if number:
        table.setsockopt(LEVELS[family], MRT_TABLE, number)
    return table


class Testbed:
    """source - in - router - dummy devices, with no switch. The source sends ready-made frames."""

    def __init__(self, lab, family, groups, outputs=1):
        self.family, self.outputs = family, [f"out{n}" for n in range(outputs)]
        (self.source,), (self.router,) = lab.hosts("source"), lab.routers("router")
        lab.build()
        self.router.interfaces = ["in", *self.outputs]
        self.router.ip(f"link add in up type veth peer name in netns {self.source.path}",
                       *(f"link add {name} multicast on up type dummy" for name in self.outputs))
        self.source.ip("link set in up")
        self.sender = self.source.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.sender.bind(("in", 0))
        self.address = f"{SUBNET[family]}2"
        self.groups = series(SSM[family], groups)

    def number(self):
        self.router.ip(f"address add {SUBNET[4]}1/24 dev in",
                       f"address add {SUBNET[6]}1/64 dev in nodad", "address add fe80::1/64 dev in",
                       *(f"address add {address} dev {name}" for n, name in enumerate(self.outputs)
                         for address in (f"10.0.{n}.1/24", "fe80::1/64")))
        time.sleep(3)

    def fill_ipmr(self, number=None):
        family = self.family
        table, level = routing_socket(self.router, family, number), LEVELS[family]
        table.setsockopt(level, MRT_INIT, 1)
        for vif, ifindex in enumerate(map(self.router.ifindex, self.router.interfaces)):
            table.setsockopt(level, MRT_ADD_VIF,
                             struct.pack("HBBIii", vif, VIFF_USE_IFINDEX, 1, 0, ifindex, 0)
                             if family == 4 else struct.pack("HBBHI", vif, 0, 1, ifindex, 0))
        source, ways = pim.raw(self.address), len(self.outputs)
        for group in map(pim.raw, self.groups):
            table.setsockopt(level, MRT_ADD_MFC, struct.pack(
                "4s4sH32s18x", source, group, 0, b"\0" + b"\1" * ways) if family == 4 else
                struct.pack("8x16s4x8x16s4xHxxI28x", source, group, 0, (2 << ways) - 2))

    def sent(self):
        return sum(int(line.split()[10]) for line in self.router.read("dev").splitlines()
                   if line.split()[0][:-1] in self.outputs)

    def frames(self, destination):
        data = bytes(SIZE - 8 - {4: 20, 6: 40}[self.family])
        return [destination + b"\2" * 6 + ETHERTYPES[self.family]
                + pim.udp_packet(self.address, group, data) for group in self.groups]

    def send(self, frame):
        self.sender.send(frame)

    def per_frame(self, destination):
        """The sender never sleeps, so all of this time is instructions."""
        frames = self.frames(destination)
        frames, send, costs = frames * (PACKETS // len(frames)), self.send, []
        for _ in range(ROUNDS):
            time.sleep(1)
            started = time.monotonic()
            for frame in frames:
                send(frame)
            costs.append((time.monotonic() - started) * 1e9 / PACKETS)
        return statistics.median(costs)

    def per_packet(self):
        """Less the cost of the same frames for another host, which the router just frees"""
        rig, before = self.per_frame(OTHER_HOST), self.sent()
        cost = self.per_frame(MULTICAST) - rig
        assert self.sent() - before >= PACKETS * ROUNDS * len(self.outputs), "packets were lost"
        return cost

    def measure(self):
        """Also counts the stale unicast neighbours that go meanwhile."""
        router, family = self.router, self.family
        router.sysctl(f"ipv{family}/neigh/in/gc_stale_time", 3600)
        router.ip(*(f"neighbor replace {address} dev in lladdr 2:0:0:0:0:1 nud stale"
                    for address in series(f"{SUBNET[family]}10", NEIGHBORS)))
        cost = self.per_packet()
        left = router.run("ip", f"-{family}", "neighbor").stdout.count("02:00:00:00:00:01")
        return cost, NEIGHBORS - left


def forwarding(lab, family, groups, outputs=1, rule=False):
    bed = Testbed(lab, family, groups, outputs)
    router, joined = bed.router, series(SSM[family], groups + IDLE_FLOWS)
    bed.number()
    if rule:
        router.nft("forward", "udp dport 9 drop")
    router.config += [f"interface {name} join {group} source {bed.address}"
                      for name in bed.outputs for group in joined]
    router.start()
    wait_for(lambda: len(router.kernel_routes(family)) == len(joined), "the entries", 60, 1)
    result = dict(zip(("packpim", "packpim_evicts"), bed.measure()))
    equal(router.status(family)["routes"], len(joined))
    router.stop()
    subprocess.run(["rmmod", "packpim"], check=True)
    bed.fill_ipmr()
    return result | dict(zip(("ipmr", "ipmr_evicts"), bed.measure()))


def beside_ipmr(bed, cost):
    bed.router.stop()
    subprocess.run(["rmmod", "packpim"], check=True)
    bed.fill_ipmr()
    return {"packpim": cost, "ipmr": bed.per_packet()}


def bidir(lab, family, groups, toward_rp):
    """Toward the RP no group has a route. The other way, each has one."""
    bed = Testbed(lab, family, groups)
    router, bed.groups = bed.router, series(ASM[family], groups)
    bed.number()
    router.ip("address add 2001:db8:1::1/64 dev out0")
    rp = {4: "10.0.0.9", 6: "2001:db8:1::9"}[family] if toward_rp else f"{SUBNET[family]}9"
    router.config += [f"rp {rp} bidir",
                      *(f"interface out0 join {group}" for group in bed.groups if not toward_rp)]
    router.start()
    time.sleep(3)
    cost = bed.per_packet()
    equal(len(router.kernel_routes(family)), 0 if toward_rp else groups)
    return beside_ipmr(bed, cost)


def dense(lab, family, groups):
    bed = Testbed(lab, family, groups)
    router, bed.groups = bed.router, series(ASM[family], groups)
    bed.number()
    router.config += ["dense", *(f"interface out0 join {group}" for group in bed.groups)]
    router.start()
    time.sleep(3)
    for frame in bed.frames(MULTICAST):
        bed.send(frame)
    wait_for(lambda: len(router.kernel_routes(family)) == groups, "the entries", 60, 1)
    equal({row["mode"] for row in router.show("routes")}, {"dense"})
    return beside_ipmr(bed, bed.per_packet())


def hello_packet(family, source):
    group = pim.ALL_ROUTERS[family]
    hello = pim.summed(pim.hello(holdtime=3600, priority=9), source, group)
    addresses = pim.raw(source) + pim.raw(group)
    if family == 6:
        return struct.pack("!IHBB", 6 << 28, len(hello), 103, 1) + addresses + hello
    head = struct.pack("!BxH4xBB", 0x45, 20 + len(hello), 1, 103)
    return head + pim.checksum(head + addresses) + addresses + hello


class TwoWays(Testbed):
    """Each packet comes twice: on `in`, and as a scripted router's copy on `other`."""

    def __init__(self, lab, family, kind, groups):
        super().__init__(lab, family, groups)
        self.kind, self.copies = kind, True
        self.router.interfaces.append("other")
        self.router.ip(f"link add other up type veth peer name other netns {self.source.path}")
        self.source.ip("link set other up")
        self.other = self.source.socket(socket.AF_PACKET, socket.SOCK_RAW)
        self.other.bind(("other", 0))
        self.number()
        self.router.ip("address add 198.51.100.1/24 dev other",
                       "address add fe80::1/64 dev other nodad")
        self.address = {4: "203.0.113.9", 6: "2001:db8:9::9"}[family]

    def start(self):
        router, family, hops = self.router, self.family, []
        for sender, name, address in ((self.sender, "in", "192.0.2.2"),
                                      (self.other, "other", "198.51.100.2")):
            hops.append((sender, name, address if family == 4 else "fe80::2"))
        paths = hops[:1 + (self.kind == "mofrr")]
        router.ip(f"route add {self.address} " + " ".join(
            f"nexthop via {address} dev {name}" for _, name, address in paths))
        lan = "other" if self.kind == "standby" else "out0"
        router.config += [{"mofrr": "mofrr", "standby": "interface other standby"}[self.kind],
                          *(f"interface {lan} join {group} source {self.address}"
                            for group in self.groups)]
        router.start()
        for sender, _, address in hops:
            sender.send(MULTICAST + b"\2" * 6 + ETHERTYPES[family] + hello_packet(family, address))
        field = {"mofrr": "backup-interface", "standby": "standby-interface"}[self.kind]
        wait_for(lambda: sum(bool(row[field]) for row in router.show("routes")) == len(self.groups),
                 f"{self.kind} for each flow", 30, 1)

    def frames(self, destination):
        """All differ, as a real flow's do."""
        head = destination + b"\2" * 6 + ETHERTYPES[self.family]
        return [head + pim.udp_packet(self.address, group, bytes([number]) * VIDEO_SIZE)
                for number in range(2) for group in self.groups]

    def send(self, frame):
        self.sender.send(frame)
        if self.copies:
            self.other.send(frame)


def redundant(lab, family, kind, groups):
    bed = TwoWays(lab, family, kind, groups)
    bed.start()
    rig, before = bed.per_frame(OTHER_HOST), bed.sent()
    cost = bed.per_frame(MULTICAST) - rig
    counters = bed.router.counters()
    equal(bed.sent() - before >= PACKETS * ROUNDS, kind == "mofrr", "whether it has forwarded")
    equal(counters["second-copies"], PACKETS * ROUNDS * (kind == "mofrr"), "second copies")
    equal(bed.router.counters(family)["standby-takeovers"], 0, "takeovers")
    bed.router.stop()
    subprocess.run(["rmmod", "packpim"], check=True)
    bed.copies = False
    bed.fill_ipmr()
    return {"packpim": cost, "ipmr": bed.per_packet()}
