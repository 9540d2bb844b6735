#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Dense mode with FRR 10.7 above, below and beside us. It has the mode in IPv4 only."""
import time

from lib import harness, pim
from lib.env import equal, wait_for
from lib.flows import ASM, Flows
from lib.peers import Frr
from lib.wire import Capture


def start(lab, frr):
    frr.modes = {link.name: "ip pim dm" for link in frr.links}
    lab.start()
    time.sleep(6)


def check_nothing_refused(router):
    counters = router.counters(4) | router.counters()
    equal({name: count for name, count in counters.items()
           if count and name.startswith(("bad-", "drop-"))}, {})


def flooded_flow(host, router):
    """FRR leaves some of its new flows unflooded, at random, and another group has more luck."""
    for offset in range(12):
        flows = Flows(host, ASM, offset=100 * host.number + offset, families=(4,)).send(1)
        # Another router's flow it floods after 11 s at best.
        for pause in (2, 11, 11):
            time.sleep(pause)
            if router.show("routes", flows.group[4]):
                return flows
        flows.stop()
    raise AssertionError(f"FRR floods nothing to {router.name}")


def test_frr_above_and_below(lab):
    """source - first - frr - last - receiver, and a host beside frr that both sends and receives"""
    source, receiver, beside_frr = lab.hosts("source receiver beside_frr")
    first, last = lab.routers("first last", "dense")
    frr = lab.add(Frr, "frr")
    lab.link("origin", source, first)
    above, below = lab.link("above", first, frr), lab.link("below", frr, last)
    lab.link("edge", last, receiver)
    lab.link("stub", frr, beside_frr)
    start(lab, frr)
    wire = Capture(above)
    its, ours = (flooded_flow(host, last) for host in (beside_frr, source))
    time.sleep(2)
    taps = [ours.tap(below), its.tap(below), its.tap(above)]
    for tap in taps:
        tap.check_silent()

    # We graft and prune FRR, and it does the same to us.
    for flows, host in ((ours, receiver), (its, receiver), (ours, beside_frr)):
        counter = flows.receive(host)
        time.sleep(1.5)
        counter.take()
        counter.check(4)
        counter.leave()
        flows.tap(below if host is receiver else above).wait_silent()
    assert wire.messages(pim.GRAFT, 4, frr) and wire.messages(pim.GRAFT_ACK, 4, first)
    equal((last.counters(4)["grafts-tx"], last.counters(4)["graft-acks-rx"]), (2, 2))

    # Its State Refresh, and ours that it passes on, keep the sources known after any holdtime.
    for tap in taps:
        tap.take()
    time.sleep(240)
    passed_on, *its_own = (tap.take()[4].packets for tap in taps)
    equal(its_own, [0, 0], "packets on pruned links")
    assert passed_on <= 2, f"{passed_on} packets, when FRR's own Prune ran out and it flooded again"
    for flows in (ours, its):
        flows.receive(receiver).settle(4)
    for router in (first, last):
        check_nothing_refused(router)


def contest_lan(lab, *config):
    """source - first - frr and ours - lan - receiver. Returns the winner's name."""
    source, receiver = lab.hosts("source receiver")
    first, = lab.routers("first", "dense")
    frr, (ours,) = lab.add(Frr, "frr"), lab.routers("ours", "dense", *config)
    lab.link("origin", source, first)
    lab.link("to-frr", first, frr)
    lab.link("to-ours", first, ours)
    lan = lab.link("lan", frr, ours, receiver)
    start(lab, frr)
    flows = Flows(source, ASM, families=(4,))
    counter = flows.receive(receiver)
    flows.send(1)
    wait_for(lambda: ours.show("asserts", family=4), "an election", 400, 5)
    counter.settle().check(70)
    forwarder, = flows.tap(lan).forwarders()
    return lab.nodes[forwarder - 1].name


def test_frr_wins_a_lan(lab):
    equal(contest_lan(lab), "frr")


def test_frr_loses_a_lan(lab):
    equal(contest_lan(lab, "route-preference boot 0"), "ours")


harness.main(globals())
