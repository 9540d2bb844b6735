#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Source discovery without an RP."""
import signal
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, scaled, wait_for
from lib.flows import ASM, Flows, nth, series
from lib.topologies import chain, rp_lines
from lib.wire import Capture, Speaker


def ring(lab, chords=()):
    routers = lab.routers(" ".join(f"r{i}" for i in range(8)), "pfm")
    hosts = lab.hosts(" ".join(f"h{i}" for i in range(8)))
    for i in range(8):
        lab.link(f"edge{i}", routers[i], hosts[i])
    core = [lab.link(f"core{a}{b}", routers[a], routers[b])
            for a, b in [(i, (i + 1) % 8) for i in range(8)] + list(chords)]
    return routers, hosts, core


def known(router, family=None):
    return {(row["source-address"], row["group"]) for row in router.show("sources", family=family)}


def everyone_gets_everything(lab, chords):
    routers, hosts, core = ring(lab, chords)
    lab.start()
    wires = [Capture(link) for link in core]
    sets = [Flows(host, ASM) for host in hosts[::3]]
    # Some receivers come before the sources, and some after.
    listeners = [flows.receive(host) for flows in sets for host in (hosts[1], hosts[2], hosts[4])]
    for flows in sets:
        flows.send(0.5)
    time.sleep(2)
    listeners += [flows.receive(host) for flows in sets for host in (hosts[5], hosts[7])]
    listeners += [flows.receive(other.sender) for flows in sets for other in sets
                  if other is not flows]
    time.sleep(2 * SLOWDOWN)
    for listener in listeners:
        listener.take()
    time.sleep(2)
    for listener in listeners:
        listener.check(0.01)
    for link, wire in zip(core, wires):
        equal(wire.messages(pim.REGISTER), [])
        sent = [(m.node, m.originator) for m in wire.messages(pim.PFM) if not m.flags]
        equal(len(sent), len(set(sent)), f"no loop on {link.name}")
        equal(len(sent), 2 * len(sets) * 2, "each router sends each message once")


def test_ring(lab):
    everyone_gets_everything(lab, [])


def test_mesh(lab):
    everyone_gets_everything(lab, [(0, 4), (1, 5), (2, 6), (3, 7), (0, 2), (5, 7)])


def test_partition(lab):
    source, routers, far = chain(lab, 4, "pfm")
    near, other = lab.hosts("near other")
    lab.link("near", routers[1], near)
    lab.link("other", routers[2], other)
    lab.start()
    time.sleep(61)
    lab.links[2].isolate(*routers[1:3])
    left, right = Flows(source, ASM).send(1), Flows(other, ASM).send(1)
    within = [left.receive(near).settle(), right.receive(far).settle()]
    across = [left.receive(far), right.receive(near)]
    time.sleep(110)
    for listener in across:
        listener.check_silent()
    lab.links[2].heal(routers[1])
    for listener in across:
        listener.settle(95)
    for listener in within:
        listener.check()


def test_restart_relearns_at_once(lab):
    source, routers, receiver = chain(lab, 3, "pfm", "pfm-period 600", "pfm-holdtime 2100",
                                      "graceful-restart off")
    lab.start()
    flows = Flows(source, ASM, 20, first=256, sources=10).send(0.5)
    listener = flows.receive(receiver).settle()
    time.sleep(65)
    wire = Capture(lab.links[2])
    routers[2].stop(signal.SIGKILL)
    routers[2].start()
    listener.settle(5)
    equal({(m.flags, m.originator) for m in wire.messages(pim.PFM)},
          {(0x80, routers[0].loopback(family)) for family in FAMILIES})
    assert all(row["expiration"] < 2040 for row in routers[2].show("sources"))


class Relay:
    """speaker - in - router - out - listener, with a second speaker on `in`."""

    def __init__(self, lab, *config, mtu=1500):
        self.speaker, self.other, self.listener = (lab.add(Speaker, name) for name in "abc")
        self.router, = lab.routers("router", "pfm", *config)
        lab.link("in", self.speaker, self.other, self.router)
        lab.link("out", self.router, self.listener, mtu=mtu)
        lab.start()
        for speaker in (self.speaker, self.other, self.listener):
            speaker.greet(self.router)
        time.sleep(3.5)  # for the held-down update of the second new neighbour
        self.back, self.on = Capture(lab.links[0]), Capture(lab.links[1])

    def announce(self, family, *tlvs, by=None, **options):
        (by or self.speaker).send(family, pim.pfm(self.speaker.loopback(family), *tlvs, **options))

    def source(self, family, group=0, count=1, holdtime=210):
        return pim.sources_tlv(nth(ASM[family], group),
                               series(self.speaker.address(family), count, 256), holdtime)

    def relayed(self, wire, family):
        time.sleep(0.2 * SLOWDOWN)
        kinds = [[kind for kind, _ in message.tlvs]
                 for message in wire.messages(pim.PFM, family, by=self.router)]
        wire.clear()
        return kinds


def test_initial_checks(lab):
    net = Relay(lab)
    for family, stranger in ((4, "10.4.0.77"), (6, "fe80::77")):
        message = pim.pfm(net.speaker.loopback(family), net.source(family))
        net.announce(family, net.source(family), by=net.other)
        net.speaker.send(family, message, source=stranger)
        net.speaker.send(family, message, to=net.router.address(family))
        net.speaker.send(family, message + net.source(family, 1)[:-1])
        net.speaker.send(family, pim.pfm(net.router.loopback(family), net.source(family)))
        equal((net.relayed(net.on, family), known(net.router, family)), ([], set()))
        counters = net.router.counters(family)
        equal([counters[f"drop-{name}"] for name in ("pfm-rpf", "not-neighbor", "pfm-own")],
              [1] * 3)
        net.router.wait_refusal("in", net.other.link_address(family), "RPF check")
        net.router.wait_refusal("in", net.speaker.link_address(family), "our own")

        net.announce(family, net.source(family, 2), by=net.other, no_forward=True)
        equal((net.relayed(net.on, family), len(known(net.router, family))), ([], 1))
    equal([net.router.counters()[name] for name in ("bad-destination", "bad-length")], [2, 2])
    time.sleep(60)
    for family in FAMILIES:
        net.announce(family, net.source(family, 3), no_forward=True)
        wait_for(lambda: net.router.counters(family)["drop-pfm-no-forward"], "the 60 s rule")
        equal(len(known(net.router, family)), 1)


def test_unknown_tlvs_and_boundaries(lab):
    net = Relay(lab)
    both = [[0x8001, 0x8009]]
    for boundary, back, on, stored in [
        ("in", both, both, True),
        ("in pfm-boundary in", [], [], False),
        ("in pfm-boundary out", [], both, True),
        ("out pfm-boundary both", both, [], True),
        ("in pfm-boundary in type 1", [[0x8009]], [[0x8009]], False),
        ("out pfm-boundary out type 9", both, [[0x8001]], True),
        ("out pfm-boundary both type 1 pfm-boundary out type 9", both, [], True),
    ]:
        net.router.reload("pfm-ignore all")
        net.router.reload("pfm", f"interface {boundary}")
        for family in FAMILIES:
            net.announce(family, pim.tlv(8, b"local"), net.source(family), pim.tlv(0x8009, b"odd"))
            if on == both:
                equal(net.on.wait(pim.PFM, family)[0].tlvs[1], (0x8009, b"odd"))
            equal((net.relayed(net.back, family), net.relayed(net.on, family),
                   bool(known(net.router, family))), (back, on, stored), boundary)


def test_healthy_tlvs_are_stored_and_relayed(lab):
    net = Relay(lab)
    for family in FAMILIES:
        source, groups = net.speaker.address(family), series(ASM[family], 4)
        overcounted = pim.sources_tlv(groups[3], [source] * 2)[4:-len(pim.unicast(source))]
        net.announce(family, pim.sources_tlv(groups[0], [pim.ZERO[family]]),
                     pim.sources_tlv(groups[1], [source]), pim.tlv(0x8001, overcounted),
                     pim.sources_tlv(groups[2], [pim.ZERO[family], source]),
                     pim.tlv(0x8009, b"odd"), bytes(3))
        relayed, = net.on.wait(pim.PFM, family)
        healthy = [(source, group) for group in groups[1:3]]
        equal(([record[:2] for record in relayed.records], relayed.tlvs[2:]),
              (healthy, [(0x8009, b"odd")]))
        equal(known(net.router, family), set(healthy))
        net.router.wait_refusal("in", net.speaker.link_address(family), "PFM", "bad source")


BOUNDARY = " ".join(f"boundary {ASM[family]}/{32 if family == 4 else 128}" for family in FAMILIES)


def groups_on(wire, family, by):
    return {record[1] for record in wire.records(pim.PFM, family, by=by)}


def test_a_bounded_group_is_not_relayed(lab):
    net = Relay(lab)
    for generation, (bounded, stored) in enumerate((("out", 2), ("in", 1)), 2):
        net.router.reload("pfm", f"interface {bounded} {BOUNDARY}")
        equal(len(known(net.router)), 2 * (bounded == "in"), "what the reload leaves")
        for family in FAMILIES:
            both = series(ASM[family], 2)
            net.announce(family, net.source(family, 0), net.source(family, 1))
            net.on.wait(pim.PFM, family)
            net.back.wait(pim.PFM, family, by=net.router)
            equal(groups_on(net.on, family, net.router), {both[1]}, "relayed")
            equal(groups_on(net.back, family, net.router), set(both[-stored:]), "sent back")
            equal(len(known(net.router, family)), stored)
        net.on.clear()
        net.listener.greet(net.router, generation=generation)
        for family in FAMILIES:
            equal(net.on.wait(pim.PFM, family)[0].flags, 0x80)
            equal(groups_on(net.on, family, net.router), {nth(ASM[family], 1)}, "the update")
        net.on.clear()
        net.back.clear()
    for family in FAMILIES:
        net.router.wait_refusal("in", net.speaker.link_address(family), ASM[family], "boundary")


def test_a_bounded_group_is_not_announced(lab):
    inside, behind = lab.hosts("inside behind")
    first, near, far = lab.routers("first near far", "pfm")
    lab.link("inside", inside, first)
    lab.link("behind", behind, first)
    within, across = lab.link("within", first, near), lab.link("across", first, far)
    first.config += [f"interface {name} {BOUNDARY}" for name in ("behind", "across")]
    lab.start()
    wires = {near: Capture(within), far: Capture(across)}
    sets = [Flows(host, ASM, 2).send(0.5) for host in (behind, inside)]
    bounded, free = ({flows.pairs(family)[index] for flows in among for family in FAMILIES}
                     for index, among in ((0, sets[1:]), (1, sets)))
    for router, expected in ((near, bounded | free), (far, free)):
        wait_for(lambda: known(router) == expected, f"the sources at {router.name}")
        equal({record[:2] for record in wires[router].records(pim.PFM)}, expected)
    equal([router.name for router in (first, near, far) if "refused" in router.log()], [])


def test_a_smaller_mtu_loses_nothing(lab):
    net = Relay(lab, mtu=1280)
    for family, count in ((4, 230), (6, 75)):
        net.announce(family, net.source(family, 0, count), net.source(family, 1))
        wait_for(lambda: len(net.on.records(pim.PFM, family)) == count + 1, "every source")
        equal(net.on.records(pim.PFM, family), net.back.records(pim.PFM, family, by=net.speaker))
    equal(net.on.fragments, 0)
    net.announce(4, pim.tlv(0x8009, bytes(1400)))
    wait_for(lambda: net.on.read() or net.on.fragments == 2, "a TLV that IP must fragment")


def test_holdtime_withdrawal_and_omission(lab):
    net = Relay(lab)
    for family in FAMILIES:
        net.announce(family, net.source(family, 0, 2, 30), net.source(family, 1, 1, 30))
        net.announce(family, net.source(family, 0, 1, 0))
    time.sleep(28)
    equal([(row["originator"], row["expiration"] <= 2) for row in net.router.show("sources")],
          [(net.speaker.loopback(family), True) for family in FAMILIES for _ in range(2)])
    time.sleep(2.5)
    equal(known(net.router), set())


def test_ranges_and_ignores(lab):
    net = Relay(lab)
    net.router.reload("pfm", "rp 192.0.2.1 239.1.0.1/32", "rp 2001:db8::1 ff0e::1:1/128",
                      "pfm-ignore group 239.1.0.2/32", "pfm-ignore group ff0e::1:2/128",
                      *(f"pfm-ignore source {nth(net.speaker.address(family), 256)}"
                        for family in FAMILIES))
    for family in FAMILIES:
        net.announce(family, *(net.source(family, group, 2) for group in range(3)))
        equal(net.relayed(net.on, family), [[0x8001] * 3], "all is relayed")
        equal(known(net.router, family),
              {(nth(net.speaker.address(family), 257), nth(ASM[family], 2))})


def test_cache_limits(lab):
    net = Relay(lab, "max-sources 30", "max-sources-per-originator 20")
    for family in FAMILIES:
        for group in range(4):
            net.announce(family, net.source(family, group, 50))
        kept = wait_for(lambda: known(net.router, family), "sources")
        for group in range(4, 10):
            net.other.send(family,
                           pim.pfm(net.other.loopback(family), net.source(family, group, 50)))
        wait_for(lambda: net.router.counters(family)["limit-sources"] == 290, "refusals")
        equal(net.router.counters(family)["limit-sources-per-originator"], 180)
        assert len(kept) == 20 and kept < known(net.router, family)
        equal(len(known(net.router, family)), 30)
        for speaker, limit in ((net.speaker, "max-sources-per"), (net.other, "max-sources,")):
            net.router.wait_refusal("in", speaker.link_address(family),
                                    f"originator {speaker.loopback(family)}", f"raise {limit}")


def test_source_filters_and_mixed_ranges(lab):
    source, routers, receiver = chain(lab, 3)
    for router in routers:
        router.config += rp_lines(routers[1]) + ["pfm 239.1.0.1/32", "pfm ff0e::1:1/128"]
    routers[0].config += [f"pfm-originator {routers[0].address(family)}" for family in FAMILIES]
    lab.start()
    wire = Capture(lab.links[1])
    blocked, wanted = Flows(source, ASM).send(), Flows(source, ASM, first=99).send()
    blocked.receive(receiver, block=1)
    wanted.tap(lab.links[3]).settle()
    blocked.tap(lab.links[1]).wait_silent()
    by_rp = Flows(source, ASM, offset=1)
    by_rp.send().receive(receiver).settle()
    for family in FAMILIES:
        equal(set(wire.records(pim.REGISTER, family)), set(by_rp.pairs(family)))
        equal({m.originator for m in wire.messages(pim.PFM, family)}, {routers[0].address(family)})


def test_periodic_announcement_and_end(lab):
    source, routers, _ = chain(lab, 2, "pfm", "pfm-period 20", "pfm-holdtime 70")
    lab.start()
    wire = Capture(lab.links[1])
    Flows(source, ASM).send(1, rounds=30).finish()
    time.sleep(215)
    for family in FAMILIES:
        *periodic, last = wire.messages(pim.PFM, family, by=routers[0])
        equal({round(b.time - a.time) for a, b in zip(periodic, periodic[1:])}, {20})
        equal(({m.records[0][2] for m in periodic}, last.records[0][2]), ({70}, 0))
        between(last.time - periodic[0].time, 238, 242, "29 s of data and the keepalive")
    equal(known(routers[1]), set())


def test_rate_and_gap_under_overload(lab):
    source, (first, last), _ = chain(lab, 2, "pfm")
    lab.start()
    wire = Capture(lab.links[1])
    Flows(source, ASM, 100).send(1, rounds=1).finish()
    time.sleep(60)
    Flows(source, ASM, 100).send(100)
    Flows(source, ASM, 2000, offset=100).send(100, rounds=4)
    for _ in range(10):
        time.sleep(30)
        for family in FAMILIES:
            assert last.show("sources", "group", ASM[family]), "a known source has expired"
    for family in FAMILIES:
        messages = wire.messages(pim.PFM, family, by=first)
        times = [message.time for message in messages]
        for apart, least in ((1, 1), (6, 60)):
            gaps = [b - a for a, b in zip(times, times[apart:])]
            assert min(gaps) >= least - (SLOWDOWN > 1) * 0.2, gaps
        assert len(messages) >= 30 and messages[-1].size > 1500 - 46
    assert "raise pfm-rate" in first.log()


def test_10000_sources_with_the_rate_raised(lab):
    source, (first, _, last), _ = chain(lab, 3, "pfm", "pfm-rate 6000", "pfm-gap 10")
    lab.start()
    count = scaled(10_000)
    flows = Flows(source, ASM, count, first=256, sources=count).send(10, rounds=1)
    flows.finish()
    for _ in range(2):
        wait_for(lambda: all(last.status(family)["sources"] == count for family in FAMILIES),
                 "every source")
        time.sleep(65)
    assert all(row["expiration"] > 140 for row in last.show("sources", "group", "239.1.0.0/26"))
    assert "raise" not in first.log()


def two_branches(lab):
    """source - r0 - r1 - r2 - r3 - receiver, with a member at r0 and one at r1, and 5 ms links"""
    source, routers, far = chain(lab, 4, "pfm")
    local, near = lab.hosts("local near")
    lab.link("local", routers[0], local)
    lab.link("near", routers[1], near)
    lab.start()
    lab.keep_order()
    for link in lab.links[1:4]:
        link.delay(5)
    return source, routers, (local, near, far)


def test_a_new_source_loses_nothing_on_any_branch(lab):
    source, _, hosts = two_branches(lab)
    flows = Flows(source, ASM)
    listeners = [flows.receive(host) for host in hosts]
    origin = flows.tap(lab.links[0])
    time.sleep(1)
    flows.send(0.005 * SLOWDOWN, rounds=200)
    local, *remote = [listener.check_complete(200) for listener in listeners]
    for family, sent in origin.take().items():
        between(local[family].first_packet - sent.first_packet, 0, 0.02 * SLOWDOWN, "local delay")
        for accounts in remote:
            between(accounts[family].first_packet - sent.first_packet, 0.2, 0.2 + 0.05 * SLOWDOWN)
            equal(accounts[family].reordered, 0)


def test_the_first_hop_hangs_while_packets_wait(lab):
    source, routers, (_, near, _) = two_branches(lab)
    routers[0].reload(*routers[0].config, "pfm-delay 5000")
    flows = Flows(source, ASM)
    listener = flows.receive(near)
    time.sleep(1)
    flows.send(0.1)
    listener.check_silent(2)
    routers[0].process.send_signal(signal.SIGSTOP)
    listener.settle(25)
    routers[0].process.send_signal(signal.SIGCONT)
    listener.check_in_order(2)
    assert routers[0].counters()["kept-expired"]


def test_sources_that_start_one_after_another(lab):
    """They outrun the rate of announcements, and the last one has a single packet."""
    source, routers, (_, _, far) = two_branches(lab)
    sets = [Flows(source, ASM, offset=n) for n in range(8)]
    listeners = [flows.receive(far) for flows in sets]
    time.sleep(1)
    began = []
    for n, flows in enumerate(sets):
        began.append(time.time())
        flows.send(0.1, rounds=8 - n)
        time.sleep(1)
    time.sleep(6)
    for n, listener in enumerate(listeners):
        for account in listener.check_complete(8 - n).values():
            between(account.first_packet - began[n], 0, 10.5, "seconds of delay")
    equal(routers[0].counters(4)["pfm-originated"], 3)


harness.main(globals())
