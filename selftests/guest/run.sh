#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run a command in a QEMU guest that has no network card and sees this
# machine's files, read-only. A hang or any kernel report fails the run.
#
# usage: run.sh [-2 | -s] [-f] [-t SECONDS] [-r ROOT] KERNEL COMMAND...
#   -2  two CPUs that take turns on the instruction clock, instead of one
#   -s  two CPUs that run at once, in real time
#   -f  without CPU mitigations and random addresses, which are slow to emulate
#   -t  time limit on this machine's clock
#   -r  a root file system of its own, whose systemd has a job.service
#
# The kernel arm64 has its own files too, into which the tests are copied.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
# shellcheck source=selftests/guest/common.sh
. "$here/common.sh"

clock=(-icount "shift=0,sleep=off" -rtc clock=vm)
cpus=1 limit=3000 root=/
arguments='console=ttyS0 loglevel=5 panic=-1 oops=panic tsc=reliable no_timer_check'
while getopts 2sft:r: option; do
	case $option in
	2) cpus=2 ;;
	s) cpus=2 clock=(-accel "tcg,thread=multi") ;;
	f) arguments+=' mitigations=off norandmaps' ;;
	t) limit=$OPTARG ;;
	r)
		root=$OPTARG
		arguments+=' first_process=/lib/systemd/systemd systemd.unit=job.service'
		;;
	*) exit 2 ;;
	esac
done
shift $((OPTIND - 1))
kernel=$CACHE/kernel-$1
job=$(mktemp -d)
trap 'rm -rf "$job"' EXIT

files=$root busybox=/bin/busybox
if [ "$1" = arm64 ]; then
	files=$kernel/root busybox=$kernel/root/bin/busybox
	machine=(qemu-system-aarch64 -machine virt -cpu cortex-a57
		-chardev "file,id=console,path=$job/console" -device "pci-serial,chardev=console"
		-chardev "stdio,id=output" -device "pci-serial,chardev=output")
else
	# Under KASAN, interpreting the default machine's ACPI tables takes minutes.
	machine=(qemu-system-x86_64 -machine q35 -serial "file:$job/console" -serial stdio)
fi
shift

make_initramfs()
{
	local tree=$job/initramfs release path name

	release=$(ls "$kernel/lib/modules")
	mkdir -p "$tree/bin" "$tree/modules"
	cp "$busybox" "$tree/bin"
	cp "$here/init" "$tree"
	modprobe -d "$kernel" -S "$release" -a --show-depends \
		virtio_pci 9pnet_virtio 9p overlay |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
		while read -r path; do
			name=$(basename "$path" .xz)
			xz -dcf "$path" >"$tree/modules/$name"
			echo "$name"
		done >"$tree/modules/order"
	(cd "$tree" && find . | cpio --quiet -o -H newc) >"$job/initramfs.cpio"
}

share()
{
	echo "local,path=$2,mount_tag=$1,security_model=none,multidevs=remap${3-}"
}

make_initramfs
cp "$here/main" "$busybox" "$job"
[ "${clock[0]}" != -icount ] || cp "$here/hold_clock.py" "$job"
[ "$root" != / ] || "$here/resident.sh" "$files" >"$job/resident"
{
	[ "$root" != / ] || printf 'export PACKPIM_CACHE=%q; cd %q\n' "$CACHE" "$PWD"
	echo "[ \$(nproc) = $cpus ] || { echo a CPU of the guest is missing; exit 1; }"
	printf '%q ' "$@"
} >"$job/command"

timeout --foreground "$limit" "${machine[@]}" -smp $cpus "${clock[@]}" -m 4G \
	-nodefaults -nic none -display none -no-reboot \
	-kernel "$kernel/vmlinuz" -initrd "$job/initramfs.cpio" \
	-append "$arguments" \
	-virtfs "$(share root "$files" ,readonly=on)" \
	-virtfs "$(share modules "$kernel/lib/modules" ,readonly=on)" \
	-virtfs "$(share job "$job")" </dev/null || say "QEMU failed or took over $limit s"

reports='WARNING:|BUG:|Oops|Call Trace|UBSAN:|Kernel panic|unreferenced object'
reports+='|unregister_netdevice: waiting'
if [ ! -s "$job/status" ] || grep -Eq "$reports" "$job/console"; then
	tail -n 300 "$job/console" >&2
	# The first reports again, where a summary of the last lines finds them.
	grep -E -m 4 "$reports" "$job/console" >&2 || true
	die "the guest hung, or its kernel reported a fault"
fi
exit "$(cat "$job/status")"
