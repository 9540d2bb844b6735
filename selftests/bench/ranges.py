# SPDX-License-Identifier: GPL-2.0
"""Many RP ranges: a candidate RP, the BSR, and a last hop with a member in each range."""
import time

from lib.env import equal
from lib.topologies import chain


def ranges(lab, family, count):
    _, routers, _ = chain(lab, 3, "bsr on")
    rp, bsr, last = routers
    form, bits = ("239.{}.{}.", 24) if family == 4 else ("ff0e:{:x}:{:x}::", 48)
    stems = [form.format(*divmod(n, 256)) for n in range(count)]
    bsr.config.append(f"bsr-candidate {bsr.loopback(family)}")
    last.config += [f"interface l3 join {stem}1" for stem in stems]
    lab.start()
    time.sleep(20)

    def cost(seconds, address=None):
        """The CPU time of each router, while the RP offers this address for all ranges"""
        before = [router.cpu_seconds() for router in routers]
        if address:
            rp.reload(*(f"rp-candidate {address} {stem}0/{bits}" for stem in stems))
        time.sleep(seconds)
        spent = [router.cpu_seconds() - cpu for router, cpu in zip(routers, before)]
        if address:
            equal([row["rp-address"] for row in rp.show("routes")], [address] * count, "Joins")
        return [round(cpu * 1000, 1) for cpu in spent]

    return {"idle_ms": cost(60), "learn_ms": cost(20, rp.loopback(family)),
            "minute_ms": cost(60), "move_ms": cost(20, rp.address(family))}
