#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Leads a daemon and a CLI built with ASan and UBSan through all that touches the system."""
import signal
import time

from lib import harness
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain, rp_lines


def test_every_kind_of_flow_and_request(lab):
    source, (first, last), receiver = chain(lab, 2)
    spare = lab.link("spare", first, last)
    config = rp_lines(last) + ["pfm 239.1.0.2/32", "pfm ff0e::1:2/128"]
    first.config, last.config = list(config), list(config)
    lab.start()
    listeners = [flows.send(1).receive(receiver)
                 for flows in (Flows(source), Flows(source, ASM, 2))]
    for listener in listeners:
        listener.settle()

    last.ip(*(f"route add {lab.links[0].prefixes()[family == 6]} metric 1 " + " ".join(
        f"nexthop via {first.link_address(family, link)} dev {link.name}"
        for link in (lab.links[1], spare)) for family in FAMILIES))
    # With a link, the kernel deletes each IPv4 route that has any path over it.
    for router, other, targets in ((last, first, [lab.links[0], first]), (first, last, [last])):
        for target in targets:
            router.ip(*router.route_commands(target.prefixes(), other, spare, "metric 50"))
    last.ip("link del l1")
    last.reload(*config, "interface absent", "interface l2 join 239.1.0.9")
    last.process.send_signal(signal.SIGHUP)
    wait_for(lambda: last.log().count("reloaded") == 2, "both reloads")
    time.sleep(215)
    for listener in listeners:
        listener.settle()
    for words in (["show", "interfaces"], ["show", "routes"], ["-p", "show", "counters"], [],
                  ["why", ASM[4]], ["clear", "counters"]):
        equal(last.ctl(*words).stderr, "")


harness.main(globals())
