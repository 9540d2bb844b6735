// SPDX-License-Identifier: GPL-2.0
/* The life of flows and their ports. */
#include "tree/ecmp.h"
#include "tree/internal.h"
#include "tree/mode.h"
#include "tree/rule.h"
#include "tree/upstreams.h"

struct flow_text flow_text(const struct router *router, const struct flow *flow)
{
	struct flow_text out;

	snprintf(out.text, sizeof(out.text), "(%.46s,%.46s)",
		 flow_is_star(flow) ? "*" : router_text(router, &flow->source),
		 router_text(router, &flow->group));
	return out;
}

bool flow_is_routable(const struct router *router, const union pim_addr *source,
		      const union pim_addr *group)
{
	return addr_is_routable_group(group, router->addr_len) &&
	       pim_addr_is_unicast(source, router->addr_len) &&
	       (router->addr_len == 4 || !addr_is_link_local(source, router->addr_len));
}

void flow_touch(struct router *router, struct flow *flow)
{
	if (flow->dirty)
		return;
	flow->dirty = true;
	flow->next_dirty = router->flows->touched;
	router->flows->touched = flow;
	router_step(router);
}

struct flow *flows_take_touched(struct router *router)
{
	struct flow *flow = router->flows->touched;

	if (flow)
		router->flows->touched = flow->next_dirty;
	return flow;
}

void flows_settle(struct router *router)
{
	if (router->flows->touched && !router->restoring)
		router_announce(router, NEWS_FLOWS_TOUCHED);
}

/* On @rpf, which may be NULL, or on the flow's branch of it. The caller holds @rpf. */
void flow_hang_on(struct router *router, struct flow *flow, struct rpf *rpf)
{
	struct rpf *old = flow->rpf;

	if (old)
		LIST_REMOVE(flow, by_rpf);
	flow->rpf = (rpf && rpf->ecmp && !flow_mode(router, flow)->by_group ?
		     ecmp_get_branch(router, rpf, flow) : NULL) ?: rpf;
	if (rpf)
		LIST_INSERT_HEAD(&flow->rpf->flows, flow, by_rpf);
	if (old && old->trunk)
		rpf_put(router, old);
}

/* Takes over the caller's hold on @rpf. */
void flow_set_source_rpf(struct router *router, struct flow *flow, struct rpf *rpf)
{
	struct rpf *old = rpf_trunk(flow->rpf);

	flow_hang_on(router, flow, rpf);
	rpf_put(router, old);
}

/* The upstream interfaces have changed, or what each is for. */
void flow_follow_upstream(struct router *router, struct flow *flow)
{
	struct rpf *rpf;

	if (flow_is_star(flow) || flow->rpf->upstream_vif == upstream_of(router, &flow->source, &flow->group))
		return;
	rpf = rpf_get_source(router, &flow->source, &flow->group, flow->rpf->owner);
	flow->lacks_rp |= !rpf;
	if (!rpf)
		return;
	if (rpf->owner && flow->rpf->learned_vif != NO_VIF) {
		/* What has come from upstream is now expected on the new link. */
		rpf->rival = NO_VIF;
		rpf_set_learned_vif(router, rpf, flow->rpf->learned_vif == flow->rpf->upstream_vif ?
						 rpf->upstream_vif : flow->rpf->learned_vif);
	}
	flow_set_source_rpf(router, flow, rpf);
}

static void set_rp(struct router *router, struct flow *flow, struct rp *rp)
{
	struct rp *old = flow->rp;

	flow->rp = rp;
	if (flow_is_star(flow))
		flow_hang_on(router, flow, rp ? rp->rpf : NULL);
	else if (rp != old && flow->rpf && flow->rpf->trunk)
		flow_hang_on(router, flow, flow->rpf->trunk);
	if (old)
		rp_put(router, old);
}

/* Without memory for its RP, the group is left unmapped for now. */
static bool map_group(struct router *router, struct flow *flow)
{
	const union pim_addr *address = NULL;
	enum group_mode mode = group_mode(router, &flow->group, &address);
	union pim_addr rpa;
	struct rp *rp;

	/* Only its Joins name a BIDIR group's RP. Nothing is registered there. */
	if (mode == GROUP_BIDIR && flow_is_star(flow)) {
		rpa = mapping_find(router, &flow->group).rp;
		address = &rpa;
	}
	rp = address ? rp_get(router, address) : NULL;
	flow->lacks_rp = address && !rp;
	flow->mode = flow->lacks_rp ? GROUP_UNMAPPED :
		     rp && pim_addr_is_zero(address) ? GROUP_PROXY : mode;
	set_rp(router, flow, rp);
	router_announce(router, NEWS_FLOW_MAPPED, .flow = flow);
	return !flow->lacks_rp;
}

static void link_sources(struct router *router, const union pim_addr *group, struct flow *star)
{
	for_each_source(flow, router, group)
		flow->star = star;
}

static struct flow *flow_create(struct router *router, const union pim_addr *source,
				const union pim_addr *group)
{
	struct flow *flow = router_alloc(router, sizeof(*flow));

	if (!flow)
		return NULL;
	flow->group = *group;
	flow->source = *source;
	flow->iif = NO_VIF;
	flow->watch_vif = NO_VIF;
	if (!flow_is_star(flow))
		flow_hang_on(router, flow, rpf_get_source(router, source, group, NULL));
	flow_index_add(router, flow);
	router->flows->count++;
	if ((!flow_is_star(flow) && !flow->rpf) || !map_group(router, flow)) {
		flow_free(router, flow);
		return NULL;
	}

	if (flow_is_star(flow)) {
		link_sources(router, group, flow);
	} else {
		flow->star = flow_find(router, &addr_any, group);
		flow->join.rpt_state = flow->star && flow->star->join.joined ? RPT_NOT_PRUNED : RPT_NOT_JOINED;
	}
	flow_touch(router, flow);
	return flow;
}

/* Those that max-routes limits */
size_t flows_count_wanted(const struct router *router)
{
	return router->flows->count - router->flows->unwanted;
}

static void refuse_route(struct router *router, const union pim_addr *group)
{
	if (router->heard.sender && !pim_addr_is_zero(router->heard.sender)) {
		router_refuse(router, &router->counters[LIMIT_ROUTES],
			      "no room for a route to %s: raise max-routes",
			      router_text(router, group));
		return;
	}
	router_count_refusal(router, &router->counters[LIMIT_ROUTES]);
	log_limited("no room for a route to %s: raise max-routes", router_text(router, group));
}

/* A new flow that gains no state is gone again once it is settled. */
struct flow *flow_get(struct router *router, const union pim_addr *source,
		      const union pim_addr *group)
{
	struct flow *flow = flow_find(router, source, group);

	if (flow && !flow->unwanted)
		return flow;
	if (flows_count_wanted(router) >= router->config->max_routes) {
		refuse_route(router, group);
		return NULL;
	}
	if (!flow)
		return flow_create(router, source, group);
	flow->unwanted = false;
	router->flows->unwanted--;
	return flow;
}

/* Data that goes nowhere gets up to max-routes entries too, but takes none from other flows. */
struct flow *flow_get_for_data(struct router *router, const union pim_addr *source,
			       const union pim_addr *group, bool can_be_routed)
{
	struct flow *flow = flow_find(router, source, group);
	/* Held, so that one look-up serves both the question and the flow. */
	struct rpf *rpf = flow ? NULL : rpf_get_source(router, source, group, NULL);

	if (!rpf)
		return flow;
	if (can_be_routed && (rpf->connected || rpf->learns_vif || flow_find(router, &addr_any, group) ||
			      (router->config->dense_ranges.count &&
			       group_mode(router, group, NULL) == GROUP_DENSE))) {
		flow = flow_get(router, source, group);
	} else if (router->flows->unwanted < router->config->max_routes) {
		flow = flow_create(router, source, group);
		router->flows->unwanted += !!flow;
		if (flow)
			flow->unwanted = true;
	}
	rpf_put(router, rpf);
	return flow;
}

/* For a source that only a Prune or an Assert speaks of. Wanted flows keep half of the table. */
struct flow *flow_get_by_hearsay(struct router *router, const union pim_addr *source,
				 const union pim_addr *group)
{
	struct flow *flow = flow_find(router, source, group);

	if (flow || flows_count_wanted(router) < router->config->max_routes / 2)
		return flow ?: flow_create(router, source, group);
	router_refuse(router, &router->counters[LIMIT_ROUTES],
		      "a Prune or Assert for %s in %s, because nobody has asked for it and half of max-routes is in use",
		      router_text(router, source), router_text(router, group));
	return NULL;
}

void flow_free(struct router *router, struct flow *flow)
{
	struct rpf *own_rpf = flow_is_star(flow) || !flow->rpf ? NULL : rpf_trunk(flow->rpf);

	flow_index_remove(router, flow);
	router->flows->count--;
	router->flows->unwanted -= flow->unwanted;
	if (flow_is_star(flow))
		link_sources(router, &flow->group, NULL);
	flow_hang_on(router, flow, NULL);
	set_rp(router, flow, NULL);
	rpf_put(router, own_rpf);
	state_drop(router, &flow->own_port.saved);
	vif_list_free(&flow->oifs);
	rule_free(router, flow);
	free(flow);
}

/* On any interface */
bool flow_is_winner(const struct flow *flow)
{
	const struct port *port = flow->ports;

	while (port && port->assert_state != ASSERT_WINNER)
		port = port->next;
	return port;
}

struct port *port_find(const struct flow *flow, int vif)
{
	struct port *port = flow ? flow->ports : NULL;

	while (port && port->vif != vif)
		port = port->next;
	return port;
}

struct port *port_get(struct router *router, struct flow *flow, struct iface *iface)
{
	struct port *port = port_find(flow, iface->vif), **link;

	if (port || !flow)
		return port;
	port = flow->own_port.flow ? router_alloc(router, sizeof(*port)) : &flow->own_port;
	if (!port)
		return NULL;
	port->flow = flow;
	port->vif = iface->vif;
	for (link = &flow->ports; *link && (*link)->vif < port->vif;)
		link = &(*link)->next;
	port->next = *link;
	*link = port;
	LIST_INSERT_HEAD(&iface->ports, port, by_iface);
	flow_touch(router, flow);
	return port;
}

void flow_free_idle_ports(struct router *router, struct flow *flow)
{
	struct port **link = &flow->ports;

	while (*link) {
		struct port *port = *link;

		if (port->local || port->join_state || port->rpt_state || port->assert_state ||
		    port->loop.handicap || port->loop.failures || port->join_count || port->gives_way ||
		    port->routed ||
		    (due_runs(port->loop.at) &&
		     (port_find(flow->star, port->vif) || flow_is_flooded(router, flow)))) {
			link = &port->next;
			continue;
		}
		*link = port->next;
		LIST_REMOVE(port, by_iface);
		if (port == &flow->own_port) {
			*port = (struct port){ .saved = port->saved };
		} else {
			state_drop(router, &port->saved);
			free(port);
		}
	}
}

void flows_touch_link(struct router *router, struct iface *iface)
{
	struct port *port;

	LIST_FOREACH(port, &iface->ports, by_iface)
		flow_touch(router, port->flow);
}

void flows_touch_rpf(struct router *router, const struct rpf *rpf)
{
	struct flow *flow;

	LIST_FOREACH(flow, &rpf->flows, by_rpf)
		flow_touch(router, flow);
}

/* This router has gained or lost an address that may be an RP's. */
void flows_touch_rp(struct router *router, const struct rpf *rpf)
{
	const struct rp *rp = rp_find(router, &rpf->address);

	if (!rp)
		return;
	for_each_flow(flow, router) {
		if (flow->rp == rp)
			flow_touch(router, flow);
	}
}

void flow_remap(struct router *router, struct flow *flow)
{
	union pim_addr old_rp = flow->rp ? flow->rp->rpf->address : addr_any;

	map_group(router, flow);
	flow_follow_upstream(router, flow);
	flow_touch(router, flow);
	if (!flow->rp || addr_equal(&old_rp, &flow->rp->rpf->address))
		return;
	flow->reg.registered &= flow->rp->rpf->local;
	router_announce(router, NEWS_FLOW_HAS_NEW_RP, .flow = flow);
	if (flow_is_star(flow) && flow->join.joined)
		flow->join_at = due_in(router, 0);
}

/* The group ranges have changed. Flows that keep their mapping notice nothing. */
void flows_remap(struct router *router)
{
	for_each_flow(flow, router)
		flow_remap(router, flow);
}

size_t flows_count(const struct router *router)
{
	return router->flows->count;
}

bool flows_create(struct router *router)
{
	router->flows = calloc(1, sizeof(*router->flows));
	if (!router->flows)
		return false;
	TAILQ_INIT(&router->flows->stale_rpfs);
	flow_index_fit_cache(router->flows);
	return router->flows->cache;
}

/* The interfaces are gone, and with them the ports. */
void flows_destroy(struct router *router)
{
	if (!router->flows)
		return;
	for (struct flow *flow; (flow = flow_next(router, NULL));)
		flow_free(router, flow);
	timer_set(router, &router->flows->inheritance, 0);
	free(router->flows->cache);
	free(router->flows);
}
