# SPDX-License-Identifier: GPL-2.0
"""The reader of an NFQUEUE, which lets packets wait until it is told to accept them."""
import socket
import struct

from .env import SLOWDOWN
from .netlink import attribute, attributes

NETLINK_NETFILTER, SUBSYSTEM = 12, 3 << 8
VERDICT, CONFIG = 1, 2
BIND, COPY_META, NF_ACCEPT = 1, 1, 1


class Queue:
    def __init__(self, node):
        self.socket = node.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_NETFILTER)
        self.socket.settimeout(5 * SLOWDOWN)
        self.waiting = []
        self.send(CONFIG, attribute(1, struct.pack("BxH", BIND, 0))
                  + attribute(2, struct.pack("!IB", 0, COPY_META)))

    def send(self, kind, body):
        self.socket.send(struct.pack("IHHII4x", 20 + len(body), SUBSYSTEM | kind, 1, 0, 0) + body)

    def take(self, count):
        for _ in range(count):
            self.waiting.append(attributes(self.socket.recv(4096)[20:])[1][:4])

    def accept(self):
        for packet in self.waiting:
            self.send(VERDICT, attribute(2, struct.pack("!I", NF_ACCEPT) + packet))
        self.waiting = []
