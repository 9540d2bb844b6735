#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Dense mode between packpim routers, and tshark's view of its messages."""
import json
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, equal, scaled, wait_for
from lib.flows import ASM, Flows
from lib.lab import read_with_tshark
from lib.topologies import Transit, TwoPaths, chain
from lib.wire import Capture, listen


def check_pruned(taps, seconds=None):
    """Not a packet since each one's last account"""
    taps[0].wait(seconds)
    for tap in taps:
        equal([account.packets for account in tap.take().values()], [0, 0], "packets")


def pruned_taps(flows, *links):
    taps = [flows.tap(link) for link in links]
    for tap in taps:
        tap.wait_silent()
    return taps


def test_a_new_source_loses_no_first_packet(lab):
    source, _, receiver = chain(lab, 3, "dense")
    lab.start()
    flows = Flows(source, ASM, 20)
    counter = flows.receive(receiver)
    time.sleep(1)
    flows.send(0.05, rounds=10)
    counter.check_complete(10)


def test_a_branch_stays_pruned_and_is_grafted_in_a_round_trip(lab):
    source, (first, middle, last), receiver = chain(lab, 3, "dense")
    lab.start()
    flows = Flows(source, ASM).send(2, exact=True)
    time.sleep(2)
    taps = pruned_taps(flows, *lab.links[1:3])
    check_pruned(taps, 250)
    for family in FAMILIES:
        flow = flows.source[family], flows.group[family]
        row, = middle.show("routes", family=family)
        equal([row[name] for name in ("mode", "upstream-state", "pruned-interface", "originator")],
              ["dense", "pruned", ["l2"], first.address(family)])
        equal(middle.why(*flow), {None: ["dense", "pruned", "upstream"], "l2": ["pruned"]})
        trace = json.loads(last.ctl("-j", "trace", *flow, check=False).stdout)
        equal([hop["reason"] for hop in trace], ["prune-sent", "prune-rcvd", "prune-rcvd"])

    flows.stop()
    flows.send(0.004, exact=True)
    lab.links[1].delay(20)
    for family in FAMILIES:
        began = time.monotonic()
        listen(receiver, family, flows.group[family]).recv(2000)
        # The host's report takes some milliseconds, and the link 40 there and back.
        assert 0.04 < time.monotonic() - began < 0.04 + 0.04 * SLOWDOWN, time.monotonic() - began


def test_a_lan_elects_overrides_and_is_pruned(lab):
    net = Transit(lab, "dense", "state-refresh-interval 8").start()
    wire = Capture(net.lan)
    flows = Flows(net.source, ASM, 3)
    at_c, at_d = net.receive(flows)
    flows.send(0.25)
    at_c.settle()
    at_d.settle()
    equal(flows.tap(net.lan).forwarders(), {net.b.number})
    loser = pruned_taps(flows, net.to_a)
    equal({message.flags for message in wire.messages(pim.ASSERT)}, {0}, "packing")

    wire.clear()
    at_c.leave()
    at_d.check(20)
    for family in FAMILIES:
        equal({record[2:] for record in wire.records(pim.JOIN_PRUNE, family, net.d)}, {(0, True)})
    check_pruned(loser)
    at_d.leave()
    pruned_taps(flows, net.lan, net.to_b)

    at_c = flows.receive(net.hc).settle(2)
    net.b.stop()
    at_c.settle(2)


def test_restarts_lose_nothing_and_flood_nothing(lab):
    net = Transit(lab, "dense", "state-refresh-interval 5").start()
    flows = Flows(net.source, ASM, 2).send(0.1)
    unwanted = Flows(net.source, ASM, offset=9).send(0.1)
    counter = flows.receive(net.hc).settle()
    time.sleep(6)
    taps = pruned_taps(flows, net.to_a) + pruned_taps(unwanted, net.to_a, net.to_b, net.lan)
    for router in (net.first, net.a, net.b, net.c, net.d):
        router.restart()
        counter.check(4)
        check_pruned(taps)
    for router in (net.b, net.c):
        router.restart_cold()
        counter.check_failover(lost=0, duplicates=1, seconds=6)
    flows.receive(net.hd).settle(2)


def test_a_change_of_route_loses_nothing(lab):
    net = TwoPaths(lab, "dense", delays=(20, 10)).start()
    flows = Flows(net.source, ASM).send(0.02)
    counter = flows.receive(net.receiver).settle()
    for via, idle in ((net.b, net.from_a), (net.a, net.from_b)):
        time.sleep(1)
        net.reroute(via)
        counter.check(4)
        pruned_taps(flows, idle)


def test_many_flows_are_pruned_and_grafted_together(lab):
    source, (first, last), receiver = chain(lab, 2, "dense")
    lab.start()
    wire = Capture(lab.links[1])
    flows = Flows(source, ASM, scaled(300), first=256, sources=scaled(300), groups=1).send(1)
    time.sleep(2)
    pruned_taps(flows, lab.links[1])
    flows.receive(receiver).settle()
    for family in FAMILIES:
        for kind in (pim.GRAFT, pim.GRAFT_ACK):
            equal(sorted(record[:2] for record in wire.records(kind, family)),
                  sorted(flows.pairs(family)))
        assert len(wire.messages(pim.GRAFT, family)) <= 5


def test_tshark_reads_each_message(lab):
    source, (first, last), receiver = chain(lab, 2, "dense", "state-refresh-interval 2")
    lab.build()
    wire = Capture(lab.links[1])
    first.start()
    last.start()
    lab.meet()
    flows = Flows(source, ASM).send(0.2, ttl=19)
    time.sleep(3)
    flows.receive(receiver).settle()
    time.sleep(4)
    wait_for(lambda: last.counters(6)["graft-acks-rx"], "the Graft-Ack")
    wire.stop()
    names = ["type", "cksum.status", "group", "group_ip6", "source", "source_ip6", "originator",
             "originator_ip6", "prune_indicator", "ttl", "interval", "mask_len", "holdtime",
             "state_refresh_interval", "numjoins", "numprunes"]
    lines = read_with_tshark(
        wire.pcap(), "-Y", "pim && !_ws.malformed && !(_ws.expert.severity >= warning)", "-T",
        "fields", "-E", "occurrence=l", *(word for name in names for word in ("-e", f"pim.{name}")))
    equal(len(lines.splitlines()), len(wire.messages()))
    seen = set()
    for line, message in zip(lines.splitlines(), wire.messages()):
        family, suffix = message.family, "_ip6" * (message.family == 6)
        frame = dict(zip(names, line.split("\t")))
        seen.add((family, int(frame["type"]), frame["prune_indicator"]))
        wanted = {
            pim.HELLO: {"state_refresh_interval": "2"},
            pim.JOIN_PRUNE: {"numjoins": "0", "numprunes": "1", "holdtime": "210"},
            pim.STATE_REFRESH: {"originator" + suffix: first.address(family), "ttl": "19",
                                "interval": "2", "mask_len": {4: "14", 6: "64"}[family]},
        }.get(message.kind, {"numjoins": "1", "numprunes": "0", "holdtime": "0"})
        if message.kind != pim.HELLO:
            wanted |= {"group" + suffix: flows.group[family],
                       "source" + suffix: flows.source[family]}
        equal({name: frame[name] for name in wanted}, wanted)
        to = {pim.GRAFT: first, pim.GRAFT_ACK: last}.get(message.kind)
        equal((frame["cksum.status"], message.ttl, message.destination),
              ("1", 1, to.link_address(family, lab.links[1]) if to else pim.ALL_ROUTERS[family]))
    equal(seen, {(family, *kind) for family in FAMILIES
                 for kind in ((0, ""), (3, ""), (6, ""), (7, ""), (9, "0"), (9, "1"))})


harness.main(globals())
