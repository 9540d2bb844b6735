#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""
A release runs a network, and then today's code runs it on the same files. Whatever a script
has learned from the one, by the commands of that release's manual, it learns from the other.
"""
import contextlib
import json
import os
import subprocess
import time

from lib import harness, pim
from lib.env import FAMILIES, PROGRAMS, equal, load_module
from lib.flows import ASM, SSM, Flows
from lib.lab import Lab
from lib.router import Router
from lib.topologies import Transit, candidate_lines, facing_speaker, use_rp

TABLES = {"0.1": "interfaces neighbors groups routes asserts registers sources".split()}
TABLES["0.2"] = TABLES["0.1"] + "proxy msdp rp bsr".split()
PFM = {4: "238.1.0.1", 6: "ff05::5:1"}
# Only their types count: these differ from run to run, and 0.1 announces fewer addresses.
VARYING = {"expiration", "hello-expiration", "up-time", "elapsed-time", "gen-id", "packets-saved",
           "records-rx", "records-tx", "text", "secondary-addresses"}


def built(release):
    return os.path.abspath(f"build/released/{release}/build")


@contextlib.contextmanager
def module_of(release):
    subprocess.run(["rmmod", "packpim"], check=True)
    subprocess.run(["insmod", f"{built(release)}/6.12/packpim.ko"], check=True)
    try:
        yield
    finally:
        subprocess.run(["rmmod", "packpim"], check=True)
        load_module()


def network(lab, release, programs):
    net = Transit(lab, "pfm 238.0.0.0/8", "pfm ff05::5:0/112", "interface spare")
    use_rp(lab, net.a)
    if release != "0.1":
        net.first.config += candidate_lines("bsr", net.first) + [
            f"rp-candidate {net.first.loopback(4)} 237.0.0.0/8"]
        for router, other in ((net.a, net.b), (net.b, net.a)):
            router.config += ["bsr on", "interface lan bfd",
                              f"msdp-peer {other.loopback(4)} source {router.loopback(4)}"]
        lab.link("below", *lab.routers("proxy", "interface below proxy-upstream"), net.c)
        lab.link("home", lab.nodes[-1], *lab.hosts("tv"))
    for node in lab.nodes:
        node.programs = programs
    lab.build()
    net.d.route(net.origin, net.b)
    for node in lab.nodes:
        node.start()
    time.sleep(10)
    return net


def comparable(row):
    """Whether a timer runs can vary too."""
    return {name: type(0 if value is None else value) if name in VARYING else value
            for name, value in row.items()}


def ask(router, release, flows):
    """Rows by command"""
    commands = ["", "sh nei", "show routes group 232.0.0.0/8", "show neighbors interface lan",
                f"show routes source {flows.source[6]}",
                *(f"show {table}" for table in TABLES[release])]
    # Of the Assert's loser, 0.2 says that data arrives when it has long stopped.
    commands += [f"why {flows.source[family]} {flows.group[family]}" for family in FAMILIES
                 if router.name != "a"]
    answers = {command: map(comparable, json.loads(router.ctl("-j", *command.split()).stdout))
               for command in commands}
    counters = json.loads(router.ctl("-j", "show", "counters").stdout)
    answers["counters"] = [{part: name} for part in counters for name in counters[part]]
    metrics = router.ctl("-p", "show", "counters").stdout.splitlines()
    answers["metrics"] = [{"series": line.split()[0]} for line in metrics if line[0] != "#"]
    answers["status"] = [{words: router.ctl(*words.split(), check=False).returncode}
                         for words in ("reload", "clear counters", "debug assert on",
                                       "debug all off", "show nonsense", "why 10.0.0.1")]
    return answers


def survey(lab, release, programs):
    net = network(lab, release, programs)
    monitor = net.b.spawn(f"{programs}/packpimctl", "-j", "monitor", stdout=subprocess.PIPE)
    time.sleep(1)
    sets = [Flows(net.source, base).send(1) for base in (SSM, ASM, PFM)]
    sets[2].any_source = True
    listeners = [listener for flows in sets for listener in net.receive(flows)]
    if release != "0.1":
        listeners.append(sets[0].receive(lab.nodes[-1]))
    time.sleep(100)
    for listener in listeners:
        listener.settle()
    monitor.terminate()
    events = {(event["type"], name) for event in map(json.loads, monitor.stdout) for name in event}
    return {("b", "monitor"): [dict([event]) for event in events]} | {
        (node.name, command): list(rows) for node in lab.nodes if isinstance(node, Router)
        for command, rows in ask(node, release, sets[0]).items()}


def differences(command, rows, later_rows):
    if command.startswith("sh") and len(rows) != len(later_rows):
        yield f"{len(later_rows)} rows in place of {len(rows)}"
    for row in rows:
        changed = min(([f"{name} was {value}, and is {later.get(name)}" for name, value in
                        row.items() if name not in later or later[name] != value]
                       for later in later_rows or [{}]), key=len)
        if changed:
            yield "; ".join(changed)


def compare(lab, release):
    with module_of(release), Lab() as earlier:
        then = survey(earlier, release, f"{built(release)}/agent")
    now = survey(lab, release, PROGRAMS)
    for table in TABLES[release]:
        assert any(rows for (_, command), rows in then.items() if command == f"show {table}"), table
    faults = {fault: question for question, rows in then.items()
              for fault in differences(question[1], rows, now[question])}
    assert not faults, "\n".join(f"{question}: {fault}" for fault, question in faults.items())


def test_files_and_scripts_of_0_1(lab):
    compare(lab, "0.1")


def test_files_and_scripts_of_0_2(lab):
    compare(lab, "0.2")


def test_their_example_clients(lab):
    _, router, speaker, _ = facing_speaker(lab)
    lab.start()
    for release in TABLES:
        example = router.spawn(f"{built(release)}/agent/watch-asserts", stdout=subprocess.PIPE)
        equal(example.stdout.readline(), b"listening\n")
        speaker.send(6, pim.source_assert("2001:db8::1", ["ff3e::1"], (0, 110, 20)))
        equal(example.stdout.readline(), b"fe80::3 asserts (2001:db8::1, ff3e::1) with 110/20\n")
        example.kill()


def test_the_agent_names_an_old_module(lab):
    for release in TABLES:
        with module_of(release):
            said = lab.switch.run(f"{PROGRAMS}/packpimd", "-c", "/dev/null", check=False).stderr
        assert "module is too old: run" in said, said


harness.main(globals())
