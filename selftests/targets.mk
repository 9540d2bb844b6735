# SPDX-License-Identifier: GPL-2.0
PACKPIM_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/packpim
export PACKPIM_CACHE
KSELFTEST := $(PACKPIM_CACHE)/source/tools/testing/selftests

# One module for each guest kernel, each built beside links to the sources.
module-%:
	@mkdir -p build/$*/kmod
	@ln -sfr Kbuild uapi build/$*
	@ln -sfr kmod/*.[ch] build/$*/kmod
	@$(MAKE) -s -C $(PACKPIM_CACHE)/kernel-$*/build M=$(CURDIR)/build/$* $(KBUILD_FLAGS) modules

$(O)/watch-asserts: $(O)/docs/watch-asserts.o
	$(link) -lmnl

programs: $(O)/packpimd $(O)/packpimctl $(O)/watch-asserts
	@mkdir -p build/selftests
	@$(MAKE) -s -C selftests/net KSELFTEST=$(KSELFTEST) OUTPUT=$(CURDIR)/build/selftests
