# SPDX-License-Identifier: GPL-2.0
"""A namespace that runs packpimd."""
import glob
import json
import os
import signal
import time

from .env import FAMILIES, FILLERS, PROGRAMS, equal, wait_for
from .node import Node


class Router(Node):
    forwards = True
    families = FAMILIES
    programs = PROGRAMS

    def __init__(self, lab, name, number, *config):
        super().__init__(lab, name, number)
        self.config = list(config)
        self.interfaces = None  # None: all of its links
        self.process = None
        self.config_path = f"{lab.directory}/{name}.conf"
        self.log_path = f"{lab.directory}/{name}.log"
        self.fillers, self.filler_options, self.before_fillers = 0, "", 0
        self.add_fillers(FILLERS)

    def add_fillers(self, count, options="passive"):
        """Interfaces that lead nowhere, and use up vifs"""
        for n in range(self.fillers, count):
            self.pending += [f"link add fill{n} multicast on type dummy", f"link set fill{n} up",
                             f"address add 172.{16 + n // 256}.{n % 256}.1/24 dev fill{n}",
                             f"address add fe80::{self.number:x}/64 dev fill{n}"]
        self.fillers, self.filler_options = max(count, self.fillers), options

    def write_config(self):
        names = [link.name for link in self.links] if self.interfaces is None else self.interfaces
        fillers = [f"fill{n} {self.filler_options}" for n in range(self.fillers)]
        names = names[:self.before_fillers] + fillers + names[self.before_fillers:]
        with open(self.config_path, "w") as file:
            file.write("\n".join([f"interface {name}" for name in names] + self.config) + "\n")

    def launch(self, *wrapper, **options):
        self.write_config()
        with open(self.log_path, "a") as log:
            self.process = self.spawn(*wrapper, f"{self.programs}/packpimd", "-c",
                                      self.config_path, stderr=log, **options)

    def start(self, *wrapper, **options):
        self.launch(*wrapper, **options)
        wait_for(lambda: not self.ctl("-j", check=False).returncode, f"{self.name} to start")

    def stop(self, how=signal.SIGTERM):
        process, self.process = self.process, None
        if process:
            process.send_signal(signal.SIGCONT)
            process.send_signal(how)
            equal(process.wait(120), -how if how == signal.SIGKILL else 0,
                  f"exit status of {self.name}, which said {self.log()[-3000:]}")

    def restart(self, how=signal.SIGKILL, away=1):
        self.stop(how)
        time.sleep(away)
        self.start()

    def restart_cold(self):
        """With its restart state damaged."""
        self.process.send_signal(signal.SIGSTOP)
        for path in glob.glob(f"/proc/{self.process.pid}/fd/*"):
            if "memfd:" in os.readlink(path):
                with open(path, "r+b") as file:
                    file.seek(140)
                    file.write(b"damage")
        self.restart()

    def reload(self, *config):
        self.config = list(config)
        self.write_config()
        self.ctl("reload")

    def log(self):
        if not os.path.exists(self.log_path):
            return ""
        with open(self.log_path, errors="replace") as file:
            return file.read()

    def wait_refusal(self, interface, sender, *words):
        """Waits for a log line that names the sender, and has all the words."""
        words += (f"{interface}: refused from {sender}: ",)
        wait_for(lambda: any(all(word in line for word in words)
                             for line in self.log().splitlines()), f"a log line with {words}")

    def ctl(self, *words, **options):
        return self.run(f"{self.programs}/packpimctl", *words, **options)

    def show(self, table, *filters, family=None):
        return [row for row in json.loads(self.ctl("-j", "show", table, *filters).stdout)
                if not family or row["address-family"] == f"ipv{family}"]

    def status(self, family):
        return json.loads(self.ctl("-j").stdout)[family == 6]

    def counters(self, family=None):
        """The agent's counters for a family, or the module's."""
        counters = json.loads(self.ctl("-j", "show", "counters").stdout)
        return counters[f"ipv{family}" if family else "module"]

    def neighbors(self):
        return {(row["interface"], row["address"]) for row in self.show("neighbors")}

    def why(self, *flow):
        """The reasons, by interface; None stands for the way in."""
        reasons = {}
        for row in json.loads(self.ctl("-j", "why", *flow).stdout):
            reasons.setdefault(row["interface"], []).append(row["reason"])
        return reasons

    def kernel_routes(self, family):
        """What the kernel forwards: (source, group) -> (in, [out])."""
        rows = json.loads(self.run("ip", f"-{family}", "-j", "mroute").stdout or "[]")
        return {(row["src"], row["dst"]): (row["iif"], [out["oif"] for out in row["multipath"]])
                for row in rows if row.get("state") != "unresolved" and "multipath" in row}
