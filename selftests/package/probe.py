#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Sends one SSM flow, or waits for it, for a minute. usage: probe.py send|receive SOURCE GROUP"""
import socket
import struct
import sys
import time

MCAST_JOIN_SOURCE_GROUP = 46
role, source, group = sys.argv[1:]
ipv6 = ":" in group
family = socket.AF_INET6 if ipv6 else socket.AF_INET
level = socket.IPPROTO_IPV6 if ipv6 else socket.IPPROTO_IP
udp = socket.socket(family, socket.SOCK_DGRAM)


def storage(address):
    packed = struct.pack("H6x" if ipv6 else "H2x", family) + socket.inet_pton(family, address)
    return packed.ljust(128, b"\0")


if role == "send":
    udp.bind((source, 0))
    udp.setsockopt(level, socket.IPV6_MULTICAST_HOPS if ipv6 else socket.IP_MULTICAST_TTL, 8)
    for _ in range(300):
        udp.sendto(b"hello", (group, 5001))
        time.sleep(0.2)
else:
    udp.bind((group, 5001))
    udp.setsockopt(level, MCAST_JOIN_SOURCE_GROUP,
                   struct.pack("I4x", socket.if_nametoindex("eth0"))
                   + storage(group) + storage(source))
    udp.settimeout(60)
    assert udp.recv(100) == b"hello"
