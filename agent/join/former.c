// SPDX-License-Identifier: GPL-2.0
/* The Prune to a flow's former upstream waits while the data still comes from there. */
#include "join/internal.h"
#include "tree/switchover.h"

static void prune_former(struct router *router, struct flow *flow)
{
	struct flow_rule *rule = flow->rule;
	struct iface *iface = vifs_has(router->vifs, rule->former_vif) ?
			      router->ifaces[rule->former_vif] : NULL;
	const struct neighbor *former = iface ? neighbor_find(iface, &rule->former) : NULL;

	if (former != flow->upstream && !backup_is(router, flow, former))
		join_prune_queue(router, former, flow, join_tree_of(flow), false);
	rule->former_vif = NO_VIF;
}

/* RPF' is about to change. Returns whether the Prune is taken care of. */
bool former_defer_prune(struct router *router, struct flow *flow, const struct macros *macros)
{
	const struct neighbor *old = flow->upstream;

	if (!old || old->gone || old->iface->vif == macros->rpf_vif ||
	    !switchover_relies_on(router, flow, old->iface->vif) || !rule_get(router, flow))
		return false;
	prune_former(router, flow);
	flow->rule->former = old->address;
	flow->rule->former_vif = old->iface->vif;
	return true;
}

static void review(struct router *router, struct flow *flow, bool leaving)
{
	int vif = flow && flow->rule ? flow->rule->former_vif : NO_VIF;

	if (vif == NO_VIF)
		return;
	if (leaving || !flow->join.joined || (flow->upstream && flow->upstream->iface->vif == vif) ||
	    !switchover_relies_on(router, flow, vif)) {
		prune_former(router, flow);
		switchover_save(router, flow);
		rule_free_if_idle(router, flow);
	}
}

/* After the flow's entry has been brought up to date, or before the flow is freed */
void join_review_former(struct router *router, struct flow *flow, bool leaving)
{
	review(router, flow, leaving);
	review(router, flow->star, false);
}
