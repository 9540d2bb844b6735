#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""On the routes that FRR's zebra installs for OSPF, in both families."""
import json
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import Flows
from lib.peers import OspfRouter
from lib.topologies import Detour


def routes(router, link):
    """The device, protocol and metric of the route to a link, in each family."""
    return [(row.get("dev"), row["protocol"], row["metric"])
            for family, prefix in zip(FAMILIES, link.prefixes())
            for row in json.loads(router.run("ip", f"-{family}", "-j", "route", "show",
                                             prefix).stdout)]


def test_the_nearer_router_takes_the_lan(lab):
    net = Detour(lab, kind=OspfRouter)
    net.x.costs["lan"] = 100
    lab.start()
    for router, link in ((net.y, "uplink"), (net.z, "lan"), (net.x, "side")):
        wait_for(lambda: routes(router, net.origin) == [(link, "ospf", 20)] * 2,
                 f"{router.name}'s routes", 90, 2)

    flows = Flows(net.source)
    receiver = flows.receive(net.member)
    time.sleep(2)
    flows.send()
    time.sleep(8 * SLOWDOWN)
    for family, account in receiver.take().items():
        assert account.packets and account.lost <= 3 * SLOWDOWN / flows.interval, \
            f"IPv{family}: {account}"
    receiver.check(15)
    equal(flows.tap(net.lan).forwarders(), {net.y.number})


harness.main(globals())
