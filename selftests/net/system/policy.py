#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""IPsec, the firewall and "ip mrule" hold for every packet, whichever way the module sends it."""
import itertools
import select
import socket
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import Crowded, TwoLastHops, TwoPaths, chain, use_rp
from lib.wire import Capture, Sender, listen

GROUPS = {4: "232.0.0.0/8", 6: "ff3e::/16"}
KEY = "aead rfc4106(gcm(aes)) 0x" + "5a" * 20 + " 128"
SEGMENTS = [(socket.IPPROTO_UDP, 103, (1000).to_bytes(2, "little"))]


def test_ipsec_holds_on_every_interface(lab):
    net = Crowded(lab).start()
    router = net.router
    sets = [Flows(source, offset=n).send() for n, source in enumerate(net.sources)]
    listeners = [flows.receive(host).settle() for flows in sets for host in net.receivers]
    taps = [flows.tap(host.links[0]) for flows in sets for host in net.receivers]

    def policy(action, selector=""):
        router.ip("xfrm policy flush", *(
            f"xfrm policy add dst {GROUPS[family]} {selector} dir out {action(family)}"
            for family in FAMILIES))
        for counter in listeners + taps:
            counter.take()

    def all_silent(counters):
        time.sleep(3 * sets[0].interval)
        equal([account.packets for counter in counters for account in counter.take().values()],
              [0] * 2 * len(counters), "packets in plain text")

    for selector in ("", "proto udp dport 5001"):
        policy(lambda family: "action block", selector)
        all_silent(taps)

    # Through a tunnel to one receiver, which so gets a packet for each of the two ways out
    peer, link = net.receivers[1], net.links["extra-out"]
    ends = {family: f"src {router.address(family, link)} dst {peer.address(family)} proto esp"
            for family in FAMILIES}
    policy(lambda family: f"tmpl {ends[family]} mode tunnel")
    all_silent(taps)
    for node, family in itertools.product((router, peer), FAMILIES):
        node.add_ipsec_state(f"{ends[family]} spi 7 mode tunnel {KEY}")
    peer.ip(*(f"xfrm policy add dst {GROUPS[family]} dir in tmpl {ends[family]} mode tunnel"
              for family in FAMILIES))
    for listener in listeners[1::2]:
        wait_for(lambda: all(account.packets and account.duplicates
                             for account in listener.measure().values()), "decrypted packets")
    all_silent(taps)


def test_the_firewall_reads_the_link_header_of_segments(lab):
    source, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    # A first hop that keeps registering keeps its rule, and the Registers go nowhere.
    rp.nft("input", "meta l4proto pim @th,0,8 0x21 drop")
    nearby, = lab.hosts("nearby")
    lab.link("side", first, nearby)
    lab.switch.ip()
    for node in (first, nearby):
        node.ip()
    first.reload(*first.config)
    sockets = {family: listen(nearby, family, ASM[family]) for family in FAMILIES}
    wait_for(lambda: len(first.show("groups")) == 2, "the members")
    parts = [bytes([n]) * 1000 for n in range(5)]
    mac = f"02:00:00:00:01:{source.number:02x}"
    for family, listener in sockets.items():
        sender = Sender(source, family, ASM[family])
        first.nft("forward", f"ether saddr != {mac} drop")
        sender.send(b"".join(parts), SEGMENTS)
        equal([listener.recv(2000) for _ in parts], parts)
        first.nft("forward", f"ether saddr {mac} drop")
        sender.send(b"".join(parts), SEGMENTS)
        equal(select.select([listener], [], [], SLOWDOWN)[0], [], "sockets with data")


def test_the_firewall_sees_the_path_that_a_packet_came_by(lab):
    net = TwoPaths(lab)
    net.last.config.append("mofrr")
    net.start().use_both()
    flows = Flows(net.source).send(0.02)
    listener = flows.receive(net.receiver).settle()
    flows.tap(net.from_a).settle().leave()
    net.last.nft("forward", "iifname from-a drop")
    listener.check()
    net.to_b.cut(net.b)
    listener.check_silent(1)
    net.last.nft("forward", "iifname != from-a drop")
    listener.settle()


def test_what_may_not_be_routed_is_not_registered(lab):
    source, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    first.nft("input", "meta l4proto pim @th,0,8 0x22-0x23 drop")
    listener = Flows(source, ASM).send(0.05).receive(receiver).settle()
    wire = Capture(lab.links[1])
    for family in FAMILIES:
        wire.wait(pim.REGISTER, family)
        first.run("ip", f"-{family}", "mrule", "add", "pref", "9", "iif", "l0", "prohibit")
    time.sleep(0.1 * SLOWDOWN)
    wire.clear()
    listener.check_silent(1)
    equal(wire.messages(pim.REGISTER), [])


def test_ipsec_holds_for_a_takeover_and_for_our_own_packets(lab):
    net = TwoLastHops(lab, "interface lan standby").start()
    relayed = Flows(net.source).send(0.02)
    relayed.receive(net.receiver).settle()
    own = Flows(net.a, SSM, offset=1)
    own.source = {family: net.a.loopback(family) for family in FAMILIES}
    net.lan.cut(net.b)
    own.receive(net.source)
    net.source.ip(*net.source.route_commands(net.a.prefixes(), net.first, net.origin))
    own.send(0.02, interface="lan")
    taps = [relayed.tap(net.lan).settle(), own.tap(net.to_a).settle()]
    net.a.ip(*(f"xfrm policy add dst {GROUPS[family]} proto udp dir out action block"
               for family in FAMILIES))
    for tap in taps:
        tap.check_silent()


def test_no_register_exposes_what_ipsec_protects(lab):
    source, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    link = lab.links[1]
    wire = Capture(link)
    ends = {family: f"src {first.address(family, link)} dst {rp.address(family, link)} proto esp"
            for family in FAMILIES}

    def protect(selector):
        for family in FAMILIES:
            for node, way in ((first, "out"), (rp, "in")):
                node.ip(f"xfrm policy add {selector(family)} dir {way} tmpl {ends[family]} "
                        "mode tunnel")

    def new_source(offset):
        flows = Flows(source, ASM, offset=offset)
        listener = flows.receive(receiver)
        wait_for(lambda: rp.show("groups", "group", flows.group[6]), "the members")
        flows.send(0.05 * SLOWDOWN, rounds=20).finish()
        return listener

    for node, family in itertools.product((first, rp), FAMILIES):
        node.add_ipsec_state(f"{ends[family]} spi 7 mode tunnel {KEY}")
    protect(lambda family: f"dst {ASM[family]}/{24 if family == 4 else 64} proto udp")
    for family, account in new_source(0).check().items():
        between(account.packets, 19, 20, "all but what came before the RP's Join")
        registers = wire.messages(pim.REGISTER, family)
        assert registers and all(message.size <= 88 for message in registers), registers

    protect(lambda family: f"dst {rp.loopback(family)} proto 103")
    wire.clear()
    new_source(1).check_complete(20)
    equal(wire.messages(pim.REGISTER), [])


harness.main(globals())
