#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Elections between real routers on a transit LAN, for (S,G) and for (*,G)."""
import signal
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, scaled, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import Transit, use_rp
from lib.wire import Capture, Speaker


def transit(lab, base, *config):
    """With ASM, the routers stay on the shared tree of `first`."""
    net = Transit(lab, *config)
    if base is ASM:
        use_rp(lab, net.first)
        net.c.config.append("spt-switch never")
        net.d.config.append("spt-switch never")
    return net


def split_and_join(net, flows):
    """Until the LAN heals, both upstream routers forward everything."""
    net.lan.isolate(net.a, net.b)
    receivers = net.receive(flows.send(0.5, burst=min(flows.count, 20)))
    tap = flows.tap(net.lan)
    wait_for(lambda: all(account.flows == flows.count and len(account.senders) == 2
                         and account.duplicates >= flows.count
                         for account in tap.measure().values()), "duplicates", 20)
    return receivers, tap


def elect(net, flows):
    receivers, tap = split_and_join(net, flows)
    net.lan.heal(net.a)
    for counter in [tap] + receivers:
        counter.settle()
    return receivers, tap


def heal_and_capture(net, flows):
    """Returns the Assert messages of an election in which no receiver loses a packet."""
    receivers, tap = split_and_join(net, flows)
    wire = Capture(net.lan)
    for receiver in receivers:
        receiver.take()
    net.lan.heal(net.a)
    tap.settle()
    for receiver in receivers:
        equal([account.lost for account in receiver.take().values()], [0, 0], "packets lost")
        receiver.check()
    equal(tap.forwarders(), {net.b.number})
    return wire


def election_in_format(lab, packing, base, flags):
    net = transit(lab, base, f"assert-packing {packing}").start()
    flows = Flows(net.source, base, scaled(100), first=256, sources=4)
    wire = heal_and_capture(net, flows)
    for family in FAMILIES:
        messages = wire.messages(pim.ASSERT, family)
        used = {message.flags for message in messages}
        assert flags[0] in used and used <= set(flags), used
        said = wire.records(pim.ASSERT, family, by=net.b)
        equal({record[1] for record in said}, {pair[1] for pair in flows.pairs(family)})
        equal({record[2] for record in said}, {(int(base is ASM), 1, 100)})
        counters = net.b.counters(family)
        equal(sum(counters[f"assert-{name}-records-tx"]
                  for name in ("classic", "simple", "aggregated")), len(said))
        if packing != "off" and SLOWDOWN == 1:
            assert len(messages) < flows.count, "the records were not packed"


def test_auto_packs_source_asserts(lab):
    net = Transit(lab).start()
    flows = Flows(net.source, count=scaled(200))
    wire = heal_and_capture(net, flows)
    for family in FAMILIES:
        messages = wire.messages(pim.ASSERT, family)
        assert all(message.flags == 0 for message in messages if len(message.records) == 1)
        assert any(message.flags == 3 for message in messages)
        equal({row["state"] for row in net.a.show("asserts", family=family)}, {"loser"})


def test_simple(lab):
    election_in_format(lab, "simple", SSM, [1])


def test_aggregated(lab):
    election_in_format(lab, "aggregated", SSM, [3])


def test_rp_aggregated(lab):
    election_in_format(lab, "aggregated", ASM, [3])


def test_off(lab):
    election_in_format(lab, "off", SSM, [0])


def test_one_router_cannot_pack(lab):
    net = Transit(lab)
    old = lab.add(Speaker, "old")
    net.lan.attach(old)
    net.start()
    old.greet(net.a, net.b, packs=False)
    wire = heal_and_capture(net, Flows(net.source, count=20))
    equal({message.flags for message in wire.messages(pim.ASSERT)}, {0})
    assert f"{old.address(4)} cannot pack" in net.b.ctl("show", "interfaces").stdout

    old.greet(net.b, packs=True)
    wait_for(lambda: all(row["assert-packing"]
                         for row in net.b.show("interfaces", "interface", "lan")), "packing")


def test_routers_that_have_never_met(lab):
    net = Transit(lab, "interface lan hello-interval 3600")
    lab.build()
    net.lan.isolate(net.a, net.b)
    net.d.route(net.origin, net.b)
    for node in lab.nodes:
        node.start()
    time.sleep(2)
    assert ("lan", net.b.link_address(6)) not in net.a.neighbors()
    heal_and_capture(net, Flows(net.source, count=20))


def test_metric_and_preference_decide(lab):
    net = Transit(lab, "route-preference isis 105").start()
    tap = elect(net, Flows(net.source))[1]
    equal(tap.forwarders(), {net.b.number}, "the higher address")

    net.a.route(net.origin, net.first, "metric 50")
    wait_for(lambda: tap.forwarders() == {net.a.number}, "the lower metric to win")
    net.a.route(net.origin, net.first, "metric 10 proto ospf")
    net.b.route(net.origin, net.first, "metric 20 proto isis")
    wait_for(lambda: tap.forwarders() == {net.b.number}, "the lower preference to win")


def loser_with_other_receivers(lab, base):
    net = transit(lab, SSM)
    side, = lab.hosts("side")
    lab.link("side", net.a, side)
    use_rp(lab, net.first)
    net.start()
    flows = Flows(net.source, base)
    aside = flows.receive(side)
    receivers, tap = elect(net, flows)
    time.sleep(5)
    for counter in receivers + [tap, aside]:
        counter.take()
    time.sleep(600)
    for counter in receivers + [tap, aside]:
        counter.check()
    equal(tap.forwarders(), {net.b.number})


def test_loser_stops_on_that_lan_only(lab):
    loser_with_other_receivers(lab, SSM)


def test_loser_with_shared_tree_state_stops(lab):
    loser_with_other_receivers(lab, ASM)


def test_mover_wins_one_source(lab):
    net = transit(lab, ASM)
    mover = lab.add(Speaker, "mover")
    net.lan.attach(mover)
    net.start()
    moved, other = Flows(net.source, ASM), Flows(net.source, ASM, first=99)
    receivers, tap = elect(net, moved)
    other_tap = other.send(0.5).tap(net.lan).settle()
    equal({(row["source-address"], row["state"]) for row in net.a.show("asserts")},
          {("*", "loser")})

    mover.greet(net.a)
    mover.join(net.a, moved, holdtime=3600)
    wait_for(lambda: tap.forwarders() == {net.a.number}, "the source tree to win")
    for counter in receivers + [tap]:
        counter.settle()
    time.sleep(200)
    for counter in receivers + [tap]:
        counter.check()
    equal(other_tap.forwarders(), {net.b.number})


def later_joins_name_the_winner(lab, base):
    net = transit(lab, base).start()
    early, late = Flows(net.source, base).send(0.5), Flows(net.source, base, offset=1)
    time.sleep(2)
    receivers = net.receive(early) + net.receive(late)
    time.sleep(2)
    late.send(0.5)
    for receiver in receivers:
        receiver.settle()
    time.sleep(3)
    wire = Capture(net.lan)
    time.sleep(130)
    for receiver in receivers:
        receiver.check()
    for family in FAMILIES:
        equal({message.upstream for message in wire.messages(pim.JOIN_PRUNE, family)},
              {net.b.link_address(family, net.lan)})


def test_joins_follow_the_source_tree_winner(lab):
    later_joins_name_the_winner(lab, SSM)


def test_joins_follow_the_shared_tree_winner(lab):
    later_joins_name_the_winner(lab, ASM)


def winner_fails(lab, fail, earliest, latest, *config):
    """For a flow on each tree: when does the loser forward again?"""
    net = transit(lab, ASM, *config).start()
    sets = [Flows(net.source, base) for base in (SSM, ASM)]
    for flows in sets:
        net.receive(flows.send(0.25))
    taps = [flows.tap(net.lan).settle() for flows in sets]
    equal(taps[0].forwarders() | taps[1].forwarders(), {net.b.number})

    def resumed():
        return [str(net.a.number) in account.senders
                for tap in taps for account in tap.take().values()]
    fail(net)
    if earliest:
        time.sleep(earliest)
        equal(resumed(), [False] * 4, f"forwarding after {earliest} s")
    time.sleep(latest - earliest + (SLOWDOWN > 1) * 3)
    equal(resumed(), [True] * 4, f"forwarding after {latest} s")


def test_winner_cancels(lab):
    winner_fails(lab, lambda net: net.b.ip("link set to-b down"), 0, 0.9)


def test_winner_says_goodbye(lab):
    winner_fails(lab, lambda net: net.b.stop(), 0, 0.9)


def crash(router):
    """Its forwarding ends with it."""
    router.reload(*router.config, "graceful-restart off")
    router.stop(signal.SIGKILL)


def test_winner_restarts(lab):
    def restart(net):
        crash(net.b)
        net.b.config.append("interface to-b passive")
        net.b.start()
    winner_fails(lab, restart, 0, 1.5)


def test_winner_falls_silent(lab):
    winner_fails(lab, lambda net: crash(net.b), 72, 106)


def test_refreshes_are_lost(lab):
    winner_fails(lab, lambda net: net.b.nft("output", "meta l4proto pim @th,0,8 0x25 drop"),
                 170 - SLOWDOWN, 181)


def test_rp_filter(lab):
    net = Transit(lab).start()
    settings = [(scope, value) for scope in ("all", "lan") for value in (1, 2)]
    for offset, (scope, value) in enumerate(settings):
        for router in (net.a, net.b):
            router.sysctl(f"ipv4/conf/{scope}/rp_filter", value)
        elect(net, Flows(net.source, count=3, offset=3 * offset, families=[4]))
        for router in (net.a, net.b):
            router.sysctl(f"ipv4/conf/{scope}/rp_filter", 0)


def test_refreshes_share_packets(lab):
    net = Transit(lab, "assert-max-size 1000").start()
    flows = Flows(net.source, count=scaled(200))
    elect(net, flows)
    flows.stop()
    wire = Capture(net.lan)
    time.sleep(180)
    for family, per_packet, header in ((4, 121, 20), (6, 48, 40)):
        messages = wire.messages(pim.ASSERT, family)
        equal(sorted(record[:2] for record in wire.records(pim.ASSERT, family)),
              sorted(flows.pairs(family)))
        between(len(messages), 1, flows.count // per_packet + 2, "refresh packets")
        assert max(message.size for message in messages) <= 1000 + header


def ahead_with_partial_overlap(lab, *who):
    """A third of the flows is contested, and each router has a third to itself."""
    net = Transit(lab)
    for name in who:
        getattr(net, name).config.append("assert-ahead on")
    net.start()
    # Or the winner's Asserts may all be read before the loser's agent hears of a duplicate.
    net.lan.delay(2 * SLOWDOWN)
    count = max(12, scaled(40))
    both, only_c, only_d = (Flows(net.source, count=count, offset=i * count) for i in range(3))
    alone = [only_c.send(0.5).receive(net.hc).settle(), only_d.send(0.5).receive(net.hd).settle()]
    heal_and_capture(net, both)
    for receiver in alone:
        receiver.check(5)
    for name in who:
        for family in FAMILIES:
            assert getattr(net, name).counters(family)["assert-records-ahead"] >= count
    equal(only_c.tap(net.lan).forwarders(), {net.a.number})


def test_ahead_on_the_loser(lab):
    ahead_with_partial_overlap(lab, "a")


def test_ahead_on_the_winner(lab):
    ahead_with_partial_overlap(lab, "b")


def test_ahead_on_both(lab):
    net = Transit(lab, "assert-ahead on").start()
    alone = Flows(net.source, count=scaled(40), offset=1000).send(0.5).receive(net.hc).settle()
    heal_and_capture(net, Flows(net.source, count=scaled(40)))
    alone.check(5)
    assert sum(router.counters(4)["assert-records-ahead"] for router in (net.a, net.b))


harness.main(globals())
