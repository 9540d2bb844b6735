# SPDX-License-Identifier: GPL-2.0
# Builds the programs into $(O). The tests set O and SANITIZE for builds of their own.
O ?= build/agent
CFLAGS ?= -O2 -g -flto=auto
WERROR ?= -Werror
OBJCOPY ?= objcopy

# Callbacks have to take arguments that they do not use. No wide set is passed to a library.
AGENT_CFLAGS = -std=gnu11 -D_GNU_SOURCE -iquote . -iquote agent -Wall -Wextra $(WERROR) \
	-Wno-unused-parameter -Wno-psabi -Wshadow -Wmissing-prototypes -Wvla -fno-strict-aliasing \
	$(SANITIZE) $(CPPFLAGS) $(CFLAGS)

objects = $(patsubst %.c,$(O)/%.o,$(sort $(wildcard $(1))))
# All that needs no system: the daemon, the tests and the fuzzers link it.
PROTOCOLS := assert bfd bsr join membership msdp pfm register
CORE_OBJS := $(call objects,kmod/codec/*.c \
	$(patsubst %,agent/%/*.c,base config link tree $(PROTOCOLS) router control))

link = $(CC) $(SANITIZE) $(CFLAGS) $(LDFLAGS) -o $@ $^

DAEMON_OBJS := $(CORE_OBJS) $(call objects,agent/linux/*.c agent/daemon/*.c)

# The agent once more, for more than 31 interfaces, with one name showing; see daemon/main.c.
# Unless told otherwise, GCC leaves a partial link's code to be generated later, and
# inlines little, since any function might be called from outside.
$(O)/wide.o: $(patsubst $(O)/%,$(O)/wide/%,$(filter-out %/main.o,$(DAEMON_OBJS)))
	@$(CC) $(CFLAGS) -Wno-psabi -nostdlib -r -o $@.all $^ \
		$(if $(findstring clang,$(shell $(CC) --version)),,-flinker-output=pie -fwhole-program)
	@$(OBJCOPY) --redefine-sym daemon_run=wide_daemon_run -G wide_daemon_run $@.all $@

$(O)/packpimd: $(DAEMON_OBJS) $(O)/wide.o
	$(link) -lmnl -lev -ljson-c -lcap -lbsd

$(O)/packpimctl: $(call objects,$(addprefix agent/,base/addr.c base/array.c base/log.c \
		base/words.c linux/module.c linux/netlink.c linux/socket.c cli/*.c))
	$(link) -lmnl -ljson-c -lbsd

define compile
@mkdir -p $(@D)
@echo "  CC      $@"
@$(CC) $(AGENT_CFLAGS) $(1) -MMD -MP -c -o $@ $<
endef

$(O)/wide/%.o: %.c
	$(call compile,-DWIDE)

$(O)/%.o: %.c
	$(call compile)

-include $(wildcard $(O)/*/*.d $(O)/*/*/*.d $(O)/*/*/*/*.d)
