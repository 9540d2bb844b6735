#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""assert-ahead does no harm where a router of another make shares the LAN."""
import time

from lib import harness, pim
from lib.env import equal, wait_for
from lib.flows import Flows
from lib.peers import Frr, Pimd
from lib.topologies import Transit
from lib.wire import Capture


def election_beside(lab, kind, position):
    net = Transit(lab, "assert-ahead on", "route-preference boot 200", kinds={position: kind})
    net.start()
    time.sleep(10)
    net.lan.isolate(net.a, net.b)
    flows = Flows(net.source, count=40, families=[4]).send(2)
    receivers = net.receive(flows)
    time.sleep(45)
    tap, wire = flows.tap(net.lan), Capture(net.lan)
    # pimd may act only on the next periodic Join.
    wait_for(lambda: tap.forwarders() == {net.a.number, net.b.number}, "two forwarders", 150)
    for counter in receivers:
        counter.take()
    net.lan.heal(net.a)
    time.sleep(10)
    for counter in receivers:
        counter.check_failover(lost=0, duplicates=2)
    equal(tap.forwarders(), {net.b.number})
    equal({message.flags for message in wire.messages(pim.ASSERT)}, {0})
    equal(net.a.counters(4)["assert-records-ahead"], 0)


def test_frr_listens(lab):
    election_beside(lab, Frr, "c")


def test_pimd_wins(lab):
    election_beside(lab, Pimd, "b")


harness.main(globals())
