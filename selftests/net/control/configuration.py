#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Odd lines are pointed out wherever the file is read, and a long file disturbs nobody."""
import re

from lib import harness
from lib.env import PROGRAMS, equal, scaled
from lib.flows import Flows, series
from lib.redundant import BFD, Redundant, failures
from lib.topologies import chain


def test_warnings_reach_the_user(lab):
    odd = ["interface eth0;", "interface l0 boundary 239.0.0.0", "  dscp 10"]
    _, (router,), _ = chain(lab, 1, *odd)
    lab.start()
    checked = router.run(f"{PROGRAMS}/packpimd", "-tc", router.config_path)
    assert "\ndscp 10\n" in checked.stdout
    for said in (checked.stderr, router.log(), router.ctl("reload").stderr):
        equal(re.findall(r"(\S+:\d+): warning: ", said),
              [f"{router.config_path}:{line}" for line in (3, 4, 5)])

    router.config = []
    router.write_config()
    equal(router.ctl("reload").stderr, "")
    router.interfaces = []
    router.write_config()
    assert "no interface is configured" in router.ctl("reload").stderr


def test_a_reload_beyond_31_interfaces_speaks_of_the_new_file(lab):
    _, (router,), _ = chain(lab, 1, "interface old;")
    lab.start()
    router.config = ["interface new;"] + [f"interface absent{n}" for n in range(40)]
    router.write_config()
    said = router.ctl("reload").stderr
    assert "'new;'" in said and "'old;'" not in said, said
    equal(len(router.show("interfaces", family=4)), len(router.links) + router.fillers + 41)


def test_no_neighbour_notices_a_long_file(lab):
    net = Redundant(lab, BFD).start()
    receiver = net.watch(Flows(net.source))

    def lines(form, first, count):
        return [form.format(each) for address in first for each in series(address, scaled(count))]
    groups, hosts = ("239.9.0.1", "ff05::9:1"), ("192.168.0.1", "2001:db8:99::1")
    many = [line for family, group in zip((4, 6), groups) for line in
            lines(f"rp {net.first.loopback(family)} {{}}/{32 if family == 4 else 128}", [group],
                  4000)]
    many += lines("interface lan boundary {}/32", groups[:1], 15000)
    many += lines("ssm-range {}/32", ["232.1.0.1"], 2000) + lines("pfm {}/32", ["238.0.0.1"], 2000)
    for form in ("mofrr {}/32", "bsr-ignore {}/32", "pfm-ignore group {}/32"):
        many += lines(form, groups[:1], 500)
    for form in ("register-accept {}/128", "interface lan foreign-source {}/128"):
        many += lines(form, hosts[1:], 500)
    for config in (many, []):
        net.b.reload(BFD, *config)
        receiver.check(1)
        equal(failures(net.a) + failures(net.b), [0] * 4, "BFD failures")


harness.main(globals())
