#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Runs inside a guest: one line of JSON for each case. usage: run.py FAMILY [PATTERN]"""
import json
import re
import sys

from forwarding import forwarding
from lib.env import load_module
from lib.lab import Lab
from sources import sources
from storm import storm


def cases(family):
    ours = ["packpim", "packpim, packing off"]
    everyone = ours + ["pimd"] * (family == 4)
    for count, rate in ((1, 10), (10, 100), (100, 10_000), (1000, 10_000), (10_000, 10_000)):
        for contender in everyone + ["packpim, assert-ahead"] * (count >= 1000):
            yield "storm", storm, dict(contender=contender, count=count, rate=rate,
                                       steady=contender == "packpim" and count >= 1000)
    yield "storm", storm, dict(contender="packpim", count=100_000, steady=True)
    for count in (1000, 10_000):
        yield "module", storm, dict(contender="packpim", count=count, profile=True)
        for contender in ["FRR", "FRR with downstream routers"] * (family == 4):
            yield "storm", storm, dict(contender=contender, count=count)
    for name, shape in (("1% loss", {"loss": 1}), ("10% loss", {"loss": 10}),
                        ("burst", {"burst": 10_000}), ("a source each", {"sources": 10_000})):
        for contender in ours:
            yield name, storm, dict(contender=contender, count=10_000, **shape)
    yield "scattered order", storm, dict(contender="packpim, assert-ahead", count=10_000,
                                         stride=3797)
    yield "forwarding", forwarding, {}
    for count, packing in ((2500, "on"), (10_000, "on"), (10_000, "off")):
        yield "sources", sources, dict(count=count, packing=packing)


def main(family, pattern=""):
    failures = 0
    for name, measure, shape in cases(int(family)):
        case = {"case": name, "family": int(family), **shape}
        if not re.search(pattern, json.dumps(case)):
            continue
        load_module()
        try:
            with Lab() as lab:
                case |= measure(lab, family=int(family), **shape)
        except AssertionError as error:
            # A peer that cannot even be set up is a result; our own failure is not.
            case["error"] = str(error)
            failures += shape.get("contender", "packpim").startswith("packpim")
        print(json.dumps(case), flush=True)
    return failures


sys.exit(main(*sys.argv[1:]))
