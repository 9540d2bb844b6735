#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""What BFD does for receivers when a router dies, returns, restarts or is busy."""
import signal
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, equal, scaled, wait_for
from lib.flows import ASM, Flows
from lib.redundant import (BFD, INTERVAL, LONGEST_DARK, Redundant, check_outage, column, cut,
                           failures, mend, wait_bfd)
from lib.topologies import Transit, use_rp


def test_the_dr_dies_and_returns(lab):
    net = Redundant(lab, BFD)
    use_rp(lab, net.first)
    net.start()
    shared = net.watch(Flows(net.source, ASM))
    receiver = net.watch(Flows(net.source))
    shared.take()
    net.lose_the_dr(receiver)
    check_outage(shared, "any-source")
    for family in FAMILIES:
        equal(net.a.log().count(f"lan: neighbor {net.b.link_address(family, net.lan)} is down: "
                                "no BFD packet in time"), 1)
    shared.flows.stop()
    time.sleep(2)
    mend(net.lan, net.b)
    for router in (net.a, net.b):
        wait_bfd(router, timeout=2)
    time.sleep(1.5)
    check_outage(receiver, "the DR returns", dark=0, doubled=LONGEST_DARK)
    equal(failures(net.a) + failures(net.b), [1] * 4)
    net.lose_the_dr(receiver)


def test_the_assert_winner_dies(lab):
    net = Transit(lab)
    for router in (net.a, net.b, net.c, net.d):
        router.config.append(BFD)
    net.start()
    for router in (net.a, net.b, net.c, net.d):
        wait_bfd(router, count=3)
    flows = Flows(net.source)
    receivers = net.receive(flows)
    flows.send(INTERVAL)
    receiver = receivers[0].settle()
    wait_for(lambda: [row["state"] for row in net.a.show("asserts")] == ["loser"] * 2, "a to lose")
    receiver.settle()
    cut(net.lan, net.b)
    time.sleep(2 * LONGEST_DARK)
    check_outage(receiver, "the winner is cut off")


def test_the_dr_of_a_new_source_has_just_died(lab):
    """The other router has to register it."""
    net = Redundant(lab, BFD)
    use_rp(lab, net.first)
    net.start()
    flows = Flows(net.host, ASM)
    receiver = flows.receive(net.source)
    wait_for(lambda: len(net.first.show("routes")) == len(FAMILIES), "the members")
    cut(net.lan, net.b)
    time.sleep(LONGEST_DARK)
    flows.send(INTERVAL)
    equal([account.late_start for account in receiver.check(0.5).values()], [0, 0])


def static_members(flows):
    """A host's kernel is too slow for so many."""
    return [f"interface lan join {group} source {source}"
            for family in flows.families for source, group in flows.pairs(family)]


def test_the_dr_of_10000_flows_dies(lab):
    """Two fast flows, the oldest and the newest, show the ends of the takeover."""
    net = Redundant(lab, BFD).start()
    oldest = net.watch(Flows(net.source))
    flows = Flows(net.source, count=scaled(scaled(5000)), offset=1)
    for router in (net.a, net.b):
        router.reload(BFD, *static_members(flows))
    newest = net.watch(Flows(net.source, offset=6000))
    receiver = flows.tap(net.lan, lazy=1)
    flows.send(2)
    receiver.check(1.1 * flows.interval)
    for counter in (oldest, newest):
        counter.take()
    cut(net.lan, net.b)
    time.sleep(flows.interval + 0.6 * SLOWDOWN)
    for name, counter in (("oldest", oldest), ("newest", newest), ("all", receiver)):
        check_outage(counter, name, dark=0.6 * SLOWDOWN)
    equal(failures(net.a), [1, 1])


def test_a_killed_dr(lab):
    """Its kernel forwards on, until the other router does."""
    net = Redundant(lab, BFD).start()
    receiver = net.watch(Flows(net.source))
    for away in (1.6 + LONGEST_DARK, 0):
        net.b.stop(signal.SIGKILL)
        if away:
            time.sleep(away)
            check_outage(receiver, "the DR is killed", doubled=LONGEST_DARK)
            equal(failures(net.a), [1, 1])
        net.b.start()
        wait_bfd(net.a, timeout=3)
        time.sleep(1.1 + LONGEST_DARK)
        check_outage(receiver, f"it is back after {away} s", doubled=LONGEST_DARK)


def test_a_killed_only_upstream(lab):
    net = Redundant(lab, BFD, "interface to-b bfd")
    net.first.config.append("interface to-b bfd")
    receiver = net.start().watch(Flows(net.source))
    wait_for(lambda: column(net.b, "bfd-state", "to-b") == ["up"] * 2,
             "the upstream sessions")
    net.first.stop(signal.SIGKILL)
    receiver.check(2)
    equal(failures(net.b), [1, 1])
    net.first.start()
    receiver.check(2)


def test_planned_absences_are_no_deaths(lab):
    net = Redundant(lab, BFD).start()
    receiver = net.watch(Flows(net.source))

    def stays_a_neighbor():
        wait_for(lambda: column(net.a, "bfd-remote-state") == ["admin-down"] * 2, "AdminDown")
        receiver.check(2 * LONGEST_DARK)
        wait_bfd(net.a, "down")

    net.b.process.send_signal(signal.SIGUSR1)
    equal(net.b.process.wait(), 0)
    stays_a_neighbor()
    net.b.start()
    wait_bfd(net.a)

    net.b.reload()
    stays_a_neighbor()
    net.b.reload(BFD)
    wait_bfd(net.a)

    net.b.reload("interface lan bfd bfd-interval 2000 bfd-multiplier 4")
    wait_for(lambda: column(net.a, "bfd-detection-ms") == [8000] * 2, "the new timers")
    net.b.reload(BFD)
    wait_bfd(net.a)
    receiver.check(1)
    receiver.flows.stop()

    net.b.ctl("unhook")
    wait_bfd(net.a, "down")
    wait_bfd(net.a, timeout=20)
    net.b.stop()
    time.sleep(1)
    equal(failures(net.a), [0, 0])


def test_long_turns_raise_no_alarm(lab):
    """The timers are as much shorter than usual as the table is smaller than a large one."""
    fast = f"interface lan bfd bfd-interval {10 * SLOWDOWN}"
    net = Redundant(lab, fast).start()
    count = scaled(10_000)
    members = static_members(Flows(net.source, count=count, families=[6]))
    net.a.reload(fast, *members)
    net.b.reload(fast, "interface lan dr-priority 0")
    wait_for(lambda: net.first.status(6)["routes"] == count, "the new DR's Joins")
    equal(len(net.a.show("routes")), count)
    net.a.reload(fast)
    time.sleep(0.5)
    for router in (net.a, net.b):
        equal([router.counters(family)["bfd-ups"] for family in FAMILIES], [1, 1])
        equal(failures(router), [0, 0])


harness.main(globals())
