/* SPDX-License-Identifier: GPL-2.0 */
/* Feeds IGMP or MLD messages, each behind a byte with its length, to a router. */
#ifndef PACKPIM_FUZZ_MEMBERSHIP_H
#define PACKPIM_FUZZ_MEMBERSHIP_H

#include "selftests/fuzz/fuzz.h"

static inline void fuzz_membership(unsigned int addr_len, const u8 *data, size_t len)
{
	bool stops_cleanly = len % 2;

	fixture_start(addr_len, false, "max-memberships 40\ninterface l2 fast-leave max-tracked 20\n"
		      "interface l0 proxy-upstream\ninterface l3 query-interval 999 query-response 25");
	run_for(SECONDS(2));
	while (len > 1) {
		size_t size = min_u64(data[0] ?: 1, len - 1);
		union pim_addr sender = world_speaker(&f.world, STUB, size % 9);
		size_t before = membership_count(f.router);
		u8 *copy = memcpy(must_alloc(size), data + 1, size);

		if (addr_len == 4 && size >= 4) {
			wire_set16(copy + 2, 0);
			wire_set16(copy + 2, pim_checksum(copy, size, 0, NULL, NULL));
		}
		membership_receive(f.router, f.router->ifaces[STUB + 1], &sender, copy, size);
		/* What is cut short is never half applied. */
		REQUIRE(!gmp_check(copy, size, addr_len) || membership_count(f.router) == before);
		membership_receive(f.router, f.router->ifaces[UP + 1], &sender, copy, size);
		run_for(size * size);
		free(copy);
		data += size + 1;
		len -= size + 1;
	}
	node_stop(f.node, stops_cleanly);
	fixture_end();
}

#endif
