#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Toward the provider, a proxy and the programs on it are one host, like the kernel's own."""
import signal
import socket
import struct
import time

from lib import harness, pim
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import Home
from lib.wire import Capture, udp_socket

TO_IN, BLOCK = 3, 6
REPORT, OLD_REPORT, LEAVE = {4: 0x22, 6: 143}, {4: 0x16, 6: 131}, {4: 0x17, 6: 132}
MCAST_JOIN_GROUP, MCAST_LEAVE_GROUP = 42, 45


def said(wire, node, family):
    """Since the capture was cleared: (message or record type, group, number of sources)"""
    wire.read()
    size, found = (4, 16)[family == 6], []
    for _, frame in wire.frames:
        ip = frame[14:]
        is_gmp = ip[0] >> 4 == family and (ip[9] == 2 if family == 4 else ip[6] == 0)
        if frame[11] != node.number or not is_gmp:
            continue
        message = ip[(24, 48)[family == 6]:]
        if message[0] != REPORT[family]:
            found.append((message[0], pim.text(message[-size:]), 0))
            continue
        count, at = struct.unpack_from("!H", message, 6)[0], 8
        for _ in range(count):
            kind, sources = struct.unpack_from("!BxH", message, at)
            found.append((kind, pim.text(message[at + 4:at + 4 + size]), sources))
            at += 4 + size * (1 + sources)
        equal(at, len(message), "the report's length")
    return found


def check_no_leave(wire, node):
    for family in FAMILIES:
        equal([record for record in said(wire, node, family) if record[0] in (LEAVE[family], BLOCK)
               or (record[0] == TO_IN and not record[2])], [], "leaves")


def hasty_provider(lab, igmp):
    net = Home(lab, "interface lan fast-leave", igmp=igmp).start()
    lab.switch.ip(f"link set {net.wan.port(net.proxy)} type bridge_slave fastleave on")
    return net


def join(sets, node, interface=None, **options):
    return [flows.receive(node, interface, **options).settle() for flows in sets]


def leave(listeners):
    for listener in listeners:
        listener.leave()


def check(listeners, seconds):
    time.sleep(seconds)
    for listener in listeners:
        listener.check()


def either_leaves(lab, igmp):
    net = hasty_provider(lab, igmp)
    sets = [Flows(net.source, base).send(0.05, "wan") for base in (SSM, ASM)]
    tv, relay, wire = join(sets, net.tv), join(sets, net.proxy, "wan"), Capture(net.wan)
    leave(tv)
    check(relay, 1.5)
    tv = join(sets, net.tv)
    leave(relay)
    check(tv, 1.5)

    # The relay leaves while no agent runs, and the next one hears of it before the TV answers.
    relay = join(sets, net.proxy, "wan")
    net.proxy.stop(signal.SIGKILL)
    leave(relay)
    time.sleep(0.2)
    net.proxy.start()
    check(tv, 4)
    check_no_leave(wire, net.proxy)

    relay = join(sets, net.proxy, "wan")
    leave(tv)
    check(relay, 0.5)
    leave(relay)
    wait_for(lambda: not net.asked(), "the provider to forget the groups", 3, 0.5)

    # Nor does a proxy that stops take the relay's groups along.
    tv, relay = join(sets, net.tv), join(sets, net.proxy, "wan")
    wire.clear()
    net.proxy.stop()
    check(relay, 0.5)
    check_no_leave(wire, net.proxy)


def test_a_relay_and_a_tv(lab):
    either_leaves(lab, 3)


def test_a_relay_and_a_tv_behind_an_older_querier(lab):
    either_leaves(lab, 2)


def test_a_relay_that_wants_less_than_the_tv(lab):
    net = hasty_provider(lab, 3)
    flows = Flows(net.source, ASM).send(0.05, "wan")
    tv, wire = flows.receive(net.tv).settle(), Capture(net.wan)
    for options in ({"any": 0}, {"block": 1}):
        relay = flows.receive(net.proxy, "wan", **options)
        tv.check(1.2)
        relay.leave()
        tv.check(1.2)
    check_no_leave(wire, net.proxy)

    relay = flows.receive(net.proxy, "wan", any=0).settle()
    tv.leave()
    relay.check(1.2)
    for family in FAMILIES:
        assert (TO_IN, flows.group[family], 1) in said(wire, net.proxy, family)


def test_a_program_changes_channel_while_no_agent_runs(lab):
    """The kernel puts the leave and the join into one report. Only the leave has to wait."""
    net = hasty_provider(lab, 3)
    old, new = (Flows(net.source, ASM, offset=n).group for n in range(2))
    sockets = {family: udp_socket(net.proxy, family) for family in FAMILIES}

    def ask(option, groups):
        for family, it in sockets.items():
            address = struct.pack("H2x", it.family) + bytes(4 * (family == 6))
            it.setsockopt((socket.IPPROTO_IP, socket.IPPROTO_IPV6)[family == 6], option,
                          struct.pack("I0L", net.proxy.ifindex("wan"))
                          + (address + pim.raw(groups[family])).ljust(128, b"\0"))
    ask(MCAST_JOIN_GROUP, old)
    time.sleep(2)
    net.proxy.stop(signal.SIGKILL)
    ask(MCAST_LEAVE_GROUP, old)
    ask(MCAST_JOIN_GROUP, new)
    time.sleep(2)
    equal(net.asked(), {*old.values(), *new.values()})
    net.proxy.start()
    wait_for(lambda: net.asked() == set(new.values()), "the leave", 6, 1)


def test_no_more_than_a_host_would_say(lab):
    """Without a querier, in the version that the sysctls force"""
    net = Home(lab)
    net.proxy.sysctl("ipv4/conf/all/force_igmp_version", 2)
    net.proxy.sysctl("ipv6/conf/all/force_mld_version", 1)
    lab.build()
    time.sleep(12)
    wire = Capture(net.wan)
    net.proxy.start()
    flows = Flows(net.source, ASM)
    listener = flows.receive(net.tv)
    time.sleep(3)
    listener.leave()
    time.sleep(5)
    for family in FAMILIES:
        equal(said(wire, net.proxy, family),
              [(kind[family], flows.group[family], 0) for kind in (OLD_REPORT, OLD_REPORT, LEAVE)])


def test_an_older_querier_with_a_wrong_ttl_that_only_the_kernel_has_heard(lab):
    net = Home(lab)
    lab.build()
    raw = net.source.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP)
    raw.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"wan")
    raw.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 64)
    query, wire = b"\x11\x0a\xee\xf5" + bytes(4), Capture(net.wan)
    raw.sendto(query, ("224.0.0.1", 0))
    net.proxy.start()
    Flows(net.source, ASM, families=[4]).receive(net.tv)
    time.sleep(3)
    raw.sendto(query, ("224.0.0.1", 0))
    time.sleep(1)
    equal(said(wire, net.proxy, 4), [(OLD_REPORT[4], ASM[4], 0)] * 3)


harness.main(globals())
