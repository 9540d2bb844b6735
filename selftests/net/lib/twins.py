# SPDX-License-Identifier: GPL-2.0
"""
Two routers that are alike down to their MAC addresses. One runs the agent. The other is the
reference: bare ipmr and ip6mr, filled by hand. Each has a namespace at the far end of its cables.
"""
import collections
import contextlib
import ctypes
import errno
import fcntl
import functools
import itertools
import os
import re
import signal
import socket
import struct
import time

from . import frames, pim
from .env import FAMILIES, FILLERS, SLOWDOWN, wait_for
from .node import Node
from .router import Router
from .wire import IP_TRANSPARENT, IPV6_TRANSPARENT, SO_RCVBUFFORCE, UDP_PORT, udp_socket

MRT_INIT, MRT_ADD_VIF, MRT_ADD_MFC, MRT_TABLE, VIFF_USE_IFINDEX = 200, 202, 204, 209, 8
SIOCETHTOOL, ETHTOOL_STXCSUM, SIOCGETSGCNT = 0x8946, 0x17, 0x89e1
SOL_PACKET, PACKET_AUXDATA, PACKET_VNET_HDR, PACKET_IGNORE_OUTGOING = 263, 8, 15, 23
ETH_P_ALL, TP_STATUS_VLAN_VALID = 3, 0x10
DOMAINS = {4: socket.AF_INET, 6: socket.AF_INET6}
LEVELS = {4: socket.IPPROTO_IP, 6: socket.IPPROTO_IPV6}
IP_MTU_DISCOVER, IP_PMTUDISC_DO, UDP_SEGMENT = 10, 2, 103
OLD_KERNEL = os.uname().release.startswith("6.1.")
# ipmr of Linux 6.1 counts OutOctets twice.
SNMP = re.compile(r"(In|Out)Mcast(Pkts|Octets)|(Out)?ForwDatagrams|Frag[A-Z]\w+"
                  + "|OutOctets" * (not OLD_KERNEL))

# `source` and `group` have an address for each family.
Flow = collections.namedtuple("Flow", "source group way_in ways_out")
# `data` begins with a struct virtio_net_hdr.
Packet = collections.namedtuple("Packet", "cable data")


def address(link, family, host):
    """On link number `link`, the router is host 1."""
    return f"10.{link}.0.{host}" if family == 4 else f"2001:db8:{link}::{host}"


def mac(link, host):
    return bytes([2, 0, 0, 0, link, host])


def with_tag(tap, size):
    """The kernel takes a VLAN tag out of the frame that it receives."""
    frame, ((_, _, details),), _, _ = tap.recvmsg(size, 64)
    status, tag, kind = struct.unpack("I12xHH", details)
    return frame[:12] + struct.pack("!HH", kind, tag) * bool(
        status & TP_STATUS_VLAN_VALID) + frame[12:]


def drain(reader, receive=socket.socket.recv):
    """A packet socket tells once that its device went down."""
    found = []
    while True:
        try:
            found.append(receive(reader, 4096))
        except BlockingIOError:
            return found
        except OSError as error:
            if error.errno != errno.ENETDOWN:
                raise


def packet_socket(node, device, protocol=ETH_P_ALL):
    tap = node.socket(socket.AF_PACKET, socket.SOCK_RAW | socket.SOCK_NONBLOCK, 0)
    tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)
    tap.bind((device, protocol))
    return tap


class Table:
    """A multicast routing table in both families"""

    def __init__(self, node, number=None):
        self.node, self.vifs = node, []
        self.sockets = {4: node.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP),
                        6: node.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6)}
        for family in FAMILIES * bool(number):
            self.sockets[family].setsockopt(LEVELS[family], MRT_TABLE, number)

    def own(self, vifs):
        self.vifs = list(vifs)
        for family, table in self.sockets.items():
            table.setsockopt(LEVELS[family], MRT_INIT, 1)
            for vif, ifindex in enumerate(map(self.node.ifindex, vifs)):
                table.setsockopt(LEVELS[family], MRT_ADD_VIF, struct.pack(
                    "HBBIii", vif, VIFF_USE_IFINDEX, 1, 0, ifindex, 0) if family == 4 else
                    struct.pack("HBBHI", vif, 0, 1, ifindex, 0))
        return self

    def add(self, flow):
        parent, out = self.vifs.index(flow.way_in), [vif in flow.ways_out for vif in self.vifs]
        for family, table in self.sockets.items():
            pair = pim.raw(flow.source[family]), pim.raw(flow.group[family])
            table.setsockopt(LEVELS[family], MRT_ADD_MFC, struct.pack(
                "4s4sH32s18x", *pair, parent, bytes(out)) if family == 4 else struct.pack(
                "8x16s4x8x16s4xHxxI28x", *pair, parent, sum(on << n for n, on in enumerate(out))))

    def counts(self, family, flow):
        """What "ip -s mroute" shows: packets, bytes, and packets on a wrong interface"""
        layout = "4s4s3L" if family == 4 else "8x16s4x8x16s4x3L"
        return struct.unpack(layout, fcntl.ioctl(self.sockets[family], SIOCGETSGCNT, struct.pack(
            layout, pim.raw(flow.source[family]), pim.raw(flow.group[family]), 0, 0, 0)))[2:]

    def close(self):
        for table in self.sockets.values():
            table.close()


class Side:
    """One of the routers. `observers` return more that is to be compared, by name."""

    def __init__(self, lab, name, cables, devices, interfaces):
        self.router, self.wire = lab.add(Router, name), lab.add(Node, f"{name}-wire")
        self.is_reference, self.observers, self.freezes = name == "reference", [], 0
        self.cables = cables
        self.links = {link: n for n, link in enumerate([*cables, *devices], 1)}
        self.router.sysctl("ipv6/icmp/ratelimit", 0)
        for family in FAMILIES:
            self.router.sysctl(f"ipv{family}/route/mtu_expires", 100000)
        for cable in cables:
            self.router.pending.append(
                f"link add name {cable} index {100 + self.links[cable]} address {self.mac(cable)} "
                f"type veth peer name {cable} address {mac(self.links[cable], 2).hex(':')} "
                f"netns {self.wire.path}")
        for device, how in devices.items():
            self.router.pending += how.format(mac=self.mac(device)).split("; ")
        self.router.ip(*(command for link in interfaces for command in self.bring_up(link)))
        self.wire.ip(*(f"link set dev {cable} up" for cable in cables))
        self.taps = {cable: packet_socket(self.wire, cable) for cable in cables}
        self.senders = {cable: packet_socket(self.wire, cable, 0) for cable in cables}
        for cable, sender in self.senders.items():
            sender.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)
            for option in (PACKET_AUXDATA, PACKET_IGNORE_OUTGOING):
                self.taps[cable].setsockopt(SOL_PACKET, option, 1)
            self.finish_frames(cable)
        with self.router.inside():
            self.files = [lab.closing(open(f"/proc/thread-self/net/{file}", "rb", 0))
                          for file in ("snmp", "netstat", "snmp6", "dev")]
        self.table, self.segmenters = None, {}

    def mac(self, link):
        return mac(self.links[link], 1).hex(":")

    def bring_up(self, link):
        n = self.links[link]
        return [f"link set dev {link} up", f"address replace fe80::1/64 dev {link}",
                f"address replace {address(n, 4, 1)}/16 dev {link}",
                f"address replace {address(n, 6, 1)}/64 dev {link}",
                *(f"neighbor replace {address(n, family, 2)} dev {link} lladdr {mac(n, 2).hex(':')}"
                  for family in FAMILIES if link in self.cables)]

    def finish_frames(self, cable):
        """Without offloads, a capture shows checksums and segments as a wire would."""
        request = ctypes.create_string_buffer(struct.pack("II", ETHTOOL_STXCSUM, 0))
        fcntl.ioctl(self.router.socket(socket.AF_INET, socket.SOCK_DGRAM), SIOCETHTOOL,
                    struct.pack("16sP16x", cable.encode(), ctypes.addressof(request)))

    @contextlib.contextmanager
    def frozen(self):
        """The agent stands still, so that its entries stay as the reference's do."""
        self.freezes += 1
        if self.router.process:
            self.router.process.send_signal(signal.SIGSTOP)
        yield
        self.freezes -= 1
        if self.router.process and not self.freezes:
            self.router.process.send_signal(signal.SIGCONT)

    @contextlib.contextmanager
    def observing(self, observer):
        self.observers.append(observer)
        yield
        self.observers.remove(observer)

    def greet(self, cable):
        """Host 2 becomes a PIM neighbour for ever."""
        n = self.links[cable]
        senders = {4: address(n, 4, 2), 6: "fe80::2"}

        def known():
            for family, sender in senders.items():
                to, hello = pim.ALL_ROUTERS[family], pim.hello(addresses=[address(n, family, 2)])
                self.senders[cable].send(
                    frames.NO_OFFLOAD + frames.group_mac(to) + mac(n, 2) + frames.ETHERTYPES[family]
                    + frames.ip(sender, to, pim.summed(hello, sender, to), 103, ttl=1))
            return {(cable, sender) for sender in senders.values()} <= self.router.neighbors()
        wait_for(known, "a neighbour", every=0.5)

    def follow(self, flows):
        """Gives the reference these entries, or waits until the agent has them."""
        if self.is_reference:
            for flow in flows:
                self.table.add(flow)
            return
        wanted = {(flow.source[family], flow.group[family], flow.way_in, *sorted(flow.ways_out))
                  for flow in flows for family in FAMILIES}

        def missing():
            return wanted - {(row["source-address"], row["group"], row["incoming-interface"],
                              *sorted(row["outgoing-interface"]))
                             for row in self.router.show("routes")}
        try:
            wait_for(lambda: not missing(), "the agent's routes", every=0.5)
        except AssertionError as error:
            raise AssertionError(f"{error}: {missing()}") from None
        # Until a change of path is over, the module takes both, and counts GSO segments.
        time.sleep(7)

    def read(self, file):
        return os.pread(self.files[file].fileno(), 1 << 16, 0).decode()

    def counters(self, flows):
        found = {}
        for file, prefix in enumerate(("Ip:", "IpExt:")):
            names, values = (line for line in self.read(file).split("\n")
                             if line.startswith(prefix))
            values = values.split()
            found |= {f"{name}/4": int(values[n]) for n, name in columns(names)}
        words = self.read(2).partition("Icmp6")[0].split()
        found |= {f"{name}/6": int(words[2 * n + 1])
                  for n, name in columns(" ".join(words[::2]).replace("Ip6", ""))}
        for n, flow in enumerate(flows):
            for family in FAMILIES:
                packets, size, wrong = self.table.counts(family, flow)
                found |= {f"packets-{n}/{family}": packets, f"bytes-{n}/{family}": size,
                          f"wrong-{n}/{family}": wrong}
        return found

    def sent_to_fillers(self):
        return re.findall(r"fill\d+:.*", self.read(3)) if FILLERS else None

    def send_segments(self, cable, data):
        """A packet socket of Linux 6.1 takes no UDP GSO, so a UDP socket makes the same."""
        size, start = struct.unpack_from("4xHH", data)
        packet, datagram = data[24:], data[10 + start:]
        ipv4 = packet[0] >> 4 == 4
        source, group = map(pim.text, (packet[12:16], packet[16:20]) if ipv4 else
                            (packet[8:24], packet[24:40]))
        if not self.segmenters:
            self.wire.nft("output", "ip id set 1")
            self.wire.sysctl("ipv6/auto_flowlabels", 0)
        if data not in self.segmenters:
            sender = self.segmenters[data] = udp_socket(self.wire, 4 if ipv4 else 6)
            for option in [(socket.IP_MULTICAST_TTL, packet[8]), (IP_TRANSPARENT, 1),
                           (IP_MTU_DISCOVER, IP_PMTUDISC_DO * (packet[6] >> 6))] if ipv4 else [
                    (socket.IPV6_MULTICAST_HOPS, packet[7]), (IPV6_TRANSPARENT, 1)]:
                sender.setsockopt(LEVELS[4 if ipv4 else 6], *option)
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, cable.encode())
            sender.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, size)
            sender.bind((source, int.from_bytes(datagram[:2], "big")))
        self.segmenters[data].sendto(datagram[8:], (group, UDP_PORT))

    def pass_through(self, packets, flows):
        """Returns all that came of the packets, and whether control traffic came between."""
        outcome = collections.defaultdict(list)
        for cable, tap in self.taps.items():
            for frame in drain(tap, with_tag):
                family, frame = frames.examine(frame)
                if family:
                    outcome[f"stray-{cable}/{family}"].append(frame)
        fillers, before, last = self.sent_to_fillers(), self.counters(flows), None
        for cable, data in packets:
            # Some devices have a queue of their own, which might let a packet overtake.
            # The tunnels on one cable differ in their ethertype or their IPv4 protocol.
            device = cable, cable == "under" and data[22:24] + data[33:34]
            if device != last:
                time.sleep(1e-4 * SLOWDOWN ** 2)
            if OLD_KERNEL and data[1] == frames.GSO_UDP:
                self.send_segments(cable, data)
            else:
                self.senders[cable].send(data)
            last = device
        time.sleep(1e-3 * SLOWDOWN ** 2)
        after = self.counters(flows)
        disturbed = fillers != self.sent_to_fillers()
        outcome |= {name: value - before[name] for name, value in after.items()
                    if value != before[name]}
        for cable, tap in self.taps.items():
            for frame in sorted(drain(tap, with_tag), key=frames.stream):
                family, frame = frames.examine(frame)
                if family:
                    outcome[f"{cable}/{family}"].append(frame)
                else:
                    disturbed = True
        for observer in self.observers:
            outcome |= {name: value for name, value in observer().items() if value}
        return dict(outcome), disturbed


@functools.cache
def columns(names):
    return [(n, name) for n, name in enumerate(names.split()) if SNMP.fullmatch(name)]


def describe(name, expected, found):
    if not isinstance(expected or found, list):
        return f"{name}: ipmr has {expected or 0}, and we have {found or 0}"
    expected, found = expected or [], found or []
    n, pair = next((n, pair) for n, pair in enumerate(itertools.zip_longest(expected, found))
                   if pair[0] != pair[1])
    return "\n      ".join([
        f"{name}: ipmr has {len(expected)}, and we have {len(found)}; number {n} differs",
        *(f"{who} {len(data)} bytes, {re.findall(rb'<[a-z0-9 ,]+>', data)[:1]} {data[:96].hex()}"
          if data else f"{who} nothing" for who, data in zip(("ipmr:", "we:  "), pair))])


class Twins:
    """
    `cables` are veth pairs. `devices` has the ip(8) commands that make each further link.
    Links are numbered in that order, from 1. The routers route on `interfaces`.
    """

    def __init__(self, lab, cables, devices, interfaces, flows, routes, upstream=("in", "side")):
        self.flows, self.faults = flows, []
        self.sides = self.reference, self.ours = [
            Side(lab, name, cables, devices, interfaces) for name in ("reference", "ours")]
        for side in self.sides:
            side.router.ip(*routes)
        # A remote source needs a PIM neighbour. Elsewhere, Asserts would only disturb.
        self.ours.router.config += [f"interface {link}" + " passive" * (link not in upstream)
                                    for link in interfaces] + [
            f"interface {link} join {flow.group[family]} source {flow.source[family]}"
            for flow in flows for link in flow.ways_out for family in FAMILIES]
        self.ours.router.config += ["join-prune-interval 5"] + [
            f"interface {link} query-response 1" for link in interfaces]
        self.ours.router.start()
        for cable in set(upstream) & set(cables):
            self.ours.greet(cable)
        for side in self.sides:
            side.table = Table(side.router, getattr(lab, "table", None))
        self.reference.table.own(interfaces)
        for side in self.sides:
            side.follow(flows)

    def compare(self, packets, when):
        """
        Notes each difference, and returns the reference's outcome. Control traffic moves
        the SNMP counters too, so a batch that meets any is sent again for their sake.
        """
        for _ in range(20):
            (expected, noise), (found, our_noise) = (
                side.pass_through(packets, self.flows) for side in self.sides)
            disturbed = noise or our_noise
            lines = [describe(name, expected.get(name), found.get(name))
                     for name in sorted(expected | found) if expected.get(name) != found.get(name)
                     and not (disturbed and SNMP.match(name))]
            if lines:
                self.faults.append("\n    ".join([f"{when}:", *lines[:8]]))
            if lines or not disturbed:
                return expected
        raise AssertionError(f"{when}: the control traffic does not end")

    def check(self):
        assert not self.faults, "\n".join([
            f"{len(self.faults)} faults", *self.faults[:6],
            *(text.partition("\n")[0] for text in self.faults[6:])])
