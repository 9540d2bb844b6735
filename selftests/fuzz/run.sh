#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run all fuzzers, one for each CPU at a time. Reports in TAP.
# A failing input is left in build/fuzz.
#
# usage: run.sh [-c CORPUS] [-n NAMES] [-t SECONDS] [-- LIBFUZZER-OPTION...]
#   -c  go on from this directory, and keep what is found there
#   -n  only these fuzzers
#   -t  CPU time for each, however busy the machine is
set -euo pipefail
cd "$(dirname "$0")/../.."

names=(pim igmp mld bfd bsr autorp dense bidir msdp mtrace health config import control core)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
corpus=$scratch seconds=unlimited
while getopts c:n:t: option; do
	case $option in
	c) corpus=$OPTARG ;;
	n) read -ra names <<<"$OPTARG" ;;
	t) seconds=$OPTARG ;;
	*) exit 2 ;;
	esac
done
shift $((OPTIND - 1))
selftests/fuzz/seeds.py "$corpus"

fuzz()
{
	prlimit --core=0 --cpu="$seconds": "build/fuzz/fuzz_$name" -max_len=2048 -timeout=60 \
		-artifact_prefix="build/fuzz/$name-" "$@" "$corpus/$name" ||
		[ "$(kill -l $?)" = XCPU ]
}

for name in "${names[@]}"; do
	[ "$(jobs -r | wc -l)" -lt "$(nproc)" ] || wait -n || true
	fuzz "$@" 2>"build/fuzz/$name.log" && touch "$scratch/$name.passed" &
done
wait

status=0
echo "1..${#names[@]}"
for i in "${!names[@]}"; do
	log=build/fuzz/${names[i]}.log
	if [ -e "$scratch/${names[i]}.passed" ]; then
		echo "ok $((i + 1)) fuzz ${names[i]}: $(grep '^#[0-9]' "$log" | tail -n 1 | cut -f 1 | tr -d '#') runs"
	else
		tail -n 40 "$log" | sed 's/^/# /'
		echo "not ok $((i + 1)) fuzz ${names[i]}"
		status=1
	fi
done
exit $status
