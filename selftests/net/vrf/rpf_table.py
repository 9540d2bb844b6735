#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A routing table that RPF consults before the ordinary one."""
import time

from lib import harness
from lib.env import FAMILIES, equal
from lib.flows import ASM, Flows
from lib.topologies import TwoPaths, facing_speaker, use_rp
from lib.vrf import vrf_lab


def follow_the_table(lab):
    """Unicast stays on a throughout."""
    net = TwoPaths(lab, delays=(10, 2)).start()
    last, flows = net.last, Flows(net.source)
    listener = flows.send(0.02).receive(net.receiver).settle()

    def comes_by(link):
        listener.check(0.6)
        equal([row["incoming-interface"] for row in last.show("routes")], [link.name] * 2)

    def in_table(verb):
        last.ip(*(f"route {verb} {prefix} table 77" for prefix in net.origin.prefixes()))

    last.ip(*last.route_commands(["0.0.0.0/0", "::/0"], net.b, net.from_b, "table 77"))
    comes_by(net.from_a)
    last.reload("rpf-table 77")
    comes_by(net.from_b)
    assert "rpf-table" in last.why(*flows.pairs(4)[0])[None]
    equal(last.status(6)["rpf-table"], 77)
    in_table("add throw")
    comes_by(net.from_a)
    in_table("delete")
    comes_by(net.from_b)
    last.reload()
    comes_by(net.from_a)

    # Of equal paths, RPF takes the highest address.
    last.reload("rpf-table 77")
    hops = {10 * family + n: f"via {via.link_address(family, link)} dev {link.name}"
            for family in FAMILIES
            for n, (via, link) in enumerate(((net.a, net.from_a), (net.b, net.from_b)))}
    last.ip(*(f"route add {prefix} table 77 nexthop {hops[10 * family]} "
              f"nexthop {hops[10 * family + 1]}"
              for family, prefix in zip(FAMILIES, net.origin.prefixes())))
    comes_by(net.from_b)
    last.ip(*(f"nexthop add id {number} {hop}" for number, hop in hops.items()),
            *(f"nexthop add id {family} group {family}0/{family}1" for family in FAMILIES),
            *(f"route add {flows.source[family]} table 77 nhid {family}0" for family in FAMILIES))
    comes_by(net.from_a)
    last.ip(*(f"route replace {flows.source[family]} table 77 nhid {family}"
              for family in FAMILIES))
    comes_by(net.from_b)

    last.ip(*(f"route replace unreachable {flows.source[family]} table 77" for family in FAMILIES))
    listener.wait_silent()


def test_multicast_takes_another_path(lab):
    follow_the_table(lab)


def test_multicast_takes_another_path_in_a_vrf(lab):
    follow_the_table(vrf_lab(lab, "red", 10))


def test_the_table_outranks_a_subnet_but_not_our_own_address(lab):
    source, router, speaker, lan = facing_speaker(lab, "rpf-table 77")
    use_rp(lab, router)
    lab.start()
    speaker.greet(router)
    router.ip(*router.route_commands(["0.0.0.0/0", "::/0"], speaker, lan, "table 77"))
    flows = Flows(source)
    flows.send(rounds=1).finish()
    Flows(source, ASM).receive(source)
    time.sleep(1)
    for family in FAMILIES:
        equal(router.kernel_routes(family)[flows.pairs(family)[0]][0], "lan")
        assert "this router is the RP" in router.ctl("why", ASM[family]).stdout


harness.main(globals())
