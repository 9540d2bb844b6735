// SPDX-License-Identifier: GPL-2.0
#include "selftests/fuzz/ask.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	char line[MAX_REQUEST_LEN] = {};

	if (!len)
		return 0;
	memcpy(line, data, min_u64(len, sizeof(line) - 1));
	fixture_start(strstr(line, "::") ? 16 : 4, false, "");
	hear_report(STUB, GMP_IS_EX, GMP_LATEST, "bc");
	hear_join(LAN, 1, ME, TREE_SOURCE, true, 210);
	data_on(UP);
	data_on(LAN);
	ask(line);
	fixture_end();
	return 0;
}
