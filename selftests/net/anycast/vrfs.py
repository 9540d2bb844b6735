#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""MSDP and BFD in the default VRF and another, where sockets of the first may serve both."""
import socket
import time

from lib import harness
from lib.anycast import peer_line, wait_established
from lib.env import FAMILIES, equal, wait_for
from lib.flows import ASM, Flows
from lib.topologies import chain
from lib.vrf import vrf_lab


def check_offers(far):
    """Red's session is offered to a daemon of red, and never to one of the default VRF."""
    def is_offered(device):
        with far.socket(socket.AF_INET, socket.SOCK_DGRAM) as port:
            port.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, device)
            port.bind(("", 3784))
            port.settimeout(2)
            return 49151 in [port.recvfrom(100)[1][1] for _ in range(5)]
    far.stop()
    assert not is_offered(b"")
    far.ip(f"address flush dev {far.links[0].name}")
    assert is_offered(b"red")


def test_both_stay_up_whichever_starts_first(lab):
    """The two networks have the same addresses, and far listens."""
    nets = []
    for each in (lab, vrf_lab(lab, "red", 10, lab)):
        source, (near, far), receiver = chain(each, 2)
        for one, other in ((near, far), (far, near)):
            one.config += [f"rp {one.loopback(4)}", peer_line(one, other),
                           f"interface {each.links[1].name} bfd bfd-interval 500"]
            for protocol in ("tcp", "udp", "raw"):
                one.sysctl(f"ipv4/{protocol}_l3mdev_accept", 1)
        each.start()
        nets.append((source, near, far, receiver))

    for offset, (staying, restarting) in enumerate((nets, nets[::-1])):
        wait_established(*staying[1:3])
        resets = [router.show("msdp")[0]["resets"] for router in staying[1:3]]
        restarting[2].restart(away=5)
        restarting[2].lab.meet()
        wait_established(*restarting[1:3])
        for source, _, far, receiver in nets:
            flows = Flows(source, ASM, offset=offset, families=[4])
            listener = flows.receive(receiver)
            wait_for(lambda: far.show("routes", "group", flows.group[4]), "the member")
            flows.send(0.02, rounds=25)
            listener.check_complete(25)
        time.sleep(3)
        equal([router.show("msdp")[0]["resets"] for router in staying[1:3]], resets)
        equal([row["bfd-state"] for net in nets for row in net[1].show("neighbors")], ["up"] * 4)
        for family in FAMILIES:
            counters = staying[2].counters(family)
            equal((counters["bfd-failures"], counters["bfd-bad-discriminator"]), (0, 0))

    check_offers(nets[0][2])


harness.main(globals())
