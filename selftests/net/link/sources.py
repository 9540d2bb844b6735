#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Sources whose address is not of their first hop's subnets."""
import socket
import time

from lib import harness
from lib.env import FAMILIES, equal
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain, use_rp

ELSEWHERE = {4: "192.0.2.9", 6: "2001:db8:aa::9"}
SUBNETS = ["192.0.2.0/24", "2001:db8:aa::/64"]


def sent_from(node, addresses, base=ASM, **options):
    flows = Flows(node, base, **options)
    flows.source = addresses
    return flows


def loopback_of(node):
    return {family: node.loopback(family) for family in FAMILIES}


def all_arrive(flows, receiver, **options):
    listener = flows.receive(receiver)
    time.sleep(1)
    flows.send(rounds=20, **options).finish()
    for family, account in listener.check().items():
        equal(account.packets, 20, f"IPv{family} packets in {account}")
    listener.leave()


def test_a_program_on_the_router(lab):
    """The neighbour on l1 is its DR, and has a host route to the address."""
    host, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    for router in (first, rp):
        router.config.append("pfm 239.1.0.128/25")
        router.config.append("pfm ff0e::1:80/121")
    lab.start()
    own = loopback_of(first)
    all_arrive(sent_from(first, own), receiver, interface="l0", loop=1)
    all_arrive(sent_from(first, own, offset=1), receiver, interface="l1", loop=1)
    all_arrive(sent_from(first, own, SSM), receiver, interface="l0", loop=1)
    equal([row["role"] for row in rp.show("registers")], ["rp"] * 4)

    # Two flows of one address leave by different interfaces, and then one of them moves.
    announced = sent_from(first, own, offset=200).send(interface="l1", loop=1)
    moving = sent_from(first, own, offset=2).send(interface="l0", loop=1)
    steady = [announced.receive(node).settle() for node in (receiver, host)]
    listener = moving.receive(receiver).settle()
    moving.stop()
    listener.leave()
    moving.send(interface="l1", loop=1)
    for node in (receiver, host):
        moving.receive(node).settle(3)
    for listener in steady:
        listener.check()


def test_a_program_that_only_binds_to_the_loopback_address(lab):
    """IPv4 then sends through lo."""
    _, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    sender = first.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sender.bind((first.loopback(4), 0))
    sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 8)
    listeners = []
    for node, address in ((receiver, receiver.address(4)), (first, first.loopback(4))):
        listeners.append(node.socket(socket.AF_INET, socket.SOCK_DGRAM))
        listeners[-1].bind((ASM[4], 5002))
        listeners[-1].setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP,
                                 socket.inet_aton(ASM[4]) + socket.inet_aton(address))
        listeners[-1].setblocking(False)
    time.sleep(1)
    for number in range(20):
        sender.sendto(bytes([number]), (ASM[4], 5002))
        if number == 10:
            first.reload(*first.config)
        if number == 15:
            first.reload(*first.config, "interface lo")
        time.sleep(0.2)

    def received(listener):
        try:
            while True:
                yield listener.recv(1)[0]
        except BlockingIOError:
            return
    # Without an 'interface lo' line, the first packet only makes lo an interface.
    equal(list(received(listeners[0])), list(range(1, 20)))
    equal(list(received(listeners[1])), list(range(20)))


def test_a_service_address_and_a_foreign_subnet(lab):
    server, (first, rp), receiver = chain(lab, 2)
    use_rp(lab, rp)
    lab.start()
    service = loopback_of(server)
    first.route(server, server)
    rp.ip(*rp.route_commands(server.prefixes(), first, lab.links[1]))
    all_arrive(sent_from(server, service), receiver)

    # Nobody has a route to the device, so all of its data goes in Registers.
    flows = sent_from(server, ELSEWHERE, offset=1).send()
    listener = flows.receive(receiver)
    listener.check_silent(1)
    plain = first.config
    foreign = plain + [f"interface l0 foreign-source {subnet}" for subnet in SUBNETS]
    first.reload(*foreign)
    listener.settle(2)
    first.ip(*first.route_commands(["0.0.0.0/0", "::/0"], rp, lab.links[1]))
    listener.check(1)
    first.reload(*plain)
    listener.wait_silent(2)
    first.reload(*foreign)
    all_arrive(sent_from(server, ELSEWHERE, offset=2), receiver)


harness.main(globals())
