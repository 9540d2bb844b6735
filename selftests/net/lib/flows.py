# SPDX-License-Identifier: GPL-2.0
"""Sets of numbered flows, and those who send, receive and watch them (see traffic.c)."""
import json
import subprocess
import time
import types

from . import pim
from .env import FAMILIES, SLOWDOWN, TRAFFIC, equal, wait_for

SSM = {4: "232.1.0.1", 6: "ff3e::1:1"}
ASM = {4: "239.1.0.1", 6: "ff0e::1:1"}


def series(address, count, start=0):
    packed = pim.raw(address)
    first = int.from_bytes(packed, "big") + start
    return [pim.text((first + n).to_bytes(len(packed), "big")) for n in range(count)]


def nth(address, n):
    return series(address, 1, n)[0]


class Flows:
    """The same flows in each family. They begin at one address of the sender's link."""

    def __init__(self, sender, base=SSM, count=1, offset=0, families=FAMILIES, first=None,
                 **shape):
        self.sender, self.count, self.families, self.shape = sender, count, families, shape
        self.group = {family: nth(base[family], offset) for family in families}
        self.source = {family: sender.links[0].host(family, first or sender.number)
                       for family in families}
        self.any_source = base is ASM
        self.senders = []
        self.interval, self.stretch = 0.1, 1

    def pairs(self, family):
        sources = series(self.source[family], self.shape.get("sources", 1))
        groups = series(self.group[family], self.shape.get("groups", self.count))
        return [(sources[i % len(sources)], groups[i % len(groups)]) for i in range(self.count)]

    def spawn(self, node, mode, interface, **options):
        return {family: node.spawn(
            TRAFFIC, mode, interface, f"source={self.source[family]}",
            f"group={self.group[family]}", f"flows={self.count}",
            *(f"{name}={value}" for name, value in {**self.shape, **options}.items()),
            stdin=subprocess.PIPE, stdout=subprocess.PIPE) for family in self.families}

    def send(self, interval=0.1, interface=None, exact=False, **options):
        """
        Each flow sends a packet every interval. A debug kernel takes only a few a second,
        so endless flows are slower there, unless `exact`.
        """
        self.interval = interval
        if SLOWDOWN > 1 and not exact and "rounds" not in options:
            self.interval = max(interval, self.count * SLOWDOWN / 50)
        self.stretch = self.interval / interval
        self.senders = self.spawn(self.sender, "send", interface or self.sender.links[0].name,
                                  rate=self.count / self.interval, **options).values()
        return self

    def finish(self):
        for process in self.senders:
            equal(process.wait(), 0, "the sender's exit status")

    def stop(self):
        for process in self.senders:
            process.stdin.close()
        self.finish()

    def receive(self, host, interface=None, **options):
        options.setdefault("any", int(self.any_source))
        return Counter(self,
                       self.spawn(host, "receive", interface or host.links[0].name, **options))

    def tap(self, link, **options):
        return Counter(self, self.spawn(link.lab.switch, "tap", link.name, **options))


class Counter:
    def __init__(self, flows, processes):
        self.flows, self.processes = flows, processes
        for process in processes.values():
            assert process.stdout.readline(), "the receiver did not start"

    def take(self, until=0):
        """The account of each family since the last call. `until` needs lazy=1."""
        accounts = {}
        for family, process in self.processes.items():
            process.stdin.write(b"%d\n" % (until * 1e9))
            process.stdin.flush()
            accounts[family] = types.SimpleNamespace(**json.loads(process.stdout.readline()))
        return accounts

    def wait(self, seconds):
        """By default for three packets of each flow. A stretched flow gets time for up to six."""
        flows = self.flows
        time.sleep(max(seconds, min(seconds * flows.stretch, 6 * flows.interval)) if seconds else
                   3 * flows.interval + 0.1 * (SLOWDOWN - 1))

    def measure(self, seconds=None):
        self.take()
        self.wait(seconds)
        return self.take()

    def is_clean(self, account):
        return account.flows == self.flows.count and not account.duplicates and not account.lost

    def settle(self, timeout=10):
        """Waits until every flow arrives exactly once."""
        seen = []

        def clean():
            seen[:] = self.measure().values()
            return all(map(self.is_clean, seen))
        try:
            wait_for(clean, "one copy of each flow", timeout, 0)
        except AssertionError as error:
            raise AssertionError(f"{error}: {seen}") from None
        return self

    def check(self, seconds=None):
        """Since the last account and for a while longer, each packet arrives exactly once."""
        self.wait(seconds)
        accounts = self.take()
        for family, account in accounts.items():
            assert self.is_clean(account), f"IPv{family}: {account}"
        return accounts

    def check_in_order(self, seconds=None, duplicates=0):
        """As check(), and no packet overtakes another."""
        self.wait(seconds)
        for family, account in self.take().items():
            assert (account.flows == self.flows.count and not account.lost and not account.reordered
                    and account.duplicates <= duplicates * self.flows.count), (
                        f"IPv{family}: {account}")

    def check_handover(self, seconds=None):
        """As check(), but each flow may have one duplicate."""
        self.wait(seconds)
        for family, account in self.take().items():
            assert (account.flows == self.flows.count and not account.lost
                    and account.duplicates <= self.flows.count), f"IPv{family}: {account}"

    def check_failover(self, lost, duplicates=0, seconds=None):
        """As check(), with these bounds for each flow"""
        self.wait(seconds)
        for family, account in self.take().items():
            assert (account.lost <= lost * self.flows.count
                    and account.duplicates <= duplicates * self.flows.count), (
                        f"IPv{family}: {account}")
        self.check()

    def check_complete(self, rounds, seconds=1):
        """Once the sender has ended: all of its packets have arrived, each once."""
        self.flows.finish()
        accounts = self.check(seconds * SLOWDOWN)
        for family, account in accounts.items():
            equal(account.packets, rounds * self.flows.count, f"IPv{family} packets")
        return accounts

    def check_silent(self, seconds=None):
        for family, account in self.measure(seconds).items():
            equal(account.packets, 0, f"IPv{family} packets")

    def wait_silent(self, timeout=10):
        wait_for(lambda: not any(account.packets for account in self.measure().values()),
                 "the flows to stop", timeout, 0)

    def forwarders(self):
        """For a tap: the numbers of the nodes that send onto the link, in any family."""
        return {int(number) for account in self.measure().values() for number in account.senders}

    def leave(self):
        for process in self.processes.values():
            process.stdin.close()
            process.wait()
