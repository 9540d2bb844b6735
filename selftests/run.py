#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""
Runs test jobs side by side and adds up their TAP output. The Makefile has built
what they need. usage: run.py all|check|lint|native|debug

A job fails if it exits with an error, reports no test, or skips one.
"""
import concurrent.futures
import glob
import os
import re
import shlex
import subprocess
import sys

GUEST = "selftests/guest/run.sh"
RESULT = re.compile(r"^(?:# )?(ok|not ok) \d+ (?!selftests:)", re.M)
SIMULATED_SEEDS = 1000
DEBUG_SHARDS = 3
# What depends most on the kernel runs on the older one too.
MODULE_TESTS = ("module/", "system/isolation", "events/first_packets", "events/restart",
                "far/")
# One for each of the module's mechanisms runs again, on interfaces beyond ipmr's.
FAR_TESTS = {
    "assert/elections.py": "auto_packs|a1_loser",
    "control/why.py": "w1_mrule",
    "events/first_packets.py": "f1_a_burst",
    "events/paths.py": "a_route_changes$|a_dr_comes_back_ahead",
    "events/restart.py": "loser_winner",
    "failover/mofrr.py": "the_backup_is_behind",
    "failover/standby.py": "the_dr_loses_its_cable|a_killed_agent",
    "system/isolation.py": "s1_no_register",
}


def kselftests(module, programs=(), *settings):
    """Through the kernel's own runner."""
    return ["env", *settings, "selftests/environment.sh", module, "make", "-s", "-C",
            "selftests/net", f"OUTPUT={os.getcwd()}/build/selftests", "run_tests",
            *[f"TEST_PROGS={' '.join(programs)}"] * bool(programs)]


def all_programs():
    return [path for path in sorted(glob.glob("*/*.py", root_dir="selftests/net"))
            if not path.startswith(("lib/", "debug/", "sanitized/"))]


def every_test():
    on_both = [program for program in all_programs()
               if program.startswith(MODULE_TESTS) or os.environ.get("PACKPIM_EVERYTHING")]
    for kernel, programs, shards in (("6.12", [], ("0/2", "1/2")), ("6.1", on_both, ("0/1",))):
        for shard in shards:
            yield f"{kernel}, {shard}", [GUEST, "-f", kernel, *kselftests(
                f"build/{kernel}/packpim.ko", programs, f"PACKPIM_SHARD={shard}")]
    yield "6.12, far vifs", [GUEST, "-f", "6.12", *kselftests(
        "build/6.12/packpim.ko", FAR_TESTS, "PACKPIM_FILLERS=31",
        f"PACKPIM_ONLY={'|'.join(FAR_TESTS.values())}")]
    yield "6.12, sanitized agent", [GUEST, "-f", "6.12", *kselftests(
        "build/6.12/packpim.ko", ["sanitized/tour.py"],
        f"PACKPIM_PROGRAMS={os.getcwd()}/build/sanitized")]
    yield from lint()
    yield from check()
    yield "simulation", ["build/agent/simulate", "1", str(SIMULATED_SEEDS)]
    yield "fuzzers", ["selftests/fuzz/run.sh", "-seed=1", "-runs=2000"]


def check():
    yield "sanitized simulation", ["build/sanitized/simulate", str(SIMULATED_SEEDS + 1), "50"]
    for source in sorted(glob.glob("selftests/unit/*/test_*.c")):
        yield os.path.basename(source), ["env", "CMOCKA_MESSAGE_OUTPUT=TAP",
                                         f"build/sanitized/{source.removesuffix('.c')}"]


def lint():
    yield "lint", ["selftests/lint.sh"]


def native():
    yield "this machine", kselftests("packpim.ko")


def debug():
    """Races need CPUs that run at once. The other tests mostly wait, which the clock skips."""
    def job(clock, programs, *settings):
        return [GUEST, clock, "-f", "-t", "14400", "debug", *kselftests(
            "build/debug/packpim.ko", programs, "PACKPIM_SLOWDOWN=10", *settings)]

    racing = ["debug/allocations.py", "system/faults.py", "module/messages.py",
              "module/netlink_api.py"]
    yield "real time", job("-s", racing)
    for shard in (f"{n}/{DEBUG_SHARDS}" for n in range(DEBUG_SHARDS)):
        yield shard, job("-2", [p for p in all_programs() if p not in racing],
                         f"PACKPIM_SHARD={shard}")


def run(name, command):
    lines = []
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace") as process:
        for line in process.stdout:
            lines.append(line)
            print(f"[{name}] {line.rstrip()}", flush=True)
    output = "".join(lines)
    results = RESULT.findall(output)
    failed = results.count("not ok")
    if not failed and (process.returncode or not results
                       or re.search(r"^not ok|# SKIP", output, re.M | re.I)):
        print(f"[{name}] failed, skipped a test or ran none: {shlex.join(command)}", flush=True)
        failed = 1
    return name, results.count("ok"), failed


def main(what):
    jobs = {"all": every_test, "check": check, "lint": lint, "native": native,
            "debug": debug}[what]()
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        totals = [future.result() for future in [pool.submit(run, *job) for job in jobs]]
    for name, _, failed in totals:
        if failed:
            print(f"FAILED: {name}")
    print(f"{sum(job[1] for job in totals)} passed, {sum(job[2] for job in totals)} failed")
    return any(job[2] for job in totals)


sys.exit(main(sys.argv[1]))
