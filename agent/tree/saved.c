// SPDX-License-Identifier: GPL-2.0
#include "tree/forwarding.h"
#include "tree/saved.h"

static bool save(struct router *router, struct flow *flow, struct port *port)
{
	STATE_RECORD(struct saved_port, saved);

	saved.data.source = flow->source;
	saved.data.group = flow->group;
	saved.data.ifindex = port->flow ? router->ifaces[port->vif]->link.ifindex : 0;
	saved.data.join_expires = port->join_expires;
	saved.data.winner = port->winner ? port->winner->saved : 0;
	saved.data.winner_preference = port->winner_preference;
	saved.data.winner_metric = port->winner_metric;
	saved.data.source_ttl = flow->source_ttl;
	saved.data.shared_ttl = flow->shared_ttl;
	saved.data.local = port->local;
	saved.data.handicap = port->loop.handicap;
	saved.data.assert_state = port->assert_state;
	saved.data.join_state = port->join_state;
	saved.data.rpt_state = port->rpt_state;
	saved.data.gives_way = port->gives_way;
	saved.data.spt = flow->spt;
	saved.data.keepalive = flow->keepalive;
	saved.data.register_state = flow->reg.state;
	saved.data.registered = flow->reg.registered;
	saved.data.registering = flow->reg.registering;
	saved.data.desertions = flow->join.desertions;
	return state_save(router, &port->saved, STATE_PORT, &saved.record);
}

/* For a change that the flow may not be settled for */
void port_save(struct router *router, struct port *port)
{
	if (!port->flow->dirty && !save(router, port->flow, port))
		flow_touch(router, port->flow);
}

/* The record of its own port, in use or not, stands for a flow that has no other. */
bool flow_save(struct router *router, struct flow *flow)
{
	bool whole = true;

	for (struct port *port = flow->ports; port; port = port->next)
		whole &= save(router, flow, port);
	if (flow->own_port.flow)
		return whole;
	if (!flow->ports && (flow->keepalive || flow->join.desertions))
		return save(router, flow, &flow->own_port);
	state_drop(router, &flow->own_port.saved);
	return whole;
}

/* With a whole Keepalive_Period, since the timer is not saved each time that it restarts */
struct flow *flow_restore(struct router *router, const struct saved_port *saved)
{
	union pim_addr source = addr_from(saved->source.bytes, router->addr_len);
	union pim_addr group = addr_from(saved->group.bytes, router->addr_len);
	struct flow *flow = NULL;

	if (pim_addr_is_zero(&source) ? addr_is_routable_group(&group, router->addr_len) :
					flow_is_routable(router, &source, &group))
		flow = flow_get(router, &source, &group);
	if (!flow || flow_is_star(flow))
		return flow;
	flow->spt = saved->spt;
	flow->join.desertions = min_u64(saved->desertions, MAX_DESERTIONS);
	flow->source_ttl = saved->source_ttl;
	flow->shared_ttl = saved->shared_ttl;
	if (saved->keepalive)
		forwarding_keep_alive(router, flow, keepalive_period(router, &flow->group));
	return flow;
}
