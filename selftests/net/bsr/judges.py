#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""BSR beside pimd and FRR, in IPv4, and as tshark reads it."""
import time

from lib import harness, pim
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, Flows
from lib.lab import read_with_tshark
from lib.peers import Frr, Pimd
from lib.router import Router
from lib.topologies import chain
from lib.wire import Capture


def line_of(lab, *kinds):
    source, receiver = lab.hosts("source receiver")
    routers = [lab.add(kind, f"r{i}") for i, kind in enumerate(kinds)]
    path = [source, *routers, receiver]
    for i in range(len(kinds) + 1):
        lab.link(f"l{i}", path[i], path[i + 1])
    return source, routers, receiver


def rps_joined(wire, router):
    return {group: rp for rp, group, tree, join in wire.records(pim.JOIN_PRUNE, 4, router)
            if tree == pim.STAR_G and join}


def test_we_and_frr_behind_us_learn_from_pimd(lab):
    source, (pimd, ours, frr), receiver = line_of(lab, Pimd, Router, Frr)
    rp = pimd.address(4, lab.links[1])
    pimd.config += [f"bsr-candidate {rp} priority 5", f"rp-candidate {rp} time 30 priority 20",
                    "group-prefix 239.0.0.0 masklen 8"]
    ours.config.append("bsr on")
    lab.start()
    row, = wait_for(lambda: ours.show("rp", "group", ASM[4]), "pimd's RP", 200, 10)
    equal([row[key] for key in ("group-range", "rp-address", "bsr-address", "priority")],
          ["239.0.0.0/8", rp, rp, 20])
    wire = Capture(lab.links[2])
    Flows(source, ASM, families=[4]).send(1).receive(receiver).settle(90)
    time.sleep(160)
    equal(rps_joined(wire, frr), {ASM[4]: rp})
    assert "expired" not in ours.log() and "silent" not in ours.log()


def test_frr_learns_from_us_as_bsr_and_rp(lab):
    """The flow's range is in the last of several fragments."""
    source, (first, ours, last), receiver = line_of(lab, Frr, Router, Frr)
    rp = ours.loopback(4)
    ours.config += [f"bsr-candidate {rp}", f"rp-candidate {rp} 239.1.0.0/16",
                    *(f"rp-candidate {rp} 238.{n}.0.0/16" for n in range(60))]
    lab.start()
    time.sleep(70)
    wire = Capture(lab.links[2])
    Flows(source, ASM, families=[4]).send(1).receive(receiver).settle(40)
    equal(rps_joined(wire, last), {ASM[4]: rp})
    equal([row["role"] for row in ours.show("registers")], ["rp"])

    ours.reload(f"bsr-candidate {rp}", f"rp-candidate {ours.address(4)} 239.1.0.0/16 priority 200")
    wait_for(lambda: rps_joined(wire, last) == {ASM[4]: ours.address(4)}, "the withdrawal", 80, 5)


def test_equal_priorities_beside_frr_are_warned_of_and_cured(lab):
    _, (bsr, other, frr), receiver = line_of(lab, Router, Router, Frr)
    line = f"bsr-candidate {bsr.loopback(4)}"
    for rp in (bsr, other):
        rp.config.append(f"rp-candidate {rp.loopback(4)} 239.0.0.0/8")
    bsr.config.append(line)
    lab.start()
    wait_for(lambda: len(other.show("rp")) == 2, "both RPs", 40, 5)
    time.sleep(60)
    wire = Capture(lab.links[2])

    def disagreements(offset):
        flows = Flows(receiver, ASM, 16, offset, families=[4])
        groups = [group for _, group in flows.pairs(4)][::4]
        flows.receive(receiver)
        wait_for(lambda: set(groups) <= set(rps_joined(wire, frr)), "FRR's Joins", 70, 2)
        joined = rps_joined(wire, frr)
        return sum(other.show("rp", "group", group)[0]["rp-address"] != joined[group]
                   for group in groups)
    assert disagreements(0)
    for told in (other.log(), other.ctl("why", ASM[4]).stdout):
        assert "different priorities" in told and "'hash-mask-length 0'" in told, told

    bsr.reload(bsr.config[0], f"{line} hash-mask-length 0")
    time.sleep(15)
    equal(disagreements(100), 0)
    assert "rp-hash" not in other.why(ASM[4])[None]


def test_pimd_offers_itself_and_learns_from_us(lab):
    """By priority, since pimd 2.3.2 does not hash as RFC 7761 does."""
    _, (ours, pimd), receiver = line_of(lab, Router, Pimd)
    rp = ours.loopback(4)
    ours.config += [f"bsr-candidate {rp}", f"rp-candidate {rp} priority 1"]
    pimd.config.append(f"rp-candidate {pimd.address(4)} time 30 priority 2")
    lab.start()
    wait_for(lambda: [(row["rp-address"], row["priority"]) for row in ours.show("rp")]
             == [(pimd.address(4), 2), (rp, 1)], "both RPs", 200, 10)
    wire = Capture(lab.links[1])
    Flows(receiver, ASM, families=[4]).receive(receiver)
    equal(wait_for(lambda: rps_joined(wire, pimd), "pimd's Join", 90, 5), {ASM[4]: rp})


def test_tshark_reads_both_messages(lab):
    _, (bsr, rp), _ = chain(lab, 2)
    scopes = {4: "239.192.0.0/14", 6: "ff05::/16"}
    ranges = {4: "239.192.7.0/24", 6: "ff05:7::/32"}
    for family in FAMILIES:
        bsr.config.append(f"bsr-candidate {bsr.loopback(family)} priority 9 scope {scopes[family]}")
        rp.config.append(f"rp-candidate {rp.loopback(family)} {ranges[family]} priority 3")
    lab.build()
    wire = Capture(lab.links[1])
    bsr.start()
    rp.start()
    wait_for(lambda: len(rp.show("rp")) == 2, "the RPs", 40, 5)
    rp.restart()
    wait_for(lambda: bsr.counters(4)["bootstrap-no-forward-tx"]
             and bsr.counters(6)["bootstrap-no-forward-tx"], "the greetings", every=1)

    names = ["pim.type", "pim.cksum.status", "pim.bsr", "pim.bsr_ip6", "pim.bsr_priority",
             "pim.hash_mask_len", "pim.group", "pim.group_ip6", "pim.mask_len",
             "pim.group_addr.flags.z", "pim.rp_count", "pim.frp_count", "pim.rp", "pim.rp_ip6",
             "pim.priority", "pim.prefix_count", "_ws.malformed", "_ws.expert.severity"]
    lines = read_with_tshark(wire.pcap(), "-Y", "pim.type == 4 || pim.type == 8", "-T", "fields",
                             *(word for name in names for word in ("-e", name))).splitlines()
    expected = set()
    for family, hash_mask in zip(FAMILIES, (30, 126)):
        (scope, wide), (group, narrow) = scopes[family].split("/"), ranges[family].split("/")
        head = f"4 1 {bsr.loopback(family)} 9 {hash_mask} {scope},{scope}"
        offer = f"{rp.loopback(family)} 3"
        # It names each group twice. The first message of a BSR has no RP yet.
        expected |= {f"{head} {wide} 1 0 0",
                     f"{head},{group},{group} {wide},{narrow} 1,0 0,1 0,1 {offer}",
                     f"8 1 {group},{group} {narrow} 0 {offer} 1"}
    equal({" ".join(line.split()) for line in lines}, expected)


harness.main(globals())
