# SPDX-License-Identifier: GPL-2.0
"""Many sources start behind one RP, and their receiver is behind another."""
import time

from lib.anycast import TwoRps
from lib.flows import ASM, Flows

ROUNDS = 3
RATE = 2500


def rps(lab, family, count, by):
    net = TwoRps(lab, by).start()
    flows = Flows(net.source, ASM, count, families=[family], first=256, sources=count, groups=1)
    listener = net.listen(flows)

    def cpu_during(work):
        before = [rp.cpu_seconds() for rp in (net.a, net.b)]
        work()
        return [rp.cpu_seconds() - start for rp, start in zip((net.a, net.b), before)]

    def start():
        flows.send(count / RATE, rounds=ROUNDS, realtime=1).finish()
        time.sleep(1)
    starting = cpu_during(start)
    account = listener.take()[family]
    return {"starting_cpu": starting, "duplicates": account.duplicates,
            "lost": ROUNDS * count - account.packets + account.duplicates,
            "steady_cpu": cpu_during(lambda: time.sleep(120))}
