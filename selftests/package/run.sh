#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build the Debian packages of each release and of the last commit, and try them and
# "make install" in a guest: a fresh Debian of this machine's suite, under systemd,
# which cannot see this checkout.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
# shellcheck source=selftests/guest/common.sh
. "$here/../guest/common.sh"
# shellcheck source=selftests/guest/suites.sh
. "$here/../guest/suites.sh"
[ "$(id -u)" = 0 ] || die "making the guest's file system needs root"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# build_packages DIRECTORY COMMIT
build_packages()
{
	# --no-local, or a checkout that borrows objects would leave the guest without them.
	git clone -q --no-local "$here/../.." "$1/packpim"
	git -C "$1/packpim" reset -q --hard "$2"
	(cd "$1/packpim" && MAKEFLAGS='' dpkg-buildpackage --no-sign >"$work/log" 2>&1) ||
		die "the packages do not build: $(tail -n 30 "$work/log")"
}

build_packages "$work/0.1" cf4fccd
build_packages "$work/0.2" 8aa403a
build_packages "$work" HEAD
lintian --allow-root --fail-on error,warning "$work"/*.changes

release=$(ls "$CACHE/kernel-6.1/lib/modules")
newer=$(ls "$CACHE/kernel-6.12/lib/modules")
# shellcheck source=/dev/null
suite=$(. /etc/os-release && echo "$VERSION_CODENAME")
root=$CACHE/root-$suite-$release-$newer
if [ ! -d "$root" ]; then
	say "making a file system of $suite in $root"
	rm -rf "$root.part"
	sources deb "$suite" "$suite-security" "${GUESTS[@]}" | sort -u |
		mmdebstrap --quiet --variant=apt \
			--include="linux-headers-amd64,linux-headers-$release,linux-headers-$newer" \
			--include=systemd,dkms,iproute2,procps,git,python3,gcc,make,libc6-dev,libmnl-dev \
			--include=libev-dev,libbsd-dev,libjson-c-dev,libcap-dev,libmicrohttpd-dev \
			"$suite" "$root.part" -
	mv "$root.part" "$root"
fi

rm -rf "${root:?}/srv"
for version in 0.1 0.2; do
	mkdir -p "$root/srv/$version"
	cp "$work/$version"/*.deb "$root/srv/$version"
done
cp "$work"/*.deb "$here"/{inside.sh,probe.py} "$root/srv"

# dkms_build PACKAGES KERNEL: a minute here, and a quarter of an hour in the guest
dkms_build()
{
	local deb=("$1"/packpim-dkms_*.deb) version

	version=$(dpkg-deb -f "${deb[0]}" Version)
	dpkg -x "${deb[0]}" "$root/srv/source"
	# shellcheck disable=SC2016 # for the inner shell
	unshare -m sh -ec 'mount -t proc proc "$0/proc"; exec chroot "$0" "$@"' "$root" \
		dkms build "packpim/$version" -k "$2" --dkmstree /srv/dkms \
		--sourcetree /srv/source/usr/src --kernelsourcedir "/usr/src/linux-headers-$2"
}

mkdir "$root/srv/dkms"
dkms_build "$work/0.1" "$release"
dkms_build "$work/0.2" "$release"
for headers in "$root"/usr/src/linux-headers-*-amd64; do
	dkms_build "$work" "${headers##*/linux-headers-}"
	echo "ok: DKMS builds the module for ${headers##*/linux-headers-}"
done
git clone -q --bare "$work/packpim" "$root/srv/packpim.git"
cp "$here/job.service" "$root/etc/systemd/system"
"$here/../guest/run.sh" -s -f -r "$root" 6.1 /srv/inside.sh
