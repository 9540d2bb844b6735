#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Failures and overload, under numbered traffic."""
import os
import signal
import struct
import subprocess
import time

from lib import harness, netlink, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, load_module, scaled, wait_for
from lib.flows import ASM, Flows, series
from lib.lab import Lab
from lib.topologies import chain, facing_speaker, use_rp
from lib.wire import Capture


def rmmod():
    return subprocess.run(["rmmod", "packpim"], capture_output=True).returncode


def test_10000_flows_while_the_agent_is_stopped(lab):
    source, (first, last), receiver = chain(lab, 2, "max-pending-flows 256")
    lab.start()
    steady = Flows(source, offset=20_000).send(0.1).receive(receiver).settle()
    count = scaled(10_000)
    first.process.send_signal(signal.SIGSTOP)
    Flows(source, count=count).send(1.5, rounds=1, burst=count).finish()
    time.sleep(2)
    first.process.send_signal(signal.SIGCONT)
    wait_for(lambda: all(first.status(family)["routes"] == count + 1 for family in FAMILIES),
             "state for every flow")
    steady.check()
    counters, excess = first.counters(), 2 * (count - 256)
    # On a debug kernel the burst can outlast the first holds, and each makes room for another.
    freed = counters["pending-expired"] if SLOWDOWN > 1 else 0
    between(counters["pending-overflow"], excess - freed, excess, "packets not held")
    assert "is down" not in first.log() + last.log()


def test_a_stopped_agent_pins_bounded_memory(lab):
    source, router, speaker, _ = facing_speaker(lab, "max-queue-bytes 131072")
    lab.start()
    client = netlink.Client(router)
    router.process.send_signal(signal.SIGSTOP)
    for message, to in ((pim.hello(addresses=series("10.0.0.1", 200)), None),
                        (pim.simple_assert(Flows(source, count=60).pairs(4), (0, 0, 0)), None),
                        (pim.header(pim.PACKED) + pim.flow_records(Flows(source, ASM, 90).pairs(4)),
                         router.loopback(4))):
        for _ in range(700):
            speaker.send(4, message, to)
    equal(client.request(netlink.GET), 0)
    # Three full classes, and a few notices of what they have refused
    between(struct.unpack("I", client.reply[16])[0], 3 * 120_000, 3 * 131_072 + 1024 * SLOWDOWN,
            "bytes")
    router.process.send_signal(signal.SIGCONT)
    counters = router.counters()
    assert all(counters[f"{name}-overflow"] > 600 for name in ("hello", "record", "register"))


def test_load_and_unload_under_traffic(lab):
    source, (router,), receiver = chain(lab, 1)
    router.config += [f"interface l1 join {group} source {origin}" for family in FAMILIES
                      for origin, group in Flows(source).pairs(family)]
    lab.start()
    flows = Flows(source).send(0.01 * SLOWDOWN)
    tap = flows.tap(lab.links[1])
    for round_ in range(100):
        tap.take()
        wait_for(lambda: all(account.packets for account in tap.take().values()), "traffic")
        assert rmmod(), "the module was unloaded under a running agent"
        router.stop(signal.SIGKILL if round_ % 2 else signal.SIGTERM)
        equal(rmmod(), 0)
        load_module()
        router.start()
    flows.receive(receiver).settle()


def test_delete_namespaces_under_traffic(lab):
    source, (router,), receiver = chain(lab, 1, "interface guest")
    lab.start()
    flows = Flows(source).send(0.05 * SLOWDOWN)
    steady = flows.receive(receiver).settle()
    joins = [f"interface guest join {group} source {origin}" for family in FAMILIES
             for origin, group in flows.pairs(family)]
    router.reload("interface guest", *joins)
    for round_ in range(100):
        with Lab() as brief:
            # Only the DR serves the static joins, so the guest must not take over.
            guest, = brief.routers("guest", "interface uplink dr-priority 0")
            name = f"guest{round_}"
            router.ip(f"link add {name} type veth peer name uplink netns {guest.path}")
            wait_for(lambda: router.run("ip", "link", "set", name, "name", "guest", "up",
                                        check=False).returncode == 0, "the last one to go")
            router.ip("address add 192.0.2.1/24 dev guest", "address add fe80::a/64 dev guest")
            guest.ip("link set uplink up", "address add 192.0.2.2/24 dev uplink",
                     "address add fe80::b/64 dev uplink")
            guest.start()
            wait_for(lambda: guest.show("routes"), "data in the new namespace", every=0.3)
            guest.stop(signal.SIGKILL)
    steady.check()
    with open("/sys/module/packpim/refcnt") as file:
        equal(int(file.read()), 1, "sessions left")


def memory_capped(lab, router, megabytes):
    group = f"/sys/fs/cgroup/packpim-test-{os.getpid()}"
    with open("/sys/fs/cgroup/cgroup.subtree_control", "w") as file:
        file.write("+memory")
    os.mkdir(group)
    lab.on_exit.append(lambda: os.rmdir(group))
    with open(f"{group}/memory.max", "w") as file:
        file.write(f"{megabytes * SLOWDOWN}M")
    router.start("sh", "-c", f'echo $$ >{group}/cgroup.procs; exec "$@"', "-")


def test_ten_times_every_limit(lab):
    source, router, speaker, lan = facing_speaker(
        lab, "max-neighbors 20", "max-routes 500", "max-memberships 100", "max-sources 300", "pfm")
    lab.build()
    memory_capped(lab, router, 64)
    flows = Flows(source, offset=20_000).send(0.25)
    speaker.greet(router)
    speaker.join(router, flows)
    steady = flows.tap(lan).settle()

    Flows(source, count=1000, offset=10_000).receive(speaker)
    wait_for(lambda: all(router.counters(f)["limit-memberships"] for f in FAMILIES), "reports")
    speaker.join(router, Flows(source, count=5000))
    for family, strangers in ((4, lan.host(4, 256)), (6, "fe80::100")):
        for address in series(strangers, 200):
            speaker.send(family, pim.hello(), source=address)
        for group in series(ASM[family], 60):
            speaker.send(family, pim.pfm(speaker.loopback(family), pim.sources_tlv(
                group, series(speaker.address(family), 50, 256))))
        wait_for(lambda: router.counters(family)["limit-sources"] == 2700, "the refusals")
        status, counters = router.status(family), router.counters(family)
        equal([status[name] for name in ("neighbors", "routes", "memberships", "sources")],
              [20, 500, 100, 300])
        assert counters["limit-neighbors"] == 181 and counters["limit-routes"] >= 4500, counters
    steady.check()
    equal(router.why(*Flows(source, offset=30_000).pairs(4)[0]), {None: ["limit"]})
    for setting in ("neighbors", "routes", "memberships", "sources"):
        between(router.log().count(f"raise max-{setting}"), 1, 66, "lines in the log")


def test_the_agent_runs_out_of_memory(lab):
    source, router, speaker, lan = facing_speaker(lab)
    lab.build()
    router.start()
    flows = Flows(source, offset=20_000).send(0.25)
    speaker.greet(router)
    speaker.join(router, flows, holdtime=3600)
    steady = flows.tap(lan).settle()

    with open(f"/proc/{router.process.pid}/status") as file:
        used = next(int(line.split()[1]) for line in file if line.startswith("VmData"))
    router.run("prlimit", f"--pid={router.process.pid}", f"--data={used * 1024}:")
    speaker.join(router, Flows(source, count=3000), holdtime=20 * SLOWDOWN)
    wait_for(lambda: "out of memory" in router.log(), "the failures")
    wire = Capture(lan)
    steady.check(31)
    assert all(wire.messages(pim.HELLO, family) for family in FAMILIES)

    router.run("prlimit", f"--pid={router.process.pid}", "--data=unlimited:")
    wait_for(lambda: len(router.show("routes")) == 2, "the rest to expire", 20 * SLOWDOWN, 2)
    more = Flows(source, count=100).send(0.5)
    speaker.join(router, more)
    more.tap(lan).settle()


def test_every_role_recovers_from_a_cold_restart(lab):
    source, routers, receiver = chain(lab, 3, "graceful-restart off")
    use_rp(lab, routers[1])
    lab.start()
    listener = Flows(source, ASM).send(0.25).receive(receiver).settle()
    for router in routers:
        router.process.send_signal(signal.SIGSTOP)
        listener.check(2)
        router.stop(signal.SIGKILL)
        router.start()
        listener.settle(9)


harness.main(globals())
