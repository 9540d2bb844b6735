#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""An operator sees each flow, and hears of one that stops."""
import fcntl
import json
import os
import pty
import select
import signal
import struct
import subprocess
import termios
import time

from lib import harness
from lib.env import FAMILIES, PROGRAMS, SLOWDOWN, between, equal, load_module, scaled, wait_for
from lib.flows import Flows
from lib.topologies import TwoLastHops, TwoPaths, chain, facing_speaker

HEADERS = {4: 28, 6: 48}


def states(router, *filters):
    return [row["state"] for row in router.show("flows", *filters)]


def wait_states(router, state, count=2):
    wait_for(lambda: states(router) == [state] * count, f"flows that are {state}", every=0.5)


def steady(source, receiver, **options):
    flows = Flows(source, **options).send(0.2, exact=True)
    listener = flows.receive(receiver).settle()
    time.sleep(5)
    return flows, listener


def test_counts_rates_and_choices(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    fast, slow, never = (Flows(source, offset=offset) for offset in range(3))
    listeners = [flows.receive(receiver) for flows in (fast, slow, never)]
    wait_states(router, "idle", 6)
    fast.send(0.01 * SLOWDOWN, rounds=scaled(1000), size=200)
    slow.send(2.5, rounds=5, size=1000)
    time.sleep(8)
    for family in FAMILIES:
        for flows, size in ((fast, 200), (slow, 1000)):
            row, = router.show("flows", flows.group[family])
            equal((row["source-address"], row["incoming-interface"], row["state"], row["lost"]),
                  (flows.source[family], "l0", "active", None))
            between(row["packet-rate"] * flows.interval, 0.95, 1.05, "the packet rate")
            between(row["bit-rate"] * flows.interval / 8 / (size + HEADERS[family]), 0.95, 1.05)
            between(row["idle"], 0, flows.interval + 0.1)
            between(row["up-time"], 7, 10 * SLOWDOWN)

    def groups(*words):
        return [row["group"] for row in router.show("flows", *words)]
    equal(groups("sort", "bit-rate", "limit", "3"), [fast.group[6], fast.group[4], slow.group[6]])
    equal(groups("state", "idle"), list(never.group.values()))
    equal(groups(fast.source[4], "interface", "l1", "sort", "idle")[0], never.group[4])
    equal(groups("interface", "other"), [])
    lines = router.ctl("show", "flows", "ff3e::/16").stdout.splitlines()
    equal(lines[0].split(), "SOURCE GROUP IN STATE PACKETS BYTES PACKETS/S BITS/S IDLE UP".split())
    equal((len(lines), len(set(map(len, lines)))), (4, 1))

    listeners[0].check_complete(scaled(1000))
    router.restart()
    for family in FAMILIES:
        row, = router.show("flows", fast.group[family])
        equal((row["packets"], row["bytes"]),
              (scaled(1000), scaled(1000) * (200 + HEADERS[family])))
        assert row["up-time"] >= 10


def test_a_flow_stops_and_comes_back(lab):
    source, (_, router), receiver = chain(lab, 2)
    lab.start()
    flows, listener = steady(source, receiver)
    monitor = router.spawn(f"{PROGRAMS}/packpimctl", "-j", "monitor", stdout=subprocess.PIPE)
    assert "nothing wrong" in router.ctl().stdout
    for turn in (1, 2):
        lab.links[0].cut(source)
        wait_states(router, "silent")
        equal({row["packet-rate"] for row in router.show("flows")}, {0})
        assert router.ctl().stdout.splitlines()[1].startswith("silent  1 ipv4 flow has fallen")
        equal(router.why(flows.group[6])[None][-1], "silent")
        wait_for(lambda: router.log().count("from l1 has fallen silent") == 2 * turn, "the log")
        lab.links[0].cut(source, False)
        wait_for(lambda: not router.show("problems"), "the flows")
        equal(router.why(flows.group[4])[None], ["upstream", "data", "resumed"])
        wait_for(lambda: router.log().count("from l1 is back") == 2 * turn, "the log")
    monitor.terminate()
    for family in FAMILIES:
        equal(router.counters(family)["flow-silences"], 2)
    events = [(event["type"], event["interface"]) for event in map(json.loads, monitor.stdout)
              if event.get("group") == flows.group[4] and event["type"] != "watched"]
    equal(events, [("silent", "l1"), ("resumed", "l1")] * 2)


def test_no_alarm_for_a_flow_that_is_slow_or_unwanted(lab):
    source, routers, receiver = chain(lab, 2)
    lab.start()
    Flows(source, offset=1).send(7, exact=True).receive(receiver)
    once = Flows(source, offset=2)
    once.receive(receiver)
    _, listener = steady(source, receiver)
    once.send(0.05, rounds=10)
    listener.leave()
    time.sleep(60)
    for router in routers:
        equal(router.show("problems"), [])
        assert "silent" not in router.log()


def test_a_silence_outlasts_a_restart_and_a_new_module(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    steady(source, receiver)
    lab.links[0].cut(source)
    router.restart(away=5)
    wait_states(router, "silent")
    router.restart()
    equal(states(router), ["silent"] * 2)
    router.ctl("unhook")
    subprocess.run(["rmmod", "packpim"], check=True)
    load_module()
    wait_for(lambda: "hooked into the module again" in router.log(), "the module")
    equal(router.status(6)["silent-flows"], 1)
    lab.links[0].cut(source, False)
    wait_for(lambda: not router.show("problems"), "the flows")


def test_many_silences_are_one_line(lab):
    source, router, speaker, _ = facing_speaker(lab)
    lab.start()
    speaker.greet(router)
    flows = Flows(source, count=scaled(500), families=[4])
    speaker.join(router, flows)
    flows.send(0.5, rounds=12).finish()
    wait_for(lambda: router.status(4)["silent-flows"] == flows.count, "the silences", every=1)
    time.sleep(6)
    lines = [line for line in router.log().splitlines() if "fallen silent" in line]
    between(len(lines), 1, 2)
    equal(sum(int(line.split()[1]) if " flows " in line else 1 for line in lines), flows.count)
    speaker.join(router, flows, join=False)
    wait_for(lambda: not router.show("problems"), "the Prunes")


def test_a_dr_whose_feed_is_dead(lab):
    """The standby's copies on the LAN are no sign of life."""
    net = TwoLastHops(lab)
    net.a.config.append("interface lan standby")
    net.start()
    steady(net.source, net.receiver)
    net.to_b.cut(net.b)
    wait_states(net.b, "silent")
    assert all(row["idle"] >= 2 for row in net.b.show("flows"))
    equal([row["kind"] for row in net.a.show("problems")], ["takeover"] * 2)
    net.to_b.cut(net.b, False)
    wait_for(lambda: not net.a.show("problems") + net.b.show("problems"), "the DR's copies")


def test_a_flow_on_its_backup_path(lab):
    net = TwoPaths(lab)
    net.last.config.append("mofrr")
    net.start().use_both()
    steady(net.source, net.receiver)
    for kinds in (["backup-path"] * 2, []):
        net.to_b.cut(net.b, bool(kinds))
        wait_for(lambda: [row["kind"] for row in net.last.show("problems")] == kinds, kinds)


def test_what_is_wrong_comes_first(lab):
    source, (first, last), receiver = chain(lab, 2, "max-memberships 1")
    lab.start()
    last.ip("link add four up multicast on type dummy", "address add 192.0.2.1/24 dev four")
    last.reload("max-memberships 1", "interface four", "interface typo")
    Flows(source, count=3, families=[4]).receive(receiver)
    first.stop()
    wait_for(lambda: len(last.show("problems")) == 4, "the problems")
    last.ctl("drain", check=False)
    lines = last.ctl().stdout.splitlines()
    equal([line.split()[0] for line in lines[1:6]],
          ["drained", "limit", "neighbor", "interface", "neighbor"])
    assert "typo: does not exist" in lines[4] and first.address(4, lab.links[1]) in lines[3]
    last.ctl("undrain")
    first.start()
    last.reload("interface four")
    last.ctl("clear", "counters")
    wait_for(lambda: not last.show("problems"), "the neighbour")
    last.ip("address flush dev four")
    wait_for(lambda: [row["interface"] for row in last.show("problems")] == ["four"], "the loss")


def test_top_in_a_terminal(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    busy, dying = Flows(source, count=10).send(0.5, exact=True), Flows(source, offset=50)
    busy.receive(receiver)
    dying.send(0.2, size=1000, exact=True).receive(receiver)
    time.sleep(5)
    ours, theirs = pty.openpty()
    lab.callback(os.close, ours)
    lab.callback(os.close, theirs)
    fcntl.ioctl(ours, termios.TIOCSWINSZ, struct.pack("HHHH", 16, 80, 0, 0))
    mode = termios.tcgetattr(theirs)

    def screen():
        text = b""
        while not text or select.select([ours], [], [], 0.3)[0]:
            text += os.read(ours, 65536)
        return text.decode().split("\033[H\033[J")[-1].splitlines()
    for end in (lambda top: os.write(ours, b"q"), lambda top: top.send_signal(signal.SIGINT)):
        top = router.spawn(f"{PROGRAMS}/packpimctl", "top", stdin=theirs, stdout=theirs)
        if dying.senders:
            lines = screen()
            equal((lines[0].split(";")[0], lines[4].split()[1]),
                  ("22 flows: 22 active, 0 losing, 0 silent, 0 idle", dying.group[6]))
            dying.stop()
            dying.senders = []
        lines = wait_for(lambda: "2 silent" in (lines := screen())[0] and lines, "the silence")
        equal((lines[2], {line.split()[1] for line in lines[4:6]}, len(lines)),
              ("Newly silent", set(dying.group.values()), 15))
        end(top)
        equal((top.wait(), termios.tcgetattr(theirs)), (0, mode))
        assert "".join(screen()).endswith("\033[?1049l")
    assert "\033" not in router.ctl("top").stdout


harness.main(globals())
