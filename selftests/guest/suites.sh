# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Packages of a named Debian suite, from this machine's mirrors. Its own apt stays as it is.

# The kernels 6.1 and 6.12, and most peers
# shellcheck disable=SC2034 # for those who read this file in
GUESTS=(bookworm bookworm-updates bookworm-security)

# sources {deb|deb-src} SUITE...
sources()
{
	local kind=$1 suite label

	shift
	for suite; do
		[[ $suite = *-security ]] && label=Debian-Security || label=Debian
		apt-get indextargets --format "$kind \$(REPO_URI) $suite main" "Label: $label" |
			sed -n 1p | grep . || die "apt needs a source of $label, to fetch $suite from"
	done
}

# own_apt {deb|deb-src} ARCHITECTURE SUITE...: points apt, in this shell, at lists under $LISTS.
own_apt()
{
	local state=$LISTS/$1-$2-$3

	if [ -d "$state" ]; then
		export APT_CONFIG=$state/config
		return
	fi
	mkdir -p "$state"/{lists,archives}/partial
	sources "$1" "${@:3}" >"$state/sources.list"
	: >"$state/status"
	cat >"$state/config" <<-END
		APT::Architecture "$2";
		APT::Architectures { "$2"; };
		APT::Sandbox::User "root";
		Dir::Cache "$state";
		Dir::State "$state";
		Dir::State::status "$state/status";
		Dir::Etc::SourceList "$state/sources.list";
		Dir::Etc::SourceParts "$state/none";
	END
	export APT_CONFIG=$state/config
	apt-get -qq --error-on=any update
}

# offered PATTERN: newest first
offered()
{
	apt-cache search --names-only "$1" | cut -d' ' -f1 | sort -rV
}

# dependencies PACKAGE PATTERN
dependencies()
{
	apt-cache depends "$1" | awk -v want="$2" '$1 ~ /Depends:/ && $2 ~ want { print $2 }'
}

# closure PACKAGE...: all that a system with nothing on it would need for them
closure()
{
	apt-get -s install --no-install-recommends "$@" | awk '$1 == "Inst" { print $2 }'
}

# unpack DIRECTORY PACKAGE...
unpack()
{
	local into=$1 deb

	shift
	say "unpacking $1 into ${into%.part}"
	(cd "$into" && apt-get -qq download "$@" >&2)
	for deb in "$into"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$into"
		rm "$deb"
	done
}
