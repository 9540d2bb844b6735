# SPDX-License-Identifier: GPL-2.0
# Builds the programs into $(O). The tests set O and SANITIZE for builds of their own.
O ?= build/agent
# An election runs through many small functions. Inlining more of them saves 5% of its time.
INLINING := --param=max-inline-insns-auto=120 --param=inline-unit-growth=100
CFLAGS ?= -O3 -g -flto=auto $(if $(findstring clang,$(CC)),,$(INLINING))
WERROR ?= -Werror

# Callbacks have to take arguments that they do not use. No set of vifs is passed to a library.
AGENT_CFLAGS = -std=gnu11 -D_GNU_SOURCE -iquote . -iquote agent -Wall -Wextra $(WERROR) \
	-Wno-unused-parameter -Wno-psabi -Wshadow -Wmissing-prototypes -Wvla -fno-strict-aliasing \
	$(SANITIZE) $(CPPFLAGS) $(CFLAGS)

objects = $(patsubst %.c,$(O)/%.o,$(sort $(wildcard $(1))))
# All that needs no system: the daemon, the tests and the fuzzers link it.
PROTOCOLS := assert autorp bfd bidir bsr dense health join membership msdp mtrace pfm register
CORE_OBJS := $(call objects,kmod/codec/*.c \
	$(patsubst %,agent/%/*.c,base config link tree $(PROTOCOLS) router control))

link = $(CC) -Wno-psabi $(SANITIZE) $(CFLAGS) $(LDFLAGS) -o $@ $^

$(O)/packpimd: $(CORE_OBJS) $(call objects,agent/linux/*.c agent/daemon/*.c)
	$(link) -lmnl -lev -ljson-c -lcap -lbsd

$(O)/packpimctl: $(call objects,$(addprefix agent/,base/addr.c base/array.c base/log.c \
		base/text.c base/words.c mtrace/message.c linux/module.c linux/netlink.c \
		linux/socket.c config/*.c import/*.c cli/*.c))
	$(link) -lmnl -ljson-c -lbsd

$(O)/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC      $@"
	@$(CC) $(AGENT_CFLAGS) -MMD -MP -c -o $@ $<

-include $(wildcard $(O)/*/*.d $(O)/*/*/*.d $(O)/*/*/*/*.d)
