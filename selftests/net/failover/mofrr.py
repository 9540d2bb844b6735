#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Multicast-only fast reroute: both paths are joined, and one is forwarded."""
import signal
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, between, equal, scaled, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import TwoPaths, use_rp

FAST = 0.002 * SLOWDOWN


def both_joined(lab, delays, base=SSM, interval=FAST, **shape):
    """The primary path leads through b."""
    net = TwoPaths(lab, delays=delays)
    net.last.config.append("mofrr")
    use_rp(lab, net.first)
    net.start().use_both()
    flows = Flows(net.source, base, **shape)
    listener = flows.receive(net.receiver)
    time.sleep(1)
    flows.send(interval)
    listener.settle().check(0.5 + interval)
    for link in (net.from_a, net.from_b):
        flows.tap(link).settle().leave()
    listener.take()
    return net, listener


def paths(router):
    return {(row["incoming-interface"], row["backup-interface"], row["on-backup"])
            for row in router.show("routes") if row["source-address"] != "*"}


def fails_and_returns(net, listener):
    equal(paths(net.last), {("from-b", "from-a", False)})
    net.to_b.cut(net.b)
    listener.check_failover(lost=5, seconds=0.3)
    equal(paths(net.last), {("from-b", "from-a", True)})
    reasons = net.last.why(*listener.flows.pairs(4)[0])
    assert "backup" in reasons[None] and reasons["edge"] == ["forwarded"], reasons
    net.to_b.cut(net.b, on=False)
    listener.check(0.5)
    equal(paths(net.last), {("from-b", "from-a", False)})
    between(net.last.log().count("the backup path takes over"), 2, 2, "lines in the log")


def test_the_backup_is_behind(lab):
    fails_and_returns(*both_joined(lab, (20, 2)))


def test_the_backup_is_ahead(lab):
    fails_and_returns(*both_joined(lab, (2, 4), ASM))


def test_the_primary_link_goes_down_and_comes_back(lab):
    net, listener = both_joined(lab, (20, 2))
    port = net.from_b.port(net.last)
    lab.switch.ip(f"link set {port} down")
    listener.check_failover(lost=5, seconds=1.2)
    equal(paths(net.last), {("from-a", None, False)})
    lab.switch.ip(f"link set {port} up")
    wait_for(lambda: paths(net.last) == {("from-b", "from-a", False)}, "both paths")
    listener.check(0.5)
    net.to_b.cut(net.b)
    listener.check_failover(lost=5, seconds=0.2)


def test_slow_flows_follow_the_first(lab):
    net, listener = both_joined(lab, (0, 0), interval=1, count=scaled(500))
    net.from_b.cut(net.b)
    listener.check_failover(lost=25 / listener.flows.count, seconds=2)


def test_the_backup_stays_joined_and_is_pruned_with_the_keyword(lab):
    net, listener = both_joined(lab, (0, 0), interval=0.5)
    backup = listener.flows.tap(net.from_a)
    backup.check(220)
    equal([net.last.counters(family)["mofrr-failovers"] for family in FAMILIES], [0, 0])
    net.last.reload("mofrr 239.0.0.0/8")
    backup.wait_silent(3)
    listener.check()


def equal_packets(lab, ordeal):
    """
    As padding is. Such packets have no numbers, so the receiver's count is compared with
    the source's. The backup is 8 ms behind.
    """
    net, numbered = both_joined(lab, (10, 2))
    numbered.flows.stop()
    flows = Flows(net.source, offset=1)
    listener, origin = flows.receive(net.receiver), flows.tap(net.origin)
    time.sleep(1)
    flows.send(FAST, exact=True, alike=10**6, df=2)
    time.sleep(1)
    ordeal(net)
    net.to_b.cut(net.b)
    time.sleep(1)
    equal(net.last.why(*flows.pairs(4)[0])["edge"], ["forwarded"])
    net.to_b.cut(net.b, on=False)
    time.sleep(1)
    flows.stop()
    time.sleep(0.1 * SLOWDOWN)
    sent, arrived = origin.take(), listener.take()
    for family in FAMILIES:
        # Four packets for the failover, and the paths' difference for the way back
        between(sent[family].packets - arrived[family].packets, -4, 9, f"IPv{family} packets lost")


def test_equal_packets_after_an_outage_of_the_backup(lab):
    def outage(net):
        net.to_a.cut(net.a)
        time.sleep(3)
        net.to_a.cut(net.a, on=False)
        time.sleep(0.5)
    equal_packets(lab, outage)


def test_equal_packets_over_a_lossy_backup(lab):
    def losses(net):
        net.a.nft("forward", "udp dport 5001 numgen random mod 10 0 drop")
        time.sleep(3)
        net.a.nft("forward")
    equal_packets(lab, losses)


def test_a_restart_while_the_backup_delivers(lab):
    net, listener = both_joined(lab, (0, 0), interval=0.02)
    net.to_b.cut(net.b)
    listener.check_failover(lost=5, seconds=0.3)
    net.last.restart(signal.SIGKILL)
    listener.check(0.5)
    equal(paths(net.last), {("from-b", "from-a", True)})
    net.to_b.cut(net.b, on=False)
    listener.check(0.5)
    equal(paths(net.last), {("from-b", "from-a", False)})


harness.main(globals())
