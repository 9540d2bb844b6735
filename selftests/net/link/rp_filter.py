#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Whatever PIM's own RPF check accepts is forwarded under any rp_filter."""
import signal
import time

from lib import harness
from lib.env import equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import Home, TwoPaths, chain, use_rp

STRICT, LOOSE = 1, 2


def filter_all(lab, value):
    """As a distribution does: before any device is there"""
    for node in lab.nodes:
        for scope in ("all", "default") * node.forwards:
            node.sysctl(f"ipv4/conf/{scope}/rp_filter", value)


def all_arrive(flows, receiver, rp, rounds=40):
    listener = flows.receive(receiver)
    wait_for(lambda: rp.show("routes", "group", flows.group[4]), "the shared tree")
    flows.send(0.02, rounds=rounds)
    listener.check_complete(rounds)
    listener.leave()


def registers(lab, value):
    source, routers, receiver = chain(lab, 3)
    filter_all(lab, value)
    use_rp(lab, routers[1])
    lab.start()
    all_arrive(Flows(source, ASM), receiver, routers[1])
    routers[0].nft("forward", "udp dport 5001 drop")
    all_arrive(Flows(source, ASM, offset=1), receiver, routers[1])
    routers[0].nft("forward")
    flows = Flows(source, ASM, offset=2).send()
    flows.receive(receiver).settle()
    equal(routers[1].why(*flows.pairs(4)[0])["l2"], ["forwarded"])
    assert "rp_filter" not in routers[1].log()


def test_registers_under_a_strict_filter(lab):
    registers(lab, STRICT)


def test_registers_under_a_loose_filter(lab):
    registers(lab, LOOSE)


def test_a_shared_tree_that_comes_from_another_side(lab):
    """The RP is b, and the source is reached through a."""
    net = TwoPaths(lab, delays=(2, 6))
    filter_all(lab, STRICT)
    use_rp(lab, net.b)
    net.start()
    all_arrive(Flows(net.source, ASM), net.receiver, net.b)

    net.last.reload(*net.last.config, "spt-switch never")
    flows = Flows(net.source, ASM, offset=1).send(0.02)
    listener = flows.receive(net.receiver).settle()
    equal(wait_for(lambda: net.last.kernel_routes(4).get(flows.pairs(4)[0]), "ipmr's copy")[0],
          "from-b")
    equal(net.last.why(*flows.pairs(4)[0])["edge"], ["forwarded"])
    net.last.restart(signal.SIGKILL)
    listener.check(1)
    net.last.ip(f"route del {net.origin.prefixes()[0]}")
    net.last.sysctl("ipv4/conf/all/rp_filter", LOOSE)
    listener.check(1)

    # A martian stays one.
    net.last.ip(f"address add {flows.source[4]} dev lo")
    time.sleep(0.1)
    equal(listener.measure()[4].packets, 0)


def test_a_source_to_which_no_route_leads(lab):
    net = Home(lab)
    filter_all(lab, LOOSE)
    net.start()
    Flows(net.source).send(interface="wan").receive(net.tv).settle()

    net.proxy.reload(*net.proxy.config, "interface lan foreign-source 192.0.2.0/24")
    flows = Flows(net.pc, ASM, families=[4])
    flows.source[4] = "192.0.2.9"
    net.proxy.reload(*net.proxy.config, f"interface wan join {flows.group[4]}")
    flows.send().tap(net.wan).settle()


harness.main(globals())
