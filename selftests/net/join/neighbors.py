#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Joins end with the neighbour that has sent them, and with nobody else's Prune."""
import time
import types

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.redundant import BFD, cut, mend, wait_bfd
from lib.topologies import facing_speaker, use_rp


def hub(lab, spokes, *config):
    """source - hub - lan - spokes, each with a host. The hub is the RP."""
    source, *hosts = lab.hosts("source " + " ".join(f"h{n}" for n in range(spokes)))
    centre, *others = lab.routers("hub " + " ".join(f"s{n}" for n in range(spokes)), *config)
    lab.link("origin", source, centre)
    lan = lab.link("lan", centre, *others)
    for spoke, host in zip(others, hosts):
        lab.link(f"to-{host.name}", spoke, host)
    use_rp(lab, centre)
    return types.SimpleNamespace(source=source, hosts=hosts, hub=centre, spokes=others, lan=lan)


def both_trees(net):
    return [Flows(net.source, base).send() for base in (SSM, ASM)]


def test_a_flow_leaves_the_link_of_a_dead_neighbour(lab):
    net = hub(lab, 1, BFD, "spt-switch never")
    lab.start()
    wait_bfd(net.hub)
    sets = both_trees(net)
    receivers = [flows.receive(net.hosts[0]).settle() for flows in sets]
    taps = [flows.tap(net.lan) for flows in sets]
    for _ in range(2):
        cut(net.lan, net.spokes[0])
        time.sleep(0.5 * SLOWDOWN)
        for flows, tap in zip(sets, taps):
            tap.check_silent()
            for family in FAMILIES:
                equal(net.hub.why(*flows.pairs(family)[0])["lan"], ["neighbor-down"])
        mend(net.lan, net.spokes[0])
        wait_bfd(net.hub)
        for receiver in receivers:
            receiver.settle(3)


def test_joins_end_with_a_holdtime_or_a_goodbye(lab):
    """The neighbour that timed out has not noticed, and so does not join again."""
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    flows = Flows(source).send()
    tap = flows.tap(lan)
    speaker.greet(router)
    speaker.join(router, flows)
    for holdtime in (1, 0):
        tap.settle(2)
        for family in FAMILIES:
            speaker.send(family, pim.hello(holdtime))
        tap.wait_silent(2)
        speaker.greet(router)
    time.sleep(4)
    tap.check_silent()


def test_joins_outlast_the_holdtime_by_a_hello_period(lab):
    """A hung router goes on forwarding, and its other links may give it up that much later."""
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    flows = Flows(source).send()
    speaker.greet(router)
    speaker.join(router, flows)
    tap = flows.tap(lan).settle(2)
    for family in FAMILIES:
        speaker.send(family, pim.hello(14))
    tap.check(17)
    equal(router.neighbors(), set())
    tap.wait_silent(2)


def test_a_router_that_has_suppressed_its_joins_loses_nothing(lab):
    net = hub(lab, 2, BFD, "spt-switch never")
    # The first one refreshes so often that the hub forgets the other's Joins.
    net.spokes[0].config.append("join-prune-interval 1")
    net.spokes[1].config.append("join-prune-interval 3")
    lab.start()
    wait_bfd(net.hub, count=2)
    sets = both_trees(net)
    receivers = [[flows.receive(host).settle() for flows in sets] for host in net.hosts]
    time.sleep(12)
    cut(net.lan, net.spokes[0])
    time.sleep(6)
    for receiver in receivers[1]:
        receiver.check()


def test_spokes_that_hear_only_their_hub(lab):
    """One leaves a channel, a group, and a source of a group. The other loses nothing."""
    net = hub(lab, 2, "spt-switch never")
    lab.start()
    net.lan.isolate(*net.spokes)
    sets = both_trees(net) + [Flows(net.source, ASM, offset=1).send()]
    stays = [flows.receive(net.hosts[1]).settle() for flows in sets]
    for receiver in [flows.receive(net.hosts[0]).settle() for flows in sets[:2]]:
        receiver.leave()
    # Its way to the source is now another than to the RP, so it prunes the shared tree.
    side = lab.link("side", net.hub, net.spokes[0])
    for node in (lab.switch, *side.members):
        node.ip()
    net.spokes[0].ip(*net.hub.route_commands(net.source.links[0].prefixes(), net.hub, side))
    for router in side.members:
        router.reload(*(line for line in router.config if "spt-switch" not in line))
    wait_for(lambda: sum(link == "side" for link, _ in net.spokes[0].neighbors()) == 2, "Hellos")
    sets[2].receive(net.hosts[0]).settle()
    wait_for(lambda: sum(row["pruned-from-rpt"] for row in net.spokes[0].show("routes")) == 2,
             "Prunes of the shared tree")
    time.sleep(6)
    for receiver in stays:
        receiver.check()
        receiver.leave()
    for flows in sets[:2]:
        flows.tap(net.lan).wait_silent()


harness.main(globals())
