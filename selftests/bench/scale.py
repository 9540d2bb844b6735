# SPDX-License-Identifier: GPL-2.0
"""What a flow costs at the ends of the scale: among a million, and with a member of its own."""
import time

from lib.env import wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain, use_rp
from storm import Storm

JOIN_PERIOD = 60


class LargeStorm(Storm):
    def both_forward_all(self):
        """By the devices' counts, because a tap has no room for two million packets"""
        def sent():
            return [int(line.split()[10]) for router in self.routers
                    for line in router.read("dev").splitlines() if "lan:" in line]
        self.greet()
        self.join()
        before = sent()
        self.flows.send(self.interval, interface="feed", rounds=1).finish()
        time.sleep(1)
        return all(now - then >= self.count for now, then in zip(sent(), before))


def scale(lab, family, count, fillers):
    """
    The storm with assert-ahead. CPU is counted until the loser's Prunes have had their time,
    because a whole round of a million flows would take in two refreshes of every Join.
    The routine is what the agents did in the same stretch, one Join period earlier.
    """
    storm = LargeStorm(lab, "packpim, assert-ahead", family, count)
    for router in storm.routers:
        router.config.append(f"max-routes {2 * count}")
        router.add_fillers(fillers)
    storm.prepare()
    # While the LAN was split
    lost_before = storm.neighbors_lost()
    loser = storm.routers[0]
    window = count * 25e-6 + 0.5
    began, routine = time.time(), storm.cpu()
    time.sleep(window)
    routine = storm.cpu() - routine
    time.sleep(began + JOIN_PERIOD - 1 - time.time())
    tap = storm.flows.tap(storm.lan, lazy=1)
    storm.flows.send(storm.interval, interface="feed", realtime=1, **storm.sending)
    time.sleep(max(0.25, began + JOIN_PERIOD - time.time()))

    def pruned():
        return loser.counters(family)["join-prune-records-tx"]
    before, cpu = pruned(), storm.cpu()
    healed = storm.lan.heal(loser)
    time.sleep(window)
    cpu = storm.cpu() - cpu
    assert pruned() - before >= count, "the election has not ended"
    tap.take(until=healed)
    time.sleep(max(0, healed + storm.interval + 1 - time.time()))
    account = tap.take()[family]
    assert account.flows == count, account
    return {"cpu": cpu, "routine": routine,
            "duplicates": account.duplicates / count, "lost": account.lost,
            "last": account.last_duplicate - healed, "memory": storm.memory(),
            "neighbors_lost": storm.neighbors_lost() - lost_before}


def last_hop(lab, family, count, kind):
    source, (first, last), receiver = chain(lab, 2)
    use_rp(lab, first)
    lab.start()
    empty = last.memory()
    flows = Flows(source, {"source-specific": SSM, "any-source": ASM}[kind], count,
                  families=[family])
    listener = flows.receive(receiver)
    wait_for(lambda: first.status(family)["routes"] == count, "the Joins", 60, 1)
    flows.send(2)
    listener.settle(60)
    return {"memory": (last.memory() - empty) / count}
