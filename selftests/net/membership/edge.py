#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""proxy-upstream, judged by the Linux bridge's querier and by FRR, and fast-leave."""
import signal
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.peers import DualFrr
from lib.topologies import Home, rp_lines
from lib.wire import Capture

# Longer than a querier keeps a silent member
MEMBERSHIP = 280


def watch(net, host, interval):
    sets = [Flows(net.source, base).send(interval, "wan") for base in (SSM, ASM)]
    return sets, [flows.receive(host).settle(20) for flows in sets]


def check(listeners, seconds):
    time.sleep(seconds)
    for listener in listeners:
        listener.check()


def groups_of(sets):
    return {group for flows in sets for group in flows.group.values()}


def router_messages(wire, node):
    """The node's IGMP and MLD queries and its router discovery, by type, and its PIM"""
    found = wire.messages(by=node)
    for _, frame in wire.frames:
        ip = frame[14:]
        if frame[11] == node.number and frame[12:14] == b"\x08\x00" and ip[9] == 2:
            found += {ip[4 * (ip[0] & 15)]} & {0x11, 0x30, 0x32}
        elif frame[11] == node.number and frame[12:14] == b"\x86\xdd" and ip[6] == 0:
            found += {ip[48]} & {130, 151, 153}
    return found


def behind_the_bridge(lab, igmp):
    net = Home(lab, igmp=igmp).start()
    proxy, wan, lan = net.proxy, Capture(net.wan), Capture(net.lan)
    sets, listeners = watch(net, net.tv, 2)
    equal(net.asked(), groups_of(sets))
    for family in FAMILIES:
        version = igmp - (family == 6)
        equal({(row["source-address"], row["filter-mode"], row["version"])
               for row in proxy.show("proxy", family=family)},
              {(sets[0].source[family], "include", version), ("*", "exclude", version)})
    check(listeners, MEMBERSHIP)

    for listener in listeners:
        listener.leave()
    wait_for(lambda: not net.asked(), "the bridge to forget the groups", 10, 1)
    equal(router_messages(wan, proxy), [])
    assert router_messages(lan, proxy), "the capture sees no router even downstream"


def test_behind_the_bridge_s_querier(lab):
    behind_the_bridge(lab, 3)


def test_behind_an_older_querier(lab):
    behind_the_bridge(lab, 2)


def test_restart_reload_and_why(lab):
    net = Home(lab, "interface lan fast-leave").start()
    proxy = net.proxy
    sets, listeners = watch(net, net.tv, 0.02)
    for how in (signal.SIGKILL, signal.SIGUSR1):
        proxy.restart(how)
        # Perhaps before the other host has answered
        for flows in sets:
            flows.receive(net.pc).leave()
        check(listeners, 3)
    for family in FAMILIES:
        equal(proxy.why(sets[1].group[family]), {None: ["proxy", "data"], "lan": ["forwarded"]})
        equal({(row["mode"], row["incoming-interface"], row["rp-address"])
               for row in proxy.show("routes", family=family)},
              {("ssm", "wan", None), ("proxy", "wan", None)})
    assert "packpim_proxy_report_tx_total" in proxy.ctl("-p", "show", "counters").stdout

    proxy.reload("interface wan proxy-upstream")
    check(listeners, 1)
    proxy.reload("interface wan passive")
    wait_for(lambda: not net.asked(), "the bridge to forget the groups", 10, 1)


def test_frr_above_and_a_router_below(lab):
    """The inner router takes the proxy for its RP. The proxy has no such line."""
    source, receiver = lab.hosts("source receiver")
    frr = lab.add(DualFrr, "frr")
    proxy, inner = lab.routers("proxy inner")
    frr.use_rp(frr.loopback)
    proxy.config.append("interface wan proxy-upstream")
    inner.config += rp_lines(proxy)
    lab.link("origin", source, frr)
    wan = lab.link("wan", frr, proxy)
    lab.link("inside", proxy, inner)
    lab.link("lan", inner, receiver)
    lab.start(meet=False)
    time.sleep(10)
    wire = Capture(wan)
    sets = [Flows(source, base).send(2) for base in (SSM, ASM)]
    listeners = [flows.receive(receiver).settle(60) for flows in sets]
    proxy.restart()
    check(listeners, MEMBERSHIP)

    for listener in listeners:
        listener.leave()
    for flows in sets:
        flows.tap(wan).wait_silent(30)
    equal(router_messages(wire, proxy), [])


def test_fast_leave(lab):
    net = Home(lab, "interface lan fast-leave").start()
    sets, staying = watch(net, net.tv, 0.02)
    leaving = [flows.receive(net.pc).settle() for flows in sets]
    equal([row["hosts"] for row in net.proxy.show("groups")], [2] * 4)
    for listener in leaving:
        listener.leave()
    check(staying, 3)

    taps = [flows.tap(net.lan) for flows in sets]
    for listener, tap in zip(staying, taps):
        listener.leave()
        time.sleep(0.1 * SLOWDOWN)
        tap.check_silent()
    equal([net.proxy.counters(family)["fast-leaves"] for family in FAMILIES], [2, 2])


def test_fast_leave_beside_an_older_host(lab):
    net = Home(lab, "interface lan fast-leave")
    net.tv.sysctl("ipv4/conf/all/force_igmp_version", 2)
    net.tv.sysctl("ipv6/conf/all/force_mld_version", 1)
    net.start()
    flows = Flows(net.source, ASM).send(0.02, "wan")
    older = flows.receive(net.tv).settle()
    flows.receive(net.pc).settle().leave()
    older.check(3)
    for family in FAMILIES:
        equal(net.proxy.why(flows.group[family])["lan"], ["forwarded", "slow-leave"])


harness.main(globals())
