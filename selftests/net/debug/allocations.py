#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Allocations fail inside the module. This needs the debug kernel's failslab."""
import contextlib
import errno
import signal
import time

from lib import harness, netlink
from lib.busy import Busy
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import Transit, use_rp
from lib.vrf import vrf_lab


def set_failslab(**settings):
    for name, value in settings.items():
        with open(f"/sys/kernel/debug/failslab/{name.replace('_', '-')}", "w") as file:
            file.write(str(value))


@contextlib.contextmanager
def failing_in_module(percent):
    with open("/proc/modules") as file:
        fields = next(line.split() for line in file if line.startswith("packpim "))
    start = int(fields[5], 16)
    set_failslab(require_start=hex(start), require_end=hex(start + int(fields[1])), verbose=0,
                 stacktrace_depth=8, ignore_gfp_wait="N", times=-1, probability=percent)
    try:
        yield
    finally:
        set_failslab(probability=0)


def test_attach_fails_cleanly(lab):
    router, = lab.routers("router")
    outcomes = []
    for _ in range(60):
        client = netlink.Client(router)
        with failing_in_module(10):
            outcomes.append(client.request(netlink.ATTACH))
        client.close()
    assert {0, errno.ENOMEM} <= set(outcomes) <= {0, errno.ENOMEM, errno.ENOBUFS}, outcomes
    with open("/sys/module/packpim/refcnt") as file:
        equal(int(file.read()), 0)


def test_routing_recovers(lab):
    net = Transit(lab, "join-prune-interval 5", "interface lan hello-interval 5")
    use_rp(lab, net.c)
    net.start()
    steady = Flows(net.source, offset=100).send(0.5).receive(net.hc).settle()
    with failing_in_module(15):
        receivers = [receiver for flows in (Flows(net.source, count=20), Flows(net.source, ASM, 5))
                     for receiver in net.receive(flows.send(0.5))]
        time.sleep(12)
    for receiver in receivers:
        receiver.settle(60)
    steady.check()
    routers = (net.first, net.a, net.b, net.c, net.d)
    assert sum(router.counters()["no-memory"] for router in routers)
    assert sum(router.counters(family)["send-errors"] for router in routers for family in FAMILIES)


def every_state_recovers(lab, fillers=0):
    net = Busy(lab, fillers)
    router = net.router
    for node in (net.first, router, net.peer):
        node.config += ["join-prune-interval 10"]
    net.start()
    with failing_in_module(15):
        net.begin_flows()
        for _ in range(3):
            with net.holding():
                pass
            router.ctl("reload", check=False)
    net.settle(150)
    assert router.counters()["no-memory"]

    # An agent that cannot have its session says so and ends, and the next one succeeds.
    for percent in (30, 10, 3):
        router.stop(signal.SIGKILL)
        with failing_in_module(percent):
            router.launch()
            wait_for(lambda: router.process.poll() or not router.ctl(check=False).returncode,
                     "the agent to run or to end")
        if router.process.poll():
            equal(router.process.returncode, 1, "the exit status")
            router.start()
    net.settle(150)


def test_every_state_recovers(lab):
    every_state_recovers(lab)


def test_every_state_recovers_on_extra_vifs(lab):
    every_state_recovers(lab, 31)


def test_every_state_recovers_in_a_vrf(lab):
    every_state_recovers(vrf_lab(lab, "red", 10))


harness.main(globals())
