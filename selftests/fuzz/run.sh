#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run all fuzzers, one for each CPU at a time. Reports in TAP.
# A failing input is left in build/fuzz.
#
# usage: run.sh [-c CORPUS] LIBFUZZER-OPTION...
#   -c  go on from this directory, and keep what is found there
set -euo pipefail
cd "$(dirname "$0")/../.."

names=(pim igmp mld bfd bsr msdp config control core)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
corpus=$scratch
if [ "$1" = -c ]; then
	corpus=$2
	shift 2
fi
selftests/fuzz/seeds.py "$corpus"

for name in "${names[@]}"; do
	[ "$(jobs -r | wc -l)" -lt "$(nproc)" ] || wait -n || true
	"build/fuzz/fuzz_$name" -max_len=2048 -timeout=60 -artifact_prefix="build/fuzz/$name-" "$@" \
		"$corpus/$name" 2>"build/fuzz/$name.log" && touch "$scratch/$name.passed" &
done
wait

status=0
echo "1..${#names[@]}"
for i in "${!names[@]}"; do
	log=build/fuzz/${names[i]}.log
	if [ -e "$scratch/${names[i]}.passed" ]; then
		echo "ok $((i + 1)) fuzz ${names[i]}: $(tail -n 1 "$log")"
	else
		tail -n 40 "$log" | sed 's/^/# /'
		echo "not ok $((i + 1)) fuzz ${names[i]}"
		status=1
	fi
done
exit $status
