#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Holds every include to the floors of docs/architecture.md and kmod/README.md."""
import glob
import os
import re
import sys

PROTOCOLS = ["assert", "bfd", "bsr", "health", "join", "membership", "msdp", "mtrace", "pfm",
             "register", "autorp", "dense", "bidir"]
WIRE = [["uapi"], ["kmod/codec"]]
# From the bottom up. Folders on one floor do not see each other.
AGENT = WIRE + [["base"], ["config"], ["link", "import"], ["tree"], PROTOCOLS, ["router"],
                ["linux", "control"], ["daemon", "cli"]]
MODULE = WIRE + [[f"kmod/{name}"] for name in (
    "core", "events", "family", "mfib", "armed", "pim", "hook")] + [["kmod"]]


def folder_of(path):
    return os.path.dirname(path).removeprefix("agent/")


def fault(path, included):
    target = next(filter(os.path.exists, (os.path.join(root, included) for root in
                                          (os.path.dirname(path), ".", "agent"))), included)
    own, other = folder_of(path), folder_of(os.path.relpath(target))
    name = os.path.basename(target)
    floor_of = {folder: number for number, floor in enumerate(
        MODULE if path.startswith("kmod/") else AGENT) for folder in floor}
    if own == other:
        return None
    if own not in floor_of or other not in floor_of or floor_of[other] >= floor_of[own]:
        return "does not point to a lower floor"
    if name == "internal.h" or (other in PROTOCOLS and name != f"{other}.h"):
        return "is not a public header"
    return None


def faults():
    for path in sorted(path for top in ("agent", "kmod", "uapi")
                       for path in glob.glob(f"{top}/**/*.[ch]", recursive=True)):
        with open(path) as file:
            for included in re.findall(r'^#include "(.*)"', file.read(), re.M):
                if problem := fault(path, included):
                    yield f"{path}: {included} {problem}"


sys.exit("\n".join(faults()) or 0)
