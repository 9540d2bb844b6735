#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Devices without an address, under another name, or unable to work."""
import time

from lib import harness, pim
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain, facing_speaker, use_rp
from lib.wire import Capture


def column(router, name, field):
    return [row.get(field) for row in router.show("interfaces", "interface", name)]


def test_unnumbered(lab):
    source, (first, last), receiver = chain(lab, 2)
    use_rp(lab, last)
    lab.build()
    ends = ((first, last, lab.links[2]), (last, first, lab.links[0]))

    def route(how):
        for near, far, beyond in ends:
            near.ip(*(f"route replace {target.prefixes()[0]} {how(far)}"
                      for target in (far, beyond)))

    for router in (first, last):
        router.ip("address flush dev l1 scope global")
    route(lambda far: f"via inet6 {far.link_address(6)} dev l1")
    for router in (first, last):
        router.start()
    listeners = [Flows(source, base).send().receive(receiver).settle()
                 for base in (ASM, SSM)]
    equal(column(first, "l1", "address"), [first.loopback(4), first.link_address(6)])
    equal(column(first, "l1", "address-borrowed"), [True, False])
    # The RP's address may be anycast, so it is the last to be borrowed.
    equal(column(last, "l1", "address")[0], last.address(4, lab.links[2]))

    # FRR's way to say the same
    for near, far, _ in ends:
        near.ip(f"neighbor add 169.254.0.1 dev l1 lladdr 02:00:00:00:02:{far.number:02x}")
    route(lambda far: "via 169.254.0.1 dev l1 onlink")
    first.ip("address add 2001:db8:aa::1/64 dev l1", "address add 192.0.2.1/32 dev lo",
             f"address del {first.loopback(4)}/32 dev lo")
    wait_for(lambda: ("l1", "192.0.2.1") in last.neighbors(), "another loan", 2)
    for listener in listeners:
        listener.check(1)


def test_an_ipv6_link_borrows_once_ipv4_is_routed_over_it(lab):
    _, router, speaker, _ = facing_speaker(lab)
    lab.build()
    router.sysctl("ipv4/nexthop_compat_mode", 0)
    router.run("ip", "-4", "address", "flush", "dev", "lan")
    router.start()
    equal(column(router, "lan", "problem"), ["has no address", None])
    router.ip(f"nexthop add id 1 via {speaker.address(6)} dev lan", "route add 192.0.2.0/24 nhid 1")
    wait_for(lambda: column(router, "lan", "address")[0] == router.loopback(4), "the loan", 2)
    equal(column(router, "lan", "dr-priority"), [0, 1])


def test_alternative_names(lab):
    source, (router,), receiver = chain(lab, 1)
    router.interfaces = ["uplink", "downlink", "l0"]
    lab.build()
    router.ip("link property add dev l0 altname uplink")
    router.start()
    equal(column(router, "downlink", "problem"), ["does not exist"] * 2)
    router.ip("link property add dev l1 altname downlink")
    listener = Flows(source).send().receive(receiver).settle()
    equal(column(router, "l0", "problem"),
          ["is another name of an interface that is configured already"] * 2)
    router.ip("link set l1 alias anything")
    listener.check(1)
    router.ip("link property del dev l0 altname uplink")
    wait_for(lambda: column(router, "l0", "problem") == [None] * 2, "the other name to serve")
    listener.settle()


def test_an_interface_that_cannot_work_says_so(lab):
    source, router, speaker, lan = facing_speaker(lab, "interface lan hello-interval 2")
    lab.start()
    flows = Flows(source).send(0.25)
    listener = flows.receive(speaker).settle()
    router.ip("link add red up type vrf table 7", "link add switch up type bridge",
              "link add bundle up type bond")
    own = f"{router.link_address(6)}/64"

    def says(words, families=FAMILIES):
        def said():
            problems = dict(zip(FAMILIES, column(router, "lan", "problem")))
            return all(words in (problems[family] or "") if family in families
                       else not problems[family] for family in FAMILIES) and problems
        problems = wait_for(said, words, every=0.2)
        for family in families:
            assert f"lan: ipv{family}: {problems[family]}" in router.log()

    def recovers(*commands):
        router.ip(*commands, f"address replace {own} dev lan",
                  f"address replace {router.address(6, lan)}/64 dev lan")
        listener.settle(15)

    router.ip("link set lan master red")
    says("is in a VRF")
    wire = Capture(lan)
    for family in FAMILIES:
        speaker.send(family, pim.hello())
    listener.check_silent(3)
    equal((wire.messages(by=router), router.neighbors()), ([], set()))
    recovers("link set lan nomaster")

    router.ip("link set lan master switch")
    says("is a port of a bridge")
    router.ip("link set lan down", "link set lan master bundle")
    says("is a port of a bond")
    router.ip("link set lan nomaster", "link set lan up multicast off")
    says("lacks the MULTICAST flag")
    router.ip(f"address replace {router.address(6, lan)}/64 dev lan")
    for family in FAMILIES:
        text = router.ctl("why", speaker.address(family), flows.group[family]).stdout
        assert "lan lacks the MULTICAST flag" in text, text
    lab.switch.ip(f"link set {lan.port(router)} down")
    says("no carrier")
    lab.switch.ip(f"link set {lan.port(router)} up")
    recovers("link set lan multicast on")

    router.ip("link set lan mtu 1200")
    says("MTU below 1280", [6])
    recovers("link set lan mtu 1500")
    router.sysctl("ipv6/conf/lan/disable_ipv6", 1)
    says("has IPv6 disabled", [6])
    router.sysctl("ipv6/conf/lan/disable_ipv6", 0)

    router.sysctl("ipv6/conf/lan/accept_dad", 1)
    router.sysctl("ipv6/conf/lan/dad_transmits", 1000)
    router.ip(f"address add {own} dev lan")
    says("tentative", [6])
    router.ip(f"address del {own} dev lan", f"address add {speaker.link_address(6)}/64 dev lan")
    says("failed duplicate address detection", [6])
    router.sysctl("ipv6/conf/lan/accept_dad", 0)
    recovers()

    router.ip("link add bare up type dummy", "link set bare multicast on",
              "link add tunnel up multicast on type gre remote 192.0.2.7",
              "address add 192.0.2.1/30 dev tunnel")
    router.reload("interface bare", "interface tunnel")
    assert "bare: ipv4: has no address" in router.log()
    assert "tunnel: the tunnel inherits the TTL" in router.log()


def test_a_refused_hello_is_logged(lab):
    _, router, speaker, lan = facing_speaker(lab)
    lab.start()
    other = {4: lan.host(4, 99), 6: "fe80::99"}
    for config, counter, cause in (
            ("interface lan passive", "drop-not-allowed", "the interface is passive"),
            ("interface lan neighbor 192.0.2.0/24", "drop-not-allowed", "no 'neighbor' option"),
            ("max-neighbors 1", "limit-neighbors", "the link is full")):
        router.reload(config)
        for family in FAMILIES:
            before = router.counters(family)[counter]
            speaker.send(family, pim.hello())
            speaker.send(family, pim.hello(), source=other[family])
            line = f"lan: refused from {other[family]}: a Hello, because {cause}"
            wait_for(lambda: line in router.log(), line)
            assert router.counters(family)[counter] > before
    speaker.send(6, pim.hello(), source=router.link_address(6))
    time.sleep(0.5)
    assert f"from {router.link_address(6)}: a Hello, because that is this router's" in router.log()


harness.main(globals())
