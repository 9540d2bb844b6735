#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Puts one wrong line at a time into a copy of the code. Some test has to notice."""
import glob
import pathlib
import subprocess
import sys

COPY = pathlib.Path("build/mutant")
SEEDS = 200
# File, right text, wrong text
AGENT = [
    ("assert/machine.c", "[COULD_ASSERT_ENDS] = CANCEL", "[COULD_ASSERT_ENDS] = FORGET"),
    ("assert/machine.c", "[RECEIVE_JOIN] = FORGET", "[RECEIVE_JOIN] = NOTHING"),
    ("tree/metric.c", "addr_compare(a->address, b->address) > 0", "false"),
    ("tree/macros.c", "m->upstream = winner ?: !off_route", "m->upstream = !off_route"),
    ("join/downstream.c", "due_raise(router, &port->join_expires, join_holdtime_deadline(",
     "due_lower(&port->join_expires, join_holdtime_deadline("),
    ("join/downstream_rpt.c", "{ P_TMP,\tP_TMP,\tP,\tNI,", "{ P_TMP,\tP_TMP,\tP,\tP,"),
    ("join/upstream.c", "if (!by_assert && !former_defer_prune(router, flow, macros))",
     "if (!by_assert && former_defer_prune(router, flow, macros))"),
    ("join/upstream_rpt.c", "(flow->spt && macros->upstream_star != macros->upstream)",
     "(flow->spt && macros->upstream_star == macros->upstream)"),
    ("register/dr.c", "[JP] = { J,", "[JP] = { P,"),
    ("tree/switchover.c", "router->now + 2 * rule_window(router)", "router->now"),
    ("dense/upstream.c", "if (due_passed(router, &d->graft_at))\n\t\tsend_graft(router, d);",
     "due_passed(router, &d->graft_at);"),
    ("dense/upstream.c", "if (d->state == DENSE_PRUNED && pruned)", "if (false)"),
    ("dense/downstream.c", "router->now + prune_pending_time(iface));", "router->now);"),
    ("bidir/election.c", "&e->iface->link.primary)) > 0", "&e->iface->link.primary)) < 0"),
    ("bidir/election.c", "router->now + BACKOFF_PERIOD", "router->now"),
    ("bidir/election.c", "is_df(e) ? metric == NO_PATH :", "is_df(e) ? false :"),
    ("autorp/agent.c", "best = best ?: offer;", "best = offer;"),
    ("autorp/agent.c", "&own->address) > 0", "&own->address) < 0"),
]
DIFFERENTIAL = "module/differential.py"
# The same, and the kselftests that have to notice
MODULE = [
    ("mfib/output.c", "ipv6_hdr(skb)->hop_limit--;", "barrier();", DIFFERENTIAL, "links_and"),
    ("mfib/output.c", "READ_ONCE(oif->routed) != route_generation(net, ipv4)", "!oif->routed",
     DIFFERENTIAL, "links_and|rules_and"),
    ("mfib/output.c", "!packpim_has_ipsec(net) && ", "", "system/policy.py", "ipsec_holds"),
    ("mfib/output.c", "num_hook_entries <= PACKPIM_HOOKS_IN_CHAIN",
     "num_hook_entries <= PACKPIM_HOOKS_IN_CHAIN + 1", DIFFERENTIAL, "firewall"),
    ("mfib/output.c", "\tcount_forwarded(net, skb, ipv4);\n\tskb->dev = out;", "\tskb->dev = out;",
     DIFFERENTIAL, "links_and"),
    ("mfib/threshold.c", "packpim_entry_renew_threshold(family, record, vif);", "cond_resched();",
     "policy/settings.py", "ttl_threshold"),
    ("armed/merge.c", "if (is_behind && copy->doubtful)", "if (is_behind || !copy->doubtful)",
     "events/paths.py", "a_dead_path"),
]


def fails(*command):
    try:
        return bool(subprocess.run(command, cwd=COPY, capture_output=True, timeout=900).returncode)
    except subprocess.TimeoutExpired:
        return True


def make(*targets):
    subprocess.run(["make", "-s", "-C", COPY, "CFLAGS=-O1", "WERROR=", *targets], check=True,
                   stdout=subprocess.DEVNULL)


def judge_agent():
    """The first test that finds fault with the copy"""
    make("unit-programs")
    for path in sorted(glob.glob("selftests/unit/*/test_*.c")):
        if fails(f"build/agent/{path.removesuffix('.c')}"):
            return path
    return "the simulation" * fails("build/agent/simulate", "1", str(SEEDS))


def judge_module(program, only):
    make("programs", "module-6.12")
    return program * fails("selftests/guest/run.sh", "-f", "6.12", "selftests/environment.sh",
                           "build/6.12/packpim.ko", "env", f"PACKPIM_ONLY={only}",
                           f"selftests/net/{program}")


def main():
    subprocess.run(["rsync", "-a", "--mkpath", "--checksum", "--no-times", "Makefile", "Kbuild",
                    "agent", "docs", "kmod", "uapi", "selftests", COPY], check=True)
    mutants = [(f"agent/{name}", right, wrong, (judge_agent,)) for name, right, wrong in AGENT] + [
        (f"kmod/{name}", right, wrong, (judge_module, *tests))
        for name, right, wrong, *tests in MODULE]
    for name, right, *_ in mutants:
        assert (COPY / name).read_text().count(right) == 1, f"{name} needs exactly one {right!r}"
    for judge, *tests in {mutant[-1] for mutant in mutants}:
        assert not judge(*tests), f"{tests or 'the tests'} fail without a fault"
    print(f"1..{len(mutants)}")
    missed = 0
    for number, (name, right, wrong, (judge, *tests)) in enumerate(mutants, 1):
        text = (COPY / name).read_text()
        (COPY / name).write_text(text.replace(right, wrong))
        found = judge(*tests)
        (COPY / name).write_text(text)
        missed += not found
        print(f"{'ok' if found else 'not ok'} {number} {name}: {found}", flush=True)
    return bool(missed)


sys.exit(main())
