#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Holds every include to the floors of docs/architecture.md. Prints those that break them."""
import glob
import os
import re
import sys

PROTOCOLS = ["assert", "bfd", "bsr", "join", "membership", "msdp", "pfm", "register"]
# From the bottom up. Folders on one floor do not see each other.
FLOORS = [["uapi"], ["kmod/codec"], ["base"], ["config"], ["link"], ["tree"], PROTOCOLS,
          ["router"], ["linux", "control"], ["daemon", "cli"]]
FLOOR_OF = {folder: number for number, floor in enumerate(FLOORS) for folder in floor}


def folder_of(path):
    return os.path.dirname(path).removeprefix("agent/")


def fault(path, included):
    target = next(filter(os.path.exists, (os.path.join(root, included) for root in
                                          (os.path.dirname(path), ".", "agent"))), included)
    own, other = folder_of(path), folder_of(os.path.relpath(target))
    name = os.path.basename(target)
    if own == other or (own == "kmod" and other in ("kmod/codec", "uapi")):
        return None
    if own not in FLOOR_OF or other not in FLOOR_OF or FLOOR_OF[other] >= FLOOR_OF[own]:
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
