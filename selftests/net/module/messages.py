#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What the module takes from the wire, what it refuses, and what it tells the agent."""
import json
import os
import random
import select
import signal
import socket
import subprocess
import time

from lib import harness, pim
from lib.env import FAMILIES, PROGRAMS, SLOWDOWN, between, equal, scaled, wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain, facing_speaker, rp_lines
from lib.wire import Capture

BETTER, WORSE = (0, 0, 0), (0, 200, 1)


def forwarding(lab, *config, count=1):
    """The router forwards the flows to a speaker that has joined them."""
    source, router, speaker, lan = facing_speaker(lab, "route-preference kernel 5", *config)
    router.config += rp_lines(router)
    lab.start()
    flows = Flows(source, count=count).send(0.25)
    speaker.greet(router)
    speaker.join(router, flows, holdtime=3600)
    return router, speaker, flows, flows.tap(lan).settle()


class Monitor:
    def __init__(self, router, speaker):
        self.pipe = router.spawn(f"{PROGRAMS}/packpimctl", "-j", "monitor",
                                 stdout=subprocess.PIPE).stdout
        self.text = b""
        wait_for(lambda: speaker.send(4, pim.hello()) or self.events(), "the monitor", every=0.2)

    def events(self, kind=None):
        while select.select([self.pipe], [], [], 0)[0]:
            self.text += os.read(self.pipe.fileno(), 1 << 20)
        events = map(json.loads, self.text.split(b"\n")[:-1])
        return [event for event in events if kind in (None, event["type"])]

    def expect(self, kind, count):
        events = wait_for(lambda: len(self.events(kind)) >= count and self.events(kind), kind)
        self.text = self.text.rpartition(b"\n")[2]
        return events


def test_every_format_gives_the_same_events(lab):
    router, speaker, flows, _ = forwarding(lab, count=3)
    monitor = Monitor(router, speaker)
    for family in FAMILIES:
        pairs, zero = flows.pairs(family), pim.ZERO[family]
        source, groups = pairs[0][0], [group for _, group in pairs]
        for name, messages in (("classic", [pim.classic_assert(pair, WORSE) for pair in pairs]),
                               ("simple", [pim.simple_assert(pairs, WORSE)]),
                               ("aggregated", [pim.source_assert(source, groups, WORSE)])):
            for message in messages:
                speaker.send(family, message)
            equal(monitor.expect("assert", 3), [
                {"type": "assert", "interface": "lan", "sender": speaker.link_address(family),
                 "source-address": source, "group": group, "format": name, "preference": 200,
                 "metric": 1} for group in groups])

        speaker.send(family, pim.rp_assert({groups[0]: [], groups[1]: [zero, source]}, (1, 7, 8)))
        equal([(event["source-address"], event["group"], event["rpt"])
               for event in monitor.expect("assert", 3)],
              [("*", groups[0], True), ("*", groups[1], True), (source, groups[1], True)])


def test_a_reassembled_message_spans_batches(lab):
    router, speaker, flows, tap = forwarding(lab)
    for family, count in ((4, 8000), (6, 3000)):
        pairs = Flows(flows.sender, count=count).pairs(family)
        speaker.send(family,
                     pim.source_assert(pairs[0][0], [g for _, g in reversed(pairs)], BETTER))
        wait_for(lambda: router.counters(family)["assert-aggregated-records-rx"] == count,
                 "records")
        equal(router.counters(family)["assert-aggregated-rx"], 1)
    tap.check_silent()


def test_malformed_messages_have_no_effect(lab):
    router, speaker, flows, tap = forwarding(lab)
    for family in FAMILIES:
        flow, = flows.pairs(family)
        # Each begins with a record that would stop the flow.
        good = pim.simple_assert([flow], BETTER)
        aggregate = pim.source_assert(flow[0], [flow[1]] * 2, BETTER)
        cases = [
            ("bad-version", b"\x35" + good[1:], {}),
            ("bad-type", b"\x2b" + good[1:], {}),
            ("bad-checksum", good, {"summed": False}),
            ("bad-destination", good, {"to": router.address(family, speaker.links[0])}),
            ("bad-length", b"\x25\x01", {"summed": False}),
            ("bad-length", good + pim.assert_body(flow, BETTER)[:-1], {}),
            ("bad-length", aggregate[:-len(pim.masked(flow[1]))], {}),
            ("bad-length", pim.classic_assert(flow, BETTER)[:-1], {}),
            ("bad-family", good + b"\7" + pim.assert_body(flow, BETTER)[1:], {}),
            ("bad-field", good[:4] + b"\1" + good[5:], {}),
        ] + [("bad-sender", good, {"source": speaker.address(6)})] * (family == 6)
        for reason, message, options in cases:
            router.ctl("clear", "counters")
            speaker.send(family, message, **options)
            equal(wait_for(lambda: {name: count for name, count in router.counters().items()
                                    if count and name.startswith("bad")}, reason), {reason: 1})
            sender = (options.get("source") or "to" in options and speaker.address(family)
                      or speaker.link_address(family))
            router.wait_refusal("lan", sender, reason.replace("-", " ").replace(
                "family", "address family"))
    tap.check()
    equal(router.show("asserts"), [])
    for family in FAMILIES:
        speaker.send(family, pim.simple_assert(flows.pairs(family), BETTER))
    tap.wait_silent()


def test_a_join_stands_beside_odd_ones(lab):
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    flows = Flows(source).send(0.25)
    refused = Flows(source, offset=1).send(0.25)
    speaker.greet(router)
    monitor = Monitor(router, speaker)
    for family in FAMILIES:
        (origin, bidir), = refused.pairs(family)
        sets = [(origin, bidir), *flows.pairs(10 - family), *flows.pairs(family), (bidir, bidir)]
        message = pim.join_prune(router.link_address(family, lan), sets)
        speaker.send(family, message.replace(pim.masked(bidir), pim.masked(bidir, 0x80), 1)
                     + b"\xff\xff")
    flows.tap(lan).settle()
    refused.tap(lan).check_silent()
    equal([router.counters()[name] for name in ("skipped-records", "bad-group", "padding")],
          [6, 2, 2])
    equal(monitor.expect("refused", 8), [
        {"type": "refused", "interface": "lan", "sender": speaker.link_address(family),
         "cause": cause, "message-type": pim.JOIN_PRUNE, "partial": True}
        for family in FAMILIES for cause in ("bad-family", "bad-group", "bad-source", "padding")])
    for family in FAMILIES:
        for cause in ("Bidir", "family", "bad source", "padding"):
            router.wait_refusal("lan", speaker.link_address(family), "part of a Join/Prune", cause)


def test_an_assert_stands_beside_padding_and_odd_records(lab):
    router, speaker, flows, tap = forwarding(lab, count=4)
    for family in FAMILIES:
        classic, simple, (source, by_source), (_, by_rp) = flows.pairs(family)
        for message in (
                pim.classic_assert(classic, BETTER),
                pim.simple_assert([(pim.ZERO[family], by_rp), simple, (source, source)], BETTER),
                pim.source_assert(source, [source, by_source], BETTER),
                pim.source_assert(pim.ZERO[family], [by_source], WORSE)
                + pim.source_assert(source, [by_rp], BETTER)[8:]):
            speaker.send(family, message + bytes(6))
    tap.wait_silent()
    equal([router.counters()[name] for name in ("skipped-records", "padding")], [8, 8])


def test_a_hello_stands_beside_an_odd_option(lab):
    _, router, speaker, _ = facing_speaker(lab)
    lab.start()
    for family in FAMILIES:
        speaker.send(family, pim.hello(priority=7) + pim.tlv(19, b"\1\1") + bytes(2))
        router.wait_refusal("lan", speaker.link_address(family), "part of a Hello", "length")
    equal([row["dr-priority"] for row in wait_for(
        lambda: len(router.neighbors()) == 2 and router.show("neighbors"), "both")], [7, 7])


def test_packed_null_registers_stand_beside_odd_ones(lab):
    router, speaker, _, _ = forwarding(lab)
    wire = Capture(speaker.links[0])
    for family in FAMILIES:
        source = speaker.address(family)
        records = [(source, source), (source, ASM[family]), (pim.ZERO[family], ASM[family])]
        speaker.send(family, pim.header(pim.PACKED) + pim.flow_records(records),
                     to=router.loopback(family))
        equal(wait_for(lambda: wire.records(family=family, by=router), "a Register-Stop"),
              records[1:2])
        router.wait_refusal("lan", source, "Null-Register", "bad group")


def test_a_flood_of_bad_messages_hides_nothing(lab):
    router, speaker, flows, tap = forwarding(lab, "max-queue-bytes 131072")
    monitor = Monitor(router, speaker)
    stranger = speaker.links[0].host(4, 77)
    useless = pim.simple_assert([(stranger, stranger)] * 60, BETTER)
    router.process.send_signal(signal.SIGSTOP)
    began = time.monotonic()
    for _ in range(300):
        speaker.send(4, useless)
        speaker.send(4, useless, summed=False)
    speaker.send(4, useless, summed=False, source=stranger)
    for number in range(300):
        speaker.send(6, b"\x2b\0\0\0", source=f"fe80::1:{number}")
    seconds = int(time.monotonic() - began) + 2
    for family in FAMILIES:
        speaker.send(family, pim.classic_assert(*flows.pairs(family), BETTER))
    router.process.send_signal(signal.SIGCONT)

    tap.wait_silent()
    router.wait_refusal("lan", stranger, "checksum")
    equal([router.counters()[name] for name in ("bad-checksum", "bad-type", "record-overflow")],
          [301, 300, 0])
    between(len(monitor.events("refused")), 3 + 64, (3 + 64) * seconds, "events")
    equal(router.log().count(f"refused from {speaker.link_address(4)}:"), 2)


def test_a_broadcast_register_gets_no_answer(lab):
    router, speaker, _, _ = forwarding(lab)
    speaker.sockets[4].setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    speaker.send(4, pim.register(speaker.address(4), ASM[4]), to="10.11.255.255")
    wait_for(lambda: router.counters()["bad-destination"], "the refusal")
    equal(router.counters(4)["register-rx"], 0)


def test_only_neighbours_count(lab):
    router, speaker, flows, tap = forwarding(lab)
    for family, stranger in ((4, speaker.links[0].host(4, 77)), (6, "fe80::77")):
        speaker.send(family, pim.classic_assert(*flows.pairs(family), BETTER), source=stranger)
        speaker.send(family, pim.join_prune(router.link_address(family, speaker.links[0]),
                                            flows.pairs(family), join=False), source=stranger)
        wait_for(lambda: router.counters(family)["drop-not-neighbor"] == 2, "the drops")
        router.wait_refusal("lan", stranger, "an Assert", "not a neighbor")
    tap.check()

    router.reload("interface lan neighbor 192.0.2.0/24")
    equal(router.neighbors(), set())
    for config in ("interface lan neighbor 192.0.2.0/24", "interface lan passive"):
        router.reload(config)
        router.ctl("clear", "counters")
        for family in FAMILIES:
            speaker.send(family, pim.hello())
            wait_for(lambda: router.counters(family)["drop-not-allowed"], "a refusal")
        equal(router.neighbors(), set())
    wire = Capture(speaker.links[0])
    time.sleep(31)
    equal(wire.messages(), [], "PIM on a passive interface")


def test_a_flood_of_records_cannot_starve_hellos(lab):
    router, speaker, flows, tap = forwarding(lab, "max-queue-bytes 131072")
    flood = pim.simple_assert(Flows(flows.sender, count=60, offset=9).pairs(4), WORSE)
    router.process.send_signal(signal.SIGSTOP)
    # A stranger's Hello and then its Assert: the order has to hold.
    for family, stranger in ((4, speaker.links[0].host(4, 77)), (6, "fe80::77")):
        speaker.send(family, pim.hello(), source=stranger)
        speaker.send(family, pim.classic_assert(*flows.pairs(family), BETTER), source=stranger)
    for _ in range(500):
        speaker.send(4, flood)
    speaker.send(6, pim.hello(), source="fe80::78")
    router.process.send_signal(signal.SIGCONT)

    wait_for(lambda: ("lan", "fe80::78") in router.neighbors(), "the Hello behind the flood")
    tap.check_silent()
    counters = router.counters()
    between(counters["record-overflow"], 400, 499, "overflow")
    equal(counters["hello-overflow"], 0)


def test_message_rate(lab):
    router, speaker, flows, tap = forwarding(lab, "max-message-rate 20")
    time.sleep(1)
    for _ in range(200):
        speaker.send(4, pim.classic_assert(*flows.pairs(4), WORSE))
    speaker.send(4, pim.hello(), source=speaker.links[0].host(4, 77))
    wait_for(lambda: len(router.neighbors()) == 3, "a Hello")
    between(router.counters()["rate-limited"], 200 - 20 * min(SLOWDOWN, 9), 180, "refused")
    router.wait_refusal("lan", speaker.link_address(4), "max-message-rate")
    tap.check()


def test_reports_of_a_duplicate_back_off(lab):
    """The speaker forwards the flow too, and ignores every Assert."""
    router, speaker, flows, _ = forwarding(lab)
    wire = Capture(speaker.links[0])
    rival = Flows(speaker)
    rival.source = flows.source
    rival.send(0.002 * SLOWDOWN, rounds=scaled(4000)).finish()
    for family in FAMILIES:
        times = [message.time for message in wire.messages(pim.ASSERT, family)]
        gaps = [later - earlier for earlier, later in zip(times, times[1:])]
        between(len(times), 5, 11, "Asserts in 8 s")
        assert gaps[0] < 0.02 * SLOWDOWN and 2.4 < gaps[-1] < 2.8, gaps
    equal(router.counters()["duplicates"], 2 * scaled(4000))


def test_first_reply_is_alone_and_the_rest_are_packed(lab):
    router, speaker, flows, _ = forwarding(lab, "assert-send-twice on", count=scaled(300))
    wire = Capture(speaker.links[0])
    for family in FAMILIES:
        first, *rest = [pim.classic_assert(pair, WORSE) for pair in flows.pairs(family)]
        speaker.send(family, first)
        wire.wait(pim.ASSERT, family, by=router)
        for message in rest:
            speaker.send(family, message)
        wait_for(lambda: {record[:2] for record in wire.records(pim.ASSERT, family, by=router)}
                 == set(flows.pairs(family)), "every reply")
        time.sleep(0.2 * SLOWDOWN)
        replies = wire.messages(pim.ASSERT, family, by=router)
        sent = [record[:2] for message in replies for record in message.records]
        if SLOWDOWN == 1:
            equal((replies[0].flags, sent.count(sent[0])), (0, 1), "the first reply")
            equal(sent.count(flows.pairs(family)[200]), 2, "copies of a packed record")
            assert len(replies) < 100


def test_other_interfaces_are_left_alone(lab):
    source, router, speaker, lan = facing_speaker(lab)
    router.interfaces = ["origin"]
    lab.start()
    wire = Capture(lan)
    # Someone else on the router listens to PIM there.
    listener = router.socket(socket.AF_INET, socket.SOCK_RAW, 103)
    listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                        pim.raw("224.0.0.13") + pim.raw(router.address(4, lan)))
    listener.settimeout(10)
    speaker.send(4, pim.hello())
    equal(listener.recv(100)[20], 0x20)
    Flows(speaker).send().receive(router, "lan").settle()
    equal(router.counters()["not-enabled"], 1)
    equal((router.neighbors(), router.show("routes"), wire.messages(by=router)), (set(), [], []))


def test_control_priority(lab):
    _, router, _, _ = facing_speaker(lab)
    lab.build()
    router.nft("output", "meta l4proto pim meta priority != 0:7 drop")
    wire = Capture(lab.links[1])
    router.start()
    for family in FAMILIES:
        equal(wire.wait(pim.HELLO, family)[0].tos, 0xc0)


def test_the_firewall_holds_both_ways(lab):
    router, speaker, flows, tap = forwarding(lab)
    router.nft("input", "meta l4proto pim drop")
    for family in FAMILIES:
        speaker.send(family, pim.simple_assert(flows.pairs(family), BETTER))
    tap.check(1)

    router.nft("input")
    router.nft("output", "meta l4proto pim drop")
    wire = Capture(speaker.links[0])
    for family in FAMILIES:
        speaker.send(family, pim.simple_assert(flows.pairs(family), WORSE))
    wait_for(lambda: router.counters()["tx-errors"] >= 2, "refused replies")
    equal(wire.messages(by=router), [])


def require_esp(node):
    for family in FAMILIES:
        group, anywhere = pim.ALL_ROUTERS[family], pim.ZERO[family]
        node.add_ipsec_state(f"src {anywhere} dst {group} proto esp spi 256 mode transport "
                             f"enc cipher_null '' auth sha256 0x{'5a' * 32}")
        node.ip(*(f"xfrm policy add src {anywhere}/0 dst {group} proto 103 dir {direction} "
                  f"tmpl src {anywhere} dst {group} proto esp mode transport"
                  for direction in ("in", "out")))


def test_ipsec_policy_holds_both_ways(lab):
    source, (first, last), receiver = chain(lab, 2)
    lab.build()
    require_esp(first)
    wire = Capture(lab.links[1])
    first.start()
    last.start()
    for family in FAMILIES:
        wire.wait(pim.HELLO, family, by=last)
    time.sleep(1)
    equal((first.neighbors(), wire.messages(by=first)), (set(), []), "PIM in the clear")

    require_esp(last)
    lab.meet()
    wire.clear()
    Flows(source).send().receive(receiver).settle()
    equal(wire.messages(), [])


def test_mutated_packets(lab):
    router, speaker, flows, tap = forwarding(lab, "pfm 239.9.0.0/16", "pfm ff0e::9:0/112")
    chance = random.Random(1)
    for family, attacker in ((4, speaker.links[0].host(4, 77)), (6, "fe80::77")):
        pairs = Flows(speaker, ASM, 4).pairs(family)
        source, groups = pairs[0][0], [group for _, group in pairs]
        on_link = [pim.hello(addresses=[source]), pim.simple_assert(pairs, WORSE),
                   pim.join_prune(router.link_address(family, speaker.links[0]), pairs),
                   pim.source_assert(source, groups, BETTER),
                   pim.rp_assert({group: [source] for group in groups}, pim.CANCEL),
                   pim.pfm(source, pim.sources_tlv(groups[0], [source]), pim.tlv(0x8009, b"ab"))]
        unicast = [pim.register(*pairs[0]), pim.header(pim.STOP, 1) + pim.flow_records(pairs[:1]),
                   pim.header(pim.PACKED) + pim.flow_records(pairs)]
        for _ in range(scaled(3000) + 300):
            seed = chance.choice(on_link + unicast)
            message = bytearray(seed[:chance.choice([len(seed), chance.randrange(4, len(seed))])])
            for _ in range(chance.randrange(3)):
                message[chance.randrange(len(message))] = chance.choice([0, 1, 255, 0x80, 2])
            if seed in on_link:
                speaker.send(family, bytes(message), source=attacker)
            else:
                speaker.send(family, bytes(message), to=router.loopback(family))
    counters = router.counters()
    assert counters["rx-records"] > 300 and counters["bad-length"] > 100, counters
    tap.check()


harness.main(globals())
