#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Hosts that are odd or greedy, and switches that snoop."""
import socket
import struct
import time

from lib import harness, pim
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain, rp_lines, use_rp
from lib.wire import IP_PKTINFO, IP_TRANSPARENT, Capture

IS_EX, ALLOW, BLOCK = 2, 5, 6
ALL_HOSTS, ALL_ROUTERS = {4: "224.0.0.1", 6: "ff02::1"}, {4: "224.0.0.2", 6: "ff02::2"}
REPORTS = {4: "224.0.0.22", 6: "ff02::16"}


def report(family, *records):
    return struct.pack("!B5xH", {4: 0x22, 6: 143}[family], len(records)) + b"".join(
        struct.pack("!BxH", kind, len(sources)) + b"".join(map(pim.raw, [group, *sources]))
        for kind, group, *sources in records)


def old_report(family, group):
    return {4: b"\x16\0\0\0", 6: b"\x83" + bytes(7)}[family] + pim.raw(group)


def old_query(family, group):
    return {4: b"\x11\x0a\0\0", 6: b"\x82\0\0\0\x03\xe8\0\0"}[family] + pim.raw(group)


def hasty_query(family, group):
    """Its Max Resp Code is 0."""
    return {4: b"\x11" + bytes(3), 6: b"\x82" + bytes(7)}[family] + pim.raw(group) + b"\2\x7d\0\0"


def say(host, family, message, to=None, ttl=1, source=None, alert=True, summed=True):
    index, to = host.ifindex(host.links[0].name), to or REPORTS[family]
    if family == 4:
        with host.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP) as raw:
            raw.setsockopt(socket.IPPROTO_IP, IP_TRANSPARENT, 1)
            raw.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 0)
            raw.sendmsg([message[:2] + pim.checksum(message) + message[4:] if summed else message],
                        [(socket.IPPROTO_IP, socket.IP_TTL, struct.pack("i", ttl)),
                         (socket.IPPROTO_IP, IP_PKTINFO, struct.pack("i", index)
                          + pim.raw(source or host.address(4)) + bytes(4))], 0, (to, 0))
        return
    with host.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_ICMPV6) as raw:
        raw.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_LOOP, 0)
        options = [(socket.IPV6_HOPLIMIT, struct.pack("i", ttl)),
                   (socket.IPV6_PKTINFO,
                    pim.raw(source or host.link_address(6)) + struct.pack("i", index)),
                   *[(socket.IPV6_HOPOPTS, b"\0\0\5\2\0\0\1\0")] * alert]
        raw.sendmsg([message], [(socket.IPPROTO_IPV6, *option) for option in options], 0,
                    (to, 0, 0, index))


def wait_logged(router, *words):
    wait_for(lambda: any(all(word in line for word in words)
                         for line in router.log().splitlines()), f"a line with {words}")


def started(lab, *config):
    source, (router,), host = chain(lab, 1, *config)
    use_rp(lab, router)
    lab.start()
    return source, router, host


def test_only_the_odd_record_is_lost(lab):
    source, router, host = started(lab, "interface l1 boundary 238.0.0.0/8 boundary ff05::/16")
    flows = Flows(source).send()
    for family, bounded in ((4, "238.1.1.1"), (6, "ff05::1:1")):
        (sender, group), = flows.pairs(family)
        say(host, family, report(family, (IS_EX, sender), (9, group), (IS_EX, group),
                                 (IS_EX, bounded), (ALLOW, group, group, sender)) + bytes(7))
    flows.tap(lab.links[1]).settle()

    for family in FAMILIES:
        sound = report(family, (IS_EX, ASM[family]), (IS_EX, ASM[family]))
        say(host, family, sound[:-1])
        say(host, family, sound, ttl=2)
        say(host, family, sound, alert=False, summed=False)
        for cause in ("not a multicast address", "type is unknown", "no source", "boundary",
                      "not routable", "cut short", "TTL", "checksum" if family == 4 else "Alert"):
            wait_logged(router, f"l1: refused from {host.link_address(family)}: ", cause)
        equal(router.counters(family)["drop-membership-malformed"], 5)
        equal({row["group"] for row in router.show("groups", family=family)}, {SSM[family]})


def test_addressed_to_the_interface(lab):
    source, router, host = started(lab)
    lan, flows = lab.links[1], Flows(source, ASM).send()
    for family in FAMILIES:
        say(host, family, old_report(family, ASM[family]), router.link_address(family, lan))
    flows.tap(lan).settle()

    for family, stranger in ((4, source.address(4)), (6, host.address(6))):
        to = router.address(family, lan)
        say(host, family, hasty_query(family, pim.ZERO[family]), to)
        wait_for(lambda: router.counters(family)["query-rx"], "the query")
        equal(router.show("interfaces", "interface", "l1", family=family)[0]["querier"],
              host.link_address(family))

        unwanted = report(family, (ALLOW, SSM[family], source.address(family)))
        say(host, family, unwanted, to, source=stranger)
        say(host, family, unwanted, router.loopback(family))
        wait_logged(router, f"refused from {stranger}: ",
                    "outside" if family == 4 else "link-local")
        wait_logged(router, f"refused from {host.link_address(family)}: ", "wrong address")
        equal([row["group"] for row in router.show("groups", family=family)], [ASM[family]])


def test_block_under_an_older_version(lab):
    source, _, host = started(lab, "interface l1 igmp-version 2 mld-version 1")
    flows = Flows(source).send()
    tap = flows.tap(lab.links[1])
    for kind, outcome in ((ALLOW, tap.settle), (BLOCK, tap.wait_silent)):
        for family in FAMILIES:
            say(host, family, report(family, (kind, SSM[family], flows.source[family])))
        outcome(4)


def test_query_without_time_to_answer(lab):
    source, member, querier = lab.hosts("source member querier")
    router, = lab.routers("router")
    lab.link("origin", source, router)
    lab.link("lan", router, member, querier)
    use_rp(lab, router)
    lab.start()
    listener = Flows(source, ASM).send(0.002).receive(member).settle()
    for _ in range(3):
        for family in FAMILIES:
            say(querier, family, hasty_query(family, ASM[family]), ASM[family])
        listener.check(0.3)
    equal([router.counters(family)["query-rx"] for family in FAMILIES], [3, 3])


def test_an_older_querier_is_named(lab):
    _, router, host = started(lab)
    for family, version in ((4, "IGMPv2"), (6, "MLDv1")):
        say(host, family, old_query(family, pim.ZERO[family]), ALL_HOSTS[family])
        wait_logged(router, f"l1: {host.link_address(family)} queries in {version}", "SSM")


def test_a_greedy_link_starves_no_other(lab):
    source, modest, greedy = lab.hosts("source modest greedy")
    router, = lab.routers("router", "max-memberships 64", "max-routes 64")
    for host in (source, modest, greedy):
        lab.link(host.name, host, router)
    use_rp(lab, router)
    lab.start()
    Flows(source, ASM, 100).receive(greedy)
    wait_for(lambda: all(router.counters(f)["limit-memberships"] for f in FAMILIES), "the limit")
    flows = Flows(source)
    listener = flows.receive(modest)
    wait_for(lambda: len(router.show("routes", "interface", "modest")) == 2, "its routes")
    flows.send()
    listener.settle()
    for family in FAMILIES:
        wait_logged(router, f"greedy: refused from {greedy.link_address(family)}: ",
                    "max-memberships")

    # A boundary also holds for the members that were there before it.
    router.reload(*rp_lines(router), "interface modest boundary 232.0.0.0/8 boundary ff3x::/32")
    flows.tap(modest.links[0]).check_silent()


def discovery(capture, family):
    """The RFC 4286 messages to All-Snoopers, which all have TTL 1 and a Router Alert."""
    capture.read()
    found = []
    for _, frame in capture.frames:
        ip = frame[14:]
        if family == 4 and ip[16:20] == pim.raw("224.0.0.106") and ip[24] >= 0x30:
            equal((ip[8], ip[20:24], pim.checksum(ip[24:])), (1, b"\x94\4\0\0", bytes(2)))
            found.append(struct.unpack("!BBxxHH", ip[24:32]))
        elif family == 6 and ip[24:40] == pim.raw("ff02::6a"):
            equal((ip[7], ip[42:46]), (1, b"\5\2\0\0"))
            found.append(struct.unpack("!BBxxHH", ip[48:56]))
    return found


def test_advertisement_solicitation_and_termination(lab):
    _, router, host = started(lab, "interface l1 passive mrd-interval 180 robustness 3")
    time.sleep(7)
    capture = Capture(lab.links[1])
    for family, kind in ((4, 0x31), (6, 152)):
        say(host, family, bytes([kind, 0, 0, 0]), ALL_HOSTS[family])
        wait_logged(router, f"refused from {host.link_address(family)}: ", "wrong address")
        say(host, family, bytes([kind, 0, 0, 0]), ALL_ROUTERS[family])
        wait_for(lambda: discovery(capture, family), "an answer", 3)
    router.interfaces = ["l0"]
    router.reload()
    for family, kind in ((4, 0x30), (6, 151)):
        wait_for(lambda: discovery(capture, family) == [(kind, 180, 125, 3), (kind + 2, 0, 0, 0)],
                 "the Termination")


def test_passive_behind_a_snooping_switch(lab):
    source, near, far = lab.hosts("source near far")
    querier, = lab.routers("querier", "interface lan passive")
    router, = lab.routers("router", "interface lan passive hello-interval 600")
    lan = lab.link("lan", source, near, querier, router,
                   bridge="mcast_snooping 1 mcast_igmp_version 3 mcast_mld_version 2")
    lab.link("edge", router, far)
    lab.start(meet=False)
    # With a member on the LAN, the switch floods no more: it serves members and routers only.
    flows = Flows(source).send(2)
    flows.receive(near)
    flows.receive(far).settle(30).check(320)
    equal({row["querier"] for row in router.show("interfaces", "interface", "lan")},
          {querier.link_address(family, lan) for family in FAMILIES})


harness.main(globals())
