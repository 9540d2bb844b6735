# SPDX-License-Identifier: GPL-2.0
"""Listening on a link, and speaking PIM on it by hand."""
import ctypes
import select
import socket
import struct

from . import pim
from .env import FAMILIES, SLOWDOWN, wait_for
from .node import Node

SO_ATTACH_FILTER, SO_RCVBUFFORCE, SO_TIMESTAMPNS = 26, 33, 35
IP_PKTINFO, IP_TRANSPARENT, IPV6_TRANSPARENT = 8, 19, 75
IP_RECVTTL, IP_RECVTOS = 12, 13
UDP_PORT = 5001

# Every frame but UDP
NOT_UDP = [(0x28, 0, 0, 12), (0x15, 0, 2, 0x0800), (0x30, 0, 0, 23), (0x15, 2, 3, 17),
           (0x30, 0, 0, 20), (0x15, 0, 1, 17), (0x06, 0, 0, 0), (0x06, 0, 0, 0xffff)]


class Capture:
    def __init__(self, link, at=None):
        """Of the link's bridge, without UDP; or of all that a member has there."""
        self.socket = (at or link.lab.switch).socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *op) for op in NOT_UDP))
        if not at:
            self.socket.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER,
                                   struct.pack("HP", len(NOT_UDP), ctypes.addressof(program)))
        self.socket.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 128 << 20)
        self.socket.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        self.socket.bind((link.name, 3))
        self.socket.setblocking(False)
        self.frames, self.decoded, self.fragments = [], [], 0

    def stop(self):
        self.read()
        self.socket.close()

    def read(self):
        while self.socket.fileno() >= 0:
            try:
                frame, control, _, _ = self.socket.recvmsg(65536, 64)
            except BlockingIOError:
                return
            seconds, nanoseconds = struct.unpack("qq", control[0][2])
            self.frames.append((seconds + nanoseconds / 1e9, frame))
            self.decode(*self.frames[-1])

    def decode(self, when, frame):
        ip = frame[14:]
        if frame[12:14] == b"\x08\x00" and ip[9] == 103:
            if int.from_bytes(ip[6:8], "big") & 0x3fff:
                self.fragments += 1
                return
            family, tos, ttl, source, to, body = 4, ip[1], ip[8], ip[12:16], ip[16:20], ip[20:]
        elif frame[12:14] == b"\x86\xdd" and ip[6] == 103:
            tos = int.from_bytes(ip[:2], "big") >> 4 & 0xff
            family, ttl, source, to, body = 6, ip[7], ip[8:24], ip[24:40], ip[40:]
        else:
            self.fragments += frame[12:14] == b"\x86\xdd" and ip[6] == 44
            return
        self.decoded.append(pim.decode(body, time=when, family=family, node=frame[11], tos=tos,
                                       ttl=ttl, size=len(ip), sender=pim.text(source),
                                       destination=pim.text(to)))

    def clear(self):
        self.read()
        self.frames, self.decoded, self.fragments = [], [], 0

    def messages(self, kind=None, family=None, by=None):
        self.read()
        return [message for message in self.decoded if kind in (None, message.kind)
                and family in (None, message.family) and (not by or by.number == message.node)]

    def records(self, *selection, **named):
        return [record for message in self.messages(*selection, **named)
                for record in message.records]

    def wait(self, kind, family, by=None, timeout=10):
        return wait_for(lambda: self.messages(kind, family, by), f"PIM type {kind}", timeout)

    def pcap(self):
        self.read()
        return struct.pack("IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 1) + b"".join(
            struct.pack("IIII", int(when), int(when % 1 * 1e6), len(frame), len(frame)) + frame
            for when, frame in self.frames)


class Speaker(Node):
    """A router that says only what a test tells it to."""

    forwards = True

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.sockets = {4: self.socket(socket.AF_INET, socket.SOCK_RAW, 103),
                        6: self.socket(socket.AF_INET6, socket.SOCK_RAW, 103)}
        self.sockets[4].setsockopt(socket.IPPROTO_IP, IP_TRANSPARENT, 1)
        self.sockets[6].setsockopt(socket.IPPROTO_IPV6, IPV6_TRANSPARENT, 1)
        self.indexes = {}

    def send(self, family, message, to=None, source=None, link=None, summed=True):
        link = link or self.links[0]
        if link not in self.indexes:
            self.indexes[link] = self.ifindex(link.name)
        source = source or (self.address(family, link) if to else self.link_address(family, link))
        to = to or pim.ALL_ROUTERS[family]
        if family == 4:
            info = (socket.IPPROTO_IP, IP_PKTINFO,
                    struct.pack("i", self.indexes[link]) + pim.raw(source) + bytes(4))
        else:
            info = (socket.IPPROTO_IPV6, socket.IPV6_PKTINFO,
                    pim.raw(source) + struct.pack("i", self.indexes[link]))
        self.sockets[family].sendmsg([pim.summed(message, source, to) if summed else message],
                                     [info], 0, (to, 0))

    def greet(self, *routers, link=None, **options):
        """Becomes the neighbour of these routers."""
        link = link or self.links[0]
        names = {(link.name, self.link_address(family, link)) for family in FAMILIES}

        def known():
            for family in FAMILIES:
                self.send(family, pim.hello(**options), link=link)
            return all(names <= router.neighbors() for router in routers)
        wait_for(known, "a neighbour", every=0.2)

    def join(self, router, flows, **options):
        for family in flows.families:
            pairs = flows.pairs(family)
            for start in range(0, len(pairs), 30):
                self.send(family, pim.join_prune(router.link_address(family, self.links[0]),
                                                 pairs[start:start + 30], **options))


def udp_socket(node, family):
    return node.socket(socket.AF_INET if family == 4 else socket.AF_INET6, socket.SOCK_DGRAM)


def listen(host, family, group, headers=False):
    """A UDP socket that has joined the group. With `headers` it is told each TTL and TOS."""
    listener = udp_socket(host, family)
    index = struct.pack("i", host.ifindex(host.links[0].name))
    level, join, told = ((socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, (IP_RECVTTL, IP_RECVTOS)),
                         (socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP,
                          (socket.IPV6_RECVHOPLIMIT, socket.IPV6_RECVTCLASS)))[family == 6]
    listener.bind((group, UDP_PORT))
    listener.setsockopt(level, join, pim.raw(group) + bytes(4 * (family == 4)) + index)
    for option in told * headers:
        listener.setsockopt(level, option, 1)
    listener.settimeout(5 * SLOWDOWN)
    return listener


class Sender:
    """Sends datagrams of a test's own making to a group."""

    def __init__(self, host, family, group, ttl=32, tos=0):
        self.socket, self.group = udp_socket(host, family), group
        index = host.ifindex(host.links[0].name)
        if family == 4:
            options = ((socket.IP_MULTICAST_IF, bytes(8) + struct.pack("i", index)),
                       (socket.IP_MULTICAST_TTL, ttl), (socket.IP_TOS, tos))
        else:
            options = ((socket.IPV6_MULTICAST_IF, index), (socket.IPV6_MULTICAST_HOPS, ttl),
                       (socket.IPV6_TCLASS, tos))
        for name, value in options:
            self.socket.setsockopt(socket.IPPROTO_IP if family == 4 else socket.IPPROTO_IPV6, name,
                                   value)

    def send(self, data, control=()):
        self.socket.sendmsg([data], control, 0, (self.group, UDP_PORT))


def arrivals(receiver):
    """The first byte of each datagram on a socket, until it falls silent"""
    found = []
    while select.select([receiver], [], [], 0.5 * SLOWDOWN)[0]:
        found.append(receiver.recv(100)[0])
    return found
