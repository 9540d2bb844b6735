// SPDX-License-Identifier: GPL-2.0
/* Brings a flow's entry, watch and rule in the kernel into line with its state. */
#include "tree/data.h"
#include "tree/first.h"
#include "tree/forwarding.h"
#include "tree/handover.h"
#include "tree/inherit.h"
#include "tree/mofrr.h"
#include "tree/standby.h"
#include "tree/static_route.h"
#include "tree/stopped.h"
#include "tree/switchover.h"

/* Where no packet can come down the shared tree, the first one on the source tree must pass. */
static bool takes_source_tree(const struct flow *flow, const struct macros *m)
{
	if (flow->spt || m->connected || !macros_any(m, WANTED_RPT) || m->rp_vif == NO_VIF)
		return true;
	if (m->rp_vif == REGISTER_VIF)
		return !flow->reg.registering;
	return m->rp_vif == m->rpf_vif && source_data_sets_spt(m);
}

static int vif_to_watch(const struct router *router, const struct flow *flow,
			const struct macros *m, int iif)
{
	bool awaits_source = !flow->spt && source_data_sets_spt(m);
	int static_vif = static_route_awaited_vif(router, flow);

	/* Data that is forwarded from elsewhere keeps its way. */
	if (static_vif != NO_VIF && (static_vif == iif || !macros_any(m, WANTED)))
		return static_vif;
	/* The source tree comes first, since the shared one may be waiting for our copies of it. */
	if (switchover_awaited_vif(flow) != NO_VIF && !(awaits_source && m->upstream))
		return switchover_awaited_vif(flow);
	if (awaits_source || (!flow->keepalive && source_data_keeps_alive(m)))
		return m->rpf_vif;
	if (!flow->keepalive && m->rp_vif > REGISTER_VIF && shared_data_keeps_alive(router, flow, m))
		return m->rp_vif;
	return flow->entry.sampling ? iif : NO_VIF;
}

static bool kernel_did(struct router *router, const struct flow *flow, int err)
{
	if (err) {
		router->counters[KERNEL_ERRORS]++;
		log_limited("cannot update %s in the kernel: %s", flow_text(router, flow).text,
			    strerror(-err));
	}
	return !err;
}

static bool sync_watch(struct router *router, struct flow *flow, int vif)
{
	int ifindex = vif > REGISTER_VIF ? router->ifaces[vif]->link.ifindex : 0;

	vif = ifindex ? vif : NO_VIF;
	if (vif != flow->watch_vif &&
	    !kernel_did(router, flow, platform_watch(router, &flow->source, &flow->group, ifindex)))
		return false;
	flow->watch_vif = vif;
	flow->entry.ever_watched |= !!ifindex;
	return true;
}

static int sync_entry(struct router *router, struct flow *flow)
{
	int err = flow->entry.stale ? platform_set_entry(router, &flow->source, &flow->group,
							 flow->iif, &flow->oifs) : 0;

	flow->entry.stale = err;
	return err;
}

static bool release_held(struct router *router, struct flow *flow)
{
	if (flow->entry.held_by && !kernel_did(router, flow, platform_release(router, &flow->source,
									&flow->group, flow->entry.held_by)))
		return false;
	flow->entry.held_by = 0;
	return true;
}

/* An election may follow on a link with other routers, and the path may have changed. */
static void renew_distance(const struct router *router, struct flow *flow, int vif)
{
	if (flow->iif == NO_VIF || vif == REGISTER_VIF || router->ifaces[vif]->neighbor_count < 2)
		return;
	flow->source_ttl = 0;
	flow->shared_ttl = 0;
	flow->entry.sampling = true;
}

/* What the entry is about to become */
struct plan {
	int iif;
	int awaited;			/* the way in that is to take over, once it has data */
	enum macro olist;		/* where it forwards; zero for nowhere */
	bool changes;			/* a rule sends the Registers, so those do not count */
	bool gains;
	bool changes_rule;
	struct vif_buffer oifs;
};

static void plan_iif(const struct flow *flow, const struct macros *m, struct plan *plan)
{
	plan->iif = m->rp_vif;
	plan->awaited = NO_VIF;
	plan->olist = WANTED_RPT;
	if (!macros_any(m, WANTED) && vif_list_any(&flow->oifs, OIF_INHERITED)) {
		plan->iif = flow->iif;
	} else if (takes_source_tree(flow, m)) {
		plan->iif = m->rpf_vif;
		plan->olist = m->rpf_vif != NO_VIF && (m->connected || m->joins) ? WANTED : 0;
	} else if (m->upstream && source_data_sets_spt(m)) {
		plan->awaited = m->rpf_vif;
	}
	/* An entry must name some interface, even to drop everything. */
	if (plan->iif == NO_VIF)
		plan->iif = REGISTER_VIF;
	plan->changes = plan->iif != flow->iif;
	plan->gains = plan->changes;
	plan->changes_rule = false;
}

/* @holds has its macros, and @was its flags so far. */
static u16 flags_for(struct router *router, struct flow *flow, const struct plan *plan, int vif,
		     u16 holds, u16 was)
{
	bool forwards = holds & plan->olist && (!(holds & ROLE_STANDBY) || holds & ROLE_HANDOVER);
	u16 flags = forwards ? OIF_FORWARDS : 0;

	if (vif == plan->iif)
		return 0;
	if (!forwards && was & OIF_INHERITED && inherit_keeps(flow, vif))
		flags = OIF_FORWARDS | OIF_INHERITED;
	if (forwards)
		flags |= first_plan(router, flow, vif, holds, was) ?:
			 handover_plan(router, flow, vif, holds, was);
	if (holds & ROLE_STANDBY && rule_get(router, flow))
		flags |= OIF_STANDBY | (holds & ROLE_HANDOVER ? OIF_TAKEN : 0);
	return flags;
}

static void plan_oif(struct router *router, struct flow *flow, struct plan *plan, int vif,
			 u16 holds, u16 was)
{
	u16 flags = flags_for(router, flow, plan, vif, holds, was);

	if (flags)
		vif_list_append(&plan->oifs.list, vif, flags);
	plan->changes |= (flags ^ was) & OIF_FORWARDS && vif != REGISTER_VIF;
	plan->changes_rule |= !!((flags ^ was) & OIF_RULE);
	if (flags & OIF_FORWARDS && (!(was & OIF_FORWARDS) || plan->iif != flow->iif)) {
		plan->gains = true;
		renew_distance(router, flow, vif);
	}
}

/* Each interface that has macros, or that the flow has now */
static void plan_oifs(struct router *router, struct flow *flow, const struct macros *m,
			  struct plan *plan)
{
	const struct vif_item *new = m->vifs.list.items, *old = flow->oifs.items;
	size_t new_left = m->vifs.list.count, old_left = flow->oifs.count;

	vif_buffer_begin(&plan->oifs);
	while (new_left || old_left) {
		int vif = min_u64(new_left ? new->vif : MAX_VIFS, old_left ? old->vif : MAX_VIFS);
		u16 holds = 0, was = 0;

		if (new_left && new->vif == vif) {
			holds = new++->flags;
			new_left--;
		}
		if (old_left && old->vif == vif) {
			was = old++->flags;
			old_left--;
		}
		plan_oif(router, flow, plan, vif, holds, was);
	}
}

/* rp_filter knows only the unicast route to the source. The module sees to the register vif. */
static bool skips_rp_filter(const struct router *router, const struct flow *flow,
			    const struct plan *plan)
{
	return router->addr_len == 4 && (plan->iif != flow->rpf->vif || flow->rpf->off_route) &&
	       plan->iif != REGISTER_VIF && vif_list_any(&plan->oifs.list, OIF_FORWARDS);
}

static void plan_rule(struct router *router, struct flow *flow, const struct macros *m,
		      const struct plan *plan)
{
	const struct rules *inspected = &router->config->health_ranges;
	bool inspect = inspected->count && rules_match(inspected, &flow->group, router->addr_len);
	bool skips = skips_rp_filter(router, flow, plan);
	const struct neighbor *backup;

	if (skips || inspect ? rule_get(router, flow) : flow->rule) {
		flow->rule->wanted.skip_rp_filter = skips;
		flow->rule->wanted.inspect = inspect;
	}
	if (!plan->gains && !flow->rule && plan->awaited == NO_VIF && !router->config->mofrr_ranges.count)
		return;
	backup = mofrr_backup_for_data(router, flow, m, plan->iif);
	switchover_plan(router, flow, plan->iif, &plan->oifs.list, plan->awaited,
			backup ? backup->iface->vif : NO_VIF);
	mofrr_plan(router, flow, plan->iif, backup);
	standby_plan(router, flow, &plan->oifs.list);
	if (plan->changes)
		rule_forget_rival(flow);
	if (flow->rule)
		flow->rule->stale |= plan->changes_rule;
}

/* The kernel has no entry. */
void forwarding_forget(struct flow *flow)
{
	if (flow->rule)
		flow->rule->stale |= vif_list_any(&flow->oifs, OIF_RULE);
	flow->iif = NO_VIF;
	flow->packets = 0;
	vif_list_free(&flow->oifs);
}

/* A LAN on which only the rule holds packets back leaves the entry before it leaves the rule. */
static void drop_withheld_oifs(struct router *router, struct flow *flow, const struct plan *plan)
{
	bool drops = false;

	for_each_vif_item(oif, &flow->oifs) {
		if (vif_list_has(&plan->oifs.list, OIF_FORWARDS, oif->vif))
			continue;
		oif->flags &= ~OIF_FORWARDS;
		drops |= oif->flags & (OIF_YIELD | OIF_TAKE);
	}
	flow->entry.stale |= plan->changes;
	if (drops)
		kernel_did(router, flow, sync_entry(router, flow));
}

void forwarding_sync(struct router *router, struct flow *flow, const struct macros *m)
{
	struct plan plan;

	if (router->stopping)
		return;
	if (learned_iif_awaits_data(flow) ||
	    (!due_runs(flow->keepalive_at) && static_route_awaited_vif(router, flow) != NO_VIF)) {
		forwarding_remove(router, flow);
		return;
	}
	plan_iif(flow, m, &plan);
	plan_oifs(router, flow, m, &plan);
	plan_rule(router, flow, m, &plan);
	if (router->stopped)
		stopped_note(router, flow, &plan.oifs.list);
	if (flow->rule && plan.iif == flow->iif)
		drop_withheld_oifs(router, flow, &plan);
	if (!vif_list_keep(&flow->oifs, &plan.oifs.list)) {
		router_no_memory(router);
		flow->unsynced = true;
		return;
	}
	flow->iif = plan.iif;
	flow->entry.stale |= plan.changes;
	flow->unsynced |= !kernel_did(router, flow, rule_arm(router, flow));
	flow->unsynced |= !kernel_did(router, flow, sync_entry(router, flow));
	flow->unsynced |= !sync_watch(router, flow, vif_to_watch(router, flow, m, plan.iif));
	if (!flow->unsynced)
		flow->unsynced = !release_held(router, flow);
}

/* Ahead of settling, for an interface that the list has certainly lost. Returns whether it could. */
bool forwarding_drop_oif(struct router *router, struct flow *flow, int vif)
{
	struct vif_item *oif = vif_list_find(&flow->oifs, vif);

	if (flow->rule || !oif || !oif->flags)
		return false;
	oif->flags = 0;
	flow->entry.stale = true;
	return kernel_did(router, flow, sync_entry(router, flow));
}

/* The module has changed the entry by itself, and one of our updates may have crossed that. */
void forwarding_rewrite(struct router *router, struct flow *flow)
{
	flow->entry.stale = true;
	flow_touch(router, flow);
}

/* The module has been replaced, and has only what ipmr knew of the flow. */
void forwarding_rearm(struct router *router, struct flow *flow)
{
	const struct vif_list *oifs = &flow->oifs;

	if (flow->rule)
		flow->rule->stale = true;
	flow->watch_vif = NO_VIF;
	flow->entry.stale |= flow->iif >= IPMR_VIFS || flow_is_star(flow) ||
			     (oifs->count && oifs->items[oifs->count - 1].vif >= IPMR_VIFS);
	flow_touch(router, flow);
}

void forwarding_remove(struct router *router, struct flow *flow)
{
	bool has_entry = flow->iif != NO_VIF;

	if (router->stopping)
		return;
	if (router->stopped)
		stopped_note(router, flow, NULL);
	/* An event that crossed a renewal may have left a watch that we do not know of. */
	if (flow->entry.ever_watched)
		kernel_did(router, flow, platform_watch(router, &flow->source, &flow->group, 0));
	flow->watch_vif = NO_VIF;
	forwarding_forget(flow);
	if (flow->rule) {
		flow->rule->wanted = (struct module_rule){};
		kernel_did(router, flow, rule_arm(router, flow));
	}
	if (has_entry)
		kernel_did(router, flow, platform_delete_entry(router, &flow->source, &flow->group));
	release_held(router, flow);
}
