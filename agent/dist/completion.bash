# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

_packpimctl()
{
	local word previous='' words=() choices=

	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ $word = [-=]* || $previous = --vrf ]] || words+=("$word")
		[ "$word" = = ] || previous=$word
	done
	[ "$previous" != --vrf ] || words=(--vrf)
	case "${#words[@]} ${words[*]}" in
	"0 ")
		choices="show top why trace monitor reload confirm drain undrain unhook clear debug import"
		choices+=" --json --all --confirm --prometheus --vrf --help --version"
		;;
	"1 --vrf") choices=$(ip -br link show type vrf | grep -o '^[[:alnum:]._-]*') ;;
	"1 show")
		choices="interfaces neighbors groups routes asserts registers sources counters"
		choices+=" rp bsr auto-rp df msdp proxy flows problems rpf config metrics"
		;;
	"2 show msdp" | "2 show problems" | "2 show config" | "2 show metrics" | *" show rpf"*) ;;
	"1 import")
		mapfile -t COMPREPLY < <(compgen -f -- "${COMP_WORDS[COMP_CWORD]}")
		compopt -o filenames 2>/dev/null
		return
		;;
	"2 import "*) choices="frr pimd smcroute igmpproxy" ;;
	"1 clear") choices="counters groups" ;;
	"2 clear groups") choices=interface ;;
	"1 reload") choices=--confirm ;;
	*" state") choices="active idle silent losing" ;;
	*" sort") choices="packets bytes packet-rate bit-rate idle up-time lost reordered jitter-ms" ;;
	"1 debug") choices="all assert bsr join membership pfm register route" ;;
	"2 debug "*) choices="on off" ;;
	*" interface") choices=$(basename -a /sys/class/net/* | grep -x '[[:alnum:]._-]*') ;;
	"2 show counters" | "2 show interfaces" | "2 show neighbors")
		[ "${words[1]}" = counters ] || choices=interface
		;;
	*" group" | *" source" | *" limit") ;;
	*" show flows"* | *" top"*) choices="interface group source state sort limit" ;;
	"2 show rp") choices=group ;;
	"2 show bsr" | "2 show auto-rp" | "4 show rp "*) ;;
	[246]" show "*) choices="interface group source" ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "${COMP_WORDS[COMP_CWORD]}")
}

complete -F _packpimctl packpimctl
