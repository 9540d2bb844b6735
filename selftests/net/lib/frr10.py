# SPDX-License-Identifier: GPL-2.0
"""A current FRR, which has Auto-RP and dense mode. It runs on its own libc, from the cache."""
import json
import os

from .env import CACHE, wait_for
from .peers import BfdDaemon, Frr

ROOT = f"{CACHE}/frr10"
LIBRARIES = f"{ROOT}/usr/lib/x86_64-linux-gnu"


class Frr10(Frr):
    """`config` is pimd's file. Each link gets the lines in `modes`, or else sparse mode."""

    ask = BfdDaemon.ask

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.modes = {}

    def launch_frr(self, daemon, config=None):
        """Its state, sockets and YANG have fixed paths. Only its loader may see its libraries."""
        loader = f"{LIBRARIES}/ld-linux-x86-64.so.2 --library-path {LIBRARIES}:{LIBRARIES}/frr"
        file = f"-f {self.write(f'{daemon}.conf', config)}" if config else ""
        return self.run_daemon(
            f"sh -ec 'mount -t tmpfs none /var/lib; mount --bind {ROOT}/usr/share /usr/share; "
            f"mount --bind {self.directory} /run/frr; exec {loader} {ROOT}/usr/lib/frr/{daemon} "
            f"-u root -g root -P 0 --log-level warnings --log stdout {file}'")

    def launch_and_wait(self, daemon, socket):
        self.launch_frr(daemon)
        wait_for(lambda: os.path.exists(f"{self.directory}/{socket}"), daemon, 30)

    def start(self):
        """Without mgmtd, zebra tries to reach it a hundred times a second."""
        if not self.zebra_runs:
            self.launch_and_wait("mgmtd", "mgmtd_be.sock")
            self.launch_and_wait("zebra", "zserv.api")
        self.zebra_runs = True
        self.process = self.launch_frr("pimd", [
            f"interface {name}\n {self.modes.get(name, 'ip pim')}\n ip igmp\nexit"
            for name in ["lo"] + [link.name for link in self.links]] + self.config)

    def vty(self, *commands):
        """Runs them in pimd and returns the last answer. Each ends with 3 zeros and a status."""
        commands = ("enable", *commands)
        answers = self.ask("pimd.vty", "".join(f"{line}\0" for line in commands).encode(),
                           b"(?s)(\0\0\0..*?){%d}" % len(commands))
        texts = answers.split("\0\0\0\0")
        assert len(texts) > len(commands), f"FRR refuses one of {commands}: {answers!r}"
        return texts[-2]

    def configure(self, *lines):
        self.vty("configure terminal", *lines, "end")

    def show(self, what):
        return json.loads(self.vty(f"show {what} json"))
