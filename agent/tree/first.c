// SPDX-License-Identifier: GPL-2.0
/*
 * A source that is found by flooding sends before anyone has joined it (RFC 8364 section 4.4).
 * So the first hop keeps its packets, and a link that a router joins gets them when
 * the Joins of all branches have had their time. Members here do not wait.
 */
#include "tree/first.h"
#include "tree/rule.h"

/* Beyond the longest wait for an announcement at the default rate */
#define LONGEST_TIME SECONDS(15)

/* The flow is about to be announced. */
void first_begin(struct router *router, struct flow *flow)
{
	if (router->config->pfm_delay_ms && flow->entry.held_by && rule_get(router, flow)) {
		flow->rule->wanted.keep_first = true;
		flow->rule->keep_until = router->now + LONGEST_TIME;
	}
}

/* Others know of the source now. */
void first_end_soon(struct router *router, struct flow *flow)
{
	if (!flow || !flow->rule || !flow->rule->keep_until)
		return;
	flow->rule->keep_until = min_u64(flow->rule->keep_until,
					 router->now + router->config->pfm_delay_ms);
	flow_touch(router, flow);
}

/* For an interface that is to forward. @holds has its macros, and @was its flags so far. */
u16 first_plan(struct router *router, struct flow *flow, int vif, u16 holds, u16 was)
{
	if (!flow->rule || !flow->rule->keep_until || vif == REGISTER_VIF)
		return 0;
	if (was & OIF_FORWARDS || !flow->rule->armed.keep_first ||
	    holds & (SERVES_MEMBERS | ROLE_HANDOVER))
		return was & OIF_DELAY;
	first_end_soon(router, flow);
	return OIF_DELAY;
}

void first_run_timer(struct router *router, struct flow *flow)
{
	if (flow->rule && deadline_passed(&flow->rule->keep_until, router->now))
		flow->rule->wanted.keep_first = false;
}
