#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Upgrades each release, installs packpim both ways, and routes multicast with each.
set -euo pipefail
trap 'journalctl --no-pager -n 30 -u packpim; echo "not ok: line $LINENO"' ERR

add_host()
{
	ip netns add "$1"
	ip link add "$1" up type veth peer name eth0 netns "$1"
	ip address add "10.0.$2.1/24" dev "$1"
	ip address add "fd00:$2::1/64" dev "$1" nodad
	ip -n "$1" link set eth0 up
	ip -n "$1" address add "10.0.$2.2/24" dev eth0
	ip -n "$1" address add "fd00:$2::2/64" dev eth0 nodad
	ip -n "$1" route add default via "10.0.$2.1"
}

routes_multicast()
{
	local flow

	for flow in "10.0.1.2 232.1.1.1" "fd00:1::2 ff3e::1"; do
		# shellcheck disable=SC2086 # two words
		ip netns exec sender /srv/probe.py send $flow &
		# shellcheck disable=SC2086
		ip netns exec receiver /srv/probe.py receive $flow
		kill $!
	done
}

wait_for_agent()
{
	for _ in $(seq 100); do
		packpimctl >/dev/null 2>&1 && return
		sleep 0.2
	done
	false
}

# count_loss COMMAND: sets lost_ms
count_loss()
{
	local flow="10.0.1.2 232.1.1.1" sender

	# shellcheck disable=SC2086 # two words
	ip netns exec sender /srv/probe.py send $flow &
	sender=$!
	# shellcheck disable=SC2086
	lost_ms=$(ip netns exec receiver /srv/probe.py count $flow "nsenter -t 1 -n sh -c '$1'")
	kill $sender
	wait_for_agent
}

configure_and_route()
{
	printf 'interface sender\ninterface receiver\n' >>/etc/packpim.conf
	systemctl reload packpim
	routes_multicast
}

add_host sender 1
add_host receiver 2
ln -sfn "/usr/src/linux-headers-$(uname -r)" "/lib/modules/$(uname -r)/build"
# DKMS has built these outside, with this file system's compiler and headers.
cat >/etc/dkms/packpim.conf <<-'END'
	MAKE[0]="cp /srv/dkms/packpim/$PACKAGE_VERSION/$kernelver/*/module/packpim.ko ."
	CLEAN=true
END
echo 1..5

# upgrade VERSION: sets lost_ms
upgrade()
{
	dpkg -i "/srv/$1"/packpim{,-dkms}_*.deb
	configure_and_route
	cp /etc/packpim.conf /run/released.conf
	count_loss "dpkg -i /srv/packpim_*.deb /srv/packpim-dkms_*.deb"
	cmp /etc/packpim.conf /run/released.conf
	[ -e "/srv/packpim_$(cat /sys/module/packpim/version)_amd64.deb" ]
	routes_multicast
	echo "# the upgrade from $1 loses $lost_ms ms"
	dpkg --purge packpim
	rmmod packpim
}

upgrade 0.1
upgrade 0.2
[ "$lost_ms" = 0 ]
echo "ok 1 each release upgrades with its configuration, and 0.2 with no loss"

dpkg -i /srv/packpim_*.deb
systemctl is-active packpim
configure_and_route
echo "ok 2 a new installation routes multicast"

systemctl kill -s KILL packpim
routes_multicast
wait_for_agent
for how in "systemctl restart packpim" "dpkg -i /srv/packpim_*.deb" \
	"packpimctl unhook && modprobe -r packpim && modprobe packpim"; do
	count_loss "$how"
	[ "$lost_ms" = 0 ]
done
hung=$(systemctl show -P MainPID packpim)
count_loss "kill -STOP $hung; sleep 30"
[ "$lost_ms" = 0 ]
[ "$(systemctl show -P MainPID packpim)" != "$hung" ]
echo "ok 3 the unit restarts after a crash or a hang, and a restart or an upgrade loses nothing"

echo nonsense >>/etc/packpim.conf
if systemctl reload packpim; then
	false
fi
routes_multicast
dpkg --purge packpim packpim-dkms
rmmod packpim
echo "ok 4 a bad reload fails and harms nothing, and the packages come off"

git clone -q file:///srv/packpim.git /root/packpim
cd /root/packpim
make -s -j2 CFLAGS=-O0 >/dev/null
make -s install CFLAGS=-O0
systemctl daemon-reload
systemctl enable --now packpim
PATH=$PATH:/usr/local/sbin
configure_and_route
packpimctl
systemctl disable --now packpim
make -s uninstall
[ -z "$(find /usr/local /lib/modules/*/updates -name '*packpim*')" ]
echo "ok 5 make install routes multicast, and make uninstall leaves nothing"
