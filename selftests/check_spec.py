#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Holds uapi/packpim.yaml to the kernel's schema, and uapi/packpim.h to the specification."""
import os
import re
import subprocess
import sys

import jsonschema
import yaml


def load(path):
    with open(path) as file:
        return yaml.safe_load(file)


def c_name(*parts):
    return "_".join(("packpim", *parts)).upper().replace("-", "_")


def specified(spec):
    for definition in spec["definitions"]:
        if definition["type"] == "const":
            yield c_name(definition["name"]), definition["value"]
        for index, entry in enumerate(definition.get("entries", []),
                                      definition.get("value-start", 0)):
            yield (c_name(definition["name"], entry["name"] if isinstance(entry, dict) else entry),
                   1 << index if definition["type"] == "flags" else index)
    lists = [(["a"] + [each["name"]] * (each["name"] != spec["name"]), each["attributes"])
             for each in spec["attribute-sets"]] + [(["cmd"], spec["operations"]["list"])]
    for prefix, items in lists:
        value = 0
        for item in items:
            value = item.get("value", value + 1)
            yield c_name(*prefix, item["name"]), value
        yield c_name(*prefix, "max"), value


def main():
    spec = load("uapi/packpim.yaml")
    jsonschema.validate(spec, load(f"{os.environ['PACKPIM_CACHE']}/source/Documentation/netlink/"
                                   f"{spec['protocol']}.yaml"))
    values = dict(specified(spec))
    with open("uapi/packpim.h") as file:
        declared = set(re.findall(r"\bPACKPIM_\w+", file.read()))
    declared -= {c_name("family-name"), c_name("family-version"),
                 *(c_name("mcgrp", group["name"]) for group in spec["mcast-groups"]["list"])}
    if declared != set(values):
        return f"in only one of header and specification: {sorted(declared ^ set(values))}"
    source = "".join(f'_Static_assert({name} == {value}, "{name}");\n'
                     for name, value in values.items())
    return subprocess.run(["cc", "-fsyntax-only", "-include", "uapi/packpim.h", "-xc", "-"],
                          input=source, text=True).returncode


sys.exit(main())
