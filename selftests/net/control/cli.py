#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""packpimctl and packpimd, as an operator meets them."""
import json
import re
import signal
import socket
import subprocess
import time

from lib import harness, netlink, pim
from lib.env import FAMILIES, PROGRAMS, SLOWDOWN, equal, load_module, scaled, wait_for
from lib.flows import ASM, Flows
from lib.topologies import Transit, chain, facing_speaker, rp_lines, use_rp
from lib.wire import Capture

TABLES = "interfaces neighbors groups routes asserts registers sources".split()


def one_line(result, status, *words):
    equal((result.returncode, result.stderr.count("\n")), (status, 1), result.stderr)
    assert all(word in result.stderr for word in words), result.stderr


def test_each_obstacle_gets_one_line(lab):
    _, (router,), _ = chain(lab, 1)
    lab.build()
    router.write_config()

    def daemon():
        return router.run(f"{PROGRAMS}/packpimd", "-c", router.config_path, check=False)
    subprocess.run(["rmmod", "packpim"], check=True)
    one_line(daemon(), 1, "modprobe packpim")
    one_line(router.ctl(check=False), 1, "modprobe packpim")
    assert "assert-packing auto" in router.run(f"{PROGRAMS}/packpimd", "-tc",
                                               router.config_path).stdout
    load_module()
    one_line(router.ctl("show", "routes", check=False), 1, "not running")

    other = router.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP)
    other.setsockopt(socket.IPPROTO_IP, 200, 1)
    one_line(daemon(), 1, "another multicast routing daemon")
    other.close()

    router.start()
    one_line(daemon(), 1, "already runs")
    router.config.append("asert-packing off")
    router.write_config()
    one_line(daemon(), 1, "r0.conf:3:", "did you mean 'assert-packing'")
    for words, hint in ((["show", "neighbours"], "did you mean 'neighbors'"),
                        (["show", "r"], "routes"), (["why"], "group"), (["-p"], "counters"),
                        (["why", "10.0.0.1"], "multicast"), (["reload", "now"], "unexpected"),
                        (["show", "neighbors", "group", "239.1.1.1"], "cannot be filtered")):
        one_line(router.ctl(*words, check=False), 2, hint)
    one_line(router.run("sh", "-c", f"{PROGRAMS}/packpimctl >/dev/full", check=False), 1, "write")
    for program in ("packpimd", "packpimctl"):
        assert "usage:" in router.run(f"{PROGRAMS}/{program}", "--help").stdout
        assert re.fullmatch(program + r" [\d.]+\n",
                            router.run(f"{PROGRAMS}/{program}", "--version").stdout)


def test_tables_filters_and_counters(lab):
    net = Transit(lab, "pfm 239.1.0.2/32", "pfm ff0e::1:2/128")
    use_rp(lab, net.c)
    net.start()
    ssm = Flows(net.source, count=4, first=256, sources=2)
    for flows in (ssm, Flows(net.source, ASM, 2)):
        for receiver in net.receive(flows.send(0.25)):
            receiver.settle()

    for table in TABLES:
        router = net.first if table == "registers" else net.c
        rows, lines = router.show(table), router.ctl("sh", table[:3]).stdout.splitlines()
        assert {row["address-family"] for row in rows} == {"ipv4", "ipv6"}, table
        equal(len(lines), len(rows) + 1, table)
        second = lines[0].index(lines[0].split()[1])
        assert all(line[second - 1] == " " != line[second] for line in lines), lines

    def pairs(*filters):
        return [(row["source-address"], row["group"]) for row in net.c.show("routes", *filters)]
    for family, prefix in ((4, "232.0.0.0/8"), (6, "ff3e::/16")):
        equal(pairs("group", prefix), ssm.pairs(family))
        equal(pairs("g", prefix, "s", ssm.source[family], "i", "edge-c"), ssm.pairs(family)[::2])
        equal(pairs(prefix, ssm.source[family]), ssm.pairs(family)[::2])
        equal(pairs("group", ASM[family])[0], ("*", ASM[family]))
    equal(pairs("interface", "absent"), [])

    status = net.b.ctl().stdout
    assert "SAVED BY PACKING" in status and len(status.splitlines()) <= 24, status
    metrics = net.c.ctl("-p", "show", "counters").stdout
    assert all(re.fullmatch(r'# (TYPE \w+ counter|HELP .*)|\w+_total({family="ipv[46]"})? \d+',
                            line) for line in metrics.splitlines())
    assert re.search(r'^packpim_hello_rx_total{family="ipv6"} [1-9]', metrics, re.M)
    for words, zeros in ((["show", "counters"], False), (["sh", "co", "all"], True)):
        counters = net.c.ctl(*words).stdout
        assert re.search(r"^join-prune-tx +[1-9]", counters, re.M)
        equal(bool(re.search(r"^[a-z-]+( +0)+$", counters, re.M)), zeros)
    assert net.c.counters()["rx-messages"] > 10
    net.c.ctl("clear", "counters")
    assert net.c.counters()["rx-messages"] < 5 and net.c.counters(4)["report-records-rx"] < 4


def test_odd_interface_names_stay_text(lab):
    router, = lab.routers("router")
    names = ['q"\\{é}', "-x*$"]
    router.interfaces = names
    for i, name in enumerate(names):
        router.run("ip", "link", "add", "name", name, "up", "multicast", "on", "type", "dummy")
        router.run("ip", "address", "add", f"192.0.2.{i + 1}/24", "dev", name)
    lab.start()
    equal([(row["name"], row["oper-status"]) for row in router.show("interfaces", family=4)],
          [(name, "up") for name in names])
    equal(len(router.show("interfaces", "interface", names[0])), 2)


def test_a_stuck_client_delays_nothing(lab):
    source, router, speaker, lan = facing_speaker(lab, "route-preference kernel 5")
    lab.start()
    speaker.greet(router)
    flows = Flows(source, offset=20_000).send(0.1)
    speaker.join(router, flows)
    count = scaled(5000)
    speaker.join(router, Flows(source, count=count))
    tap = flows.tap(lan).settle()

    client = netlink.Client(router)
    equal(client.request(netlink.GET), 0)
    for request in [b'{"command":"show","table":"routes"}\n'] * 3 + [b"{", b""] * 20:
        stuck = router.socket(socket.AF_UNIX)
        stuck.connect(b"\0" + client.reply[10].rstrip(b"\0"))
        stuck.send(request)
    paused = router.spawn(f"{PROGRAMS}/packpimctl", "-j", "show", "routes", stdout=subprocess.PIPE)
    paused.stdout.readline()
    for family in FAMILIES:
        speaker.send(family, pim.classic_assert(*flows.pairs(family), (0, 0, 0)))
    tap.wait_silent(1)
    equal(len(json.loads(b"[" + paused.stdout.read())), 2 * count + 2)

    piped = router.run("sh", "-c", f"{PROGRAMS}/packpimctl -j show routes | head -n 1")
    equal((piped.stdout, piped.stderr), ("[\n", ""))


def test_reload(lab):
    source, (first, last), receiver = chain(lab, 2)
    extra, = lab.hosts("extra")
    side = lab.link("side", last, extra)
    last.interfaces = ["l1", "l2"]
    use_rp(lab, first)
    lab.start()
    sets = [Flows(source, count=10).send(0.05 * SLOWDOWN), Flows(source, ASM).send(0.05 * SLOWDOWN)]
    listeners = [flows.receive(receiver).settle() for flows in sets]
    wire = Capture(lab.links[1])
    joins = [f"interface side join {group} source {origin}"
             for family in FAMILIES for origin, group in sets[0].pairs(family)]

    last.reload(*rp_lines(first))
    last.reload(*rp_lines(first), *joins, "rp 192.0.2.1 238.0.0.0/8", "pfm 237.0.0.0/8",
                "interface l1 dr-priority 9 hello-interval 5", "assert-packing off")
    listeners.append(sets[0].tap(side).settle())
    before = last.show("interfaces", "interface", "side")

    last.config = ["assert-packing simple", "interface l1 dr-priority many"]
    last.write_config()
    one_line(last.ctl("reload", check=False), 1, "r1.conf:4:", "expected a number")
    last.process.send_signal(signal.SIGHUP)
    wait_for(lambda: last.log().count("not reloaded") == 2, "the second refusal")
    equal([row["oper-status"] for row in last.show("interfaces", "interface", "side")],
          [row["oper-status"] for row in before])
    for listener in listeners:
        listener.check()
    equal({(row["dr-priority"], row["assert-packing"]) for row in first.show("neighbors")},
          {(9, False)})
    equal([record for record in wire.records(pim.JOIN_PRUNE) if not record[3]], [], "prunes")

    last.config = rp_lines(first) + ["interface l2 boundary 239.0.0.0/8 boundary ff0e::/16"]
    last.write_config()
    last.process.send_signal(signal.SIGHUP)
    listeners[2].wait_silent()
    listeners[1].wait_silent()
    listeners[0].check()
    equal(last.why(*sets[1].pairs(6)[0])["l2"], ["boundary"])


def test_why(lab):
    net = Transit(lab)
    bystander, = lab.hosts("bystander")
    net.lan.attach(bystander)
    net.start()
    flows = Flows(net.source).send(0.2)
    for receiver in net.receive(flows):
        receiver.settle()
    silent, local = Flows(net.source, offset=1), Flows(net.source, offset=2).send(0.2)
    silent.receive(net.hc)
    local.receive(bystander)
    for family in FAMILIES:
        flow, = flows.pairs(family)
        equal(net.c.why(flow[1]), {None: ["upstream", "data"], "edge-c": ["forwarded"]})
        equal(net.a.why(*flow)["lan"], ["lost-assert"])
        assert f"lan: not forwarded: lost an Assert to {net.b.link_address(family, net.lan)}" in \
            net.a.ctl("why", *flow).stdout
        equal(net.c.why(*silent.pairs(family)[0]),
              {None: ["upstream", "no-data"], "edge-c": ["waiting"]})
        equal(net.d.why(*silent.pairs(family)[0])["edge-d"], ["no-member"])
        equal(net.a.why(*local.pairs(family)[0])["lan"], ["not-dr"])
        equal(net.c.why(ASM[family])[None], ["no-rp"])
        equal(net.c.why("192.0.2.1" if family == 4 else "2001:db8:dead::1", flow[1])[None],
              ["no-route"])
    net.c.route(net.origin, bystander, "metric 1")
    for family in FAMILIES:
        equal(net.c.why(*silent.pairs(family)[0])[None], ["not-a-neighbor"])


def test_why_names_a_low_ttl(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    flows = Flows(source).send(ttl=1)
    listener = flows.receive(receiver)
    listener.check_silent(1)
    for family in FAMILIES:
        assert "TTL 1, too small" in router.ctl("why", *flows.pairs(family)[0]).stdout
    flows.stop()
    flows.send(ttl=2)
    listener.settle()
    for family in FAMILIES:
        equal(router.why(*flows.pairs(family)[0])["l1"], ["forwarded"])


def test_why_does_not_blame_rp_filter_on_a_shared_tree(lab):
    source, (first, last), receiver = chain(lab, 2, "spt-switch never")
    detour = lab.link("detour", first, last)
    use_rp(lab, first)
    lab.start()
    last.ip(*last.route_commands(lab.links[0].prefixes(), first, detour, "metric 1"))
    last.sysctl("ipv4/conf/l1/rp_filter", 1)
    flows = Flows(source, ASM, families=[4]).send()
    flows.receive(receiver).settle()
    equal(last.why(ASM[4])[None], ["upstream", "data"])


def test_the_log_is_quiet_until_asked(lab):
    source, (first, last), receiver = chain(lab, 2)
    lab.start()
    settled = last.log()
    Flows(source).send(1).receive(receiver).settle().check(130)
    equal(last.log(), settled)

    last.ctl("debug", "join", "on")
    Flows(source, offset=1).receive(receiver)
    wait_for(lambda: last.log().count("upstream") == 2, "debug lines")
    last.ctl("debug", "all", "off")
    Flows(source, offset=2).receive(receiver)
    time.sleep(1)
    equal(last.log().count("upstream"), 2)


harness.main(globals())
