# SPDX-License-Identifier: GPL-2.0
"""What a receiver loses, and gets twice, when something happens in the network."""
import signal
import time

from lib.env import wait_for
from lib.flows import ASM, SSM, Flows
from lib.peers import Frr, Frr6
from lib.router import Router
from lib.topologies import Transit, TwoLastHops, TwoPaths, use_rp

LONGEST = 130
FRR_BFD = "interface lan\n ip pim\n ip pim bfd\n ip pim bfd profile fast\nexit"


class Watch:
    """Flows from one source under continuous traffic, and one receiver's account of them."""

    def __init__(self, net, family, count, kind, base=SSM, receiver=None):
        self.family, self.ours = family, kind is Router
        self.flows = Flows(net.source, base, count, families=[family])
        self.listener = self.flows.receive(receiver or net.receiver)
        # An IPv6 receiver's kernel walks all its groups for each packet, on the routers' CPU.
        self.interval = {20: 0.01, 10_000: {4: 2, 6: 4}[family]}[count] if self.ours else 0.1
        time.sleep(3 if self.ours else 15)

    def start(self, **options):
        self.flows.send(self.interval, realtime=1, **options)
        return self

    def take(self):
        time.sleep(max(0.5, 1.1 * self.interval))
        return self.listener.take()[self.family]

    def settle(self):
        wait_for(lambda: self.listener.is_clean(self.take()), "every flow", LONGEST, 0)
        return self

    def result(self, lost, duplicates, ended=True):
        return {"lost": lost * self.interval / self.flows.count,
                "duplicates": duplicates / self.flows.count, "ended": ended}

    def event(self, happen, seconds=2):
        """Counts from before the event until all flows arrive once again, but for `seconds`."""
        happen()
        started, lost, duplicates = time.monotonic(), 0, 0
        while True:
            account = self.take()
            lost, duplicates = lost + account.lost, duplicates + account.duplicates
            spent, clean = time.monotonic() - started, self.listener.is_clean(account)
            if clean and spent > seconds:
                return self.result(lost, duplicates)
            if spent > LONGEST:
                dark = (self.flows.count - account.flows) * spent / self.interval
                return self.result(lost + dark, duplicates, ended=False)


def restarts(lab, family, count, kind):
    net = TwoPaths(lab, kind=kind).start()
    watch = Watch(net, family, count, kind).start().settle()
    return {f"The agent of the {role} is killed, and back after 1 s": watch.event(router.restart)
            for role, router in (("first hop", net.first), ("transit router", net.a),
                                 ("last hop", net.last))}


def contested(lab, family, count, kind):
    net = Transit(lab, kinds=dict.fromkeys(("first", "a", "b", "c", "d"), kind)).start()
    other = Flows(net.source, count=count, families=[family]).receive(net.hd)
    watch = Watch(net, family, count, kind, receiver=net.hc)
    # Five routers and two receivers would outrun the one CPU.
    if count > 20:
        watch.interval = 6
    watch.start().settle()

    def in_turn():
        for router in (net.a, net.b, net.c):
            router.restart()
            time.sleep(2)
    result = watch.event(in_turn)
    other.leave()
    return {"The same on a contested LAN: loser, winner and last hop in turn": result}


def dr_returns(lab, family, count, kind):
    net = TwoLastHops(lab, kinds=dict.fromkeys(("first", "a", "b"), kind)).start()
    net.b.stop(signal.SIGTERM)
    watch = Watch(net, family, count, kind).start().settle()
    return {"A DR comes back": watch.event(net.b.start, 4 if kind is Router else 15)}


def route_changes(lab, family, count, kind):
    net = TwoPaths(lab, delays=(20, 20), kind=kind).start()
    watch = Watch(net, family, count, kind).start().settle()
    return {"The route changes (10 ms links)": watch.event(lambda: net.reroute(net.b))}


def new_source(lab, family, count, kind):
    net = TwoPaths(lab, delays=(20, 2), kind=kind)
    use_rp(lab, net.a)
    net.start().last.route(net.origin, net.b)
    watch = Watch(net, family, count, kind, ASM)
    rounds = max(3, round(2 / watch.interval))
    watch.start(rounds=rounds).flows.finish()
    account = watch.take()
    return {"A new source, and a source tree that is 18 ms shorter": watch.result(
        rounds * count - account.packets + account.duplicates, account.duplicates)}


def dr_dies(option):
    def measure(lab, family, count, kind):
        net = TwoLastHops(lab, kinds=dict.fromkeys(("first", "a", "b"), kind))
        for router in (net.a, net.b):
            router.config.append(f"interface lan {option}" if kind is Router else FRR_BFD)
        watch = Watch(net.start(), family, count, kind).start().settle()
        time.sleep(3)
        watch.take()
        return {f"The DR dies, with `{option}`": watch.event(lambda: net.lan.cut(net.b))}
    return measure


def path_dies(lab, family, count, kind):
    net = TwoPaths(lab)
    net.last.config.append("mofrr")
    net.start().use_both()
    watch = Watch(net, family, count, kind).start().settle()
    return {"A path dies, with `mofrr`": watch.event(lambda: net.to_b.cut(net.b))}


WITH_FRR = {"restarts": restarts, "contested": contested, "dr returns": dr_returns,
            "route changes": route_changes, "new source": new_source, "bfd": dr_dies("bfd")}
EVENTS = WITH_FRR | {"standby": dr_dies("standby"), "mofrr": path_dies}


def events(lab, event, family, count, router):
    kind = Router if router == "packpim" else {4: Frr, 6: Frr6}[family]
    return {"rows": EVENTS[event](lab, family, count, kind)}
