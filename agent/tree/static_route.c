// SPDX-License-Identifier: GPL-2.0
/*
 * A static route takes a flow whose data comes on its link, whatever the unicast route says.
 * Its ways out count as Joins, so members, Asserts and filters work beside it as usual.
 *
 * In a loop, some router sends the flow to a link that has it already. That one stands by.
 */
#include "tree/standby.h"
#include "tree/static_route.h"

/* The line that would take the flow from there, or NULL. A connected source's own link comes first. */
const struct rule *static_route_from(const struct router *router, const struct flow *flow, int vif)
{
	const struct rpf *rpf = flow->rpf;
	const struct iface_config *config;

	if (!vifs_has(router->static_vifs, vif) || flow_is_star(flow) ||
	    (rpf->connected && !rpf->foreign && !rpf->local && rpf->vif != vif))
		return NULL;
	/* During a reload, an interface may still have its old one. */
	config = config_interface(router->config, iface_name(router->ifaces[vif]));
	if (!config || config_denial(config, DIRECTION_IN, &flow->source, &flow->group, router->addr_len))
		return NULL;
	return rules_first_match(&config->static_routes, &flow->source, &flow->group, router->addr_len);
}

/* Where data would make a static route take the flow, or NO_VIF */
int static_route_awaited_vif(const struct router *router, const struct flow *flow)
{
	if (flow->static_vif || !router->config->static_outputs.count)
		return NO_VIF;
	/* Data on the entry's own way in is reported only to a watch. */
	if (static_route_from(router, flow, flow->iif))
		return flow->iif;
	for_each_vif(vif, router->static_vifs) {
		if (static_route_from(router, flow, vif))
			return vif;
	}
	return NO_VIF;
}

static vifs_t outputs_of(const struct router *router, const struct rule *line)
{
	const struct config *config = router->config;
	vifs_t outputs = NO_VIFS;

	if (!line)
		return outputs;
	for_each_vif(vif, router->vifs) {
		array_for_each(to, &config->static_outputs.items[line->key]) {
			if (!strcmp(config->interfaces.items[*to].name, iface_name(router->ifaces[vif])))
				vifs_add(&outputs, vif);
		}
	}
	return outputs;
}

static void tell_conflict(struct router *router, const struct port *port)
{
	router->counters[STATIC_ROUTE_CONFLICTS]++;
	log_limited("%s: %s is there already, by a loop or from another router; the static-route stands by",
		    iface_name(router->ifaces[port->vif]), flow_text(router, port->flow).text);
}

/* @line may be NULL. */
static void follow(struct router *router, struct flow *flow, int from, const struct rule *line)
{
	vifs_t outputs = outputs_of(router, line);

	flow->static_vif = line ? from : 0;
	for_each_vif(vif, outputs)
		port_get(router, flow, router->ifaces[vif]);
	for (struct port *port = flow->ports; port; port = port->next) {
		if (port->gives_way && !port->routed && vifs_has(outputs, port->vif))
			tell_conflict(router, port);
		port->routed = vifs_has(outputs, port->vif);
		port->gives_way &= port->routed || !router->ifaces[port->vif]->config->in_static_route;
	}
	flow_touch(router, flow);
}

void static_route_begin(struct router *router, struct flow *flow, const struct iface *iface)
{
	const struct rule *line = flow->static_vif ? NULL : static_route_from(router, flow, iface->vif);

	if (line && flow_get(router, &flow->source, &flow->group))
		follow(router, flow, iface->vif, line);
}

static void give_way(struct router *router, struct port *port)
{
	port->gives_way = true;
	port->turn = router_random(router);
	vif_list_change(&port->flow->oifs, port->vif, OIF_TAKEN, 0);
	flow_touch(router, port->flow);
}

void static_route_see_data(struct router *router, struct flow *flow, struct iface *iface)
{
	struct port *port = port_find(flow, iface->vif);

	static_route_begin(router, flow, iface);
	/* The loop's first packet need not go round: it has come here before it comes by the route. */
	if (iface->config->in_static_route && !iface->neighbor_count &&
	    static_route_awaited_vif(router, flow) != NO_VIF) {
		port = port_get(router, flow, iface);
		if (port)
			give_way(router, port);
	} else if (port && port->routed && iface->neighbor_count) {
		standby_see_duplicate(router, flow, iface->vif);
	} else if (port && port->routed) {
		if (!port->gives_way)
			give_way(router, port);
		tell_conflict(router, port);
	}
}

/* The source has fallen silent, and may come back anywhere. */
void static_route_end(struct router *router, struct flow *flow)
{
	follow(router, flow, 0, NULL);
}

/* The lines have changed, or a link has come or gone. */
void static_routes_review(struct router *router)
{
	for_each_flow(flow, router) {
		if (flow->static_vif)
			follow(router, flow, flow->static_vif, static_route_from(router, flow, flow->static_vif));
		else if (static_route_awaited_vif(router, flow) != NO_VIF)
			flow_touch(router, flow);
		router_step(router);
	}
}
