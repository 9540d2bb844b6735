#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The files and commands of docs/tasks, as they are written there."""
import json
import os
import pathlib
import re
import socket
import textwrap
import time
import urllib.request

from lib import harness
from lib.env import PROGRAMS, SLOWDOWN, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.peers import peer_program
from lib.topologies import TwoLastHops, chain
from lib.wire import arrivals

TOP = pathlib.Path(__file__).resolve().parents[3]
HEAD_END, CHANNEL, RP = "192.0.2.10", "232.1.1.1", {4: "192.0.2.1", 6: "2001:db8::1"}


def blocks(page):
    """A test unpacks them all, so that it fails when the page gets one more."""
    text = (TOP / f"docs/tasks/{page}.md").read_text()
    return [textwrap.dedent(block) for block in re.findall(r"```\w+\n(.*?) *```", text, re.S)]


def type_in(router, commands):
    """Each router has its own /etc."""
    commands = commands.replace("/etc/packpim.conf", router.config_path)
    return router.run("bash", "-ec", commands.replace("/etc/frr", router.lab.directory),
                      env={"PATH": f"{PROGRAMS}:{os.environ['PATH']}"}).stdout


def edit(router, *parts):
    router.interfaces, router.config = [], list(parts)
    router.write_config()


def one_router(lab, upstream, downstream):
    source, receiver = lab.hosts("source receiver")
    router, = lab.routers("router")
    lab.link(upstream, source, router)
    lab.link(downstream, router, receiver)
    source.pending.append(f"address add {HEAD_END}/24 dev {upstream}")
    router.pending.append(f"address add 192.0.2.254/24 dev {upstream}")
    return source, router, receiver


def channel(source, group=CHANNEL):
    flows = Flows(source, {4: group}, families=[4])
    flows.source[4] = HEAD_END
    return flows


def test_a_first_router(lab):
    file, apply, look = blocks("first-router")
    source, router, receiver = one_router(lab, "eth0", "eth1")
    router.interfaces = []
    lab.start()
    edit(router, file)
    assert "WRONG" not in type_in(router, apply)
    for flows in (channel(source), Flows(source)):
        flows.send().receive(receiver).settle()
    assert re.search(f"{CHANNEL}.*active", type_in(router, look))


def test_an_rp(lab):
    addresses, lines, look, pfm = blocks("rp")
    source, (first, rp, last), receiver = chain(lab, 3)
    lab.start()
    type_in(rp, addresses)
    for router, link in ((first, lab.links[1]), (last, lab.links[2])):
        router.ip(*router.route_commands(RP.values(), rp, link))
    for router in (rp, first, last):
        router.config = [lines]
        router.write_config()
        said = type_in(router, look)
    assert rp.address(4, lab.links[2]) in said, said
    Flows(source, ASM).send().receive(receiver).settle()
    for router in (rp, first, last):
        router.reload(pfm)
    Flows(source, ASM, offset=1).send().receive(receiver).settle(20)
    equal({row["mode"] for row in last.show("routes")}, {"pfm"})


def test_a_redundant_lan(lab):
    file, look = blocks("redundant-lan")
    source, receiver = lab.hosts("source receiver")
    first, other, dr = lab.routers("first other dr")
    lab.link("origin", source, first)
    lab.link("uplink", first, other, dr)
    lan = lab.link("lan", other, dr, receiver)
    for router in (other, dr):
        edit(router, file)
    lab.start()
    lab.keep_order()
    listener = Flows(source).send(0.02).receive(receiver).settle()
    listener.check(3)
    said = type_in(other, look)
    assert len(re.findall(r"^lan .* up\b", said, re.M)) == 2 and "standby" in said.lower(), said
    lan.cut(dr)
    listener.check_in_order(2)


def test_watching(lab):
    lines, apply, look, prometheus = blocks("watching")
    source, router, receiver = one_router(lab, "eth0", "eth1")
    lab.start()
    router.config = [lines]
    router.write_config()
    type_in(router, apply)
    flows = channel(source).send()
    flows.receive(receiver).settle().check(5)
    flows.stop()
    wait_for(lambda: router.show("flows", "state", "silent"), "the silence", 30, 1)
    said = type_in(router, look)
    assert "fallen silent" in said and "HOP" in said, said

    file = pathlib.Path(lab.directory, "prometheus.yml")
    file.write_text(prometheus.replace("/usr/share/packpim", f"{TOP}/agent/dist"))
    said = router.run(*peer_program("prometheus", "bin/promtool").split(), "check", "config",
                      file).stdout
    assert "rules found" in said, said
    target, = json.loads(re.search(r"targets: (.*)", prometheus)[1])
    with router.inside(), urllib.request.urlopen(f"http://{target}/metrics") as page:
        assert CHANNEL.encode() in page.read()


def test_maintenance(lab):
    drain, undrain, change = blocks("maintenance")
    net = TwoLastHops(lab).start()
    listener = Flows(net.source).send(0.05).receive(net.receiver).settle()
    tap = listener.flows.tap(net.lan)
    for commands, forwarder in ((drain, net.a), (undrain, net.b)):
        type_in(net.b, commands)
        listener.check_handover(5)
        equal(tap.forwarders(), {forwarder.number})
    net.b.config.append("assert-ahead on")
    net.b.write_config()
    assert "assert-ahead on" in type_in(net.b, change)
    listener.check(61)
    assert "assert-ahead on" in net.b.ctl("show", "config").stdout


def test_moving_in(lab):
    translate, look = blocks("moving-in")
    source, router, receiver = one_router(lab, "eth0", "eth1")
    lab.build()
    pathlib.Path(lab.directory, "frr.conf").write_text(
        "interface eth0\n ip pim\nexit\ninterface eth1\n ip pim\n ip igmp\nexit\n")
    type_in(router, translate)
    edit(router, pathlib.Path(router.config_path).read_text())
    router.start()
    channel(source).send().receive(receiver).settle()
    equal(type_in(router, look).count(CHANNEL), 2)


def test_iptv_at_home(lab):
    file, look, _ = blocks("iptv")
    source, router, box = one_router(lab, "wan", "lan")
    edit(router, file)
    lab.start()
    Flows(source, ASM).send().receive(box).settle()
    said = type_in(router, look)
    for link in ("lan", "wan"):
        assert re.search(f"^{link} .*{ASM[4]}", said, re.M), said


def test_iptv_on_a_campus(lab):
    source, router, box = one_router(lab, "core", "rooms")
    edit(router, blocks("iptv")[2])
    lab.start()
    box.sysctl("ipv4/conf/rooms/force_igmp_version", 2)
    channel(source).send().receive(box, any=1).settle()
    Flows(box, SSM, offset=9).send().receive(source).check_silent(2)


def test_ssdp(lab):
    file, raise_ttl = blocks("ssdp")
    phone, router, tv = one_router(lab, "lan", "iot")
    edit(router, file)
    lab.start()
    ssdp = {4: "239.255.255.250", 6: "ff05::c"}
    for sender, other in ((phone, tv), (tv, phone)):
        flows = Flows(sender, ssdp).send(ttl=2)
        listener = flows.receive(other, any=1).settle()
        flows.stop()
        listener.leave()
    Flows(phone, offset=1).send().receive(tv).check_silent(2)
    listener = Flows(phone, ssdp, families=[4]).send(ttl=1).receive(tv, any=1)
    listener.check_silent(2)
    type_in(router, raise_ttl)
    listener.settle()


def test_a_vxlan_underlay(lab):
    file, tunnel, look = blocks("vxlan")
    *leaves, spine = lab.routers("one two spine")
    for n, leaf in enumerate(leaves, 1):
        link = lab.link(f"up{n}", leaf, spine)
        leaf.pending += [f"address add 198.51.100.{n} dev lo",
                         *leaf.route_commands([RP[4], "198.51.100.0/24"], spine, link)]
        spine.pending += spine.route_commands([f"198.51.100.{n}"], leaf, link)
    spine.pending.append(f"address add {RP[4]} dev lo")
    for router in lab.nodes:
        edit(router, file)
    lab.start()
    ends = []
    for n, leaf in enumerate(leaves, 1):
        type_in(leaf, tunnel.replace("up1", f"up{n}").replace("51.100.1", f"51.100.{n}"))
        leaf.ip(f"address add 192.168.0.{n}/24 dev vx100")
        ends.append(leaf.socket(socket.AF_INET, socket.SOCK_DGRAM))
        ends[-1].setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        ends[-1].bind(("", 7000))
    wait_for(lambda: re.search(r"up1.*up2", type_in(spine, look)), "the shared tree", 10, 0.5)
    for sender, other in (ends, ends[::-1]):
        for number in range(10):
            sender.sendto(bytes([number]), ("192.168.0.255", 7000))
            time.sleep(0.05 * SLOWDOWN)
        equal(arrivals(other), list(range(10)))
        arrivals(sender)


harness.main(globals())
