#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Auto-RP among our own routers."""
import socket
import time

from lib import autorp, harness
from lib.autorp import ANNOUNCE, DISCOVERY, rp_of, wait_rp
from lib.env import equal, wait_for
from lib.flows import ASM, Flows
from lib.vrf import vrf_lab
from lib.wire import Capture, Speaker, udp_socket

GROUP = ASM[4]


def diamond(lab):
    """The first hop is the agent. Behind it, two candidates share a LAN with the last hop."""
    source, receiver = lab.hosts("source receiver")
    first, low, high, last = routers = lab.routers("first low high last", "auto-rp on",
                                                   "auto-rp-interval 10", "spt-switch never")
    for name, *members in (("origin", source, first), ("left", first, low), ("right", first, high),
                           ("lan", low, high, last), ("edge", last, receiver)):
        lab.link(name, *members)
    first.config.append(f"auto-rp-agent {first.loopback(4)}")
    low.config += [f"auto-rp-candidate {low.loopback(4)}",
                   f"auto-rp-candidate {low.loopback(4)} 239.9.0.0/16 deny"]
    high.config.append(f"auto-rp-candidate {high.loopback(4)}")
    lab.start()
    wait_rp(routers, GROUP, high.loopback(4), 20)
    return source, receiver, routers


def test_each_message_crosses_each_link_once_and_tshark_reads_it(lab):
    _, _, (first, low, high, last) = diamond(lab)
    time.sleep(25)
    wires = [Capture(link, link.members[-1]) for link in lab.links]
    time.sleep(43)
    agent, backup, best = (router.loopback(4) for router in (first, low, high))
    for wire in wires[1:4]:
        for sender in (agent, backup, best):
            times = [when for when, source, *_ in autorp.messages(wire) if source == sender]
            gaps = {round(later - earlier) for earlier, later in zip(times, times[1:])}
            equal((gaps, len(times) >= 4), ({10}, True), f"the messages of {sender} at {times}")
    equal(autorp.messages(wires[0]) + autorp.messages(wires[4]), [])
    equal(autorp.dissect(wires[3]), {
        (best, ANNOUNCE, "32", "496", "1", "1", "31", best, "2", "0", "224.0.0.0", "4", ""),
        (backup, ANNOUNCE, "32", "496", "1", "1", "31", backup, "2", "0,1", "224.0.0.0,239.9.0.0",
         "4,16", ""),
        (agent, DISCOVERY, "31", "496", "1", "2", "31", f"{backup},{best}", "2,2", "1,0",
         "239.9.0.0,224.0.0.0", "16,4", "")})

    equal([(row["address"], row["state"]) for row in first.show("auto-rp")],
          [(agent, "active"), (best, "best"), (backup, "backup"), (backup, "negative")])
    equal([(row["origin"], row["mode"], row["agent-address"]) for row in last.show("rp")],
          [("auto-rp", "rp", agent), ("auto-rp", "none", agent)])
    assert f"from the mapping agent {agent}" in last.ctl("why", GROUP, check=False).stdout
    assert "a negative range" in last.ctl("why", "239.9.0.1", check=False).stdout
    for router in (first, low, high, last):
        equal(router.show("groups") + router.show("problems"), [])
        equal({name: count for name, count in router.counters(4).items()
               if count and name.startswith(("drop-", "send-"))}, {})


def test_restarts_lose_nothing_and_a_drained_rp_hands_over(lab):
    source, receiver, routers = diamond(lab)
    listener = Flows(source, ASM, families=[4]).send(0.2).receive(receiver).settle()
    for router in routers + routers[:1]:
        router.restart(away=4)
        equal(rp_of(router, GROUP), routers[2].loopback(4))
        listener.check(3)
    routers[0].reload(*routers[0].config, "auto-rp-scope 8")
    listener.check(35)

    routers[2].ctl("drain")
    wait_rp(routers, GROUP, routers[1].loopback(4), 0)
    routers[2].stop()
    listener.settle().check(35)
    routers[1].stop()
    wait_rp(routers[:1], GROUP, None, 10)


def test_heard_while_off_and_bad_messages(lab):
    other = lab.add(Speaker, "other")
    near, far = lab.routers("near far")
    lab.link("l0", other, near)
    lab.link("l1", near, far, mtu=1280)
    far.config.append("auto-rp on")
    lab.start()
    other.greet(near)
    speaker, address = udp_socket(other, 4), other.address(4)
    speaker.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(address))
    speaker.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 9)
    message = autorp.mapping(address, "239.0.0.0", 8)

    assert "auto-rp-off" not in near.why(GROUP)[None]
    speaker.sendto(message, (DISCOVERY, autorp.PORT))
    wait_for(lambda: f"{address} sends Auto-RP messages" in near.log(), "a line in the log")
    assert "auto-rp-off" in near.why(GROUP)[None]
    assert ":01F0 " not in near.read("udp"), "it has a socket while it is off"

    near.reload("auto-rp on")
    for bad, group in ((message[:-1], DISCOVERY), (b"", DISCOVERY), (message, ANNOUNCE),
                       (message, near.address(4))):
        speaker.sendto(bad, (group, autorp.PORT))
    wait_for(lambda: near.counters(4)["drop-auto-rp-malformed"] == 4, "four refusals")
    near.wait_refusal("l0", address, "is cut short")
    equal(near.show("rp") + far.show("rp"), [])

    # Too long for either link
    ranges = b"".join(bytes([0, 16, 239, n, 0, 0]) for n in range(255))
    speaker.sendto(message[:13] + b"\xff" + ranges, (DISCOVERY, autorp.PORT))
    wait_for(lambda: len(far.show("rp")) == 255, "all ranges behind the relay")
    assert "auto-rp-off" not in near.why(GROUP)[None]
    helps = [line for line in near.ctl("show", "metrics").stdout.splitlines()
             if line.startswith("# HELP") and "auto_rp" in line]
    assert helps and not any("another version" in line for line in helps), helps
    near.reload()
    equal(near.show("rp"), [])


def test_each_vrf_has_its_own(lab):
    """The two networks have the same addresses, on the same machines."""
    nets = []
    for n, each in enumerate((lab, vrf_lab(lab, "red", 10, lab))):
        routers = each.routers("a b c", "auto-rp on", "auto-rp-interval 5")
        each.link("l0", *routers[:2])
        each.link("l1", *routers[1:])
        routers[0].config.append(f"auto-rp-candidate {routers[0].loopback(4)} {238 + n}.0.0.0/8")
        routers[2].config.append(f"auto-rp-agent {routers[2].loopback(4)}")
        each.start()
        nets.append(routers)
    time.sleep(15)
    for n, routers in enumerate(nets):
        equal([[row["group-range"] for row in router.show("rp")] for router in routers],
              [[f"{238 + n}.0.0.0/8"]] * 3)


harness.main(globals())
