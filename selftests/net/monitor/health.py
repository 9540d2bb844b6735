#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""flow-health: loss, order and jitter, as the payloads tell them."""
import re
import socket
import statistics
import struct
import subprocess
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, between, equal, wait_for
from lib.flows import SSM, Flows, nth
from lib.lab import read_with_tshark
from lib.topologies import chain
from lib.wire import UDP_PORT, Capture, Sender

UDP_SEGMENT = 103
FFMPEG = {
    "rtp": "-c:a pcm_mulaw -ar 8000 -f rtp rtp://{}:5004?ttl=9&pkt_size=100",
    "rtp-mpegts": "-c:a mp2 -b:a 384k -f rtp_mpegts rtp://{}:5004?ttl=9&pkt_size=576",
    "mpegts": "-c:a mp2 -b:a 384k -f mpegts udp://{}:5006?ttl=9&pkt_size=564",
}


def rtp(number, size=20, ssrc=7):
    return struct.pack("!BBHII", 0x80, 0, number % 65536, number * 160, ssrc) + bytes(size)


def watched(lab, count, *config):
    source, (router,), receiver = chain(lab, 1, *config or ["flow-health"])
    lab.start()
    lab.keep_order()
    flows = Flows(source, count=count)
    flows.receive(receiver)
    wait_for(lambda: len(router.show("flows")) == 2 * count, "the Joins")
    return source, router


def test_streams_of_ffmpeg_through_netem_agree_with_tshark(lab):
    source, router = watched(lab, len(FFMPEG))
    source.ip("route add 232.0.0.0/8 dev l0")
    groups = {nth(SSM[family], n): kind for family in FAMILIES for n, kind in enumerate(FFMPEG)}
    wire = Capture(lab.links[0], at=router)
    player = source.spawn(
        "ffmpeg", "-nostdin", "-v", "error", "-re", "-f", "lavfi", "-i", "sine=duration=8",
        *(word for group, kind in groups.items() for word in FFMPEG[kind].format(
            f"[{group}]" if ":" in group else group).split()),
        stdout=subprocess.DEVNULL)
    wait_for(lambda: all(row["packets"] > 20 for row in router.show("flows")), "ffmpeg", 3000, 0.5)

    def netem(*how):
        lab.switch.run("tc", "qdisc", "replace", "dev", lab.links[0].port(router), "root", "netem",
                       *how)
    netem("delay", "30ms", "20ms", "loss", "5%")
    jitters = {group: [] for group in groups}
    for _ in range(24):
        time.sleep(0.25)
        for row in router.show("flows"):
            jitters[row["group"]].append(row["jitter-ms"])
    # tshark takes the packet that has come last for the highest.
    netem("delay", "50ms")
    equal(player.wait(), 0)
    time.sleep(0.2)

    rows, pcap = {row["group"]: row for row in router.show("flows")}, wire.pcap()
    report = read_with_tshark(pcap, "-d", "udp.port==5004,rtp", "-z", "rtp,streams", "-T", "fields",
                              "-d", "udp.port==5006,mp2t",
                              "-Y", "mp2t.analysis.skips && !rtp", "-e", "ip.dst", "-e", "ipv6.dst",
                              "-e", "mp2t.analysis.skips")
    for group, kind in groups.items():
        row = rows[group]
        equal(row["payload"], kind)
        assert row["lost"] > 3, row
        if kind == "mpegts":
            skips = re.findall(rf"^\t?{group}\t+(.*)", report, re.M)
            equal(row["ts-lost"], sum(int(n) for line in skips for n in line.split(",")), group)
            equal((row["reordered"], row["jitter-ms"]), (None, None))
            continue
        lost, *rest = re.search(rf" {group} +5004 .*? (\d+) \(.*?\)((?: +[\d.]+){{6}})",
                                report).groups()
        equal(row["lost"], int(lost), group)
        assert row["reordered"] > 3, row
        between(statistics.mean(jitters[group][4:]) / float(rest[0].split()[4]), 0.7, 1.4, group)


def test_a_loss_is_told_and_other_payloads_are_unknown(lab):
    source, router = watched(lab, 3, "flow-health 232.1.0.0/30", "flow-health ff3e::1:0/126")
    Flows(source, count=3, offset=1).send(0.1, exact=True)
    senders = [Sender(source, family, SSM[family]) for family in FAMILIES]

    def play(numbers):
        for number in numbers:
            for sender in senders:
                sender.send(rtp(number))
            time.sleep(0.1)

    def of_rtp(*fields):
        return {tuple(row[field] for field in fields) for family in FAMILIES
                for row in router.show("flows", SSM[family])}
    play([*range(65520, 65540), 65541, 65540, 65541, *range(65542, 65570)])
    equal(of_rtp("state", "lost", "reordered"), {("active", 0, 1)})
    play([65570, *range(65574, 65600)])
    equal(of_rtp("state", "lost"), {("losing", 3)})
    assert "3 of 81, by their RTP numbers" in router.ctl("why", SSM[4]).stdout
    equal(router.log().count("from l0 is losing packets"), 2)
    router.restart()
    equal([router.status(family)["losing-flows"] for family in FAMILIES], [1, 1])
    play(range(65600, 65720))
    equal((of_rtp("state", "lost"), router.show("problems")), ({("active", 3)}, []))

    for family in FAMILIES:
        equal([(row["payload"], row["lost"], row["reordered"], row["jitter-ms"])
               for row in router.show("flows", family=family)][1:],
              [("unknown", None, None, None)] * 2 + [(None,) * 4])
    equal(router.ctl("show", "flows", "232.1.0.2").stdout.split()[-3:], ["unknown"] * 3)
    router.reload()
    equal(of_rtp("payload"), {(None,)})


def test_segments_and_fragments(lab):
    source, router = watched(lab, 1)
    segments = [(socket.IPPROTO_UDP, UDP_SEGMENT, (32).to_bytes(2, "little"))]
    for family in FAMILIES:
        sender = Sender(source, family, SSM[family])
        sender.send(b"".join(rtp(number) for number in (1, 2, 3, 4, 6)), segments)
        for number in (7, 10):
            sender.send(rtp(number, 4000))
        sender.socket.sendto(b"", (SSM[family], UDP_PORT))
    wait_for(lambda: [row["lost"] for row in router.show("flows")] == [3, 3], "the losses",
             2 * SLOWDOWN)


harness.main(globals())
