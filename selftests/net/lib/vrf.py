# SPDX-License-Identifier: GPL-2.0
"""Routers that live in a VRF, and whole networks that share their machines with another."""
import json
import os
import re

from .lab import Lab
from .router import Router


class VrfRouter(Router):
    """Its links, routes and loopback addresses all go into its lab's VRF."""

    def __init__(self, lab, name, number, *config):
        super().__init__(lab, name, number, *config)
        self.vrf, self.table = lab.vrf, lab.table
        for machine in lab.beside.nodes if lab.beside else []:
            if machine.name == name:
                os.dup2(machine.fd, self.fd)
        self.pending.append(f"link add {self.vrf} up type vrf table {self.table}")

    def ip(self, *commands):
        def moved(command):
            command = re.sub(r"^(route \w+ \S+)(?!.* table )", rf"\1 table {self.table}", command)
            command = re.sub(r"^link set (?!lo )((?:dev )?\S+) up$",
                             rf"link set \1 master {self.vrf} up", command)
            return re.sub(r" dev lo$", f" dev {self.vrf}", command)
        commands, self.pending = self.pending + list(commands), []
        super().ip(*map(moved, commands))

    def write_config(self):
        super().write_config()
        with open(self.config_path, "a") as file:
            file.write(f"vrf {self.vrf}\n")

    def ctl(self, *words, **options):
        return super().ctl("--vrf", self.vrf, *words, **options)

    def kernel_flows(self):
        return [row for family in (4, 6) for row in json.loads(self.run(
            "ip", f"-{family}", "-j", "mroute", "show", "table", self.table).stdout or "[]")]


class VrfLab(Lab):
    """
    Built like the lab beside it, it has the same addresses, and its routers run on
    the same machines. The names of its links begin with that of the VRF.
    """

    def __init__(self, vrf, table, beside=None):
        super().__init__()
        self.vrf, self.table, self.beside = vrf, table, beside

    def add(self, kind, name, *arguments, **options):
        return super().add(VrfRouter if kind is Router else kind, name, *arguments, **options)

    def link(self, name, *members, **options):
        return super().link(f"{self.vrf}-{name}", *members, **options)


def vrf_lab(lab, vrf, table, beside=None):
    """It ends with `lab`, and its logs join that one's."""
    inner = lab.enter_context(VrfLab(vrf, table, beside))
    lab.on_exit.append(lambda: lab.last_logs.extend(f"{vrf}, {line}" for line in inner.logs()))
    return inner
