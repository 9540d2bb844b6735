#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""An outside judge of what we send, and a test of our own dissector."""
import os
import time

from lib import harness, pim
from lib.env import FAMILIES, equal
from lib.flows import ASM, SSM, Flows
from lib.lab import read_with_tshark
from lib.topologies import Transit, use_rp
from lib.wire import Capture

DISSECTOR = os.path.join(os.path.dirname(__file__), "../../../agent/dist/packpim.lua")


def busy_network(lab, *config):
    """Returns one capture that holds every kind of message."""
    net = Transit(lab, "pfm 239.1.0.128/25", "pfm ff0e::1:80/121", "spt-switch never", *config)
    if not config:
        net.a.config.append("assert-packing simple")
        net.b.config.append("assert-packing aggregated")
    use_rp(lab, net.c)
    lab.build()
    wires = [Capture(link) for link in lab.links[1:5]]
    net.d.route(net.origin, net.b)
    for node in lab.nodes:
        node.start()
    lab.meet()
    sets = [Flows(net.source, SSM, 6, first=256, sources=2), Flows(net.source, ASM, 2),
            Flows(net.source, ASM, 4, offset=200, first=256, sources=2, groups=2)]
    listeners = [listener for flows in sets for listener in net.receive(flows.send(4))]
    time.sleep(5)
    # So that each of the two has won, and has had to say so.
    net.a.route(net.origin, net.first, "metric 50")
    time.sleep(180)
    listeners[0].leave()
    time.sleep(4)
    net.a.stop()
    for wire in wires:
        wire.stop()
    for wire in wires[1:]:
        wires[0].frames += wire.frames
        wires[0].decoded += wire.decoded
    return wires[0]


def fields(wire, names, *options, script=None):
    """For each frame, the values of each field."""
    lines = read_with_tshark(wire.pcap(), "-T", "fields", *options,
                             *(word for name in names for word in ("-e", name)),
                             script=script).splitlines()
    return [{name: value.split(",") if value else []
             for name, value in zip(names, line.split("\t"))} for line in lines]


def test_classic_messages(lab):
    wire = busy_network(lab, "assert-packing off", "register-packing off")
    frames = fields(wire, ["pim.type", "pim.cksum.status", "_ws.expert.severity", "_ws.malformed",
                           "igmp.checksum.status", "icmpv6.checksum.status", "pim.group",
                           "pim.group_ip6", "pim.source", "pim.source_ip6", "pim.srcholdtime",
                           "pim.originator", "pim.originator_ip6", "pim.metric",
                           "_ws.expert.message"],
                    # tshark 4.0 does not know the IGMP types of RFC 4286.
                    "-Y", "pim || igmp.type < 0x30 || icmpv6")
    for frame in frames:
        assert not frame["_ws.malformed"], frame
        assert all(int(severity) < 0x600000 for severity in frame["_ws.expert.severity"]), frame
        assert set(frame["pim.cksum.status"][:1] + frame["igmp.checksum.status"]
                   + frame["icmpv6.checksum.status"]) == {"1"}, frame

    messages = wire.messages()
    judged = [frame for frame in frames if frame["pim.type"]]
    equal([int(frame["pim.type"][0]) for frame in judged], [message.kind for message in messages])
    for family in FAMILIES:
        equal({message.kind for message in wire.messages(family=family)}, {0, 1, 2, 3, 5, 12})
        equal({message.null for message in wire.messages(pim.REGISTER, family)}, {True, False})
    for frame, message in zip(judged, messages):
        suffix = "_ip6" * (message.family == 6)
        if message.kind in (pim.ASSERT, pim.STOP, pim.PFM):
            equal(frame["pim.source" + suffix], [record[0] for record in message.records])
            equal(set(frame["pim.group" + suffix]), {record[1] for record in message.records})
        if message.kind == pim.ASSERT:
            equal(frame["pim.metric"], [str(message.records[0][2][2])])
        if message.kind == pim.PFM:
            equal((frame["pim.originator" + suffix], set(frame["pim.srcholdtime"])),
                  ([message.originator], {str(record[2]) for record in message.records}))


def test_the_dissector(lab):
    wire = busy_network(lab)
    names = ["kind", "source", "group", "rpt", "preference", "metric", "malformed"]
    packed = [m for m in wire.messages() if m.kind == pim.PACKED or m.kind == pim.ASSERT
              and m.flags]
    aggregate = pim.rp_assert({"239.1.1.1": [], "239.1.1.2": ["0.0.0.0", "192.0.2.1"]}, pim.CANCEL)
    template = next(frame for _, frame in wire.frames if frame[23] == 103 and frame[12] == 8)
    for message in (aggregate, aggregate[:-1]):
        wire.frames.append((0, template[:16] + (20 + len(message)).to_bytes(2, "big")
                            + template[18:34] + message))
    packed.append(pim.decode(aggregate, family=4))

    *frames, cut = fields(wire, [f"packpim.{name}" for name in names], "-Y", "packpim",
                          script=DISSECTOR)
    assert cut["packpim.malformed"]
    equal(len(frames), len(packed))
    kinds = set()
    for frame, message in zip(frames, packed):
        kind, sources, groups, *metrics, malformed = frame.values()
        ranks = [tuple(map(int, rank)) for rank in zip(*metrics)]
        equal(list(zip(sources, groups, *[ranks] * bool(ranks))), message.records)
        equal(malformed, [])
        kinds.add((message.family, int(kind[0])))
    equal(kinds, {(family, kind) for family in FAMILIES for kind in (1, 2, 3, 4)})


harness.main(globals())
