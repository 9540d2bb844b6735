#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Puts one wrong line at a time into a copy of the state machines. Some test has to notice."""
import glob
import pathlib
import subprocess
import sys

COPY = pathlib.Path("build/mutant")
SEEDS = 200
# File, right text, wrong text
MUTANTS = [
    ("assert/machine.c", "[COULD_ASSERT_ENDS] = CANCEL", "[COULD_ASSERT_ENDS] = FORGET"),
    ("assert/machine.c", "[RECEIVE_JOIN] = FORGET", "[RECEIVE_JOIN] = NOTHING"),
    ("tree/metric.c", "addr_compare(a->address, b->address) > 0", "false"),
    ("tree/macros.c", "winner_on(star, m->rp_vif) ?: rp->rpf->neighbor", "rp->rpf->neighbor"),
    ("join/downstream.c", "due_raise(router, &port->join_expires, join_holdtime_deadline(",
     "due_lower(&port->join_expires, join_holdtime_deadline("),
    ("join/downstream_rpt.c", "{ P_TMP,\tP_TMP,\tP,\tNI,", "{ P_TMP,\tP_TMP,\tP,\tP,"),
    ("join/upstream.c", "if (!by_assert && !former_defer_prune(router, flow, macros))",
     "if (!by_assert && former_defer_prune(router, flow, macros))"),
    ("join/upstream_rpt.c", "(flow->spt && macros->upstream_star != macros->upstream)",
     "(flow->spt && macros->upstream_star == macros->upstream)"),
    ("register/dr.c", "[JP] = { J,", "[JP] = { P,"),
    ("tree/switchover.c", "router->now + 2 * rule_window(router)", "router->now"),
]


def fails(*command):
    try:
        return bool(subprocess.run(command, cwd=COPY, capture_output=True, timeout=600).returncode)
    except subprocess.TimeoutExpired:
        return True


def judges():
    """Those who find fault with the copy"""
    subprocess.run(["make", "-s", "-C", COPY, "CFLAGS=-O1", "WERROR=", "unit-programs"], check=True,
                   stdout=subprocess.DEVNULL)
    units = (f"build/agent/{path.removesuffix('.c')}"
             for path in glob.glob("selftests/unit/*/test_*.c"))
    return (["unit tests"] * any(map(fails, units))
            + ["simulation"] * fails("build/agent/simulate", "1", str(SEEDS)))


def main():
    subprocess.run(["rsync", "-a", "--mkpath", "--checksum", "--no-times", "Makefile", "agent",
                    "kmod", "uapi", "selftests", COPY], check=True)
    assert not judges(), "the tests fail without a fault"
    print(f"1..{len(MUTANTS)}")
    missed = 0
    for number, (name, right, wrong) in enumerate(MUTANTS, 1):
        path = COPY / "agent" / name
        text = path.read_text()
        assert text.count(right) == 1, f"{name} does not have exactly one {right!r}"
        path.write_text(text.replace(right, wrong))
        found = judges()
        path.write_text(text)
        missed += not found
        print(f"{'ok' if found else 'not ok'} {number} {name}: {', '.join(found)}", flush=True)
    return bool(missed)


sys.exit(main())
