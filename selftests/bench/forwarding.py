# SPDX-License-Identifier: GPL-2.0
"""What the module adds to each forwarded packet. ipmr is filled by hand, with no agent."""
import socket
import statistics
import struct
import subprocess
import time

from lib import netlink, pim
from lib.env import equal, load_module
from lib.flows import Flows
from lib.wire import Speaker

FLOWS, ROUNDS = 10_000, 7
MRT_INIT, MRT_ADD_VIF, MRT_ADD_MFC, MRT_TABLE, VIFF_USE_IFINDEX = 200, 202, 204, 209, 8
LEVELS = {4: socket.IPPROTO_IP, 6: socket.IPPROTO_IPV6}


def routing_socket(router, family, number):
    table = router.socket(*((socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP) if family == 4
                            else (socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)))
    if number:
        table.setsockopt(LEVELS[family], MRT_TABLE, number)
    return table


def fill_table(router, family, pairs, number=None):
    table, level = routing_socket(router, family, number), LEVELS[family]
    table.setsockopt(level, MRT_INIT, 1)
    for vif, ifindex in enumerate(map(router.ifindex, ("in", "out"))):
        table.setsockopt(level, MRT_ADD_VIF,
                         struct.pack("HBBIii", vif, VIFF_USE_IFINDEX, 1, 0, ifindex, 0)
                         if family == 4 else struct.pack("HBBHI", vif, 0, 1, ifindex, 0))
    for source, group in (map(pim.raw, pair) for pair in pairs):
        table.setsockopt(level, MRT_ADD_MFC,
                         struct.pack("4s4sH32s18x", source, group, 0, b"\0\1") if family == 4
                         else struct.pack("8x16s4x8x16s4xHxxI28x", source, group, 0, 2))


class Testbed:
    """source - in - router - out - sink, with no switch between them"""

    def __init__(self, lab, family):
        self.source, self.sink = source, sink = lab.hosts("source sink")
        self.router = router = lab.add(Speaker, "router")
        lab.link("unused", source, router)
        lab.build()
        router.ip(*(f"link add {name} up type veth peer name {name} netns {node.path}"
                    for name, node in (("in", source), ("out", sink))),
                  "address add 192.0.2.1/24 dev in", "address add 198.51.100.1/24 dev out")
        source.ip("link set in up", "address add fe80::1/64 dev in")
        sink.ip("link set out up")
        router.ip("address add fe80::2/64 dev out")
        time.sleep(3)
        self.flows = Flows(source, count=FLOWS, families=[family], first=256, sources=10)

    def one_round(self):
        """The sender never sleeps, so all of this time is instructions."""
        time.sleep(1)
        started = time.monotonic()
        self.flows.send(1e-9, interface="in", rounds=1, burst=FLOWS).finish()
        return (time.monotonic() - started) * 1e9 / FLOWS

    def per_packet(self):
        return statistics.median(self.one_round() for _ in range(ROUNDS))

    def check_forwarded(self, measurements):
        received = next(int(line.split()[2]) for line in self.sink.read("dev").splitlines()
                        if "out:" in line)
        assert received >= measurements * FLOWS * ROUNDS, "the router did not forward everything"


def forwarding(lab, family):
    bed = Testbed(lab, family)
    source, router, flows, per_packet = bed.source, bed.router, bed.flows, bed.per_packet
    subprocess.run(["rmmod", "packpim"], check=True)
    result = {"sender": per_packet()}
    fill_table(router, family, flows.pairs(family))
    result["without"] = per_packet()
    load_module()
    client = netlink.Client(router)
    equal(client.request(netlink.ATTACH), 0)
    result["with"] = per_packet()
    idle = Flows(source, count=100, offset=FLOWS).pairs(family)
    equal(client.request(netlink.WATCH, b"".join(
        netlink.watch(*map(pim.raw, pair), router.ifindex("in")) for pair in idle)), 0)
    result["watching"] = per_packet()
    bed.check_forwarded(3)
    return result
