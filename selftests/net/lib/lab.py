# SPDX-License-Identifier: GPL-2.0
"""A dual-stack network of namespaces. Nothing of it touches the machine's own."""
import contextlib
import heapq
import ipaddress
import os
import pathlib
import shutil
import socket
import struct
import subprocess
import tempfile
import time

from .env import wait_for
from .node import Node
from .peers import Frr
from .router import Router

RTM_SETLINK, IFLA_PROTINFO, IFLA_BRPORT_ISOLATED, NLA_F_NESTED = 19, 12, 33, 0x8000


class Link:
    """A bridge in the lab's switch. Every member's interface bears the link's name."""

    def __init__(self, lab, name, members, cost=1, mtu=1500, bridge="mcast_snooping 0"):
        self.lab, self.name, self.members, self.cost, self.mtu = lab, name, [], cost, mtu
        self.number = len(lab.links) + 1
        lab.switch.pending.append(f"link add {name} up promisc on mtu {mtu} type bridge {bridge}")
        for node in members:
            self.attach(node)

    def attach(self, node):
        self.members.append(node)
        node.links.append(self)
        self.plug(node)

    def plug(self, node):
        self.lab.switch.pending.append(
            f"link add {self.port(node)} up mtu {self.mtu} master {self.name} type veth peer name "
            f"{self.name} mtu {self.mtu} address 02:00:00:00:{self.number:02x}:{node.number:02x} "
            f"netns {node.path}")
        self.address(node)

    def address(self, node):
        node.pending += [f"link set {self.name} up",
                         f"address add {node.address(4, self)}/14 dev {self.name}",
                         f"address add {node.address(6, self)}/64 dev {self.name}",
                         f"address add {node.link_address(6)}/64 dev {self.name}"]

    def port(self, node):
        return f"p{self.number}-{node.number}"

    def prefixes(self):
        return [f"10.{4 * self.number}.0.0/14", f"2001:db8:{self.number:x}::/64"]

    def host(self, family, number):
        return str(ipaddress.ip_network(self.prefixes()[family == 6])[number])

    def delay(self, ms):
        """Each way, once the network is built."""
        self.lab.switch.run("tc", "-batch", "-", input="".join(
            f"qdisc replace dev {self.port(node)} root netem delay {ms}ms limit 1000000\n"
            for node in self.members))

    def cut(self, node, on=True):
        """Silences a member both ways. Its carrier stays, as behind a switch."""
        self.lab.switch.run("bridge", "link", "set", "dev", self.port(node), "state",
                            "0" if on else "3")

    def isolate(self, *nodes, on=True):
        """Isolated members hear everyone but each other."""
        self.lab.switch.ip(*(f"link set {self.port(node)} type bridge_slave "
                             f"isolated {'on' if on else 'off'}" for node in nodes))

    def heal(self, node):
        """Ends a node's isolation with one system call, and returns the moment of it."""
        isolated = struct.pack("HHI", 5, IFLA_BRPORT_ISOLATED, 0)
        body = (struct.pack("BxHiII", socket.AF_BRIDGE, 0,
                            self.lab.switch.ifindex(self.port(node)), 0, 0)
                + struct.pack("HH", 4 + len(isolated), IFLA_PROTINFO | NLA_F_NESTED) + isolated)
        request = struct.pack("IHHII", 16 + len(body), RTM_SETLINK, 1, 0, 0) + body
        rtnl = self.lab.switch.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(2))
        moment = time.time()
        rtnl.send(request)
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        return moment


class Lab(contextlib.ExitStack):
    def __init__(self):
        super().__init__()
        self.home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        self.directory = self.enter_context(tempfile.TemporaryDirectory())
        self.nodes, self.links, self.processes, self.last_logs = [], [], [], []
        self.on_exit = []  # called once every process has ended
        self.switch = Node(self, "switch", 0)
        self.switch.sysctl("ipv6/conf/default/disable_ipv6", 1)
        self.callback(self.tear_down)

    def closing(self, thing):
        self.callback(thing.close)
        return thing

    def add(self, kind, name, *arguments, **options):
        """A later node has higher addresses, and so wins ties."""
        self.nodes.append(kind(self, name, len(self.nodes) + 1, *arguments, **options))
        return self.nodes[-1]

    def hosts(self, names):
        return [self.add(Node, name) for name in names.split()]

    def routers(self, names, *config):
        return [self.add(Router, name, *config) for name in names.split()]

    def link(self, name, *members, **options):
        self.links.append(Link(self, name, members, **options))
        return self.links[-1]

    def shortest_routes(self, node):
        """Of equal paths, the one through the earlier node."""
        frontier, reached = [(0, 0, 0, node.number)], set()
        while frontier:
            cost, via, out, number = heapq.heappop(frontier)
            here = self.nodes[number - 1]
            if here in reached or (via and not here.forwards):
                continue
            for target in [here] + here.links:
                if via and target not in reached:
                    yield from node.route_commands(target.prefixes(), self.nodes[via - 1],
                                                   self.links[out - 1])
                reached.add(target)
            for link in here.links:
                for member in link.members:
                    heapq.heappush(frontier, (cost + link.cost, via or member.number,
                                              out or link.number, member.number))

    def build(self):
        self.switch.ip()
        for node in self.nodes:
            if node.forwards:
                node.pending += [f"address add {prefix} dev lo" for prefix in node.prefixes()]
            node.ip(*self.shortest_routes(node))
        wait_for(self.is_wired, "the links to come up")

    def keep_order(self):
        """A veth delivers on the sending CPU. With one queue, it keeps order as a wire does."""
        for node in [self.switch, *self.nodes] * (os.cpu_count() > 1):
            node.run("unshare", "--mount", "sh", "-ec", "mount -t sysfs sysfs /sys; "
                     "echo 1 | tee /sys/class/net/*/queues/rx-*/rps_cpus")

    def is_wired(self):
        ports = self.switch.run("bridge", "link").stdout.splitlines()
        return all("state forwarding" in port for port in ports)

    def start(self, meet=True):
        """Builds the network, starts the routers, and waits until they know each other."""
        self.build()
        for node in self.nodes:
            node.start()
        if meet:
            self.meet()

    def meet(self):
        for node in self.nodes:
            if isinstance(node, (Router, Frr)) and node.process:
                expected = {(link.name, other.link_address(family, link))
                            for link in node.links for other in link.members
                            for family in set(node.families) & set(other.families)
                            if other is not node and other.process}
                wait_for(lambda: expected <= node.neighbors(), f"{node.name}'s neighbours", 40, 0.2)

    def logs(self):
        return self.last_logs

    def reap(self):
        """Forgets the processes that have ended."""
        ended = [process for process in self.processes if process.poll() is not None]
        for process in ended:
            self.processes.remove(process)
            for pipe in (process.stdin, process.stdout):
                with contextlib.suppress(OSError, AttributeError):
                    pipe.close()

    def tear_down(self):
        """An agent that does not end cleanly, as under a sanitizer, fails the test."""
        routers = [node for node in self.nodes if isinstance(node, Router)]
        self.last_logs = [f"{node.name}: {line}" for node in routers
                          for line in node.log().splitlines()[-25:]]
        try:
            for router in routers:
                router.stop()
        finally:
            for process in self.processes:
                process.kill()
                process.wait()
            self.reap()
            for node in self.nodes + [self.switch]:
                node.close()
            os.close(self.home)
            for call in self.on_exit:
                call()


def read_with_tshark(frames, *arguments, script=None):
    """As nobody, since it runs no Lua script for root."""
    with tempfile.TemporaryDirectory() as home:
        shutil.chown(home, "nobody")
        pathlib.Path(home, "frames.pcap").write_bytes(frames)
        if script:
            arguments += ("-X", f"lua_script:{shutil.copy(script, home)}")
        text = subprocess.run(["tshark", "-n", "-r", "frames.pcap", *arguments], check=True,
                              capture_output=True, text=True, user="nobody", group="nogroup",
                              cwd=home, env={**os.environ, "HOME": home}).stdout
    # Since version 4.2 it writes flags as words.
    return text.replace("True", "1").replace("False", "0")
