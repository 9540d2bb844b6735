#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Fetch what is missing from Debian's packages. Tools are installed, from this
# machine's suite. Kernels and peer routers come from a named suite and are only
# unpacked into the cache, because installing them would change the boot loader
# or start a service.
#
# usage: fetch.sh {build|unit|guest|test|coverage|debug|bench|package|cross}...
#        fetch.sh {6.1|6.12|newest|rt|arm64|powerpc|source|full-source|peers}...
set -euo pipefail
# shellcheck source=selftests/guest/common.sh
. "$(dirname "$0")/common.sh"
# shellcheck source=selftests/guest/suites.sh
. "$(dirname "$0")/suites.sh"
# shellcheck source=selftests/guest/ports.sh
. "$(dirname "$0")/ports.sh"

# The suite whose backports have the newest kernel
STABLE=trixie
LIBRARIES=(libc6-dev libmnl-dev libev-dev libbsd-dev libjson-c-dev libcap-dev libmicrohttpd-dev)

need_debian()
{
	local ID="" VERSION_ID="" PRETTY_NAME="this system"

	# shellcheck source=/dev/null
	. /etc/os-release
	[[ $ID-$VERSION_ID-$(uname -m) = debian-1[23]-x86_64 ]] ||
		die "the demo and the tests need Debian 12 or 13 on amd64, not $PRETTY_NAME" \
			"on $(uname -m). A container will do, since they use no KVM." \
			"To build and install packpim, \"make\" needs only what README.md lists."
}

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

# cached NAME FUNCTION [ARGUMENT...]: an interrupted fetch never looks complete.
cached()
{
	local dir=$CACHE/$1

	[ ! -d "$dir" ] || return 0
	update_lists
	rm -rf "$dir.part"
	mkdir -p "$dir.part"
	("$2" "$dir.part" "${@:3}")
	mv "$dir.part" "$dir"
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
	[ -n "$image" ] || die "the mirror has no Linux $2 with headers"
	# Later kernels come in more packages.
	mapfile -t parts < <(dependencies "$image" '^linux-(base|binary|modules)-[0-9]')
	unpack "$dir" "$image" "$headers" "$(dependencies "$headers" '^linux-headers-')" "${parts[@]}"
	# These programs run here, whatever CPU the kernel is for.
	kbuild=$(dependencies "$headers" '^linux-kbuild-')
	if [[ $3 = *amd64 ]]; then
		unpack "$dir" "$kbuild"
	else
		(unset APT_CONFIG && own_apt deb amd64 "${GUESTS[@]}" && unpack "$dir" "$kbuild")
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

# fetch_guest DIRECTORY SERIES FLAVOUR
fetch_guest()
{
	own_apt deb amd64 "${GUESTS[@]}"
	fetch_kernel "$@"
}

# fetch_newest DIRECTORY: a kernel, and in root/ the compiler and libraries that its headers need
fetch_newest()
{
	local dir=$1 series

	say "making a Debian $STABLE to build in"
	sources deb $STABLE | mmdebstrap --quiet --variant=essential \
		--include=gcc,make,libelf1t64,libdw1t64,libssl3t64 $STABLE "$dir/root" -
	own_apt deb amd64 $STABLE-backports
	series=$(offered '^linux-headers-[0-9].*-amd64$' | sed -nE '1s/[^0-9]*([0-9]+[.][0-9]+).*/\1/p')
	fetch_kernel "$dir" "$series" amd64
}

# fetch_peer DIRECTORY PACKAGE SUITE...: with all its libraries, so that it needs none of ours
fetch_peer()
{
	local dir=$1 libraries

	own_apt deb amd64 "${@:3}"
	mapfile -t libraries < <(dependencies "$2" '^z?lib')
	mapfile -t libraries < <(closure "${libraries[@]}" | grep -E '^z?lib')
	mkdir -p "$dir/usr/lib"
	ln -s usr/lib "$dir/lib"
	unpack "$dir" "$2" "${libraries[@]}"
}

# fetch_source DIRECTORY [PATH...]
fetch_source()
{
	local dir=$1 tree=linux-source-6.12

	shift
	own_apt deb amd64 "${GUESTS[@]}"
	unpack "$dir" $tree
	say "extracting $tree"
	tar -C "$dir" -xf "$dir/usr/src/$tree.tar.xz" --strip-components=1 "${@/#/$tree/}"
	rm -r "${dir:?}/usr/src" "${dir:?}/usr/share"
}

need_debian
mkdir -p "$CACHE"
exec 9>"$CACHE/lock"
flock 9
LISTS=$(mktemp -d)
trap 'rm -rf "$LISTS"' EXIT

for what; do
	case $what in
	build)
		install_tools gcc make "${LIBRARIES[@]}"
		;;
	unit)
		install_tools libcmocka-dev python3
		;;
	guest)
		# The kernels' headers name their compiler, and their objtool needs libelf.
		install_tools qemu-system-x86 busybox-static cpio kmod xz-utils \
			gcc-12 libelf-dev mount iproute2 nftables netbase procps python3
		;;
	test)
		install_tools tshark ethtool wireguard-tools python3-yaml \
			python3-jsonschema libcmocka-dev clang libclang-rt-dev \
			sparse cppcheck clang-tidy shellcheck flake8 perl git rsync \
			mandoc ffmpeg
		;;
	coverage)
		install_tools llvm
		;;
	debug)
		install_tools flex bison bc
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
		cached "kernel-$what" fetch_guest "$what" amd64
		;;
	newest)
		install_tools mmdebstrap
		cached kernel-newest fetch_newest
		;;
	rt)
		cached kernel-rt fetch_guest 6.12 rt-amd64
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
		cached peer-frr fetch_peer frr sid
		cached peer-frr8 fetch_peer frr "${GUESTS[@]}"
		for name in pimd igmpproxy smcroute prometheus keepalived bird2; do
			cached "peer-$name" fetch_peer "$name" "${GUESTS[@]}"
		done
		;;
	*)
		die "fetch.sh: unknown item '$what'"
		;;
	esac
done
