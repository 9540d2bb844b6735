#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Registers, Register-Stops, and their packed forms."""
import signal
import socket
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, scaled, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain, facing_speaker, use_rp
from lib.wire import Capture


def first_hop_and_rp(lab, *config, routers=2):
    source, made, receiver = chain(lab, routers, *config)
    use_rp(lab, made[-1])
    return source, made[0], made[-1], receiver


def many_sources(source, count):
    return Flows(source, ASM, count, first=256, sources=count)


def suppressed(first, count):
    def all_stopped():
        return all(first.counters(family)["register-stop-classic-records-rx"] >= count
                   and first.status(family)["routes"] == count for family in FAMILIES)
    wait_for(all_stopped, "every source to be stopped", 60, 0.5)
    time.sleep(1)


def data_registers(wire, family=None):
    return [message for message in wire.messages(pim.REGISTER, family) if not message.null]


def test_300_sources_cost_few_messages(lab):
    source, first, rp, _ = first_hop_and_rp(lab)
    lab.start()
    wire = Capture(lab.links[1])
    many_sources(source, 300).send(20)
    suppressed(first, 300)
    equal({message.flags for message in wire.messages(pim.STOP)}, {1}, "the P bit")
    wire.clear()
    time.sleep(200)
    equal(wire.messages(pim.REGISTER) + wire.messages(pim.STOP), [])
    for family, most in ((4, 50), (6, 80)):
        probes = [m for m in wire.messages(pim.PACKED, family) if m.flags == 0x00]
        stops = [m for m in wire.messages(pim.PACKED, family) if m.flags == 0x10]
        between(len(probes), 6, most, "Null-Register messages")
        equal([m.records for m in stops], [m.records for m in probes])
        when = {}
        for message in probes:
            for record in message.records:
                between(message.time - when.get(record, message.time - 50), 25, 86, "the interval")
                when[record] = message.time
        equal((len(when), len(rp.show("registers", family=family))), (300, 300))


def test_10000_sources_fill_the_messages(lab):
    source, first, rp, _ = first_hop_and_rp(lab)
    lab.start()
    count = scaled(10_000)
    flows = Flows(source, ASM, count, families=[4], first=256, sources=count).send(5, rounds=1)
    flows.finish()
    wait_for(lambda: rp.status(4)["routes"] == count, "the RP to know every source")
    time.sleep(1)
    first.ctl("clear", "counters")
    time.sleep(90)
    counters = first.counters(4)
    for name, way in (("null-register", "tx"), ("register-stop", "rx")):
        records = counters[f"{name}-packed-records-{way}"]
        assert records >= count and records / counters[f"{name}-packed-{way}"] >= 50, counters
        equal(counters[f"{name}-classic-{way}"], 0)


def test_packing_follows_the_path_mtu(lab):
    source, first, rp, _ = first_hop_and_rp(lab, routers=4)
    for node in lab.links[2].members:
        node.pending.append("link set l2 mtu 1280")
    lab.start()
    many_sources(source, 300).send(20)
    suppressed(first, 300)
    wire, narrow = Capture(lab.links[1]), Capture(lab.links[2])
    time.sleep(180)
    equal((data_registers(wire), narrow.fragments), ([], 0))
    for family in FAMILIES:
        between(max(m.size for m in narrow.messages(pim.PACKED, family)), 1240, 1280, "size")


def test_the_rp_is_replaced_by_one_that_cannot_pack(lab):
    source, first, rp, _ = first_hop_and_rp(lab, "graceful-restart off")
    lab.start()
    many_sources(source, 20).send(1)
    suppressed(first, 20)
    wire = Capture(lab.links[1])
    wire.wait(pim.PACKED, 6, timeout=90)

    rp.stop(signal.SIGKILL)
    rp.nft("input", "meta l4proto pim @th,0,8 0x2d drop")
    rp.config.append("register-packing off")
    rp.start()
    wait_for(lambda: len(rp.show("registers")) == 40, "the new RP to learn them", 92, 1)
    time.sleep(6)
    wire.clear()
    for _ in range(10):
        time.sleep(25)
        equal(len(rp.show("registers")), 40, "sources known")
    equal((wire.messages(pim.PACKED), data_registers(wire)), ([], []))
    equal({row["register-packing"] for row in first.show("registers")}, {False})


def test_an_unanswered_rp_gets_an_unpacked_probe(lab):
    source, first, rp, _ = first_hop_and_rp(lab, "packed-register-probe-time 20")
    lab.start()
    Flows(source, ASM).send(1)
    suppressed(first, 1)
    rp.nft("input", "meta l4proto pim @th,0,8 { 0x21, 0x2d } drop")
    wire = Capture(lab.links[1])
    time.sleep(115)
    for family in FAMILIES:
        resumed = data_registers(wire, family)[0].time
        probe, = [message for message in wire.messages(pim.REGISTER, family) if message.null]
        between(resumed - wire.messages(pim.PACKED, family)[0].time, 4.9, 6.2, "the probe time")
        between(probe.time - resumed, 18.8, 20.2, "Packed_Register_Probe_Time")


def test_packing_off_still_understands(lab):
    _, rp, speaker, lan = facing_speaker(lab, "register-packing off")
    use_rp(lab, rp)
    lab.start()
    wire = Capture(lan)
    for family in FAMILIES:
        pairs = Flows(speaker, ASM, 3).pairs(family)
        speaker.send(family, pim.header(pim.PACKED) + pim.flow_records(pairs), rp.loopback(family))
        wait_for(lambda: wire.records(pim.STOP, family) == pairs, "three classic Register-Stops")
        equal({(m.flags, m.sender) for m in wire.messages(pim.STOP, family)},
              {(0, rp.loopback(family))})


def test_a_stop_counts_only_from_the_rp(lab):
    source, first, rp, lan = facing_speaker(lab, "register-source 192.0.2.7",
                                            "register-source 2001:db8:ee::7")
    use_rp(lab, rp)
    lab.start()
    wire = Capture(lan)
    Flows(source, ASM, 2, groups=1, sources=2, first=256).send()
    for family, own in ((4, "192.0.2.7"), (6, "2001:db8:ee::7")):
        equal(wire.wait(pim.REGISTER, family)[0].sender, own)
        wait_for(lambda: len(first.show("registers", family=family)) == 2, "both sources")
        stop = pim.header(pim.STOP) + pim.flow_records([(pim.ZERO[family], ASM[family])])
        rp.send(family, stop, first.loopback(family))
        wait_for(lambda: first.counters(family)["drop-stop-not-from-rp"], "the refusal")
        equal([row["state"] for row in first.show("registers", family=family)], ["join"] * 2)
        rp.send(family, stop, first.loopback(family), source=rp.loopback(family))
        wait_for(lambda: [row["state"] for row in first.show("registers", family=family)]
                 == ["prune"] * 2, "the wildcard to stop both")


def rp_with_listener(lab, *config):
    """A speaker registers; a UDP socket behind the RP has joined the first ASM group."""
    host, rp, speaker, _ = facing_speaker(lab, *config)
    use_rp(lab, rp)
    lab.start()
    Flows(speaker, ASM).receive(host)
    listeners = {4: host.socket(socket.AF_INET, socket.SOCK_DGRAM),
                 6: host.socket(socket.AF_INET6, socket.SOCK_DGRAM)}
    for family, listener in listeners.items():
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((ASM[family], 5001))
        listener.settimeout(5 * SLOWDOWN)
    wait_for(lambda: len(rp.show("groups")) == 2, "the members")
    return rp, speaker, listeners


def test_both_checksum_forms(lab):
    rp, speaker, listeners = rp_with_listener(lab)
    for family in FAMILIES:
        for whole in (False, True):
            data = b"whole" if whole else b"header"
            message = pim.summed(pim.register(speaker.loopback(family), ASM[family], data),
                                 speaker.address(family), rp.loopback(family), whole)
            speaker.send(family, message, rp.loopback(family), summed=False)
            equal(listeners[family].recv(100), data)


def test_refused_registers_forward_nothing(lab):
    rp, speaker, listeners = rp_with_listener(lab, "register-accept 10.8.0.3/32",
                                              "register-accept 2001:db8:2::3/128")
    for family in FAMILIES:
        source, to = speaker.loopback(family), rp.loopback(family)
        flow = pim.flow_records([(source, ASM[family])])
        speaker.send(family, pim.register(source, ASM[family], b"first"), to)
        equal(listeners[family].recv(100), b"first")
        for counter, group, address, sender in (
                ("drop-ssm", SSM[family], to, None),
                ("drop-not-rp", ASM[family], rp.address(family, speaker.links[0]), None),
                ("drop-register-denied", ASM[family], to, source)):
            wire = Capture(speaker.links[0])
            speaker.send(family, pim.register(source, group, b"refused"), address, source=sender)
            equal(wire.wait(pim.STOP, family)[0].records, [(source, group)])
            equal(rp.counters(family)[counter], 1)

        other = pim.flow_records([(speaker.address(family), ASM[family])])
        rp.ctl("clear", "counters")
        speaker.send(family, pim.header(pim.PACKED) + other + flow[:-1], to)
        wait_for(lambda: rp.counters()["bad-length"], "the refusal")
        equal(len(rp.show("registers", family=family)), 1)
        speaker.send(family, pim.register(source, ASM[family], b"last"), to)
        equal(listeners[family].recv(100), b"last")


def test_five_cycles_of_suppression(lab):
    """Two routers on the source's LAN, and no receiver."""
    source, = lab.hosts("source")
    standby, dr, rp = lab.routers("standby dr rp")
    lab.link("origin", source, standby, dr)
    core = lab.link("core", standby, dr, rp)
    use_rp(lab, rp)
    dr.config.append("register-packing off")
    lab.start()
    wire = Capture(core)
    Flows(source, ASM).send(1)
    wait_for(lambda: all(len(wire.messages(pim.STOP, family)) > 5 for family in FAMILIES),
             "five cycles", 440, 5)
    equal(wire.messages(pim.REGISTER, by=standby) + wire.messages(pim.PACKED), [])
    for family in FAMILIES:
        stopped = wire.messages(pim.STOP, family)[0].time
        equal([m for m in data_registers(wire, family) if m.time > stopped + 0.5], [])


def test_one_router_in_every_role(lab):
    source, router, _, receiver = first_hop_and_rp(lab, routers=1)
    lab.start()
    Flows(source, ASM).send(1).receive(receiver).settle().check(430)
    for family in FAMILIES:
        equal({name: count for name, count in router.counters(family).items()
               if "register" in name and count}, {})


def test_a_single_datagram(lab):
    source, routers, receiver = chain(lab, 4)
    use_rp(lab, routers[1])
    lab.start()
    flows = Flows(source, ASM)
    listener = flows.receive(receiver)
    wait_for(lambda: len(routers[1].show("routes")) == 2, "the shared tree")
    flows.send(rounds=1).finish()
    equal([account.packets for account in listener.check(SLOWDOWN).values()], [1, 1])


def register_path_only(lab):
    """The first hop never hears a Join, so all data goes in Registers."""
    source, first, rp, receiver = first_hop_and_rp(lab, routers=4)
    for node in lab.links[2].members:
        node.pending.append("link set l2 mtu 1280")
    lab.start()
    first.nft("input", "meta l4proto pim @th,0,8 0x23 drop")
    return source, first, rp, receiver


def test_full_size_packets(lab):
    source, first, rp, receiver = register_path_only(lab)
    for offset, (family, size, df) in enumerate([(4, 1472, 0), (4, 1472, 2), (6, 1452, 2)]):
        flows = Flows(source, ASM, offset=offset, families=[family])
        listener = flows.receive(receiver)
        wait_for(lambda: rp.show("groups", "group", flows.group[family]), "the member")
        flows.send(rounds=5, size=size, df=df).finish()
        equal(listener.check(SLOWDOWN)[family].packets, 5)


def test_checksum_offload(lab):
    source, first, rp, receiver = register_path_only(lab)
    assert "tx-checksumming: on" in source.run("ethtool", "-k", "l0").stdout
    flows = Flows(source, ASM)
    listener = flows.receive(receiver)
    wait_for(lambda: len(rp.show("groups")) == 2, "the members")
    flows.send(size=333)
    listener.settle().check(2)
    equal([row["state"] for row in first.show("registers")], ["join", "join"])


def test_a_routable_source_address(lab):
    source, first, rp, receiver = first_hop_and_rp(lab, routers=3)
    first.pending += ["address add fe80::aa/64 dev l0", "address add fe80::bb/64 dev l1"]
    lab.start(meet=False)
    wire = Capture(lab.links[2])
    Flows(source, ASM).send().receive(receiver).settle(20)
    equal({message.sender for message in wire.messages(pim.REGISTER, 6)}, {first.address(6)})


harness.main(globals())
