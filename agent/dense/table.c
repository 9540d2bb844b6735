// SPDX-License-Identifier: GPL-2.0
/* What dense mode keeps beside a flow. There is at most one for each, so max-routes limits them. */
#include "dense/internal.h"

/* For a Prune's way, and for clocks that differ */
#define HOLD_MARGIN SECONDS(5)

static int by_flow(const struct dense_flow *a, const struct dense_flow *b)
{
	return addr_compare(&a->flow->group, &b->flow->group) ?:
	       addr_compare(&a->flow->source, &b->flow->source);
}

DEFINE_TREE(dense_flows, dense_flow, by_flow)

/* @flow may be NULL. */
struct dense_flow *dense_find(const struct router *router, const struct flow *flow)
{
	struct dense_flow key;

	key.flow = (struct flow *)flow;
	return flow && flow->has_mode_state ? RB_FIND(dense_flows, &router->dense->flows, &key) : NULL;
}

/* @flow may be NULL. */
struct dense_flow *dense_get(struct router *router, struct flow *flow)
{
	struct dense_flow *d = dense_find(router, flow);

	if (d || !flow || flow->mode != GROUP_DENSE)
		return d;
	d = router_alloc(router, sizeof(*d));
	if (!d)
		return NULL;
	d->flow = flow;
	d->rpf_vif = NO_VIF;
	RB_INSERT(dense_flows, &router->dense->flows, d);
	flow->has_mode_state = true;
	flow_touch(router, flow);
	return d;
}

/* After NULL comes the first. */
struct dense_flow *dense_next(const struct router *router, struct dense_flow *d)
{
	return d ? RB_NEXT(dense_flows, &router->dense->flows, d) : RB_MIN(dense_flows, &router->dense->flows);
}

void dense_free(struct router *router, struct dense_flow *d)
{
	struct flow *flow = d->flow;

	for_each_branch(branch, d) {
		branch->state = PRUNE_NO_INFO;
		branch->winner = NULL;
	}
	branches_free_idle(router, d);
	timer_set(router, &d->timer, 0);
	state_drop(router, &d->saved);
	RB_REMOVE(dense_flows, &router->dense->flows, d);
	free(d);
	flow->has_mode_state = false;
	flow->join.joined = false;
	flow->upstream = NULL;
}

/* A router that forgot a source before its upstream forgets the Prune would not graft for a new member. */
void dense_hold(struct router *router, struct dense_flow *d, u16 seconds)
{
	due_raise(router, &d->held_until, router->now + SECONDS(seconds) + HOLD_MARGIN);
	flow_touch(router, d->flow);
}

/* @d may be NULL. */
struct branch *branch_find(const struct dense_flow *d, int vif)
{
	struct branch *branch = d ? d->branches : NULL;

	while (branch && branch->vif != vif)
		branch = branch->next;
	return branch;
}

struct branch *branch_get(struct router *router, struct dense_flow *d, int vif)
{
	struct branch **link = &d->branches, *branch;

	while (*link && (*link)->vif < vif)
		link = &(*link)->next;
	if (*link && (*link)->vif == vif)
		return *link;
	branch = router_alloc(router, sizeof(*branch));
	if (!branch)
		return NULL;
	branch->vif = vif;
	branch->next = *link;
	*link = branch;
	return branch;
}

void branches_free_idle(struct router *router, struct dense_flow *d)
{
	for (struct branch **link = &d->branches, *branch; (branch = *link);) {
		if (branch->state == PRUNE_NO_INFO)
			state_drop(router, &branch->saved);
		if (branch->state != PRUNE_NO_INFO || branch->winner) {
			link = &branch->next;
			continue;
		}
		*link = branch->next;
		free(branch);
	}
}
