#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""More interfaces than ipmr has. With PACKPIM_FILLERS, the other tests run on extra ones too."""
import errno
import itertools
import signal
import struct
import subprocess
import time

from lib import harness, netlink, pim
from lib.env import FAMILIES, equal, load_module, scaled
from lib.flows import ASM, SSM, Flows
from lib.netlink import attribute, change
from lib.topologies import Crowded, chain, rp_lines
from lib.vrf import vrf_lab

DATA = "udp dport 5001"


def check(listeners):
    time.sleep(1)
    for listener in listeners:
        listener.check(0.01)


def test_any_way_in_and_any_way_out(lab):
    net = Crowded(lab).start()
    router = net.router
    sets = [Flows(source, base) for source in net.sources for base in (SSM, ASM)]
    listeners = [flows.receive(host) for flows in sets for host in net.receivers]
    time.sleep(2)
    for flows in sets:
        flows.send(0.02, rounds=25)
    for listener in listeners:
        listener.check_complete(25, 0.1)

    for family in FAMILIES:
        routes = router.kernel_routes(family)
        equal([routes[flows.pairs(family)[0]] for flows in sets[::2]],
              [("ipmr-in", ["ipmr-out"]), (["pimreg", "pim6reg"][family == 6], ["ipmr-out"])])
        equal([(row["incoming-interface"], row["outgoing-interface"]) for row in router.show(
            "routes", "group", sets[0].group[family])],
            [(way, ["ipmr-out", "extra-out"]) for way in ("ipmr-in", "extra-in")])


def test_restarts_and_changes_lose_nothing(lab):
    net = Crowded(lab).start()
    router = net.router
    sets = [Flows(source).send(0.02) for source in net.sources]
    ipmr, extra = ([flows.receive(host).settle() for flows in sets] for host in net.receivers)
    for how in (signal.SIGKILL, signal.SIGUSR1):
        router.restart(how)
        check(ipmr + extra)
    # `why` reads the entry's count, which the module keeps for an extra way in.
    for flows in sets:
        equal(router.why(*flows.pairs(4)[0])[None], ["upstream", "data"])

    # A file that no longer needs them does not move an interface from its vif.
    router.fillers = 0
    router.restart()
    check(ipmr + extra)

    router.ip("link delete extra-out")
    check(ipmr)
    net.links["extra-out"].plug(router)
    lab.switch.ip()
    router.ip()
    # The first query may leave before the switch's port forwards. The second is due after 31 s.
    for listener in extra:
        listener.settle(45)
    check(ipmr)

    router.stop()
    for listener in ipmr + extra:
        listener.check_silent()
    assert "allmulti 0" in router.run("ip", "-d", "link", "show", "extra-out").stdout
    equal(router.run("sysctl", "-n", "net.ipv4.conf.extra-out.mc_forwarding").stdout, "0\n")


def obstacles_hold(lab, way_in):
    net = Crowded(lab).start()
    router, source = net.router, net.sources[way_in == "extra-in"]
    offsets = itertools.count()

    def start(families=FAMILIES, **options):
        flows = Flows(source, offset=next(offsets), families=families).send(**options)
        return flows, {host.name: flows.receive(host) for host in net.receivers}

    def stops_only(name, reason):
        for way_out, listener in listeners.items():
            listener.check_silent() if way_out == name else listener.settle()
        for family in FAMILIES:
            equal(router.why(*flows.pairs(family)[0])[name], [reason])

    flows, listeners = start()
    for name, listener in listeners.items():
        listener.settle()
        router.nft("forward", f"iifname {way_in} oifname {name} {DATA} drop")
        stops_only(name, "firewall")
        router.nft("forward")

    for host in net.receivers:
        host.nft("prerouting", f"{DATA} ip ttl > 1 drop", f"{DATA} ip6 hoplimit > 1 drop")
    expired, arriving = (start(ttl=ttl)[1] for ttl in (1, 2))
    for host in net.receivers:
        arriving[host.name].settle()
        expired[host.name].check_silent()
        host.nft("prerouting")

    router.ip("link set extra-out mtu 1300")
    flows, listeners = start(size=1400, df=3)
    listeners["ipmr-out"].settle()
    stops_only("extra-out", "mtu")
    flows, listeners = start([4], size=1400, df=0)
    listeners["extra-out"].settle()

    router.sysctl(f"ipv4/conf/{way_in}/rp_filter", 1)
    listeners["extra-out"].check()
    # A stopped agent does not follow the route, so only rp_filter can end the flow.
    router.process.send_signal(signal.SIGSTOP)
    router.ip(f"route add {flows.source[4]} dev fill0")
    for listener in listeners.values():
        listener.check_silent()


def test_firewall_ttl_mtu_and_rp_filter_from_ipmr(lab):
    obstacles_hold(lab, "ipmr-in")


def test_firewall_ttl_mtu_and_rp_filter_from_an_extra_vif(lab):
    obstacles_hold(lab, "extra-in")


def test_a_reload_makes_room(lab):
    source, (router,), receiver = chain(lab, 1, "graceful-restart off")
    other, = lab.hosts("other")
    lab.link("new", router, other)
    router.interfaces = ["l0", "l1"]
    router.add_fillers(29)
    lab.start()
    flows = Flows(source).send(0.02)
    steady, newcomer = flows.receive(receiver).settle(), flows.receive(other)

    router.reload("interface new")
    newcomer.settle()
    steady.check()
    assert "adopted" not in router.log()
    router.reload()
    newcomer.wait_silent()
    steady.check()


def test_a_new_module_gets_the_extra_vifs(lab):
    """While there is none, only ipmr forwards."""
    net = Crowded(lab).start()
    sets = [Flows(source).send(0.02) for source in net.sources]
    ipmr, *extra = [flows.receive(host).settle() for flows in sets for host in net.receivers]
    net.router.ctl("unhook")
    subprocess.run(["rmmod", "packpim"], check=True)
    load_module()
    for listener in extra:
        listener.settle()
    ipmr.check()


def test_in_a_vrf_and_out_of_it(lab):
    red = vrf_lab(lab, "red", 10)
    source, (first, rp), receiver = chain(red, 2)
    for router in (first, rp):
        router.config += rp_lines(rp)
        router.add_fillers(31)
    red.start()
    flows = Flows(source, ASM)
    listener = flows.receive(receiver)
    time.sleep(2)
    flows.send(0.02, rounds=25)
    listener.check_complete(25)

    listener = Flows(source).send().receive(receiver).settle()
    rp.stop(signal.SIGKILL)
    listener.check()
    rp.ip("link set red-l2 nomaster", "address replace fe80::a/64 dev red-l2")
    time.sleep(2)
    listener.check_silent()


def test_a_thousand_interfaces(lab):
    """With the kernel's default limits. The flow comes in on one of the last, and goes to 200."""
    source, (first, router), receiver = chain(lab, 2)
    flows, count, wanting = Flows(source), scaled(998), scaled(199)
    router.add_fillers(count, "")
    router.config += [f"interface fill{n} join {flows.group[family]} "
                      f"source {flows.source[family]}"
                      for n in range(0, 5 * wanting, 5) for family in FAMILIES]
    lab.build()
    first.start()
    router.start("prlimit", "--nofile=1024:4096")
    lab.meet()
    equal([router.status(family)["interfaces"] for family in FAMILIES], [count + 2] * 2)
    listener = flows.receive(receiver)
    router.nft("postrouting", f"{DATA} counter")
    time.sleep(3)
    flows.send(0.05, rounds=10)
    listener.check_complete(10)
    assert f"packets {2 * 10 * (wanting + 1)} " in router.run("nft", "list", "ruleset").stdout
    equal([router.counters(family)["kernel-errors"] for family in FAMILIES], [0, 0])


def test_requests_are_checked(lab):
    node, = lab.hosts("node")
    node.ip("link add one up type dummy", "link add two up type dummy")
    client = netlink.Client(node)
    ipv4 = attribute(netlink.ADDRESS_LENGTH, b"\4")

    def set_vif(vif=None, name=None):
        return client.request(netlink.SET_FAR_VIF, ipv4 + (
            attribute(netlink.FAR_VIF, struct.pack("H", vif)) if vif else b"") + (
            attribute(1, struct.pack("I", node.ifindex(name) if name != "none" else 999))
            if name else b""))

    def vifs():
        equal(client.request(netlink.RECALL, ipv4), 0)
        return len(client.reply[netlink.VIFS]) // 4

    equal(set_vif(32, "one"), errno.EPERM)
    equal(client.request(netlink.ATTACH), 0)
    equal([set_vif(31, "one"), set_vif(1024, "one"), set_vif(None, "one"), set_vif(32, "none")],
          [errno.ERANGE, errno.ERANGE, errno.EINVAL, errno.ENODEV])
    equal([vifs(), set_vif(1023, "one"), vifs()], [32, 0, 1024])
    equal([set_vif(1023, "two"), set_vif(40, "one"), set_vif(40, "two")],
          [errno.EADDRINUSE, errno.EADDRINUSE, 0])
    node.ip("link delete one")
    equal(vifs(), 41)

    flow = pim.raw("192.0.2.1"), pim.raw("232.1.1.1")

    def update(in_vif, out_vifs, *others):
        return client.request(netlink.ARM, change(
            netlink.ENTRY, *flow, attribute(netlink.FLOW_IN_VIF, in_vif),
            attribute(netlink.FLOW_OUT_VIFS, out_vifs), *others))

    def entry():
        equal(client.request(netlink.RECALL, attribute(2, flow[0]) + attribute(3, flow[1])), 0)
        fields = netlink.attributes(client.reply.get(netlink.ENTRY, b""))
        return fields.get(netlink.FLOW_IN_VIF), fields.get(netlink.FLOW_OUT_VIFS)

    last = struct.pack("H", 1023)
    # The last has 0.2's attribute far-in-vif.
    for fields in ((struct.pack("H", 1024), bytes(4)), (bytes(3), bytes(4)), (last, bytes(132)),
                   (last, bytes(6)), (last, b""), (b"\0", bytes(4), attribute(23, last))):
        equal([update(*fields), entry()], [errno.EINVAL, (None, None)])
    equal([update(last, b"\xff" * 128), entry()], [0, (last, b"\xff" * 128)])
    equal([update(b"\x28", bytes(128)), entry()], [0, (struct.pack("H", 40), bytes(4))])
    equal([client.request(netlink.ARM, change(netlink.REMOVE, *flow)), entry()], [0, (None, None)])
    equal([set_vif(), vifs()], [0, 32])


harness.main(globals())
