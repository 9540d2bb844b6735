// SPDX-License-Identifier: GPL-2.0
/* Keeps the secondary upstream of RFC 7431 joined. */
#include "join/internal.h"
#include "tree/mofrr.h"
#include "tree/rule.h"

struct neighbor *backup_joined(const struct router *router, const struct flow *flow)
{
	const struct flow_rule *rule = flow ? flow->rule : NULL;

	return rule && vifs_has(router->vifs, rule->backup_vif) ?
	       neighbor_find(router->ifaces[rule->backup_vif], &rule->backup) : NULL;
}

bool backup_is(const struct router *router, const struct flow *flow, const struct neighbor *neighbor)
{
	return neighbor && backup_joined(router, flow) == neighbor;
}

/* @neighbor has restarted, or has been sent a Prune. */
void backup_override(struct router *router, struct flow *flow, const struct neighbor *neighbor)
{
	if (!backup_is(router, flow, neighbor))
		return;
	flow->rule->backup_join_at = deadline_earlier(flow->rule->backup_join_at,
						      join_override_deadline(router, neighbor->iface));
	flow_touch(router, flow);
}

void join_review_backup(struct router *router, struct flow *flow, const struct macros *macros)
{
	const struct neighbor *wanted = mofrr_backup(router, flow, macros);
	const struct neighbor *joined = backup_joined(router, flow);
	struct flow_rule *rule = wanted ? rule_get(router, flow) : flow->rule;

	if (!rule)
		return;
	if (joined != wanted && joined != flow->upstream)
		join_prune_queue(router, joined, flow, join_tree_of(flow), false);
	if (!wanted) {
		rule->backup_vif = NO_VIF;
		rule->backup_join_at = 0;
	} else if (joined != wanted || rule->backup_join_at <= router->now) {
		join_prune_queue(router, wanted, flow, join_tree_of(flow), true);
		rule->backup_vif = wanted->iface->vif;
		rule->backup = wanted->address;
		rule->backup_join_at = join_periodic_deadline(router);
	}
}
