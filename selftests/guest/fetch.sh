#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Fetch what is missing from Debian's packages. Tools are installed. Kernels
# and peer routers are only unpacked into the cache, because installing them
# would change the boot loader or start a service.
#
# usage: fetch.sh {build|unit|guest|test|coverage|debug|bench|package|cross}...
#        fetch.sh {6.1|6.12|newest|rt|arm64|powerpc|source|full-source|peers|bird}...
set -euo pipefail
# shellcheck source=selftests/guest/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=selftests/guest/foreign.sh
. "$(dirname "$0")/foreign.sh"

update_lists()
{
	[ -z "${updated-}" ] || return 0
	say "updating the package lists"
	as_root apt-get -qq update || say "some lists are stale; trying anyway"
	updated=1
}

install_tools()
{
	local package missing=()

	for package; do
		[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" \
			2>/dev/null)" = installed ] || missing+=("$package")
	done
	[ ${#missing[@]} -gt 0 ] || return 0
	update_lists
	say "installing ${missing[*]}"
	as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -q install -y --no-install-recommends "${missing[@]}" >&2
}

# dependencies PACKAGE PATTERN
dependencies()
{
	apt-cache depends "$1" | awk -v want="$2" '$1 ~ /Depends:/ && $2 ~ want { print $2 }'
}

# unpack DIRECTORY PACKAGE...
unpack()
{
	local into=$1 deb

	shift
	say "unpacking $* into ${into%.part}"
	(cd "$into" && apt-get -q -o APT::Sandbox::User=root download "$@" >&2)
	for deb in "$into"/*.deb; do
		dpkg -x "$deb" "$into"
		rm "$deb"
	done
}

# cached NAME FUNCTION [ARGUMENT]: an interrupted fetch never looks complete.
cached()
{
	local dir=$CACHE/$1

	[ ! -d "$dir" ] || return 0
	update_lists
	rm -rf "$dir.part"
	mkdir -p "$dir.part"
	"$2" "$dir.part" "${@:3}"
	mv "$dir.part" "$dir"
}

# offered PATTERN: newest first
offered()
{
	apt-cache search --names-only "$1" | cut -d' ' -f1 | sort -rV
}

# fetch_kernel DIRECTORY SERIES FLAVOUR: leaves vmlinuz, lib/modules and build,
# as debug-kernel.sh does. It goes by the headers and not by the metapackage,
# whose signed image can be days behind them.
fetch_kernel()
{
	local dir=$1 image="" release headers kbuild parts

	for headers in $(offered "^linux-headers-${2/./[.]}[.][-+.0-9]+(deb[0-9]+)?-$3$"); do
		release=${headers#linux-headers-}
		image=$(offered "^linux-image-${release/+/[+]}(-unsigned)?$" | tail -n 1)
		[ -z "$image" ] || break
	done
	[ -n "$image" ] || die "apt has no Linux $2 with headers; Debian 12 with security updates has it"
	# Later kernels come in more packages.
	mapfile -t parts < <(dependencies "$image" '^linux-(base|binary|modules)-[0-9]')
	unpack "$dir" "$image" "$headers" "$(dependencies "$headers" '^linux-headers-')" "${parts[@]}"
	# These programs run here, whatever CPU the kernel is for.
	kbuild=$(dependencies "$headers" '^linux-kbuild-')
	if [[ $3 = *amd64 ]]; then
		unpack "$dir" "$kbuild"
	else
		(unset APT_CONFIG && unpack "$dir" "$kbuild")
	fi

	if [ -d "$dir/usr/lib/modules" ]; then
		mkdir -p "$dir/lib/modules"
		cp -al "$dir/usr/lib/modules/." "$dir/lib/modules"
	fi
	depmod -b "$dir" "$release"
	sed -i -E "s|([ =])/usr/src/|\1${dir%.part}/usr/src/|" "$dir/usr/src/$headers/Makefile"
	ln -s "usr/src/$headers" "$dir/build"
	ln -sr "$(find "$dir" -path "$dir/root" -prune -o -type f -name 'vmlinuz*' -print -quit)" \
		"$dir/vmlinuz"
}

# fetch_source DIRECTORY [PATH...]
fetch_source()
{
	local dir=$1 tree=linux-source-6.12

	shift
	unpack "$dir" $tree
	say "extracting $tree"
	tar -C "$dir" -xf "$dir/usr/src/$tree.tar.xz" --strip-components=1 "${@/#/$tree/}"
	rm -r "${dir:?}/usr/src" "${dir:?}/usr/share"
}

mkdir -p "$CACHE"
exec 9>"$CACHE/lock"
flock 9

for what; do
	case $what in
	build)
		install_tools gcc make libc6-dev libmnl-dev libev-dev \
			libbsd-dev libjson-c-dev libcap-dev libmicrohttpd-dev
		;;
	unit)
		install_tools libcmocka-dev python3
		;;
	guest)
		install_tools qemu-system-x86 busybox-static cpio kmod xz-utils \
			libelf1 iproute2 nftables procps python3
		;;
	test)
		install_tools tshark ethtool wireguard-tools python3-yaml \
			python3-jsonschema libcmocka-dev clang libclang-rt-14-dev \
			sparse cppcheck clang-tidy shellcheck flake8 perl git rsync \
			mandoc ffmpeg libc-ares2 libpcre2-8-0
		;;
	coverage)
		install_tools llvm
		;;
	debug)
		install_tools flex bison bc libelf-dev
		;;
	bench)
		install_tools linux-perf python3-matplotlib
		;;
	package)
		install_tools build-essential debhelper dh-dkms lintian fakeroot mmdebstrap git
		;;
	cross)
		install_tools qemu-system-arm gcc-aarch64-linux-gnu qemu-user gcc-powerpc-linux-gnu \
			libc6-dev-powerpc-cross cmake dpkg-dev rsync
		;;
	6.1 | 6.12)
		cached "kernel-$what" fetch_kernel "$what" amd64
		;;
	newest)
		install_tools mmdebstrap
		cached kernel-newest fetch_newest
		;;
	rt)
		cached kernel-rt fetch_kernel 6.12 rt-amd64
		;;
	arm64)
		cached kernel-arm64 fetch_arm64
		;;
	powerpc)
		cached powerpc fetch_powerpc
		;;
	source)
		cached source fetch_source scripts tools/testing/selftests \
			tools/net/ynl Documentation/netlink
		;;
	full-source)
		cached full-source fetch_source
		;;
	peers)
		cached peers unpack frr libyang2 pimd
		cached frr10 fetch_current_frr
		cached igmpproxy unpack igmpproxy
		cached smcroute unpack smcroute
		cached prometheus unpack prometheus
		cached keepalived unpack keepalived libglib2.0-0 libnftnl11 libnl-3-200 \
			libnl-genl-3-200 libsnmp40 libssl3 libsystemd0 libsensors5 libpci3 libwrap0
		;;
	bird)
		cached bird unpack bird2 libssh-gcrypt-4
		;;
	*)
		die "fetch.sh: unknown item '$what'"
		;;
	esac
done
