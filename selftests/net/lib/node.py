# SPDX-License-Identifier: GPL-2.0
"""One network namespace: a host, a router, or the switch that holds the bridges."""
import contextlib
import ctypes
import os
import re
import socket
import subprocess
import time

from .env import wait_for

CLONE_NEWNET = 0x40000000
libc = ctypes.CDLL(None, use_errno=True)


def checked(result):
    if result:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


class Node:
    """Its number is the last part of all its addresses."""

    forwards = False
    families = ()  # in which it speaks PIM unprompted
    process = None

    def __init__(self, lab, name, number):
        self.lab, self.name, self.number = lab, name, number
        self.links = []
        self.pending = ["link set lo up"]
        checked(libc.unshare(CLONE_NEWNET))
        self.fd = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        checked(libc.setns(lab.home, CLONE_NEWNET))
        self.path = f"/proc/{os.getpid()}/fd/{self.fd}"
        self.sysctl("ipv6/conf/default/addr_gen_mode", 1)
        self.sysctl("ipv6/conf/default/accept_dad", 0)
        self.sysctl("ipv6/conf/default/keep_addr_on_down", 1)
        for scope in ("all", "default"):
            self.sysctl(f"ipv4/conf/{scope}/rp_filter", 0)
        self.sysctl("ipv4/ip_forward", int(self.forwards))
        self.sysctl("ipv6/conf/all/forwarding", int(self.forwards))

    @contextlib.contextmanager
    def inside(self):
        checked(libc.setns(self.fd, CLONE_NEWNET))
        try:
            yield
        finally:
            checked(libc.setns(self.lab.home, CLONE_NEWNET))

    def sysctl(self, name, value):
        with self.inside(), open(f"/proc/sys/net/{name}", "w") as file:
            file.write(str(value))

    def read(self, name):
        with self.inside(), open(f"/proc/thread-self/net/{name}") as file:
            return file.read()

    def run(self, *command, check=True, **options):
        with self.inside():
            result = subprocess.run([str(word) for word in command], capture_output=True,
                                    text=True, **options)
        assert not (check and result.returncode), f"{self.name}: {command}: {result.stderr}"
        return result

    def spawn(self, *command, **options):
        with self.inside():
            process = subprocess.Popen([str(word) for word in command], **options)
        self.lab.processes.append(process)
        return process

    def ip(self, *commands):
        """Runs these ip(8) commands, after any that are pending."""
        commands, self.pending = self.pending + list(commands), []
        if commands:
            self.run("ip", "-batch", "-", input="\n".join(commands) + "\n")

    def add_ipsec_state(self, state):
        """The kernel waits only 60 s for a cipher's modules, which the guest's clock may skip."""
        wait_for(lambda: not self.run("ip", "-batch", "-", input=f"xfrm state add {state}\n",
                                      check=False).returncode, f"the state {state}", 200, 5)

    def nft(self, hook, *rules):
        """Replaces the rules of one hook."""
        chain = f"inet test {hook}"
        self.run("nft", "-f", "-", input="\n".join([
            "add table inet test", f"add chain {chain} {{ type filter hook {hook} priority 0; }}",
            f"flush chain {chain}", *(f"add rule {chain} {rule}" for rule in rules), ""]))

    def socket(self, *arguments):
        with self.inside():
            return self.lab.closing(socket.socket(*arguments))

    def ifindex(self, name):
        with self.inside():
            return socket.if_nametoindex(name)

    def address(self, family, link=None):
        return (link or self.links[0]).host(family, self.number)

    def link_address(self, family, link=None):
        """The address that it speaks PIM from."""
        return self.address(4, link) if family == 4 else f"fe80::{self.number:x}"

    def loopback(self, family):
        return f"10.255.0.{self.number}" if family == 4 else f"2001:db8:ff::{self.number:x}"

    def route_commands(self, prefixes, via, link, extra="metric 100", verb="replace"):
        return [f"route {verb} {prefix} via {via.link_address(6 if ':' in prefix else 4, link)} "
                f"dev {link.name} {extra}" for prefix in prefixes]

    def route(self, target, via, extra="metric 100", verb="replace"):
        """Routes a link's subnets, or a node's loopback addresses, through a neighbour."""
        link = next(link for link in self.links if link in via.links)
        self.ip(*self.route_commands(target.prefixes(), via, link, extra, verb))

    def prefixes(self):
        return [self.loopback(4) + "/32", self.loopback(6) + "/128"]

    def cpu_seconds(self):
        """Of its routing daemon."""
        clock = ctypes.c_int()
        if error := libc.clock_getcpuclockid(self.process.pid, ctypes.byref(clock)):
            raise OSError(error, os.strerror(error))
        return time.clock_gettime(clock.value)

    def memory(self):
        """The heap, and the restart state that it shares with the module."""
        with open(f"/proc/{self.process.pid}/smaps") as file:
            text = file.read()
        sizes = re.findall(r"^Anonymous: +(\d+)", text, re.M)
        sizes += re.findall(r"memfd:packpim-state.*?^Rss: +(\d+)", text, re.M | re.S)
        return 1024 * sum(map(int, sizes))

    def start(self):
        pass

    def vanish(self):
        """Lets go of the namespace, which ends with its last process."""
        null = os.open(os.devnull, os.O_RDONLY)
        os.dup2(null, self.fd, inheritable=False)
        os.close(null)

    def close(self):
        os.close(self.fd)
