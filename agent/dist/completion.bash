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
		choices="show why monitor reload drain undrain unhook clear debug"
		choices+=" --json --prometheus --vrf --help --version"
		;;
	"1 --vrf") choices=$(ip -br link show type vrf | grep -o '^[[:alnum:]._-]*') ;;
	"1 show")
		choices="interfaces neighbors groups routes asserts registers sources counters"
		choices+=" rp bsr msdp proxy"
		;;
	"2 show msdp") ;;
	"1 clear") choices=counters ;;
	"1 debug") choices="all assert bsr join membership pfm register route" ;;
	"2 debug "*) choices="on off" ;;
	*" show "*" interface") choices=$(basename -a /sys/class/net/* | grep -x '[[:alnum:]._-]*') ;;
	"2 show counters" | "2 show interfaces" | "2 show neighbors")
		[ "${words[1]}" = counters ] || choices=interface
		;;
	"2 show rp") choices=group ;;
	"2 show bsr" | "4 show rp "*) ;;
	[246]" show "*) choices="interface group source" ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "${COMP_WORDS[COMP_CWORD]}")
}

complete -F _packpimctl packpimctl
