// SPDX-License-Identifier: GPL-2.0
#include "tree/rule.h"

/* Without memory, the flow is retried and meanwhile does as plain PIM would. */
struct flow_rule *rule_get(struct router *router, struct flow *flow)
{
	if (flow->rule)
		return flow->rule;
	flow->rule = router_alloc(router, sizeof(*flow->rule));
	if (flow->rule)
		*flow->rule = (struct flow_rule){ .former_vif = NO_VIF, .backup_vif = NO_VIF };
	else
		flow->unsynced = true;
	return flow->rule;
}

int rule_arm(struct router *router, struct flow *flow)
{
	struct flow_rule *rule = flow->rule;
	int err;

	if (!rule || (!rule->stale && !memcmp(&rule->wanted, &rule->armed, sizeof(rule->armed))))
		return 0;
	err = platform_set_rule(router, &flow->source, &flow->group, &rule->wanted, &flow->oifs);
	if (!err) {
		rule->armed = rule->wanted;
		rule->stale = false;
	}
	return err;
}

void rule_free(struct router *router, struct flow *flow)
{
	if (flow->rule)
		state_drop(router, &flow->rule->saved);
	free(flow->rule);
	flow->rule = NULL;
}

void rule_free_if_idle(struct router *router, struct flow *flow)
{
	static const struct module_rule none;
	const struct flow_rule *rule = flow->rule;

	if (!rule || rule->former_vif != NO_VIF || rule->backup_vif != NO_VIF ||
	    rule->stale || rule->rival_until || vif_list_any(&flow->oifs, OIF_RULE) ||
	    memcmp(&rule->wanted, &none, sizeof(none)) || memcmp(&rule->armed, &none, sizeof(none)))
		return;
	rule_free(router, flow);
}

msec_t rule_next_deadline(const struct flow *flow)
{
	const struct flow_rule *rule = flow->rule;
	msec_t next;

	if (!rule)
		return 0;
	next = deadline_earlier(deadline_earlier(rule->switch_at, rule->register_until),
				deadline_earlier(rule->yield_at, rule->take_until));
	next = deadline_earlier(next, rule->rival_until);
	return deadline_earlier(next, deadline_earlier(rule->backup_join_at, rule->keep_until));
}
