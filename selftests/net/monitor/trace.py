#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Mtrace2. The messages that are made and read here follow the figures of RFC 8487."""
import json
import select
import socket
import struct
import time

from lib import harness, pim
from lib.env import FAMILIES, PROGRAMS, SLOWDOWN, between, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import TwoLastHops, chain, facing_speaker, use_rp
from lib.wire import udp_socket

PORT = 33435
QUERY, REQUEST, REPLY = 1, 2, 3
BLOCK = {4: "!BHxI4s4s4sQQQHHBxBB", 6: "!BHxIII16s16sQQQHH2xBB"}


def trace(node, *words):
    return json.loads(node.run(f"{PROGRAMS}/packpimctl", "-j", "trace", *words).stdout)


def reasons(node, *words):
    return [hop["reason"] for hop in trace(node, *words)]


class Client:
    def __init__(self, node, family, source):
        self.socket, self.family, self.id = udp_socket(node, family), family, 0
        self.address, self.source = node.address(family), source
        self.socket.bind((self.address, 0))

    def message(self, kind=QUERY, hops=9, client=None):
        self.id += 1
        addresses = b"".join(map(pim.raw, (SSM[self.family], self.source, client or self.address)))
        return (struct.pack("!BHB", kind, 8 + len(addresses), hops) + addresses
                + struct.pack("!HH", self.id, self.socket.getsockname()[1])
                + struct.pack("!BH", 4, size := struct.calcsize(BLOCK[self.family])).ljust(
                    size, b"\0") * (kind != QUERY))

    def ask(self, to, *messages):
        for message in messages:
            self.socket.sendto(message, (to, PORT))
        replies = []
        while select.select([self.socket], [], [], 0.3 * SLOWDOWN)[0]:
            replies.append(self.socket.recv(2000))
        return replies


def test_it_shows_where_packets_are_lost(lab):
    source, routers, receiver = chain(lab, 3)
    lab.start()
    flows = Flows(source).send(0.005 * SLOWDOWN, exact=True)
    flows.receive(receiver).settle()
    routers[1].nft("prerouting", "ip daddr 232.0.0.0/8 numgen inc mod 5 0 drop",
                   "ip6 daddr ff3e::/16 numgen inc mod 5 0 drop")
    for family in FAMILIES:
        flow, last = flows.pairs(family)[0], routers[2].address(family, lab.links[3])
        for node, words in ((routers[2], flow), (receiver, (*flow, "via", last))):
            hops = trace(node, *words)
            equal([(hop["reason"], hop["upstream"]) for hop in hops], [
                ("no-error", routers[1].link_address(family, lab.links[2])),
                ("no-error", routers[0].link_address(family, lab.links[1])), ("no-error", None)])
            for hop, share in zip(hops, (0.8, 0.8, 1)):
                between(hop["packet-rate"] * flows.interval / share, 0.92, 1.08, "the rate")
            equal((hops[0]["lost"], hops[2]["lost"]), (0, None))
            between(hops[1]["loss-percent"], 20 - SLOWDOWN, 20 + SLOWDOWN)
    assert routers[2].ctl("trace", *flows.pairs(4)[0]).stdout.endswith(
        f"are lost between {routers[0].address(4, lab.links[1])} and "
        f"{routers[1].address(4, lab.links[2])}\n")


def test_each_hop_gives_its_reason(lab):
    source, routers, receiver = chain(lab, 3, "spt-switch never")
    use_rp(lab, routers[1])
    routers[1].config.append("interface l1 boundary 232.9.0.0/16 boundary ff3e::9:0/112")
    lab.start()
    flows, last = Flows(source, ASM).send(), routers[2]
    flows.receive(receiver).settle()
    routes = [router.status(4)["routes"] for router in routers]
    for family, bounded, nowhere in ((4, "232.9.0.1", "192.0.2.1"),
                                     (6, "ff3e::9:1", "2001:db8:9::1")):
        origin, group = flows.pairs(family)[0]
        equal(reasons(last, group), ["no-error", "reached-rp"])
        equal(reasons(last, origin, group), ["no-error"] * 3)
        equal(reasons(last, origin, bounded), ["not-forwarding", "scoped", "not-forwarding"])
        equal(reasons(last, nowhere, SSM[family]), ["no-route"])
    equal([router.status(4)["routes"] for router in routers], routes)


def test_a_router_that_does_not_answer(lab):
    source, routers, _ = chain(lab, 4)
    lab.start()
    routers[1].reload("mtrace off")
    equal([f":{PORT:X} " in router.read("udp") for router in routers[:2]], [True, False])
    for family in FAMILIES:
        hops = trace(routers[3], source.address(family), SSM[family])
        equal([hop["reason"] for hop in hops], ["not-forwarding"] * 2 + ["silent"])
        equal(hops[2]["address"], routers[1].link_address(family, lab.links[2]))
    assert "'mtrace off'" in routers[1].ctl("trace", source.address(4), SSM[4], check=False).stderr


def test_a_path_too_long_for_one_message(lab):
    source, routers, _ = chain(lab, 4)
    lab.start()
    for router in routers:
        router.ip(*(f"link set {link.name} mtu 160" for link in router.links))
    wait_for(lambda: reasons(routers[3], source.address(4), SSM[4])
             == ["not-forwarding", "no-space", "not-forwarding", "not-forwarding"], "all hops")


def test_only_the_last_hop_answers(lab):
    net = TwoLastHops(lab).start()
    flows = Flows(net.source).send()
    flows.receive(net.receiver).settle()
    net.receiver.ip("route add 224.0.0.0/24 dev lan")
    for family, all_routers in ((4, "224.0.0.2"), (6, "ff02::2%lan")):
        client = Client(net.receiver, family, net.source.address(family))
        query = client.message()
        with net.receiver.inside():
            to = socket.getaddrinfo(all_routers, PORT)[0][4]
        client.socket.sendto(query, to)
        reply, = client.ask(net.b.address(family, net.lan), query)
        equal(reply[:len(query)], bytes([REPLY]) + query[1:])
        own, above = struct.iter_unpack(BLOCK[family], reply[len(query):])
        equal(own[:2] + own[-1:], (4, struct.calcsize(BLOCK[family]), 0))
        between((int(time.time()) + 32384 - (own[2] >> 16)) % 65536, 0, SLOWDOWN + 1, "the time")
        ways = (net.b.address(4, net.to_b), net.b.address(4, net.lan)) if family == 4 else (
            net.b.address(6, net.to_b),)
        at = 3 if family == 4 else 5
        equal(tuple(map(pim.text, own[at:at + len(ways) + 1])),
              (*ways, net.first.link_address(family, net.to_b)))
        equal(any(above[at + len(ways)]), False, "the first hop's upstream")
        assert 0 < own[at + len(ways) + 3] < 10_000

        query = client.message()
        reply, = client.ask(net.a.address(family, net.lan), query)
        equal(reply[len(query) + 3:].lstrip(b"\0"), b"\6", "WRONG_LAST_HOP")


def test_it_cannot_be_aimed_at_others(lab):
    source, router, speaker, lan = facing_speaker(lab)
    afar, = lab.hosts("afar")
    lab.link("behind", speaker, afar)
    lab.start()
    speaker.greet(router)
    for family in FAMILIES:
        to = router.address(family, lan)
        near, far, host = (Client(node, family, source.address(family))
                           for node in (speaker, afar, source))
        equal(far.ask(to, far.message()) + near.ask(to, near.message(client=far.address))
              + host.ask(router.address(family), host.message(REQUEST))
              + near.ask(to, near.message(REQUEST)) + far.ask(to), [])
        equal(router.counters(family)["drop-mtrace-denied"], 4)
        good = near.message()
        equal(near.ask(to, b"", good[:-1], b"\7" + good[1:], good + b"\7\0\4\0",
                       near.message(REPLY), near.message(client=SSM[family])), [])
        equal(router.counters(family)["drop-mtrace-malformed"], 6)

        began = time.monotonic()
        replies = near.ask(to, *(near.message() for _ in range(120)))
        between(len(replies), 40, 41 + 20 * (time.monotonic() - began), "Replies to a flood")
        assert router.counters(family)["drop-mtrace-rate"]
        equal(len(host.ask(router.address(family), host.message())), 1, "on another link")
    router.reload(f"mtrace-client {source.address(6)}/128")
    time.sleep(2)
    equal((len(host.ask(router.address(6), host.message())), near.ask(to, near.message())), (1, []))


harness.main(globals())
