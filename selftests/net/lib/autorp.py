# SPDX-License-Identifier: GPL-2.0
"""Auto-RP's messages, made by hand and as tshark reads them."""
import struct

from . import pim
from .env import wait_for
from .lab import read_with_tshark

ANNOUNCE, DISCOVERY, PORT = "224.0.1.39", "224.0.1.40", 496
FIELDS = ["ip.src", "ip.dst", "ip.ttl", "udp.dstport", "auto_rp.version", "auto_rp.type",
          "auto_rp.holdtime", "auto_rp.rp_addr", "auto_rp.pim_ver", "auto_rp.prefix_sign",
          "auto_rp.group_prefix", "auto_rp.mask_len", "_ws.malformed"]


def mapping(rp, groups, bits):
    return struct.pack("!BBHI4sBBBB4s", 0x12, 1, 181, 0, pim.raw(rp), 2, 1, 0, bits,
                       pim.raw(groups))


def messages(wire):
    """The frames of a capture that go to either group: (time, sender, group, payload)"""
    wire.read()
    return [(when, pim.text(frame[26:30]), pim.text(frame[30:34]), frame[42:])
            for when, frame in wire.frames if frame[12:14] == b"\x08\x00" and frame[23] == 17
            and pim.text(frame[30:34]) in (ANNOUNCE, DISCOVERY)]


def dissect(wire):
    """The different messages of a capture, each a tuple of FIELDS"""
    return {tuple(line.split("\t")) for line in read_with_tshark(
        wire.pcap(), "-Y", "auto_rp", "-T", "fields",
        *(word for name in FIELDS for word in ("-e", name))).splitlines()}


def rp_of(router, group):
    return next((row["rp-address"] for row in router.show("rp", "group", group)), None)


def wait_rp(routers, group, rp, timeout):
    wait_for(lambda: all(rp_of(router, group) == rp for router in routers),
             f"the RP {rp} for {group}", timeout, 2)
