#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""MSDP (RFC 3618), among ourselves, with FRR, and with a peer that does not read."""
import json
import socket
import subprocess
import time

from lib import harness, msdp
from lib.anycast import PREFIXES, RP, TwoRps, peer_line, wait_established
from lib.env import PROGRAMS, SLOWDOWN, equal, wait_for
from lib.flows import ASM, Flows, series
from lib.lab import read_with_tshark
from lib.peers import Frr
from lib.topologies import chain
from lib.wire import Capture

SECRET = "s3cret"


def ipv4_flows(sender, count=1, offset=0):
    return Flows(sender, ASM, count, offset, families=[4])


def test_first_packets_cross_three_domains(lab):
    source, (first, near, transit, far), receiver = chain(lab, 4)
    for router, rp in ((first, near), (near, near), (transit, transit), (far, far)):
        router.config.append(f"rp {rp.loopback(4)}")
    for one, other in ((near, transit), (transit, far)):
        one.config.append(peer_line(one, other))
        other.config.append(peer_line(other, one))
    lab.start()
    for link in lab.links[1:4]:
        link.delay(10)
    wait_established(near, transit, far)
    monitor = far.spawn(f"{PROGRAMS}/packpimctl", "-j", "monitor", stdout=subprocess.PIPE)
    for offset, rounds in ((0, 1), (10, 75)):
        flows = ipv4_flows(source, 3, offset)
        listener = flows.receive(receiver)
        wait_for(lambda: far.show("routes", "group", flows.pairs(4)[-1][1]), "the members")
        # Overloaded, the agents would delay encapsulated packets beyond max-path-difference.
        flows.send(0.02 * SLOWDOWN, rounds=rounds, size=1316)
        listener.check_complete(rounds)
        groups = {group for _, group in flows.pairs(4)}
        wait_for(lambda: groups <= {row["group"] for row in first.show("registers")
                                    if row["state"] == "prune"}, "the Register-Stops", 1)
    equal({(row["originator"], row["peer"]) for row in far.show("sources")},
          {(near.loopback(4), transit.loopback(4))})
    assert "msdp" in far.why(*flows.pairs(4)[0])[None]
    monitor.terminate()
    equal({(event["source-address"], event["group"])
           for event in map(json.loads, monitor.stdout) if event["type"] == "source-active"},
          {(row["source-address"], row["group"]) for row in near.show("sources")})


def test_passwords_reloads_and_restarts(lab):
    net = TwoRps(lab, "msdp").start()
    flows = ipv4_flows(net.source)
    listener = net.listen(flows)
    flows.send(0.5)
    unwanted = ipv4_flows(net.source, offset=1).send(2)
    listener.check()

    def sign(router, *options):
        other = net.b if router is net.a else net.a
        router.reload(*router.config[:-1], peer_line(router, other, *options))
    sign(net.b, "password", SECRET)
    for options in ((), ("password", SECRET + "2")):
        sign(net.a, *options)
        time.sleep(35)
        equal([row["state"] == "established" for row in net.a.show("msdp") + net.b.show("msdp")],
              [False, False])
    assert "msdp-down" in net.a.why(*flows.pairs(4)[0])[None]
    sign(net.a, "password", SECRET)
    wait_established(net.a, net.b)
    for rp in (net.a, net.b):
        rp.restart()
    wait_for(lambda: len(net.b.show("sources")) == 2, "b to learn the sources again", 100, 2)
    equal([row["local"] for row in net.b.show("sources")], [False, False])
    listener.check()
    unwanted.receive(net.receiver).settle()
    for rp in (net.a, net.b):
        assert SECRET not in "".join((
            rp.log(), rp.ctl("show", "msdp").stdout, rp.ctl("-j", "show", "msdp").stdout,
            rp.run(f"{PROGRAMS}/packpimd", "-tc", rp.config_path).stdout))


def test_a_peer_that_does_not_read_delays_nothing(lab):
    feeder, stuck = lab.hosts("feeder stuck")
    router, other = lab.routers("router other")
    lan = lab.link("lan", feeder, stuck, router, other)
    for own, peers in ((router, (feeder, stuck, other)), (other, (router,))):
        own.config += [f"msdp-peer {peer.address(4, lan)} source {own.address(4, lan)}"
                       for peer in peers]
    lab.start()
    sockets = [host.socket(socket.AF_INET, socket.SOCK_STREAM) for host in (feeder, stuck)]
    sockets[1].setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    router.sysctl("ipv4/tcp_wmem", "4096 16384 16384")
    for each in sockets:
        each.connect((router.address(4, lan), msdp.PORT))
    wait_established(router, other)
    pairs = [(source, ASM[4]) for source in series("198.18.0.1", 6000)]
    for start in range(0, len(pairs), 240):
        sockets[0].sendall(msdp.source_active(feeder.address(4), pairs[start:start + 240]))
    wait_for(lambda: other.status(4)["sources"] == len(pairs), "the other peer to have them all")
    equal([bool(row["backlog"]) for row in router.show("msdp")], [False, True, False])

    time.sleep(50)
    sockets[0].sendall(msdp.KEEPALIVE)
    time.sleep(30)
    equal([row["state"] for row in router.show("msdp")], ["established", "listen", "established"])


def test_an_anycast_set_with_frr(lab):
    """left - edge - ours - FRR - right. tshark reads what we send to FRR."""
    left, right = lab.hosts("left right")
    frr = lab.add(Frr, "frr")
    frr.use_rp(RP.get)
    edge, ours = lab.routers("edge ours", f"rp {RP[4]}")
    access, core = lab.link("access", edge, ours), lab.link("core", ours, frr)
    lab.link("left", left, edge)
    lab.link("right", frr, right)
    ours.config.append(peer_line(ours, frr, "mesh-group rps"))
    frr.config += ["router pim", f"msdp mesh-group rps source {frr.loopback(4)}",
                   f"msdp mesh-group rps member {ours.loopback(4)}", "msdp timers 60 75 2"]
    for rp in (ours, frr):
        rp.pending.append(f"address add {PREFIXES[0]} dev lo")
    lab.build()
    edge.ip(*edge.route_commands(PREFIXES[:1], ours, access))
    wire = Capture(core)
    for node in lab.nodes:
        node.start()
    lab.meet()
    wait_established(ours)

    outward, inward = ipv4_flows(left, 2), ipv4_flows(right, 2, 10)
    listeners = [outward.receive(right), inward.receive(left)]
    time.sleep(10)
    outward.send(1, size=1316)
    inward.send(1)
    many = ipv4_flows(left, 130, 100).send(1, rounds=1, size=1452)
    for listener in listeners:
        listener.settle(20)
    time.sleep(100)
    for listener in listeners:
        listener.check()
    equal([(row["resets"], row["sources"]) for row in ours.show("msdp")], [(0, 2)])

    rows = [line.split("\t") for line in read_with_tshark(
        wire.pcap(), "-Y", f"msdp && ip.src == {ours.loopback(4)}", "-T", "fields", *(
            f"-e{name}" for name in ("_ws.malformed", "msdp.type", "msdp.sa.rp_addr", "udp.length",
                                     "msdp.sa.src_addr", "msdp.sa.group_addr"))).splitlines()]
    equal([{value for row in rows for value in row[column].split(",") if value}
           for column in range(4)], [set(), {"1", "4"}, {ours.loopback(4)}, {"1324"}])
    equal({pair for row in rows if row[4] for pair in zip(row[4].split(","), row[5].split(","))},
          set(outward.pairs(4) + many.pairs(4)))


harness.main(globals())
