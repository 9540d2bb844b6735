// SPDX-License-Identifier: GPL-2.0
/* A mapping agent chooses among the offers, and tells all routers (sections 3.2 and 6). */
#include "autorp/internal.h"

/* A negative one, or else that of the highest RP */
const struct auto_entry *autorp_best_offer(struct auto_table *offers, const struct prefix *groups)
{
	const struct auto_entry *best = NULL;

	for_each_auto_owner(offer, offers, groups) {
		if (offer->range.flags & AUTO_NEGATIVE)
			return offer;
		best = best ?: offer;
	}
	return best;
}

/*
 * A range is left out if the nearest one around it says the same. If another RP's lies between
 * the two, it is no duplicate.
 */
static bool resolve(struct router *router, auto_ranges *list)
{
	struct autorp *autorp = router->autorp;
	const struct auto_range *around[32 + 1];
	size_t depth = 0;

	for_each_auto_entry(offer, &autorp->offers) {
		const struct auto_range *range = &offer->range, *outer;

		while (depth && !prefix_covers(&around[depth - 1]->groups, &range->groups))
			depth--;
		outer = depth ? around[depth - 1] : NULL;
		if (outer && prefix_equal(&outer->groups, &range->groups))
			continue;
		range = &autorp_best_offer(&autorp->offers, &range->groups)->range;
		around[depth++] = range;
		if ((!outer || outer->flags != range->flags || !addr_equal(&outer->rp, &range->rp)) &&
		    !speaker_list(router, &autorp->agent, list, range))
			return false;
	}
	return true;
}

/* An agent that had not yet heard of the best RP would move its groups to another. */
enum agent_state agent_state(const struct router *router)
{
	const struct autorp *autorp = router->autorp;
	size_t place = router->config->auto_rp_candidates.count;
	const struct rpf *own = place < autorp->addresses.count ? autorp->addresses.items[place] : NULL;

	if (!router->auto_rps || !router->config->auto_rp_agents.count)
		return AGENT_NONE;
	if (!own || !own->local)
		return AGENT_NO_ADDRESS;
	if (router->now < autorp->other_until && addr_compare(&autorp->other_agent, &own->address) > 0)
		return AGENT_STANDBY;
	return router->now < autorp->informed_at ? AGENT_LISTENING : AGENT_ACTIVE;
}

void agent_run(struct router *router, struct timer *timer)
{
	struct autorp *autorp = router->autorp;
	enum agent_state state = agent_state(router);
	auto_ranges list = {};

	if (state != AGENT_ACTIVE)
		speaker_silence(router, &autorp->agent, state == AGENT_STANDBY ? autorp->other_until :
							state == AGENT_LISTENING ? autorp->informed_at : 0);
	else if (resolve(router, &list))
		speaker_say(router, &autorp->agent, rules_address(&router->config->auto_rp_agents, 4), &list);
}

/* We speak again once it has missed two of its three messages, so that no mapping runs out. */
void agent_hear_other(struct router *router, const union pim_addr *other, u16 holdtime)
{
	msec_t until = router->now + SECONDS(holdtime ?: own_holdtime(router)) * 5 / 6;
	struct autorp *autorp = router->autorp;

	if (router->now < autorp->other_until && addr_compare(other, &autorp->other_agent) < 0)
		return;
	autorp->other_agent = *other;
	autorp->other_until = until;
	if (agent_state(router) == AGENT_STANDBY)
		speaker_silence(router, &autorp->agent, until);
}
