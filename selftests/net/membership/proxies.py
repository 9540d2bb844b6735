#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A proxy on a LAN with proxies and queriers that speak no PIM (RFC 4605 section 3)."""
import time

from lib import harness
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.peers import Peer
from lib.router import Router
from lib.topologies import Home

UPSTREAM = "interface wan proxy-upstream"
OTHER_QUERIER_PRESENT = 255


class Igmpproxy(Peer):
    families = ()

    def start(self):
        config = self.write("igmpproxy.conf", ["phyint wan upstream", "phyint lan downstream"])
        self.process = self.run_daemon("igmpproxy", f"sbin/igmpproxy -n {config}")

    def stop(self):
        self.process.terminate()
        self.process.wait()


def two_proxies(lab, kind, *config, lower=True):
    """Only ours is started."""
    source, tv = lab.hosts("source tv")
    other = lab.add(kind, "other", *config) if lower else None
    proxy, = lab.routers("proxy", UPSTREAM)
    other = other or lab.add(kind, "other", *config)
    lab.link("wan", source, other, proxy)
    lan = lab.link("lan", other, proxy, tv)
    lab.build()
    proxy.start()
    return source, other, proxy, lan, tv


def share_the_lan(lab, families, duplicates, kind, *config):
    source, other, proxy, lan, tv = two_proxies(lab, kind, *config)
    flows = Flows(source, ASM, families=families).send(0.5)
    listener, tap = flows.receive(tv).settle(), flows.tap(lan)
    other.start()
    listener.check_failover(lost=0, duplicates=duplicates, seconds=20)
    equal(tap.forwarders(), {other.number})
    equal(proxy.show("proxy"), [])
    for family in families:
        equal(proxy.why(flows.group[family])["lan"], ["not-querier"])

    proxy.restart()
    listener.check(5)
    proxy.reload(UPSTREAM, "interface lan fast-leave")
    later = Flows(source, ASM, offset=1, families=families).send(0.5)
    later.receive(tv).settle().check(3)
    later.stop()
    listener.check()
    return other, proxy, listener, tap


def test_a_lower_querier_has_the_lan(lab):
    """igmpproxy begins with the four old packets that ipmr may have kept for it."""
    other, proxy, listener, tap = share_the_lan(lab, [4], 1 + 4, Igmpproxy)
    listener.check(OTHER_QUERIER_PRESENT + 10)
    other.stop()
    time.sleep(OTHER_QUERIER_PRESENT)
    listener.settle()
    equal(tap.forwarders(), {proxy.number})


def test_standing_by_for_a_proxy_without_pim(lab):
    other, proxy, listener, tap = share_the_lan(lab, FAMILIES, 1, Router, UPSTREAM,
                                                "interface lan passive")
    proxy.reload(UPSTREAM, "interface lan standby")
    listener.check(3)
    other.stop()
    listener.check_failover(lost=2, seconds=3)
    equal(tap.forwarders(), {proxy.number})


def test_a_higher_querier_gives_way_at_once(lab):
    source, other, proxy, lan, tv = two_proxies(lab, Router, UPSTREAM, "interface lan passive",
                                                lower=False)
    flows = Flows(source).send(0.5)
    listener = flows.receive(tv).settle()
    other.start()
    listener.check(10)
    equal(flows.tap(lan).forwarders(), {proxy.number})


def test_a_querier_that_never_gives_way_is_named(lab):
    _, other, proxy, lan, _ = two_proxies(lab, Igmpproxy, lower=False)
    other.start()
    words = f"{other.address(4, lan)} queries although it has lost"
    wait_for(lambda: words in proxy.log(), "the warning", 130, 5)


def test_a_switch_that_queries(lab):
    net = Home(lab).start()
    flows = Flows(net.source, SSM).send(0.5, "wan")
    listener = flows.receive(net.tv).settle()
    lab.switch.sysctl("ipv6/conf/lan/disable_ipv6", 0)
    lab.switch.ip(f"address add {net.lan.host(4, 1)}/14 dev lan",
                  "address add fe80::1/64 dev lan nodad",
                  "link set lan type bridge mcast_snooping 1 mcast_igmp_version 3 "
                  "mcast_mld_version 2 mcast_query_use_ifaddr 1 mcast_querier 1")
    listener.wait_silent(60)
    for family in FAMILIES:
        equal(net.proxy.why(flows.source[family], flows.group[family])["lan"], ["not-querier"])
    net.proxy.reload(UPSTREAM, "interface lan always-forward")
    listener.settle(3).check(40)


harness.main(globals())
