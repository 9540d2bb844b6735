// SPDX-License-Identifier: GPL-2.0
/*
 * Dense mode's restart state. The upstream machine begins anew: a flow that is wanted is
 * grafted again, and one that is not is pruned again if its data comes.
 */
#include "dense/internal.h"

struct saved_source {
	union pim_addr source;
	union pim_addr group;
	union pim_addr originator;
	struct due active_until;
	struct due originate_at;
	u8 ttl;
	u8 interval;			/* zero if no State Refresh is current */
	u8 spt;
};

struct saved_prune {
	union pim_addr source;
	union pim_addr group;
	int ifindex;
	struct due prune_at;
	u16 holdtime;
	u8 state;
};

static bool save_branch(struct router *router, const struct flow *flow, struct branch *branch)
{
	STATE_RECORD(struct saved_prune, saved);

	saved.data.source = flow->source;
	saved.data.group = flow->group;
	saved.data.ifindex = router->ifaces[branch->vif]->link.ifindex;
	saved.data.prune_at = branch->prune_at;
	saved.data.holdtime = branch->holdtime;
	saved.data.state = branch->state;
	return state_save(router, &branch->saved, STATE_DENSE_PRUNE, &saved.record);
}

/* Returns false for want of memory. */
bool dense_save(struct router *router, struct dense_flow *d)
{
	STATE_RECORD(struct saved_source, saved);
	const struct flow *flow = d->flow;
	bool whole = true;

	for_each_branch(branch, d)
		whole &= branch->state == PRUNE_NO_INFO || save_branch(router, flow, branch);
	saved.data.source = flow->source;
	saved.data.group = flow->group;
	saved.data.originator = d->refresh.originator;
	saved.data.active_until = flow->keepalive_at;
	saved.data.originate_at = d->originate_at;
	saved.data.ttl = d->refresh.ttl;
	saved.data.interval = due_runs(d->refresh.current_until) ? d->refresh.interval : 0;
	saved.data.spt = flow->spt;
	return state_save(router, &d->saved, STATE_DENSE_SOURCE, &saved.record) && whole;
}

static struct dense_flow *restore_flow(struct router *router, const union pim_addr *saved_source,
				       const union pim_addr *saved_group)
{
	union pim_addr source = addr_from(saved_source->bytes, router->addr_len);
	union pim_addr group = addr_from(saved_group->bytes, router->addr_len);

	if (router->starved || !flow_is_routable(router, &source, &group) ||
	    group_mode(router, &group, NULL) != GROUP_DENSE)
		return NULL;
	return dense_get(router, flow_get(router, &source, &group));
}

/* Not in the past, nor further ahead than it can have been set */
static struct due within(const struct router *router, struct due due, msec_t most)
{
	if (!due_runs(due))
		return due;
	return due_at(min_u64(max_u64(due_time(router, due), router->now), router->now + most));
}

static void restore_source(struct router *router, const struct saved_source *saved)
{
	struct dense_flow *d = restore_flow(router, &saved->source, &saved->group);

	if (!d)
		return;
	dense_hold(router, d, PRUNE_HOLDTIME);
	d->flow->spt = saved->spt;
	d->flow->keepalive_at = within(router, saved->active_until, SECONDS(UINT16_MAX));
	d->originate_at = within(router, saved->originate_at, SECONDS(UINT8_MAX));
	if (saved->interval && pim_addr_is_unicast(&saved->originator, router->addr_len))
		d->refresh = (struct refresh){
			saved->originator, due_in(router, SECONDS(saved->interval)), saved->ttl,
			saved->interval, false
		};
}

/* A Join that overrides a pending Prune may be waiting in the module, so that timer begins again. */
static void restore_prune(struct router *router, const struct saved_prune *saved)
{
	const struct iface *iface = iface_by_ifindex(router, saved->ifindex);
	struct dense_flow *d = iface && iface->neighbor_count ?
			       restore_flow(router, &saved->source, &saved->group) : NULL;
	struct branch *branch = d ? branch_get(router, d, iface->vif) : NULL;

	if (!branch)
		return;
	branch->holdtime = saved->holdtime;
	branch->state = saved->state == PRUNE_PRUNED && due_runs(saved->prune_at) ? PRUNE_PRUNED :
			PRUNE_PENDING;
	if (branch->state == PRUNE_PENDING)
		branch->prune_at = due_in(router, prune_pending_time(iface));
	else if (saved->holdtime == HOLD_FOREVER)
		branch->prune_at = due_at(NEVER);
	else
		branch->prune_at = within(router, saved->prune_at, SECONDS(saved->holdtime));
}

void dense_restore(struct router *router)
{
	for_each_saved(struct saved_source, saved, router, STATE_DENSE_SOURCE)
		restore_source(router, saved);
	for_each_saved(struct saved_prune, saved, router, STATE_DENSE_PRUNE)
		restore_prune(router, saved);
}
