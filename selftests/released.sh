#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The first release's agent, netlink clients and their tests, on today's module;
# and today's agent on that release's module. Needs the project's git history.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=selftests/guest/common.sh
. selftests/guest/common.sh

old=build/released
if [ ! -d $old ]; then
	mkdir -p $old.part
	git archive cf4fccd | tar -x -C $old.part
	mv $old.part $old
fi
make -s -C $old -j"$(nproc)" programs module-6.12

# An upgrade replaces the installed specification. By default, ynl refuses
# attributes that its specification lacks.
cp uapi/packpim.yaml $old/uapi

# An unusable record no longer voids the good one in the same message.
sed -i '/^def test_refused_registers/,/b"last"/s/family=family)), 1)/family=family)), 2)/' \
	$old/selftests/net/registers.py

# Left out: a list of refused requests, some of which have a meaning by now, and the slowest.
selftests/guest/run.sh -f 6.12 env PACKPIM_ONLY='^(?!.*(every_refusal|10000))' \
	$old/selftests/environment.sh build/6.12/packpim.ko sh -ec \
	"cd $old/selftests/net; for name in netlink_api ssm shared_tree registers; do ./\$name.py; done"

said=$(selftests/guest/run.sh -f 6.12 sh -c \
	"insmod $old/build/6.12/packpim.ko; build/agent/packpimd -c /dev/null 2>&1 || true")
[[ $said == *"module is too old: run"* ]] || die "on the old module, the agent said: $said"
echo "ok: today's agent says what to do about the old module"
