#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A flow changes its way in, or its forwarder, and each packet arrives once."""
import signal
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import TwoLastHops, TwoPaths, chain, use_rp
from lib.wire import Capture

FAST = 0.001 * SLOWDOWN


def there_and_back(net, flows):
    """Of two unequal paths, the new one is once ahead and once behind."""
    net.lab.keep_order()
    listener = flows.receive(net.receiver)
    time.sleep(1)
    flows.send(FAST)
    listener.settle()
    for via, left in ((net.b, net.from_a), (net.a, net.from_b)):
        net.reroute(via)
        listener.check_in_order(0.5)
        tap = flows.tap(left)
        tap.check_silent(0.05)
        tap.leave()
    listener.check()


def test_a_route_changes(lab):
    net = TwoPaths(lab, delays=(20, 2)).start()
    there_and_back(net, Flows(net.source))


def test_the_route_to_the_rp_changes(lab):
    net = TwoPaths(lab, "spt-switch never", delays=(2, 20))
    use_rp(lab, net.first)
    there_and_back(net.start(), Flows(net.source, ASM))


def test_the_slower_path_already_carries_the_flow(lab):
    net = TwoPaths(lab, delays=(0, 60))
    flows = Flows(net.source)
    net.b.config += [f"interface from-b join {flows.group[f]} source {flows.source[f]}"
                     for f in FAMILIES]
    net.b.config.append("interface from-b dr-priority 9")
    net.start()
    listener = flows.send(FAST).receive(net.receiver).settle()
    net.reroute(net.b)
    listener.check(0.6)


def test_a_route_flaps(lab):
    net = TwoPaths(lab, delays=(20, 2)).start()
    listener = Flows(net.source).send(FAST).receive(net.receiver).settle()
    for pause in (0.002, 0.03, 0.15, 0.25):
        for via in (net.b, net.a):
            net.reroute(via)
            time.sleep(pause)
        listener.check(0.4)


def test_the_agent_is_killed_amid_a_change(lab):
    net = TwoPaths(lab, delays=(2, 40)).start()
    lab.keep_order()
    listener = Flows(net.source).send(FAST).receive(net.receiver).settle()
    for pause in (0.02, 0.1, 0.3):
        for via in (net.b, net.a):
            net.reroute(via)
            time.sleep(pause)
            net.last.restart(signal.SIGKILL, away=0)
            listener.check_in_order(1.5)


def test_equal_payloads_are_data(lab):
    """In runs of three on unequal paths, and all alike on paths that differ by less than a gap."""
    net = TwoPaths(lab, delays=(6, 1)).start()
    for offset, (alike, interval, rounds) in enumerate(((3, FAST, 900), (10**9, 0.02, 60))):
        flows = Flows(net.source, offset=offset)
        listener = flows.receive(net.receiver)
        time.sleep(1)
        flows.send(interval, rounds=rounds, alike=alike)
        for via in (net.b, net.a):
            time.sleep(0.05 * SLOWDOWN)
            net.reroute(via)
            time.sleep(0.35)
        flows.finish()
        time.sleep(0.1)
        equal([account.packets for account in listener.take().values()], [rounds] * 2)


def test_a_dead_path_is_waited_for_no_longer_than_paths_may_differ(lab):
    net = TwoPaths(lab, delays=(2, 2)).start()
    flows = Flows(net.source).send(FAST)
    listener = flows.receive(net.receiver).settle()
    taps = [flows.tap(link) for link in (net.from_b, net.edge)]
    net.from_a.isolate(net.a, net.last)
    time.sleep(0.005)
    for tap in taps:
        tap.take()
    net.reroute(net.b)
    time.sleep(0.3)
    offered = taps[0].take()
    time.sleep(0.01 * SLOWDOWN)
    passed = taps[1].take()
    for family in FAMILIES:
        between(passed[family].first_packet - offered[family].first_packet, 0, 2 * FAST + 0.11)
        assert passed[family].packets >= offered[family].packets, "what has waited is not lost"
    listener.settle()


def test_a_new_source_and_a_shorter_source_tree(lab):
    net = TwoPaths(lab, delays=(20, 2))
    use_rp(lab, net.a)
    net.start().last.route(net.origin, net.b)
    lab.keep_order()
    flows = Flows(net.source, ASM)
    listener = flows.receive(net.receiver)
    wait_for(lambda: len(net.a.show("routes")) == 2, "the shared tree")
    wire = Capture(net.to_a)
    flows.send(FAST, rounds=1000)
    equal({account.reordered for account in listener.check_complete(1000).values()}, {0})
    equal({iif for iif, _ in net.last.kernel_routes(4).values()}, {"from-b"})
    for family in FAMILIES:
        assert wire.messages(pim.STOP, family), "the Registers have not been stopped"


def test_no_wait_for_a_shared_tree_that_brings_nothing(lab):
    net = TwoPaths(lab)
    use_rp(lab, net.a)
    net.start().last.route(net.origin, net.b)
    net.a.nft("forward", "meta l4proto udp drop")
    flows = Flows(net.source, ASM)
    flows.receive(net.receiver)
    listener = flows.receive(net.receiver, any=0)
    net.last.reload(*net.last.config, *(
        f"interface edge join {flows.group[f]} source {flows.source[f]}" for f in FAMILIES))
    wait_for(lambda: len(net.first.show("routes")) == 2, "the source tree")
    flows.send(FAST, rounds=100)
    listener.check_complete(100)


def dr_is_away(lab, slow_link, *config):
    net = TwoLastHops(lab, *config)
    use_rp(lab, net.first)
    getattr(net.start(), slow_link).delay(10)
    net.b.stop()
    listeners = [Flows(net.source, base).send(5 * FAST).receive(net.receiver).settle()
                 for base in (SSM, ASM)]
    return net, listeners


def check_new_dr(net, listeners):
    taps = [listener.flows.tap(net.lan) for listener in listeners]
    wait_for(lambda: all(tap.forwarders() == {net.b.number} for tap in taps), "the new DR")
    time.sleep(4)
    for listener in listeners:
        listener.check_handover()


def test_a_dr_comes_back_ahead_of_the_old_one(lab):
    net, listeners = dr_is_away(lab, "to_a")
    net.b.start()
    check_new_dr(net, listeners)
    listeners[0].flows.tap(net.to_a).check_silent()


def test_a_dr_comes_back_behind_the_old_one(lab):
    net, listeners = dr_is_away(lab, "to_b", "spt-switch never")
    net.b.start()
    check_new_dr(net, listeners)


def test_a_dr_has_its_members_before_it_hears_their_flows(lab):
    net, listeners = dr_is_away(lab, "to_b", "spt-switch never")
    specific, any_source = (listener.flows for listener in listeners)
    for f in FAMILIES:
        net.b.config += [f"interface lan join {specific.group[f]} source {specific.source[f]}",
                         f"interface lan join {any_source.group[f]}"]
    net.b.start()
    check_new_dr(net, listeners)


def test_a_dr_waits_long_for_its_upstream_neighbour(lab):
    """Its Hello may take 5 s (RFC 7761 section 4.11)."""
    net, listeners = dr_is_away(lab, "to_b", "spt-switch never")
    net.first.process.send_signal(signal.SIGSTOP)
    net.b.start()
    time.sleep(5)
    net.first.process.send_signal(signal.SIGCONT)
    check_new_dr(net, listeners)


def test_a_dr_resigns(lab):
    net = TwoLastHops(lab)
    use_rp(lab, net.first)
    net.start().to_a.delay(10)
    listeners = [Flows(net.source, base).send(5 * FAST).receive(net.receiver).settle()
                 for base in (SSM, ASM)]
    net.b.reload(*net.b.config, "interface lan dr-priority 0")
    for listener in listeners:
        listener.check_handover(0.7)
        equal(listener.flows.tap(net.lan).forwarders(), {net.a.number})


def test_a_new_dr_that_already_has_the_flow(lab):
    net = TwoLastHops(lab)
    other, = lab.hosts("other")
    lab.link("side", net.a, other)
    net.start().to_a.delay(10)
    flows = Flows(net.source).send(5 * FAST)
    flows.receive(other).settle()
    listener = flows.receive(net.receiver).settle()
    net.b.reload(*net.b.config, "interface lan dr-priority 0")
    listener.check_handover(0.7)
    equal(flows.tap(net.lan).forwarders(), {net.a.number})


def test_the_first_hop_changes_on_the_register_path(lab):
    source, receiver = lab.hosts("source receiver")
    old, new, rp = lab.routers("old new rp")
    lab.link("origin", source, old, new)
    lab.link("near", old, rp)
    far = lab.link("far", new, rp)
    lab.link("edge", rp, receiver)
    use_rp(lab, rp)
    lab.start()
    far.delay(5)
    for router in (old, new):
        router.nft("input", "meta l4proto pim @th,0,8 0x23 drop")
    new.stop()
    flows = Flows(source, ASM)
    listener = flows.receive(receiver)
    wait_for(lambda: len(rp.show("groups")) == 2, "the members")
    flows.send(2 * FAST)
    listener.settle()
    new.start()
    wait_for(lambda: not old.show("registers"), "the old DR to stop")
    listener.check(0.3)
    new.reload(*new.config, "interface origin dr-priority 0")
    listener.check(0.5)
    equal(len(old.show("registers")), 2)


def test_a_neighbour_joins_and_leaves_beside_a_steady_receiver(lab):
    source, (router,), receiver = chain(lab, 1)
    zapper, = lab.hosts("zapper")
    other = lab.link("other", router, zapper)
    lab.start()
    flows = Flows(source).send(FAST)
    listener, tap = flows.receive(receiver).settle(), flows.tap(other)
    joins = [f"interface other join {flows.group[f]} source {flows.source[f]}" for f in FAMILIES]
    for round_ in range(40):
        router.reload(*joins * (round_ % 2))
        time.sleep(1.5 * flows.interval)
    listener.check()
    assert all(min(account.packets, account.lost) >= 19 for account in tap.take().values())


harness.main(globals())
