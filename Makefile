# SPDX-License-Identifier: GPL-2.0
# make [KDIR=...]   packpim.ko, packpimd and packpimctl
# make agent        only the two programs
# make demo | check | test | test-debug | test-package | fuzz | bench | lint

# Without headers for the running kernel, the newest installed ones will do.
KDIR ?= $(firstword $(wildcard /lib/modules/$(shell uname -r)/build) \
	$(shell ls -dvr /lib/modules/*/build 2>/dev/null))
PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system

.PHONY: all agent module clean install install-agent install-module uninstall
all: agent module

agent: packpimd packpimctl

include agent/build.mk

packpimd packpimctl: %: $(O)/%
	install -m 755 $< $@

need-kdir = $(if $(KDIR),,$(error no kernel headers: install linux-headers-amd64, or set KDIR))
# BTF for the module is optional, so pahole is too.
KBUILD_FLAGS := $(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=)

module:
	$(need-kdir)
	$(MAKE) -C $(KDIR) M=$(CURDIR) $(KBUILD_FLAGS) modules

clean:
	rm -rf build packpimd packpimctl packpim.* .packpim.* .module-common.* \
		Module.symvers modules.order .Module.symvers.cmd .modules.order.cmd
	rm -f kmod/*.o kmod/.*.cmd kmod/*/*.o kmod/*/.*.cmd

include agent/dist/install.mk
-include selftests/targets.mk
