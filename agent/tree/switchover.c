// SPDX-License-Identifier: GPL-2.0
/*
 * The state machines change paths when RFC 7761 says so. Only the message that
 * ends the old path, a Prune or a Register-Stop, waits. Meanwhile the module
 * takes the flow from both paths and passes each packet once:
 *
 *   open       until the new path delivers, and two windows more: in the first
 *              the module may still leave packets to the old one
 *   closed     for one window, in which the new path may repeat the old one
 */
#include "tree/switchover.h"

struct saved_switchover {
	union pim_addr source;
	union pim_addr group;
	union pim_addr former;
	vif_t former_vif;
	vif_t old_vif;
	vif_t new_vif;
	u8 old_closed;
	u8 new_delivers;
};

bool switchover_is_merging(const struct flow *flow)
{
	return flow->rule && flow->rule->wanted.old_vif != flow->rule->wanted.new_vif &&
	       !flow->rule->wanted.backup_ms;
}

static bool is_open(const struct flow *flow)
{
	return switchover_is_merging(flow) && !flow->rule->wanted.old_closed;
}

bool switchover_waits_on(const struct flow *flow, int vif)
{
	return is_open(flow) && flow->rule->wanted.old_vif == vif;
}

int switchover_awaited_vif(const struct flow *flow)
{
	return is_open(flow) && !flow->rule->new_delivers ? flow->rule->wanted.new_vif : NO_VIF;
}

/* Where the data that we forward is coming in, or NO_VIF */
static int live_vif(const struct flow *flow)
{
	if (!flow_forwards(flow) || !due_runs(flow->keepalive_at))
		return NO_VIF;
	return is_open(flow) ? flow->rule->wanted.old_vif : flow->iif;
}

/* For (*,G): whether any source on the shared tree does */
bool switchover_relies_on(struct router *router, const struct flow *flow, int vif)
{
	if (!flow_is_star(flow))
		return live_vif(flow) == vif;
	for_each_source(source, router, &flow->group) {
		if (live_vif(source) == vif && (!source->spt || is_open(source)))
			return true;
	}
	return false;
}

/* With an RP on a stick, the source's tree goes out where the shared tree comes in. */
static bool is_turnaround(const struct flow *flow, int vif)
{
	return flow->rp && vif == (flow->rp->rpf->local ? flow->rpf->vif : flow_rp_rpf(flow)->vif);
}

static bool has_other_way_out(const struct vif_list *oifs, int vif)
{
	for_each_vif_item(oif, oifs) {
		if (oif->flags & OIF_FORWARDS && oif->vif != vif && oif->vif != REGISTER_VIF)
			return true;
	}
	return false;
}

static bool may_enter_by(const struct router *router, const struct flow *flow, int vif,
			 const struct vif_list *oifs)
{
	if (vif == NO_VIF || !has_other_way_out(oifs, vif) ||
	    (vif != REGISTER_VIF && vif_list_has(oifs, OIF_FORWARDS, vif) && !is_turnaround(flow, vif)))
		return false;
	return vif == REGISTER_VIF ||
	       (vifs_has(router->vifs, vif) &&
		!iface_denial(router, router->ifaces[vif], DIRECTION_IN, &flow->source, &flow->group));
}

static void set_paths(struct flow_rule *rule, int old_vif, int new_vif, bool running)
{
	rule->wanted.old_vif = old_vif;
	rule->wanted.new_vif = new_vif;
	rule->wanted.old_running = running;
	rule->wanted.old_closed = false;
	rule->wanted.backup_ms = 0;
	rule->new_delivers = false;
	rule->switch_at = 0;
}

static void close_old(const struct router *router, struct flow_rule *rule)
{
	rule->wanted.old_closed = true;
	rule->switch_at = router->now + rule_window(router);
}

static void end_merge(const struct router *router, struct flow *flow, int iif,
		      const struct vif_list *oifs)
{
	struct flow_rule *rule = flow->rule;
	int old_vif = rule->wanted.old_vif, new_vif = rule->wanted.new_vif;
	bool usable = may_enter_by(router, flow, new_vif, oifs);

	if (usable && new_vif == iif) {
		/* The old path is gone, but the new one may still repeat what it has brought. */
		rule->wanted.backup_ms = 0;
		if (is_open(flow))
			close_old(router, rule);
	} else if (usable && old_vif == iif && is_open(flow)) {
		/*
		 * Back to the old path, which may still repeat what the other has
		 * brought, even unknown to us. The rule also covers the entry's move.
		 */
		set_paths(rule, new_vif, old_vif, false);
		close_old(router, rule);
	} else {
		set_paths(rule, 0, 0, false);
	}
}

/*
 * The entry is about to get @iif and @oifs. It stays on @iif until data comes on @awaited.
 * An old way that is to be the @backup needs no end.
 */
void switchover_plan(struct router *router, struct flow *flow, int iif, const struct vif_list *oifs,
		     int awaited, int backup)
{
	int live = live_vif(flow), from = iif, to = awaited;
	struct flow_rule *rule;

	if (backup != NO_VIF && backup == live && awaited == NO_VIF) {
		if (switchover_is_merging(flow))
			set_paths(flow->rule, 0, 0, false);
		return;
	}
	if (live != iif && iif != REGISTER_VIF && may_enter_by(router, flow, live, oifs)) {
		from = live;
		to = iif;
	}
	if (from == to || !may_enter_by(router, flow, from, oifs) ||
	    !may_enter_by(router, flow, to, oifs)) {
		if (switchover_is_merging(flow) ||
		    (flow->rule && flow->rule->wanted.backup_ms && flow->rule->wanted.new_vif == iif))
			end_merge(router, flow, iif, oifs);
		return;
	}

	rule = rule_get(router, flow);
	if (!rule)
		return;
	if (!switchover_waits_on(flow, from) || rule->wanted.new_vif != to)
		set_paths(rule, from, to, live == from);
	/* The old path gets no more Joins, so a silent new one is not awaited for ever. */
	if (!rule->new_delivers)
		rule->switch_at = to != iif ? 0 : rule->switch_at ?:
				  router->now + SECONDS(router->config->join_prune_interval);
}

void switchover_see_data(struct router *router, struct flow *flow, int vif)
{
	if (switchover_awaited_vif(flow) != vif)
		return;
	flow->rule->new_delivers = true;
	flow->rule->switch_at = router->now + 2 * rule_window(router);
	flow_touch(router, flow);
}

void switchover_run_timer(struct router *router, struct flow *flow)
{
	if (!flow->rule || !deadline_passed(&flow->rule->switch_at, router->now))
		return;
	if (is_open(flow))
		close_old(router, flow->rule);
	else
		set_paths(flow->rule, 0, 0, false);
}

/* Returns false for want of memory. */
bool switchover_save(struct router *router, struct flow *flow)
{
	STATE_RECORD(struct saved_switchover, saved);
	struct flow_rule *rule = flow->rule;
	bool merges = switchover_is_merging(flow);

	if (!merges && rule->former_vif == NO_VIF) {
		state_drop(router, &rule->saved);
		return true;
	}
	saved.data = (struct saved_switchover){
		flow->source, flow->group, rule->former, rule->former_vif, merges ? rule->wanted.old_vif : 0,
		merges ? rule->wanted.new_vif : 0, rule->wanted.old_closed, rule->new_delivers,
	};
	return state_save(router, &rule->saved, STATE_SWITCHOVER, &saved.record);
}

static bool is_way_in(const struct router *router, int vif)
{
	return vif == REGISTER_VIF || vifs_has(router->vifs, vif);
}

/* After the entries. Each stage begins anew, since the module has gone on with it. */
void switchovers_restore(struct router *router)
{
	for_each_saved(struct saved_switchover, saved, router, STATE_SWITCHOVER) {
		struct flow *flow = flow_find(router, &saved->source, &saved->group);
		struct flow_rule *rule = flow ? rule_get(router, flow) : NULL;

		if (!rule)
			continue;
		rule->former = saved->former;
		rule->former_vif = vifs_has(router->vifs, saved->former_vif) ? saved->former_vif : NO_VIF;
		if (flow_is_star(flow) || saved->old_vif == saved->new_vif ||
		    !is_way_in(router, saved->old_vif) || !is_way_in(router, saved->new_vif))
			continue;
		set_paths(rule, saved->old_vif, saved->new_vif, true);
		if (saved->new_delivers)
			switchover_see_data(router, flow, saved->new_vif);
		if (saved->old_closed)
			close_old(router, rule);
	}
}
