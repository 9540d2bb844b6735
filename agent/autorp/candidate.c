// SPDX-License-Identifier: GPL-2.0
/* A candidate RP announces its ranges (section 3.1). */
#include "autorp/internal.h"
#include "tree/shared_rp.h"

static bool is_foreign(struct router *router, const union pim_addr *address)
{
	struct rpf *way = rpf_get(router, address);
	bool foreign = way && way->routed && !way->local;

	rpf_put(router, way);
	return foreign;
}

/* There is no priority, so a drained router stops offering what another RP offers too. */
static bool leaves_to_other(struct router *router, const struct auto_range *range)
{
	if (!router->drained_at || range->shared || range->flags)
		return false;
	for_each_auto_owner(offer, &router->autorp->offers, &range->groups) {
		if (!offer->range.flags && offer->holdtime != WITHDRAWAL_TIME && is_foreign(router, &offer->owner))
			return true;
	}
	return false;
}

void candidate_run(struct router *router, struct timer *timer)
{
	const struct rules *lines = &router->config->auto_rp_candidates;
	struct autorp *autorp = router->autorp;
	size_t count = router->stopping ? 0 : lines->count;
	auto_ranges list = {};

	/* Memory has failed, and the addresses are looked at again. */
	if (autorp->addresses.count < count)
		return;
	for (size_t i = 0; i < count; i++) {
		const struct rpf *address = autorp->addresses.items[i];
		struct auto_range range = {
			lines->items[i].prefix, address->address, lines->items[i].value ? AUTO_NEGATIVE : 0,
			shared_rp_outlives_us(router, router->config, address),
		};

		if (address->local && !leaves_to_other(router, &range) &&
		    !speaker_list(router, &autorp->candidate, &list, &range))
			return;
	}
	speaker_say(router, &autorp->candidate, NULL, &list);
}
