// SPDX-License-Identifier: GPL-2.0
/*
 * Takes over the entries of an earlier agent. Each outgoing interface counts as
 * a Join until whoever wants the flow there has had the time to say so again.
 */
#include <limits.h>

#include "router/internal.h"

#define DEFAULT_JOIN_INTERVAL SECONDS(60)

/* Some routers do not answer a new Generation ID, and only send their periodic Join. */
static msec_t join_time(const struct router *router)
{
	return max_u64(SECONDS(router->config->join_prune_interval), DEFAULT_JOIN_INTERVAL) * 3 / 2;
}

static msec_t relearning_time(const struct router *router, const struct flow *flow,
			      const struct iface *iface)
{
	/* Until hosts have answered the second query */
	msec_t time = SECONDS(iface->config->query_interval) / 4 +
		      SECONDS(iface->config->query_response + 1);

	if (iface->neighbor_count)
		time = max_u64(time, join_time(router));
	if (flow->mode == GROUP_PFM)
		time = max_u64(time, SECONDS(router->config->pfm_holdtime));
	return time;
}

/*
 * An entry that fits both trees is taken for the source's if joining that changes
 * nothing, or if losers of an (S,G) Assert may be relying on it.
 */
static bool was_on_shared_tree(const struct router *router, const struct flow *flow,
			       const struct macros *m)
{
	if (flow->iif != m->rp_vif || m->connected)
		return false;
	if (flow->iif != m->rpf_vif)
		return true;
	return !vifs_any(flow->oifs & router->source_won_vifs) &&
	       (m->upstream != flow->rp->rpf->neighbor ||
		router->config->spt_switch != SPT_FIRST_PACKET);
}

static void adopt_ports(struct router *router, struct flow *flow, vifs_t oifs)
{
	for_each_vif(vif, oifs & router->vifs) {
		struct port *port = port_get(router, flow, router->ifaces[vif]);

		if (!port)
			continue;
		port->adopted = true;
		port->join_state = JOIN_JOINED;
		port->join_expires = due_in(router, relearning_time(router, flow, router->ifaces[vif]));
	}
}

static void adopt_entry(struct router *router, const struct inherited_entry *entry)
{
	bool active = entry->stats.accepted && entry->stats.idle_ms < KEEPALIVE_PERIOD;
	struct flow *flow = NULL;
	struct macros m;

	if (flow_is_routable(router, &entry->source, &entry->group))
		flow = vifs_any(entry->oifs) ? flow_get(router, &entry->source, &entry->group) :
		       flow_get_for_data(router, &entry->source, &entry->group, true);
	if (!flow) {
		if (!router->starved && platform_delete_entry(router, &entry->source, &entry->group))
			router->counters[KERNEL_ERRORS]++;
		return;
	}
	flow->adopted = true;
	flow->iif = entry->iif;
	flow->oifs = entry->oifs;
	flow->packets = entry->stats.accepted;
	if (entry->stats.idle_ms < KEEPALIVE_PERIOD)
		flow->keepalive_at = due_in(router, KEEPALIVE_PERIOD - entry->stats.idle_ms);

	if (active)
		roaming_see_data(router, flow, entry->iif);
	macros_compute(router, flow, &m);
	flow->adopted_shared = was_on_shared_tree(router, flow, &m);
	flow->spt = active && vifs_any(entry->oifs) && !flow->adopted_shared;
	flow->keepalive = active && (m.connected || flow->spt);
	adopt_ports(router, flow, entry->oifs);
	if (flow->adopted_shared && vifs_any(entry->oifs) && flow_get(router, &addr_any, &flow->group)) {
		flow->star->adopted = true;
		flow->star->adopted_shared = true;
		adopt_ports(router, flow->star, entry->oifs);
	}
	register_adopt(router, flow);
}

static void adoption_ended(struct router *router, struct timer *timer)
{
	struct port *port;

	for_each_vif(vif, router->doubtful_vifs) {
		LIST_FOREACH(port, &router->ifaces[vif]->ports, by_iface) {
			if (port->probed)
				flow_touch(router, port->flow);
			port->probed = false;
		}
	}
	router->doubtful_vifs = NO_VIFS;
}

/* Nobody but hosts can want the flow on a link without neighbours, and they have spoken. */
void restart_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	for (struct port *port = flow->ports; port; port = port->next) {
		bool served = flow_is_star(flow) ? port->local & (LOCAL_INCLUDE | LOCAL_STATIC) :
						   vifs_has(macros->served, port->vif);

		if (!port->adopted || !served || router->ifaces[port->vif]->neighbor_count)
			continue;
		port->adopted = false;
		port->join_state = JOIN_NO_INFO;
		due_stop(&port->join_expires);
		due_stop(&port->prune_at);
	}
}

/* Call it once, when the interfaces are there. After an error, the router can only be destroyed. */
int router_adopt(struct router *router, const void *memo, size_t memo_len,
		 const struct inherited_entry *entries, size_t count)
{
	router->starved = false;
	memo_restore(router, memo, memo_len);
	rpf_refresh_stale(router, UINT_MAX);
	for (size_t i = 0; i < count && !router->starved; i++)
		adopt_entry(router, &entries[i]);
	/* To go on without an entry's routes or state would move or stop a running flow. */
	if (count && router->starved)
		return -ENOMEM;
	if (vifs_any(router->doubtful_vifs)) {
		router->restart->adoption.expire = adoption_ended;
		timer_set(router, &router->restart->adoption, router->now + join_time(router));
	}
	router->boundaries_changed = true;
	router->restoring = false;
	flows_settle(router);
	return 0;
}

/* The module has been replaced under us. */
void router_rearm(struct router *router)
{
	for_each_flow(flow, router)
		forwarding_rearm(router, flow);
	router->restart->neighbors_changed = true;
	router->boundaries_changed = true;
	flows_settle(router);
}
