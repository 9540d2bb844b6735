# SPDX-License-Identifier: GPL-2.0
"""A proxy asks the Linux bridge's querier for many groups, and keeps them across a restart."""
import time

from lib.env import equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import Home

# Longer than the bridge keeps a silent member
MEMBERSHIP = 280


def proxy(lab, family, count, kind):
    net = Home(lab, igmp=2 if kind == "older querier" else 3).start()
    flows = Flows(net.source, SSM if kind == "source-specific" else ASM, count, families=[family])
    listener = flows.receive(net.tv)
    wait_for(lambda: len(net.asked()) == count, "the bridge to know all groups", 60, 5)
    joining = {"reports": net.proxy.counters(family)["proxy-report-tx"],
               "cpu": net.proxy.cpu_seconds()}

    flows.send(10, "wan")
    time.sleep(15)
    net.proxy.restart()
    time.sleep(15)
    account = listener.take()[family]
    equal(account.flows, count, "flows")
    flows.stop()

    before = net.proxy.cpu_seconds()
    time.sleep(MEMBERSHIP)
    return joining | {"packets": account.packets, "lost": account.lost,
                      "duplicates": account.duplicates, "groups_kept": len(net.asked()),
                      "steady_cpu": net.proxy.cpu_seconds() - before}
