#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A router is taken out for maintenance, and comes back."""
import json
import signal
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, between, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import Transit, TwoLastHops, TwoPaths, candidate_lines, chain, use_rp

FAST = 0.002 * SLOWDOWN


def duties(router):
    result = router.ctl("-j", "drain", check=False)
    rows = json.loads(result.stdout)
    equal(result.returncode, int(bool(rows)), "the exit status")
    return {(row["interface"], row["reason"]) for row in rows}


def check(listeners, seconds=0.5):
    time.sleep(seconds)
    for listener in listeners:
        listener.check_in_order(duplicates=1)


def forwarders(listeners, link):
    taps = [listener.flows.tap(link) for listener in listeners]
    found = set().union(*(tap.forwarders() for tap in taps))
    for tap in taps:
        tap.leave()
    return found


def two_last_hops(lab, slow_links, *config):
    """The delays come before the traffic, since a link drops packets while it gets a qdisc."""
    net = TwoLastHops(lab, *config)
    use_rp(lab, net.first)
    net.start()
    for link in slow_links.split():
        getattr(net, link).delay(5)
    lab.keep_order()
    return net, [Flows(net.source, base).send(FAST).receive(net.receiver).settle()
                 for base in (SSM, ASM)]


def transit_lan(lab, slow_link, *config):
    """Both routers below reach the source through a, once b has won."""
    net = Transit(lab, *config)
    use_rp(lab, net.first)
    getattr(net.start(), slow_link).delay(5)
    lab.keep_order()
    listeners = [listener.settle() for base in (SSM, ASM)
                 for listener in net.receive(Flows(net.source, base).send(2 * FAST))]
    time.sleep(1)
    for listener in listeners:
        listener.settle()
    if net.a.number in forwarders(listeners, net.lan):
        # It has won a race to the source tree.
        duties(net.a)
        net.a.ctl("undrain")
        for listener in listeners:
            listener.settle()
    equal(forwarders(listeners, net.lan), {net.b.number})
    return net, listeners


def dr_goes_and_returns(net, listeners):
    for _ in range(2):
        equal(duties(net.b), set())
        check(listeners)
        net.lan.cut(net.b)
        for listener in listeners:
            listener.check_in_order(0.3)
        net.lan.cut(net.b, on=False)
        # A standby has taken the silent LAN over meanwhile, and repeats what it is behind by.
        for listener in listeners:
            listener.check_in_order(0.1, duplicates=3)
        net.b.ctl("undrain")
        check(listeners, 2)
        equal(forwarders(listeners, net.lan), {net.b.number})


def test_a_dr_that_is_ahead(lab):
    dr_goes_and_returns(*two_last_hops(lab, "to_a"))


def test_a_dr_that_is_behind(lab):
    dr_goes_and_returns(*two_last_hops(lab, "to_b", "spt-switch never"))


def test_a_dr_with_a_standby(lab):
    dr_goes_and_returns(*two_last_hops(lab, "to_b", "interface lan standby"))


def test_the_querier(lab):
    net, listeners = two_last_hops(lab, "to_a")

    def queriers():
        rows = net.b.show("interfaces", "interface", "lan")
        return {row["querier"] == row["address"] for row in rows}
    wait_for(lambda: queriers() == {False}, "a to be the querier", 40)
    equal(duties(net.a), set())
    equal(queriers(), {True})
    for listener in listeners:
        listener.flows.stop()
    listener = Flows(net.source, offset=1).send(1).receive(net.receiver).settle()
    net.a.restart(signal.SIGUSR1)
    listener.check(300)
    equal(queriers(), {True})
    net.a.ctl("undrain")
    wait_for(lambda: queriers() == {False}, "a to be the querier again")


def test_sigterm_of_the_dr(lab):
    net, listeners = two_last_hops(lab, "to_a to_b")
    for delay in (5, 0, 15):
        net.to_a.delay(delay)
        began = time.monotonic()
        net.b.stop()
        between(time.monotonic() - began, 0, 1 * SLOWDOWN, "seconds to end")
        check(listeners)
        net.b.start()
        check(listeners, 4)
        equal({row["drained"] for row in map(net.b.status, FAMILIES)}, {False})


def winner_ends(net, listeners):
    for target in (net.origin, net.first):
        net.d.route(target, net.a)
    net.b.stop()
    check(listeners, 1)
    equal(forwarders(listeners, net.lan), {net.a.number})


def test_sigterm_of_a_winner_that_is_ahead(lab):
    winner_ends(*transit_lan(lab, "to_a"))


def test_sigterm_of_a_winner_that_is_behind(lab):
    winner_ends(*transit_lan(lab, "to_b", "spt-switch never"))


def test_a_winner_that_a_route_still_leads_through(lab):
    """The other router wins the source trees. The shared tree has had no election."""
    net, listeners = transit_lan(lab, "to_b")
    equal(duties(net.b), {("lan", "transit")})
    equal(forwarders(listeners, net.lan), {net.a.number})
    net.d.route(net.first, net.a)
    wait_for(lambda: not duties(net.b), "the shared tree to move")
    check(listeners)
    net.lan.cut(net.b)
    for listener in listeners:
        listener.check_in_order(0.3)
    net.lan.cut(net.b, on=False)
    net.b.ctl("undrain")
    check(listeners, 2)


def test_a_transit_router_and_one_that_is_alone(lab):
    net = TwoPaths(lab).start()
    listener = Flows(net.source).send(5 * FAST).receive(net.receiver).settle()
    equal(duties(net.last), {("edge", "members")})
    equal(duties(net.a), {("from-a", "transit")})
    assert "their routes have to move first" in net.a.ctl("drain", check=False).stdout
    net.reroute(net.b)
    wait_for(lambda: not duties(net.a), "the flow to move")
    assert "can be switched off" in net.a.ctl("drain").stdout
    listener.check()


def test_a_drain_survives_a_restart_and_shows(lab):
    net, listeners = two_last_hops(lab, "to_a")
    equal(duties(net.b), set())
    check(listeners)
    for how in (signal.SIGKILL, signal.SIGUSR1):
        net.b.restart(how)
        net.b.reload(*net.b.config)
        for listener in listeners:
            listener.check_in_order(1)
        equal({row["drained"] for row in map(net.b.status, FAMILIES)}, {True})
        assert "DRAINED" in net.b.ctl().stdout
    net.b.ctl("undrain")
    net.b.restart(signal.SIGKILL)
    assert "DRAINED" not in net.b.ctl().stdout
    check(listeners, 2)


def test_the_rp_and_the_bsr(lab):
    net = TwoPaths(lab, "bsr on", "spt-switch never")
    net.a.config += candidate_lines("bsr", net.a) + candidate_lines("rp", net.a, "priority 20")
    net.b.config += (candidate_lines("bsr", net.b, "priority 200")
                     + candidate_lines("rp", net.b, "priority 10"))

    def roles():
        return ({row["bsr-address"] for row in net.last.show("bsr")},
                {row["rp-address"] for family in FAMILIES
                 for row in net.last.show("rp", "group", ASM[family])})

    def held_by(router):
        return roles() == (set(map(router.loopback, FAMILIES)),) * 2
    net.start().last.route(net.b, net.b)
    wait_for(lambda: held_by(net.b), "b to have both roles", 60)
    listener = Flows(net.source, ASM).send(10 * FAST).receive(net.receiver).settle()
    equal(duties(net.b), set())
    assert held_by(net.a), roles()
    check([listener])
    net.b.ctl("undrain")
    wait_for(lambda: held_by(net.b), "b to have both roles again", 60)
    check([listener])


def test_the_only_rp(lab):
    source, (first, rp, last), receiver = chain(lab, 3)
    use_rp(lab, rp)
    lab.start()
    listener = Flows(source, ASM).send().receive(receiver).settle()
    equal(duties(rp), {(None, "rp"), ("l2", "transit")})
    equal(duties(first), {(None, "source"), ("l1", "transit")})
    listener.check(1)


harness.main(globals())
