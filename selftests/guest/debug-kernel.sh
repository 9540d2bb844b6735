#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build the kernel of debug.config into the cache, unless it is there already.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
# shellcheck source=selftests/guest/common.sh
. "$here/common.sh"

dir=$CACHE/kernel-debug
cmp -s "$here/debug.config" "$dir/built.config" && exit
"$here/fetch.sh" debug full-source

kernel_make()
{
	make -s -C "$CACHE/full-source" O="$dir/build" -j"$(nproc)" "$@"
}

say "building the debug kernel; this takes 10 to 20 minutes, once"
mkdir -p "$dir/build"
kernel_make KCONFIG_ALLCONFIG="$here/debug.config" allnoconfig
if grep ^CONFIG "$here/debug.config" | grep -vxFf "$dir/build/.config"; then
	die "the kernel did not take the options above"
fi
kernel_make bzImage modules
kernel_make INSTALL_MOD_PATH="$dir" modules_install
cp "$dir/build/arch/x86/boot/bzImage" "$dir/vmlinuz"
cp "$here/debug.config" "$dir/built.config"
