#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""RPs that are learned or embedded, among our own routers. The machines are in unit/bsr/."""
import json
import signal
import subprocess
import time

from lib import harness, pim
from lib.env import FAMILIES, PROGRAMS, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import TwoPaths, candidate_lines, chain, facing_speaker


def rps_in_use(*routers):
    return {row["rp-address"] for router in routers for family in FAMILIES
            for row in router.show("rp", "group", ASM[family]) or [{"rp-address": None}]}


def wait_for_rp(rp, routers, timeout):
    wait_for(lambda: rps_in_use(*routers) == set(map(rp.loopback, FAMILIES)),
             f"{rp.name} to be the RP", timeout, timeout / 4)


def new_source_arrives(net, offset):
    flows = Flows(net.source, ASM, offset=offset)
    receiver = flows.receive(net.receiver)
    time.sleep(1)
    flows.send(rounds=10)
    receiver.check_complete(10)


def test_the_rp_moves_and_then_dies(lab):
    """The source tree crosses a throughout, and the shared tree moves from a to b and back."""
    net = TwoPaths(lab, "bsr on")
    net.a.config += candidate_lines("bsr", net.a) + candidate_lines("rp", net.a)
    net.b.config += candidate_lines("bsr", net.b, "priority 200")
    net.start()
    wait_for_rp(net.a, lab.nodes[2:], 40)
    flows = Flows(net.source, ASM, 2)
    receiver = flows.receive(net.receiver)
    flows.send(0.01)
    receiver.settle()
    time.sleep(5)

    net.b.reload(*net.b.config, *candidate_lines("rp", net.b, "priority 1"))
    # C_RP_Adv_Backoff and BS_Min_Interval, and a second for the trees
    receiver.check(3 + 10 + 1)
    equal(rps_in_use(*lab.nodes[2:]), set(map(net.b.loopback, FAMILIES)))
    equal({row["rp-address"] for row in net.first.show("registers")}, rps_in_use(net.b))
    equal({row["incoming-interface"] for row in net.last.show("routes")
           if row["source-address"] == "*"}, {"from-b"})
    flows.stop()

    flows = Flows(net.source, ASM, offset=10)
    receiver = flows.receive(net.receiver)
    flows.send(0.2)
    receiver.settle()
    time.sleep(2)
    net.b.stop(signal.SIGKILL)
    for link in net.b.links:
        link.cut(net.b)
    # BS_Timeout, the longest BS_Rand_Override, and BS_Min_Interval
    receiver.check(130 + 23 + 10)
    equal(rps_in_use(net.first, net.a, net.last), set(map(net.a.loopback, FAMILIES)))
    equal([row["state"] for row in net.a.show("bsr")], ["elected"] * 2)
    new_source_arrives(net, 20)


def test_restarts_on_the_shared_tree(lab):
    source, routers, host = chain(lab, 3, "bsr on", "spt-switch never")
    routers[1].config += candidate_lines("bsr", routers[1]) + candidate_lines("rp", routers[1])
    lab.start()
    wait_for_rp(routers[1], routers, 40)
    flows = Flows(source, ASM)
    receiver = flows.receive(host)
    flows.send()
    receiver.settle()
    for router in routers:
        # So that only what the module has kept can tell the new agent of the RP
        router.nft("input", "meta l4proto 103 @th,0,8 0x24 drop")
        router.restart()
        equal(rps_in_use(router), set(map(routers[1].loopback, FAMILIES)))
        receiver.check(2)
        router.nft("input")
    receiver.check(95)


def test_what_the_operator_sees(lab):
    _, router, speaker, _ = facing_speaker(lab)
    lab.start()
    speaker.greet(router)
    monitor = router.spawn(f"{PROGRAMS}/packpimctl", "-j", "monitor", stdout=subprocess.PIPE)
    ranges = {4: "239.0.0.0/8", 6: "ff0e::/16"}

    def announce(family, **options):
        own = speaker.loopback(family)
        speaker.send(family, pim.bootstrap(own, {ranges[family]: [(own, 150, 7)]}, 9, 5, **options))

    for family in FAMILIES:
        announce(family)
        router.wait_refusal("lan", speaker.link_address(family), "add 'bsr on'")
        equal(router.why(ASM[family])[None], ["no-rp", "bsr-off"])
    own = speaker.loopback(6)
    announce(6)
    events = [json.loads(monitor.stdout.readline())]
    while events[-1].get("group") != ranges[6]:
        events.append(json.loads(monitor.stdout.readline()))
    common = {"interface": "lan", "sender": speaker.link_address(6), "router": own}
    equal(events[-2:], [
        {"type": "bootstrap", "priority": 9, "fragment-tag": 5, "hash-mask-length": 126, **common},
        {"type": "bootstrap-rp", "group": ranges[6], "priority": 7, "holdtime": 150, "rp-count": 1,
         **common}])

    router.reload("bsr on", "rp 192.0.2.1", "pfm 238.0.0.0/8", "embedded-rp on")
    equal(router.why(ASM[6])[None], ["no-rp"])
    for family in FAMILIES:
        own = speaker.loopback(family)
        speaker.send(family, pim.bootstrap(own, {ranges[family]: [(own, 150, 7)]})[:-1])
        announce(family, scoped=True)
        row, = wait_for(lambda: [row for row in router.show("rp", "group", ASM[family])
                                 if row["origin"] == "bsr"], "the mapping")
        assert 0 < row.pop("expiration") <= 150
        equal(row, {"address-family": f"ipv{family}", "group-range": ranges[family],
                    "rp-address": own, "origin": "bsr", "mode": "rp", "priority": 7,
                    "bsr-address": own, "scope": ranges[family], "agent-address": None})
        equal(router.why(ASM[family])[None][0], "rp")
    equal(router.counters()["bad-length"], 2)
    equal([line.split()[2:4] for line in router.ctl("show", "rp").stdout.splitlines()[1:]],
          [["static", "rp"], ["static", "pfm"], ["bsr", "rp"], ["embedded", "rp"], ["bsr", "rp"]])
    equal([row["mode"] for row in router.show("rp", "group", "232.1.1.1")], ["ssm"])
    equal([line.split()[2] for line in router.ctl("show", "bsr").stdout.splitlines()[1:]],
          ["accept-preferred"] * 2)


def test_a_message_beyond_the_mtu_is_relayed(lab):
    _, first, speaker, _ = facing_speaker(lab, "bsr on")
    last, = lab.routers("last", "bsr on")
    lab.link("narrow", first, last, mtu=1280)
    lab.start()
    speaker.greet(first)
    for family, form in ((4, "239.{}.{}.0/24"), (6, "ff0e:{:x}:{:x}::/48")):
        own = speaker.loopback(family)
        speaker.send(family, pim.bootstrap(own, {form.format(*divmod(n, 256)): [(own, 150, 0)]
                                                 for n in range(1000)}))
    wait_for(lambda: [row["mappings"] for row in last.show("bsr")] == [1000] * 2, "the ranges")


def test_a_candidate_needs_its_address(lab):
    _, (router,), _ = chain(lab, 1, "bsr-candidate 192.0.2.1", "rp-candidate 192.0.2.1")
    lab.start()
    time.sleep(20)
    equal(router.show("bsr"), [])
    assert "'bsr-candidate 192.0.2.1' waits" in router.log()
    router.ip("address add 192.0.2.1/32 dev lo")
    wait_for(lambda: router.show("rp"), "the RP", 20, 5)
    router.ip("address del 192.0.2.1/32 dev lo")
    wait_for(lambda: router.show("bsr")[0]["state"] == "accept-any", "the BSR to resign")


def test_embedded_rp(lab):
    source, routers, host = chain(lab, 3, "embedded-rp on")
    lab.start()
    group = f"ff7e:{routers[1].number:x}30:2001:db8:ff::1"
    flows = Flows(source, {6: group}, families=[6])
    receiver = flows.receive(host, any=1)
    wait_for(lambda: routers[1].show("routes"), "the Join at the RP")
    flows.send(rounds=20)
    receiver.check_complete(20)
    equal([(row["rp-address"], row["origin"]) for row in routers[0].show("rp", "group", group)],
          [(routers[1].loopback(6), "embedded")])
    routers[2].reload()
    assert "embedded-rp on" in routers[2].ctl("why", group.replace("::1", "::2")).stdout


harness.main(globals())
