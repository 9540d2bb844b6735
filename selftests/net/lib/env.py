# SPDX-License-Identifier: GPL-2.0
"""Where things are, and how slow the machine is. selftests/environment.sh sets these."""
import os
import subprocess
import time

PROGRAMS = os.environ["PACKPIM_PROGRAMS"]
MODULE = os.environ["PACKPIM_MODULE"]
TRAFFIC = os.environ["PACKPIM_TRAFFIC"]
CACHE = os.environ["PACKPIM_CACHE"]
# On a debug kernel, deadlines stretch and loads shrink by this factor.
SLOWDOWN = int(os.environ.get("PACKPIM_SLOWDOWN", "1"))
# So many idle interfaces come first on each router. With 31, all of a test's links are extra.
FILLERS = int(os.environ.get("PACKPIM_FILLERS", "0"))
FAMILIES = (4, 6)


def scaled(load):
    return max(1, load // SLOWDOWN)


def paced(rate):
    """The interval of a fast flow. A packet costs a debug kernel some 60 times as much."""
    return SLOWDOWN ** 2 / rate


def load_module():
    if not os.path.exists("/sys/module/packpim"):
        subprocess.run(["insmod", MODULE], check=True)


def wait_for(condition, what, timeout=10, every=0.05):
    """Returns the first true value of condition()."""
    deadline = time.monotonic() + timeout + (SLOWDOWN - 1) * min(timeout, 10)
    while True:
        late = time.monotonic() > deadline
        value = condition()
        if value:
            return value
        if late:
            raise AssertionError(f"waited {timeout} s in vain for {what}")
        time.sleep(every * min(SLOWDOWN, 3))


def equal(found, expected, what=""):
    assert found == expected, f"{what}: expected {expected!r}, found {found!r}"


def between(found, low, high, what=""):
    assert low <= found <= high, f"{what}: expected {low} to {high}, found {found}"
