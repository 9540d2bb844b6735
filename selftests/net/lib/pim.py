# SPDX-License-Identifier: GPL-2.0
"""PIM as the RFCs draw it, written apart from the product's codec so as to judge it."""
import socket
import struct
import types

HELLO, REGISTER, STOP, JOIN_PRUNE, ASSERT, PFM, PACKED = 0, 1, 2, 3, 5, 12, 13
BOOTSTRAP, CANDIDATE_RP = 4, 8
GRAFT, GRAFT_ACK, STATE_REFRESH = 6, 7, 9
SG, SG_RPT, STAR_G = 4, 5, 7
CANCEL = (1, 0x7fffffff, 0xffffffff)
ZERO = {4: "0.0.0.0", 6: "::"}
ALL_ROUTERS = {4: "224.0.0.13", 6: "ff02::d"}


def raw(address):
    return socket.inet_pton(socket.AF_INET6 if ":" in address else socket.AF_INET, address)


def text(packed):
    return socket.inet_ntop(socket.AF_INET6 if len(packed) == 16 else socket.AF_INET, packed)


def unicast(address):
    return bytes([2 if ":" in address else 1, 0]) + raw(address)


def masked(address, bits=0):
    return bytes([2, 0, bits, 128] if ":" in address else [1, 0, bits, 32]) + raw(address)


def checksum(data, source="", destination=""):
    if ":" in source:
        data = raw(source) + raw(destination) + struct.pack("!II", len(data), 103) + data
    total = int.from_bytes(data + b"\0" * (len(data) % 2), "big") % 0xffff
    return struct.pack("!H", 0xffff - total if total else 0)


def summed(message, source, destination, whole=False):
    covered = message[:8] if message[0] == 0x21 and not whole else message
    return message[:2] + checksum(covered, source, destination) + message[4:]


def header(kind, flags=0):
    return bytes([0x20 | kind, flags, 0, 0])


def tlv(kind, value=b""):
    return struct.pack("!HH", kind, len(value)) + value


def hello(holdtime=0xffff, packs=True, generation=1, priority=0, addresses=()):
    return (header(HELLO) + tlv(1, struct.pack("!H", holdtime))
            + tlv(19, struct.pack("!I", priority)) + tlv(20, struct.pack("!I", generation))
            + (tlv(24, b"".join(map(unicast, addresses))) if addresses else b"")
            + (tlv(40) if packs else b""))


def join_prune(upstream, flows, join=True, tree=SG, holdtime=210):
    return (header(JOIN_PRUNE) + unicast(upstream) + struct.pack("!xBH", len(flows), holdtime)
            + b"".join(masked(group) + struct.pack("!HH", join, not join) + masked(source, tree)
                       for source, group in flows))


def graft(upstream, flows, kind=GRAFT):
    return header(kind) + join_prune(upstream, flows, tree=0, holdtime=0)[4:]


def metric(rpt, preference, cost):
    return struct.pack("!II", rpt << 31 | preference, cost)


def assert_body(flow, rank):
    return masked(flow[1]) + unicast(flow[0]) + metric(*rank)


def classic_assert(flow, rank):
    return header(ASSERT) + assert_body(flow, rank)


def state_refresh(flow, originator, rank, pruned=False, hops=16, interval=60):
    return (header(STATE_REFRESH) + masked(flow[1]) + unicast(flow[0]) + unicast(originator)
            + metric(*rank) + bytes([24, hops, pruned << 7, interval]))


def simple_assert(flows, rank):
    return header(ASSERT, 1) + bytes(4) + b"".join(assert_body(flow, rank) for flow in flows)


def source_assert(source, groups, rank):
    return (header(ASSERT, 3) + bytes(4) + metric(*rank) + unicast(source)
            + struct.pack("!Hxx", len(groups)) + b"".join(map(masked, groups)))


def rp_assert(groups, rank):
    """groups: {group: [source, ...]}"""
    return (header(ASSERT, 3) + bytes(4) + metric(*rank) + struct.pack("!Hxx", len(groups))
            + b"".join(masked(group) + struct.pack("!Hxx", len(sources))
                       + b"".join(map(unicast, sources)) for group, sources in groups.items()))


def flow_records(flows):
    return b"".join(masked(group) + unicast(source) for source, group in flows)


def udp_packet(source, group, data):
    udp = struct.pack("!HHHH", 1, 5001, 8 + len(data), 0) + data
    addresses = raw(source) + raw(group)
    udp = udp[:6] + checksum(addresses + struct.pack("!HH", 17, len(udp)) + udp) + udp[8:]
    if ":" in source:
        return struct.pack("!IHBB", 6 << 28, len(udp), 17, 32) + addresses + udp
    ip = struct.pack("!BBHIBBH", 0x45, 0, 20 + len(udp), 0, 32, 17, 0) + addresses
    return ip[:10] + checksum(ip) + ip[12:] + udp


def register(source, group, data=b"data"):
    return header(REGISTER) + bytes(4) + udp_packet(source, group, data)


def sources_tlv(group, sources, holdtime=210):
    return tlv(0x8001, masked(group) + struct.pack("!HH", len(sources), holdtime)
               + b"".join(map(unicast, sources)))


def pfm(originator, *tlvs, no_forward=False):
    return header(PFM, 0x80 if no_forward else 0) + unicast(originator) + b"".join(tlvs)


def group_range(prefix, bits=0):
    address, length = prefix.split("/")
    return masked(address, bits)[:3] + bytes([int(length)]) + raw(address)


def bootstrap(bsr, ranges, priority=64, tag=1, scoped=False, no_forward=False):
    """ranges: {prefix: [(RP, holdtime, priority), ...]}"""
    return (header(BOOTSTRAP, 0x80 * no_forward)
            + struct.pack("!HBB", tag, 8 * len(raw(bsr)) - 2, priority) + unicast(bsr)
            + b"".join(group_range(prefix, scoped) + struct.pack("!BBxx", len(rps), len(rps))
                       + b"".join(unicast(rp) + struct.pack("!HBx", *rest) for rp, *rest in rps)
                       for prefix, rps in ranges.items()))


def candidate_rp(rp, prefixes, priority=192, holdtime=150):
    return (header(CANDIDATE_RP) + struct.pack("!BBH", len(prefixes), priority, holdtime)
            + unicast(rp) + b"".join(map(group_range, prefixes)))


class Reader:
    def __init__(self, data):
        self.data, self.at = data, 0

    def __bool__(self):
        return self.at < len(self.data)

    def take(self, length):
        assert self.at + length <= len(self.data), f"cut short: {self.data.hex()}"
        self.at += length
        return self.data[self.at - length:self.at]

    def numbers(self, layout):
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def unicast(self):
        return text(self.take({1: 4, 2: 16}[self.take(2)[0]]))

    def masked(self):
        family, _, bits, _ = self.take(4)
        return text(self.take({1: 4, 2: 16}[family])), bits

    def group(self):
        return self.masked()[0]

    def count(self):
        return range(self.numbers("!Hxx")[0])

    def metric(self):
        preference, cost = self.numbers("!II")
        return preference >> 31, preference & 0x7fffffff, cost

    def tlvs(self):
        while self:
            kind, length = self.numbers("!HH")
            yield kind, self.take(length)


def read_asserts(body, flags):
    if flags & 1:
        assert body.take(4) == bytes(4)
    while body:
        if flags != 3:
            group = body.group()
            yield body.unicast(), group, body.metric()
            continue
        rank = body.metric()
        source = None if rank[0] else body.unicast()
        for _ in body.count():
            group = body.group()
            sources = [source] if source else [body.unicast() for _ in body.count()]
            yield from ((each, group, rank) for each in sources or [ZERO[6 if ":" in group else 4]])


def read_join_prune(body, message):
    message.upstream = body.unicast()
    groups, message.holdtime = body.numbers("!xBH")
    for _ in range(groups):
        group = body.group()
        joins, prunes = body.numbers("!HH")
        for index in range(joins + prunes):
            source, tree = body.masked()
            yield source, group, tree, index < joins
    assert not body


def read_pfm(body, message):
    message.originator = body.unicast()
    message.tlvs = list(body.tlvs())
    for value in (Reader(value) for kind, value in message.tlvs if kind == 0x8001):
        group = value.group()
        count, holdtime = value.numbers("!HH")
        yield from ((value.unicast(), group, holdtime) for _ in range(count))
        assert not value


def decode(data, **envelope):
    """A message whose records all begin with a source and a group."""
    message = types.SimpleNamespace(kind=data[0] & 15, flags=data[1], records=[], **envelope)
    body = Reader(data[4:])
    if message.kind == HELLO:
        message.options = dict(body.tlvs())
    elif message.kind == REGISTER:
        message.null = bool(data[4] & 0x40)
        start, length = (20, 4) if data[8] >> 4 == 4 else (16, 16)
        message.records = [(text(data[start:start + length]),
                            text(data[start + length:start + 2 * length]))]
    elif message.kind == ASSERT:
        message.records = list(read_asserts(body, message.flags))
    elif message.kind in (JOIN_PRUNE, GRAFT, GRAFT_ACK):
        message.records = list(read_join_prune(body, message))
    elif message.kind == STATE_REFRESH:
        group, source, message.originator = body.group(), body.unicast(), body.unicast()
        message.records = [(source, group, body.metric())]
        message.mask, message.hops, message.bits, message.interval = body.take(4)
    elif message.kind == PFM:
        message.records = list(read_pfm(body, message))
    while body and message.kind in (STOP, PACKED):
        group = body.group()
        message.records.append((body.unicast(), group))
    return message
