#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""IGMP and MLD, against the kernel's own hosts."""
import socket
import struct
import time

from lib import harness, pim
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain, use_rp


def one_router(lab, *config):
    source, (router,), receiver = chain(lab, 1, *config)
    use_rp(lab, router)
    return source, router, receiver


def older_host(lab, igmp, mld):
    source, router, receiver = one_router(lab)
    receiver.sysctl("ipv4/conf/all/force_igmp_version", igmp)
    receiver.sysctl("ipv6/conf/all/force_mld_version", mld)
    lab.start()
    flows = Flows(source, ASM).send(1)
    listener = flows.receive(receiver).settle()
    equal([row["version"] for row in router.show("groups")], [igmp, mld])
    listener.check(300)
    listener.leave()
    return flows.tap(lab.links[1])


def test_igmpv2_and_mldv1_hosts(lab):
    older_host(lab, 2, 1).wait_silent(4)


def test_igmpv1_host_times_out(lab):
    tap = older_host(lab, 1, 2)
    time.sleep(5)
    equal([bool(account.packets) for account in tap.measure().values()], [True, False])
    tap.wait_silent(270)


def test_excluded_source(lab):
    source, router, receiver = one_router(lab)
    lab.start()
    unwanted, wanted = Flows(source, ASM).send(), Flows(source, ASM, first=99).send()
    unwanted.receive(receiver, block=1)
    wanted.tap(lab.links[1]).settle()
    unwanted.tap(lab.links[1]).wait_silent()
    for family in FAMILIES:
        equal([(row["source-address"], row["filter-mode"], row["wanted"])
               for row in router.show("groups", family=family)],
              [("*", "exclude", True), (unwanted.source[family], "exclude", False)])


def test_configured_older_querier(lab):
    source, router, receiver = one_router(lab, "interface l1 igmp-version 2 mld-version 1")
    lab.start()
    Flows(source, ASM).send().receive(receiver).settle()
    assert "V2" in receiver.read("igmp"), "the host did not hear an IGMPv2 query"


def test_malformed_report_is_not_half_applied(lab):
    _, router, receiver = one_router(lab)
    lab.start()
    sender = receiver.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP)
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, pim.raw(receiver.address(4)))
    for claimed in (2, 1):
        report = struct.pack("!BxxxxxHBxH", 0x22, claimed, 4, 0) + pim.raw(f"239.0.0.{claimed}")
        sender.sendto(report[:2] + pim.checksum(report) + report[4:], ("224.0.0.22", 0))
    equal([row["group"] for row in wait_for(lambda: router.show("groups"), "it")], ["239.0.0.1"])
    equal(router.counters(4)["drop-membership-malformed"], 1)


def test_snooping_bridge(lab):
    source, stays, leaves = lab.hosts("source stays leaves")
    querier, dr = lab.routers("querier dr")
    lab.link("origin", source, querier, dr)
    lan = lab.link("lan", querier, dr, stays, leaves, bridge="vlan_filtering 1 vlan_default_pvid 7 "
                   "mcast_snooping 1 mcast_igmp_version 3 mcast_mld_version 2")
    lab.start()
    flows = Flows(source).send(1)
    staying, leaving = flows.receive(stays).settle(), flows.receive(leaves).settle()
    # The bridge floods until it has known a querier for a while.
    staying.check(40)
    equal({row["querier"] for row in dr.show("interfaces", "interface", "lan")},
          {querier.link_address(family, lan) for family in FAMILIES})
    leaving.leave()
    staying.check(20)

    querier.stop()
    staying.check(420)
    equal({row["querier"] for row in dr.show("interfaces", "interface", "lan")},
          {dr.link_address(family, lan) for family in FAMILIES})


harness.main(globals())
