#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# List what tests open again and again, for a guest to copy into its memory.
# Each open of a shared file waits for this machine. The instruction clock
# takes that wait for idle time, and may skip minutes of it.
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
	mkdir prlimit chrt head)
programs+=("$top"/build/{,released/build/}*/{packpimd,packpimctl,traffic}
	"$CACHE"/peers/usr/{sbin/pimd,lib/frr/{zebra,pimd,ospfd,ospf6d,bfdd}}
	"$CACHE"/keepalived/usr/sbin/keepalived "$CACHE"/bird/usr/sbin/bird
	"$CACHE"/igmpproxy/usr/sbin/igmpproxy "$CACHE"/smcroute/usr/sbin/smcrouted
	/usr/lib/*/libmicrohttpd.so.12)
libraries=$(printf '%s:' "$CACHE"/{peers,keepalived,bird}/{,usr/}lib/x86_64-linux-gnu{,/frr})

{
	printf '%s\n' "${programs[@]}" "$top"/build/*/packpim.ko /{bin,sbin,lib,lib64} \
		/etc/{ld.so.cache,nsswitch.conf,passwd,group,protocols,services,localtime} \
		/etc/iproute2/{*,*/*} /usr/lib/locale/C.utf8/{*,*/*}
	LD_LIBRARY_PATH=${libraries%:} ldd "${programs[@]}" 2>/dev/null |
		grep -oP '/\S+(?= \(0x)' || true
	# The current FRR has a loader and libraries of its own.
	own=$CACHE/frr10/usr/lib/x86_64-linux-gnu
	for daemon in "$CACHE"/frr10/usr/lib/frr/{mgmtd,zebra,pimd}; do
		[ -e "$daemon" ] || continue
		printf '%s\n' "$daemon" "$CACHE"/frr10/usr/share/yang/modules/libyang/*
		"$own"/ld-linux-x86-64.so.2 --library-path "$own:$own/frr" --list "$daemon" |
			grep -oP '/\S+(?= \(0x)'
	done
} | sort -u | follow
