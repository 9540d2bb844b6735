#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Forwarding outlives the agent, and the next one adopts it."""
import signal
import socket
import subprocess
import time

from lib import harness, pim
from lib.env import FAMILIES, between, equal, load_module, scaled, wait_for
from lib.flows import ASM, SSM, Flows
from lib.peers import DualFrr
from lib.router import Router
from lib.topologies import Transit, TwoLastHops, TwoPaths, chain, use_rp
from lib.wire import Capture

# Longer than an adopted entry stands in for Joins
RELEARNED = 95
MRT_FLUSH, MRT_FLUSH_MFC_STATIC = 212, 2


def listen(source, receivers, bases=(SSM, ASM)):
    """A fast flow of each kind, which sees a short gap, and a slow one for the long watch."""
    def of(offset, interval):
        sets = [Flows(source, base, offset=offset) for base in bases]
        listeners = [flows.receive(host) for flows in sets for host in receivers]
        time.sleep(1)
        for flows in sets:
            flows.send(interval)
        return listeners
    fast, slow = of(0, 0.01), of(100, 0.5)
    for listener in fast + slow:
        listener.settle(20)
    time.sleep(1)
    for listener in fast + slow:
        listener.take()
    return fast, slow


def check(fast, slow=(), seconds=RELEARNED):
    for listener in fast:
        listener.check()
    for flows in {listener.flows for listener in fast}:
        flows.stop()
    time.sleep(seconds * bool(slow))
    for listener in slow:
        listener.check()
        listener.check()


def entries(router):
    return router.kernel_routes(4) | router.kernel_routes(6)


def test_every_role_in_turn(lab):
    source, routers, receiver = chain(lab, 4)
    use_rp(lab, routers[1])
    lab.start()
    fast, slow = listen(source, [receiver])
    wire = Capture(lab.links[1])
    for router in routers:
        router.restart()
        time.sleep(1)
    check(fast, slow)
    equal([message for message in wire.messages(pim.REGISTER) if not message.null], [])


def test_the_shared_tree_and_the_register_path(lab):
    source, routers, receiver = chain(lab, 4, "spt-switch never")
    use_rp(lab, routers[1])
    lab.start()
    routers[0].nft("input", "meta l4proto pim @th,0,8 0x23 drop")
    fast, slow = listen(source, [receiver], [ASM])
    for router in routers:
        router.restart(signal.SIGUSR1)
        time.sleep(1)
    check(fast, slow)
    equal({row["state"] for row in routers[0].show("registers")}, {"join"})
    equal({row["is-spt"] for row in routers[3].show("routes")}, {False})


def test_pfm_sources(lab):
    source, routers, receiver = chain(lab, 3, "pfm")
    lab.start()
    listener = Flows(source, ASM).send(0.5).receive(receiver).settle(20)
    for router in routers:
        router.restart()
    listener.check(220)
    listener.check()
    equal(len(routers[2].show("sources")), 2)


def test_loser_winner_and_last_hop_of_a_transit_lan(lab):
    net = Transit(lab, "spt-switch never")
    use_rp(lab, net.first)
    net.start()
    fast, slow = listen(net.source, [net.hc, net.hd])
    time.sleep(3)
    for listener in fast + slow:
        listener.take()
    for router in (net.a, net.b, net.c):
        router.restart()
        time.sleep(2)
    check(fast, slow, 200)


def test_a_new_source_after_a_restart_on_a_contested_lan(lab):
    net = Transit(lab, "spt-switch never")
    use_rp(lab, net.first)
    net.start()
    listeners = net.receive(Flows(net.source, ASM).send(0.1))
    for listener in listeners:
        listener.settle(20)
    for number, router in enumerate((net.b, net.a, net.c, net.first), 1):
        router.restart()
        flows = Flows(net.source, ASM, first=100 + number)
        tap = flows.tap(net.lan)
        flows.send(0.05, rounds=20)
        tap.check_complete(20)
    for listener in listeners:
        listener.check()


def test_a_member_joins_a_pfm_source_after_a_restart(lab):
    source, routers, receiver = chain(lab, 3, "pfm")
    lab.start()
    flows = Flows(source, ASM).send(0.05)
    wait_for(lambda: len(routers[2].show("sources")) == 2, "the sources", 20)
    # Nobody is left who could tell the last hop again.
    for router in routers[:2]:
        router.process.send_signal(signal.SIGSTOP)
    routers[2].restart()
    equal(len(routers[2].show("sources")), 2)
    for router in routers[:2]:
        router.process.send_signal(signal.SIGCONT)
    flows.receive(receiver).settle(2)


def test_damaged_state_is_a_cold_start(lab):
    source, routers, receiver = chain(lab, 3)
    use_rp(lab, routers[1])
    lab.start()
    fast, slow = listen(source, [receiver])
    for router in routers:
        router.restart_cold()
        equal(router.log().count("no usable restart state"), len(FAMILIES))
        time.sleep(1)
    check(fast, slow)


def test_a_dr_that_has_lost_the_assert(lab):
    net = TwoLastHops(lab).start()
    net.b.route(net.origin, net.first, "metric 200", "add")
    net.b.route(net.origin, net.first, verb="delete")
    net.lan.isolate(net.a, net.b)
    net.a.restart(signal.SIGTERM, 0)
    net.b.restart(signal.SIGTERM, 0)
    listener = Flows(net.source).send(0.02).receive(net.receiver)
    wait_for(lambda: all(account.duplicates for account in listener.measure().values()), "two DRs")
    net.lan.isolate(net.a, net.b, on=False)
    listener.settle()
    tap = listener.flows.tap(net.lan)
    forwarders = tap.forwarders()
    for router in (net.b, net.a):
        router.restart()
        time.sleep(3)
    listener.check()
    equal(tap.forwarders(), forwarders)


def test_what_nobody_wants_any_more_goes(lab):
    source, (first, last), receiver = chain(lab, 2)
    lab.start()
    kept, left = (Flows(source, offset=n).send(0.5).receive(receiver).settle() for n in (0, 1))
    for router in (first, last):
        router.stop(signal.SIGKILL)
    left.leave()
    time.sleep(3)
    for router in (first, last):
        router.start()
    left.flows.tap(lab.links[2]).wait_silent(45)
    left.flows.tap(lab.links[1]).wait_silent(RELEARNED)
    kept.check()
    kept.leave()
    kept.flows.tap(lab.links[2]).wait_silent(4)


def test_forwarding_stops_if_no_agent_returns(lab):
    source, (router,), receiver = chain(lab, 1, "graceful-restart-time 20")
    lab.start()
    listener = Flows(source).send().receive(receiver).settle()
    router.stop(signal.SIGKILL)
    killed = time.monotonic()
    assert "forwarding goes on" in router.ctl(check=False).stderr
    listener.check(19)
    wait_for(lambda: not entries(router), "the entries to go")
    between(time.monotonic() - killed, 20, 21, "seconds")
    listener.check_silent()
    assert "pimreg" not in router.run("ip", "link").stdout

    for how, config in ((signal.SIGTERM, []), (signal.SIGKILL, ["graceful-restart off"])):
        router.start()
        listener.settle()
        router.reload(*config)
        router.stop(how)
        equal(entries(router), {})


def test_a_new_source_while_no_agent_runs(lab):
    source, (router,), receiver = chain(lab, 1)
    flows = Flows(source)
    lab.start()
    router.config += [f"interface l1 join {flows.group[f]} source {flows.source[f]}"
                      for f in FAMILIES]
    router.stop(signal.SIGKILL)
    listener = flows.receive(receiver)
    flows.send(0.05, rounds=20).finish()
    router.start()
    equal({account.reordered for account in listener.check_complete(20).values()}, {0})


def test_links_routes_and_the_file_change_meanwhile(lab):
    net = TwoPaths(lab)
    gone, barred, late = lab.hosts("gone barred late")
    links = [lab.link(host.name, net.last, host) for host in (gone, barred, late)]
    net.last.interfaces = ["gone", "barred", "from-a", "from-b", "edge"]
    net.start()
    flows = Flows(net.source).send(0.01)
    steady, _, outside = (flows.receive(host).settle() for host in (net.receiver, gone, barred))
    uninvited = flows.tap(links[2])
    steady.take()

    net.last.stop(signal.SIGKILL)
    net.last.ip("link delete gone")
    net.reroute(net.b)
    net.last.interfaces = ["late", "edge", "from-b", "from-a"]
    net.last.start()
    steady.check(2)
    outside.check_silent()
    equal({account.packets for account in uninvited.take().values()}, {0})
    equal({(iif, *oifs) for iif, oifs in entries(net.last).values()}, {("from-b", "edge")})


def test_many_flows(lab):
    source, routers, receiver = chain(lab, 2)
    lab.start()
    flows = Flows(source, count=scaled(2000))
    listener = flows.receive(receiver)
    wait_for(lambda: all(routers[0].status(f)["routes"] == flows.count for f in FAMILIES), "Joins")
    flows.send(2)
    listener.take()
    for router in routers:
        router.restart()
    listener.check(2)


def test_between_two_frr_routers(lab):
    source, receiver = lab.hosts("source receiver")
    path = [source, lab.add(DualFrr, "first"), lab.add(Router, "ours"), lab.add(DualFrr, "last"),
            receiver]
    for i in range(4):
        lab.link(f"l{i}", path[i], path[i + 1])
    lab.start()
    listener = Flows(source).send(0.25).receive(receiver).settle(40)
    path[2].restart()
    listener.check(220)
    listener.check()


def test_the_module_is_replaced_under_a_running_agent(lab):
    source, routers, receiver = chain(lab, 2)
    use_rp(lab, routers[1])
    lab.start()
    fast, _ = listen(source, [receiver])
    for router in routers:
        router.ctl("unhook")
    subprocess.run(["rmmod", "packpim"], check=True)
    load_module()
    for router in routers:
        wait_for(lambda: not router.ctl(check=False).returncode, "the agent to attach")
    Flows(source, ASM, offset=7).send().receive(receiver).settle()
    routers[1].restart()
    check(fast)


def test_another_program_deletes_the_entries(lab):
    source, (router,), receiver = chain(lab, 1)
    lab.start()
    listener = Flows(source, count=5).send(0.02).receive(receiver).settle()
    for domain, protocol, level in ((socket.AF_INET, socket.IPPROTO_IGMP, socket.IPPROTO_IP),
                                    (socket.AF_INET6, socket.IPPROTO_ICMPV6, socket.IPPROTO_IPV6)):
        router.socket(domain, socket.SOCK_RAW, protocol).setsockopt(level, MRT_FLUSH,
                                                                    MRT_FLUSH_MFC_STATIC)
    listener.check(3)


harness.main(globals())
