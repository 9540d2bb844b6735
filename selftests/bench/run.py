#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Runs inside a guest: one line of JSON for each case. usage: run.py PART [PATTERN]"""
import json
import re
import sys

from events import EVENTS, WITH_FRR, events
from extra import fan_out, idle, restarts
from forwarding import bidir, dense, forwarding, redundant
from lib.env import load_module
from lib.lab import Lab
from listing import listing
from lossless import CASES, lossless
from proxy import proxy
from ranges import ranges
from rps import rps
from scale import last_hop, scale
from sources import sources
from storm import storm
from vrfs import idle_memory, packet_cost

LOADS = ((1, 10), (10, 100), (100, 10_000), (1000, 10_000), (10_000, 10_000))


def pimd_cases():
    for count, rate in LOADS:
        yield "storm", storm, dict(family=4, contender="pimd", count=count, rate=rate)


def frr_cases():
    for family in (4, 6):
        for count, rate in LOADS[1:4]:
            yield "storm", storm, dict(family=family, contender="FRR", count=count, rate=rate)


def own_cases(family):
    def one(name, contender="packpim", **shape):
        return name, storm, dict(family=family, contender=contender, **shape)

    for count, rate in LOADS:
        yield one("storm", count=count, rate=rate, steady=count >= 1000)
        yield one("storm", "packpim, packing off", count=count, rate=rate)
        if count >= 1000:
            yield one("storm", "packpim, assert-ahead", count=count, rate=rate)
            yield one("module", count=count, profile=True)
    yield one("storm", count=100_000, steady=True)
    yield one("1% loss", count=10_000, loss=1)
    yield one("10% loss", count=10_000, loss=10)
    yield one("all at once", count=10_000, burst=10_000)
    yield one("a source each", count=10_000, sources=10_000)
    yield one("in order", "packpim, assert-ahead", count=10_000, stride=1)
    for kind in ("source-specific", "any-source"):
        yield "last hop", last_hop, dict(family=family, count=10_000, kind=kind)
    yield "listing", listing, dict(family=family)
    for count, packing in ((2500, "on"), (10_000, "on"), (10_000, "off")):
        yield "sources", sources, dict(family=family, count=count, packing=packing)


def forwarding_cases():
    for family in (4, 6):
        for shape in (dict(groups=100), dict(groups=5000), dict(groups=100, rule=True),
                      dict(groups=5000, rule=True), dict(groups=300, outputs=8)):
            yield "forwarding", forwarding, dict(family=family, **shape)
        for toward_rp in (False, True):
            yield "bidir", bidir, dict(family=family, groups=100, toward_rp=toward_rp)
        for groups in (100, 5000):
            yield "dense", dense, dict(family=family, groups=groups)


def lossless_cases():
    for family in (4, 6):
        for kind in ("standby", "mofrr"):
            for groups in (100, 2500):
                yield "redundant", redundant, dict(family=family, kind=kind, groups=groups)
        for event in CASES:
            yield "lossless", lossless, dict(family=family, event=event)


def scale_cases():
    for count in (10_000, 1_000_000):
        yield "scale", scale, dict(family=4, count=count, fillers=0)


def extra_cases():
    # First, since memory comes back long after a large network has gone.
    for interfaces in (31, 1000):
        yield "idle", idle, dict(interfaces=interfaces)
    for family in (4, 6):
        for interfaces, outputs in ((31, 30), (201, 200), (1000, 200)):
            yield "fan-out", fan_out, dict(family=family, interfaces=interfaces, outputs=outputs)
    yield "scale", scale, dict(family=4, count=10_000, fillers=31)
    for family in (4, 6):
        yield "restarts", restarts, dict(family=family, count=10_000, interfaces=1000)


def range_cases(family):
    for count in (250, 1000, 4000):
        yield "ranges", ranges, dict(family=family, count=count)


def rp_cases():
    for family, by in ((4, "registers"), (6, "registers"), (4, "msdp")):
        for count in (2500, 10_000):
            yield "rps", rps, dict(family=family, count=count, by=by)


def vrf_cases():
    yield "idle memory", idle_memory, dict(count=100)
    for family in (4, 6):
        for count in (1, 100):
            yield "packet cost", packet_cost, dict(family=family, count=count)


def proxy_cases():
    for family in (4, 6):
        for kind in ("source-specific", "any-source", "older querier"):
            yield "proxy", proxy, dict(family=family, count=10_000, kind=kind)


def event_cases(router, family):
    # With 10,000 flows, FRR's routers would outrun the one CPU that they share.
    for count in (20, 10_000) if router == "packpim" else (20,):
        for event in EVENTS if router == "packpim" else WITH_FRR:
            if (router, family, event) == ("FRR", 6, "bfd"):
                continue  # pim6d has no BFD
            yield "events", events, dict(event=event, family=family, count=count, router=router)


PARTS = {"pimd": pimd_cases(), "frr": frr_cases(), "ipv4": own_cases(4), "ipv6": own_cases(6),
         "ipv4-ranges": range_cases(4), "ipv6-ranges": range_cases(6),
         "frr-events": [*event_cases("FRR", 4), *event_cases("FRR", 6)],
         "ipv4-events": event_cases("packpim", 4), "ipv6-events": event_cases("packpim", 6),
         "ipv4-scale": scale_cases(),
         "forwarding": forwarding_cases(), "lossless": lossless_cases(),
         "rps": rp_cases(), "vrfs": vrf_cases(), "proxy": proxy_cases(), "extra": extra_cases()}


def run_case(measure, shape, tries):
    for _ in range(tries):
        load_module()
        try:
            with Lab() as lab:
                return measure(lab, **shape)
        except AssertionError as error:
            failure = {"error": str(error)}
    return failure


def main(part, pattern=""):
    """Now and then a peer never forwards every flow. That is a result; our own failure is not."""
    ours = not part.startswith(("frr", "pimd"))
    failures = 0
    for name, measure, shape in PARTS[part]:
        case = {"case": name, **shape}
        if not re.search(pattern, json.dumps(case)):
            continue
        case |= run_case(measure, shape, 1 if ours or name == "events" else 3)
        failures += ours and "error" in case
        print(json.dumps(case), flush=True)
    print(json.dumps({"done": not failures}))
    return failures


sys.exit(main(*sys.argv[1:]))
