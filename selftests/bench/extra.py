# SPDX-License-Identifier: GPL-2.0
"""More interfaces than ipmr has: one flow to many of them, and a router whose links are idle."""
import time

from events import Watch
from lib.env import equal
from lib.flows import ASM, Flows
from lib.router import Router
from lib.topologies import TwoPaths, chain, use_rp
from vrfs import bytes_in_use

PACKETS = 100
IDLE_SECONDS = 125


def fan_out(lab, family, interfaces, outputs):
    """The way in and the ways out are the router's last interfaces."""
    source, (router,), _ = chain(lab, 1)
    flows = Flows(source, families=[family])
    router.interfaces = ["l0"]
    router.add_fillers(interfaces - 1)
    lab.start()
    time.sleep(35)

    def sent():
        return sum(int(line.split()[9]) for line in router.read("dev").splitlines()
                   if "fill" in line) // 1000

    def per_packet(offset):
        """The sender never sleeps, so all of this time is instructions."""
        sending = Flows(source, offset=offset, families=[family])
        sending.send(rounds=2).finish()
        started = time.monotonic()
        sending.send(1e-9, rounds=1).finish()
        middle = time.monotonic()
        sending.send(1e-9, rounds=1 + PACKETS, size=1000).finish()
        return (time.monotonic() - 2 * middle + started) * 1e9 / PACKETS

    router.reload(*(f"interface fill{interfaces - 2 - n} join {flows.group[family]} "
                    f"source {flows.source[family]}" for n in range(outputs)))
    unwanted, before = per_packet(1), sent()
    forwarded = per_packet(0)
    assert sent() - before >= PACKETS * outputs, "the router did not forward everything"
    return {"unwanted": unwanted, "forwarded": forwarded}


def idle(lab, interfaces):
    """PIM, IGMP and MLD run on each, in both families, and nobody answers."""
    router, = lab.routers("router")
    router.add_fillers(interfaces, "")
    lab.build()
    time.sleep(10)
    before = bytes_in_use()
    router.start()
    equal(router.status(6)["interfaces"], interfaces)
    starting = router.cpu_seconds()
    time.sleep(40)
    memory, cpu = bytes_in_use() - before, router.cpu_seconds()
    time.sleep(IDLE_SECONDS)
    return {"starting": starting, "cpu": (router.cpu_seconds() - cpu) / IDLE_SECONDS,
            "bytes": memory, "agent": router.memory()}


def restarts(lab, family, count, interfaces):
    """Each router in turn. A new source starts as soon as its agent is back."""
    net = TwoPaths(lab)
    use_rp(lab, net.a)
    routers = {"first hop": net.first, "RP": net.a, "last hop": net.last}
    for router in routers.values():
        router.add_fillers(interfaces - len(router.links))
    watch = Watch(net.start(), family, count, Router, ASM).start().settle()
    results = {}
    for number, (role, router) in enumerate(routers.items()):
        new = Flows(net.source, ASM, offset=count + number, families=[family])
        listener = new.receive(net.receiver)
        time.sleep(3)

        def restart():
            router.restart()
            new.send(0.05, rounds=100, realtime=1).finish()
        results[role] = watch.event(restart)
        results[role]["new lost"] = 100 - listener.take()[family].packets
    return {"roles": results}
