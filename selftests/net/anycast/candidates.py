#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Two RPs offer the address that they share to the BSR."""
import time

from lib import harness
from lib.anycast import RP, TwoRps
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import candidate_lines


def offered(lab, by, families, bsr, offering):
    """The flows stay on a's shared tree, and so need the mapping for every packet."""
    net = TwoRps(lab, by, "bsr on", "spt-switch never")
    for router in lab.nodes[2:]:
        router.config = [line for line in router.config if not line.startswith("rp ")]
    getattr(net, bsr).config += candidate_lines("bsr", getattr(net, bsr))
    for name in offering:
        getattr(net, name).config += [f"rp-candidate {RP[family]}" for family in families]
    net.start()
    net.lead(net.last, net.a)
    wait_for(lambda: all(len(router.show("rp")) == len(families) for router in lab.nodes[2:]),
             "the RPs", 40, 5)
    flows = Flows(net.source, ASM, families=families)
    listener = net.listen(flows, net.a)
    flows.send(0.5)
    listener.settle().check(10)
    return net, listener


def the_unused_one_leaves(lab, by, families, bsr):
    net, listener = offered(lab, by, families, bsr, "ab")
    both = net.b.config
    net.b.reload(*both[:-len(families)])
    listener.check(15)
    net.b.reload(*both)
    time.sleep(10)
    net.b.stop()
    listener.check(30)
    equal({row["rp-address"] for row in net.last.show("rp")}, {RP[family] for family in families})


def test_a_member_by_registers_leaves(lab):
    the_unused_one_leaves(lab, "registers", FAMILIES, "first")


def test_a_member_by_msdp_leaves_that_is_the_bsr_too(lab):
    the_unused_one_leaves(lab, "msdp", [4], "b")


def test_the_bsr_is_a_member_that_does_not_offer(lab):
    offered(lab, "registers", FAMILIES, "b", "a")


harness.main(globals())
