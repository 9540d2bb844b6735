# SPDX-License-Identifier: GPL-2.0
"""What VRFs cost: a forwarded packet, and the memory of an idle one."""
import time

from forwarding import Testbed, routing_socket
from lib import netlink
from lib.env import PROGRAMS, equal, wait_for

FIRST_TABLE = 1000


def add_vrfs(router, count):
    router.ip(*(f"link add vrf{n} up type vrf table {FIRST_TABLE + n}" for n in range(count)))


def packet_cost(lab, family, count):
    """The flows are in the VRF whose table was made last, which ipmr finds last."""
    bed = Testbed(lab, family, 100)
    router, last = bed.router, count - 1
    add_vrfs(router, count)
    router.ip(*(f"link set {name} master vrf{last}" for name in router.interfaces))
    bed.number()
    for n in range(last):
        routing_socket(router, family, FIRST_TABLE + n).close()
    bed.fill_ipmr(FIRST_TABLE + last)
    result = {"without": bed.per_packet()}
    for n in range(count):
        equal(netlink.Client(router).request(netlink.ATTACH, netlink.vrf(router, f"vrf{n}")), 0)
    result["with"] = bed.per_packet()
    return result


def bytes_in_use():
    """By the kernel and all processes, without the files that they share"""
    with open("/proc/sys/vm/drop_caches", "w") as file:
        file.write("3")
    with open("/proc/meminfo") as file:
        kb = {line.split(":")[0]: int(line.split()[1]) for line in file}
    return 1024 * sum(kb[name] for name in ("AnonPages", "Slab", "VmallocUsed", "PageTables",
                                            "Percpu"))


def idle_memory(lab, count):
    """An agent in each VRF, with two interfaces in both families"""
    machine, = lab.hosts("machine")
    add_vrfs(machine, count)
    for n in range(count):
        for side in range(2):
            machine.pending += [f"link add d{n}-{side} up multicast on master vrf{n} type dummy",
                                f"address add 10.0.{side}.1/24 dev d{n}-{side}",
                                f"address add fe80::1/64 dev d{n}-{side}"]
        with open(f"{lab.directory}/{n}.conf", "w") as file:
            file.write(f"vrf vrf{n}\ninterface d{n}-0\ninterface d{n}-1\n")
    machine.ip()
    time.sleep(5)
    before = bytes_in_use()
    agents = [machine.spawn(f"{PROGRAMS}/packpimd", "-c", f"{lab.directory}/{n}.conf")
              for n in range(count)]
    for n in range(count):
        wait_for(lambda: machine.run(f"{PROGRAMS}/packpimctl", "-j", "--vrf", f"vrf{n}",
                                     check=False).stdout.count('"interfaces":2') == 2,
                 "the agent's interfaces", 60, 1)
    time.sleep(35)
    total, anonymous = bytes_in_use() - before, 0
    for machine.process in agents:
        anonymous += machine.memory()
    return {"bytes": total // count, "agent": anonymous // count}
