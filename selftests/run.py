#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""
Runs test jobs side by side and adds up their TAP output. The Makefile has built
what they need. usage: run.py all|check|lint|native|newest|debug|ports

A job fails if it exits with an error, reports no test, or skips one.
"""
import concurrent.futures
import glob
import hashlib
import os
import pathlib
import re
import shlex
import subprocess
import sys

GUEST = "selftests/guest/run.sh"
RESULT = re.compile(r"^(?:# )?(ok|not ok) \d+ (?!selftests:)", re.M)
GUEST_FAULT = "the guest hung, or its kernel reported a fault"
SIMULATED_SEEDS = 1000
# Rare networks: restarts beside an Assert, loops without data or fed by a standby, routes that
# move to a LAN with a winner, a standby that depends on those below it, a link that goes in a trial
RARE_SEEDS = (5385, 4338, 22420, 11152, 2214, 33017, 8575, 17870, 31210, 7499, 262, 5076, 8316,
              24259, 42533, 60326, 85652, 21219, 2582, 2706, 4445, 8782, 10886, 14947)
POWERPC = ("qemu-ppc", "-L", "/usr/powerpc-linux-gnu")
# Programs for one debug guest, which takes two minutes to boot and to look for leaks
DEBUG_BATCH = 6
# What depends most on the kernel runs on the older one too.
MODULE_TESTS = ("module/", "system/isolation", "system/machine", "system/policy",
                "events/first_packets", "events/restart", "monitor/flows",
                "extra/", "link/own_packets")
# One for each of the module's mechanisms runs again, on interfaces beyond ipmr's.
EXTRA_TESTS = {
    "assert/elections.py": "auto_packs|loser",
    "control/why.py": "names_an_mrule",
    "events/first_packets.py": "a_burst",
    "events/paths.py": "a_route_changes$|a_dr_comes_back_ahead",
    "events/restart.py": "loser_winner",
    "failover/drain.py": "a_dr_that_is_ahead",
    "failover/mofrr.py": "the_backup_is_behind",
    "failover/standby.py": "the_dr_loses_its_cable|a_killed_agent",
    "system/isolation.py": "no_register",
}
# On other kernels and CPUs: those, and these. The arm64 guest has no other make of router.
MAIN_PATHS = EXTRA_TESTS | {
    "module/messages.py": "", "module/netlink_api.py": "", "join/ssm.py": "",
    "extra/many.py": "any_way_in|restarts_and_changes", "vrf/vrfs.py": "a_vrf_comes_late",
    "debug/teardown.py": "^test_devices_go|killed_and_unloaded$",
}
# On the debug kernel, these have two CPUs that run at once.
RACING = ("debug/teardown.py", "debug/allocations.py", "system/faults.py", "module/messages.py",
          "module/netlink_api.py")


def kselftests(module, programs=(), *settings):
    """Through the kernel's own runner."""
    return ["env", *settings, "selftests/environment.sh", module, "make", "-s", "-C",
            "selftests/net", f"OUTPUT={os.getcwd()}/build/selftests", "run_tests",
            *[f"TEST_PROGS={' '.join(programs)}"] * bool(programs)]


def all_programs():
    return [path for path in sorted(glob.glob("*/*.py", root_dir="selftests/net"))
            if not path.startswith(("lib/", "debug/", "released/", "sanitized/", "soak/"))]


def every_test():
    on_both = [program for program in all_programs()
               if program.startswith(MODULE_TESTS) or os.environ.get("PACKPIM_EVERYTHING")]
    for kernel, programs, shards in (("6.12", [], ("0/2", "1/2")), ("6.1", on_both, ("0/1",))):
        for shard in shards:
            yield f"{kernel}, {shard}", [GUEST, "-f", kernel, *kselftests(
                f"build/{kernel}/packpim.ko", programs, f"PACKPIM_SHARD={shard}")]
    yield "6.12, extra vifs", [GUEST, "-f", "6.12", *kselftests(
        "build/6.12/packpim.ko", EXTRA_TESTS, "PACKPIM_FILLERS=31",
        f"PACKPIM_ONLY={'|'.join(EXTRA_TESTS.values())}")]
    yield "6.12, sanitized agent", [GUEST, "-f", "6.12", *kselftests(
        "build/6.12/packpim.ko", ["sanitized/tour.py"],
        f"PACKPIM_PROGRAMS={os.getcwd()}/build/sanitized")]
    yield from lint()
    yield from check()
    yield "simulation", ["build/agent/simulate", "1", str(SIMULATED_SEEDS)]
    yield "fuzzers", ["selftests/fuzz/run.sh", "--", "-seed=1", "-runs=2000"]


def unit_tests(build, *emulator):
    for source in sorted(glob.glob("selftests/unit/*/test_*.c")):
        yield os.path.basename(source), ["env", "CMOCKA_MESSAGE_OUTPUT=TAP", *emulator,
                                         f"{build}/{source.removesuffix('.c')}"]


def check():
    yield "sanitized simulation", ["build/sanitized/simulate", str(SIMULATED_SEEDS + 1), "50"]
    for seed in RARE_SEEDS:
        yield f"seed {seed}", ["build/sanitized/simulate", str(seed), "1"]
    yield from unit_tests("build/sanitized")


def lint():
    yield "lint", ["selftests/lint.sh"]


def native():
    yield "this machine", kselftests("packpim.ko")


def newest():
    for shard in ("0/2", "1/2"):
        yield f"newest, {shard}", [GUEST, "-f", "newest", *kselftests(
            "build/newest/packpim.ko", [], f"PACKPIM_SHARD={shard}")]


def ports():
    for kernel, module in (("rt", "build/rt/packpim.ko"), ("arm64", "build/packpim.ko")):
        script = "".join(f"PACKPIM_ONLY={shlex.quote(only)} selftests/net/{program} || failed=1; "
                         for program, only in MAIN_PATHS.items())
        yield kernel, [GUEST, "-f", kernel, "selftests/environment.sh", module, "bash", "-c",
                       script + "exit ${failed-0}"]
    for name, command in unit_tests("build/powerpc", *POWERPC):
        # One of its files is in UTF-16, for which the cross libc has no converter.
        if name != "test_config.c":
            yield f"powerpc, {name}", command
    yield "powerpc, simulation", [*POWERPC, "build/powerpc/simulate", "1", "20"]


def pass_record(program):
    """A pass counts for as long as the module, the programs and the tests' files stay the same."""
    digest = hashlib.sha256()
    for path in ("build/debug/packpim.ko", "build/agent/packpimd", "build/agent/packpimctl",
                 "build/selftests/traffic", "selftests/guest/debug.config",
                 f"selftests/net/{program}", *sorted(glob.glob("selftests/net/lib/*.py"))):
        digest.update(pathlib.Path(path).read_bytes())
    return pathlib.Path("build/debug/passed", digest.hexdigest())


def debug_job(clock, programs):
    """Records each program that passes in a guest whose kernel has reported nothing."""
    records, lines = [pass_record(program) for program in programs], []
    total = run(programs[0], [GUEST, clock, "-f", "-t", "7200", "debug", *kselftests(
        "build/debug/packpim.ko", programs, "PACKPIM_SLOWDOWN=10")], lines)
    output = "".join(lines)
    for program, record in zip(programs, records):
        if GUEST_FAULT not in output and re.search(
                rf"^ok \d+ selftests: .*net: {os.path.basename(program)}$", output, re.M):
            record.parent.mkdir(exist_ok=True)
            record.touch()
    return total


def first_failure(lines):
    """A traceback's end and its test, or else the job's last words."""
    text = "".join(lines)
    if GUEST_FAULT in text:
        return [line for line in lines if "QEMU failed" in line] + lines[-8:]
    trace = re.search(r"^(?:# )+Traceback.*\n((?:(?:# )+  .*\n)*.*\n)", text, re.M)
    frames = re.findall(r'File ".*/(.*)", line (\d+)', trace[1]) if trace else []
    return (re.findall(r"^(?:# )?not ok.*", text, re.M)[:3] or lines[-4:]) + (
        [" > ".join(map(":".join, frames)), trace[1].splitlines()[-1]] if trace else [])


def run(name, command, lines=None):
    lines = [] if lines is None else lines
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
    return name, results.count("ok"), failed, first_failure(lines) if failed else []


def side_by_side(jobs, runner=run):
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
        return [future.result() for future in [pool.submit(runner, *job) for job in jobs]]


def debug():
    """Races need CPUs that run at once. The other tests mostly wait, which the clock skips."""
    due = [program for program in dict.fromkeys([*RACING, *all_programs()])
           if not pass_record(program).exists()]
    print(f"{len(due)} programs have yet to pass with these very files", flush=True)
    racing, rest = ([p for p in due if (p in RACING) == races] for races in (True, False))
    return [debug_job("-s", racing) for _ in racing[:1]] + side_by_side(
        [("-2", rest[n:n + DEBUG_BATCH]) for n in range(0, len(rest), DEBUG_BATCH)], debug_job)


def main(what):
    totals = debug() if what == "debug" else side_by_side(
        {"all": every_test, "check": check, "lint": lint, "native": native, "newest": newest,
         "ports": ports}[what]())
    for name, _, failed, reasons in totals:
        if failed:
            print(f"FAILED: {name}", *(line.rstrip()[:300] for line in reasons), sep="\n    ")
    print(f"{sum(job[1] for job in totals)} passed, {sum(job[2] for job in totals)} failed")
    return any(job[2] for job in totals)


sys.exit(main(sys.argv[1]))
