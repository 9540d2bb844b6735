// SPDX-License-Identifier: GPL-2.0
/* Datagrams, each behind a byte of the flags below and two with its length. */
#include "kmod/codec/health.h"
#include "selftests/fuzz/fuzz.h"

enum { PORTS = 3, FRAGMENT = 4, PAUSE_SHIFT = 4 };

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	struct health health = {};
	u64 now = 0;

	for (size_t at = 0, size; at + 3 <= len; at += 3 + size) {
		struct health_summary summary;
		u8 *copy;

		size = min_u64(wire_get16(data + at + 1), len - at - 3);
		copy = memcpy(must_alloc(size + 1), data + at + 2, size + 1);
		now += 1000000ULL << (data[at] >> PAUSE_SHIFT);
		health_see(&health, &(struct health_datagram){
			copy + 1, size, !(data[at] & FRAGMENT), data[at] & PORTS, now,
		});
		free(copy);
		summary = health_summarize(&health);
		REQUIRE(health.reordered <= health.missing && health.ts.errors <= health.ts.missing);
		REQUIRE(summary.payload || (!summary.lost && !health.ts.missing && !summary.has_jitter));
	}
	return 0;
}
