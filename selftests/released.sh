#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build each release from the project's git history, and compare it with today's code.
set -euo pipefail
cd "$(dirname "$0")/.."

for release in 0.1=cf4fccd 0.2=8aa403a; do
	old=build/released/${release%=*}
	if [ ! -d "$old" ]; then
		mkdir -p "$old.part"
		git archive "${release#*=}" | tar -x -C "$old.part"
		mv "$old.part" "$old"
	fi
	make -s -C "$old" -j"$(nproc)" programs module-6.12
done
selftests/guest/run.sh -f 6.12 selftests/environment.sh build/6.12/packpim.ko \
	selftests/net/released/scripts.py
