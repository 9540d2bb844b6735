#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""
Runs inside a guest whose two CPUs run at once: what a steady receiver loses while a
neighbour on another link joins and leaves the same flow as fast as it can.
"""
import os
import time

from lib import pim
from lib.env import FAMILIES, load_module
from lib.flows import Flows
from lib.lab import Lab
from lib.topologies import facing_speaker

SECONDS = 20


def measure(lab, family):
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
    updates, end = 0, time.monotonic() + SECONDS
    while time.monotonic() < end:
        speaker.send(family, pim.join_prune(router.link_address(family, lan), flows.pairs(family),
                                            join=updates % 2 == 0))
        updates += 1
        time.sleep(0.001)
    account = listener.take()[family]
    os.sched_setaffinity(0, {0, 1})
    print(f"IPv{family}: {updates:,} updates, {account.packets:,} packets, {account.lost} lost, "
          f"{account.duplicates} twice", flush=True)


load_module()
for family in FAMILIES:
    with Lab() as lab:
        measure(lab, family)
