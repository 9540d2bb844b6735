#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""An agent for each VRF."""
import errno
import json
import signal
import subprocess
import time

from lib import harness, netlink, pim
from lib.anycast import peer_line, wait_established
from lib.env import FAMILIES, PROGRAMS, equal, wait_for
from lib.flows import ASM, Flows
from lib.netlink import ATTACH, GET, PULL, SET, attribute
from lib.topologies import candidate_lines, chain, facing_speaker, use_rp
from lib.vrf import vrf_lab
from lib.wire import Capture


def listen(flows, receiver, router):
    listener = flows.receive(receiver)
    wait_for(lambda: all(router.show("routes", "group", group) for group in flows.group.values()),
             "the shared tree", every=0.3)
    return listener


def test_three_networks_with_the_same_addresses(lab):
    """The default VRF and two more. Each has its BSR, its BFD sessions and its Registers."""
    labs = [lab, vrf_lab(lab, "red", 10, lab), vrf_lab(lab, "blue", 1000, lab)]
    nets = []
    for each in labs:
        source, (first, rp), receiver = chain(each, 2, "bsr on")
        rp.config += candidate_lines("bsr", rp) + candidate_lines("rp", rp)
        for router in (first, rp):
            router.config.append(f"interface {each.links[1].name} bfd bfd-interval 1000")
        each.start()
        nets.append((Flows(source, ASM), first, rp, receiver))
    for _, first, rp, _ in nets:
        wait_for(lambda: len(first.show("rp")) == 2, "the RPs", 40, 4)
        equal([row["bfd-state"] for row in rp.show("neighbors")], ["up"] * 2)
    listeners = [listen(flows, receiver, rp) for flows, _, rp, receiver in nets]
    red, red_first, red_rp, _ = nets[1]
    monitors = [red_rp.spawn(f"{PROGRAMS}/packpimctl", "-j", "--vrf", name, "monitor",
                             stdout=subprocess.PIPE) for name in ("default", "red", "blue")]
    time.sleep(1)

    red.send(0.02, rounds=25)
    listeners[1].check_complete(25)
    for n, (_, first, rp, _) in enumerate(nets):
        monitors[n].terminate()
        told = {json.loads(line)["type"] for line in monitors[n].stdout}
        counters = rp.counters()
        equal(["register" in told, bool(counters["register-rx-ipv4"]),
               bool(counters["register-rx-ipv6"]), bool(first.show("registers"))], [n == 1] * 4)
        equal(counters["not-enabled"], 0)
        equal([account.packets for account in listeners[n].take().values()], [0, 0])

    # The same packets in all three, so that any leak is a duplicate
    listeners[1].leave()
    listeners[1] = red.receive(nets[1][3])
    time.sleep(1)
    for flows, *_ in nets:
        flows.send(0.05)
    equal(red_rp.why(*red.pairs(6)[0])["red-l2"], ["forwarded"])
    red_first.restart()
    red_rp.restart(signal.SIGUSR1)
    assert "adopted 1 forwarding entries" in red_rp.log()
    for listener in listeners:
        listener.check(1)
    red_rp.stop()
    equal(red_rp.kernel_flows(), [])
    listeners[1].check_silent()
    for listener in (listeners[0], listeners[2]):
        listener.check()

    blue_rp = nets[2][2]
    equal(blue_rp.status(4)["vrf"], "blue")
    samples = blue_rp.ctl("-p", "show", "counters").stdout
    for sample in ('packpim_module_bad_type_total{vrf="blue"} 0\n',
                   'packpim_kernel_errors_total{family="ipv6",vrf="blue"} 0\n'):
        assert sample in samples, sample


def test_msdp_between_the_same_addresses(lab):
    red = vrf_lab(lab, "red", 10)
    nets = []
    for each in (red, vrf_lab(lab, "blue", 11, red)):
        source, (near, far), receiver = chain(each, 2)
        for one, other in ((near, far), (far, near)):
            one.config += [f"rp {one.loopback(4)}", peer_line(one, other, "password", each.vrf)]
        each.start(meet=False)
        nets.append((Flows(source, ASM, families=[4]), near, far, receiver))
    for flows, near, far, receiver in nets:
        far.lab.meet()
        wait_established(near, far)
        equal(far.show("sources"), [])
        listener = listen(flows, receiver, far)
        flows.send(0.02, rounds=25)
        listener.check_complete(25)


def test_a_vrf_comes_late_and_goes_under_traffic(lab):
    steady_source, _, steady_receiver = chain(lab, 1)
    lab.start()
    steady = Flows(steady_source).send().receive(steady_receiver).settle()
    red = vrf_lab(lab, "red", 10, lab)
    source, (router,), receiver = chain(red, 1)
    red.build()
    flows = Flows(source).send()
    listener = flows.receive(receiver)

    def create(table):
        router.table = table
        router.ip(f"link add red up type vrf table {table}",
                  *(f"address flush dev {link.name}" for link in router.links))
        for link in router.links:
            link.address(router)
        router.ip()
        listener.settle(20)

    router.ip("link delete red")
    router.launch()
    wait_for(lambda: "waiting for the VRF red" in router.log(), "the agent")
    assert "no such VRF" in router.ctl(check=False).stderr
    router.process.send_signal(signal.SIGHUP)
    create(10)
    router.ip("link delete red")
    wait_for(lambda: router.log().count("waiting for the VRF") == 2, "the agent to notice")
    listener.check_silent()
    equal(router.kernel_flows(), [])
    create(20)

    with open(router.config_path, "w") as file:
        file.write("vrf blue\n")
    assert "'vrf' cannot change" in router.ctl("reload", check=False).stderr
    # What a dead agent has left follows no interface out of the VRF, and goes with the VRF.
    router.stop(signal.SIGKILL)
    listener.check()
    router.ip("link set red-l1 nomaster", "address replace fe80::a/64 dev red-l1")
    time.sleep(2)
    listener.check_silent()
    router.ip("link delete red")
    wait_for(lambda: "reg20" not in router.run("ip", "link").stdout and not router.kernel_flows(),
             "the session's devices and entries to go")
    router.launch()
    wait_for(lambda: router.log().count("waiting for the VRF") == 3, "the agent")
    steady.check()


def test_nothing_falls_through_to_the_main_table(lab):
    """The kernel would send there what a VRF has no route for."""
    chain(lab, 2)
    lab.build()
    red = vrf_lab(lab, "red", 10, lab)
    source, (first, rp), receiver = chain(red, 2)
    use_rp(red, rp)
    red.start()
    first.nft("input", "meta l4proto pim @th,0,8 0x22-0x23 drop")
    flows = Flows(source, ASM).send(0.05)
    flows.receive(receiver).settle()
    wire = Capture(lab.links[1])
    first.process.send_signal(signal.SIGSTOP)
    first.ip(*(f"route delete {prefix}" for prefix in rp.prefixes()))
    time.sleep(0.5)
    first.process.send_signal(signal.SIGCONT)
    time.sleep(0.5)
    counters = first.counters()
    assert all(counters[f"register-unsent-ipv{family}"] for family in FAMILIES), counters
    equal(wire.messages(pim.REGISTER), [])


def test_the_netlink_family(lab):
    _, router, _, _ = facing_speaker(lab)
    lab.build()
    router.ip(*(f"link add {name} up type vrf table {table}" for name, table in
                (("red", 10), ("twin", 10), ("main", 254), ("huge", 100_000_000))))

    def vrf(name):
        return netlink.vrf(router, name)
    red, default = netlink.Client(router), netlink.Client(router)
    for who, command, body, error in [
        (red, ATTACH, vrf("red"), 0),
        (red, SET, vrf("red") + attribute(11, b"\1"), 0),
        (red, ATTACH, b"", errno.EBUSY),
        (default, ATTACH, vrf("red"), errno.EBUSY),
        (default, ATTACH, vrf("lan"), errno.ENODEV),
        (default, ATTACH, vrf("twin"), errno.EEXIST),
        (default, ATTACH, vrf("main"), errno.EDOM),
        (default, ATTACH, vrf("huge"), errno.EDOM),
        (default, PULL, b"", errno.EPERM),
        (default, ATTACH, b"", 0),
        (red, netlink.ROUTE, attribute(3, bytes(4)), errno.EINVAL),
        (red, netlink.ROUTE, attribute(3, bytes(5)) + attribute(netlink.TABLE, b"\1" * 4),
         errno.EINVAL),
    ]:
        equal(who.request(command, body), error, f"command {command}, {body.hex()}")
        equal(bool(who.explanation), bool(error), "an extended ack")
    for body, dscp in ((b"", b"\x30"), (vrf("red"), b"\1")):
        equal((default.request(GET, body), default.reply[11]), (0, dscp))

    router.ip("link delete red")
    equal(netlink.Client(router).request(ATTACH, vrf("twin")), 0)
    equal((red.request(PULL), default.request(PULL)), (errno.EPERM, 0))
    with open("/sys/module/packpim/refcnt") as file:
        equal(int(file.read()), 2, "sessions")


harness.main(globals())
