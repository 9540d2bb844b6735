#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Writes the first corpus of each fuzzer. usage: seeds.py DIRECTORY"""
import json
import pathlib
import random
import re
import struct
import sys

HERE = pathlib.Path(__file__).parent
sys.path.insert(0, str(HERE / "../net"))
from lib import msdp, pim  # noqa: E402


def bsr_messages(ipv6):
    """With the addresses of the simulated world. The last is unicast."""
    bsr, rp = ("fd00:ff00::b", "fd00:ff00::5") if ipv6 else ("10.0.255.11", "10.0.255.5")
    wide, narrow = ("ff0e::/16", "ff0e::/112") if ipv6 else ("239.0.0.0/8", "239.0.0.0/24")
    ranges = {wide: [(bsr, 150, 1), (rp, 20, 1)], narrow: [(rp, 150, 0)]}
    return [pim.bootstrap(bsr, ranges), pim.bootstrap(bsr, ranges, scoped=True),
            pim.bootstrap(bsr, {narrow: []}, priority=0, no_forward=True),
            pim.candidate_rp(bsr, [wide, narrow])]


def bsr_seeds():
    """As fuzz_bsr.c reads them: two messages, and each other kind of step between them."""
    for ipv6 in (0, 1):
        steps = [bytes([message[0] == 0x28, len(message)]) + message
                 for message in bsr_messages(ipv6)]
        for setting in range(4):
            for first in steps:
                others = b"".join(bytes([kind, 40 + setting]) for kind in range(2, 8))
                yield bytes([setting << 1 | ipv6, 2, 40]) + first + others + b"".join(steps)


def df_messages(ipv6):
    rp, target = (("10.0.255.11", "10.0.1.5"), ("fd00:ff00::b", "fe80::5"))[ipv6]
    for metric, depth in ((1, b""), (99, struct.pack("!HH", 65001, 3))):
        rank = struct.pack("!II", 1, metric)
        for subtype, rest in enumerate((b"", b"", pim.unicast(target) + rank + b"\3\xe8",
                                        pim.unicast(target) + rank), 1):
            yield pim.header(10, subtype << 4) + pim.unicast(rp) + rank + rest + depth


def bidir_seeds():
    """As fuzz_bidir.c reads them"""
    for ipv6 in (0, 1):
        steps = [bytes([link, len(message)]) + message
                 for message in df_messages(ipv6) for link in (0, 1)]
        for number, first in enumerate(steps):
            others = b"".join(bytes([kind, 21 + 3 * number]) for kind in range(2, 10))
            yield bytes([ipv6, 2, 80]) + first + others + b"".join(steps[number:])


def pim_seeds():
    for ipv6, source, group in ((0, "192.0.2.1", "239.0.0.1"), (1, "2001:db8::1", "ff0e::1")):
        flows, rank = [(source, group)] * 3, (0, 1, 2)
        for message in (pim.hello(addresses=[source]), pim.join_prune(source, flows),
                        pim.graft(source, flows), pim.graft(source, flows, pim.GRAFT_ACK),
                        pim.state_refresh(flows[0], source, rank),
                        pim.hello() + pim.tlv(21, b"\1\x3c\0\0"),
                        pim.classic_assert(flows[0], rank), pim.simple_assert(flows, rank),
                        pim.source_assert(source, [group] * 3, rank),
                        pim.rp_assert({group: [source] * 2}, pim.CANCEL),
                        pim.pfm(source, pim.sources_tlv(group, [source]), pim.tlv(9, b"x"))):
            yield bytes([ipv6]) + message
            yield bytes([ipv6]) + message + bytes(6)
        for message in (*df_messages(ipv6), pim.hello() + pim.tlv(22)):
            yield bytes([ipv6]) + message
        for message in bsr_messages(ipv6):
            yield bytes([ipv6 | 2 * (message[0] == 0x28)]) + message
        odd = [(source, source), (pim.ZERO[6 if ipv6 else 4], group), ("::1", "239.0.0.1")]
        for message in (pim.join_prune(source, odd + flows), pim.simple_assert(odd + flows, rank),
                        pim.pfm(source, *(pim.sources_tlv(g, [s, source]) for s, g in odd))):
            yield bytes([ipv6]) + message
        for message in (pim.register(source, group),
                        pim.header(pim.PACKED) + pim.flow_records(flows),
                        pim.header(pim.STOP) + pim.flow_records(flows[:1])):
            yield bytes([ipv6 | 2]) + message


def membership_seeds(source, group, latest, older, padding):
    source, group = pim.raw(source), pim.raw(group)
    messages = [struct.pack("!BxxxxxHBxH", latest, 1, kind, 1) + group + source
                for kind in range(1, 7)]
    messages += [bytes([kind, 10, 0, 0]) + padding + group for kind in older]
    messages.append(bytes([older[0], 10, 0, 0]) + padding + group + b"\2\x7d\0\1" + source)
    for first in messages:
        for rest in (messages, messages[:6]):
            yield b"".join(bytes([len(message)]) + message for message in [first] + rest)


def import_seeds():
    """The samples, with each choice of fuzz_import.c, and with each word left out or replaced."""
    chance = random.Random(1)
    for path in sorted(HERE.glob("../unit/import/*.conf")):
        text = path.read_text()
        for choice in (*range(16), *range(16, 256, 16)):
            yield bytes([choice]) + text.encode()
        for word in re.finditer(r"\S+", text):
            other = chance.choice(("", "x", "0", "10.0.0.1/8", "a#b", "0.255.0.255", "\1"))
            yield b"\0" + (text[:word.start()] + other + text[word.end():]).encode()


def config_seeds():
    """The released files, whole and by the line, and lines that are wrong only together."""
    files = [path.read_text() for path in sorted(HERE.glob("../unit/config/released-*.conf"))]
    peer = "msdp-peer 192.0.2.2 source 192.0.2.1"
    wrong = [
        *(f"{peer} password {word}" for word in ("x", "x#y", "(hidden)", "'x'", "x" * 99)),
        f"{peer}\n{peer}", f"{peer} max-size 1", f"{peer} source 192.0.2.3",
        f"{peer}\nmsdp-rpf-peer 192.0.2.2\nmsdp-filter out deny peer 192.0.2.2",
        "msdp-originator 192.0.2.1\nmsdp-originator 192.0.2.2",
        "".join(f"anycast-rp 192.0.2.1 member 10.0.0.{n + 1}\n" for n in range(65)),
        "rp-candidate 192.0.2.1 priority 1\nrp-candidate 192.0.2.1 priority 2",
        "bsr off\nrp-candidate 192.0.2.1", "bsr-candidate 192.0.2.1 scope ff05::/16",
        "bsr-candidate 192.0.2.1 priority 1 priority 1", "vrf red\nvrf default",
        "interface a proxy-upstream\ninterface b proxy-upstream", "interface a\n vrf red",
        "interface a\n dscp 1", "interface a bfd passive join 232.0.0.1",
        "rp 192.0.2.1 232.0.0.0/8",
        *(f"pfm {prefix}" for prefix in ("239.0.0.0 0.255.255.255", "239.0.0.0 255.0.255.0",
                                         "239.0.0.0/255.0.0.0", "224.0.0.0", "239.0.0.1/8")),
    ]
    yield files[0].encode("utf-16")
    yield files[0].encode("utf-16")[:-1]
    for text in (*files, *wrong, *"".join(files).splitlines()):
        yield text.encode()


def bfd_seeds():
    """As fuzz_bfd.c reads them: a handshake, and then each state from either side."""
    def step(how, state):
        return struct.pack("!BBHHHHBBBBIIIII", how, 32, 49152, 3784, 32, 0, 0x20, state << 6, 3,
                           24, 7, 7, 100_000, 100_000, 0)
    for setting in range(4):
        for state in range(4):
            for how in (0, 1, 0xe0):
                yield bytes([setting]) + step(0, 1) + step(0, 3) + step(how, state) * 2


def msdp_seeds():
    """As fuzz_msdp.c reads them"""
    flow = ("10.0.9.200", "239.0.0.1")
    messages = [msdp.KEEPALIVE, msdp.source_active("10.0.255.1", [flow] * 3), b"\6\0\4\0",
                msdp.source_active("10.0.255.9", [flow], pim.udp_packet(*flow, b"data"))]
    for first in messages:
        for how in (0, 1, 2, 0x74):
            yield b"".join(bytes([how, len(message)]) + message for message in [first] + messages)


def mtrace_seeds():
    """As fuzz_mtrace.c reads them"""
    for ipv6, source, groups, client in (
            (0, "10.0.9.200", ("239.0.0.1", "232.0.0.1"), "10.0.1.77"),
            (1, "fd00:900::c8", ("ff0e::1", "ff3e::1"), "fd00:100::7")):
        block = struct.pack("!BH", 4, 52 + 28 * ipv6).ljust(52 + 28 * ipv6, b"\0")
        for ssm, group in enumerate(groups):
            addresses = b"".join(map(pim.raw, (group, source, client)))
            for kind, how, blocks in ((1, 0x14, b""), (1, 0x54, b"\6\0\x08\0\0\1\0\0"),
                                      (2, 0x44, block + b"\5\0\x08\0\0\1\0\2"),
                                      (2, 0x84, block * (28 - 13 * ipv6))):
                yield (struct.pack("!BBHB", how | ipv6 | 2 * ssm, kind, 8 + len(addresses), 99)
                       + addresses + b"\0\1\x10\0" + blocks)


def health_seeds():
    """As fuzz_health.c reads them"""
    def transport(n):
        return (b"\x47\1\0" + bytes([0x30 | n % 16, 1, 0])).ljust(188, b"\0")

    def rtp(n, first, kind):
        return (struct.pack("!BBHII", first, kind, n, 368640 * n, 7) + bytes(4 * (first >> 4 & 1))
                + transport(n) + b"\1" * (first >> 5 & 1))
    numbers = (1, 2, 3, 5, 4, 6, 9000, 9001)
    for how, datagrams in ((0, [transport(n) for n in numbers]),
                           (1, [(transport(n) * 4)[n % 9:][:400] for n in numbers[:4]]),
                           *((0xc0, [rtp(n, first, kind) for n in numbers])
                             for first in (0x80, 0xb0) for kind in (0, 6, 10, 16, 17, 33, 96))):
        yield b"".join(struct.pack("!BH", how, len(each)) + each for each in datagrams)


def autorp_seeds():
    """As fuzz_autorp.c reads them"""
    def step(how, kind, holdtime, *rps):
        message = struct.pack("!BBHI", 0x10 | kind, len(rps), holdtime, 0) + b"".join(
            pim.raw(rp) + bytes([version, len(ranges)]) + b"".join(
                bytes([flags, bits]) + pim.raw(groups) for flags, groups, bits in ranges)
            for rp, version, ranges in rps)
        return bytes([how, len(message)]) + message
    ranges = [(0, "224.0.0.0", 4), (0, "239.0.0.0", 16), (1, "239.0.0.2", 32), (2, "239.0.0.4", 30)]
    for config in range(5):
        for kind in (1, 2):
            yield (bytes([config]) + step(0, kind, 181, ("10.0.255.11", 3, ranges)) + b"\3\1\2\x50"
                   + step(64, kind, 0, ("10.0.255.9", 2, ranges[1:]), ("10.0.255.8", 1, ranges),
                          ("127.0.0.1", 2, [])) + b"\6\0\5\1\4\1\2\xff\7\4")


def control_seeds():
    for table in ("interfaces neighbors groups routes asserts registers sources counters "
                  "rp bsr auto-rp msdp flows problems rpf config df").split():
        for more in ({"interface": "l1"}, {"source": "10.0.9.200", "columns": ["group", "name"]}):
            yield json.dumps({"command": "show", "table": table, **more}).encode()
    for command in "status why reload clear debug confirm clear-groups trace".split():
        for source, group in (("10.0.9.200", "239.0.0.1"), ("fd00:900::c8", "ff0e::1")):
            yield json.dumps({"command": command, "source": source, "group": group,
                              "topic": "pfm", "state": "on", "hops": 9, "port": 9}).encode()


def main(directory):
    chance = random.Random(1)
    for name, seeds in {
        "pim": pim_seeds(),
        "igmp": membership_seeds("10.0.9.200", "239.0.0.1", 0x22, (0x11, 0x12, 0x16, 0x17, 0x31),
                                 b""),
        "mld": membership_seeds("fd00:900::c8", "ff0e::1", 143, (130, 131, 132, 152), bytes(4)),
        "bfd": bfd_seeds(),
        "bsr": bsr_seeds(),
        "autorp": autorp_seeds(),
        "bidir": bidir_seeds(),
        "msdp": msdp_seeds(),
        "mtrace": mtrace_seeds(),
        "health": health_seeds(),
        "config": config_seeds(),
        "import": import_seeds(),
        "control": control_seeds(),
        "dense": [chance.randbytes(301) for _ in range(50)],
        "core": [chance.randbytes(301) for _ in range(50)],
    }.items():
        corpus = pathlib.Path(directory, name)
        corpus.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds):
            (corpus / f"seed-{number}").write_bytes(seed)


main(sys.argv[1])
