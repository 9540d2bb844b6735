#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""ffmpeg judges an MPEG-TS stream, to which a packet out of order is a lost one."""
import concurrent.futures
import functools
import socket
import subprocess
import time

from lib import harness, pim
from lib.env import FAMILIES, SLOWDOWN, between, equal, wait_for
from lib.flows import SSM
from lib.topologies import TwoLastHops, TwoPaths

PORT, SIZE, INTERVAL = 5004, 1316, 0.004 * SLOWDOWN
MCAST_JOIN_SOURCE_GROUP, SO_RCVBUFFORCE = 46, 33
DOMAINS = {4: socket.AF_INET, 6: socket.AF_INET6}
LEVELS = {4: socket.IPPROTO_IP, 6: socket.IPPROTO_IPV6}
HOPS = {4: socket.IP_MULTICAST_TTL, 6: socket.IPV6_MULTICAST_HOPS}


def ffmpeg(*arguments, **options):
    return subprocess.run(["ffmpeg", "-nostdin", "-hide_banner", *arguments], capture_output=True,
                          check=True, **options)


@functools.cache
def film():
    data = ffmpeg("-f", "lavfi", "-i", "testsrc=size=176x144:duration=4",
                  "-vf", "noise=alls=100:allf=t",
                  "-c:v", "mpeg2video", "-q:v", "1", "-g", "1", "-f", "mpegts", "-").stdout
    return [data[at:at + SIZE] for at in range(0, len(data), SIZE)]


def continuity_errors(packets):
    return ffmpeg("-v", "debug", "-f", "mpegts", "-i", "pipe:", "-c", "copy", "-f", "null", "-",
                  input=b"".join(packets)).stderr.count(b"Continuity check failed")


def storage(family, address):
    return (DOMAINS[family].to_bytes(2, "little") + bytes({4: 2, 6: 6}[family])
            + pim.raw(address)).ljust(128, b"\0")


def open_ends(net, family):
    sender, receiver = (net.lab.closing(host.socket(DOMAINS[family], socket.SOCK_DGRAM))
                        for host in (net.source, net.receiver))
    sender.setsockopt(LEVELS[family], HOPS[family], 16)
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"origin")
    receiver.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 25)
    receiver.bind((SSM[family], PORT))
    receiver.setsockopt(
        LEVELS[family], MCAST_JOIN_SOURCE_GROUP,
        net.receiver.ifindex(net.receiver.links[0].name).to_bytes(8, "little")
        + storage(family, SSM[family]) + storage(family, net.source.address(family)))
    receiver.setblocking(False)
    return sender, receiver


def received(receiver):
    packets = []
    try:
        while True:
            packets.append(receiver.recv(2 * SIZE))
    except BlockingIOError:
        return packets


def errors_through(net, *events):
    """The film goes on while each event happens. Returns the errors in each family."""
    packets = film()
    between(len(packets), 200 * (len(events) + 1), 10_000, "packets of the film")
    net.lab.keep_order()
    ends = {family: open_ends(net, family) for family in FAMILIES}
    wait_for(lambda: len(net.first.show("routes")) == 2, "the Joins")
    time.sleep(0.5)

    def play():
        for packet in packets:
            for family, (sender, _) in ends.items():
                sender.sendto(packet, (SSM[family], PORT))
            time.sleep(INTERVAL)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        playing = pool.submit(play)
        for event in events:
            time.sleep(150 * INTERVAL)
            event()
        assert not playing.done(), "the film is too short"
        playing.result()
    time.sleep(0.5 * SLOWDOWN)
    streams = [received(receiver) for _, receiver in ends.values()]
    for stream in streams:
        equal(stream[-1], packets[-1], "the end of the film")
    return [continuity_errors(stream) for stream in streams]


def test_the_judge_sees_two_packets_change_places(lab):
    packets = list(film())
    equal(continuity_errors(packets), 0)
    packets[100:102] = packets[101], packets[100]
    assert continuity_errors(packets)


def test_a_route_changes(lab):
    net = TwoPaths(lab, delays=(20, 2)).start()
    equal(errors_through(net, lambda: net.reroute(net.b), lambda: net.reroute(net.a)), [0, 0])


def test_each_path_of_mofrr_dies_and_returns(lab):
    net = TwoPaths(lab, delays=(2, 20))
    net.last.config.append("mofrr")
    net.start().use_both()
    equal(errors_through(net, *(functools.partial(link.cut, router, on)
                                for link, router in ((net.to_a, net.a), (net.to_b, net.b))
                                for on in (True, False))), [0, 0])


def test_a_standby_takes_over(lab):
    net = TwoLastHops(lab)
    net.a.config.append("interface lan standby")
    net.start().to_b.delay(10)
    equal(errors_through(net, lambda: net.to_b.cut(net.b)), [0, 0])


harness.main(globals())
