#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Writes the results into the manual's pages, between their markers, and draws the plot."""
import json
import pathlib
import re
import sys

import matplotlib

matplotlib.use("svg")
from matplotlib import pyplot  # noqa: E402

DOCS = pathlib.Path(__file__).parent / "../../docs"
RESULTS = [json.loads(line) for path in sys.argv[1:]
           for line in pathlib.Path(path).read_text().splitlines() if '"case"' in line]
STORM = ["Duplicates a flow", "Last duplicate", "Assert packets", "Assert bytes", "Daemons' CPU",
         "Lost"]


def select(**wanted):
    return [result for result in RESULTS if wanted.items() <= result.items()]


def table(header, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |"
                     for row in [header, ["---"] * len(header), *rows])


def ms(seconds):
    """A decimal only below 10 ms, also after rounding"""
    return f"{seconds * 1000:,.{1 if seconds < 0.00995 else 0}f} ms"


def kb(count):
    return f"{count / 1000:,.0f} kB"


def storm_cells(result):
    if "error" in result:
        return ["could not be set up"] + [""] * (len(STORM) - 1)
    over = "" if result["ended"] else "over "
    decimals = 3 if result["duplicates"] < 0.01 else 2
    return [f"{over}{result['duplicates']:,.{decimals}f}", over + ms(result["last"]),
            f"{result['asserts']:,}", f"{result['bytes']:,}", ms(result["cpu"]),
            f"{result['lost'] + result['dark']:,}" if result["ended"] else ""]


def storms(family):
    results = sorted(select(case="storm", family=family),
                     key=lambda r: (r["count"], not r["contender"].startswith("packpim")))
    return table(["Flows", "Router", *STORM],
                 [[f"{r['count']:,}", r["contender"], *storm_cells(r)] for r in results])


def variations():
    return table(["Case", "Family", *STORM],
                 [[r["case"] + ", assert-ahead" * ("ahead" in r["contender"]), f"IPv{r['family']}",
                   *storm_cells(r)] for r in RESULTS
                  if "contender" in r and r["case"] not in ("storm", "module")])


def costs():
    rows = []
    for r in select(case="storm", steady=True):
        module = select(case="module", family=r["family"], count=r["count"])
        rows.append([f"{r['count']:,}", f"IPv{r['family']}",
                     f"{r['cpu'] / r['count'] * 1e6:.1f} µs",
                     *([ms(module[0]["in_agent"]), ms(module[0]["elsewhere"])] if module
                       else ["", ""]),
                     f"{r['memory']:.0f}", f"{r['fill']:.1%}", ms(r["idle"]), r["neighbors_lost"]])
    return table(["Flows", "Family", "Agents' CPU a flow", "Module, within the agents' CPU",
                  "Module, besides it", "Agent's bytes a flow", "Refresh packets filled",
                  "CPU a second, idle", "Neighbours lost"], rows)


def scale():
    return table(["Flows", "Interfaces", "Agents' CPU a flow", "Routine besides",
                  "Agent's bytes a flow", "Duplicates a flow", "Last duplicate", "Lost",
                  "Neighbours lost"],
                 [[f"{r['count']:,}", "extra" if r["fillers"] else "ipmr's",
                   f"{(r['cpu'] - r['routine']) / r['count'] * 1e6:.1f} µs",
                   f"{r['routine'] / r['count'] * 1e6:.1f} µs", f"{r['memory']:.0f}",
                   f"{r['duplicates']:.2f}", ms(r["last"]), r["lost"], r["neighbors_lost"]]
                  for r in select(case="scale")])


def last_hop():
    return table(["Members", "Family", "Agent's bytes a flow"],
                 [[r["kind"], f"IPv{r['family']}", f"{r['memory']:.0f}"]
                  for r in select(case="last hop")])


def events():
    columns = [(router, family, count) for router, count in (
        ("packpim", 20), ("FRR", 20), ("packpim", 10_000)) for family in (4, 6)]

    def cell(event, name, router, family, count):
        for result in select(case="events", event=event, router=router, family=family, count=count):
            if "error" in result:
                return "could not be set up"
            row = result["rows"][name]
            return (f"{'' if row['ended'] else 'over '}{row['lost'] * 1000:,.0f}"
                    f" / {row['duplicates']:,.2f}")
        return ""
    return table(["Event", *(f"{router}, IPv{family}, {count:,} flows"
                             for router, family, count in columns)],
                 [[name, *(cell(r["event"], name, *column) for column in columns)]
                  for r in select(case="events", router="packpim", family=4, count=20)
                  for name in r["rows"]])


def forwarding():
    return table(["Groups", "Ways out", "Rule in `forward`", "Family", "Bare ipmr", "packpim",
                  "Times as fast", "Of 200 neighbours, ipmr evicts", "packpim evicts"],
                 [[f"{r['groups']:,}", r.get("outputs", 1), "yes" if r.get("rule") else "",
                   f"IPv{r['family']}", f"{r['ipmr']:,.0f}", f"{r['packpim']:,.0f}",
                   f"{r['ipmr'] / r['packpim']:.1f}", r["ipmr_evicts"], r["packpim_evicts"]]
                  for r in select(case="forwarding")])


def bidir():
    return table(["Groups", "Direction", "Family", "Bare ipmr", "packpim", "Times as fast"],
                 [[r["groups"], "toward the RP" if r["toward_rp"] else "from the RP",
                   f"IPv{r['family']}", f"{r['ipmr']:,.0f}", f"{r['packpim']:,.0f}",
                   f"{r['ipmr'] / r['packpim']:.1f}"] for r in select(case="bidir")])


def dense():
    return table(["Groups", "Family", "Bare ipmr", "packpim", "Times as fast"],
                 [[f"{r['groups']:,}", f"IPv{r['family']}", f"{r['ipmr']:,.0f}",
                   f"{r['packpim']:,.0f}", f"{r['ipmr'] / r['packpim']:.1f}"]
                  for r in select(case="dense")])


def lossless():
    def cell(event, family):
        result, = select(case="lossless", event=event, family=family)
        lost = f"{result['lost']} (both: {result['both']})" if "both" in result else result["lost"]
        return f"{lost} / {result['duplicates']} / {result['reordered']}"
    return table(["Event", "IPv4", "IPv6"], [[r["event"], cell(r["event"], 4), cell(r["event"], 6)]
                                             for r in select(case="lossless", family=4)])


def redundant():
    return table(["With", "Groups", "Family", "Instructions", "Packets a second", "Bare ipmr's"],
                 [[f"`{r['kind']}`", f"{r['groups']:,}", f"IPv{r['family']}",
                   f"{r['packpim']:,.0f}", f"{1e9 / r['packpim']:,.0f}", f"{1e9 / r['ipmr']:,.0f}"]
                  for r in select(case="redundant")])


def sources():
    return table(["Sources", "Family", "register-packing", "All known after", "First hop's CPU",
                  "RP's CPU", "RP's CPU a Null-Register record"],
                 [[f"{r['count']:,}", f"IPv{r['family']}", r["packing"], ms(r["known"]),
                   ms(r["first_cpu"]), ms(r["rp_cpu"]), f"{r['null_cpu'] * 1e6:.1f} µs"]
                  for r in select(case="sources")])


def listing():
    return table(["Command", "Family", "Agent's CPU", "CLI's CPU", "Answer, idle", "While listing",
                  "At worst"],
                 [[f"`{words}`", f"IPv{r['family']}", ms(row["agent"]), ms(row["cli"]),
                   *(f"{each * 1000:.2f} ms" for each in (r["idle"], row["median"], row["worst"]))]
                  for r in select(case="listing") for words, row in r["commands"].items()])


def ranges():
    return table(["Ranges", "Family", "Learn: RP, BSR, last hop", "A minute", "Move"],
                 [[f"{r['count']:,}", f"IPv{r['family']}",
                   *(", ".join(f"{each:.0f}" for each in r[f"{phase}_ms"])
                     for phase in ("learn", "minute", "move"))] for r in select(case="ranges")])


def rps():
    return table(["By", "Sources", "Start: first RP", "Second RP", "Next 120 s: first RP",
                  "Second RP", "Lost", "Twice"],
                 [["MSDP" if r["by"] == "msdp" else f"Registers, IPv{r['family']}",
                   f"{r['count']:,}", *map(ms, r["starting_cpu"] + r["steady_cpu"]), r["lost"],
                   r["duplicates"]] for r in select(case="rps")])


def vrf_packets():
    return table(["VRFs", "Family", "Bare ipmr", "With the module"],
                 [[r["count"], f"IPv{r['family']}", f"{r['without']:,.0f}",
                   f"{r['with']:,.0f}"] for r in select(case="packet cost")])


def vrf_memory():
    return table(["VRFs", "Memory for each", "Of that, the agent's"],
                 [[r["count"], kb(r["bytes"]), kb(r["agent"])] for r in select(case="idle memory")])


def fan_out():
    return table(["Interfaces", "Ways out", "Family", "Not forwarded", "Forwarded", "A copy"],
                 [[f"{r['interfaces']:,}", r["outputs"], f"IPv{r['family']}",
                   *(f"{each / 1000:,.1f} µs" for each in (
                       r["unwanted"], r["forwarded"],
                       (r["forwarded"] - r["unwanted"]) / r["outputs"]))]
                  for r in select(case="fan-out")])


def idle():
    return table(["Interfaces", "CPU to start", "CPU a second", "Memory", "Of that, the agent's"],
                 [[f"{r['interfaces']:,}", ms(r["starting"]), ms(r["cpu"]), kb(r["bytes"]),
                   kb(r["agent"])] for r in select(case="idle")])


def restarts():
    return table(["Restarted", "Family", "Lost", "Twice", "Lost of the new source"],
                 [[role, f"IPv{r['family']}", f"{row['lost']:g}", f"{row['duplicates']:g}",
                   row["new lost"]] for r in select(case="restarts")
                  for role, row in r["roles"].items()])


def proxy():
    return table(["Groups", "Kind", "Family", "Reports to join", "CPU to join",
                  "Lost in a restart", "Twice", "Groups kept", "CPU in 280 s"],
                 [[f"{r['count']:,}", r["kind"], f"IPv{r['family']}", f"{r['reports']:,}",
                   ms(r["cpu"]), r["lost"], r["duplicates"], f"{r['groups_kept']:,}",
                   ms(r["steady_cpu"])] for r in select(case="proxy")])


def plot():
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "packpim"})
    figure, axes = pyplot.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
    for contender in ("pimd", "packpim, packing off", "packpim", "packpim, assert-ahead"):
        results = [r for r in select(case="storm", family=4, contender=contender)
                   if r["count"] >= 100 and "error" not in r]
        for axis, name, title in zip(axes, ("duplicates", "last", "asserts"),
                                     ("Duplicates a flow", "Last duplicate (s)", "Assert packets")):
            axis.loglog([r["count"] for r in results], [r[name] for r in results], "o-",
                        label=contender)
            axis.set(title=title, xlabel="IPv4 flows")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper center", ncol=4, frameon=False)
    figure.get_layout_engine().set(rect=(0, 0, 1, 0.9))
    figure.savefig(DOCS / "performance.svg", metadata={"Date": None, "Creator": None})


def main():
    tables = {"ipv4": storms(4), "ipv6": storms(6)} | {
        make.__name__.replace("_", " "): make() for make in (
            variations, events, lossless, redundant, costs, forwarding, bidir, dense, scale,
            last_hop, sources, listing, ranges, rps, vrf_packets, vrf_memory, fan_out, idle,
            restarts, proxy)}
    # A table whose cases were not run keeps its figures.
    tables = {name: content for name, content in tables.items() if content.count("\n") > 1}
    for page in DOCS.glob("*.md"):
        text = page.read_text()
        for name, content in tables.items():
            text = re.sub(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", f"\n{content}\n\n", text,
                          count=1, flags=re.S)
        page.write_text(text)
    print("\n\n".join(tables.values()))
    if select(case="storm"):
        plot()


main()
