#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The netlink family, as another daemon and as an unwelcome user would meet it."""
import errno
import json
import os
import random
import select
import signal
import socket
import struct
import subprocess
import sys
import time

from lib import harness, netlink, pim
from lib.env import CACHE, FAMILIES, PROGRAMS, equal, scaled, wait_for
from lib.flows import ASM, Flows
from lib.netlink import ATTACH, CLEAR, GET, INJECT, PULL, SEND, SET, WATCH, attribute
from lib.topologies import facing_speaker
from lib.wire import Capture, Sender, listen

TOP = os.path.join(os.path.dirname(os.path.abspath(__file__)), "../../..")


def u32(value):
    return struct.pack("I", value)


def attached(lab):
    _, router, speaker, lan = facing_speaker(lab)
    lab.build()
    client = netlink.Client(router)
    equal(client.request(ATTACH), 0)
    return router, speaker, client


def ynl_client(lab, router):
    sys.path.insert(0, f"{CACHE}/source/tools/net")
    from ynl.lib import YnlFamily

    with router.inside():
        family = YnlFamily(f"{TOP}/uapi/packpim.yaml", schema="")
    lab.closing(family.sock)
    return family


def test_the_kernels_own_client_reads_the_specification(lab):
    _, router, speaker, lan = facing_speaker(lab)
    lab.build()
    family = ynl_client(lab, router)
    family.do("set", {"dscp": 10})
    family.do("attach", {"agent-name": "other"})
    status = family.do("get", {})
    equal((status["dscp"], status["agent-name"], status["hold-us"]), (10, "other", 4000))

    flows = [("192.0.2.1", "239.1.1.1"), ("192.0.2.2", "239.1.1.2")]
    speaker.send(4, pim.header(pim.PACKED) + pim.flow_records(flows), to=router.address(4, lan))
    wait_for(lambda: family.check_ntf() or family.async_msg_queue, "the notification")
    equal(family.async_msg_queue[0]["name"], "ready")
    equal([(event["type"], event["flags"], pim.text(event["source"]), pim.text(event["group"]))
           for event in family.do("pull", {})["event"]],
          [("null-register", {"first"}, *flows[0]), ("null-register", {"last"}, *flows[1])])


def test_set_upstream_still_takes_an_ifindex(lab):
    source, router, _, _ = facing_speaker(lab)
    lab.build()
    family, lan = ynl_client(lab, router), router.ifindex("lan")
    family.do("attach", {"agent-name": "other"})
    for length in (4, 16):
        family.do("set-upstream", {"address-length": length, "ifindex": lan})
    flows = Flows(source, ASM)
    for link in router.links:
        flows.receive(router, link.name).leave()
    time.sleep(0.5)
    family.check_ntf()
    equal({(event["type"], event["ifindex"], pim.text(event["group"]))
           for event in family.do("pull", {})["event"]},
          {("host-leave", lan, group) for group in flows.group.values()})


def test_a_new_flow_names_only_a_subnet_that_is_its_route(lab):
    """All three are in the subnet, but a host route and a rule lead elsewhere for two."""
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    speaker.greet(router)
    monitor = ynl_client(lab, router)
    monitor.ntf_subscribe("monitor")
    flows = Flows(source, count=3, sources=3, first=100)
    for family in (4, 6):
        _, (routed, _), (ruled, _) = flows.pairs(family)
        via = f"via {speaker.address(family, lan)}"
        for command in (f"route add {routed} {via}", f"route add default {via} table 7",
                        f"rule add to {ruled} table 7"):
            router.run("ip", f"-{family}", *command.split())
    flows.send(rounds=1).finish()
    time.sleep(1)
    monitor.check_ntf()
    told = {pim.text(event["source"]): (event.get("subnet-bits"), event.get("metric"))
            for message in monitor.async_msg_queue for event in message["msg"]["event"]
            if event["type"] == "new-flow"}
    for family in (4, 6):
        pairs = flows.pairs(family)
        route, = json.loads(router.run("ip", f"-{family}", "-j", "route", "get", "fibmatch",
                                       pairs[0][0]).stdout)
        equal([told[address] for address, _ in pairs],
              [(int(route["dst"].split("/")[1]), route.get("metric", 0))] + [(None, None)] * 2)
        equal([router.kernel_routes(family)[pair][0] for pair in pairs], ["origin", "lan", "lan"])


def test_the_example_client(lab):
    _, router, speaker, lan = facing_speaker(lab)
    lab.start()
    example = router.spawn(f"{PROGRAMS}/watch-asserts", stdout=subprocess.PIPE, text=True)
    equal(example.stdout.readline(), "listening\n")
    speaker.send(6, pim.source_assert("2001:db8::1", ["ff3e::1", "ff3e::2"], (0, 110, 20)))
    equal([example.stdout.readline() for _ in range(2)],
          [f"fe80::3 asserts (2001:db8::1, ff3e::{n}) with 110/20\n" for n in (1, 2)])


def test_send_fills_in_the_checksum(lab):
    router, speaker, client = attached(lab)
    wire = Capture(speaker.links[0])
    for family in (4, 6):
        source, to = router.link_address(family, speaker.links[0]), pim.ALL_ROUTERS[family]
        equal(client.request(SEND, attribute(1, u32(router.ifindex("lan")))
                             + attribute(2, pim.raw(source)) + attribute(3, pim.raw(to))
                             + attribute(4, pim.hello())), 0)
        wire.wait(pim.HELLO, family)
        assert any(frame.endswith(pim.summed(pim.hello(), source, to)) for _, frame in wire.frames)


def test_ready_comes_behind_the_batch(lab):
    """One that overtook the reply would count as answered, and the agent would wait forever."""
    router, speaker, client = attached(lab)
    message = pim.header(pim.PACKED) + pim.flow_records([("192.0.2.1", "239.1.1.1")] * 100)
    for _ in range(200):
        speaker.send(4, message, to=router.address(4, speaker.links[0]))
    commands, size = [client.socket.recv(1 << 17)[16]], 0
    while size < 200 * 100 * 60:
        client.socket.send(struct.pack("IHHIIBBxx", 20, client.family, 1, 1, 0, PULL, 1))
        batch = client.socket.recv(1 << 17)
        size += len(batch) - 20
        commands += [batch[16], client.socket.recv(1 << 17)[16]] if size < 200 * 100 * 60 else []
    equal(commands, [netlink.READY] + [PULL, netlink.READY] * (len(commands) // 2))
    assert len(commands) > 20


def test_every_refusal_is_explained(lab):
    router, _, client = attached(lab)
    v4, v6, group = pim.raw("10.8.0.2"), pim.raw("fe80::2"), pim.raw("224.0.0.13")
    hello = attribute(4, pim.hello())
    stranger = netlink.Client(router)

    def rule(*fields):
        return netlink.change(netlink.RULE, v4, group, *fields)
    for who, command, body, error in [
        (client, ATTACH, b"", errno.EBUSY),
        (stranger, ATTACH, b"", errno.EBUSY),
        (stranger, PULL, b"", errno.EPERM),
        (stranger, SEND, b"", errno.EPERM),
        (client, GET, attribute(1, u32(1)), errno.EINVAL),
        (client, SET, attribute(11, b"\x40"), errno.ERANGE),
        (client, SET, attribute(11, b"\1") + attribute(13, u32(1)), errno.ERANGE),
        (client, SET, attribute(99, b""), errno.EINVAL),
        (client, SEND, attribute(2, v4) + hello, errno.EINVAL),
        (client, SEND, attribute(2, v4) + attribute(3, group) + hello, errno.EINVAL),
        (client, SEND, attribute(2, v6) + attribute(3, v4) + hello, errno.EINVAL),
        (client, SEND, attribute(2, v6[:5]) + attribute(3, v6[:5]) + hello, errno.EINVAL),
        (client, SEND, attribute(2, v4) + attribute(3, v4) + attribute(4, b"\x20"), errno.EINVAL),
        (client, WATCH, netlink.watch(v4, v6, 1), errno.EINVAL),
        (client, WATCH, attribute(8 | netlink.NESTED, attribute(1, group)), errno.EINVAL),
        (stranger, netlink.ARM, b"", errno.EPERM),
        (stranger, netlink.DETACH, b"", errno.EPERM),
        (stranger, SET, attribute(netlink.LINGER_MS, u32(1)), errno.EPERM),
        (stranger, ATTACH, attribute(netlink.FEATURES, u32(4)), errno.EINVAL),
        (client, netlink.ARM, netlink.change(netlink.ENTRY, v4, group), errno.EINVAL),
        *((client, netlink.ARM, netlink.change(netlink.ENTRY, source, group, *fields), errno.EINVAL)
          for source, *fields in (
              (v6, attribute(3, b"\1"), attribute(4, u32(4))),
              (v4[:3], attribute(3, b"\1"), attribute(4, u32(4))),
              (v4, attribute(3, b""), attribute(4, u32(4))),
              (v4, attribute(3, b"\1"), attribute(4, b"\4")),
              (v4, attribute(3, b"\1"), attribute(4, u32(4)), attribute(5, v4)),
              (v4, attribute(3, b"\1"), attribute(4, u32(4)), b"\x40\0\1\0"))),
        (client, netlink.ARM, netlink.change(netlink.REMOVE, v4, v4), errno.EINVAL),
        (client, netlink.ARM, netlink.change(netlink.REMOVE, v4, group, attribute(3, b"\1")),
         errno.EINVAL),
        (client, netlink.ARM, rule(attribute(6, v4)), errno.EINVAL),
        (client, netlink.ARM, rule(attribute(5, v6), attribute(6, v4)), errno.EINVAL),
        (client, netlink.ARM, rule(attribute(5, group), attribute(6, v4)), errno.EINVAL),
        (client, netlink.ARM, rule(attribute(11, b"\1"), attribute(12, b"\4\4")), errno.ERANGE),
        (client, netlink.REMEMBER, attribute(netlink.ADDRESS_LENGTH, b"\4"), errno.EINVAL),
        (client, netlink.RECALL, attribute(netlink.ADDRESS_LENGTH, b"\5"), errno.EINVAL),
        (client, netlink.BOUND, attribute(netlink.ADDRESS_LENGTH, b"\4") + attribute(
            netlink.BOUNDARY | netlink.NESTED,
            attribute(1, group) + attribute(2, b"\x21") + attribute(3, u32(2))), errno.EINVAL),
        (client, netlink.ARM, rule(attribute(21, b"")), errno.EINVAL),
        (stranger, netlink.PUBLISH, b"", errno.EPERM),
        (client, netlink.PUBLISH, attribute(7 | netlink.NESTED, attribute(1, b"\5")), errno.ERANGE),
        (client, INJECT, attribute(4, b"\x55" * 40), errno.EINVAL),
        (client, INJECT, attribute(4, b"\x45" * 40), errno.ENODEV),
    ]:
        equal(who.request(command, body), error, f"command {command}, {body.hex()}")
        assert who.explanation, f"no extended ack for command {command}, {body.hex()}"
    equal(client.request(GET), 0)
    equal(client.reply[11], b"\x30", "the DSCP after a refused change")

    client.close()
    equal(stranger.request(ATTACH), 0, "attaching after the agent has gone")


def test_a_refused_list_changes_nothing_and_a_session_can_be_resumed(lab):
    _, router, _, _ = facing_speaker(lab)
    lab.build()
    source, group = pim.raw("10.4.0.1"), pim.raw("239.1.1.1")
    tunnel = netlink.change(netlink.RULE, source, group, attribute(5, source), attribute(6, source))
    family, features = attribute(netlink.ADDRESS_LENGTH, b"\4"), attribute(netlink.FEATURES, u32(3))

    def has_tunnel(client):
        equal(client.request(netlink.RECALL, attribute(2, source) + attribute(3, group)), 0)
        return netlink.RULE in client.reply
    client = netlink.Client(router)
    equal(client.request(ATTACH, features), 0)
    equal(client.request(netlink.ARM, tunnel + netlink.change(netlink.ENTRY, source, group)),
          errno.EINVAL)
    assert not has_tunnel(client)
    for command, body in ((netlink.ARM, tunnel), (SET, attribute(netlink.LINGER_MS, u32(9000))),
                          (netlink.REMEMBER, family + attribute(netlink.MEMO, b"note"))):
        equal(client.request(command, body), 0)

    # A client that asks for no features knows nothing of lingering, and starts afresh.
    for asked, resumed in ((features, True), (b"", False)):
        client.close()
        client = netlink.Client(router)
        equal(client.request(ATTACH, asked), 0)
        equal(has_tunnel(client), resumed)
        equal(client.request(netlink.RECALL, family), 0)
        equal(client.reply.get(netlink.MEMO), b"note" if resumed else None)


class TwoWays:
    """A flow whose rule and entry the test sets. Its old way is `lan`, its new one `origin`."""

    def __init__(self, client, router, receiver, flows, family):
        self.client, self.family = client, family
        self.pair, = flows.pairs(family)
        rows = router.read("ip_mr_vif" if family == 4 else "ip6_mr_vif").splitlines()[1:]
        self.vifs = {row[1]: int(row[0]) for row in map(str.split, rows)}
        self.listener = listen(receiver, family, self.pair[1])

    def arm(self, kind, *fields):
        equal(self.client.request(
            netlink.ARM, netlink.change(kind, *map(pim.raw, self.pair), *fields)), 0)

    def merge(self, *fields):
        self.arm(netlink.RULE, attribute(11, bytes([self.vifs["lan"]])),
                 attribute(12, bytes([self.vifs["origin"]])), *fields)

    def forward(self, way_in, *ways_out):
        self.arm(netlink.ENTRY, attribute(3, bytes([self.vifs[way_in]])),
                 attribute(4, u32(sum(1 << self.vifs[name] for name in ways_out))))

    def send(self, sender, data):
        for byte in data:
            sender.socket(socket.AF_PACKET, socket.SOCK_DGRAM).sendto(
                pim.udp_packet(*self.pair, bytes([byte])),
                (sender.links[0].name, 0x0800 if self.family == 4 else 0x86dd, 0, 0, b"\x33" * 6))
        time.sleep(0.1)


def two_ways(lab):
    source, router, speaker, _ = facing_speaker(lab, "max-path-difference 2000")
    receiver, = lab.hosts("receiver")
    lab.link("edge", router, receiver)
    lab.start()
    flows = Flows(source)
    flows.send(rounds=1).finish()
    wait_for(lambda: router.kernel_routes(4) and router.kernel_routes(6), "the entries")
    router.stop(signal.SIGKILL)
    client = netlink.Client(router)
    equal(client.request(ATTACH, attribute(netlink.FEATURES, u32(3))), 0)
    return speaker, source, [TwoWays(client, router, receiver, flows, f) for f in FAMILIES]


def test_a_copy_with_no_way_out_cancels_none(lab):
    """As when one comes between a flow's rule and its entry, which are set one after the other."""
    old, new, flows = two_ways(lab)
    for flow in flows:
        flow.merge()
        flow.forward("origin")
        flow.send(new, b"1")
        flow.forward("origin", "edge")
        flow.send(old, b"12")
        equal(flow.listener.recv(9), b"1")


def test_the_old_way_loses_nothing_when_the_new_one_runs_ahead(lab):
    """As beside an RP on a stick: the new way cannot wait, since the flow goes out by the old."""
    old, new, flows = two_ways(lab)
    for flow in flows:
        flow.forward("lan", "edge")
        flow.send(old, b"1")
        flow.merge(attribute(13, b""))
        flow.forward("origin", "edge", "lan")
        flow.send(new, b"45")
        flow.send(old, b"2345")
        flow.send(new, b"6")
        equal(sorted(b"".join(flow.listener.recv(9) for _ in range(6))), list(b"123456"))


def test_a_release_lets_go_what_it_names(lab):
    """At an RP that hears a new source natively, a Register can come just after the pull."""
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    router.stop(signal.SIGKILL)
    client, observer = netlink.Client(router), ynl_client(lab, router)
    equal(client.request(ATTACH, attribute(netlink.FEATURES, u32(3))), 0)
    hold, tunnel, unknown = (attribute(netlink.FLOW_HELD_BY, u32(bit)) for bit in (1, 2, 4))

    def unwanted():
        return observer.do("get", {})["counters"].get("registers-unwanted", 0)

    # There is no entry or rule. So data that goes on is only heard here, and a Register counted.
    cases = ((hold, 0, (1, 0)), (tunnel, 0, (0, 1)), (b"", 0, (1, 1)),
             (unknown, errno.EINVAL, (0, 0)))
    for family in FAMILIES:
        for offset, (held_by, error, expected) in enumerate(cases):
            pair, = Flows(source, ASM, offset=offset).pairs(family)
            listener, before = listen(router, family, pair[1]), unwanted()
            Sender(source, family, pair[1]).send(b"native")
            speaker.send(family, pim.register(*pair), to=router.address(family, lan))
            time.sleep(0.2)
            for field, answer, gone_on in ((held_by, error, expected), (b"", 0, (1, 1))):
                equal(client.request(netlink.ARM, netlink.change(
                    netlink.RELEASE, *map(pim.raw, pair), field)), answer)
                time.sleep(0.2)
                equal((len(select.select([listener], [], [], 0)[0]), unwanted() - before), gone_on)


def test_namespaces_are_apart(lab):
    router, speaker, client = attached(lab)
    other = netlink.Client(speaker)
    equal(client.request(SET, attribute(11, b"\1")), 0)
    equal(other.request(GET), 0)
    equal((other.reply[11], 10 in other.reply), (b"\x30", False))
    equal(other.request(ATTACH), 0)


def as_nobody(function):
    child = os.fork()
    if not child:
        status = 1
        try:
            os.setresuid(65534, 65534, 65534)
            function()
            status = 0
        finally:
            os._exit(status)
    equal(os.waitpid(child, 0)[1], 0, function.__name__)


def test_an_unprivileged_user_can_do_nothing(lab):
    _, router, _, _ = facing_speaker(lab)
    lab.start()
    client = netlink.Client(router)
    equal(client.request(GET), 0)
    control = b"\0" + client.reply[10].rstrip(b"\0")
    to_agent, to_netlink = router.socket(socket.AF_UNIX), netlink.Client(router)

    def is_refused_everywhere():
        for command in (GET, SET, CLEAR, ATTACH, PULL, SEND, WATCH, INJECT):
            equal(client.request(command), errno.EPERM)
        for attempt in (lambda: client.socket.setsockopt(netlink.SOL_NETLINK, 1,
                                                         client.monitor_group),
                        lambda: to_netlink.socket.sendto(bytes(20), (router.process.pid, 0))):
            try:
                attempt()
            except PermissionError:
                continue
            raise AssertionError
        to_agent.connect(control)
        equal(to_agent.recv(100), b"")
    as_nobody(is_refused_everywhere)

    with open(f"/proc/{router.process.pid}/status") as file:
        status = dict(line.split(":\t") for line in file.read().splitlines())
    equal((int(status["CapEff"], 16), status["NoNewPrivs"]), (1 << 12, "1"), "CAP_NET_ADMIN only")
    equal(int(status["CapPrm"], 16), 1 << 10 | 1 << 12 | 1 << 13, "in reserve, for MSDP and BFD")


def test_root_in_a_user_namespace_cannot_attach(lab):
    _, router, _, _ = facing_speaker(lab)
    router.write_config()
    for wrapper in (["unshare", "--user", "--map-root-user", "--net"],
                    ["setpriv", "--bounding-set=-net_admin"]):
        result = router.run(*wrapper, f"{PROGRAMS}/packpimd", "-c", router.config_path, check=False)
        equal((result.returncode, result.stderr.count("\n")), (1, 1))
        assert "run as root" in result.stderr, result.stderr


def test_mutated_requests(lab):
    router, _, client = attached(lab)
    chance = random.Random(2)
    seeds = [(SET, attribute(11, b"\1") + attribute(12, u32(9))), (PULL, b""), (GET, b""),
             (ATTACH, attribute(10, b"name\0"))]
    for source, group in (("10.8.0.2", "224.0.0.13"), ("fe80::2", "ff02::d")):
        addresses = pim.raw(source), pim.raw(group)
        seeds += [(WATCH, netlink.watch(*addresses, 2) * 2),
                  (netlink.ARM, netlink.change(
                      netlink.RULE, *addresses, attribute(5, addresses[0]),
                      attribute(6, addresses[0]), attribute(11, b"\1"), attribute(12, b"\2"),
                      attribute(15, u32(2)), attribute(17, u32(4)), attribute(18, u32(5)))),
                  (INJECT, attribute(4, pim.udp_packet(source, group, b"x"))),
                  (SEND, attribute(1, u32(router.ifindex("lan"))) + attribute(2, addresses[0])
                   + attribute(3, addresses[1]) + attribute(4, pim.hello()) + attribute(5, b"\4"))]
    outcomes = set()
    for _ in range(scaled(5000) + 1000):
        command, body = chance.choice(seeds)
        body = bytearray(body)
        for _ in range(chance.randrange(3) if body else 0):
            body[chance.randrange(len(body))] = chance.choice([0, 1, 4, 8, 20, 0x80, 255])
        outcomes.add(client.request(command, bytes(body)))
    assert outcomes >= {0, errno.EINVAL, errno.ERANGE}, outcomes
    equal(client.request(GET), 0)


harness.main(globals())
