// SPDX-License-Identifier: GPL-2.0
/* Where local members, learned or configured, enter the flows. */
#include "membership/internal.h"

static void set_local(struct router *router, struct port *port, u8 local)
{
	if (port->local != local)
		flow_touch(router, port->flow);
	port->local = local;
}

/* Every report comes through here, so a flow that was refused is tried again. */
void interest_set(struct router *router, struct iface *iface, const union pim_addr *source,
		  const union pim_addr *group, enum local_interest interest)
{
	struct flow *flow = flow_find(router, source, group);
	struct port *port;

	if (interest && !flow && admit_route(router, iface, group))
		flow = flow_get(router, source, group);
	port = interest ? port_get(router, flow, iface) : port_find(flow, iface->vif);
	if (port)
		set_local(router, port, (port->local & LOCAL_STATIC) | interest);
}

/* Flows settle later, so a join that stays is never pruned in between. */
void membership_apply_static(struct router *router, struct iface *iface)
{
	struct port *port;

	LIST_FOREACH(port, &iface->ports, by_iface)
		set_local(router, port, port->local & ~LOCAL_STATIC);
	iface->members->lacks_static = false;
	array_for_each(join, &iface->config->joins) {
		if (join->prefix.addr_len != router->addr_len)
			continue;
		port = port_get(router, flow_get(router, &join->address.addr, &join->prefix.addr),
				iface);
		if (port)
			set_local(router, port, port->local | LOCAL_STATIC);
		else
			iface->members->lacks_static = true;
	}
	if (iface->members->lacks_static)
		iface_retry_later(router, iface);
}
