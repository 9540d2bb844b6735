#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Links that move to another port of a snooping switch, or that it forgets for a moment."""
import signal
import time

from lib import harness
from lib.flows import ASM, SSM, Flows
from lib.topologies import Home, rp_lines

INTERVAL = 0.1


def plug_twice(link, node, vlan, flood="off"):
    """Replaces the node's cable with a bond of two, or with a VLAN on such a bond."""
    switch, port = link.lab.switch, link.port(node)
    bond = "bond" if vlan else link.name
    switch.pending.append(f"link del {port}")
    node.pending.append(f"link add {bond} address 02:00:00:00:{link.number:02x}:{node.number:02x} "
                        "type bond mode active-backup miimon 100")
    for leg in "ab":
        cable = port + leg + "c" * vlan
        switch.pending += [
            f"link add {cable} up type veth peer name leg-{leg} netns {node.path}",
            *[f"link add {port}{leg} link {cable} up type vlan id 7"] * vlan,
            f"link set {port}{leg} master {link.name}",
            f"link set {port}{leg} type bridge_slave mcast_flood {flood}"]
        node.pending.append(f"link set leg-{leg} master {bond}")
    node.pending += ["link set bond up", f"link add {link.name} link bond type vlan id 7"] * vlan
    link.address(node)
    switch.ip()
    node.ip()
    return lambda leg: node.ip(f"link set {bond} type bond active_slave leg-{leg}")


def watch(source, host, interface=None):
    return [Flows(source, base).send(INTERVAL, interface).receive(host).settle(20)
            for base in (SSM, ASM)]


def check_back_within(seconds, listeners):
    time.sleep(seconds)
    for listener in listeners:
        listener.check_failover(lost=seconds / INTERVAL, seconds=1)


def upstream_fails_over(lab, igmp, vlan):
    net = Home(lab, igmp=igmp).start()
    activate = plug_twice(net.wan, net.proxy, vlan)
    # Beyond the bridge's first queries on the new ports
    time.sleep(35)
    listeners = watch(net.source, net.tv, "wan")
    time.sleep(2)
    for leg in "ba":
        activate(leg)
        check_back_within(0.3, listeners)


def test_the_upstream_bond_fails_over(lab):
    upstream_fails_over(lab, 3, vlan=False)


def test_under_a_vlan_and_an_older_querier(lab):
    upstream_fails_over(lab, 2, vlan=True)


def test_the_upstream_carrier_is_back_before_we_look(lab):
    net = Home(lab).start()
    listeners = watch(net.source, net.tv, "wan")
    # The bridge would query on a port that comes up, but not while another is the querier.
    querier, = lab.routers("querier", "interface wan passive")
    net.wan.attach(querier)
    lab.switch.ip("link set wan type bridge mcast_querier 0")
    querier.ip()
    querier.start()
    time.sleep(45)
    for listener in listeners:
        listener.settle()

    port = net.wan.port(net.proxy)
    net.proxy.process.send_signal(signal.SIGSTOP)
    for state in ("down", "up"):
        lab.switch.ip(f"link set {port} {state}")
        time.sleep(1.1)
    net.proxy.process.send_signal(signal.SIGCONT)
    time.sleep(0.3)
    for listener in listeners:
        listener.take()
        listener.check(1)


def test_a_router_s_bond_fails_over(lab):
    """The switch sends a router all data and all reports, but only on the port that it knows."""
    source, near, far = lab.hosts("source near far")
    router, = lab.routers("router", "interface lan passive mrd-interval 180")
    router.config += rp_lines(router)
    lan = lab.link("lan", source, near, router,
                   bridge="mcast_snooping 1 mcast_igmp_version 3 mcast_mld_version 2")
    lab.link("edge", router, far)
    lab.start(meet=False)
    activate = plug_twice(lan, router, vlan=False, flood="on")
    time.sleep(45)
    listeners = watch(source, far)
    # With a member on the LAN, the switch floods no more.
    for listener in listeners:
        listener.flows.receive(near).settle()
    activate("b")
    check_back_within(0.3, listeners)
    Flows(far, offset=1).send(INTERVAL).receive(near).settle(2)


harness.main(globals())
