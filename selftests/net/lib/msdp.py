# SPDX-License-Identifier: GPL-2.0
"""MSDP messages, from the figures of RFC 3618 section 12."""
import struct

from .pim import raw

PORT = 639
KEEPALIVE = b"\4\0\3"


def source_active(rp, pairs, packet=b""):
    entries = b"".join(b"\0\0\0\x20" + raw(group) + raw(source) for source, group in pairs)
    return (struct.pack("!BHB", 1, 8 + len(entries) + len(packet), len(pairs)) + raw(rp)
            + entries + packet)
