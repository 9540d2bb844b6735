# SPDX-License-Identifier: GPL-2.0
"""Raw requests to the packpim family, for what a well-behaved client cannot say."""
import socket
import struct

NETLINK_GENERIC, SOL_NETLINK, NETLINK_EXT_ACK, NETLINK_CAP_ACK = 16, 270, 11, 10
GET, SET, CLEAR, ATTACH, READY, PULL, EVENTS, SEND, WATCH, INJECT = range(1, 11)
ARM, REMEMBER, RECALL, DETACH, BOUND, TRACE, PUBLISH, ROUTE, SET_FAR_VIF = range(11, 20)
FEATURES, LINGER_MS, RULE, ENTRY, ADDRESS_LENGTH, MEMO, BOUNDARY = 17, 20, 21, 22, 25, 26, 28
RELEASE, VIFS, VRF, TABLE, FAR_VIF = 23, 27, 33, 34, 36
REMOVE, FLOW_IN_VIF, FLOW_OUT_VIFS, FLOW_HELD_BY = 39, 3, 4, 30
NESTED = 0x8000


def attribute(kind, value):
    return struct.pack("HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)


def attributes(data):
    found = {}
    while len(data) >= 4:
        length, kind = struct.unpack_from("HH", data)
        found[kind & ~NESTED] = data[4:length]
        data = data[max(4, length + -length % 4):]
    return found


def watch(source, group, ifindex):
    return attribute(8 | NESTED, attribute(1, group) + attribute(2, source)
                     + attribute(3, struct.pack("I", ifindex)))


def vrf(node, name):
    return attribute(VRF, struct.pack("I", node.ifindex(name)))


def change(kind, source, group, *fields):
    return attribute(kind | NESTED, attribute(1, group) + attribute(2, source) + b"".join(fields))


class Client:
    def __init__(self, node):
        self.socket = node.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_GENERIC)
        self.socket.setsockopt(SOL_NETLINK, NETLINK_EXT_ACK, 1)
        self.socket.setsockopt(SOL_NETLINK, NETLINK_CAP_ACK, 1)
        self.socket.settimeout(60)
        self.family, self.reply, self.explanation = 16, {}, {}
        assert not self.request(3, attribute(2, b"packpim\0"))
        self.family, = struct.unpack("H", self.reply[1])
        self.monitor_group, = struct.unpack("I", attributes(attributes(self.reply[7])[1])[2])

    def request(self, command, body=b""):
        """Returns the errno, or zero."""
        self.socket.send(struct.pack("IHHIIBBxx", 20 + len(body), self.family, 5, 1, 0, command, 1)
                         + body)
        while True:
            message = self.socket.recv(1 << 17)
            if struct.unpack_from("H", message, 4)[0] == 2:
                self.explanation = attributes(message[36:])
                return -struct.unpack_from("i", message, 16)[0]
            self.reply = attributes(message[20:])

    def close(self):
        self.socket.close()
