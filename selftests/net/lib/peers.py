# SPDX-License-Identifier: GPL-2.0
"""Debian's own routers, run from the cache. Their PIM speaks IPv4 only."""
import contextlib
import json
import os
import re
import signal
import socket
import tempfile
import time

from .env import CACHE, wait_for
from .node import Node
from .router import Router

PEERS = f"{CACHE}/peers"


class Daemons(Node):
    def __init__(self, lab, name, *arguments):
        super().__init__(lab, name, *arguments)
        self.directory = f"{lab.directory}/{name}"
        os.mkdir(self.directory)

    def write(self, name, lines):
        with open(f"{self.directory}/{name}", "w") as file:
            file.write("\n".join(lines) + "\n")
        return f"{self.directory}/{name}"

    def run_daemon(self, command):
        """In a mount namespace, since both write to fixed paths and FRR wants its own group."""
        groups = self.write("group", ["root:x:0:", "frrvty:x:900:root"])
        libraries = f"{PEERS}/usr/lib/x86_64-linux-gnu"
        with open(f"{self.directory}/log", "a") as log:
            return self.spawn("unshare", "-m", "sh", "-ec",
                              f"mount --bind {groups} /etc/group; mount -t tmpfs none /var/tmp; "
                              f"mount -t tmpfs none /run; mkdir /run/frr; exec {command}",
                              env={**os.environ, "LD_LIBRARY_PATH": f"{libraries}:{libraries}/frr"},
                              stdout=log, stderr=log)

    def launch_frr(self, daemon, config):
        return self.run_daemon(f"{PEERS}/usr/lib/frr/{daemon} -u root -g root -P 0 "
                               f"-z {self.directory}/zserv --vty_socket {self.directory} "
                               "--log stdout --log-level warnings "
                               f"-f {self.write(f'{daemon}.conf', config)}")

    def start_zebra(self):
        self.launch_frr("zebra", [""])
        wait_for(lambda: os.path.exists(f"{self.directory}/zserv"), "zebra", 30)


class Peer(Daemons):
    forwards = True
    families = (4,)

    def __init__(self, lab, name, number, *config):
        super().__init__(lab, name, number)
        self.config, self.process = list(config), None


class Frr(Peer):
    zebra_runs = False

    def stop(self, how):
        """Only its pimd"""
        self.process.send_signal(how)
        self.process.wait()
        self.process = None

    def restart(self):
        self.stop(signal.SIGKILL)
        time.sleep(1)
        self.start()

    def start(self):
        if not self.zebra_runs:
            self.start_zebra()
        if not self.zebra_runs and any("bfd" in line for line in self.config):
            self.launch_frr("bfdd", ["bfd", " profile fast", "  receive-interval 100",
                                     "  transmit-interval 100"])
            time.sleep(1)
        self.zebra_runs = True
        self.process = self.launch_frr("pimd", self.config + [
            f"interface {name}\n ip pim\n ip igmp\nexit"
            for name in ["lo"] + [link.name for link in self.links]])


class Pimd(Peer):
    def start(self):
        config = self.write("pimd.conf", self.config)
        self.process = self.run_daemon(f"{PEERS}/usr/sbin/pimd -f -c {config}")


class OspfRouter(Daemons, Router):
    """packpimd, on the routes of FRR's ospfd and ospf6d alone. `costs` is by link name."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.costs = {}

    def route_commands(self, *arguments):
        return []

    def start(self):
        self.start_zebra()
        for daemon, ip, protocol in (("ospfd", "ip", "ospf"), ("ospf6d", "ipv6", "ospf6")):
            self.launch_frr(daemon, [
                f"interface {name}\n {ip} {protocol} area 0.0.0.0\n"
                f" {ip} {protocol} cost {self.costs.get(name, 10)}\n"
                f" {ip} {protocol} hello-interval 2\n {ip} {protocol} dead-interval 8\nexit"
                for name in ["lo"] + [link.name for link in self.links]
            ] + [f"router {protocol}\n {protocol} router-id {self.loopback(4)}\nexit"])
        super().start()


class BfdDaemon:
    """Another project's BFD, on any node. It has a session to each (peer, own address)."""

    write, run_daemon = Daemons.write, Daemons.run_daemon
    launch_frr, start_zebra = Daemons.launch_frr, Daemons.start_zebra

    def __init__(self, node, link, *pairs):
        self.spawn, self.link, self.pairs = node.spawn, link, pairs
        self.directory = tempfile.mkdtemp(dir=node.lab.directory)

    def ask(self, path, question, end):
        with socket.socket(socket.AF_UNIX) as control:
            control.settimeout(10)
            control.connect(f"{self.directory}/{path}")
            control.sendall(question)
            answer = b""
            while not re.search(end, answer):
                more = control.recv(65536)
                assert more, f"the answer ends early: {answer}"
                answer += more
            return answer.decode()

    def wait_up(self):
        def all_up():
            with contextlib.suppress(FileNotFoundError, ConnectionRefusedError):
                return [up for up, _ in self.sessions()] == [True] * len(self.pairs)
        wait_for(all_up, f"the sessions of {type(self).__name__}", 20, 0.2)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Bfdd(BfdDaemon):
    def start(self):
        self.start_zebra()
        self.process = self.launch_frr("bfdd", ["bfd"] + [
            f" peer {peer} local-address {own} interface {self.link.name}\n"
            "  receive-interval 100\n  transmit-interval 100\n exit" for peer, own in self.pairs])
        return self

    def show(self, what):
        """Each answer ends with three zeros and a status."""
        answers = self.ask("bfdd.vty", f"enable\0show bfd {what} json\0".encode(),
                           b"(?s)(\0\0\0..*){2}")
        return json.loads(answers[4:-4])

    def sessions(self):
        """Whether each is up, and something that changes when it goes down."""
        return [(peer["status"] == "up", counters["session-down"])
                for peer, counters in zip(self.show("peers"), self.show("peers counters"))]


class Bird(BfdDaemon):
    def start(self):
        name = self.link.name
        config = self.write("bird.conf", [
            f'router id 192.0.2.1; log "{self.directory}/events" all; protocol device {{}}',
            f'protocol bfd {{ debug {{ events }}; interface "{name}" '
            "{ interval 100 ms; multiplier 3; };",
            *(f'neighbor {peer} dev "{name}" local {own};' for peer, own in self.pairs), "}"])
        self.process = self.run_daemon(
            f"env LD_LIBRARY_PATH={CACHE}/bird/usr/lib/x86_64-linux-gnu "
            f"{CACHE}/bird/usr/sbin/bird -f -c {config} -s {self.directory}/control")
        return self

    def sessions(self):
        rows = self.ask("control", b"show bfd sessions\n", b"\n0000 ")
        with open(f"{self.directory}/events") as file:
            downs = file.read().count("from Up to")
        return [(state == "Up", downs) for state in re.findall(rf" {self.link.name} +(\w+)", rows)]
