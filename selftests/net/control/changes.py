#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""A mistake in the configuration is pointed out, and can be undone."""
import json
import signal
import time

from lib import harness
from lib.env import FAMILIES, PROGRAMS, equal, wait_for
from lib.flows import ASM, SSM, Flows
from lib.topologies import chain

BOUNDARY = "interface l1 boundary 232.0.0.0/8 boundary ff3e::/16"


def running(lab, *config):
    source, (router,), receiver = chain(lab, 1, *config)
    lab.start()
    return router, Flows(source, count=3).send().receive(receiver).settle()


def reload(router, config, *options, **more):
    router.config = config
    router.write_config()
    return router.ctl("reload", *options, **more)


def kinds(router):
    return [row["kind"] for row in router.show("problems")]


def test_a_reload_says_what_it_has_done(lab):
    router, listener = running(lab, "dscp 10")
    said = reload(router, ["dscp 12", "interface l1 dr-priority 5 robustness 2"])
    equal((said.stdout, said.stderr), ("- dscp 10\n+ interface l1 dr-priority 5\n+ dscp 12\n", ""))
    equal(router.ctl("reload").stdout, "Nothing has changed.\n")
    equal(router.ctl("show", "config").stdout,
          router.run(f"{PROGRAMS}/packpimd", "-tc", router.config_path).stdout)
    listener.check()

    for typo, other in (("ll", "l0"), ("10", "l1")):
        router.interfaces = [typo, other]
        said = reload(router, [], "-j")
        assert {"change": "added", "line": f"interface {typo}"} in json.loads(said.stdout)
        assert f"warning: the interface {typo} does not exist\n" in said.stderr, said.stderr
        equal(said.stderr.count("warning: 3 running flows no longer go out on l1, first ("), 2)
        listener.wait_silent()
        router.interfaces = None
        equal(reload(router, []).stderr, "")
        listener.settle()


def test_a_reload_is_undone_unless_it_is_confirmed(lab):
    router, listener = running(lab)
    assert "no reload awaits" in router.ctl("confirm", check=False).stderr
    reload(router, ["dscp 1"], "--confirm", "100")
    assert "undone in 20 s" in reload(router, [BOUNDARY], "--confirm", "20").stdout
    listener.wait_silent()
    equal(kinds(router), ["unconfirmed"])
    listener.settle(25)
    equal(kinds(router), ["configuration"])
    assert "\ndscp 48\n" in router.ctl("show", "config").stdout
    # The file is still the one that was undone.
    router.restart()
    listener.check(1)

    for end in (lambda: router.ctl("confirm"), lambda: router.ctl("reload")):
        reload(router, ["dscp 2"], "--confirm", "20")
        end()
        listener.check(25)
        router.restart()
        assert "\ndscp 2\n" in router.ctl("show", "config").stdout and not kinds(router)


def test_a_restart_confirms_nothing(lab):
    router, listener = running(lab)
    reload(router, [BOUNDARY], "--confirm", "600")
    listener.wait_silent()
    router.restart()
    listener.settle(15)
    assert "was not confirmed" in router.ctl().stdout


def test_a_restart_on_a_broken_file(lab):
    router, listener = running(lab, "dscp 1")
    router.reload("dscp 2")
    said = reload(router, ["dscp 3", "asert-ahead on", "rp 10.0.0"], check=False)
    equal([line.split(":")[2] for line in said.stderr.splitlines()], ["4", "5"])
    equal((said.returncode, kinds(router)), (1, ["configuration"]))
    for how in (signal.SIGKILL, signal.SIGUSR1):
        router.restart(how)
        listener.check(70)
        assert "\ndscp 2\n" in router.ctl("show", "config").stdout
        assert "LAST GOOD CONFIGURATION" in router.ctl().stdout.splitlines()[1]
    equal(router.log().count("LAST GOOD CONFIGURATION"), 2)

    router.stop(signal.SIGKILL)
    other = router.run(f"{PROGRAMS}/packpimd", "-c", f"{lab.directory}/other", check=False)
    equal((other.returncode, other.stderr.count("\n")), (1, 1))
    router.start()
    router.reload("dscp 3")
    equal(kinds(router), [])
    listener.check()
    router.stop()
    router.config = ["broken"]
    router.launch()
    equal(router.process.wait(), 1, "with no flow to keep")
    router.process = None


def test_every_error_in_one_run(lab):
    _, (router,), _ = chain(lab, 1, "interface a/b passive", "  bfd", "  dr-priority x", "dscp 99",
                            "interface l0 join 232.1.1.1", "interface l1 join 232.1.1.1",
                            "pfm-holdtime 5", "msdp-peer 10.0.0.1 password secret secret")
    router.write_config()
    said = router.run(f"{PROGRAMS}/packpimd", "-tc", router.config_path, check=False)
    equal(sorted(int(line.split(":")[2]) for line in said.stderr.splitlines()), [3, *range(5, 11)])
    equal((said.returncode, said.stdout, "secret" in said.stderr), (1, "", False))
    router.config = ["wrong"] * 5000
    router.write_config()
    said = router.run(f"{PROGRAMS}/packpimd", "-tc", router.config_path, check=False).stderr
    equal((said.count("\n"), said.endswith("further errors are left out\n")), (101, True))


def test_clear_groups_drops_only_the_stale(lab):
    source, (router,), receiver = chain(lab, 1, "rp 192.0.2.1", "rp 2001:db8:9::1",
                                        "interface l1 join 239.9.9.9")
    gone, = lab.hosts("gone")
    lab.links[1].attach(gone)
    lab.start()
    listener = Flows(source).send(0.02).receive(receiver).settle()
    for flows in (Flows(source, ASM), Flows(source, offset=1)):
        flows.receive(gone)
    wait_for(lambda: len(router.show("groups")) == 7, "the members")
    time.sleep(2)
    lab.links[1].cut(gone)
    router.ctl("clear", "groups", "interface", "l0")
    equal(len(router.show("groups")), 7)
    router.ctl("clear", "groups")
    equal([(row["group"], row["static"]) for row in router.show("groups")],
          [(SSM[4], False), ("239.9.9.9", True), (SSM[6], False)])
    listener.check(5)
    equal(router.ctl("clear", "groups", "interface", "typo", check=False).returncode, 1)


def test_show_rpf(lab):
    source, (first, last), receiver = chain(lab, 2)
    lab.start()
    for family, nowhere in zip(FAMILIES, ("192.0.2.1", "2001:db8:9::1")):
        def way(address):
            row, = last.show("rpf", address)
            return row["interface"], row["rpf-neighbor"], row["connected"], row["problem"]
        equal(way(source.address(family)),
              ("l1", first.link_address(family, lab.links[1]), False, None))
        equal(way(receiver.address(family)), ("l2", None, True, None))
        equal(way(nowhere), (None, None, False, "there is no route"))
    first.stop()
    assert "not a PIM neighbor" in last.ctl("show", "rpf", source.address(4)).stdout


harness.main(globals())
