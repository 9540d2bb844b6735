// SPDX-License-Identifier: GPL-2.0
#include "selftests/fuzz/membership.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	fuzz_membership(4, data, len);
	return 0;
}
