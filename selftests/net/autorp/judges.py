#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Auto-RP beside a current FRR, which has each role in turn."""
import time

from lib import harness
from lib.autorp import wait_rp
from lib.env import equal, wait_for
from lib.flows import ASM, Flows
from lib.peers import Frr

GROUP = ASM[4]


def line(lab):
    """source - FRR - relay - far - receiver. FRR's Auto-RP has to wait for its interfaces."""
    source, receiver = lab.hosts("source receiver")
    frr = lab.add(Frr, "frr")
    relay, far = lab.routers("relay far", "auto-rp on", "auto-rp-interval 10")
    path = [source, frr, relay, far, receiver]
    for n in range(4):
        lab.link(f"l{n}", *path[n:n + 2])
    lab.start()
    time.sleep(10)
    return Flows(source, ASM, families=[4]), receiver, frr, relay, far


def learned_by(frr):
    rps = frr.show("pim autorp")["discovery"]["rpList"]
    return {(rp, each["prefix"], each["negative"]) for rp in rps for each in rps[rp]["groupRanges"]}


def test_frr_is_the_candidate_and_learns_from_our_agent(lab):
    flows, receiver, frr, relay, far = line(lab)
    rp, other = frr.loopback(4), relay.loopback(4)
    frr.configure("router pim", "autorp announce interval 10", f"autorp announce {rp} 239.0.0.0/8")
    far.reload(*far.config, f"auto-rp-agent {far.loopback(4)}")
    relay.reload(*relay.config, f"auto-rp-candidate {other} 238.0.0.0/8",
                 f"auto-rp-candidate {other} 238.9.0.0/16 deny")
    wait_rp([relay, far], GROUP, rp, 30)
    expected = {(rp, "239.0.0.0/8", False), (other, "238.0.0.0/8", False),
                (other, "238.9.0.0/16", True)}
    wait_for(lambda: learned_by(frr) == expected, "FRR to learn the ranges", 15, 2)
    flows.send(1).receive(receiver).settle(30).check(35)

    relay.reload(*relay.config[:2])
    wait_for(lambda: learned_by(frr) == {(rp, "239.0.0.0/8", False)}, "the withdrawal", 10, 2)


def test_frr_is_the_agent_for_our_candidates(lab):
    flows, receiver, frr, relay, far = line(lab)
    agent = frr.address(4, lab.links[1])
    frr.configure("router pim", "autorp send-rp-discovery interval 10",
                  f"autorp send-rp-discovery source address {agent}")
    far.reload(*far.config, f"auto-rp-candidate {far.loopback(4)} 239.0.0.0/8")
    relay.reload(*relay.config, f"auto-rp-candidate {relay.loopback(4)} 238.0.0.0/8",
                 f"auto-rp-candidate {relay.loopback(4)} 238.9.0.0/16 deny")
    wait_rp([relay, far], GROUP, far.loopback(4), 30)
    listener = flows.send(1).receive(receiver).settle(30)
    listener.check(35)
    equal([(row["group-range"], row["rp-address"], row["agent-address"]) for row in far.show("rp")],
          [("238.0.0.0/8", relay.loopback(4), agent), ("238.9.0.0/16", None, agent),
           ("239.0.0.0/8", far.loopback(4), agent)])
    equal(relay.counters(4)["drop-auto-rp-malformed"], 0)

    # Of two agents, the higher speaks.
    far.reload(*far.config, f"auto-rp-agent {far.loopback(4)}")
    wait_for(lambda: not frr.show("pim autorp")["mapping-agent"]["active"], "FRR to yield", 15)
    listener.check(5)


def test_frr_relays_between_us_in_dense_mode(lab):
    frr = lab.add(Frr, "frr")
    rp, agent = lab.routers("rp agent", "auto-rp-interval 10")
    lab.link("l0", rp, frr)
    lab.link("l1", frr, agent)
    frr.modes = dict.fromkeys(("lo", "l0", "l1"), "ip pim sm-dm")
    lab.start()
    # FRR does not flood a flow that it has met before it had its routes and neighbours.
    time.sleep(35)
    rp.reload(*rp.config, f"auto-rp-candidate {rp.loopback(4)} 239.0.0.0/8")
    agent.reload(*agent.config, f"auto-rp-agent {agent.loopback(4)}")
    wait_rp([rp, agent], GROUP, rp.loopback(4), 60)
    time.sleep(40)
    wait_rp([rp, agent], GROUP, rp.loopback(4), 0)


harness.main(globals())
