# SPDX-License-Identifier: GPL-2.0
# Everything that tests or measures. docs/contributing.md says what each target does.
PACKPIM_CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/packpim
export PACKPIM_CACHE
KSELFTEST := $(PACKPIM_CACHE)/source/tools/testing/selftests
FETCH := selftests/guest/fetch.sh
GUEST := selftests/guest/run.sh
SUBMAKE = $(MAKE) -s -j$(shell nproc)
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_SECONDS ?= 1200
TOOLS := build/selftests

.PHONY: demo check test test-native test-newest test-debug test-ports test-soak test-package \
	test-released test-mutants lint fuzz bench programs unit-programs fuzz-programs sanitized sanitized-units fuzzers

# One module for each guest kernel, each built beside links to the sources.
module-%:
	@for dir in kmod/ kmod/*/; do \
		mkdir -p build/$*/$$dir && ln -sfr $$dir*.[ch] build/$*/$$dir; done
	@ln -sfr Kbuild uapi build/$*
	@+selftests/guest/kbuild.sh $* $(CURDIR)/build/$*

$(O)/watch-asserts: $(O)/docs/watch-asserts.o
	$(link) -lmnl

programs: $(O)/packpimd $(O)/packpimctl $(O)/watch-asserts
	@mkdir -p $(TOOLS)
	@$(MAKE) -s -C selftests/net KSELFTEST=$(KSELFTEST) OUTPUT=$(CURDIR)/$(TOOLS)

WORLD_OBJS := $(CORE_OBJS) $(call objects,agent/import/*.c) \
	$(call objects,$(addprefix selftests/world/,world.c kernel.c platform.c tcp.c allocator.c bidir.c))
WORLD_LIBS := -Wl,--wrap=calloc,--wrap=reallocarray -ljson-c -lbsd
FIXTURE_OBJ := $(O)/selftests/world/fixture.o
UNIT_TESTS := $(patsubst %.c,$(O)/%,$(wildcard selftests/unit/*/test_*.c))
FUZZERS := $(patsubst selftests/fuzz/%.c,$(O)/%,$(wildcard selftests/fuzz/fuzz_*.c))

$(O)/simulate: $(WORLD_OBJS) $(call objects,selftests/world/simulate.c selftests/world/scenario.c)
	$(link) $(WORLD_LIBS)

$(UNIT_TESTS): $(O)/%: $(WORLD_OBJS) $(FIXTURE_OBJ) $(O)/%.o
	$(link) $(WORLD_LIBS) -lcmocka

$(FUZZERS): $(O)/%: $(WORLD_OBJS) $(FIXTURE_OBJ) $(O)/selftests/fuzz/%.o
	$(link) -fsanitize=fuzzer $(WORLD_LIBS)

unit-programs: $(UNIT_TESTS) $(O)/simulate
fuzz-programs: $(FUZZERS)

# The kselftest runner preloads a library, which a shared ASan refuses to follow.
SANITIZED_MAKE = $(MAKE) -s O=build/sanitized SANITIZE="$(SANITIZERS) -static-libasan" \
	CFLAGS="-O1 -g"

sanitized-units:
	@+$(SANITIZED_MAKE) unit-programs

sanitized:
	@+$(SANITIZED_MAKE) unit-programs build/sanitized/packpimd build/sanitized/packpimctl

fuzzers:
	@$(MAKE) -s O=build/fuzz CC=clang SANITIZE="$(SANITIZERS) -fsanitize=fuzzer-no-link" \
		CFLAGS="-O1 -g" fuzz-programs

demo:
	@$(FETCH) build guest 6.12 source
	@$(SUBMAKE) programs module-6.12
	@echo "Booting a guest under emulation; the demo takes a few minutes."
	@$(GUEST) -f 6.12 selftests/environment.sh build/6.12/packpim.ko selftests/bench/demo.py

check:
	@$(FETCH) build unit
	@$(SUBMAKE) sanitized-units
	@selftests/run.py check

test:
	@$(FETCH) build guest test 6.1 6.12 source peers
	@$(SUBMAKE) programs $(O)/simulate sanitized fuzzers module-6.1 module-6.12
	@selftests/run.py all

# As root, on a machine that can load the module
test-native: module
	@$(FETCH) build guest test source peers
	@$(SUBMAKE) programs
	@selftests/run.py native

test-newest:
	@$(FETCH) build guest test newest source peers
	@$(SUBMAKE) programs module-newest
	@selftests/run.py newest

test-debug:
	@$(FETCH) build guest test source peers
	@selftests/guest/debug-kernel.sh
	@$(SUBMAKE) programs module-debug
	@selftests/run.py debug

ARM64_ROOT := $(PACKPIM_CACHE)/kernel-arm64/root
ARM64_CC := aarch64-linux-gnu-gcc --sysroot=$(ARM64_ROOT)
POWERPC := $(PACKPIM_CACHE)/powerpc

test-ports:
	@$(FETCH) build guest test cross source rt arm64 powerpc
	@$(SUBMAKE) programs module-rt module-arm64
	@$(SUBMAKE) O=build/arm64/agent TOOLS=build/arm64/selftests CC="$(ARM64_CC)" programs
	@$(SUBMAKE) O=build/powerpc CC=powerpc-linux-gnu-gcc CFLAGS=-O2 \
		CPPFLAGS="-isystem $(POWERPC)/include" LDFLAGS="-L$(POWERPC)/lib" unit-programs
	@rsync -aR --delete $(CURDIR)/selftests $(CURDIR)/uapi $(PACKPIM_CACHE)/source $(ARM64_ROOT)
	@rsync -a --mkpath --exclude='*.[od]' \
		$(addprefix build/arm64/,agent selftests packpim.ko) $(ARM64_ROOT)$(CURDIR)/build
	@selftests/run.py ports

test-soak:
	@$(FETCH) build guest 6.12 source
	@$(SUBMAKE) programs module-6.12
	@$(GUEST) -f 6.12 selftests/environment.sh build/6.12/packpim.ko selftests/net/soak/day.py

test-package:
	@$(FETCH) build guest package 6.1 6.12
	@selftests/package/run.sh

test-released:
	@$(FETCH) build guest test 6.12 source
	@$(SUBMAKE) programs module-6.12
	@selftests/released.sh

lint:
	@$(FETCH) build guest test 6.1 6.12 source
	@selftests/run.py lint

fuzz:
	@$(FETCH) build test coverage
	@$(SUBMAKE) fuzzers
	@selftests/fuzz/run.sh -c build/fuzz/corpus -t $(FUZZ_SECONDS)
	@$(SUBMAKE) O=build/coverage CC=clang SANITIZE="-fprofile-instr-generate -fcoverage-mapping" \
		CFLAGS=-O0 fuzz-programs
	@selftests/fuzz/coverage.py build/fuzz/corpus

test-mutants:
	@$(FETCH) build guest test 6.12 source
	@selftests/mutants.py

BENCH_RESULTS := $(patsubst %,build/bench/%.json,frr pimd frr-events forwarding ipv4 ipv6 \
	lossless ipv4-events ipv6-events ipv4-scale ipv4-ranges ipv6-ranges rps vrfs extra proxy)

build/bench/%.json:
	@mkdir -p $(@D)
	@$(GUEST) -t 7200 6.12 selftests/environment.sh build/6.12/packpim.ko \
		selftests/bench/run.py $* | tee $@.part
	@grep -qx '{"done": true}' $@.part && mv $@.part $@

bench:
	@$(FETCH) build guest test bench 6.12 source peers
	@$(SUBMAKE) programs module-6.12
	@rm -f $(BENCH_RESULTS)
	@$(SUBMAKE) $(BENCH_RESULTS)
	@selftests/bench/report.py $(BENCH_RESULTS)
	@$(GUEST) -s -f 6.12 selftests/environment.sh build/6.12/packpim.ko selftests/bench/two_cpus.py
