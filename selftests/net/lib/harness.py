# SPDX-License-Identifier: GPL-2.0
"""Runs each test_* function of a file in a network of its own, and reports in KTAP."""
import os
import re
import sys
import time
import traceback

import ksft

from .env import load_module
from .lab import Lab


def run_one(test):
    lab = Lab()
    try:
        with lab:
            test(lab)
        return True
    except Exception:
        for line in traceback.format_exc().splitlines() + lab.logs():
            ksft.print_msg(line)
        return False


def main(namespace):
    wanted = os.environ.get("PACKPIM_ONLY", "")
    tests = [(name[5:], test) for name, test in namespace.items()
             if name.startswith("test_") and re.search(wanted, name)]
    shard, shards = map(int, os.environ.get("PACKPIM_SHARD", "0/1").split("/"))
    tests = tests[shard::shards]
    sys.stdout.reconfigure(line_buffering=True)
    ksft.print_header()
    ksft.set_plan(len(tests))
    for name, test in tests:
        load_module()
        started = time.monotonic()
        passed = run_one(test)
        ksft.test_result(passed, f"{name} ({time.monotonic() - started:.0f} s)")
    ksft.finished()
