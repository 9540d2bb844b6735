#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A line that hardly means what it says is pointed out wherever the file is read."""
from lib import harness
from lib.env import PROGRAMS, equal
from lib.topologies import chain


def test_c1_warnings_reach_the_user(lab):
    odd = ["interface eth0;", "interface l0 boundary 239.0.0.0", "  dscp 10"]
    _, (router,), _ = chain(lab, 1, *odd)
    lab.start()
    checked = router.run(f"{PROGRAMS}/packpimd", "-tc", router.config_path)
    assert "\ndscp 10\n" in checked.stdout
    for said in (checked.stderr, router.log(), router.ctl("reload").stderr):
        equal([line.split(": ")[1] for line in said.splitlines() if ": warning: " in line],
              [f"{router.config_path}:{line}" for line in (3, 4, 5)])

    router.config = []
    router.write_config()
    equal(router.ctl("reload").stderr, "")
    router.interfaces = []
    router.write_config()
    assert "no interface is configured" in router.ctl("reload").stderr


harness.main(globals())
