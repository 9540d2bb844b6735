# SPDX-License-Identifier: GPL-2.0
"""Runs each test_* function of a file in a network of its own, and reports in KTAP."""
import os
import re
import socket
import sys
import time
import traceback

import ksft

from .env import load_module
from .lab import Lab
from .wire import SO_TIMESTAMPNS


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
    # The kernel begins to stamp packets only a while after the first socket asks for it.
    # Until then a capture gets the time at which it reads them.
    stamps = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    stamps.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    sys.stdout.reconfigure(line_buffering=True)
    ksft.print_header()
    ksft.set_plan(len(tests))
    for name, test in tests:
        load_module()
        started = time.monotonic()
        passed = run_one(test)
        ksft.test_result(passed, f"{name} ({time.monotonic() - started:.0f} s)")
    ksft.finished()
