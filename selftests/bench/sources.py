# SPDX-License-Identifier: GPL-2.0
"""Many sources start at once, behind one first hop with one RP."""
import time

from lib.env import wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain, use_rp


def sources(lab, family, count, packing):
    source, (first, rp), _ = chain(lab, 2, f"register-packing {packing}")
    use_rp(lab, rp)
    lab.start()
    flows = Flows(source, ASM, count, families=[family], first=256, sources=count)
    before = first.cpu_seconds(), rp.cpu_seconds()
    started = time.monotonic()
    flows.send(max(0.2, count / 5000), burst=count, realtime=1)
    wait_for(lambda: rp.status(family)["routes"] == count, "the RP to know them all", 120, 0.1)
    result = {"known": time.monotonic() - started}
    flows.stop()
    time.sleep(1)
    result |= {"first_cpu": first.cpu_seconds() - before[0], "rp_cpu": rp.cpu_seconds() - before[1]}

    rp.ctl("clear", "counters")
    cpu = rp.cpu_seconds()
    time.sleep(180)
    cpu = rp.cpu_seconds() - cpu
    counters = rp.counters(family)
    records = sum(counters[f"null-register-{form}-records-rx"] for form in ("classic", "packed"))
    return result | {"null_cpu": cpu / records}
