#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""MSDP with several peers: which RP we name, whom we believe, and who else is told."""
import signal
import socket
import time

from lib import harness, msdp, wire
from lib.anycast import RP, TwoRps, peer_line, wait_established
from lib.env import SLOWDOWN, equal, wait_for
from lib.flows import ASM, Flows, nth
from lib.peers import Frr
from lib.topologies import chain


def link_peer_line(own, peer):
    link = next(link for link in own.links if link in peer.links)
    return f"msdp-peer {peer.address(4, link)} source {own.address(4, link)}"


def peer_over_link(one, other):
    one.config.append(link_peer_line(one, other))
    other.config.append(link_peer_line(other, one))


def listen(flows, host, rp):
    listener = flows.receive(host)
    wait_for(lambda: rp.show("routes", "group", flows.group[4]), "the shared tree")
    return listener


def arrives_whole(flows, *listeners):
    flows.send(0.02 * SLOWDOWN, rounds=50)
    for listener in listeners:
        listener.check_complete(50)


def test_we_name_the_rp_to_peers_on_links(lab):
    """right has no route to the link between middle and left, and a second peer."""
    source, receiver = lab.hosts("source receiver")
    left, middle, right, beyond = lab.routers("left middle right beyond")
    lab.link("origin", source, middle)
    lab.link("edge", right, receiver)
    for router in lab.nodes[2:]:
        router.config.append(f"rp {router.loopback(4)}")
    for one, other in ((middle, left), (middle, right), (right, beyond)):
        lab.link(f"to-{other.name}", one, other)
        peer_over_link(one, other)
    lab.start()
    right.ip(f"route del {left.links[0].prefixes()[0]}")
    wait_established(middle, right)
    flows = Flows(source, ASM, families=[4])
    arrives_whole(flows, listen(flows, receiver, right))
    equal([row["originator"] for router in lab.nodes[2:] for row in router.show("sources")],
          [middle.loopback(4)] * 4)


def test_frr_passes_our_sources_on(lab):
    """source - ours - FRR - far - receiver. ours has another peer first, on a private link."""
    source, receiver, private = lab.hosts("source receiver private")
    frr = lab.add(Frr, "frr")
    ours, far = lab.routers("ours far")
    lab.link("origin", source, ours)
    hidden = lab.link("hidden", ours, private)
    lab.link("edge", far, receiver)
    ours.config.append(link_peer_line(ours, private))
    frr.use_rp(frr.loopback)
    frr.config += ["router pim", "msdp timers 60 75 2"]
    for router in (ours, far):
        link = lab.link(f"to-{router.name}", frr, router)
        router.config += [f"rp {router.loopback(4)}", link_peer_line(router, frr)]
        frr.config.append(f"msdp peer {router.address(4, link)} source {frr.address(4, link)}")
    lab.start()
    frr.ip(f"route del {hidden.prefixes()[0]}")
    wait_established(far)
    wait_for(lambda: any(row["state"] == "established" for row in ours.show("msdp")), "FRR", 40, 1)
    flows = Flows(source, ASM, families=[4])
    listener = listen(flows, receiver, far)
    flows.send(0.5)
    listener.settle(20).check(3)
    equal([row["originator"] for row in far.show("sources")], [ours.loopback(4)])


def test_a_pair_that_peers_over_a_link_shares_its_address(lab):
    net = TwoRps(lab, "msdp")
    lab.link("between", net.a, net.b, cost=10)
    for rp in (net.a, net.b):
        rp.config.pop()
    peer_over_link(net.a, net.b)
    net.start()
    flows = Flows(net.source, ASM, families=[4])
    arrives_whole(flows, net.listen(flows))
    assert f"seems to have the RP address {RP[4]} too" in net.b.log()


def test_the_highest_peer_that_way_does_not_bring_the_source(lab):
    """source - near - middle - core - far - receiver, and a stub domain on core."""
    source, (near, middle, core, far), receiver = chain(lab, 4)
    stub, = lab.routers("stub")
    lab.link("stub", core, stub)
    for router in (near, middle, far, stub):
        router.config.append(f"rp {router.loopback(4)}")
    for one, other in ((near, middle), (middle, far), (far, stub)):
        one.config.append(peer_line(one, other))
        other.config.append(peer_line(other, one))
    lab.start()
    wait_established(middle, far)
    flows = Flows(source, ASM, families=[4])
    listener = listen(flows, receiver, far)
    flows.send(0.2)
    listener.settle(3).check(6)
    cure = f"add 'msdp-rpf-peer {middle.loopback(4)}'"
    assert cure in far.log() and cure in far.ctl("why", *flows.pairs(4)[0]).stdout
    equal(stub.show("sources"), [])

    far.reload(*far.config, f"msdp-rpf-peer {middle.loopback(4)}")
    wait_for(lambda: stub.show("sources"), "the next announcement", 65, 10)
    assert "msdp-rpf" not in far.why(*flows.pairs(4)[0])[None]
    listener.check()


def test_a_source_that_only_a_wrong_peer_brings_is_logged(lab):
    """Its RP is the other peer. The first source comes from both, as in any loop of peerings."""
    right, wrong = lab.hosts("right wrong")
    router, = lab.routers("router")
    lan = lab.link("lan", right, wrong, router)
    router.config += [f"rp {router.loopback(4)}", link_peer_line(router, right),
                      link_peer_line(router, wrong)]
    lab.start()
    sockets = [host.socket(socket.AF_INET, socket.SOCK_STREAM) for host in (wrong, right)]
    for each in sockets:
        each.connect((router.address(4, lan), msdp.PORT))
    wait_established(router)
    pairs = [(lan.host(4, 100), ASM[4]), (lan.host(4, 101), ASM[4])]
    listen(Flows(right, ASM, families=[4]), right, router)
    for each, some in zip(sockets, (pairs, pairs[:1])):
        each.sendall(msdp.source_active(right.address(4), some))
        time.sleep(1)
    time.sleep(5)
    equal([row["source-address"] for row in router.show("sources")], [pairs[0][0]])
    line, = [line for line in router.log().splitlines() if "peer-RPF" in line]
    assert pairs[1][0] in line and f"expected from {right.address(4)}" in line, line
    assert {"msdp", "msdp-rpf"} <= set(router.why(ASM[4])[None])

    sockets[1].sendall(msdp.source_active(right.address(4), pairs))
    wait_for(lambda: "msdp-rpf" not in router.why(ASM[4])[None], "the doubt to end", 2)


def a_set_with_a_neighbouring_domain(lab, *peering, start=True):
    net = TwoRps(lab, "registers")
    net.abroad, = lab.hosts("abroad")
    net.foreign, = lab.routers("foreign")
    lab.link("abroad", net.abroad, net.foreign)
    lab.link("border", net.foreign, net.a)
    net.foreign.config.append(f"rp {net.foreign.loopback(4)}")
    for member in (getattr(net, name) for name in peering):
        member.config.append(peer_line(member, net.foreign))
        net.foreign.config.append(peer_line(net.foreign, member))
    return net.start() if start else net


def test_a_member_without_peers_hears_of_their_sources(lab):
    net = a_set_with_a_neighbouring_domain(lab, "a")
    flows = Flows(net.abroad, ASM, families=[4])
    arrives_whole(flows, net.listen(flows))

    late = Flows(net.abroad, ASM, offset=1, families=[4]).send(0.5)
    time.sleep(5)
    net.b.restart()
    time.sleep(65)
    late.receive(net.receiver).settle(3).check(2)


def test_a_member_with_peers_does_not_announce_foreign_sources(lab):
    net = a_set_with_a_neighbouring_domain(lab, "a", "b")
    flows = Flows(net.abroad, ASM, families=[4])
    arrives_whole(flows, net.listen(flows))
    inner = Flows(net.source, ASM, offset=1, families=[4])
    arrives_whole(inner, net.listen(inner))
    for member in (net.a, net.b):
        equal([row["local"] for row in member.show("sources")], [False, True])


def test_a_member_hears_of_a_source_from_its_set_before_its_peer(lab):
    """So it has joined, and has had packets natively, when its peer's copies of them come."""
    net = a_set_with_a_neighbouring_domain(lab, "a", start=False)
    slow = lab.link("slow", net.foreign, net.b, cost=10)
    peer_over_link(net.foreign, net.b)
    net.b.config.append(f"max-path-difference {100 * SLOWDOWN}")
    net.start()
    slow.delay(25 * SLOWDOWN)
    flows = Flows(net.abroad, ASM, families=[4])
    counter = net.listen(flows)
    arrives_whole(flows, counter)
    counter.leave()

    # The agent finds the copies and the report of the first native packet at once.
    group = nth(ASM[4], 1)
    listener, sender = wire.listen(net.receiver, 4, group), wire.Sender(net.abroad, 4, group)
    wait_for(lambda: net.b.show("routes", "group", group), "the shared tree")
    sender.send(b"0")
    time.sleep(0.01 * SLOWDOWN)
    net.b.process.send_signal(signal.SIGSTOP)
    sender.send(b"1")
    time.sleep(0.04 * SLOWDOWN)
    net.b.process.send_signal(signal.SIGCONT)
    time.sleep(SLOWDOWN)
    sender.send(b"end")
    equal(sorted(iter(lambda: listener.recv(9), b"end")), [b"0", b"1"])


harness.main(globals())
