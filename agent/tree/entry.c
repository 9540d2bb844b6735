// SPDX-License-Identifier: GPL-2.0
/* Brings a flow's entry, watch and rule in the kernel into line with its state. */
#include "tree/data.h"
#include "tree/forwarding.h"
#include "tree/handover.h"
#include "tree/mofrr.h"
#include "tree/standby.h"
#include "tree/switchover.h"

/* Where no packet can come down the shared tree, the first one on the source tree must pass. */
static bool takes_source_tree(const struct flow *flow, const struct macros *m)
{
	if (flow->spt || m->connected || !vifs_any(m->inherited_olist_rpt) || m->rp_vif == NO_VIF)
		return true;
	if (m->rp_vif == REGISTER_VIF)
		return !flow->registering;
	return m->rp_vif == m->rpf_vif && source_data_sets_spt(m);
}

static int vif_to_watch(const struct router *router, const struct flow *flow,
			const struct macros *m, int iif)
{
	bool awaits_source = !flow->spt && source_data_sets_spt(m);

	/* The source tree comes first, since the shared one may be waiting for our copies of it. */
	if (switchover_awaited_vif(flow) != NO_VIF && !(awaits_source && m->upstream))
		return switchover_awaited_vif(flow);
	if (awaits_source || (!flow->keepalive && source_data_keeps_alive(m)))
		return m->rpf_vif;
	if (!flow->keepalive && m->rp_vif > REGISTER_VIF && shared_data_keeps_alive(router, flow, m))
		return m->rp_vif;
	return flow->sampling ? iif : NO_VIF;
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
	flow->ever_watched |= !!ifindex;
	return true;
}

/* A rule sends the Registers, so the kernel's entry need not know of them. */
static bool sync_entry(struct router *router, struct flow *flow, int iif, vifs_t oifs)
{
	vifs_t before = flow->oifs & ~vif_bit(REGISTER_VIF), after = oifs & ~vif_bit(REGISTER_VIF);

	if ((iif != flow->iif || !vifs_equal(after, before)) &&
	    !kernel_did(router, flow,
			platform_set_entry(router, &flow->source, &flow->group, iif, after)))
		return false;
	flow->iif = iif;
	flow->oifs = oifs;
	return true;
}

static bool release_held(struct router *router, struct flow *flow)
{
	if (flow->held_by && !kernel_did(router, flow, platform_release(router, &flow->source,
									&flow->group, flow->held_by)))
		return false;
	flow->held_by = 0;
	return true;
}

/* Where a router that has restarted is waiting to hear whether another one forwards */
static vifs_t withheld(const struct flow *flow)
{
	vifs_t vifs = NO_VIFS;

	for (const struct port *port = flow ? flow->ports : NULL; port; port = port->next)
		vifs_add(&vifs, port_is_probing(port) ? port->vif : NO_VIF);
	return vifs;
}

/* An election may follow on a link with other routers, and the path may have changed. */
static void renew_distance(const struct router *router, struct flow *flow, int iif, vifs_t oifs)
{
	vifs_t fed_anew = iif == flow->iif ? oifs & ~flow->oifs : oifs;

	for_each_vif(vif, vifs_if(flow->iif != NO_VIF, fed_anew & router->vifs)) {
		if (router->ifaces[vif]->neighbor_count > 1) {
			flow->source_ttl = 0;
			flow->shared_ttl = 0;
			flow->sampling = true;
		}
	}
}

/* rp_filter knows only the unicast route to the source. The module sees to the register vif. */
static bool skips_rp_filter(const struct router *router, const struct flow *flow, int iif,
			    vifs_t oifs)
{
	return router->addr_len == 4 && (iif != flow->rpf->vif || flow->rpf->off_route) &&
	       iif != REGISTER_VIF && vifs_any(oifs);
}

static bool may_need_rule(const struct flow *flow, const struct macros *m)
{
	return flow->rule || vifs_any(m->lent) || vifs_any(m->standby) ||
	       flow->rpf->backup_vif != NO_VIF;
}

void forwarding_sync(struct router *router, struct flow *flow, const struct macros *m)
{
	int iif = m->rp_vif, awaited = NO_VIF;
	vifs_t oifs = m->inherited_olist_rpt;
	bool changes, gains, skips;

	if (router->stopping)
		return;
	if (roaming_awaits_data(flow)) {
		forwarding_remove(router, flow);
		flow->iif = NO_VIF;
		flow->watch_vif = NO_VIF;
		flow->oifs = NO_VIFS;
		flow->packets = 0;
		return;
	}
	if (takes_source_tree(flow, m)) {
		iif = m->rpf_vif;
		oifs = vifs_if(iif != NO_VIF && (m->connected || m->join_desired),
			       m->inherited_olist);
	} else if (m->upstream && source_data_sets_spt(m)) {
		awaited = m->rpf_vif;
	}
	/* An entry must name some interface, even to drop everything. */
	if (iif == NO_VIF)
		iif = REGISTER_VIF;
	vifs_remove(&oifs, iif);
	if (vifs_any(m->standby))
		oifs &= ~m->standby | m->lent;
	if (vifs_any(router->doubtful_vifs))
		oifs &= flow->oifs | ~(withheld(flow) | withheld(flow->star));

	changes = iif != flow->iif || !vifs_equal(oifs, flow->oifs);
	gains = changes && (iif != flow->iif || vifs_any(oifs & ~flow->oifs));
	if (gains)
		renew_distance(router, flow, iif, oifs);
	skips = skips_rp_filter(router, flow, iif, oifs);
	if (skips ? rule_get(router, flow) : flow->rule)
		flow->rule->wanted.skip_rp_filter = skips;
	if (gains || may_need_rule(flow, m) || awaited != NO_VIF) {
		switchover_plan(router, flow, iif, oifs & ~vif_bit(REGISTER_VIF), awaited);
		mofrr_plan(router, flow, m, iif);
		handover_plan(router, flow, m, oifs);
		standby_plan(router, flow, m, iif);
		flow->unsynced |= !kernel_did(router, flow, rule_arm(router, flow));
	}
	if (changes)
		flow->unsynced |= !sync_entry(router, flow, iif, oifs);
	flow->unsynced |= !sync_watch(router, flow, vif_to_watch(router, flow, m, iif));
	if (!flow->unsynced)
		flow->unsynced = !release_held(router, flow);
}

static bool rewrite(struct router *router, const struct flow *flow)
{
	return kernel_did(router, flow,
			  platform_set_entry(router, &flow->source, &flow->group, flow->iif,
					     flow->oifs & ~vif_bit(REGISTER_VIF)));
}

/* Ahead of settling, for an interface that the list has certainly lost. Returns whether it could. */
bool forwarding_drop_oif(struct router *router, struct flow *flow, int vif)
{
	if (flow->rule || !vifs_has(flow->oifs, vif))
		return false;
	vifs_remove(&flow->oifs, vif);
	if (rewrite(router, flow))
		return true;
	vifs_add(&flow->oifs, vif);
	return false;
}

/* The module has changed the entry by itself, and one of our updates may have crossed that. */
void forwarding_rewrite(struct router *router, struct flow *flow)
{
	if (flow->iif != NO_VIF)
		rewrite(router, flow);
}

/* The module has been replaced, and knows nothing of the flow. */
void forwarding_rearm(struct router *router, struct flow *flow)
{
	if (flow->rule)
		flow->rule->armed = (struct orders){};
	flow->watch_vif = NO_VIF;
	if (vif_is_far(flow->iif) || vifs_reach_far(flow->oifs))
		forwarding_rewrite(router, flow);
	flow_touch(router, flow);
}

void forwarding_remove(struct router *router, struct flow *flow)
{
	if (router->stopping)
		return;
	/* An event that crossed a renewal may have left a watch that we do not know of. */
	if (flow->ever_watched)
		kernel_did(router, flow, platform_watch(router, &flow->source, &flow->group, 0));
	if (flow->rule) {
		flow->rule->wanted = (struct orders){};
		kernel_did(router, flow, rule_arm(router, flow));
	}
	if (flow->iif != NO_VIF)
		kernel_did(router, flow, platform_delete_entry(router, &flow->source, &flow->group));
	release_held(router, flow);
}
