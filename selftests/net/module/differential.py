#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""
Whatever holds for a packet under bare ipmr holds under packpim. The same packets go through
both, and the same frames and counts must come of them, while set-ups come and go on the
running routers. PACKPIM_SEED draws other packets, orders and mixes.

The packets keep clear of one intended difference: an IPv4 GSO packet with DF that is longer
than the MTU, although its segments are not.
"""
import contextlib
import itertools
import os
import random
import re
import socket
import struct
import time

from lib import frames, harness, pim
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import SSM, series
from lib.frames import DESTINATION, DONT_FRAGMENT, ETHERTYPES, HOP_BY_HOP, ROUTING, UDP
from lib.twins import (DOMAINS, ETH_P_ALL, LEVELS, Flow, Packet, Side, Table, Twins, address,
                       drain, mac, packet_socket)
from lib.vrf import vrf_lab
from lib.wire import SO_RCVBUFFORCE, UDP_PORT, udp_socket

SEED = int(os.environ.get("PACKPIM_SEED", "1"))
IP_ROUTER_ALERT, MCAST_JOIN_GROUP = 5, 42

CABLES = ["in", "side", "a", "b", "c"]
IN, SIDE = 1, 2
REMOTE = {4: "192.0.2.9", 6: "2001:db8:aa::9"}


def host(link):
    return {family: address(link, family, 2) for family in FAMILIES}


def group(n):
    """It has bits that its MAC address has no room for."""
    return {4: f"232.129.2.{n}", 6: f"ff3e::1:8001:{n}"}


FLOWS = [Flow(REMOTE, group(1), "in", ["a", "b"]), Flow(REMOTE, group(2), "in", ["a"]),
         Flow(host(IN), group(1), "in", ["a", "b", "c"]), Flow(host(SIDE), group(3), "side", ["c"])]


def route_to_remote(link):
    return [f"route replace {REMOTE[family]} via {address(link, family, 2)}" for family in FAMILIES]


class Maker:
    """Draws packets. Each bears its name, and has a UDP port of its own."""

    def __init__(self, links):
        self.random, self.links = random.Random(SEED), links
        self.numbers, self.packets, self.fates = itertools.count(10000), [], {}

    def datagram(self, flow, family, name, size=None, partial=False):
        """`size` is that of the IP packet."""
        size = size - (28 if family == 4 else 48) if size else self.random.randrange(40, 400)
        data = (f"<{name}>".encode() + self.random.randbytes(size))[:size]
        return frames.udp(flow.source[family], flow.group[family], data, next(self.numbers),
                          partial=partial)

    def frame(self, flow, family, packet, link=None, to=None):
        return ((to or frames.group_mac(flow.group[family]))
                + mac(self.links[link or flow.way_in], 2) + ETHERTYPES[family] + packet)

    def packet(self, flow, family, body, **header):
        header = {"ttl": self.random.randrange(3, 255), "tos": self.random.randrange(256),
                  "ident": next(self.numbers), **header}
        return frames.ip(flow.source[family], flow.group[family], body, **header)

    def add(self, flow, family, name, passes=True, size=None, link=None, to=None, segment=None,
            before=b"", spoil=bytes, **header):
        """`before` are extension headers. With `segment`, even 0, it is left to offloads."""
        body = before + self.datagram(flow, family, name, size, segment is not None)
        frame = self.frame(flow, family, spoil(self.packet(flow, family, body, **header)), link, to)
        self.packets.append(Packet(link or flow.way_in, frame if segment is None else
                                   (frames.offload(family, segment), frame)))
        self.fates[name, family] = passes

    def add_fragments(self, flow, family, name, size, flags=0):
        self.packets += [Packet(flow.way_in, self.frame(flow, family, part)) for part in
                         frames.fragments(flow.source[family], flow.group[family],
                                          self.datagram(flow, family, name, 2 * size - 200), size,
                                          next(self.numbers), flags)]
        self.fates[name, family] = True

    def take(self, wrap=lambda link, frame: (link, frame)):
        packets, self.packets = self.packets, []
        parts = [(link, *(data if isinstance(data, tuple) else (frames.NO_OFFLOAD, data)))
                 for link, data in packets]
        return [Packet(cable, offload + frame) for link, offload, inner in parts
                for cable, frame in [wrap(link, inner)]]

    def add_plain(self, flows):
        for flow, family in itertools.product(flows, FAMILIES):
            self.add(flow, family, "plain")

    def add_sizes(self, flow, longest=1500):
        for family in FAMILIES:
            for size in (1300, 1301, longest):
                self.add(flow, family, f"{size} bytes", size=size)
            self.add_fragments(flow, family, "fragments", 1352)
            self.add(flow, family, "partial checksum", segment=0)
            self.add(flow, family, "short segments", size=1200, segment=500, flags=DONT_FRAGMENT)
            self.add(flow, family, "long segments", size=3000, segment=1350)
        for size in (1300, 1301):
            self.add(flow, 4, f"{size} bytes, df", size=size, flags=DONT_FRAGMENT)
        self.add_fragments(flow, 4, "fragments, df", 1352, DONT_FRAGMENT)
        self.add(flow, 4, "long, with options", size=1400, options=b"\x94\4\0\0\7\7\4\0\0\0\0\0")

    def add_oddities(self, flow):
        for family in FAMILIES:
            for ttl in (0, 1, 2, 255):
                self.add(flow, family, f"ttl {ttl}", ttl > 1, ttl=ttl)
            for tos in (0, 0xb9, 0x02, 0xff):
                self.add(flow, family, f"tos {tos}", tos=tos)
            for link in ("side", "a", "c"):
                self.add(flow, family, f"comes on {link}", False, link=link)
            self.add(flow, family, "no udp", protocol=253)
            self.add(flow, family, "padded", spoil=lambda packet: packet + bytes(9))
            self.add(flow, family, "cut short", False, spoil=lambda packet: packet[:-1])
            self.add(flow, family, "to our mac", to=mac(IN, 1))
            self.add(flow, family, "to all macs", to=b"\xff" * 6)
            self.add(flow, family, "to another mac", False, to=mac(IN, 7))
        self.add(flow, 4, "bad checksum", False,
                 spoil=lambda packet: packet[:10] + bytes([packet[10] ^ 1]) + packet[11:])
        for name, passes, options in (
                ("router alert", True, b"\x94\4\0\0"),
                ("record route", True, b"\7\x0b\4" + bytes(9)),
                ("full record", True, b"\7\7\x08\1\2\3\4\0"),
                ("unknown option", True, b"\1\x9e\3\0"),
                ("source route", False, b"\x83\7\4\1\2\3\4\0"),
                ("option too long", False, b"\7\x09\4\0"),
                ("bad pointer", False, b"\7\7\1" + bytes(5))):
            self.add(flow, 4, name, passes, options=options)
        for name, passes, protocol, rest in (
                ("hop by hop", True, HOP_BY_HOP, b"\0\1\4\0\0\0\0"),
                ("router alert", True, HOP_BY_HOP, b"\0\5\2\0\1\1\0"),
                ("alert for mld", False, HOP_BY_HOP, b"\0\5\2\0\0\1\0"),
                ("option to skip", True, HOP_BY_HOP, b"\0\x1e\4\0\0\0\0"),
                ("option to refuse", False, HOP_BY_HOP, b"\0\x9e\4\0\0\0\0"),
                ("option too long", False, HOP_BY_HOP, b"\0\1\7\0\0\0\0"),
                ("destination options", True, DESTINATION, b"\0\x9e\4\0\0\0\0"),
                ("routing header", True, ROUTING, b"\0\xfd\0\0\0\0\0")):
            self.add(flow, 6, name, passes, protocol=protocol, before=bytes([UDP]) + rest)


# A change is a function of a Side that returns a context manager.

def ip(do, undo):
    """In a command, {4|6} makes one for each family, with the words on either side."""
    def spelt(commands):
        return [re.sub(r"\{(.*?)\|(.*?)\}", rf"\{n}", command) for command in commands.split("; ")
                for n in (1, 2)[:1 + ("{" in command)]]

    @contextlib.contextmanager
    def change(side):
        side.router.ip(*spelt(do))
        yield
        side.router.ip(*spelt(undo))
    return change


def program(do, undo):
    @contextlib.contextmanager
    def change(side):
        side.router.run(*do.split())
        yield
        side.router.run(*undo.split())
    return change


def together(*changes):
    @contextlib.contextmanager
    def change(side):
        with contextlib.ExitStack() as stack:
            for part in changes:
                stack.enter_context(part(side))
            yield
    return change


def sysctl(name, value):
    @contextlib.contextmanager
    def change(side):
        side.router.sysctl(name, value)
        yield
        side.router.sysctl(name, 0)
    return change


def mrules(*rules):
    @contextlib.contextmanager
    def change(side):
        def each(verb):
            for family in FAMILIES:
                side.router.run("ip", f"-{family}", "-batch", "-",
                                input="".join(f"mrule {verb} {rule}\n" for rule in rules))
        each("add")
        yield
        each("del")
    return change


def firewall(chains, kind="inet", tables=itertools.count(1)):
    """`chains` has the rules for each hook. What they count is compared."""
    table = f"{kind} t{next(tables)}"
    text = f"table {table} {{\n" + "".join(
        f"chain c{n} {{ type {hook};\n{rules}\n}}\n"
        for n, (hook, rules) in enumerate(chains.items())) + "}\n"

    @contextlib.contextmanager
    def change(side):
        def counted():
            listing = side.router.run("nft", "list", "table", table).stdout
            return {f"rule-{name}": (int(packets), int(size)) for packets, size, name in
                    re.findall(r'packets ([1-9]\d*) bytes (\d+).* comment "(.*)"', listing)}
        side.router.run("nft", "-f", "-", input=text)
        with side.observing(counted) if "counter" in text else contextlib.nullcontext():
            yield
        side.router.run("nft", "delete", "table", table)
    return change


def hook(name, *rules):
    return firewall({f"filter hook {name} priority 0": "\n".join(rules)})


def to_group(n, action):
    return f"ip daddr {group(n)[4]} {action}\nip6 daddr {group(n)[6]} {action}"


def to_data(action):
    """Control traffic has to reach the cables, where it is noticed."""
    return f"ip daddr 232.0.0.0/8 {action}\nip6 daddr ff3e::/16 {action}"


def counting(name, *matches):
    return hook(name, *(f'meta l4proto udp {match} counter comment "{n}"'
                        for n, match in enumerate(matches)))


def tracking(zone, chains):
    """In a zone of its own, it meets none of the connections of an earlier set-up."""
    return firewall({"filter hook prerouting priority raw": f"ct zone set {zone}", **chains})


def reading(name, make):
    """`make` opens sockets on the router. What they receive is compared."""
    @contextlib.contextmanager
    def change(side):
        readers = {family: make(side.router, family) for family in FAMILIES}
        for reader in readers.values():
            reader.setblocking(False)
            reader.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20)

        def received(reader, family):
            if reader.family != socket.AF_PACKET:
                return drain(reader)
            return [frame for kind, frame in map(frames.examine, drain(reader)) if kind == family]
        with side.observing(lambda: {f"{name}/{family}": received(reader, family)
                                     for family, reader in readers.items()}):
            yield
        for reader in readers.values():
            reader.close()
    return change


def capture(link, protocols=None):
    return reading(f"capture-{link}", lambda router, family: packet_socket(
        router, link, protocols[family] if protocols else ETH_P_ALL))


def listener(link):
    """It names no source, so the agent has nothing to forward for its sake."""
    def make(router, family):
        reader = udp_socket(router, family)
        reader.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reader.bind((group(1)[family], UDP_PORT))
        reader.setsockopt(LEVELS[family], MCAST_JOIN_GROUP, struct.pack(
            "I4xH2x124s", router.ifindex(link), DOMAINS[family],
            bytes(4 * (family == 6)) + pim.raw(group(1)[family])))
        return reader
    return reading(f"listener-{link}", make)


def alert_socket(router, family):
    reader = router.socket(DOMAINS[family], socket.SOCK_RAW, UDP)
    if family == 4:
        reader.setsockopt(socket.IPPROTO_IP, IP_ROUTER_ALERT, 1)
    return reader


@contextlib.contextmanager
def second_table(side):
    table = Table(side.router, 77).own(CABLES)
    for flow in FLOWS:
        table.add(flow._replace(ways_out=["b"]))
    yield
    table.close()


def followed(change, flows=()):
    """The agent answers the change with these `flows`, and its end with the usual ones."""
    @contextlib.contextmanager
    def both(side):
        with change(side):
            if flows:
                side.follow(flows)
            yield
        side.follow(FLOWS)
    return both


def await_state(side, link, *states):
    wait_for(lambda: side.router.run("ip", "-br", "link", "show", "dev", link).stdout.split()[1]
             in states, f"{link} to be {states[0]}", every=0.5)


def down(link):
    @contextlib.contextmanager
    def change(side):
        side.router.ip(f"link set dev {link} down")
        yield
        side.router.ip(*side.bring_up(link))
        await_state(side, link, "UP")
    return change


def no_carrier(link):
    @contextlib.contextmanager
    def change(side):
        # The kernel's answers to the last query would be counted, and not be seen.
        time.sleep(1.1)
        side.wire.ip(f"link set dev {link} down")
        await_state(side, link, "LOWERLAYERDOWN", "DOWN")
        yield
        side.wire.ip(f"link set dev {link} up")
        await_state(side, link, "UP")
    return change


def mtu(link, size):
    return ip(f"link set dev {link} mtu {size}", f"link set dev {link} mtu 1500")


def new_mac(link):
    @contextlib.contextmanager
    def change(side):
        side.router.ip(f"link set dev {link} address 02:aa:bb:cc:dd:ee")
        yield
        side.router.ip(f"link set dev {link} address {side.mac(link)}")
    return change


def policy(selector, action):
    return ip(f"xfrm policy add {selector} dir out {action}",
              f"xfrm policy delete {selector} dir out")


def unlike(ours, reference):
    return lambda side: (reference if side.is_reference else ours)(side)


@contextlib.contextmanager
def esp(side):
    """Without a cipher there is no random IV."""
    ends = f"src {address(4, 4, 1)} dst {address(4, 4, 2)} proto esp"
    side.router.add_ipsec_state(f'{ends} spi 7 mode tunnel enc cipher_null "" auth digest_null ""')
    with policy(f"dst {group(2)[4]}", f"tmpl {ends} mode tunnel")(side):
        yield
    side.router.ip("xfrm state flush")


class Setup:
    """
    The keywords say what the change does to the reference's outcome, which it `stops`,
    `alters` or `keeps` in the named parts. A name without a family stands for both.
    Those `within` come and go while it is in force. It is tried with these `packets`.
    """

    def __init__(self, name, change, *within, packets="plain", mixes=True, **effects):
        assert effects, name
        self.name, self.change, self.within = name, change, within
        self.packets, self.mixes, self.effects = packets, mixes, effects

    def missed_effects(self, before, after):
        for effect, names in self.effects.items():
            for name in names.split():
                whole = "/" in name or name.startswith("rule-")
                for part in [name] if whole else [f"{name}/{family}" for family in FAMILIES]:
                    old, new = before.get(part), after.get(part)
                    if not {"stops": old and not new, "alters": new and new != old,
                            "keeps": old and new == old}[effect]:
                        yield f"{effect} {part}"


GROUP_2, SOURCE = "{%s|%s}" % tuple(group(2).values()), "{%s|%s}" % tuple(REMOTE.values())
MOVED = ip("; ".join(route_to_remote(SIDE)), "; ".join(route_to_remote(IN)))
STRICT, LOOSE = sysctl("ipv4/conf/in/rp_filter", 1), sysctl("ipv4/conf/all/rp_filter", 2)

FIREWALL = [
    Setup("a drop in PREROUTING", hook("prerouting", "iifname side drop"), alters="c", keeps="a"),
    Setup("a drop in FORWARD", hook("forward", 'iifname "in" oifname b drop'), stops="b",
          keeps="a"),
    Setup("a drop in POSTROUTING", hook("postrouting", to_data("oifname a drop")), stops="a",
          keeps="b"),
    Setup("mangling one copy in FORWARD",
          hook("forward", "oifname b ip dscp set 9", "oifname b ip6 dscp set 9",
               "oifname b @th,80,16 set 0x4141"), alters="b", keeps="a", packets="all"),
    Setup("mangling one copy in POSTROUTING",
          hook("postrouting", "oifname a ip daddr 232.0.0.0/8 ip ttl set 7",
               "oifname a ip6 daddr ff3e::/16 ip6 hoplimit set 7"),
          alters="a", keeps="b"),
    Setup("a TTL of 1 from PREROUTING",
          hook("prerouting", f"ip daddr {group(2)[4]} ip ttl set 1",
               f"ip6 daddr {group(2)[6]} ip6 hoplimit set 1"), alters="a", keeps="b"),
    Setup("a mark from FORWARD", firewall({
        "filter hook forward priority 0": "oifname b meta mark set 3",
        "filter hook postrouting priority 0": "meta mark 3 drop"}), stops="b", keeps="a"),
    Setup("counters in FORWARD",
          counting("forward", 'iifname "in" oifname a', "iif side oif c", "ip ttl 1",
                   "ip6 hoplimit 1", "meta pkttype multicast", "meta length > 1500", "rt mtu 1460",
                   f"ether saddr {mac(IN, 2).hex(':')}"),
          alters=" ".join(f"rule-{n}" for n in range(8)), packets="all", mixes=False),
    Setup("counters in POSTROUTING",
          counting("postrouting", "oifname a", 'iifname "in"', "meta pkttype multicast",
                   "meta length > 1500", "meta priority none", "iifname b"),
          alters="rule-0 rule-2 rule-3 rule-4 rule-5", packets="all", mixes=False),
    Setup("a drop at the device", firewall({
        "filter hook egress device b priority 0": to_group(1, "drop")}, "netdev"),
        stops="b", keeps="a"),
    Setup("conntrack", tracking(1, {"filter hook forward priority 0": "ct state invalid drop"}),
          Setup("a short MTU", mtu("a", 1300), alters="a", keeps="b", packets="all"),
          alters="FragCreates", packets="all"),
    Setup("SNAT", tracking(2, {"nat hook postrouting priority 100":
                               f"ip daddr {group(2)[4]} snat ip to 10.3.0.1\n"
                               f"ip6 daddr {group(2)[6]} snat ip6 to 2001:db8:3::1"}),
          alters="a", keeps="b", mixes=False),
    Setup("DNAT", tracking(3, {"nat hook prerouting priority -100":
                               f"ip daddr {group(2)[4]} dnat ip to {group(1)[4]}\n"
                               f"ip6 daddr {group(2)[6]} dnat ip6 to {group(1)[6]}"}),
          alters="a b", stops="packets-1", mixes=False),
    Setup("an IPsec policy that blocks", policy(f"dst {group(1)[4]}", "action block"),
          stops="b/4", keeps="b/6"),
    # ip6mr asks no policy, and ipmr asks without the source. There, a rule has to stand in.
    Setup("an IPsec policy that blocks a source", unlike(
        policy(f"src {SOURCE} dst {GROUP_2} proto udp", "action block"),
        hook("forward", to_group(2, "drop"))), alters="a", keeps="b", mixes=False),
    Setup("ESP", esp, alters="a/4 b/4", keeps="a/6", mixes=False),
]

ROUTING_SETUPS = [
    Setup("an mrule for an interface", mrules("pref 10 iif side prohibit"), stops="packets-3",
          keeps="a"),
    Setup("an mrule for all other interfaces", mrules("pref 20 not iif side blackhole"),
          Setup("a goto past it", mrules("pref 15 iif in goto 32767"), alters="a b"),
          stops="a b", alters="c", mixes=False),
    Setup("an mrule for a way out", mrules("pref 25 oif a prohibit"), keeps="a"),
    Setup("an mrule for a mark", mrules("pref 30 fwmark 4/6 unreachable"),
          Setup("that mark", hook("prerouting", to_group(2, "meta mark set 5")),
                stops="packets-1", keeps="b"),
          Setup("another mark", hook("prerouting", "meta mark set 6"), keeps="a"), keeps="a"),
    Setup("an mrule for a missing table", mrules("pref 40 iif in lookup 99"), keeps="a b"),
    Setup("a second table", second_table,
          Setup("an mrule for it", mrules("pref 50 iif in lookup 77"), stops="a packets-0",
                alters="b c"), keeps="a"),
    Setup("a strict rp_filter", STRICT,
          Setup("a route that moves ahead of the agent", together(Side.frozen, MOVED),
                Setup("a loose rp_filter", LOOSE, alters="a/4"),
                stops="packets-0/4", keeps="a/6"),
          Setup("a route that moves", followed(MOVED, [
              flow._replace(way_in="side") for flow in FLOWS[:2]]), stops="packets-1/4",
              alters="wrong-1/6 a", packets="all"),
          Setup("a unicast rule", together(Side.frozen, ip(
              f"rule add to {REMOTE[4]} prohibit", f"rule del to {REMOTE[4]} prohibit")),
              stops="packets-0/4"), keeps="a"),
    Setup("a route that is gone", together(Side.frozen, ip(
        f"route del {SOURCE}", "; ".join(route_to_remote(IN)))),
        Setup("a loose rp_filter", LOOSE, stops="packets-0/4", keeps="a/6"), keeps="a",
        mixes=False),
    Setup("a source that becomes our address", together(Side.frozen, ip(
        f"address add {SOURCE} dev lo", f"address del {REMOTE[4]}/32 dev lo; "
        f"address del {REMOTE[6]}/128 dev lo")),
        Setup("accept_local", sysctl("ipv4/conf/in/accept_local", 1), alters="packets-0/4"),
        stops="packets-0/4", keeps="a/6", mixes=False),
]

LINKS = [
    Setup("a short MTU", mtu("b", 1300), alters="b FragFails FragCreates/4 in/6", keeps="a",
          packets="all"),
    Setup("a route with an MTU", ip(
        f"route add {group(1)[4]} dev a mtu 1300; "
        f"route add multicast {group(1)[6]} dev a table local mtu 1300",
        f"route del {group(1)[4]}; route del multicast {group(1)[6]} dev a table local"),
        alters="a FragFails", keeps="b", packets="all"),
    Setup("another MAC address", new_mac("a"), alters="a", keeps="b"),
    Setup("a queue for short packets", program("tc qdisc add dev b root bfifo limit 1000",
                                               "tc qdisc del dev b root"),
          alters="b", keeps="a", packets="all"),
    Setup("a capture on the way in", capture("in"), alters="capture-in", keeps="a b",
          packets="all"),
    Setup("a capture of one protocol", capture("side", {4: 0x0800, 6: 0x86dd}),
          alters="capture-side", keeps="c"),
    Setup("a capture on the way out", capture("a"), alters="capture-a", keeps="a b"),
    Setup("a listener on the way in", listener("in"), alters="listener-in", keeps="b",
          packets="all"),
    Setup("a listener on the way out", listener("b"), alters="listener-b", keeps="a b",
          packets="all"),
    Setup("a socket for router alerts", reading("alerts", alert_socket), alters="alerts/4 a/4",
          packets="all"),
    Setup("a link that goes down", followed(down("b"), [
        flow._replace(ways_out=[link for link in flow.ways_out if link != "b"])
        for flow in FLOWS]), stops="b", keeps="a", mixes=False),
    Setup("a link that goes down ahead of the agent",
          followed(together(Side.frozen, down("b"))), stops="b", keeps="a", mixes=False),
    Setup("a lost carrier", followed(together(Side.frozen, no_carrier("a"))), stops="a",
          keeps="b", mixes=False),
]


class Trial:
    """Tries set-ups on twins. `packets` has lists by name."""

    def __init__(self, twins, packets):
        self.twins, self.packets, self.random = twins, packets, random.Random(SEED)

    def batch(self, packets, when):
        """Returns the reference's outcome, without the order that was drawn for it."""
        packets = self.random.sample(self.packets[packets], len(self.packets[packets]))
        cables = sorted({packet.cable for packet in packets})
        self.random.shuffle(cables)
        packets.sort(key=lambda packet: cables.index(packet.cable))
        return {name: sorted(value) if isinstance(value, list) else value
                for name, value in self.twins.compare(packets, f"seed {SEED}, {when}").items()}

    def apply(self, setup):
        stack = contextlib.ExitStack()
        for side in self.twins.sides:
            stack.enter_context(setup.change(side))
        return stack

    def each(self, setups, outer="", usual=None):
        usual = usual or {}
        for setup in setups:
            name, packets = outer + setup.name, setup.packets
            if packets not in usual:
                usual[packets] = self.batch(packets, f"before {name}")
            with self.apply(setup):
                outcome = self.batch(packets, f"with {name}")
                self.twins.faults += [f"on the reference, it is not so that {name} {effect}"
                                      for effect in setup.missed_effects(usual[packets], outcome)]
                self.each(setup.within, f"{name} and ", {packets: outcome})
            after = self.batch(packets, f"after {name}")
            self.twins.faults += [f"on the reference, {name} leaves {part} changed"
                                  for part in after | usual[packets]
                                  if after.get(part) != usual[packets].get(part)]

    def mix(self, setups, steps):
        """Some four are in force at a time, and one comes or goes with each step."""
        active, outcomes = {}, []
        for _ in range(steps):
            if len(active) > self.random.randrange(3, 6):
                active.pop(self.random.choice(list(active))).close()
            else:
                setup = self.random.choice([setup for setup in setups if setup not in active])
                active[setup] = self.apply(setup)
            outcome = self.batch("all", "with " + " and ".join(setup.name for setup in active))
            outcomes += [outcome] * (outcome not in outcomes and "ForwDatagrams/4" in outcome)
        for stack in active.values():
            stack.close()
        self.batch("all", "after the mix")
        assert len(outcomes) > steps / 4, "the mix did little to the reference"


@contextlib.contextmanager
def on_cables(lab):
    twins = Twins(lab, CABLES, {}, CABLES, FLOWS, route_to_remote(IN))
    maker = Maker(twins.ours.links)
    maker.add_plain(FLOWS)
    plain = maker.take()
    maker.add_sizes(FLOWS[0])
    maker.add_oddities(FLOWS[0])
    trial = Trial(twins, {"plain": plain, "all": plain + maker.take()})
    outcome = trial.batch("all", "at first")
    equal([fate for fate, passes in maker.fates.items()
           if passes != (f"<{fate[0]}>".encode() in b"".join(outcome[f"b/{fate[1]}"]))], [],
          "packets with which the reference does the unexpected")
    assert outcome["wrong-0/4"] == outcome["wrong-0/6"] == 3
    yield trial
    twins.check()


def test_firewall_and_ipsec(lab):
    with on_cables(lab) as trial:
        trial.each(FIREWALL)


def test_rules_and_sources(lab):
    with on_cables(lab) as trial:
        trial.each(ROUTING_SETUPS)


def test_links_and_sockets(lab):
    with on_cables(lab) as trial:
        trial.each(LINKS)


def test_several_at_once(lab):
    with on_cables(lab) as trial:
        trial.mix([setup for setup in FIREWALL + ROUTING_SETUPS + LINKS if setup.mixes], 16)


def test_in_a_vrf(lab):
    with on_cables(vrf_lab(lab, "red", 10)) as trial:
        trial.each([
            Setup("counters in FORWARD",
                  counting("forward", "iifname red", "oifname a", 'iifname "in"', "oifname red",
                           'meta sdifname "in"'), alters="rule-0 rule-1"),
            Setup("counters in POSTROUTING",
                  counting("postrouting", "oifname a", "oifname red", "iifname red"),
                  alters="rule-0"),
            Setup("an mrule for the VRF", mrules("pref 10 iif red prohibit"), stops="a"),
            Setup("an mrule for an interface", mrules("pref 10 iif side prohibit"), keeps="a"),
            Setup("a strict rp_filter", together(STRICT, sysctl("ipv4/conf/red/rp_filter", 1)),
                  Setup("a route that moves ahead of the agent", together(Side.frozen, MOVED),
                        stops="packets-0/4"), keeps="a"),
            Setup("a short MTU", mtu("b", 1300), alters="b FragFails", keeps="a", packets="all"),
            Setup("a capture on the VRF", capture("red"), keeps="a"),
            Setup("another MAC address", new_mac("a"), alters="a", keeps="b")])


# Each device has a cable to itself, but for the tunnels, which share the last.
DEVICE_CABLES = ["in", "trunk", "port", "slave", "spare", "under"]
UNDER = 6
NEAR, FAR = ({family: address(UNDER, family, n) for family in FAMILIES} for n in (1, 2))
DEVICES = {
    "vlan": "link set trunk up; link add link trunk name vlan address {mac} type vlan id 7",
    "switch": "link add switch address {mac} type bridge mcast_snooping 0; "
              "link set port up master switch",
    "bundle": "link add bundle address {mac} type bond mode active-backup; "
              "link set slave master bundle; link set spare master bundle",
    "gre": f"link add name gre multicast on type gre local {NEAR[4]} remote {FAR[4]} ttl 9 "
           "tos inherit",
    "six": f"link add six multicast on type ip6tnl mode any local {NEAR[6]} remote {FAR[6]} "
           "encaplimit none",
    "vx": f"link add vx address {{mac}} type vxlan id 7 local {NEAR[4]} remote {FAR[4]} "
          f"dstport {frames.VXLAN_PORT} df set nolearning",
}


def onto_cable(link, frame):
    """How a frame for a device comes to it"""
    def tunnelled(family, protocol, body):
        return "under", (mac(UNDER, 1) + mac(UNDER, 2) + ETHERTYPES[family]
                         + frames.ip(FAR[family], NEAR[family], body, protocol))
    if link == "vlan":
        return "trunk", frame[:12] + b"\x81\0\x60\7" + frame[12:]
    if link == "gre":
        return tunnelled(4, frames.GRE, bytes(2) + frame[12:])
    if link == "six":
        return tunnelled(6, frames.IPIP if frame[14] >> 4 == 4 else frames.IPV6, frame[14:])
    if link == "vx":
        return tunnelled(4, UDP, frames.udp(FAR[4], NEAR[4], b"\x08\0\0\0\0\0\7\0" + frame, 9,
                                            frames.VXLAN_PORT))
    return {"switch": "port", "bundle": "slave"}.get(link, link), frame


def test_stacked_devices_and_tunnels(lab):
    """One flow leaves by all of them, and one comes by each."""
    ways = list(DEVICES)
    flows = [Flow(REMOTE, group(1), "in", ways)] + [
        Flow(host(UNDER + n), group(1 + n), way, ["in", ways[n % len(ways)]])
        for n, way in enumerate(ways, 1)]
    twins = Twins(lab, DEVICE_CABLES, DEVICES, ["in", "under", *ways], flows, route_to_remote(IN))
    maker = Maker(twins.ours.links)
    maker.add_plain(flows)
    plain = maker.take(onto_cable)
    maker.add_sizes(flows[0])
    trial = Trial(twins, {"plain": plain, "all": plain + maker.take()})
    outcome = trial.batch("plain", "at first")
    equal([len(outcome[f"{cable}/{family}"]) for cable in ("in", "trunk", "port", "slave", "under")
           for family in FAMILIES], [6] * 2 + [2] * 6 + [6] * 2, "frames of the reference")
    # The tunnels teach the routes their MTU.
    trial.batch("all", "with the first long packets")
    trial.each([
        Setup("short MTUs", together(mtu("vlan", 1300), mtu("switch", 1300), mtu("bundle", 1300)),
              alters="trunk port slave", packets="all"),
        Setup("other MAC addresses", together(*map(new_mac, ("vlan", "switch", "vx"))),
              alters="trunk port under", keeps="in"),
        Setup("a bond that fails over", ip("link set bundle type bond active_slave spare",
                                           "link set bundle type bond active_slave slave"),
              stops="slave", alters="spare"),
        Setup("a priority for the VLAN", together(
            ip("link set vlan type vlan egress-qos-map 0:2 5:6",
               "link set vlan type vlan egress-qos-map 0:0 5:0"),
            hook("forward", to_group(1, "meta priority set 0:5")), capture("trunk")),
            alters="capture-trunk"),
        Setup("a tunnel with another TTL", ip(
            f"link set dev gre type gre local {NEAR[4]} remote {FAR[4]} ttl 5",
            f"link set dev gre type gre local {NEAR[4]} remote {FAR[4]} ttl 9"),
            alters="under", keeps="in"),
        Setup("counters in FORWARD", counting("forward", *(
            f'{way}ifname "{link}"' for link in ways for way in "io")),
            alters=" ".join(f"rule-{n}" for n in range(2 * len(ways))))])
    twins.check()


def test_many_groups_evict_no_neighbour(lab):
    """ipmr makes a neighbour entry for each group, and all namespaces share the limit."""
    groups, neighbours = 2100, 200
    side = Side(lab, "ours", ["in", "a"], {}, ["in", "a"])
    router, maker = side.router, Maker(side.links)
    flows = [Flow(host(IN), dict(zip(FAMILIES, pair)), "in", ["a"])
             for pair in zip(*(series(SSM[family], groups) for family in FAMILIES))]
    router.config += ["interface in passive", "interface a passive"] + [
        f"interface a join {flow.group[family]} source {flow.source[family]}"
        for flow in flows for family in FAMILIES]
    router.start()
    for family in FAMILIES:
        router.sysctl(f"ipv{family}/neigh/a/gc_stale_time", 1000000)
    router.ip(*(f"neighbor add {other} dev a lladdr 02:00:00:00:02:09 nud stale"
                for family in FAMILIES for other in series(address(2, family, 9), neighbours)))
    # What has changed in the last 5 s is safe anyway.
    time.sleep(6)
    for family in FAMILIES:
        for flow in flows:
            side.senders["in"].send(frames.NO_OFFLOAD + maker.frame(flow, family, frames.ip(
                flow.source[family], flow.group[family], bytes(8), 253)))
    time.sleep(SLOWDOWN)
    forwarded = side.counters([])
    equal([(forwarded[name], router.run("ip", f"-{name[-1]}", "neighbor", "show", "nud",
                                        "stale").stdout.count("\n"))
           for name in ("ForwDatagrams/4", "OutForwDatagrams/6")], [(groups, neighbours)] * 2,
          "packets forwarded and neighbours left")


harness.main(globals())
