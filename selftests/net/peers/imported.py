#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Another router runs on a file, and then packpim on its import. The same flows arrive."""
import json
import time

from lib import harness
from lib.env import equal, wait_for
from lib.flows import Flows
from lib.peers import Daemons
from lib.router import Router

INCOMPLETE = 3


class Replaced(Daemons, Router):
    """It has no interface but those that the import names."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.interfaces = []


class Network:
    """A router with a host on each of three links"""

    def __init__(self, lab):
        self.router = lab.add(Replaced, "router")
        self.hosts = dict(zip(("wan", "lan", "dmz"), lab.hosts("provider tv server")))
        for name, host in self.hosts.items():
            lab.link(name, self.router, host)
        lab.build()
        self.flows = []

    def flow(self, link, group, to, source=None, named=False, **options):
        """It is asked for on both other links, by its source if `named`, and reaches `to`."""
        family, sender = 6 if ":" in group else 4, self.hosts[link]
        flows = Flows(sender, {family: group}, families=[family])
        if source:
            sender.ip(f"address replace {source} dev {link}")
            flows.source[family] = source
        flows.any_source = not named
        self.flows.append((flows, link, set(to.split()), options))

    def check(self, who, settle):
        listeners = {}
        expected = set()
        for flows, link, to, options in self.flows:
            flows.send(0.5, **options)
            for name in self.hosts.keys() - {link}:
                key = (*flows.source.values(), *flows.group.values(), name)
                listeners[key] = flows.receive(self.hosts[name])
                expected |= {key} if name in to else set()
        time.sleep(settle)
        for listener in listeners.values():
            listener.take()
        time.sleep(10)
        accounts = {key: account for key, listener in listeners.items()
                    for account in listener.take().values() if account.packets}
        equal(sorted(accounts.keys() - expected), [], f"flows that {who} should not forward")
        equal(sorted(expected - accounts.keys()), [], f"flows that {who} should forward")
        for key, account in accounts.items():
            assert account.packets >= 19 and not account.duplicates, (who, key, account)
        for listener in listeners.values():
            listener.leave()
        for flows, *_ in self.flows:
            flows.stop()

    def compare(self, peer, path, settle, losses=0):
        """Returns with packpimd running."""
        self.check("the peer", settle)
        peer.terminate()
        peer.wait()
        result = self.router.ctl("-j", "import", path, check=False)
        imported = json.loads(result.stdout)
        equal((result.returncode, imported["not-carried-over"]),
              (INCOMPLETE if losses else 0, losses), imported["configuration"])
        self.router.config = [imported["configuration"]]
        self.router.start()
        time.sleep(5)
        self.check("packpim", settle)


def test_frr_8(lab):
    net = Network(lab)
    router = net.router
    router.frr_package = "frr8"
    router.launch_and_wait("zebra", "zserv.api")
    peer = router.launch_frr("pimd", [f"""
        ip prefix-list TV seq 20 permit 224.0.0.0/4 le 32
        ip prefix-list TV seq 10 deny 239.2.0.0/16
        ip prefix-list FEW seq 5 permit 239.2.0.0/15 ge 24 le 24
        ip prefix-list RP seq 5 deny 239.3.3.0/24 le 32
        ip prefix-list RP seq 10 permit 239.0.0.0/8 le 32
        ip prefix-list SSM seq 5 permit 239.4.0.0/16 le 32
        ip pim rp {router.loopback(4)} prefix-list RP
        ip pim ssm prefix-list SSM
        interface lo
         ip pim
        exit
        interface lan
         ip pim
         ip igmp
         ip multicast boundary oil TV
        exit
        interface dmz
         ip pim
         ip igmp
         ip multicast boundary oil FEW
        exit
        interface wan
         ip pim
        exit"""])
    time.sleep(5)
    # FRR takes this line only once it knows the interfaces.
    late = ["interface wan", f"ip mroute lan 238.0.0.1 {net.hosts['wan'].address(4)}"]
    router.vty("pimd", "configure", *late)
    with open(f"{router.directory}/pimd.conf", "a") as file:
        file.write("\n".join(late))
    net.flow("wan", "239.1.0.1", "lan")
    net.flow("wan", "239.2.0.1", "dmz")
    net.flow("wan", "239.3.0.1", "lan dmz")
    net.flow("wan", "239.3.3.1", "")
    net.flow("wan", "239.4.0.1", "lan", named=True)
    net.flow("wan", "239.4.0.2", "")
    net.flow("wan", "238.0.0.1", "lan")
    net.flow("lan", "239.2.0.2", "dmz")
    net.flow("wan", "ff3e::1", "", named=True)
    net.compare(peer, f"{router.directory}/pimd.conf", 15)


def test_frr_10(lab):
    net = Network(lab)
    router = net.router
    router.start_zebra()
    peer = router.launch_frr("pimd", [f"""
        ip prefix-list TV seq 5 deny 239.3.0.0/16
        ip prefix-list TV seq 10 permit any
        access-list EDGE seq 5 deny 239.2.0.0/16
        access-list EDGE seq 10 permit any
        access-list EDGE seq 3 deny ip 10.4.0.128 0.0.0.127 232.1.0.0 0.0.255.255
        interface lo
         ip pim
        interface wan
         ip pim
        interface lan
         ip pim
         ip igmp
         ip multicast boundary oil TV
         ip multicast boundary EDGE
        interface dmz
         ip pim passive
         ip igmp
        router pim
         rp {router.loopback(4)} 239.0.0.0/8"""])
    time.sleep(5)
    net.flow("wan", "239.1.0.1", "lan dmz")
    net.flow("wan", "239.2.0.1", "dmz")
    net.flow("wan", "239.3.0.1", "dmz")
    net.flow("wan", "238.0.0.1", "")
    net.flow("wan", "232.1.0.1", "lan dmz", named=True)
    net.flow("wan", "232.1.0.2", "dmz", named=True, source="10.4.0.200")
    net.flow("wan", "232.2.0.1", "lan dmz", named=True, source="10.4.0.200")
    net.flow("lan", "239.1.0.2", "dmz")
    net.flow("lan", "239.2.0.2", "dmz")
    net.compare(peer, f"{router.directory}/pimd.conf", 15)


def test_pimd(lab):
    net = Network(lab)
    router = net.router
    path = router.write("pimd.conf", [f"""
        phyint wan altnet 172.16.0.0 masklen 16
        phyint {router.address(4, lab.links[1])} ttl-threshold 5
        phyint dmz disable
        bsr-candidate priority 5
        rp-candidate wan priority 20
            group-prefix 239.1.0.0
        rp-address {router.address(4)} 239.3.0.0 masklen 24"""])
    router.ip("route add 172.16.0.0/15 dev wan")
    peer = router.run_daemon("pimd", f"sbin/pimd -f -c {path}")
    time.sleep(5)
    net.flow("wan", "239.1.7.1", "lan")
    net.flow("wan", "239.1.7.2", "", ttl=5)
    net.flow("wan", "239.1.7.3", "lan", ttl=6)
    net.flow("wan", "239.2.0.1", "")
    net.flow("wan", "239.3.0.1", "lan", source="172.16.0.1")
    net.flow("lan", "239.3.0.2", "wan")
    net.flow("dmz", "239.3.0.3", "")
    net.flow("wan", "239.3.1.1", "")
    net.compare(peer, path, 150)


def test_smcroute(lab):
    net = Network(lab)
    router, sender = net.router, net.hosts["wan"].address(4)
    path = router.write("smcroute.conf", [f"""
        phyint dmz enable ttl-threshold 5
        mgroup from wan group 239.1.0.2/31
        mroute from wan group 239.1.0.0/24 to lan
        mroute from wan source {sender} group 239.1.0.9 to dmz
        mroute from wan source {sender} group 239.2.0.1 to dmz
        mroute from wan group 239.2.0.0/16 to lan
        mroute from wan source 172.16.0.0/16 group 232.0.0.0/8 to lan
        mroute from wan source 172.16.0.0/16 group 232.0.0.0/8 to dmz
        mroute from la+ group ff05::/16 to wan"""])
    peer = router.run_daemon("smcroute", f"sbin/smcrouted -n -f {path} "
                             "-P /run/smcroute.pid -u /run/smcroute.sock")
    time.sleep(2)
    lab.switch.ip("link set wan type bridge mcast_snooping 1")
    net.flow("wan", "239.1.0.2", "lan")
    net.flow("wan", "239.1.0.9", "dmz")
    net.flow("wan", "239.1.1.1", "")
    net.flow("wan", "239.2.0.1", "lan dmz")
    net.flow("wan", "232.0.0.1", "lan dmz", source="172.16.0.1")
    net.flow("wan", "232.0.0.2", "lan", source="172.16.0.1", ttl=5)
    net.flow("wan", "232.0.0.3", "")
    net.flow("lan", "239.1.0.4", "")
    net.flow("lan", "ff05::1:1", "wan")
    net.flow("lan", "ff0e::1:1", "")
    net.compare(peer, path, 3)
    wait_for(lambda: all(f"port {lab.links[0].port(router)} grp 239.1.0.{n} "
                         in lab.switch.run("bridge", "mdb").stdout for n in (2, 3)), "the joins")


def test_igmpproxy(lab):
    net = Network(lab)
    path = net.router.write("igmpproxy.conf", ["""
        quickleave
        phyint wan upstream ratelimit 0 threshold 1
            altnet 172.16.0.0/16
        phyint lan downstream
            whitelist 239.1.0.0/16
            whitelist 232.0.0.0/8
        phyint dmz downstream threshold 5
        phyint lo disabled"""])
    peer = net.router.run_daemon("igmpproxy", f"sbin/igmpproxy -n {path}")
    time.sleep(2)
    net.flow("wan", "239.1.0.1", "lan dmz")
    net.flow("wan", "239.1.0.2", "lan dmz", source="172.16.0.1")
    net.flow("wan", "239.1.0.3", "", source="172.17.0.1")
    net.flow("wan", "239.1.0.4", "lan", ttl=5)
    net.flow("wan", "239.2.0.1", "dmz")
    net.flow("wan", "232.0.0.1", "lan dmz")
    net.flow("dmz", "239.1.0.5", "")
    net.flow("wan", "ff0e::1:1", "")
    net.compare(peer, path, 15)


harness.main(globals())
