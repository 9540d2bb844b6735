#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The share of each parser's lines that a corpus reaches. usage: coverage.py CORPUS"""
import glob
import os
import subprocess
import sys

BUILD = "build/coverage"
LEAST = 95
# Parser, its fuzzers, its files
PARSERS = [
    ("PIM", "pim", "kmod/codec/walk.h " + " ".join(f"kmod/codec/{name}.c" for name in (
        "assert", "bootstrap", "checksum", "decode", "dense", "hello", "join_prune", "pfm",
        "register"))),
    ("RTP and MPEG-TS", "health", "kmod/codec/rtp.c kmod/codec/mpegts.c"),
    ("Mtrace2", "mtrace", "agent/mtrace/message.c"),
    ("IGMP and MLD", "igmp mld", "agent/membership/gmp.c"),
    ("BFD", "bfd", "agent/bfd/packet.c"),
    ("Bootstrap records", "bsr", "agent/bsr/receive.c"),
    ("Auto-RP", "autorp", "agent/autorp/message.c"),
    ("Dense mode's records", "dense", "agent/dense/receive.c"),
    ("DF election", "pim bidir", "kmod/codec/bidir.c agent/bidir/receive.c"),
    ("MSDP", "msdp", "agent/msdp/message.c agent/msdp/receive.c"),
    ("Configuration", "config", " ".join(f"agent/config/{name}.c" for name in (
        "text", "tokens", "parse", "prefix", "peers", "anycast", "candidates", "check", "hints",
        "listen", "filters", "pairs", "static_routes"))),
    ("Import", "import", "agent/import/*.c"),
    ("Control requests", "control", "agent/control/request.c"),
]


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def lines_of(fuzzers, files, corpus):
    """(file, line, whether it has run)"""
    for name in fuzzers:
        run(f"{BUILD}/fuzz_{name}", "-runs=0", f"{corpus}/{name}",
            env=os.environ | {"LLVM_PROFILE_FILE": f"{BUILD}/{name}.raw"})
    run("llvm-profdata", "merge", "-o", f"{BUILD}/profile", *(f"{BUILD}/{n}.raw" for n in fuzzers))
    for row in run("llvm-cov", "export", "-format=lcov", f"-instr-profile={BUILD}/profile",
                   f"{BUILD}/fuzz_{fuzzers[0]}", *files).splitlines():
        if row.startswith("SF:"):
            file = os.path.relpath(row[3:])
        elif row.startswith("DA:"):
            line, count = row[3:].split(",")
            yield file, line, count != "0"


def main(corpus):
    short = False
    for parser, fuzzers, patterns in PARSERS:
        files = [path for pattern in patterns.split() for path in glob.glob(pattern)]
        lines = list(lines_of(fuzzers.split(), files, corpus))
        missed = [f"{file}:{line}" for file, line, reached in lines if not reached]
        share = 100 - 100 * len(missed) / len(lines)
        print(f"{parser}: {share:.1f}% of {len(lines)} lines")
        if share <= LEAST:
            print("  not reached:", *missed)
            short = True
    return short


sys.exit(main(sys.argv[1]))
