#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""ttl-threshold, hello-holdtime, and what can be set for a range of groups."""
import time

from lib import harness
from lib.env import FAMILIES, between, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain, use_rp


def test_ttl_threshold(lab):
    source, (router,), receiver = chain(lab, 1, "interface l1 ttl-threshold 16")
    lab.start()
    low = Flows(source).send(0.05, ttl=16).receive(receiver)
    high = Flows(source, offset=1).send(0.05, ttl=17).receive(receiver).settle()
    for change in (lambda: None, lambda: router.restart(away=0.1), router.restart_cold):
        change()
        time.sleep(0.5)
        equal([account.packets for account in low.take().values()], [0, 0])
    assert "ttl" in router.why(low.flows.source[6], low.flows.group[6])["l1"]
    router.reload("interface l1 ttl-threshold 15")
    low.settle()
    router.reload("interface l1 ttl-threshold 16")
    low.check_silent()
    router.config = []
    router.write_config()
    router.restart(away=0.1)
    low.settle()
    high.check()


def test_hello_holdtime(lab):
    _, (first, last), _ = chain(lab, 2)
    lab.start()
    first.reload("interface l1 hello-interval 2 hello-holdtime 20")
    time.sleep(0.5)
    lab.links[1].isolate(first, last)
    since = time.monotonic()
    wait_for(lambda: not last.show("neighbors"), "the holdtime", 30, 1)
    between(time.monotonic() - since, 18, 22)


def test_spt_switch_and_keepalive_for_a_range(lab):
    source, (first, last), receiver = chain(
        lab, 2, "spt-switch never", "keepalive-period 60",
        *(f"{setting} {group}" for group in ASM.values()
          for setting in ("spt-switch first-packet", "keepalive-period 10")))
    use_rp(lab, first)
    lab.start()
    flows = Flows(source, ASM, count=2)
    flows.receive(receiver)
    flows.send(0.05, rounds=20).finish()

    def sources(router, field="group"):
        return {row["group"] for family in FAMILIES
                for row in router.show("routes", "source", flows.source[family]) if row[field]}
    equal(sources(last, "is-spt"), set(ASM.values()))
    time.sleep(20)
    equal(sources(first), {flows.pairs(family)[1][1] for family in FAMILIES})
    time.sleep(50)
    equal(sources(first), set())


harness.main(globals())
