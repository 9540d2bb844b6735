// SPDX-License-Identifier: GPL-2.0
/*
 * Restored state accounts for an entry at once. Where it does not, as in a cold start, the
 * entry goes on as it is until whoever wants the flow has had the time to say so again. This
 * is outside the RFC's machines: nothing is joined, asserted or registered for its sake.
 */
#include "tree/forwarding.h"
#include "tree/inherit.h"
#include "tree/internal.h"
#include "tree/static_route.h"

#define DEFAULT_JOIN_INTERVAL SECONDS(60)

bool inherit_keeps(const struct flow *flow, int vif)
{
	const struct port *port = port_find(flow, vif);

	return !port || !(port->winner || port->rpt_state || port->local & LOCAL_EXCLUDE);
}

/* With NO_VIF, on all interfaces */
void inherit_drop(struct router *router, struct flow *flow, int vif)
{
	for_each_vif_item(oif, &flow->oifs) {
		if (oif->flags & OIF_INHERITED && (vif == NO_VIF || vif == oif->vif)) {
			oif->flags &= ~OIF_INHERITED;
			flow_touch(router, flow);
		}
	}
}

static bool may_use(const struct router *router, const struct flow *flow, int vif)
{
	return vifs_has(router->vifs, vif) &&
	       !iface_denial(router, router->ifaces[vif], vif == flow->iif ? DIRECTION_IN : DIRECTION_OUT,
			     &flow->source, &flow->group);
}

/* The link is going, or its filter has changed. Such a flow has no port there to find it by. */
void inherit_review_link(struct router *router, const struct iface *iface)
{
	if (!router->flows->inheritance.when)
		return;
	for_each_flow(flow, router) {
		if (!may_use(router, flow, iface->vif))
			inherit_drop(router, flow, flow->iif == iface->vif ? NO_VIF : iface->vif);
		router_step(router);
	}
}

static void time_is_up(struct router *router, struct timer *timer)
{
	for_each_flow(flow, router) {
		inherit_drop(router, flow, NO_VIF);
		router_step(router);
	}
}

/* Some routers do not answer a new Generation ID, and hosts may miss the first query. */
static void start_timer(struct router *router)
{
	msec_t time = max_u64(SECONDS(router->config->join_prune_interval), DEFAULT_JOIN_INTERVAL) * 3 / 2;

	for_each_vif(vif, router->vifs) {
		const struct iface_config *config = router->ifaces[vif]->config;

		time = max_u64(time, SECONDS(config->query_interval / 4 + config->query_response + 1));
	}
	router->flows->inheritance.expire = time_is_up;
	timer_set(router, &router->flows->inheritance, router->now + time);
}

static struct flow *flow_for(struct router *router, const struct inherited_entry *entry)
{
	if (!flow_is_routable(router, &entry->source, &entry->group))
		return NULL;
	return entry->oifs.count ? flow_get(router, &entry->source, &entry->group) :
				   flow_get_for_data(router, &entry->source, &entry->group, true);
}

/* After the flows have been restored */
void inherit_entry(struct router *router, const struct inherited_entry *entry)
{
	struct flow *flow = flow_for(router, entry);
	bool used = entry->stats.idle_ms < keepalive_period(router, &entry->group), has_way_in;

	if (!flow) {
		if (pim_addr_is_zero(&entry->source) && forwarding_inherit_group(router, entry))
			return;
		if (!router->starved && platform_delete_entry(router, &entry->source, &entry->group))
			router->counters[KERNEL_ERRORS]++;
		return;
	}
	if (!vif_list_keep(&flow->oifs, &entry->oifs)) {
		router_no_memory(router);
		return;
	}
	flow->iif = entry->iif;
	flow->packets = entry->stats.accepted;
	has_way_in = flow->iif == REGISTER_VIF || may_use(router, flow, flow->iif);
	for_each_vif_item(oif, &flow->oifs)
		oif->flags |= used && has_way_in && may_use(router, flow, oif->vif) ? OIF_INHERITED : 0;
	if (used && !due_runs(flow->keepalive_at))
		flow->keepalive_at = due_in(router, keepalive_period(router, &flow->group) - entry->stats.idle_ms);
	if (used && entry->stats.accepted)
		learned_iif_see_data(router, flow, entry->iif);
	if (used && entry->oifs.count && vifs_has(router->vifs, entry->iif))
		static_route_begin(router, flow, router->ifaces[entry->iif]);
	if (!router->flows->inheritance.when)
		start_timer(router);
}
