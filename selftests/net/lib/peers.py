# SPDX-License-Identifier: GPL-2.0
"""Debian's own PIM routers, run from the cache. Both speak IPv4 only."""
import os

from .env import CACHE, wait_for
from .node import Node

PEERS = f"{CACHE}/peers"


class Peer(Node):
    forwards = True
    families = (4,)

    def __init__(self, lab, name, number, *config):
        super().__init__(lab, name, number)
        self.config, self.process = list(config), None
        self.directory = f"{lab.directory}/{name}"
        os.mkdir(self.directory)

    def write(self, name, lines):
        with open(f"{self.directory}/{name}", "w") as file:
            file.write("\n".join(lines) + "\n")
        return f"{self.directory}/{name}"

    def launch(self, command):
        """In a mount namespace, since both write to fixed paths and FRR wants its own group."""
        groups = self.write("group", ["root:x:0:", "frrvty:x:900:root"])
        libraries = f"{PEERS}/usr/lib/x86_64-linux-gnu"
        with open(f"{self.directory}/log", "a") as log:
            return self.spawn("unshare", "-m", "sh", "-ec",
                              f"mount --bind {groups} /etc/group; mount -t tmpfs none /var/tmp; "
                              f"mount -t tmpfs none /run; mkdir /run/frr; exec {command}",
                              env={**os.environ, "LD_LIBRARY_PATH": f"{libraries}:{libraries}/frr"},
                              stdout=log, stderr=log)


class Frr(Peer):
    def start(self):
        socket = f"{self.directory}/zserv"
        common = f"-u root -g root -P 0 -z {socket} --log stdout --log-level warnings"
        self.launch(f"{PEERS}/usr/lib/frr/zebra {common} -f {self.write('zebra.conf', [''])}")
        wait_for(lambda: os.path.exists(socket), "zebra", 30)
        config = self.write("pimd.conf", self.config + [
            f"interface {name}\n ip pim\n ip igmp\nexit"
            for name in ["lo"] + [link.name for link in self.links]])
        self.process = self.launch(f"{PEERS}/usr/lib/frr/pimd {common} -f {config}")


class Pimd(Peer):
    def start(self):
        config = self.write("pimd.conf", self.config)
        self.process = self.launch(f"{PEERS}/usr/sbin/pimd -f -c {config}")
