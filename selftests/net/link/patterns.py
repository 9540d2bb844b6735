#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""interfaces PATTERN: links that come and go."""
import os
import signal
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, equal, wait_for
from lib.flows import Flows
from lib.topologies import chain
from lib.vrf import VrfLab


def running(router, family=4):
    return {row["name"]: row["pattern"] for row in router.show("interfaces", family=family)
            if row["oper-status"] == "up" and not row["name"].startswith("fill")}


def session(name, n, options=""):
    return [f"link add {name} {options} up type dummy",
            f"address add 100.64.0.1 peer 100.65.{n // 256}.{n % 256} dev {name}",
            f"address add fe80::1/64 dev {name}"]


def test_reloads_and_restarts_lose_nothing(lab):
    source, (first, last), receiver = chain(lab, 2, "interfaces l*")
    first.interfaces = last.interfaces = []
    lab.start()
    last.ip("link property add dev l2 altname towards-the-receiver")
    listener = Flows(source, count=3).send(0.02).receive(receiver).settle()
    for *config, expected in (
            ("interfaces l[12] max-groups 9", "interfaces *", {"l1": "l[12]", "l2": "l[12]"}),
            ("interfaces l? fast-leave", "interface l1", {"l1": None, "l2": "l?"}),
            ("interfaces l1", "interface towards-the-receiver",
             {"l1": "l1", "towards-the-receiver": None}),
            ("interfaces l*", "static-route from l1 group 239.9.9.9 to l2",
             {"l1": "l*", "l2": "l*"}),
            ("interfaces l* filter out deny group 239.0.0.0/8", {"l1": "l*", "l2": "l*"})):
        last.reload(*config)
        equal(running(last), expected)
        listener.check_in_order(0.5)
        last.restart(signal.SIGKILL if len(config) > 1 else signal.SIGUSR1, 0.2)
        listener.check_in_order(1.5)
    last.ctl("clear", "groups", "interface", "l2")
    equal(last.show("problems"), [])
    last.reload("interfaces l1")
    listener.wait_silent()
    last.reload("interfaces l*")
    listener.settle()


def test_renames_and_returns(lab):
    source, (router,), receiver = chain(lab, 1, "interfaces l*", "interfaces other* igmp off",
                                        "interface own")
    router.interfaces = []
    lab.start()
    listener = Flows(source).send(0.02).receive(receiver).settle()
    if not router.run("ip", "link", "set", "l1", "name", "live", check=False).returncode:
        wait_for(lambda: "live" in running(router), "the new name")
        listener.check_in_order()
        router.ip("link set live name l1")
    name = "l1"
    for new, pattern, served in (("own", None, True), ("l7", "l*", True),
                                 ("unknown", False, False), ("l1", "l*", True)):
        router.ip(f"link set {name} down", f"link set {name} name {new}", f"link set {new} up",
                  f"address add {router.link_address(6)}/64 dev {new}")
        name = new
        wait_for(lambda: running(router) == {"l0": "l*", **({new: pattern} if served else {})}, new)
        if served:
            listener.settle()
        else:
            listener.wait_silent()
    router.process.send_signal(signal.SIGSTOP)
    router.ip("link set l1 down", "link set l1 name other1", "link set other1 up")
    router.process.send_signal(signal.SIGCONT)
    wait_for(lambda: running(router) == {"l0": "l*", "other1": "other*"}, "the other pattern")
    equal(router.show("groups", family=4), [])


def test_a_star_takes_only_what_can_be_an_interface(lab):
    source, (router,), receiver = chain(lab, 1, "interfaces *")
    router.interfaces = []
    lab.start()
    red = lab.enter_context(VrfLab("red", 10, lab))
    inner, = red.routers("r0", "interfaces *")
    inner.ip()
    inner.start()
    router.ip(*session("mine", 1), *session("hers", 2, "master red"),
              *session("high", 3, "index 70000"), "link add name switch type bridge",
              *session("port", 4, "master switch"), "link add name unplugged type dummy")
    wait_for(lambda: set(running(inner)) == {"hers"}, "the VRF's link")
    for family in FAMILIES:
        wait_for(lambda: set(running(router, family)) == {"l0", "l1", "mine", "high"}, "the others")
    equal({row["name"] for row in inner.show("interfaces")}, {"hers"})
    equal(router.show("problems"), [])
    router.ip("link set mine master red", "link set hers nomaster")
    wait_for(lambda: set(running(inner)) == {"mine"} and "hers" in running(router), "the exchange")

    name = b'a"\\\033[31m\xff'
    router.run("ip", "link", "add", os.fsdecode(name), "up", "mtu", 1000, "type", "dummy")
    text = 'a"\\\\x1b[31m\\xff'
    wait_for(lambda: f"{text}: ipv6: has an MTU below 1280" in router.log(), "the log line")
    equal([row["interface"] for row in router.show("problems")], [text])
    assert 'interface="a\\"\\\\\\\\x1b[31m\\\\xff"' in router.ctl("show", "metrics").stdout
    Flows(source).send().receive(receiver).settle()


def test_sessions_leave_room_for_named_links(lab):
    """Of 1,023 places, three are left to the pattern."""
    source, (router,), receiver = chain(lab, 1, "interfaces ppp*")
    router.config += [f"interface absent{n}" for n in range(1018 - router.fillers)]
    lab.start()
    listener = Flows(source).send().receive(receiver).settle()
    router.ip("link set l1 down", *(line for n in range(5) for line in session(f"ppp{n}", n)))
    wait_for(lambda: "refused: there are too many" in router.log(), "the refusal")
    router.ip("link set l1 up", f"address add {router.link_address(6)}/64 dev l1")
    listener.settle()
    equal(set(running(router)), {"l0", "l1", "ppp0", "ppp1", "ppp2"})
    router.ip("link delete ppp0", "link delete ppp2")
    for family in FAMILIES:
        wait_for(lambda: set(running(router, family)) == {"l0", "l1", "ppp1", "ppp3", "ppp4"},
                 "those that have waited")


def test_a_thousand_sessions_leave_nothing_behind(lab):
    count = 200 // SLOWDOWN
    source, (router,), receiver = chain(lab, 1)
    flows, idle = Flows(source), Flows(source, offset=1)
    router.config = ["interfaces ppp* fast-leave max-groups 2",
                     "  filter out deny group 239.0.0.0/8",
                     *(f"  join {idle.group[family]} source {idle.source[family]}"
                       for family in FAMILIES)]
    lab.start()
    listener = flows.send(0.1).receive(receiver).settle()

    def wait_interfaces(number):
        wait_for(lambda: all(router.status(family)["interfaces"] == 2 + router.fillers + number
                             for family in FAMILIES), f"{number} sessions", 120, 0.5)

    def holdings():
        return (len(os.listdir(f"/proc/{router.process.pid}/fd")), len(router.show("interfaces")),
                router.read("ip_mr_vif").count("\n"), router.read("ip6_mr_vif").count("\n"),
                [router.status(family)["routes"] for family in FAMILIES])
    before, log, memory = holdings(), router.log(), []
    for wave in range(5):
        numbers = range(wave * count, (wave + 1) * count)
        router.ip(*(line for n in numbers for line in session(f"ppp{n}", n, "group 7")))
        wait_interfaces(count)
        router.ip("link delete group 7")
        wait_interfaces(0)
        time.sleep(1)
        equal(holdings(), before)
        memory.append(router.memory())
    listener.check()
    # A leak grows with each wave. A busier moment raises the heap only once.
    assert min(memory[n + 1] - memory[n] for n in (1, 2, 3)) <= 8192 or SLOWDOWN > 1, memory
    assert len(router.log()[len(log):].splitlines()) <= 8, router.log()[-2000:]


harness.main(globals())
