#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""An agent that no longer runs is away, though its process is there."""
import os
import signal
import socket
import time

from lib import harness
from lib.env import SLOWDOWN, between, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.redundant import BFD, LONGEST_DARK, Redundant, check_outage, wait_bfd
from lib.topologies import TwoLastHops, chain, use_rp


def frozen_and_thawed(lab, *config):
    net = Redundant(lab, BFD + " standby", *config)
    use_rp(lab, net.first)
    net.start()
    listeners = [net.watch(Flows(net.source, base, 3)) for base in (SSM, ASM)]
    for _ in range(2):
        for listener in listeners:
            listener.check(1)
        net.b.process.send_signal(signal.SIGSTOP)
        time.sleep(3 * SLOWDOWN)
        for listener in listeners:
            check_outage(listener, "the DR is frozen", 0, LONGEST_DARK)
        net.b.process.send_signal(signal.SIGCONT)
        time.sleep(3 * SLOWDOWN)
        for listener in listeners:
            check_outage(listener, "it runs again", 0, LONGEST_DARK)
        wait_bfd(net.a)

    # Whatever it has taken back, it can serve the LAN alone.
    net.a.stop()
    for listener in listeners:
        listener.settle(3).check(1)


def test_a_frozen_dr(lab):
    frozen_and_thawed(lab)


def test_a_frozen_dr_without_graceful_restart(lab):
    frozen_and_thawed(lab, "graceful-restart off")


def test_a_killed_dr_whose_process_is_slow_to_end(lab):
    net = Redundant(lab, BFD + " standby")
    net.b.add_fillers(100, "bfd")
    listener = net.start().watch(Flows(net.source))
    listener.check(1)
    net.b.stop(signal.SIGKILL)
    time.sleep(3 * SLOWDOWN)
    check_outage(listener, "the DR is killed", 0, LONGEST_DARK)


def test_a_frozen_dr_of_an_ordinary_lan(lab):
    net = TwoLastHops(lab).start()
    listener = Flows(net.source).send(0.5).receive(net.receiver).settle()
    net.b.process.send_signal(signal.SIGSTOP)
    listener.check_handover(120)
    equal(listener.flows.tap(net.lan).forwarders(), {net.a.number})
    net.b.process.send_signal(signal.SIGCONT)
    listener.check_failover(lost=0, duplicates=2, seconds=20)


def test_systemd_hears_that_the_agent_runs(lab):
    _, (router,), _ = chain(lab, 1)
    lab.build()
    systemd = lab.closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(f"{lab.directory}/notify")
    systemd.setblocking(False)
    router.start(env={**os.environ, "NOTIFY_SOCKET": systemd.getsockname(),
                      "WATCHDOG_USEC": "4000000"})

    def heard(seconds):
        found = []
        for _ in range(seconds):
            time.sleep(1)
            try:
                while True:
                    found.append(systemd.recv(100))
            except BlockingIOError:
                pass
        return found
    assert b"READY=1" in heard(1)
    between(heard(6).count(b"WATCHDOG=1"), 3, 7, "while it runs")
    router.ctl("unhook")
    between(heard(6).count(b"WATCHDOG=1"), 3, 7, "while it waits for a module")
    wait_for(lambda: "hooked into the module again" in router.log(), "the module")
    router.process.send_signal(signal.SIGSTOP)
    heard(1)
    equal(heard(6), [])


harness.main(globals())
