#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A day of changes beside one steady flow. Memory has to end where it began."""
import os
import random
import signal
import time

from lib import harness
from lib.env import FAMILIES, between, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import TwoPaths, use_rp

HOURS = int(os.environ.get("PACKPIM_HOURS", "24"))
CHANNELS = 10
# Longer than any state outlives its cause
QUIET = 700
# Less than the smallest allocation for each flow of the day
AGENT_SLACK, KERNEL_SLACK = 64 << 10, 512 << 10


def kernel_memory():
    with open("/proc/sys/vm/drop_caches", "w") as file:
        file.write("2")
    time.sleep(5)
    with open("/proc/meminfo") as file:
        return 1024 * sum(int(line.split()[1]) for line in file
                          if line.startswith(("SUnreclaim", "VmallocUsed", "Percpu")))


class Day:
    """The steady flow takes the path through `used`. Only the other one may fail."""

    def __init__(self, lab):
        self.net = net = TwoPaths(lab)
        self.zapper, = lab.hosts("zapper")
        self.zapped = lab.link("zapped", net.last, self.zapper)
        use_rp(lab, net.first)
        net.start()
        self.used, self.idle = net.a, net.b
        self.chance, self.minutes = random.Random(1), 0
        self.steady = Flows(net.source).send(1).receive(net.receiver).settle(20)

    def flap(self):
        net, lab = self.net, self.net.lab
        link, node = self.chance.choice([(link, self.idle) for link in self.idle.links]
                                        + [(self.zapped, net.last)])
        for state in ("down", "up"):
            lab.switch.ip(f"link set {link.port(node)} {state}")
            time.sleep(self.chance.uniform(1.5, 4))

    def reroute(self):
        self.net.lab.meet()
        self.used, self.idle = self.idle, self.used
        self.net.reroute(self.used)

    def restart(self, routers):
        self.chance.choice(routers).restart(self.chance.choice((signal.SIGKILL, signal.SIGUSR1)))

    def minute(self, restartable):
        """New sources on new channels, whose member leaves again, and then one more change"""
        self.minutes += 1
        flows = Flows(self.net.source, self.chance.choice((SSM, ASM)), CHANNELS,
                      offset=self.minutes * CHANNELS, first=1000 + self.minutes)
        member = flows.receive(self.zapper)
        time.sleep(1)
        flows.send(1, rounds=2)
        member.check_complete(2)
        member.leave()
        self.chance.choice((self.flap, self.flap, self.reroute, lambda: self.restart(restartable),
                            lambda: self.idle.restart(signal.SIGTERM)))()
        self.net.lab.reap()

    def hour(self, restartable):
        began = time.monotonic()
        for minute in range(1, 61):
            self.minute(restartable)
            time.sleep(max(0, began + 60 * minute - time.monotonic()))
            self.steady.check(0.1)

    def at_rest(self):
        """The two agents that last, and the kernel"""
        time.sleep(QUIET)
        for router in (self.net.first, self.net.last):
            wait_for(lambda: [router.status(family)["routes"] for family in FAMILIES] == [1, 1],
                     f"{router.name} to keep only the steady flow")
        equal(self.idle.kernel_routes(4) | self.idle.kernel_routes(6), {})
        self.steady.check(0.1)
        return self.net.first.memory(), self.net.last.memory(), kernel_memory()


def test_a_day(lab):
    day = Day(lab)
    net = day.net
    # A restart would hide a leak, so two agents have theirs before the day begins.
    day.hour([net.first, net.last])
    day.hour([net.a, net.b])
    before = day.at_rest()
    for _ in range(HOURS):
        day.hour([net.a, net.b])
    for name, began, ended, slack in zip(("first hop", "last hop", "kernel"), before, day.at_rest(),
                                         (AGENT_SLACK, AGENT_SLACK, KERNEL_SLACK)):
        print(f"# {name}: {began >> 10} KiB, and {ended >> 10} KiB after {HOURS} hours")
        between(ended, 0, began + slack, f"bytes in the {name}")


harness.main(globals())
