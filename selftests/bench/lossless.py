# SPDX-License-Identifier: GPL-2.0
"""Packets that one fast flow loses, doubles or reorders in a failure or in maintenance"""
import random
import time

from lib.flows import ASM, SSM, Flows
from lib.topologies import Transit, TwoLastHops, TwoPaths, chain, use_rp

INTERVAL = 0.002


def counted(flows, receiver, event, interval=INTERVAL):
    listener = flows.receive(receiver)
    time.sleep(1)
    flows.send(interval, realtime=1)
    listener.settle()
    time.sleep(1)
    listener.settle()
    event()
    time.sleep(1.5)
    account, = listener.take().values()
    assert account.packets > 1 / interval, "the flow has stopped"
    return {"lost": account.lost, "duplicates": account.duplicates, "reordered": account.reordered}


def complete(flows, receiver, rounds, interval=INTERVAL):
    listener = flows.receive(receiver)
    time.sleep(1)
    flows.send(interval, rounds=rounds, realtime=1).finish()
    time.sleep(1)
    account, = listener.take().values()
    return {"lost": rounds - account.packets + account.duplicates, "duplicates": account.duplicates,
            "reordered": account.reordered}


def standby(cable):
    def measure(lab, families):
        net = TwoLastHops(lab)
        net.a.config.append("interface lan standby")
        return counted(Flows(net.start().source, families=families), net.receiver,
                       lambda: getattr(net, cable).cut(net.b))
    return measure


def mofrr(lab, *config):
    """The primary path leads through b, and is 18 ms slower."""
    net = TwoPaths(lab, delays=(2, 20))
    net.last.config += ["mofrr", *config]
    use_rp(lab, net.first)
    net.start().use_both()
    return net


def path_dies(name, base=SSM, *config):
    def measure(lab, families):
        net = mofrr(lab, *config)
        return counted(Flows(net.source, base, families=families), net.receiver,
                       lambda: getattr(net, f"to_{name}").cut(getattr(net, name)))
    return measure


def lossy_paths(lab, families):
    """Each router drops packets by their number, so what both lose is known."""
    net, rounds, dice = mofrr(lab), 2000, random.Random(families[0])
    drops = [set(dice.sample(range(rounds), rounds // 50)) for _ in "ab"]
    for router, numbers in zip((net.a, net.b), drops):
        router.nft("forward", f"udp dport 5001 numgen inc mod {rounds} "
                              f"{{ {', '.join(map(str, numbers))} }} drop")
    return complete(Flows(net.source, families=families), net.receiver, rounds) | {
        "both": len(drops[0] & drops[1])}


def shorter_route(lab, families):
    net = TwoPaths(lab, delays=(20, 2)).start()
    return counted(Flows(net.source, families=families), net.receiver, lambda: net.reroute(net.b))


def source_tree(lab, families):
    net = TwoPaths(lab, delays=(20, 2))
    use_rp(lab, net.a)
    net.start().last.route(net.origin, net.b)
    return complete(Flows(net.source, ASM, families=families), net.receiver, 1000)


def dr_ends(lab, families):
    net = TwoLastHops(lab).start()
    for link in (net.to_a, net.to_b):
        link.delay(5)
    return counted(Flows(net.source, families=families), net.receiver, net.b.stop)


def winner_ends(lab, families):
    net = Transit(lab).start()
    for link in (net.to_a, net.to_b):
        link.delay(5)
    flows = Flows(net.source, families=families)
    flows.receive(net.hd)
    return counted(flows, net.hc, net.b.stop, 0.004)


def pfm_source(lab, families):
    source, _, receiver = chain(lab, 3, "pfm")
    lab.start()
    for link in lab.links[1:3]:
        link.delay(5)
    return complete(Flows(source, ASM, families=families), receiver, 200, 0.005)


CASES = {
    "`standby`: the forwarder dies": standby("lan"),
    "`standby`: its feed dies": standby("to_b"),
    "`mofrr`: the path that is 18 ms slower dies": path_dies("b"),
    "`mofrr`: the faster path dies": path_dies("a"),
    "`mofrr`: a path of the shared tree dies": path_dies("b", ASM, "spt-switch never"),
    "`mofrr`: each path loses 40 of 2,000 packets at random": lossy_paths,
    "The route moves to a path that is 18 ms shorter": shorter_route,
    "A new source, and a source tree that is 18 ms shorter": source_tree,
    "SIGTERM of the DR (5 ms links)": dr_ends,
    "SIGTERM of the Assert winner (5 ms links)": winner_ends,
    "A new source with PFM (5 ms links)": pfm_source,
}


def lossless(lab, event, family):
    return CASES[event](lab, [family])
