#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A day of changes beside one steady flow. Memory has to end where it began."""
import os
import pathlib
import random
import re
import signal
import time
import urllib.request

from lib import harness
from lib.env import FAMILIES, between, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import TwoPaths, use_rp

HOURS = int(os.environ.get("PACKPIM_HOURS", "24"))
CHANNELS = 10
METRICS = "127.0.0.1:9103"
# Longer than any state outlives its cause
QUIET = 700
# Pages that the day's busiest moment has touched. Less than a few bytes for each of its flows.
AGENT_SLACK, KERNEL_SLACK = 64 << 10, 512 << 10
# Without its caches, glibc marks each block that is freed.
os.environ["GLIBC_TUNABLES"] = "glibc.malloc.tcache_count=0:glibc.malloc.mxfast=0"


def allocated_blocks(router):
    """A block begins with its size, whose lowest bit says whether the one before is in use."""
    process = pathlib.Path(f"/proc/{router.process.pid}")
    begin, end = (int(bound, 16) for bound in re.search(
        r"^(\w+)-(\w+) .*\[heap\]$", (process / "maps").read_text(), re.M).groups())
    with open(process / "mem", "rb", buffering=0) as memory:
        heap = memoryview(os.pread(memory.fileno(), end - begin, begin)).cast("Q")
    at, blocks = 0, 0
    while (at := at + heap[at + 1] // 16 * 2) < len(heap):
        assert heap[at + 1] >= 16, "the heap is not as glibc lays it out"
        blocks += heap[at + 1] & 1
    return blocks


def kernel_parts():
    """Bytes by slab cache, in use and spare, and outside them"""
    parts = {}
    for line in pathlib.Path("/proc/slabinfo").read_text().splitlines()[2:]:
        name, used, all_objects, size = line.split()[:4]
        parts[name] = int(used) * int(size)
        parts["spare objects"] = (parts.get("spare objects", 0)
                                  + (int(all_objects) - int(used)) * int(size))
    with open("/proc/meminfo") as file:
        return parts | {line.split(":")[0]: 1024 * int(line.split()[1]) for line in file
                        if line.startswith(("VmallocUsed", "Percpu"))}


def kernel_memory():
    with open("/proc/sys/vm/drop_caches", "w") as file:
        file.write("2")
    time.sleep(5)
    # Objects that wait on a CPU's own slab count as used.
    for shrink in pathlib.Path("/sys/kernel/slab").glob("*/shrink"):
        shrink.write_text("1")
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
        for router in (net.first, net.last):
            router.config += [f"metrics-listen {METRICS}", "flow-health 224.0.0.0/4"]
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

    def drain(self):
        """The last hop is alone, so it keeps its roles and says so."""
        for router, status in ((self.idle, 0), (self.net.last, 1)):
            equal(router.ctl("drain", check=False).returncode, status, f"{router.name}'s drain")
            router.ctl("undrain")

    def reload(self):
        for router in (self.net.first, self.net.last):
            config = router.config
            router.reload(*config, f"interface {router.links[0].name} filter in deny "
                          f"group 238.0.0.{self.minutes % 256}")
            router.reload(*config)

    def scrape(self):
        for router in (self.net.first, self.net.last):
            with router.inside(), urllib.request.urlopen(f"http://{METRICS}/metrics") as page:
                assert self.steady.flows.group[6].encode() in page.read(), "the steady flow"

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
        self.scrape()
        self.chance.choice((self.flap, self.flap, self.reroute, self.drain, self.reload,
                            lambda: self.restart(restartable),
                            lambda: self.idle.restart(signal.SIGTERM)))()
        self.net.lab.reap()

    def hour(self, restartable):
        began = time.monotonic()
        for minute in range(1, 61):
            self.minute(restartable)
            time.sleep(max(0, began + 60 * minute - time.monotonic()))
            self.steady.check(0.1)

    def at_rest(self):
        """What the two agents that last and the kernel hold, and by how much that may grow"""
        time.sleep(QUIET)
        for router in (self.net.first, self.net.last):
            wait_for(lambda: [router.status(family)["routes"] for family in FAMILIES] == [1, 1],
                     f"{router.name} to keep only the steady flow")
        equal(self.idle.kernel_routes(4) | self.idle.kernel_routes(6), {})
        self.steady.check(0.1)
        agents = (self.net.first, self.net.last)
        return {
            **{f"blocks in {agent.name}": (allocated_blocks(agent), 0) for agent in agents},
            **{f"bytes in {agent.name}": (agent.memory(), AGENT_SLACK) for agent in agents},
            "bytes in the kernel": (kernel_memory(), KERNEL_SLACK)}


def test_a_day(lab):
    day = Day(lab)
    net = day.net
    # A restart would hide a leak, so two agents have theirs before the day begins.
    day.hour([net.first, net.last])
    day.hour([net.a, net.b])
    before, parts = day.at_rest(), kernel_parts()
    for _ in range(HOURS):
        day.hour([net.a, net.b])
    after = day.at_rest()
    for name, (began, _) in before.items():
        print(f"# {name}: {began}, and {after[name][0]} after {HOURS} hours")
    for name, size in kernel_parts().items():
        if abs(size - parts.get(name, 0)) >= 4096:
            print(f"# in the kernel, {name}: {size - parts.get(name, 0):+} bytes")
    for name, (began, slack) in before.items():
        between(after[name][0], 1, began + slack, name)


harness.main(globals())
