/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_FUZZ_FUZZ_H
#define PACKPIM_FUZZ_FUZZ_H

#include "selftests/world/fixture.h"
#include "tree/mapping.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t len);

/* No flow may be left with an RP that its group no longer has. */
static inline void check_flows(void)
{
	for_each_flow(flow, f.router) {
		const union pim_addr *rp = NULL;

		REQUIRE(group_mode(f.router, &flow->group, &rp) == flow->mode);
		REQUIRE(!rp || addr_equal(rp, &flow->rp->rpf->address));
	}
}

#endif
