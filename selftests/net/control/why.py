#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""packpimctl why names what stops a flow, and says "forwarded" only of packets that leave."""
import errno
import json
import signal
import socket
import struct
import subprocess
import time

from lib import harness, netlink, pim
from lib.env import FAMILIES, PROGRAMS, SLOWDOWN, between, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import TwoLastHops, chain, rp_lines, use_rp

DATA = "udp dport 5001"
MRT_TABLE = 209
TRACE, A_TRACE_ID, A_TRACE = 16, 30, 31
NETLINK_NETFILTER = 12
FLUSH_CONNTRACK = struct.pack("IHH12x", 20, 0x102, 1)


def ask(router, flows, source=True):
    """The rows of each family. The questions are put at the same time."""
    asked = {family: router.spawn(f"{PROGRAMS}/packpimctl", "-j", "why",
                                  *flows.pairs(family)[0][not source:], stdout=subprocess.PIPE)
             for family in flows.families}
    return {family: json.loads(each.communicate()[0]) for family, each in asked.items()}


def says(router, flows, interface, reason, *words, leaves=(), source=True):
    """There is such a row, and exactly the interfaces in `leaves` are called forwarded."""
    for family, rows in ask(router, flows, source).items():
        wanted = [word(family) if callable(word) else word for word in words]
        assert any((row["interface"], row["reason"]) == (interface, reason)
                   and all(word in row["text"] for word in wanted)
                   for row in rows), f"no {interface}, {reason}, {wanted} in {rows}"
        assert {row["interface"] for row in rows
                if row["reason"] == "forwarded"} == set(leaves), rows


def running(lab, interval=0.1, **options):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    flows = Flows(source).send(interval, **options)
    return router, flows, flows.receive(receiver).settle(20)


def nft(node, script):
    node.run("nft", "-f", "-", input=f"flush ruleset\n{script}\n")


def test_names_the_firewall(lab):
    source, (router,), receiver = chain(lab, 1)
    other, = lab.hosts("other")
    lab.link("side", router, other)
    lab.start()
    # A share needs several packets in one trace.
    flows = Flows(source).send(0.05, exact=True)
    listener, _ = flows.receive(receiver).settle(), flows.receive(other).settle()
    for hook in ("forward", "postrouting"):
        router.nft(hook, f"oifname l1 {DATA} drop")
        listener.check_silent()
        says(router, flows, "l1", "firewall", f"in {hook}", leaves=["side"])
        router.nft(hook)
    router.nft("forward", *(f"meta nfproto ipv{family} oifname l1 {DATA} numgen inc mod 3 != 0 drop"
                            for family in FAMILIES))
    says(router, flows, "l1", "firewall", " of ", "in forward", leaves=["side"])
    router.nft("forward")
    says(router, flows, None, "data", "l0", leaves=["l1", "side"])

    router.nft("prerouting", f"{DATA} drop")
    listener.check_silent()
    says(router, flows, None, "firewall", "l0", "in prerouting")
    # Of this one the agent has never heard, and it is slow.
    unheard = Flows(source, ASM).send(2)
    says(router, unheard, None, "firewall", "in prerouting", source=False)


def test_around_the_ip_layer(lab):
    router, flows, listener = running(lab)
    for hook, device, interface in (("ingress", "l0", None), ("egress", "l1", "l1")):
        nft(router, f"table netdev t {{ chain c {{ type filter hook {hook} device {device} "
                    f"priority 0; {DATA} drop; }}; }}")
        listener.check_silent()
        says(router, flows, interface, hook, "netdev")
    nft(router, "")
    router.run("tc", "qdisc", "add", "dev", "l1", "root", "netem", "loss", "100%")
    says(router, flows, "l1", "egress", "queue")
    router.run("tc", "qdisc", "change", "dev", "l1", "root", "netem", "loss", "0%", "delay", "0.6s")
    says(router, flows, "l1", "forwarded", leaves=["l1"])


def test_a_tunnel_that_leads_nowhere(lab):
    source, (router,), _ = chain(lab, 1, "interface tunnel join 232.1.0.1 source 10.4.0.1",
                                 "interface tunnel join ff3e::1:1 source 2001:db8:1::1")
    router.pending += ["link add tunnel up multicast on type wireguard",
                       "address add 192.0.2.1/24 dev tunnel", "address add fe80::1/64 dev tunnel"]
    lab.start()
    flows = Flows(source).send()
    says(router, flows, "tunnel", "egress", "error")


def test_ttl_and_size(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    router.ip("link set l1 mtu 1300")
    flows = Flows(source)
    listener = flows.receive(receiver)
    for options, interface, reason, words in (({"ttl": 1}, None, "ttl", "TTL 1"),
                                              ({"size": 1400, "df": 3}, "l1", "mtu", "MTU")):
        flows.send(**options)
        listener.check_silent()
        says(router, flows, interface, reason, words)
        flows.stop()
    listener.leave()

    # Reassembly turns two packets into one, and that is no loss.
    router.ip("link set l1 mtu 1500")
    router.nft("prerouting", "ct state new accept")
    flows.send(size=2000).receive(receiver).settle()
    for rows in ask(router, flows).values():
        assert [row["reason"] for row in rows] == ["upstream", "data", "forwarded"], rows


def test_names_an_mrule(lab):
    router, flows, listener = running(lab)
    # The kernel skips a rule for a table that nobody has made.
    for domain, protocol, level in ((socket.AF_INET, socket.IPPROTO_IGMP, socket.IPPROTO_IP),
                                    (socket.AF_INET6, socket.IPPROTO_ICMPV6, socket.IPPROTO_IPV6)):
        router.socket(domain, socket.SOCK_RAW, protocol).setsockopt(level, MRT_TABLE, 77)
    router.nft("prerouting", f"{DATA} meta mark set 5")
    for rule, words in (("iif l0 lookup 77", "table 77"), ("fwmark 5 prohibit", "refuses")):
        for family in FAMILIES:
            router.run("ip", f"-{family}", "mrule", "add", "pref", "9", *rule.split())
        listener.check_silent()
        says(router, flows, None, "mrule", words)
        for family in FAMILIES:
            router.run("ip", f"-{family}", "mrule", "del", "pref", "9")
    says(router, flows, "l1", "forwarded", leaves=["l1"])


def test_source_validation(lab):
    source, (router,), receiver = chain(lab, 1, "interface l0 foreign-source 10.8.0.0/24")
    lab.start()
    flows = Flows(source, families=[4])
    flows.source[4] = lab.links[1].host(4, 99)
    listener = flows.send().receive(receiver).settle()
    router.sysctl("ipv4/conf/l0/rp_filter", 1)
    listener.check_silent()
    says(router, flows, None, "rp-filter", "l0")


def test_a_slow_flow_and_none(lab):
    router, flows, _ = running(lab, 2)
    says(router, flows, "l1", "forwarded", leaves=["l1"])
    flows.stop()
    flows.send(rounds=1).finish()
    started = time.monotonic()
    says(router, flows, "l1", "untraced")
    between(time.monotonic() - started, 3, 5 * SLOWDOWN, "the wait for a packet")
    time.sleep(3)
    says(router, flows, None, "no-data")
    started = time.monotonic()
    says(router, Flows(flows.sender, offset=1), None, "no-data")
    between(time.monotonic() - started, 0, 2.9 * SLOWDOWN, "the wait without any sign of data")


def test_a_trace_leaves_nothing_behind(lab):
    router, flows, listener = running(lab)

    def taps():
        return router.read("ptype").count("[packpim]")
    assert not taps()
    for _ in range(2):
        listener.take()
        says(router, flows, "l1", "forwarded", leaves=["l1"])
        assert taps() == 2
        wait_for(lambda: not taps(), "the traces to end", 10, 1)
        listener.check()
    says(router, flows, "l1", "forwarded", leaves=["l1"])
    router.reload("graceful-restart off")
    router.stop()
    assert not taps()


def test_the_trace_command(lab):
    node, = lab.hosts("node")
    client = netlink.Client(node)

    def trace(number, source="10.0.0.1", group="232.1.1.1"):
        return client.request(TRACE, netlink.attribute(2, pim.raw(source))
                              + netlink.attribute(3, pim.raw(group))
                              + netlink.attribute(A_TRACE_ID, struct.pack("I", number)))

    def age(number):
        equal(trace(number), 0)
        return struct.unpack("I", netlink.attributes(client.reply[A_TRACE])[1])[0]
    equal(trace(0), errno.EPERM)
    equal(client.request(netlink.ATTACH), 0)
    equal([client.request(TRACE), trace(0, group="10.0.0.2"), trace(0, "2001:db8::1")],
          [errno.EINVAL] * 3)
    for number in range(32):
        age(number)
    time.sleep(2)
    assert age(0) >= 1900 > age(32)
    assert age(1) >= 1900 > age(0), "the oldest trace made room"


def registering(lab, *config):
    source, (first, rp), receiver = chain(lab, 2, *config)
    use_rp(lab, rp)
    lab.start()
    return source, first, rp, receiver


def test_explains_registers(lab):
    source, first, rp, receiver = registering(lab)
    rp.nft("input", "meta l4proto pim meta pkttype host drop")
    flows = Flows(source, ASM).send(0.2)
    listener = flows.receive(receiver)
    listener.check_silent()
    says(first, flows, None, "register-unanswered", rp.loopback)
    says(rp, flows, None, "register-refused", first.address)
    first.nft("output", "meta l4proto pim fib daddr type unicast drop")
    says(first, flows, None, "register-unsent", "firewall")
    first.nft("output")
    rp.nft("input")
    listener.settle()
    for rows in ask(first, flows).values():
        assert [row["reason"] for row in rows] == ["upstream", "data", "forwarded"], rows

    first.reload(*rp_lines(rp), "interface l1 boundary 239.0.0.0/8 boundary ff0e::/16")
    says(first, flows, None, "boundary", "Registers", "l1")


def test_names_masquerading(lab):
    source, first, rp, receiver = registering(lab)
    nft(first, "table inet t { chain c { type nat hook postrouting priority 100; "
               "oifname l1 meta l4proto pim fib daddr type unicast masquerade; }; }")
    Flows(source, ASM, families=[4]).send(0.2).receive(receiver).settle()
    flows = Flows(source, ASM, families=[6]).send(0.2)
    listener = flows.receive(receiver)
    listener.check_silent()
    assert rp.counters()["bad-checksum"]
    cure = f"register-source {first.address(6, lab.links[1])}"
    says(first, flows, None, "register-nat", cure)
    first.reload(*rp_lines(rp), cure)
    first.socket(socket.AF_NETLINK, socket.SOCK_RAW, NETLINK_NETFILTER).send(FLUSH_CONNTRACK)
    listener.settle()
    says(first, flows, "l1", "forwarded", leaves=["l1"])


def test_members_out_of_ssm(lab):
    source, receiver = lab.hosts("source receiver")
    router, = lab.routers("router")
    lab.link("l0", source, router)
    lan = lab.link("l1", router, receiver, bridge="mcast_snooping 1 mcast_igmp_version 2 "
                   "mcast_mld_version 1 mcast_query_use_ifaddr 1 mcast_query_interval 200 "
                   "mcast_startup_query_interval 200 mcast_query_response_interval 100")
    lab.build()
    switch = {4: lan.host(4, 1), 6: "fe80::1"}
    lab.switch.sysctl("ipv6/conf/l1/disable_ipv6", 0)
    lab.switch.ip(f"address add {switch[4]}/14 dev l1",
                  f"address add {switch[6]}/64 dev l1 nodad",
                  "link set l1 type bridge mcast_querier 1")
    router.start()
    wait_for(lambda: router.log().count(" queries in ") >= 2, "the switch's queries")
    flows = Flows(source).send(0.2)
    flows.receive(receiver).check_silent()
    says(router, flows, "l1", "old-querier", switch.get)


def test_members_without_effect(lab):
    source, (router,), receiver = chain(lab, 1, "max-memberships 1")
    lab.start()
    flows = Flows(source).send(0.2)
    flows.receive(receiver, any=1).check_silent()
    says(router, flows, "l1", "ssm", receiver.link_address)
    Flows(source, offset=1).receive(receiver).wait(1)
    refused = Flows(source, offset=2)
    refused.receive(receiver).wait(1)
    says(router, refused, "l1", "limit", "max-memberships", receiver.link_address)
    router.reload("interface l1 igmp-version 2 mld-version 1")
    says(router, flows, "l1", "old-querier", "-version")


def test_foreign_source(lab):
    source, (router,), receiver = chain(lab, 1)
    use_rp(lab, router)
    lab.start()
    flows = Flows(source, ASM)
    flows.source = {4: "192.0.2.7", 6: "2001:db8:f00::7"}
    listener = flows.send(0.2).receive(receiver)
    listener.check_silent()
    says(router, flows, None, "foreign-source", "interface l0 foreign-source")
    router.reload(*rp_lines(router),
                  "interface l0 foreign-source 192.0.2.0/24 foreign-source 2001:db8:f00::/48")
    listener.settle()
    says(router, flows, None, "data", "l0", leaves=["l1"])


def test_names_another_vrf(lab):
    router, flows, _ = running(lab)
    router.ip("link add red up type vrf table 7", "link set l1 master red")
    says(router, flows, "l1", "unusable", "VRF")
    router.ip("link set l1 nomaster", "link set l0 master red")
    says(router, flows, None, "unusable", "l0", "VRF")


def test_bridged_copies_do_not_count(lab):
    """The router's bridge also passes the flow from port to port, through IP's hooks."""
    source, receiver, bystander = lab.hosts("source receiver bystander")
    router, = lab.routers("router")
    origin = lab.link("l0", source, router)
    lab.link("l1", router, receiver)
    lab.link("far", router, bystander)
    router.interfaces = ["hub", "l1"]
    lab.build()
    router.run("modprobe", "br_netfilter")
    router.ip("link add hub up type bridge mcast_snooping 0", "address flush dev l0",
              "link set l0 master hub", "link set far master hub",
              f"address add {router.address(4, origin)}/14 dev hub",
              f"address add {router.address(6, origin)}/64 dev hub",
              f"address add {router.link_address(6)}/64 dev hub")
    router.start()
    flows = Flows(source).send()
    listener = flows.receive(receiver).settle()
    router.nft("forward", f"oifname hub {DATA} drop")
    for rows in ask(router, flows).values():
        assert [row["reason"] for row in rows if row["reason"] != "no-member"] == [
            "upstream", "data", "forwarded"], rows
    router.nft("forward", f"oifname l1 {DATA} drop")
    says(router, flows, "l1", "firewall", "in forward")
    router.nft("forward")
    router.nft("prerouting", f"{DATA} drop")
    listener.check_silent()
    says(router, flows, None, "firewall", "br_netfilter")


def test_two_ways_in(lab):
    source, (first, last), receiver = chain(lab, 2, "max-path-difference 2000")
    detour = lab.link("detour", first, last)
    lab.start()
    flows = Flows(source).send()
    listener = flows.receive(receiver).settle()
    first.nft("forward", f"oifname detour {DATA} drop")
    last.ip(*last.route_commands(lab.links[0].prefixes(), first, detour, "metric 1"))
    says(last, flows, None, "data", "on l1", leaves=["l2"])
    first.nft("forward")
    says(last, flows, None, "data", "l1", "detour", "once", leaves=["l2"])
    listener.check()


def test_after_a_cold_start(lab):
    source, (first, last), receiver = chain(lab, 2)
    lab.start()
    flows = Flows(source).send()
    listener = flows.receive(receiver).settle()
    last.process.send_signal(signal.SIGSTOP)
    first.restart_cold()
    says(first, flows, "l1", "forwarded", "restart", leaves=["l1"])
    listener.check()


def test_serving_for_a_new_dr(lab):
    source, receiver = lab.hosts("source receiver")
    old, new = lab.routers("old new")
    lab.link("l0", source, old, new)
    lab.link("l1", old, new, receiver)
    lab.build()
    old.start()
    flows = Flows(source).send()
    listener = flows.receive(receiver).settle()
    new.nft("prerouting", f"{DATA} drop")
    new.start()
    lab.meet()
    says(old, flows, "l1", "forwarded", "new DR", leaves=["l1"])
    listener.check()


def test_standing_by(lab):
    net = TwoLastHops(lab)
    net.a.config.append("interface lan standby")
    net.start()
    flows = Flows(net.source).send()
    listener = flows.receive(net.receiver).settle(20)
    says(net.a, flows, "lan", "standby", lambda family: net.b.link_address(family, net.lan))
    net.b.nft("forward", f"{DATA} drop")
    listener.settle()
    says(net.a, flows, "lan", "forwarded", "standby", leaves=["lan"])


harness.main(globals())
