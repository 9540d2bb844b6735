# SPDX-License-Identifier: GPL-2.0
SBINDIR = $(DESTDIR)$(PREFIX)/sbin
DATADIR = $(DESTDIR)$(PREFIX)/share
UNIT = $(DESTDIR)$(UNITDIR)/packpim.service
VRF_UNIT = $(DESTDIR)$(UNITDIR)/packpim@.service
# Its text must not change: dpkg would stop an upgrade to ask about every edited copy.
CONFIG = $(DESTDIR)/etc/packpim.conf

# Source and destination of each plain file
DATA_FILES = \
	agent/dist/packpimd.8:$(DATADIR)/man/man8/packpimd.8 \
	agent/dist/packpimctl.8:$(DATADIR)/man/man8/packpimctl.8 \
	agent/dist/packpim.conf.5:$(DATADIR)/man/man5/packpim.conf.5 \
	agent/dist/completion.bash:$(DATADIR)/bash-completion/completions/packpimctl \
	agent/dist/packpim.lua:$(DATADIR)/packpim/packpim.lua \
	agent/dist/alerts.yml:$(DATADIR)/packpim/alerts.yml \
	uapi/packpim.yaml:$(DATADIR)/packpim/packpim.yaml \
	uapi/packpim.h:$(DESTDIR)$(PREFIX)/include/packpim.h

install: install-agent install-module

install-agent: agent
	install -D -t $(SBINDIR) packpimd packpimctl
	@set -e; for pair in $(DATA_FILES); do install -vDm 644 $${pair%%:*} $${pair#*:}; done
	install -d $(dir $(UNIT))
	sed 's|@SBINDIR@|$(PREFIX)/sbin|' agent/dist/packpim.service.in >$(UNIT)
	sed -e '/^Description=/s|$$| in the VRF %i|' -e '/^ExecStart=/s|$$| -c /etc/packpim/%i.conf|' \
		-e '/^ExecReload=/s| reload| --vrf %i&|' $(UNIT) >$(VRF_UNIT)
	install -d $(DESTDIR)/etc/packpim
	test -e $(CONFIG) || install -Dm 644 agent/dist/packpim.conf $(CONFIG)

# The module that was built is installed, for the kernel that it was built for.
install-module: $(if $(and $(wildcard packpim.ko),$(filter file,$(origin KDIR))),,module)
	release=$$(tr '\0' '\n' <packpim.ko | sed -n 's/^vermagic=\([^ ]*\).*/\1/p') && \
	install -Dm 644 packpim.ko $(DESTDIR)/lib/modules/$$release/updates/packpim.ko && \
	$(if $(DESTDIR),true,depmod $$release)

# A configuration that has been edited stays.
uninstall:
	rm -f $(SBINDIR)/packpimd $(SBINDIR)/packpimctl $(UNIT) $(VRF_UNIT)
	rm -f $(foreach pair,$(DATA_FILES),$(word 2,$(subst :, ,$(pair))))
	test ! -d $(DATADIR)/packpim || rmdir $(DATADIR)/packpim
	test ! -d $(DESTDIR)/etc/packpim || rmdir --ignore-fail-on-non-empty $(DESTDIR)/etc/packpim
	! cmp -s agent/dist/packpim.conf $(CONFIG) || rm $(CONFIG)
	for module in $(DESTDIR)/lib/modules/*/updates/packpim.ko; do \
		test -e $$module || continue; rm $$module; \
		$(if $(DESTDIR),true,depmod $$(basename $${module%/updates/*})); \
	done
