#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""
Runs inside a guest whose two CPUs run at once, and needs an idle machine.
"""
import os
import subprocess
import time

from lib import pim
from lib.env import FAMILIES, load_module, wait_for
from lib.flows import Flows
from lib.lab import Lab
from lib.topologies import facing_speaker
from storm import in_module

SECONDS = 20
FLOWS, ROUNDS = 10_000, 5


def updates(lab, family):
    """What a steady receiver loses while a neighbour joins and leaves as fast as it can"""
    source, router, speaker, lan = facing_speaker(lab)
    receiver, = lab.hosts("receiver")
    lab.link("edge", router, receiver)
    lab.start()
    speaker.greet(router)
    flows = Flows(source, families=[family])
    listener = flows.send(1 / 2000).receive(receiver).settle()
    for process in flows.senders:
        os.sched_setaffinity(process.pid, {0})
    for pid in (0, router.process.pid):
        os.sched_setaffinity(pid, {1})

    listener.take()
    changes, end = 0, time.monotonic() + SECONDS
    while time.monotonic() < end:
        speaker.send(family, pim.join_prune(router.link_address(family, lan), flows.pairs(family),
                                            join=changes % 2 == 0))
        changes += 1
        time.sleep(0.001)
    account = listener.take()[family]
    os.sched_setaffinity(0, {0, 1})
    print(f"IPv{family}: {changes:,} updates, {account.packets:,} packets, {account.lost} lost, "
          f"{account.duplicates} twice", flush=True)


def duplicates(lab, family):
    """How often a CPU waits for a lock in the module, while both bring duplicates flat out"""
    source, router, speaker, lan = facing_speaker(lab, "assert-packing off")
    lab.start()
    speaker.greet(router)
    halves = [Flows(source, count=FLOWS, offset=cpu * FLOWS, families=[family]) for cpu in (0, 1)]
    for flows in halves:
        pairs = flows.pairs(family)
        for start in range(0, FLOWS, 25):
            speaker.send(family, pim.join_prune(router.link_address(family, lan),
                                                pairs[start:start + 25], holdtime=3600))
    wait_for(lambda: router.status(family)["routes"] == 2 * FLOWS, "the Joins", 60, 1)

    data = f"{lab.directory}/perf.data"
    perf = lab.switch.spawn("perf", "record", "-qagBN", "--no-bpf-event", "-m", "4096", "-e",
                            "lock:contention_begin", "-o", data, "-D", "-1", "--control", "fd:0,1",
                            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
    perf.stdin.write(b"enable\n")
    perf.stdout.readline()
    for cpu, flows in enumerate(halves):
        flows.sender = speaker
        for process in flows.send(0.001, rounds=ROUNDS).senders:
            os.sched_setaffinity(process.pid, {cpu})
    for flows in halves:
        flows.finish()
    perf.terminate()
    perf.wait()
    counters = router.counters()
    anywhere = lab.switch.run("perf", "script", "-G", "-i", data, "-F", "comm").stdout.split()
    print(f"IPv{family}: {2 * FLOWS * ROUNDS:,} duplicates sent, "
          f"{counters['duplicates']:,} counted, "
          f"{counters['duplicate-reports']:,} reported in {counters['batches']:,} batches, "
          f"{in_module(lab, data).count('traffic'):,} of the senders' "
          f"{anywhere.count('traffic'):,} waits for a lock pass through the module", flush=True)


load_module()
for measure in (updates, duplicates):
    for family in FAMILIES:
        with Lab() as lab:
            measure(lab, family)
