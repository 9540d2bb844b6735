#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""metrics-listen, judged by Prometheus."""
import contextlib
import json
import os
import re
import signal
import socket
import subprocess
import time
import urllib.error
import urllib.request

from lib import harness
from lib.env import SLOWDOWN, equal, scaled, wait_for
from lib.peers import peer_program
from lib.flows import Flows
from lib.topologies import chain, use_rp

PROMETHEUS, PROMTOOL = (peer_program("prometheus", f"bin/{name}").split()
                        for name in ("prometheus", "promtool"))
RULES = os.path.join(os.path.dirname(os.path.abspath(__file__)), "../../../agent/dist/alerts.yml")
LISTEN = "metrics-listen 127.0.0.1:9466"


def get(node, url="http://127.0.0.1:9466/metrics"):
    """The page, or else the status or None"""
    try:
        with node.inside():
            return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                url, timeout=10 * SLOWDOWN).read().decode()
    except urllib.error.HTTPError as error:
        return error.code
    except OSError:
        return None


def samples(router):
    time.sleep(0.5 * SLOWDOWN)
    return dict(line.rsplit(" ", 1) for line in get(router).splitlines() if line[0] != "#")


def server_of(router):
    for pid in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError), open(f"/proc/{pid}/status") as file:
            status = dict(line.split(":", 1) for line in file)
            if int(status["PPid"]) == router.process.pid:
                return status
    return None


def test_gauges_and_series(lab):
    source, (first, router), receiver = chain(lab, 2, "interface l1 bfd")
    odd = 'q"\\{é}'
    use_rp(lab, first)
    router.config += [LISTEN, "max-flow-metrics 3", "flow-health", f"interface {odd}",
                      f"msdp-peer 192.0.2.1 source {router.loopback(4)}"]
    lab.start()
    Flows(source, count=2).send(0.2, exact=True).receive(receiver)
    last = Flows(source, offset=9, families=[6])
    last.receive(receiver)
    wait_for(lambda: first.show("routes", last.group[6]), "the Join")
    last.send(0.2, rounds=30).finish()
    wait_for(lambda: router.status(6)["silent-flows"], "the silence")

    found, flow = samples(router), f'source="{last.source[6]}",group="{last.group[6]}"'
    neighbor = f'interface="l1",neighbor="{first.address(4, lab.links[1])}"'
    for series, value in {
        'interface_up{family="ipv4",interface="q\\"\\\\{é}"}': 0,
        'interface_up{family="ipv6",interface="l1"}': 1,
        'interface_dr{family="ipv4",interface="l1"}': 1,
        'interface_neighbors{family="ipv6",interface="l2"}': 0,
        f'neighbor_bfd_up{{family="ipv4",{neighbor}}}': 1,
        f'rp_mapping{{family="ipv4",groups="224.0.0.0/4",rp="{first.loopback(4)}",'
        'origin="static"}': 1,
        'msdp_peer_up{family="ipv4",peer="192.0.2.1"}': 0,
        'routes{family="ipv6"}': 3, 'flows_silent{family="ipv6"}': 1, "flows_omitted": 2,
        'problems{kind="interface"}': 1,
        f'flow_packets_total{{family="ipv6",{flow}}}': 30,
        f'flow_silent{{family="ipv6",{flow}}}': 1,
    }.items():
        equal(found[f"packpim_{series}"], str(value), series)
    assert not [series for series in found if series.startswith("packpim_flow_lost")]
    assert int(found["packpim_module_rx_messages_total"])
    page = get(router)
    equal(re.findall(".*A counter of another version.*", page), [])
    checked = subprocess.run([*PROMTOOL, "check", "metrics"], input=page,
                             capture_output=True, text=True)
    equal((checked.returncode, checked.stdout + checked.stderr), (0, ""))
    equal(re.findall("# HELP.*", router.ctl("show", "metrics").stdout),
          re.findall("# HELP.*", page))


def test_the_socket_follows_the_configuration(lab):
    _, (router,), _ = chain(lab, 1)
    lab.start()
    equal((get(router), server_of(router)), (None, None))
    taken = router.socket(socket.AF_INET)
    taken.bind(("127.0.0.1", 9466))
    taken.listen()
    router.config = [LISTEN]
    router.write_config()
    assert "warning: metrics-listen: cannot listen" in router.ctl("reload").stderr
    equal([row["kind"] for row in router.show("problems")], ["metrics"])
    taken.close()
    wait_for(lambda: get(router), "the second try")
    equal((int(server_of(router)["CapPrm"], 16), router.show("problems")), (0, []))
    equal(get(router, "http://127.0.0.1:9466/"), 404)

    os.kill(int(server_of(router)["Pid"]), signal.SIGKILL)
    wait_for(lambda: "the server has ended" in router.log() and get(router), "a new server")
    router.restart(away=0.1)
    assert "packpim_info" in get(router)
    router.reload("metrics-listen [::1]:80")
    equal(get(router), None)
    assert "packpim_info" in get(router, "http://[::1]/metrics")
    router.reload("metrics-listen :80")
    assert "packpim_info" in get(router, "http://127.0.0.1/metrics")
    router.reload()
    equal(server_of(router), None)


def test_bad_clients_hold_nothing_up(lab):
    source, (_, router), receiver = chain(lab, 2, "interface l1 bfd")
    router.config.append(LISTEN)
    lab.start()
    listener = Flows(source).send(0.05).receive(receiver).settle()
    wait_for(lambda: get(router), "the server")
    before = router.cpu_seconds(), time.monotonic()
    for request in [b"", b"GET /met", b"\xff" * 100, b"GET /" + b"a" * 40000,
                    b"GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n" * 50,
                    b"POST /metrics HTTP/1.1\r\nContent-Length: 999999\r\n\r\n"] * scaled(30):
        client = router.socket(socket.AF_INET)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1000)
        client.connect(("127.0.0.1", 9466))
        client.send(request)
    for _ in range(20):
        assert "packpim_info" in get(router)
    assert router.cpu_seconds() - before[0] < (time.monotonic() - before[1]) / 4
    listener.check()
    equal(router.counters(4)["bfd-failures"], 0)


def test_a_pulled_cable_fires_the_alerts(lab):
    source, (router,), receiver = chain(lab, 1, LISTEN)
    lab.start()
    with open(f"{lab.directory}/prometheus.yml", "w") as file:
        json.dump({"global": {"scrape_interval": "5s", "evaluation_interval": "5s"},
                   "rule_files": [RULES], "scrape_configs": [{
                       "job_name": "packpim",
                       "static_configs": [{"targets": ["127.0.0.1:9466"]}]}]}, file)
    router.spawn(*PROMETHEUS, f"--config.file={file.name}", "--log.level=error",
                 f"--storage.tsdb.path={lab.directory}/data", "--web.listen-address=127.0.0.1:9090")

    def ask(what):
        page = get(router, f"http://127.0.0.1:9090/api/v1/{what}")
        return json.loads(page)["data"] if isinstance(page, str) else {}

    def firing():
        return {alert["labels"]["alertname"] for alert in ask("alerts")["alerts"]
                if alert["state"] == "firing"}
    wait_for(lambda: ask("query?query=packpim_info").get("result"), "a scrape", 3000, 2)
    Flows(source).send(0.5, exact=True).receive(receiver)
    time.sleep(20)
    equal({rule["health"] for rule in ask("rules")["groups"][0]["rules"]}, {"ok"})
    equal(ask("alerts")["alerts"], [])
    for state, alerts in (("down", {"PackpimInterfaceDown", "PackpimFlowsSilent"}), ("up", set())):
        lab.switch.ip(f"link set {lab.links[0].port(router)} {state}")
        wait_for(lambda: firing() == alerts, alerts, 60, 5)


harness.main(globals())
