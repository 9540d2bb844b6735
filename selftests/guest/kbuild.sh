#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build the module for a guest's kernel.
#
# usage: kbuild.sh KERNEL DIRECTORY [MAKE-ARGUMENT...]
set -euo pipefail
# shellcheck source=selftests/guest/common.sh
. "$(dirname "$0")/common.sh"

kernel=$CACHE/kernel-$1
build=(make -s -C "$kernel/build" M="$2" CONFIG_DEBUG_INFO_BTF_MODULES= "${@:3}" modules)
[ "$1" = newest ] || exec "${build[@]}"

# Its headers need a later Debian's compiler and libraries. That sees our files where they are.
# shellcheck disable=SC2016 # the inner shell expands these
as_root unshare --mount bash -ec '
	for dir in /proc /dev "$2" "$3"; do
		mkdir -p "$1$dir"
		mount --rbind "$dir" "$1$dir"
	done
	MAKEFLAGS= exec chroot --userspec="$4" "$1" "${@:5}"' - "$kernel/root" "$kernel/" "$PWD" \
	"$(id -u):$(id -g)" "${build[@]}"
