# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The part of fetch.sh for other CPUs

# fetch_arm64 DIRECTORY: a kernel, and in root/ the guest's files and the compiler's libraries
fetch_arm64()
{
	local dir=$1 packages

	own_apt deb arm64 "${GUESTS[@]}"
	fetch_kernel "$dir" 6.12 arm64
	mapfile -t packages < <(closure bash dash coreutils findutils grep util-linux mount procps \
		kmod busybox-static iproute2 nftables netbase python3 python3-yaml \
		python3-jsonschema "${LIBRARIES[@]}")
	mkdir -p "$dir"/root/{dev,proc,run,sys,tmp}
	unpack "$dir/root" "${packages[@]}"
	ln -s ../usr/lib/modules "$dir/root/lib"
	# The linker would follow absolute links out of the tree.
	find "$dir/root/usr/lib" -name '*.so' -lname '/*' -printf '%l %p\n' |
		while read -r target link; do
			ln -sfr "$dir/root$target" "$link"
		done
}

# fetch_powerpc DIRECTORY: Debian has no big-endian 32-bit port, so the libraries are built.
fetch_powerpc()
{
	local dir=$1 cc=powerpc-linux-gnu-gcc name

	own_apt deb-src amd64 "${GUESTS[@]}"
	cd "$(mktemp -d -p "$LISTS")" || exit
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
}
