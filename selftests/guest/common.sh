# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts that prepare and run guests.

export CACHE=${PACKPIM_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/packpim}
PATH=$PATH:/usr/sbin:/sbin

say()
{
	echo "packpim: $*" >&2
}

die()
{
	say "$@"
	exit 1
}

as_root()
{
	if [ "$(id -u)" = 0 ]; then
		"$@"
	else
		sudo "$@"
	fi
}
