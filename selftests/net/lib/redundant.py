"""A LAN with two routers that watch each other with BFD."""
import time
import types

from .env import FAMILIES, SLOWDOWN, between, equal, wait_for

BFD = f"interface lan bfd bfd-interval {100 * SLOWDOWN}"
INTERVAL = 0.01 * SLOWDOWN
LONGEST_DARK = 0.4 * SLOWDOWN


def column(router, field, link="lan"):
    return [row[field] for row in router.show("neighbors", "interface", link)]


def wait_bfd(router, state="up", count=1, followed=False, timeout=15):
    """Until both ends have also agreed on the fast timers."""
    def reached():
        rows = [row for row in router.show("neighbors", "interface", "lan")
                if row["bfd-state"] == state and row["bfd-followed"] == followed
                and (row["bfd-detection-ms"] or 0) < 3000 + (SLOWDOWN > 1)]
        return len(rows) == count * len(FAMILIES)
    wait_for(reached, f"{router.name}'s sessions to be {state}", timeout, 0.1)


def failures(router):
    return [router.counters(family)["bfd-failures"] for family in FAMILIES]


def cut(link, node):
    """Behind the switch: nobody loses carrier."""
    link.lab.switch.ip(f"link set {link.port(node)} nomaster")


def mend(link, node):
    link.lab.switch.ip(f"link set {link.port(node)} master {link.name}")


def check_outage(receiver, what, dark=LONGEST_DARK, doubled=0):
    """Since the last account, in seconds for the mean flow."""
    flows = receiver.flows
    for family, account in receiver.take().items():
        lost, twice = (packets * flows.interval / flows.count
                       for packets in (account.lost, account.duplicates))
        print(f"# {what}, IPv{family}: dark for {lost:.3f} s, doubled for {twice:.3f} s")
        between(lost, 0, dark, f"{what}: IPv{family} seconds of loss")
        between(twice, 0, doubled, f"{what}: IPv{family} seconds of duplicates")
        equal(account.flows, flows.count, f"{what}: IPv{family} flows")
    # A loss shows only with the packet behind it.
    receiver.check(1.1 * flows.interval + 0.05 * SLOWDOWN)


class Redundant(types.SimpleNamespace):
    """
    source - first -+- a -+- lan - host
                    +- b -+

    b is the DR.
    """

    def __init__(self, lab, *config):
        super().__init__(lab=lab)
        self.source, self.host = lab.hosts("source host")
        self.first, = lab.routers("first")
        self.a, self.b = lab.routers("a b", *config)
        lab.link("origin", self.source, self.first)
        lab.link("to-a", self.first, self.a)
        lab.link("to-b", self.first, self.b)
        self.lan = lab.link("lan", self.a, self.b, self.host)

    def start(self):
        self.lab.start()
        wait_bfd(self.a)
        wait_bfd(self.b)
        return self

    def watch(self, flows):
        return flows.send(INTERVAL).receive(self.host).settle()

    def lose_the_dr(self, receiver):
        before = failures(self.a)
        receiver.check()
        cut(self.lan, self.b)
        time.sleep(2 * LONGEST_DARK)
        check_outage(receiver, "the DR is cut off")
        equal(failures(self.a), [count + 1 for count in before])
