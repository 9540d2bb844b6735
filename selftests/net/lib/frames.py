# SPDX-License-Identifier: GPL-2.0
"""Data packets built byte by byte, and what can be told from a captured frame."""
import functools
import struct

from . import pim
from .wire import UDP_PORT

ETHERTYPES = {4: b"\x08\x00", 6: b"\x86\xdd"}
HOP_BY_HOP, ROUTING, FRAGMENT, DESTINATION = 0, 43, 44, 60
IPIP, UDP, IPV6, GRE, ESP, ICMPV6 = 4, 17, 41, 47, 50, 58
VXLAN_PORT = 4789
DONT_FRAGMENT, MORE_FRAGMENTS = 0x4000, 0x2000
# Begins the identification of the IPv6 fragments that are made here
OUR_MARK = bytes(2)
# struct virtio_net_hdr, by which a packet socket leaves work to the device
NO_OFFLOAD, NEEDS_CHECKSUM, GSO_UDP = bytes(10), 1, 5


def family_of(address):
    return 6 if ":" in address else 4


def group_mac(group):
    raw = pim.raw(group)
    return b"\x33\x33" + raw[-4:] if ":" in group else b"\1\0\x5e" + bytes([raw[1] & 127]) + raw[2:]


def udp(source, to, data, port, to_port=UDP_PORT, partial=False):
    """A `partial` checksum covers only the pseudo-header."""
    head = struct.pack("!HHH", port, to_port, 8 + len(data))
    pseudo = pim.raw(source) + pim.raw(to) + struct.pack("!HH", UDP, 8 + len(data))
    return head + (bytes(255 - byte for byte in pim.checksum(pseudo)) if partial else
                   pim.checksum(pseudo + head + data).replace(b"\0\0", b"\xff\xff")) + data


def ip(source, to, body, protocol=UDP, ttl=32, tos=0, ident=1, flags=0, options=b""):
    """In IPv6, `ident` is the flow label."""
    ends = pim.raw(source) + pim.raw(to)
    if ":" in to:
        return struct.pack("!IHBB", 6 << 28 | tos << 20 | ident, len(body), protocol,
                           ttl) + ends + body
    head = struct.pack("!BBHHHBB", 0x45 + len(options) // 4, tos, 20 + len(options) + len(body),
                       ident, flags, ttl, protocol)
    return head + pim.checksum(head + ends + options) + ends + options + body


def fragments(source, to, body, size, ident, flags=0):
    for at in range(0, len(body), size):
        part, more = body[at:at + size], at + size < len(body)
        if ":" in to:
            yield ip(source, to, struct.pack("!BxH2sH", UDP, at | more, OUR_MARK, ident) + part,
                     FRAGMENT)
        else:
            yield ip(source, to, part, ident=ident, flags=flags | MORE_FRAGMENTS * more | at // 8)


def offload(family, segment=0):
    """For a UDP packet with a partial checksum, in a plain Ethernet frame"""
    start = 14 + (20 if family == 4 else 40)
    return struct.pack("BBHHHH", NEEDS_CHECKSUM, GSO_UDP * bool(segment), start + 8, segment,
                       start, 6)


def innermost(frame, at):
    """Where the IP header is that the tunnels carry, if any. The outermost is `at`."""
    while frame[at] >> 4 in (4, 6):
        protocol, body = (frame[at + 9], at + 20) if frame[at] >> 4 == 4 else (frame[at + 6],
                                                                               at + 40)
        if protocol in (IPIP, IPV6):
            at = body
        elif protocol == GRE:
            at = body + 4
        elif protocol == UDP and frame[body + 2:body + 4] == VXLAN_PORT.to_bytes(2, "big"):
            at = body + 30
        else:
            return at
    return None


@functools.cache
def examine(frame):
    """
    Returns the family of the data in a frame, or None for control traffic; and the frame
    without the identifications that a router draws at random.
    """
    start = 18 if frame[12:14] == b"\x81\0" else 14
    at = innermost(frame, start)
    if at is None:
        return None, frame
    if frame[start] >> 4 == 4 and (at > start or frame[start + 9] == ESP):
        frame = (frame[:start + 4] + bytes(2) + frame[start + 6:start + 10] + bytes(2)
                 + frame[start + 12:])
    if frame[at] >> 4 == 4:
        return None if frame[at + 16:at + 19] == b"\xe0\0\0" else 4, frame
    if frame[at + 24:at + 26] == b"\xff\2":
        return None, frame
    if frame[at + 6] == FRAGMENT and not frame.startswith(OUR_MARK, at + 44):
        frame = frame[:at + 44] + bytes(4) + frame[at + 48:]
    return 6, frame


@functools.cache
def stream(frame):
    """
    Order holds for each way out, and not among them. So it does not between the tunnels
    on one cable, or between the errors that the copies of one packet cause.
    """
    if frame[12:14] == ETHERTYPES[6] and frame[20] == ICMPV6:
        return frame
    if frame[12:14] not in ETHERTYPES.values() or innermost(frame, 14) == 14:
        return b""
    return frame[23:24] if frame[12:14] == ETHERTYPES[4] else ETHERTYPES[6]
