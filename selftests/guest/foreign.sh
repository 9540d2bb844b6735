# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The part of fetch.sh for other CPUs and suites. It leaves this machine's apt as it is.

# The suite whose backports have the newest kernel
STABLE=trixie

# sources {deb|deb-src} [SUITE...]: lines for this machine's mirrors, by default of its own suites
sources()
{
	local kind=$1 suite

	shift
	if [ $# = 0 ]; then
		apt-get indextargets --format "$kind \$(REPO_URI) \$(RELEASE) main" 'Origin: Debian'
	fi | sort -u
	for suite; do
		apt-get indextargets --format "$kind \$(REPO_URI) $suite main" 'Label: Debian' |
			sed -n 1p
	done
}

# own_apt DIRECTORY {deb|deb-src} ARCHITECTURE [SUITE...]: points apt, in this shell, at lists of its own.
own_apt()
{
	local state=$1/apt

	mkdir -p "$state"/{lists,archives}/partial
	sources "$2" "${@:4}" >"$state/sources.list"
	: >"$state/status"
	cat >"$state/config" <<-END
		APT::Architecture "$3";
		APT::Architectures { "$3"; };
		APT::Sandbox::User "root";
		Dir::Cache "$state";
		Dir::State "$state";
		Dir::State::status "$state/status";
		Dir::Etc::SourceList "$state/sources.list";
		Dir::Etc::SourceParts "$state/none";
	END
	export APT_CONFIG=$state/config
	apt-get -qq update
}

# fetch_arm64 DIRECTORY: a kernel, and in root/ the guest's files and the compiler's libraries
fetch_arm64()
(
	local dir=$1 deb

	own_apt "$dir" deb arm64
	fetch_kernel "$dir" 6.12 arm64
	apt-get -qq install -y --download-only --no-install-recommends bash dash coreutils \
		findutils grep util-linux mount procps kmod busybox-static iproute2 nftables netbase \
		python3 python3-yaml python3-jsonschema libc6-dev libmnl-dev libev-dev libbsd-dev \
		libjson-c-dev libcap-dev
	say "unpacking a Debian 12 for arm64"
	mkdir -p "$dir"/root/{dev,proc,run,sys,tmp}
	for deb in "$dir"/apt/archives/*.deb; do
		dpkg -x "$deb" "$dir/root"
	done
	ln -s ../usr/lib/modules "$dir/root/lib"
	# The linker would follow absolute links out of the tree.
	find "$dir/root/usr/lib" -name '*.so' -lname '/*' -printf '%l %p\n' |
		while read -r target link; do
			ln -sfr "$dir/root$target" "$link"
		done
	rm -r "$dir/apt"
)

# fetch_newest DIRECTORY: a kernel, and in root/ the compiler and libraries that its headers need
fetch_newest()
(
	local dir=$1 series

	say "making a Debian $STABLE to build in"
	sources deb $STABLE | mmdebstrap --quiet --variant=essential \
		--include=gcc,make,libelf1t64,libdw1t64,libssl3t64 $STABLE "$dir/root" -
	own_apt "$dir" deb amd64 $STABLE-backports
	series=$(offered '^linux-headers-[0-9].*-amd64$' | sed -nE '1s/[^0-9]*([0-9]+[.][0-9]+).*/\1/p')
	fetch_kernel "$dir" "$series" amd64
	rm -r "$dir/apt"
)

# fetch_current_frr DIRECTORY: sid's, with all its libraries, since it needs a later libc than ours
fetch_current_frr()
(
	local dir=$1 libraries deb

	own_apt "$dir" deb amd64 sid
	mapfile -t libraries < <(dependencies frr '^lib')
	apt-get -qq install -y --download-only --no-install-recommends "${libraries[@]}"
	for deb in "$dir"/apt/archives/lib*.deb "$dir"/apt/archives/zlib*.deb; do
		[ ! -e "$deb" ] || dpkg -x "$deb" "$dir"
	done
	unpack "$dir" frr
	rm -r "$dir/apt"
)

# fetch_powerpc DIRECTORY: Debian has no big-endian 32-bit port, so the libraries are built.
fetch_powerpc()
(
	local dir=$1 cc=powerpc-linux-gnu-gcc name

	own_apt "$dir" deb-src "$(dpkg --print-architecture)"
	cd "$dir/apt" || exit
	say "building cmocka, json-c and libbsd for powerpc"
	apt-get -qq source cmocka json-c libbsd >&2
	for name in cmocka json-c; do
		cmake --no-warn-unused-cli -Wno-deprecated -S "$name"-*/ -B "$name" \
			-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_C_COMPILER=$cc -DCMAKE_INSTALL_PREFIX="$dir" \
			-DCMAKE_INSTALL_LIBDIR=lib -DBUILD_SHARED_LIBS=OFF -DBUILD_TESTING=OFF \
			-DWITH_EXAMPLES=OFF -DWITH_STATIC_LIB=ON
		make -s -C "$name" -j"$(nproc)" install
	done >/dev/null
	rm "$dir"/lib/libcmocka.so*
	mv "$dir/lib/libcmocka-static.a" "$dir/lib/libcmocka.a"
	cp -r libbsd-*/include/bsd "$dir/include"
	$cc -O2 -c libbsd-*/src/strlc{at,py}.c
	ar rc "$dir/lib/libbsd.a" strlc{at,py}.o
	rm -r "$dir/apt"
)
