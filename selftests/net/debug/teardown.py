#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Whatever the module's states rest on is taken away. The debug kernel is the judge of the rest."""
import signal
import subprocess
import time

from lib import harness
from lib.busy import Busy
from lib.env import equal, load_module, wait_for
from lib.lab import Lab
from lib.vrf import vrf_lab

EXTRA = 31


def busy(lab, fillers=0):
    return Busy(lab, fillers).start().begin_flows().settle()


def sessions():
    with open("/sys/module/packpim/refcnt") as file:
        return int(file.read())


def unload():
    wait_for(lambda: not sessions(), "the sessions to end")
    subprocess.run(["rmmod", "packpim"], check=True)
    load_module()


def test_the_states_do_hold_packets(lab):
    net = busy(lab)
    with net.holding():
        time.sleep(6)
    assert net.router.counters()["pending-expired"] >= 2 * 2 * 4


def lose_devices(lab, fillers):
    net = busy(lab, fillers)
    with net.holding():
        net.router.ip("link delete origin", f"link set up0 netns {net.host.path}")
    net.router.ip(*net.router.route_commands(net.far_end.prefixes(), net.first, net.ups[1]))
    net.first.ip(*net.first.route_commands(net.router.prefixes(), net.router, net.ups[1]))
    net.doubled.settle(30)
    with net.holding(signal.SIGKILL):
        net.router.ip("link delete lan", "link delete up1")
        time.sleep(6)
    net.router.start()
    assert net.router.counters()["pending-expired"]
    net.stood_by.settle(30)


def test_devices_go(lab):
    lose_devices(lab, 0)


def test_extra_devices_go(lab):
    lose_devices(lab, EXTRA)


def lose_the_vrf(lab, how):
    net = busy(vrf_lab(lab, "red", 10))
    with net.holding(how):
        net.router.run("ip", "link", "set", "red-origin", "nomaster")
        net.router.run("ip", "link", "delete", "red")
    wait_for(lambda: sessions() == 2, "only the other routers' sessions")
    wait_for(lambda: not net.router.kernel_flows(), "the entries to go")
    net.doubled.wait_silent()
    net.stood_by.settle(30)


def test_the_vrf_goes_under_a_stopped_agent(lab):
    lose_the_vrf(lab, signal.SIGSTOP)


def test_the_vrf_goes_without_an_agent(lab):
    lose_the_vrf(lab, signal.SIGKILL)


def test_the_namespace_goes(lab):
    for fillers in (0, EXTRA):
        with Lab() as brief:
            net = busy(brief, fillers)
            with net.holding(signal.SIGKILL):
                net.router.vanish()
                wait_for(lambda: net.edge.port(net.router) not in
                         brief.switch.run("ip", "link").stdout, "the namespace to go")
            net.stood_by.settle(30)
    unload()


def kill_and_unload(lab, fillers):
    net = busy(lab, fillers)
    routers = (net.first, net.router, net.peer)
    with net.holding(signal.SIGKILL):
        net.router.start()
    for listener in net.listeners:
        listener.check()

    with net.holding(signal.SIGKILL):
        for router in routers:
            router.stop(signal.SIGKILL)
        unload()
        equal(net.router.kernel_routes(4) | net.router.kernel_routes(6), {})
    for router in routers:
        router.start()
    net.settle()

    net.trace()
    for router in routers:
        router.ctl("unhook")
    unload()
    for router in routers:
        wait_for(lambda: not router.ctl(check=False).returncode, "the agent to attach")
    net.settle()


def test_killed_and_unloaded(lab):
    kill_and_unload(lab, 0)


def test_killed_and_unloaded_with_extra_vifs(lab):
    kill_and_unload(lab, EXTRA)


def test_killed_and_unloaded_while_paths_and_drs_change(lab):
    """A merge and a handover last as long as max-path-difference."""
    net = Busy(lab)
    net.router.config += ["max-path-difference 2000"]
    net.start().begin_flows().settle()
    net.router.reload(*net.router.config, "interface lan dr-priority 9")
    net.router.ip(*net.router.route_commands(net.far_end.prefixes(), net.first, net.ups[0]))
    net.router.restart(away=0)
    net.router.ip(*net.router.route_commands(net.far_end.prefixes(), net.first, net.ups[1]))
    net.router.reload(*net.router.config[:-1])
    for router in (net.first, net.router, net.peer):
        router.stop(signal.SIGKILL)
    unload()
    for node in lab.nodes:
        node.start()
    for listener in net.listeners:
        listener.settle(30)


harness.main(globals())
