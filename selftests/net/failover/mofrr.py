#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Multicast-only fast reroute: both paths are joined, and the first copy is forwarded."""
import signal
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, between, equal, scaled, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import TwoPaths, use_rp

FAST = 0.002 * SLOWDOWN


def both_joined(lab, delays, base=SSM, interval=FAST, config=(), **shape):
    """The primary path leads through b."""
    net = TwoPaths(lab, delays=delays)
    net.last.config += ["mofrr", *config]
    use_rp(lab, net.first)
    net.start().use_both()
    lab.keep_order()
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
    listener.check_in_order(0.3)
    equal(paths(net.last), {("from-b", "from-a", True)})
    reasons = net.last.why(*listener.flows.pairs(4)[0])
    assert "backup" in reasons[None] and reasons["edge"] == ["forwarded"], reasons
    net.to_b.cut(net.b, on=False)
    listener.check_in_order(0.5)
    equal(paths(net.last), {("from-b", "from-a", False)})
    between(net.last.log().count("the backup path takes over"), 2, 2, "lines in the log")


def test_the_backup_is_behind(lab):
    fails_and_returns(*both_joined(lab, (20, 2)))


def test_the_backup_is_ahead(lab):
    fails_and_returns(*both_joined(lab, (2, 4), ASM))


def test_the_backup_is_far_ahead(lab):
    fails_and_returns(*both_joined(lab, (2, 20)))


def test_a_path_of_the_shared_tree(lab):
    fails_and_returns(*both_joined(lab, (2, 20), ASM, config=["spt-switch never"]))


def test_a_new_source_while_the_primary_shared_tree_is_dead(lab):
    net, _ = both_joined(lab, (2, 4), ASM)
    flows = Flows(net.source, ASM, offset=1)
    listener = flows.receive(net.receiver)
    time.sleep(1)
    net.to_b.cut(net.b)
    flows.send(FAST, rounds=200)
    listener.check_complete(200)


def test_the_faster_path_dies_and_returns(lab):
    net, listener = both_joined(lab, (2, 20))
    for _ in range(3):
        for cut in (True, False):
            net.to_a.cut(net.a, on=cut)
            listener.check_in_order(0.3)


def test_both_paths_lose_packets(lab):
    """One loses each 50th and the other each 51st, so that what both have lost is known."""
    net, steady = both_joined(lab, (2, 20))
    steady.flows.stop()
    flows, rounds = Flows(net.source, offset=1), scaled(6000)
    listener = flows.receive(net.receiver)
    time.sleep(1)
    for router, step in ((net.a, 50), (net.b, 51)):
        router.nft("forward", *(f"meta nfproto ipv{family} udp dport 5001 "
                                f"numgen inc mod {step} {step - 1} drop" for family in FAMILIES))
    flows.send(FAST, rounds=rounds).finish()
    time.sleep(0.5)
    both = rounds // (50 * 51)
    for family, account in listener.take().items():
        equal((account.packets, account.duplicates), (rounds - both, 0))
        row, = net.last.show("routes", "group", flows.group[family])
        equal((row["primary-lost"], row["backup-lost"]), (rounds // 51 - both, rounds // 50 - both))
        assert "path-loss" in net.last.why(*flows.pairs(family)[0])[None]
    counters = net.last.counters()
    equal((counters["primary-lost"], counters["backup-lost"]),
          (2 * row["primary-lost"], 2 * row["backup-lost"]))


def carrier_flaps(net, listener):
    port = net.from_b.port(net.last)
    for flap in range(25):
        for state, pause in (("down", (0.01, 0.05, 0.3)[flap % 3]), ("up", 0.04 * flap)):
            net.lab.switch.ip(f"link set {port} {state}")
            time.sleep(pause)
    listener.check_in_order(2)


def test_the_slower_primary_flaps(lab):
    carrier_flaps(*both_joined(lab, (2, 20)))


def test_the_faster_primary_flaps(lab):
    carrier_flaps(*both_joined(lab, (20, 2)))


def test_the_primary_link_goes_down_and_comes_back(lab):
    net, listener = both_joined(lab, (20, 2))
    port = net.from_b.port(net.last)
    lab.switch.ip(f"link set {port} down")
    listener.check_in_order(1.2)
    equal(paths(net.last), {("from-a", None, False)})
    lab.switch.ip(f"link set {port} up")
    wait_for(lambda: paths(net.last) == {("from-b", "from-a", False)}, "both paths")
    listener.check_in_order(0.5)
    net.to_b.cut(net.b)
    listener.check_in_order(0.2)


def test_slow_flows_follow_the_first(lab):
    net, listener = both_joined(lab, (0, 0), interval=1, count=scaled(500))
    net.from_b.cut(net.b)
    listener.check_in_order(2)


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
        # The paths' difference, for the failover and for the way back
        between(sent[family].packets - arrived[family].packets, -4, 8, f"IPv{family} packets lost")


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
    listener.check_in_order(0.3)
    net.last.restart(signal.SIGKILL)
    listener.check_in_order(0.5)
    equal(paths(net.last), {("from-b", "from-a", True)})
    net.to_b.cut(net.b, on=False)
    listener.check_in_order(0.5)
    equal(paths(net.last), {("from-b", "from-a", False)})


harness.main(globals())
