#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Runs inside a guest: an election of 1,000 flows, and then failures and maintenance."""
import time

from lib.env import FAMILIES, load_module, wait_for
from lib.flows import Flows
from lib.lab import Lab
from lib.topologies import Transit, TwoLastHops
from lossless import CASES, lossless

FLOWS, INTERVAL = 1000, 0.5
ROWS = (("duplicates a flow", "{:.2f}"), ("last duplicate after", "{:.0f} ms"),
        ("Assert packets", "{:,}"), ("Assert bytes", "{:,}"), ("routers' CPU time", "{:.0f} ms"),
        ("packets lost", "{}"))


def storm(net, family):
    flows = Flows(net.source, count=FLOWS, families=[family], first=256, sources=10)
    net.lan.isolate(net.a, net.b)
    receivers = net.receive(flows)
    wait_for(lambda: net.first.status(family)["routes"] == FLOWS, "the Joins", 30, 0.5)
    time.sleep(1)
    tap = flows.tap(net.lan, lazy=1)
    flows.send(INTERVAL, realtime=1)
    time.sleep(1.2 * INTERVAL)

    cpu = net.a.cpu_seconds() + net.b.cpu_seconds()
    healed = net.lan.heal(net.a)
    time.sleep(3 * INTERVAL)
    cpu = net.a.cpu_seconds() + net.b.cpu_seconds() - cpu
    flows.stop()
    assert tap.take(until=healed)[family].duplicates >= FLOWS, "the flows were not duplicated"
    lan = tap.take(until=healed + 2 * INTERVAL)[family]
    assert tap.is_clean(tap.take()[family]), "the election did not end"
    accounts = [receiver.take()[family] for receiver in receivers]
    assert all(account.flows == FLOWS for account in accounts), "a receiver missed a flow"
    return (lan.duplicates / FLOWS, (lan.last_duplicate - healed) * 1000, lan.asserts,
            lan.assert_bytes, cpu * 1000, sum(account.lost for account in accounts))


def pulled_cable(lab):
    """Returns the seconds that the receiver has lost of a flow."""
    net = TwoLastHops(lab).start()
    interval = 0.1
    listener = Flows(net.source, families=[4]).send(interval).receive(net.receiver).settle()
    listener.check(1)
    net.lan.cut(net.b)
    time.sleep(0.01)
    lost = listener.take()[4].lost
    account = wait_for(lambda: (a := listener.take()[4]).packets and a, "the other router", 110, 1)
    return (lost + account.lost) * interval


def failover():
    print("\n" + TwoLastHops.__doc__.split("\n\n")[0])
    print("\nb forwards a flow, and then its cable to the LAN's switch is pulled.\n")
    with Lab() as lab:
        print(f"With plain PIM, the receiver lost {pulled_cable(lab):,.0f} s.", flush=True)
    print(f"\n{'Packets of one fast flow':56}{'lost':>6}{'twice':>7}{'late':>6}")
    for event in CASES:
        with Lab() as lab:
            result = lossless(lab, event, 4)
        print(f"{event.replace('`', ''):56}{result['lost']:6}{result['duplicates']:7}"
              f"{result['reordered']:6}"
              + (f"   both paths lost {result['both']}" if "both" in result else ""), flush=True)


def election():
    print(Transit.__doc__.split("\n\n")[0])
    print(f"\na and b both forward {FLOWS:,} flows, each {1 / INTERVAL:.0f} packets a second, "
          "onto a LAN that is split.\nThen it heals, and the election begins.\n")
    columns = {}
    for packing in ("off", "auto"):
        with Lab() as lab:
            net = Transit(lab, f"assert-packing {packing}").start()
            for family in FAMILIES:
                print(f"IPv{family}, assert-packing {packing} ...", flush=True)
                columns[family, packing == "auto"] = storm(net, family)

    order = sorted(columns)
    print(f"\n{'':22}" + "".join(f"{f'IPv{family}':>13}" for family, _ in order))
    print(f"{'':22}" + "".join(f"{'packing on' if on else 'packing off':>13}" for _, on in order))
    for row, (title, form) in enumerate(ROWS):
        print(f"{title:22}" + "".join(f"{form.format(columns[key][row]):>13}" for key in order))
    print("\nWaiting for data costs at least one duplicate a flow and one packet interval.")


load_module()
election()
failover()
print("\nTimes are on the instruction clock: one instruction is one nanosecond.")
