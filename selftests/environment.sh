#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run a command with what the tests need to find the build. Needs root, on a
# machine that can load the module.
#
# usage: environment.sh MODULE COMMAND...
set -euo pipefail
top=$(realpath "$(dirname "$0")/..")
# shellcheck source=selftests/guest/common.sh
. "$top/selftests/guest/common.sh"

PACKPIM_MODULE=$(realpath "$1")
export PACKPIM_MODULE
export PACKPIM_CACHE=$CACHE
export PACKPIM_PROGRAMS=${PACKPIM_PROGRAMS:-$top/build/agent}
export PACKPIM_TRAFFIC=$top/build/selftests/traffic
export KSELFTEST=$CACHE/source/tools/testing/selftests
export PYTHONPATH=$KSELFTEST/kselftest:$top/selftests/net
shift
exec "$@"
