// SPDX-License-Identifier: GPL-2.0
/*
 * While routes change, the DF above a router may be one below it, and RFC 5015 then forwards
 * round that circle. Metrics cannot tell, since Linux has the same for most routes.
 *
 * So each router says its depth, which is one more than its DF's. When that rises, it closes its
 * way upstream until all below must have heard. Every open way then leads to a lesser depth,
 * so no circle is open all round. In one that lasts, the depths rise to MAX_DEPTH.
 */
#include "bidir/internal.h"

/* Well beyond an announcement and its repeats */
#define HOLD_MS 300

static void hold_ended(struct router *router, struct timer *timer)
{
	router->bidir->stale = true;
	rpa_save(router, container_of(timer, struct rpa, hold));
}

void depth_hold(struct router *router, struct rpa *rpa)
{
	rpa->hold.expire = hold_ended;
	timer_set(router, &rpa->hold, router->now + HOLD_MS);
	router->bidir->stale = true;
	rpa_save(router, rpa);
}

bool depth_allows_upstream(const struct rpa *rpa)
{
	return upstream_election(rpa) && upstream_election(rpa)->informed &&
	       !rpa->hold.when && rpa->depth < MAX_DEPTH;
}

/* Between two DFs it does not fall, or each change would cost a hold. But a circle has ended. */
static u16 present_depth(const struct rpa *rpa)
{
	const struct df_election *upstream = upstream_election(rpa);
	u16 depth = upstream ? upstream->df.depth + 1 : 1;

	if (knows_df(upstream))
		return min_u64(depth, MAX_DEPTH);
	depth = max_u64(depth, rpa->depth);
	return rpa->is_root || depth >= MAX_DEPTH ? 1 : depth;
}

/* After any change of the route, or of the election upstream */
void depth_review(struct router *router, struct rpa *rpa)
{
	u16 depth = present_depth(rpa);
	bool rises = depth > rpa->depth;

	if (depth == rpa->depth)
		return;
	rpa->depth = depth;
	router->bidir->stale = true;
	rpa_save(router, rpa);
	if (rises)
		depth_hold(router, rpa);
	if (depth == MAX_DEPTH)
		log_limited("the DFs toward %s lead round in a circle, so nothing is forwarded there: %s",
			    router_text(router, &rpa->rpf->address), "check the routes and their metrics");
	for_each_election(election, router, rpa) {
		if (is_df(election) && is_among_our_own(election->iface))
			df_announce(router, election, false);
	}
}
