#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""
Sends one numbered SSM flow, waits for it, or prints the milliseconds of it that a command costs.
usage: probe.py send|receive|count SOURCE GROUP [COMMAND]
"""
import socket
import struct
import subprocess
import sys
import time

MCAST_JOIN_SOURCE_GROUP = 46
INTERVAL_MS = 50
role, source, group, *command = sys.argv[1:]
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
    for number in range(100_000):
        udp.sendto(b"%d" % number, (group, 5001))
        time.sleep(INTERVAL_MS / 1000)
else:
    udp.bind((group, 5001))
    udp.setsockopt(level, MCAST_JOIN_SOURCE_GROUP,
                   struct.pack("I4x", socket.if_nametoindex("eth0"))
                   + storage(group) + storage(source))
    udp.settimeout(60)
    numbers = [int(udp.recv(100))]
    if role == "count":
        process = subprocess.Popen(f"{command[0]} && sleep 5", shell=True, stdout=sys.stderr)
        while process.poll() is None:
            numbers.append(int(udp.recv(100)))
        assert not process.returncode and numbers == sorted(set(numbers))
        print((numbers[-1] - numbers[0] + 1 - len(numbers)) * INTERVAL_MS)
