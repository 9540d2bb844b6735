#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""BIDIR-PIM in real routers. unit/bidir/ has each cell of the tables, and drawn networks."""
import errno
import json
import signal
import struct
import subprocess
import time
import types

from lib import harness, netlink, pim
from lib.env import FAMILIES, SLOWDOWN, equal, load_module, wait_for
from lib.flows import ASM, Flows
from lib.lab import read_with_tshark
from lib.topologies import chain, use_rp
from lib.wire import Capture, Speaker

GROUPS = {4: "239.1.0.0/16", 6: "ff0e::1:0/112"}
DF_ELECTION, OFFER, WINNER, BACKOFF, PASS = 10, 0x10, 0x20, 0x30, 0x40
SET_BIDIR, TREE, RANGE = 23, 45, 46


def use_bidir(routers, rp):
    for router in routers:
        router.config += [f"rp {rp[family]} {GROUPS[family]} bidir" for family in FAMILIES]
    return rp


def unused_on(link):
    return {family: link.host(family, 99) for family in FAMILIES}


def states(router, link):
    return [row["state"] for row in router.show("df", "interface", link.name)]


def wait_df(router, link):
    wait_for(lambda: states(router, link) == ["win", "win"], f"{router.name} to be the DF", 15)
    time.sleep(0.7 * SLOWDOWN)


def twins(lab):
    """
    top - rpl - core - mid -+- a -+- lan -+- near
                            +- b -+       +- edge - stub - far
    """
    top, near, far = lab.hosts("top near far")
    core, a, b, edge = lab.routers("core a b edge")
    net = types.SimpleNamespace(
        top=top, near=near, far=far, core=core, a=a, b=b, edge=edge, rpl=lab.link("rpl", top, core),
        mid=lab.link("mid", core, a, b), lan=lab.link("lan", near, a, b, edge),
        stub=lab.link("stub", far, edge))
    net.rp = use_bidir([core, a, b, edge], unused_on(net.rpl))
    return net


def both_ways(one, other, **options):
    listeners = [Flows(one, ASM).send(0.01, **options).receive(other),
                 Flows(other, ASM, offset=1).send(0.01, **options).receive(one)]
    return [listener.settle(15) for listener in listeners]


def check_never_twice(listeners):
    """They have recovered, and have had no packet twice meanwhile. Returns the worst loss."""
    accounts = [account for listener in listeners for account in listener.take().values()]
    equal([account.duplicates for account in accounts], [0] * len(accounts), "duplicates")
    for listener in listeners:
        listener.check()
    return max(account.lost for account in accounts)


def test_many_sources_cost_one_route_and_a_sender_none(lab):
    source, (first, middle, last), receiver = chain(lab, 3)
    use_bidir([first, middle, last], unused_on(lab.links[2]))
    for router in first, middle, last:
        router.sysctl("ipv4/conf/all/rp_filter", 1)
    lab.start()
    wait_df(middle, lab.links[1])
    # The receiver's router has no route to these sources.
    last.ip(*(f"route del {prefix}" for prefix in lab.links[0].prefixes()))
    count = 10_000 // SLOWDOWN**2
    flows = Flows(source, ASM, count, first=1000, sources=count, groups=1)
    listener = flows.tap(lab.links[3])
    Flows(source, ASM).receive(receiver)
    wait_for(lambda: all(last.kernel_routes(family) for family in FAMILIES), "the Join")
    flows.send(1, rounds=1)
    listener.check_complete(1)
    for family in FAMILIES:
        equal([(row["source-address"], row["mode"], row["outgoing-interface"])
               for row in last.show("routes", family=family)], [("*", "bidir", ["l3"])])
        equal(last.kernel_routes(family), {(pim.ZERO[family], ASM[family]): ("l2", ["l3"])})
        equal([(row["source-address"], row["packets"])
               for row in last.show("flows", family=family)], [("*", count)])
        for router in first, middle:
            equal(router.show("routes", family=family), [])
            equal(router.run("ip", f"-{family}", "mroute").stdout, "")


def test_filters_thresholds_and_other_modes_within_a_range(lab):
    source, (first, last), receiver = chain(lab, 2)
    use_rp(lab, last)
    use_bidir([first, last], {family: last.loopback(family) for family in FAMILIES})
    for router in first, last:
        router.config += [f"rp {last.loopback(4)} 239.1.0.8/30",
                          f"rp {last.loopback(6)} ff0e::1:8/126"]
    lab.start()
    wait_df(last, lab.links[1])
    sets = [Flows(source, ASM, first=200 + n).send(0.02, ttl=20 - n) for n in range(2)]
    kept, stopped = (flows.receive(receiver).settle() for flows in sets)
    sparse, behind = (Flows(source, ASM, offset=n).send(0.02).receive(receiver).settle()
                      for n in (10, 11))
    equal({(row["group"][-2:], row["mode"]) for row in last.show("routes", family=4)},
          {(".1", "bidir"), ("11", "rp"), ("12", "bidir")})
    for router, option in ((first, "l0 filter in"), (first, "l1 filter out"),
                           (last, "l2 filter out"), (last, "l2 ttl-threshold 18")):
        config = router.config
        router.reload(*config, *(f"interface {option}" + f" deny source {address}" * (
            "filter" in option) for address in stopped.flows.source.values()))
        time.sleep(0.1)
        stopped.check_silent()
        reasons = router.why(stopped.flows.source[6], ASM[6])
        assert {"filter", "ttl"} & set(sum(reasons.values(), [])), reasons
        router.reload(*config)
        stopped.settle()
    for listener in kept, sparse, behind:
        listener.check()
    equal(last.why(ASM[4]), {None: ["bidir", "upstream", "data"], "l1": ["no-member"],
                             "l2": ["forwarded"]})
    hops = json.loads(last.ctl("-j", "trace", kept.flows.source[4], ASM[4]).stdout)
    assert "reached-rp" in str(hops), hops


def test_the_df_changes_and_tshark_reads_it(lab):
    net = twins(lab)
    lab.build()
    wire = Capture(net.lan)
    for node in lab.nodes:
        node.start()
    wait_df(net.b, net.lan)
    listeners = both_ways(net.top, net.far)
    for change, winner, most in (
            (lambda: net.a.route(net.rpl, net.core, "metric 50"), net.a, 3),
            (lambda: net.a.ctl("drain"), net.b, 3), (lambda: net.a.ctl("undrain"), net.a, 3),
            (lambda: net.a.route(net.rpl, net.edge, "metric 40"), net.b, 70),
            (lambda: net.a.route(net.rpl, net.edge, "metric 40", "del"), net.a, 3),
            (net.a.stop, net.b, 70)):
        change()
        wait_df(winner, net.lan)
        lost = check_never_twice(listeners)
        print("# lost of 100 a second:", lost)
        assert lost <= most * SLOWDOWN, lost
    equal(net.edge.why(ASM[6])[None][:2], ["bidir", "upstream"])

    wire.stop()
    rows = [line.split("\t") for line in read_with_tshark(
        wire.pcap(), "-Y", "pim.type == 10", "-T", "fields", *(word for name in (
            "pim.df_elect.subtype", "pim.cksum.status", "_ws.malformed", "_ws.expert", "pim.rp",
            "pim.rp_ip6", "pim.metric_pref", "pim.metric") for word in ("-e", name))).splitlines()]
    equal(len(rows), len(wire.messages(DF_ELECTION)))
    equal({tuple(row[1:4]) for row in rows}, {("1", "", "")}, "checksums and complaints")
    seen = {(row[0], *filter(None, row[4:])) for row in rows}
    for family in FAMILIES:
        rp = net.rp[family]
        expected = {("1", rp, "1", "50"), ("1", rp, "2147483647", "4294967295"),
                    ("2", rp, "1", "50"), ("3", rp, "1", "100"), ("4", rp, "1", "100")}
        assert expected <= seen, (expected - seen, seen)
        # tshark 4.0 stops ahead of the router that a Backoff or a Pass names.
        named = (pim.unicast(rp) + struct.pack("!II", 1, 100)
                 + pim.unicast(net.a.link_address(family, net.lan)) + struct.pack("!II", 1, 50))
        for rest in struct.pack("!HHH", 1000, 65001, 2), struct.pack("!HH", 65001, 2):
            assert any(frame.endswith(named + rest) for _, frame in wire.frames), rest
    options = read_with_tshark(wire.pcap(), "-Y", "pim.type == 0", "-T", "fields", "-e",
                               "pim.optiontype").split()
    assert options and all("22" in each.split(",") for each in options), options


def test_restarts_lose_nothing_and_a_module_swap_recovers(lab):
    net = twins(lab)
    lab.start()
    wait_df(net.b, net.lan)
    listeners = both_ways(net.top, net.far)
    for router in net.b, net.core, net.edge, net.a:
        router.restart(away=0.5)
        time.sleep(1)
    net.b.reload(*net.b.config, "mtrace off")
    for listener in listeners:
        listener.check_in_order()
    net.b.restart_cold()
    time.sleep(3 * SLOWDOWN)
    check_never_twice(listeners)

    routers = net.core, net.a, net.b, net.edge
    for router in routers:
        router.ctl("unhook")
    subprocess.run(["rmmod", "packpim"], check=True)
    load_module()
    for router in routers:
        wait_for(lambda: not router.ctl("show", "df", check=False).returncode, "the agent")
    time.sleep(2 * SLOWDOWN)
    check_never_twice(listeners)

    net.edge.config = []
    net.edge.restart(away=0.1)
    for listener in listeners:
        listener.wait_silent()


def test_a_df_without_an_agent_gives_way(lab):
    net = twins(lab)
    lab.start()
    wait_df(net.b, net.lan)
    listeners = both_ways(net.top, net.far)
    for away, back in ((lambda: net.b.stop(signal.SIGKILL), net.b.start),
                       (lambda: net.b.process.send_signal(signal.SIGSTOP),
                        lambda: net.b.process.send_signal(signal.SIGCONT))):
        away()
        net.a.route(net.rpl, net.core, "metric 50")
        wait_df(net.a, net.lan)
        check_never_twice(listeners)
        back()
        wait_for(lambda: states(net.b, net.lan) == ["lose", "lose"], "b to know")
        net.a.route(net.rpl, net.core, "metric 50", "del")
        wait_df(net.b, net.lan)
        check_never_twice(listeners)
        assert all(net.b.counters(family)["df-yields"] for family in FAMILIES)


def test_routes_that_loop_loop_no_packet(lab):
    """top - rpl - core - mid - x = y - stub - far, with two links between x and y"""
    top, far = lab.hosts("top far")
    core, x, y = lab.routers("core x y")
    rpl, mid, fore = lab.link("rpl", top, core), lab.link("mid", core, x), lab.link("fore", x, y)
    back, _ = lab.link("back", x, y, cost=2), lab.link("stub", far, y)
    use_bidir([core, x, y], unused_on(rpl))
    lab.start()
    wait_df(x, fore)
    listeners = both_ways(top, far)
    taps = [listeners[1].flows.tap(link) for link in (fore, back)]
    for kills in False, True:
        y.ip(*y.route_commands(rpl.prefixes(), x, fore, "metric 5"))
        x.ip(*x.route_commands(rpl.prefixes(), core, mid, "metric 10"))
        wait_df(y, back)
        if kills:
            y.stop(signal.SIGKILL)
        x.ip(*x.route_commands(rpl.prefixes(), y, back, "metric 10"))
        time.sleep(2 * SLOWDOWN)
        if not kills:
            equal([row["kind"] for row in x.show("problems")].count("bidir-rp"), 2)
            assert "df-loop" in y.why(ASM[4])[None]
        x.ip(*x.route_commands(rpl.prefixes(), core, mid, "metric 10"))
        if kills:
            y.start()
        time.sleep(2 * SLOWDOWN)
        check_never_twice(listeners)
        equal([account.duplicates for tap in taps for account in tap.take().values()], [0] * 4)


def test_a_range_from_bsr_and_an_rp_on_a_device_without_pim(lab):
    source, (first, last), receiver = chain(lab, 2, "bsr on", "bsr-interval 10")
    for family in FAMILIES:
        address = first.loopback(family)
        first.config += [f"bsr-candidate {address}",
                         f"rp-candidate {address} {GROUPS[family]} bidir"]
        last.config += [f"rp-candidate {last.loopback(family)} {GROUPS[family]} priority 1"]
    lab.start()
    wait_for(lambda: [row["mode"] for row in last.show("rp")] == ["bidir"] * 2, "the range", 90, 1)
    wait_df(first, lab.links[1])
    listeners = both_ways(source, receiver)
    last.restart(away=0.2)
    for listener in listeners:
        listener.check(1)

    last.ip("link add phantom up type dummy", "address add 192.0.2.1/30 dev phantom",
            "address add 2001:db8:99::1/64 dev phantom")
    first.ip(*first.route_commands(["192.0.2.0/30", "2001:db8:99::/64"], last, lab.links[1]))
    for router in first, last:
        router.reload(*router.config, "rp 192.0.2.2 239.1.0.0/24 bidir",
                      "rp 2001:db8:99::2 ff0e::1:0/120 bidir")
    time.sleep(2 * SLOWDOWN)
    check_never_twice(listeners)
    equal({row["rp-address"] for row in first.show("routes")}, {"192.0.2.2", "2001:db8:99::2"})


def test_strangers_bad_messages_and_a_neighbor_without_the_capability(lab):
    source, (router,), receiver = chain(lab, 1)
    speaker = lab.add(Speaker, "speaker")
    lab.links[1].attach(speaker)
    rp = use_bidir([router], unused_on(lab.links[0]))
    lab.start()
    wait_df(router, lab.links[1])
    listener = Flows(source, ASM).send(0.01).receive(receiver).settle()

    def say(subtype, address=None, cut=0):
        for family in FAMILIES:
            message = (pim.header(DF_ELECTION, subtype) + pim.unicast((address or rp)[family])
                       + struct.pack("!II", 0, 0))
            speaker.send(family, message[:len(message) - cut])
    say(WINNER)
    router.wait_refusal("l1", speaker.link_address(6), "DF election")
    speaker.greet(router)
    for subtype in 0, 0x50, BACKOFF, PASS:
        say(subtype)
    say(WINNER, cut=1)
    say(OFFER, unused_on(lab.links[1]))
    listener.check()
    counters = router.counters()
    equal((counters["bad-type"], counters["bad-length"] + counters["bad-family"]), (4, 6))
    equal([router.counters(family)["drop-df-unknown-rp"] for family in FAMILIES], [1, 1])
    assert f"{speaker.link_address(4)} is not BIDIR capable" in router.log()
    assert "not-bidir-capable" in router.why(ASM[6])["l1"]
    equal([row["kind"] for row in router.show("problems")], ["not-bidir-capable"] * 2)
    say(WINNER)
    listener.wait_silent()
    assert "not-df" in router.why(ASM[4])["l1"]


def test_programs_on_the_router_and_passive_links(lab):
    source, (router,), receiver = chain(lab, 1, "interface l0 passive", "interface l1 passive")
    use_bidir([router], {family: router.loopback(family) for family in FAMILIES})
    lab.start()
    for loop in 0, 1:
        flows = Flows(router, ASM, offset=loop).send(0.02, loop=loop)
        for host in source, receiver:
            flows.receive(host).settle().check()
    flows = Flows(source, ASM, offset=2).send(0.02, size=3000)
    for node in router, receiver:
        flows.receive(node).settle().check()


def test_the_module_refuses_bad_trees(lab):
    def nest(kind, *fields):
        return netlink.attribute(kind | netlink.NESTED, b"".join(
            netlink.attribute(number, value) for number, value in fields))

    def first(address, tree=b"\0"):
        return nest(RANGE, (1, pim.raw(address)), (2, tree))
    client = netlink.Client(lab.hosts("host")[0])
    family, tree = netlink.attribute(netlink.ADDRESS_LENGTH, b"\4"), nest(TREE, (1, b"\1\2\3\4"))
    equal(client.request(SET_BIDIR, family + tree), errno.EPERM)
    equal(client.request(netlink.ATTACH), 0)
    for body, error in ((tree + first("239.0.0.0") + first("239.0.0.1"), 0), (b"", 0),
                        (tree + tree, errno.EINVAL), (nest(TREE, (1, bytes(16))), errno.EINVAL),
                        (nest(TREE), errno.EINVAL), (first("239.0.0.0"), errno.EINVAL),
                        (tree + first("239.0.0.0", b"\1"), errno.EINVAL),
                        (tree + first("ff0e::"), errno.EINVAL),
                        (tree + first("239.0.0.0") * 2, errno.EINVAL),
                        (nest(TREE, (1, bytes(4)), (3, b"\0\4")), errno.ERANGE),
                        (tree * 65, errno.E2BIG), (tree + first("239.0.0.0"), 0)):
        equal(client.request(SET_BIDIR, family + body), error, body.hex()[:80])


harness.main(globals())
