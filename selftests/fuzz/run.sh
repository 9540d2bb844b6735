#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run all fuzzers side by side, with these options for libFuzzer. Reports in TAP.
# A failing input is left in build/fuzz.
set -euo pipefail
cd "$(dirname "$0")/../.."

names=(pim igmp mld bfd bsr msdp config control core)
corpus=$(mktemp -d)
trap 'rm -rf "$corpus"' EXIT
selftests/fuzz/seeds.py "$corpus"

for name in "${names[@]}"; do
	"build/fuzz/fuzz_$name" -max_len=2048 -timeout=60 -artifact_prefix="build/fuzz/$name-" "$@" \
		"$corpus/$name" 2>"build/fuzz/$name.log" &
	pids+=($!)
done

status=0
echo "1..${#names[@]}"
for i in "${!names[@]}"; do
	log=build/fuzz/${names[i]}.log
	if wait "${pids[i]}"; then
		echo "ok $((i + 1)) fuzz ${names[i]}: $(tail -n 1 "$log")"
	else
		tail -n 40 "$log" | sed 's/^/# /'
		echo "not ok $((i + 1)) fuzz ${names[i]}"
		status=1
	fi
done
exit $status
