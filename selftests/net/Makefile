# SPDX-License-Identifier: GPL-2.0
# ../environment.sh says where the kernel's framework is.
override CFLAGS += -D_GNU_SOURCE= -O2 -Wall -Wextra -Werror

TEST_GEN_FILES := traffic
TEST_PROGS := $(filter-out lib/% debug/% released/% sanitized/% soak/%,$(sort $(wildcard */*.py)))
TEST_INCLUDES := $(wildcard lib/*.py)

# The runner finds a settings file only inside the kernel's tree.
export kselftest_override_timeout := 7200

include $(KSELFTEST)/lib.mk
