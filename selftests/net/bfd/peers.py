#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""BFD with FRR's bfdd and with BIRD: at the other end, and on the same router."""
import time

from lib import harness
from lib.env import FAMILIES, equal, wait_for
from lib.flows import Flows
from lib.peers import Bfdd, Bird, Frr
from lib.redundant import BFD, Redundant, column, cut, failures, mend, wait_bfd


def daemon(kind, net, node, other, address="link_address", families=FAMILIES):
    return kind(node, net.lan, *((getattr(other, address)(family, net.lan),
                                  getattr(node, address)(family, net.lan)) for family in families))


def up_with(lab, kind, address):
    """Our session with a daemon on b. That router's OSPF and BGP would end with it."""
    net = Redundant(lab)
    net.a.config.append(BFD)
    lab.build()
    far = daemon(kind, net, net.b, net.a, address).start()
    for node in lab.nodes:
        node.start()
    lab.meet()
    far.wait_up()
    wait_bfd(net.a)
    return net, far


def at_the_other_end(lab, kind, address):
    net, far = up_with(lab, kind, address)
    calm = far.sessions()
    time.sleep(6)
    equal(far.sessions(), calm)
    net.lose_the_dr(net.watch(Flows(net.source)))
    mend(net.lan, net.b)
    # b has not dropped a, and so has no reason of its own for a Hello.
    wait_bfd(net.a, timeout=6)
    far.wait_up()
    equal(failures(net.a), [1, 1])


def test_frr_at_the_other_end(lab):
    at_the_other_end(lab, Bfdd, "link_address")


def test_bird_at_the_other_end_with_global_addresses(lab):
    at_the_other_end(lab, Bird, "address")


def test_frr_pimd_asks_for_the_session(lab):
    """It deletes the session with the neighbour, so only a Hello can bring both back."""
    router, = lab.routers("router", "interface lan bfd bfd-interval 100")
    frr = lab.add(Frr, "frr", "interface lan\n ip pim\n ip pim bfd\nexit")
    lan = lab.link("lan", router, frr)
    lab.start()
    wait_for(lambda: column(router, "bfd-detection-ms") == [900], "FRR's own timers", 40, 0.5)
    cut(lan, frr)
    time.sleep(3)
    equal(router.neighbors(), set())
    mend(lan, frr)
    wait_for(lambda: column(router, "bfd-state") == ["up"], "FRR's return", 5, 0.2)
    time.sleep(3)
    equal(failures(router), [1, 0])


def started_before_us(lab, kind, address):
    net = Redundant(lab, BFD)
    lab.build()
    daemons = [daemon(kind, net, *ends, address).start()
               for ends in ((net.a, net.b), (net.b, net.a))]
    for each in daemons:
        each.wait_up()
    calm = [each.sessions() for each in daemons]
    for node in lab.nodes:
        node.start()
    wait_bfd(net.a, followed=True)
    time.sleep(6)
    net.b.stop()
    net.b.start()
    for router in (net.a, net.b):
        wait_bfd(router, followed=True)
    equal([each.sessions() for each in daemons], calm)
    equal([net.a.counters(family)["bfd-tx"] for family in FAMILIES], [0, 0])
    net.lose_the_dr(net.watch(Flows(net.source)))
    mend(net.lan, net.b)
    wait_bfd(net.a, followed=True, timeout=5)


def test_frr_on_the_same_router_first_with_global_addresses(lab):
    started_before_us(lab, Bfdd, "address")


def test_bird_on_the_same_router_first(lab):
    started_before_us(lab, Bird, "link_address")


def started_after_us(lab, kind):
    net = Redundant(lab, BFD).start()
    beside = daemon(kind, net, net.a, net.b).start()
    beside.wait_up()
    wait_bfd(net.a, followed=True)
    time.sleep(6)
    equal(beside.sessions(), [(True, 0)] * 2)
    equal(failures(net.a) + failures(net.b), [0] * 4)
    receiver = net.watch(Flows(net.source))
    net.lose_the_dr(receiver)
    receiver.flows.stop()
    mend(net.lan, net.b)
    wait_bfd(net.a, followed=True, timeout=5)
    wait_bfd(net.b)

    beside.kill()
    wait_bfd(net.a)
    equal(failures(net.a), [1, 1], "the daemon's death is not the neighbour's")


def test_frr_on_the_same_router_later(lab):
    started_after_us(lab, Bfdd)


def test_bird_on_the_same_router_later(lab):
    started_after_us(lab, Bird)


def handed_over(lab, kind, address):
    net, far = up_with(lab, kind, address)
    receiver = net.watch(Flows(net.source))
    beside = daemon(Bfdd, net, net.a, net.b, address).start()
    beside.wait_up()
    wait_bfd(net.a, followed=True)
    time.sleep(2)
    equal(far.sessions() + beside.sessions(), [(True, 0)] * 4)
    equal(failures(net.a), [0, 0])
    net.lose_the_dr(receiver)


def test_frr_takes_over_a_session_with_frr(lab):
    handed_over(lab, Bfdd, "link_address")


def test_frr_takes_over_a_session_with_bird(lab):
    handed_over(lab, Bird, "address")


def test_frr_takes_over_a_session_when_its_ospf_asks(lab):
    """Long after bfdd has started"""
    net, far = up_with(lab, Bfdd, "link_address")
    beside = daemon(Bfdd, net, net.a, net.b, families=[]).start()
    time.sleep(6)
    for each in (far, beside):
        each.launch_frr("ospfd", [
            "interface lan\n ip ospf area 0.0.0.0\n ip ospf network point-to-point\n"
            " ip ospf hello-interval 1\n ip ospf bfd\nexit", "router ospf\nexit"])
    wait_for(lambda: beside.sessions() == [(True, 0)], "OSPF's session", 20, 0.5)
    time.sleep(2)
    equal(set(far.sessions()), {(True, 0)})
    equal((column(net.a, "bfd-followed"), failures(net.a)), ([True, False], [0, 0]))


def test_a_daemon_that_has_the_port_but_not_the_session(lab):
    net = Redundant(lab, BFD)
    lab.build()
    other = daemon(Bfdd, net, net.a, net.host, families=[4]).start()
    daemon(Bird, net, net.host, net.a, families=[4]).start().wait_up()
    for node in lab.nodes:
        node.start()
    wait_bfd(net.a)
    net.lose_the_dr(net.watch(Flows(net.source)))
    equal(other.sessions(), [(True, 0)])


harness.main(globals())
