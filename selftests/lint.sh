#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Every linter, in TAP. Any output of one is a failure.
set -uo pipefail
cd "$(dirname "$0")/.." || exit
# shellcheck source=selftests/guest/common.sh
. selftests/guest/common.sh

count=0 status=0

check()
{
	local output

	count=$((count + 1))
	if output=$("${@:2}" 2>&1) && [ -z "$output" ]; then
		echo "ok $count $1"
	else
		echo "# ${output//$'\n'/$'\n# '}"
		echo "not ok $count $1"
		status=1
	fi
}

files()
{
	find kmod uapi agent selftests docs "$@" | sort
}

# kernel_checks KERNEL: the module with W=1 and sparse, built afresh
# shellcheck disable=SC2317 # called through check
kernel_checks()
{
	local dir result

	dir=$(mktemp -d)
	cp -r Kbuild uapi "$dir"
	cp --parents kmod/*.[ch] kmod/*/*.[ch] "$dir"
	MAKEFLAGS='' make -s -C "$CACHE/kernel-$1/build" M="$dir" W=1 C=1 \
		CONFIG_DEBUG_INFO_BTF_MODULES= modules
	result=$?
	rm -r "$dir"
	return "$result"
}

# shellcheck disable=SC2317 # called through check
tidy()
{
	local output

	output=$(printf '%s\n' "${user_files[@]}" | grep '\.c$' | xargs -P "$(nproc)" -I{} \
		clang-tidy --quiet {} -- -std=gnu11 -D_GNU_SOURCE -iquote . -iquote agent 2>&1) ||
		echo "$output"
}

mapfile -t c_files < <(files -name '*.[ch]')
mapfile -t kernel_files < <(printf '%s\n' "${c_files[@]}" | grep -E '^(kmod|uapi)/')
mapfile -t user_files < <(printf '%s\n' "${c_files[@]}" | grep -vE '^(kmod|uapi)/')
mapfile -t scripts < <(files -name '*.sh' -o -name '*.bash')
checkpatch=("$CACHE/source/scripts/checkpatch.pl" --no-tree --no-summary --quiet --terse --show-types --file)

# In user space, the advice to use the kernel's own helpers and types cannot be followed,
# the fields that libbsd's macros declare are taken for statements, and two nested loops for a value.
kernel_only=NEW_TYPEDEFS,PREFER_DEFINED_ATTRIBUTE_MACRO,STRLCPY,ARRAY_SIZE,PREFER_FALLTHROUGH

check "checkpatch on the module" "${checkpatch[@]}" --strict \
	--ignore LINUX_VERSION_CODE,CONSTANT_COMPARISON,MACRO_ARG_REUSE "${kernel_files[@]}"
check "checkpatch on all else" "${checkpatch[@]}" --ignore "$kernel_only,LINE_SPACING,COMPLEX_MACRO" \
	"${user_files[@]}"
check "sparse and W=1 on 6.1" kernel_checks 6.1
check "sparse and W=1 on 6.12" kernel_checks 6.12
check "cppcheck on the module" cppcheck --quiet --error-exitcode=1 --enable=warning,performance \
	--suppress=normalCheckLevelMaxBranches '-D__aligned(a)=' -D__ro_after_init= -D__read_mostly= \
	--std=c11 -I. -DCONFIG_IP_PIMSM_V2 -DCONFIG_IPV6_PIMSM_V2 -DCONFIG_NETFILTER \
	'-DKERNEL_VERSION(a,b,c)=0' '-Dlist_for_each_entry_safe(a,b,c,d)=while((a=b=next(c)))' \
	'-Dlist_for_each_entry(a,c,d)=while((a=next(c)))' '-Dxa_for_each(a,b,c)=while((c=next(a)))' \
	'-Dfor_each_possible_cpu(a)=while((a=next()))' \
	'-Dlist_for_each_entry_rcu(a,c,d)=while((a=next(c)))' \
	'-Dfor_each_set_bit(a,b,c)=while((a=next(b)))' kmod
check "clang-tidy on all else" tidy
check shellcheck shellcheck -x "${scripts[@]}" selftests/guest/{init,main} .ci/run
check flake8 flake8 selftests
check "includes point downward" selftests/check_floors.py
check "manual pages" mandoc -Tlint -Wwarning agent/dist/*.[58]
check "the netlink specification and its header" env PACKPIM_CACHE="$CACHE" selftests/check_spec.py
echo "1..$count"
exit $status
