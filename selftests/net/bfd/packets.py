#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""BFD on the wire, with a scripted neighbour."""
import socket
import struct
import time

from lib import harness
from lib.env import FAMILIES, between, equal, wait_for
from lib.redundant import failures, wait_bfd
from lib.topologies import facing_speaker

PORT, DOWN, INIT = 3784, 1, 2
CONTROL = struct.Struct("!BBBBIIIII")


class Scripted:
    def __init__(self, speaker, router, lan, family):
        self.level, self.ttl = ((socket.IPPROTO_IP, socket.IP_TTL) if family == 4 else
                                (socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS))
        self.socket = speaker.socket(socket.AF_INET if family == 4 else socket.AF_INET6,
                                     socket.SOCK_DGRAM)
        scope = (0, speaker.ifindex(lan.name)) if family == 6 else ()
        self.socket.bind((speaker.link_address(family), PORT, *scope))
        self.socket.settimeout(10)
        self.to = (router.link_address(family, lan), PORT, *scope)
        self.theirs = 0

    def send(self, state, ttl=255, length=24, size=24, wrong=0):
        """With a detection time that outlasts the test."""
        self.socket.setsockopt(self.level, self.ttl, ttl)
        self.socket.sendto(CONTROL.pack(0x20, state << 6, 255, length, 7, self.theirs ^ wrong,
                                        10**6, 10**5, 0)[:size], self.to)


def test_bad_packets_are_counted_and_change_nothing(lab):
    _, router, speaker, lan = facing_speaker(lab, "interface lan bfd")
    lab.start()
    peers = [Scripted(speaker, router, lan, family) for family in FAMILIES]
    speaker.greet(router)
    for peer in peers:
        data, sender = peer.socket.recvfrom(100)
        first = CONTROL.unpack(data)
        equal(first[:4] + first[5:], (0x20, DOWN << 6, 3, 24, 0, 10**6, 10**5, 0))
        between(sender[1], 49152, 65535, "the source port")
        peer.theirs = first[4]
        peer.send(INIT)
        for fault in ({"ttl": 254}, {"length": 23}, {"length": 25}, {"size": 20}, {"wrong": 2}):
            peer.send(DOWN, **fault)
    for family in FAMILIES:
        wait_for(lambda: [router.counters(family)[f"bfd-bad-{what}"]
                          for what in ("ttl", "length", "discriminator")] == [1, 3, 1], "counts")
        router.wait_refusal("lan", speaker.link_address(family), "BFD", "TTL")
    equal([row["bfd-state"] for row in router.show("neighbors")], ["up"] * 2)

    for peer in peers:
        peer.send(DOWN)
    wait_for(lambda: not router.neighbors(), "a sound Down to count")
    equal(failures(router), [1, 1])


def test_a_neighbor_without_bfd_and_no_sockets_while_off(lab):
    def sockets():
        raw = (router.read("raw") + router.read("raw6")).count(f":{socket.IPPROTO_UDP:04X} ")
        return raw, len(router.read("packet").splitlines()) - 1

    _, router, speaker, _ = facing_speaker(lab)
    lab.start()
    speaker.greet(router)
    equal(sockets(), (0, 0))
    equal([row["bfd-state"] for row in router.show("neighbors")], [None] * 2)
    router.reload("interface lan bfd")
    equal(sockets(), (2, 2))
    time.sleep(30)
    wait_bfd(router, "down")
    equal(failures(router), [0, 0])
    router.reload()
    equal(sockets(), (0, 0))


harness.main(globals())
