#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# List what tests open again and again, for a guest to copy into its memory.
# Each open of a shared file waits for this machine, and so depends on its load.
#
# usage: resident.sh ROOT
set -euo pipefail
shopt -s nullglob
top=$(realpath "$(dirname "$0")/../..")
# shellcheck source=selftests/guest/common.sh
. "$top/selftests/guest/common.sh"

# A root of the guest's own is small enough to take all its programs and libraries.
if [ "$1" != / ]; then
	cd "$1"
	find {.,./usr}/{bin,sbin} ./etc ./lib/ld-* {.,./usr}/lib/*-linux-gnu/*.so* ".$top/build" \
		! -type d | cut -c2-
	exit
fi

# A path, and the chain of symbolic links behind it
follow()
{
	local path

	while read -r path; do
		while [ -L "$path" ]; do
			echo "$path"
			path=$(cd -P "${path%/*}/" && realpath -s "$(readlink "$path")")
		done
		echo "$path"
	done
}

mapfile -t programs < <(type -P ip bridge tc nft ethtool wg sh insmod rmmod unshare mount \
	env mkdir prlimit chrt head)
programs+=("$top"/build/{,released/*/build/}*/{packpimd,packpimctl,traffic}
	/usr/lib/*/libmicrohttpd.so.12)

{
	printf '%s\n' "${programs[@]}" "$top"/build/*/packpim.ko /{bin,sbin,lib,lib64} \
		/etc/{ld.so.cache,nsswitch.conf,passwd,group,protocols,services,localtime} \
		/etc/iproute2/{*,*/*} /usr/lib/locale/C.utf8/{*,*/*}
	ldd "${programs[@]}" 2>/dev/null | grep -oP '/\S+(?= \(0x)' || true
	printf '%s\n' "$CACHE"/peer-frr/usr/share/yang/modules/libyang/*
	# Each peer has a loader and libraries of its own.
	for daemon in "$CACHE"/peer-frr/usr/lib/frr/{mgmtd,zebra,pimd,pim6d,ospfd,ospf6d,bfdd} \
		"$CACHE"/peer-frr8/usr/lib/frr/{zebra,pimd} \
		"$CACHE"/peer-*/usr/sbin/{pimd,keepalived,bird,igmpproxy,smcrouted}; do
		[ -e "$daemon" ] || continue
		own=${daemon%/usr/*}/usr/lib/x86_64-linux-gnu
		echo "$daemon"
		"$own"/ld-linux-x86-64.so.2 --library-path "$own:$own/frr" --list "$daemon" |
			grep -oP '/\S+(?= \(0x)'
	done
} | sort -u | follow
