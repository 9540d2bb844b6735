#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""ipmr has a true copy of the module's entries and counts, and the module follows ipmr's."""
import json
import subprocess
import time

from lib import harness
from lib.env import FAMILIES, SLOWDOWN, equal, load_module, scaled, wait_for
from lib.flows import Flows
from lib.topologies import chain, facing_speaker
from lib.twins import Flow, Table

PACKET_SIZE = {4: 64 + 28, 6: 64 + 48}


def vif_counts(router, family):
    """Bytes and packets in, and the same out, by interface"""
    rows = router.read("ip_mr_vif" if family == 4 else "ip6_mr_vif").splitlines()[1:]
    return {row[1]: list(map(int, row[2:6])) for row in map(str.split, rows)}


def test_counts_are_true(lab):
    """The first packet is forwarded before ipmr has the entry."""
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    flows = Flows(source, count=3)
    listener = flows.receive(receiver)
    wait_for(lambda: len(router.kernel_routes(6)) == len(router.kernel_routes(4)) == 3, "entries")
    flows.send(0.1, rounds=10)
    unwanted = Flows(source, offset=5).send(0.01, rounds=10)
    unwanted.finish()
    listener.check_complete(10, 2)
    for family, size in PACKET_SIZE.items():
        rows = json.loads(router.run("ip", f"-{family}", "-s", "-j", "mroute").stdout)
        equal([(row["packets"], row["bytes"]) for row in rows], [(10, 10 * size)] * 4)
        counts = vif_counts(router, family)
        equal((counts["l0"], counts["l1"]), ([40 * size, 40, 0, 0], [0, 0, 30 * size, 30]))


def test_the_copy_follows_although_changes_never_pause(lab):
    source, router, speaker, _ = facing_speaker(lab)
    lab.start()
    speaker.greet(router)
    flapping, steady = Flows(source), Flows(source, offset=1)
    for join in (True, False):
        speaker.join(router, steady, join=join)
        ends, turn = time.monotonic() + 1.2 * SLOWDOWN, False
        while time.monotonic() < ends:
            speaker.join(router, flapping, join=(turn := not turn))
            time.sleep(0.005 * SLOWDOWN)
        # From /proc, since starting a program would make a pause
        for file, group in (("ip_mr_cache", "020001E8"),
                            ("ip6_mr_cache", "ff3e:0000:0000:0000:0000:0000:0001:0002")):
            equal(sum(len(row[6:]) for row in map(str.split, router.read(file).splitlines())
                      if row[0] == group), int(join), "ways out")


def test_ipmr_has_the_latest_entries_when_the_module_goes(lab):
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    speaker.greet(router)
    flows = Flows(source, count=scaled(600))
    tap = flows.tap(lan)
    speaker.join(router, flows)
    wait_for(lambda: [row["routes"] for row in json.loads(router.ctl("-j").stdout)]
             == [flows.count] * 2, "the Joins", every=0)
    router.ctl("unhook")
    subprocess.run(["rmmod", "packpim"], check=True)
    try:
        flows.send(0.2, rounds=2)
        tap.check_complete(2, 0.1)
    finally:
        load_module()


def test_an_entry_of_another_program_is_followed(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    flows = Flows(source)
    tap, table = flows.tap(receiver.links[0]), Table(router)
    table.vifs = list(vif_counts(router, 4))
    equal(table.vifs[1:], list(vif_counts(router, 6))[1:])
    for ways_out, packets in ((["l1"], 5), ([], 0), (["l1"], 5)):
        table.add(Flow(flows.source, flows.group, "l0", ways_out))
        flows.send(0.02, rounds=5).finish()
        time.sleep(0.1 * SLOWDOWN)
        equal([account.packets for account in tap.take().values()], [packets] * 2)
    equal([table.counts(family, Flow(flows.source, flows.group, "l0", []))[0]
           for family in FAMILIES], [15, 15])


harness.main(globals())
