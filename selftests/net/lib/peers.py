# SPDX-License-Identifier: GPL-2.0
"""Debian's own routers, run from the cache"""
import contextlib
import json
import os
import re
import signal
import socket
import tempfile
import time

from .env import CACHE, FAMILIES, wait_for
from .node import Node
from .router import Router


def peer_program(package, path):
    """A command line. A peer runs on the libc and the libraries of the suite that it is from."""
    root = f"{CACHE}/peer-{package}"
    libraries = f"{root}/usr/lib/x86_64-linux-gnu"
    # The kselftest runner preloads a library of this machine.
    return (f"env -u LD_PRELOAD {libraries}/ld-linux-x86-64.so.2 "
            f"--library-path {libraries}:{libraries}/frr {root}/usr/{path}")


class Launcher:
    """Runs daemons by `spawn`, with their files and sockets in `directory`."""

    frr_package = "frr"

    def write(self, name, lines):
        with open(f"{self.directory}/{name}", "w") as file:
            file.write("\n".join(lines) + "\n")
        return f"{self.directory}/{name}"

    def run_daemon(self, package, command):
        """In a mount namespace, since they use fixed paths and FRR wants its own group."""
        groups = self.write("group", ["root:x:0:", "frrvty:x:900:root"])
        with open(f"{self.directory}/log", "a") as log:
            return self.spawn("unshare", "-m", "sh", "-ec", f"""
                mount --bind {groups} /etc/group
                mount --bind {CACHE}/peer-{package}/usr/share /usr/share
                for path in /var/tmp /var/lib /run; do mount -t tmpfs none $path; done
                mkdir /run/frr
                mount --bind {self.directory} /run/frr
                exec {peer_program(package, command)}""", stdout=log, stderr=log)

    def launch_frr(self, daemon, config=()):
        file = f"-f {self.write(f'{daemon}.conf', config)}" if config else ""
        return self.run_daemon(self.frr_package, f"lib/frr/{daemon} -u root -g root -P 0 "
                               f"--log stdout --log-level warnings {file}")

    def launch_and_wait(self, daemon, listener):
        self.launch_frr(daemon)
        wait_for(lambda: os.path.exists(f"{self.directory}/{listener}"), daemon, 30)

    def start_zebra(self):
        """Without mgmtd, zebra tries to reach it a hundred times a second."""
        self.launch_and_wait("mgmtd", "mgmtd_be.sock")
        self.launch_and_wait("zebra", "zserv.api")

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

    def vty(self, daemon, *commands):
        """Returns the last command's answer. Each ends with three zeros and a status."""
        commands = ("enable", *commands)
        answers = self.ask(f"{daemon}.vty", "".join(f"{line}\0" for line in commands).encode(),
                           b"(?s)(\0\0\0..*?){%d}" % len(commands))
        texts = answers.split("\0\0\0\0")
        assert len(texts) > len(commands), f"FRR refuses one of {commands}: {answers!r}"
        return texts[-2]


class Daemons(Launcher, Node):
    def __init__(self, lab, name, *arguments):
        super().__init__(lab, name, *arguments)
        self.directory = f"{lab.directory}/{name}"
        os.mkdir(self.directory)


class Peer(Daemons):
    forwards = True
    families = (4,)

    def __init__(self, lab, name, number, *config):
        super().__init__(lab, name, number)
        self.config, self.process = list(config), None


class Frr(Peer):
    """
    `config` is pimd's file, and `config6` is pim6d's. Each link gets the lines in `modes`,
    or else sparse mode.
    """

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.config6, self.modes, self.daemons = [], {}, []
        self.zebra_runs = False

    def use_rp(self, address):
        """`address` gives it for a family."""
        self.config.append(f"router pim\n rp {address(4)} 224.0.0.0/4\nexit")
        self.config6.append(f"router pim6\n rp {address(6)} ff00::/8\nexit")

    def launch_pim(self, family):
        names = ["lo"] + [link.name for link in self.links]
        if family == 6:
            return self.launch_frr("pim6d", [
                f"interface {name}\n ipv6 pim\n ipv6 mld\nexit" for name in names] + self.config6)
        return self.launch_frr("pimd", [
            f"interface {name}\n {self.modes.get(name, 'ip pim')}\n ip igmp\nexit"
            for name in names] + self.config)

    def start(self):
        if not self.zebra_runs:
            self.start_zebra()
        if not self.zebra_runs and any("bfd" in line for line in self.config):
            self.launch_frr("bfdd", ["bfd", " profile fast", "  receive-interval 100",
                                     "  transmit-interval 100"])
            time.sleep(1)
        self.zebra_runs = True
        self.daemons = [self.launch_pim(family) for family in self.families]
        self.process = self.daemons[0]
        wait_for(self.finds_routes, "FRR's PIM to reach zebra", 30, 0.5)

    def finds_routes(self):
        """For its first seconds it cannot, and drops whatever needs a route."""
        with contextlib.suppress(FileNotFoundError, ConnectionRefusedError):
            return all(re.search(r"lookup socket: \d", self.show_text(family, "multicast"))
                       for family in self.families)

    def stop(self, how):
        """Only its PIM"""
        for daemon in self.daemons:
            daemon.send_signal(how)
            daemon.wait()
        self.process = None

    def restart(self):
        self.stop(signal.SIGKILL)
        time.sleep(1)
        self.start()

    def configure(self, *lines):
        self.vty("pimd", "configure terminal", *lines, "end")

    def show_text(self, family, what):
        daemon, ip = {4: ("pimd", "ip"), 6: ("pim6d", "ipv6")}[family]
        return self.vty(daemon, f"show {ip} {what}")

    def show(self, what, family=4):
        return json.loads(self.show_text(family, f"{what} json"))

    def neighbors(self):
        return {(name, address) for family in self.families
                for name, addresses in self.show("pim neighbor", family).items()
                for address in addresses}


class Frr6(Frr):
    families = (6,)


class DualFrr(Frr):
    families = FAMILIES


class Pimd(Peer):
    def start(self):
        config = self.write("pimd.conf", self.config)
        self.process = self.run_daemon("pimd", f"sbin/pimd -f -c {config}")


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


class BfdDaemon(Launcher):
    """Another project's BFD, on any node. It has a session to each (peer, own address)."""

    def __init__(self, node, link, *pairs):
        self.spawn, self.link, self.pairs = node.spawn, link, pairs
        self.directory = tempfile.mkdtemp(dir=node.lab.directory)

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
        return json.loads(self.vty("bfdd", f"show bfd {what} json"))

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
        self.process = self.run_daemon("bird2",
                                       f"sbin/bird -f -c {config} -s {self.directory}/control")
        return self

    def sessions(self):
        rows = self.ask("control", b"show bfd sessions\n", b"\n0000 ")
        with open(f"{self.directory}/events") as file:
            downs = file.read().count("from Up to")
        return [(state == "Up", downs) for state in re.findall(rf" {self.link.name} +(\w+)", rows)]
