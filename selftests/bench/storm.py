# SPDX-License-Identifier: GPL-2.0
"""Two routers forward the same flows onto a LAN that is split, and then it heals."""
import signal
import subprocess
import time

from lib import pim
from lib.env import wait_for
from lib.flows import Flows
from lib.peers import Frr, Frr6, Pimd
from lib.router import Router
from lib.wire import Capture, Speaker

CONTENDERS = {
    "packpim": (Router,),
    "packpim, packing off": (Router, "assert-packing off"),
    "packpim, assert-ahead": (Router, "assert-ahead on"),
    "pimd": (Pimd,),
    "FRR": (Frr,),
}
# Out of step with the sender's 100 us, or all samples would hit the same point of its packets.
SAMPLE_NS = 61_803
# A prime: the sender takes every flow in each round, but not in the order of their groups.
SCATTERED = 3797


def in_module(lab, data):
    """The programs of those stacks in a file of perf's that pass through the module"""
    with open("/proc/modules") as file:
        fields = next(line.split() for line in file if line.startswith("packpim "))
    stacks = lab.switch.run("perf", "script", "-i", data, "-F", "comm,ip").stdout
    return [stack.split()[0] for stack in stacks.strip().split("\n\n")
            if any(0 <= int(ip, 16) - int(fields[5], 16) < int(fields[1])
                   for ip in stack.partition("\n")[2].split())]


class Storm:
    """
    sources - upstream - feed -+- a -+- lan - downstream
                               +- b -+

    upstream and downstream are scripted, so that a and b have the CPU to themselves.
    """

    def __init__(self, lab, contender, family, count, sources=10, rate=10_000, loss=0, **sending):
        self.lab, self.contender, self.family, self.count = lab, contender, family, count
        self.interval, self.loss = count / rate, loss
        self.sending = {"stride": SCATTERED} | sending
        self.upstream, self.downstream = (lab.add(Speaker, name) for name in ("up", "down"))
        kind, *config = CONTENDERS[contender]
        kind = Frr6 if kind is Frr and family == 6 else kind
        self.routers = [lab.add(kind, name, *config) for name in "ab"]
        lab.link("remote", self.upstream)
        self.feed = lab.link("feed", self.upstream, *self.routers)
        self.lan = lab.link("lan", self.downstream, *self.routers)
        self.flows = Flows(self.upstream, count=count, families=[family], first=256,
                           sources=min(sources, count))
        # The peers install an entry only when data comes, and cannot keep up with more.
        self.warm_rate = 10_000 if isinstance(self.routers[0], Router) else 300

    def greet(self):
        self.upstream.send(self.family, pim.hello(holdtime=3600), link=self.feed)
        self.downstream.send(self.family, pim.hello(holdtime=3600))

    def join(self):
        """Slowly enough for any daemon."""
        pairs = self.flows.pairs(self.family)
        for start in range(0, self.count, 30):
            for router in self.routers:
                self.downstream.send(self.family, pim.join_prune(
                    router.link_address(self.family, self.lan), pairs[start:start + 30],
                    holdtime=3600))
            time.sleep(0.001 if isinstance(self.routers[0], Router) else 0.05)

    def both_forward_all(self):
        self.greet()
        self.join()
        tap = self.flows.tap(self.lan, lazy=1)
        self.flows.send(max(1, self.count / self.warm_rate), interface="feed", rounds=1).finish()
        time.sleep(1)
        account = tap.take()[self.family]
        tap.leave()
        return account.packets == 2 * self.count and account.duplicates == self.count

    def prepare(self):
        self.lab.build()
        self.feed.isolate(*self.routers)
        for node in self.lab.nodes:
            node.start()
        for _ in range(8):
            time.sleep(1)
            self.greet()
        self.empty = [router.memory() for router in self.routers]
        self.lan.isolate(*self.routers)
        wait_for(self.both_forward_all, "both routers to forward every flow", 300)
        if isinstance(self.routers[0], Frr):
            # FRR asserts only for a flow that has run for a while.
            self.flows.send(4, interface="feed", rounds=11).finish()
        self.stay_acquainted()
        for router in self.routers if self.loss else ():
            router.nft("input", f"meta l4proto pim numgen random mod 100 < {self.loss} drop")

    def stay_acquainted(self):
        """However long the setup took, the routers are neighbours when the LAN heals."""
        self.lan.isolate(*self.routers, on=False)
        time.sleep(31)
        self.lan.isolate(*self.routers)

    def cpu(self):
        return sum(router.cpu_seconds() for router in self.routers)

    def memory(self):
        return max(router.memory() - empty
                   for router, empty in zip(self.routers, self.empty)) / self.count

    def neighbors_lost(self):
        return sum(router.log().count("is down") for router in self.routers)

    def run(self, longest):
        tap = self.flows.tap(self.lan, lazy=1)
        self.flows.send(self.interval, interface="feed", realtime=1, **self.sending)
        time.sleep(0.25)
        cpu = self.cpu()
        healed = self.lan.heal(self.routers[0])
        window = max(0.5, 1.5 * self.interval)
        time.sleep(window)
        cpu = self.cpu() - cpu
        assert tap.take(until=healed)[self.family].duplicates, "the flows were not duplicated"
        accounts = [tap.take(until=healed + window)[self.family]]

        # Until a whole round of every flow has passed without a duplicate
        while accounts[-1].duplicates and time.time() < healed + longest:
            before = self.cpu()
            time.sleep(window)
            spent = self.cpu() - before
            accounts.append(tap.take(until=healed + window * (len(accounts) + 1))[self.family])
            cpu += spent if accounts[-1].duplicates else 0
        accounts.append(tap.take()[self.family])
        last = max(account.last_duplicate for account in accounts)
        final = tap.measure(window)[self.family]
        self.flows.stop()

        def total(name):
            return sum(getattr(account, name) for account in accounts + [final])
        return {
            "duplicates": total("duplicates") / self.count, "lost": total("lost"),
            "dark": self.count - final.flows, "ended": not final.duplicates,
            "last": max(0, last - healed), "asserts": total("asserts"),
            "bytes": total("assert_bytes"), "cpu": cpu,
            "memory": self.memory(),
        }

    def steady_state(self):
        """After the election: the agents' CPU between refreshes, and how full these are."""
        cpu = self.cpu()
        time.sleep(5)
        idle = (self.cpu() - cpu) / 5
        wire = Capture(self.lan)
        time.sleep(190)
        messages = wire.messages(pim.ASSERT)
        records = sum(len(message.records) for message in messages)
        return {"idle": idle, "fill": records / len(messages) / {4: 181, 6: 71}[self.family],
                "neighbors_lost": self.neighbors_lost()}

    def module_cpu(self):
        """Samples the storm, and counts the stacks that pass through the module."""
        data = f"{self.lab.directory}/perf.data"
        perf = self.lab.switch.spawn("perf", "record", "-qagBN", "--no-bpf-event", "-m", "4096",
                                     "-e", "cpu-clock", "-c", SAMPLE_NS, "-o", data, "-D", "-1",
                                     "--control", "fd:0,1", stdin=subprocess.PIPE,
                                     stdout=subprocess.PIPE, bufsize=0)
        self.flows.send(self.interval, interface="feed", realtime=1, **self.sending)
        for command, seconds in ((b"enable\n", self.interval + 0.02), (b"disable\n", 0)):
            perf.stdin.write(command)
            perf.stdout.readline()
            if seconds:
                self.lan.heal(self.routers[0])
                time.sleep(seconds)
        self.flows.stop()
        perf.send_signal(signal.SIGINT)
        perf.wait()
        inside = in_module(self.lab, data)
        return {"in_agent": inside.count("packpimd") * SAMPLE_NS / 1e9,
                "elsewhere": (len(inside) - inside.count("packpimd")) * SAMPLE_NS / 1e9}


def storm(lab, steady=False, profile=False, longest=30, **shape):
    network = Storm(lab, **shape)
    network.prepare()
    if profile:
        return network.module_cpu()
    result = network.run(longest)
    return result | network.steady_state() if steady else result
