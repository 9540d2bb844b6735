// SPDX-License-Identifier: GPL-2.0
/* Receiving Prunes, Joins and Grafts: RFC 3973 figure 2. */
#include "dense/internal.h"

static void set_state(struct router *router, struct dense_flow *d, struct branch *branch,
		      enum prune_state state, msec_t until)
{
	static const char *const names[] = { "NoInfo", "PrunePending", "Pruned" };

	log_debug(LOG_JOIN, "%s: %s %s", iface_name(router->ifaces[branch->vif]),
		  flow_text(router, d->flow).text, names[state]);
	branch->state = state;
	branch->prune_at = due_at(until);
	flow_touch(router, d->flow);
}

static msec_t holdtime_ends(const struct router *router, u16 holdtime, msec_t spent)
{
	if (holdtime == HOLD_FOREVER)
		return NEVER;
	return router->now + SECONDS(holdtime) - min_u64(spent, SECONDS(holdtime));
}

void branch_receive_prune(struct router *router, struct dense_flow *d, const struct iface *iface, u16 holdtime)
{
	struct branch *branch = branch_get(router, d, iface->vif);

	if (!branch)
		return;
	flow_touch(router, d->flow);
	branch->holdtime = branch->state == PRUNE_NO_INFO ? holdtime : max_u64(branch->holdtime, holdtime);
	if (branch->state == PRUNE_NO_INFO)
		set_state(router, d, branch, PRUNE_PENDING, router->now + prune_pending_time(iface));
	else if (branch->state == PRUNE_PRUNED)
		due_raise(router, &branch->prune_at, holdtime_ends(router, holdtime, 0));
	branch_run_timer(router, d, branch);
}

/* For a Join or a Graft, and where the Prune cannot stand any longer */
void branch_end_prune(struct router *router, struct dense_flow *d, int vif)
{
	struct branch *branch = branch_find(d, vif);

	if (branch && branch->state != PRUNE_NO_INFO)
		set_state(router, d, branch, PRUNE_NO_INFO, 0);
}

/* We have sent a State Refresh that all of the link's routers understand. */
void branch_see_refresh(const struct router *router, struct branch *branch)
{
	branch->prune_at = due_at(holdtime_ends(router, branch->holdtime, 0));
}

void branch_run_timer(struct router *router, struct dense_flow *d, struct branch *branch)
{
	const struct iface *iface = router->ifaces[branch->vif];

	if (!due_passed(router, &branch->prune_at))
		return;
	if (branch->state == PRUNE_PRUNED) {
		set_state(router, d, branch, PRUNE_NO_INFO, 0);
		return;
	}
	set_state(router, d, branch, PRUNE_PRUNED,
		  holdtime_ends(router, branch->holdtime, prune_pending_time(iface)));
	/* The PruneEcho */
	if (iface->neighbor_count > 1)
		dense_queue(router, iface, &iface->link.primary, &d->flow->source, &d->flow->group, ENTRY_PRUNE,
			    branch->holdtime);
}
