// SPDX-License-Identifier: GPL-2.0
/*
 * What a proxy asks of each upstream interface. It follows from the flows and not from
 * the hosts' records, so Joins count too, and lost elections do not.
 */
#include "membership/proxy.h"
#include "tree/ports.h"
#include "tree/switchover.h"
#include "tree/upstreams.h"

/* With PFM there is no shared tree, so the macros say nothing of a group's members. */
static bool serves_members(const struct router *router, const struct flow *star, int upstream)
{
	for (const struct port *port = star->ports; port; port = port->next) {
		bool ours = vifs_has(router->dr_vifs, port->vif) || vifs_has(router->standby_vifs, port->vif);

		if (port_has_members(port) &&
		    (port->hands_over || (ours && port->vif != upstream)))
			return true;
	}
	return false;
}

static bool is_declined(const struct flow *flow)
{
	for (const struct port *port = flow->ports; port; port = port->next) {
		if (port->local & LOCAL_EXCLUDE || port->rpt_state == RPT_PRUNE)
			return true;
	}
	return false;
}

/* Registers only pass on what comes anyway, and a `join` upstream sends data the other way. */
static bool holds_below(const struct macros *m, enum macro what, int upstream)
{
	for_each_vif_item(item, &m->vifs.list) {
		if (item->flags & what && item->vif != REGISTER_VIF && item->vif != upstream)
			return true;
	}
	return false;
}

static enum wish wish_of_group(const struct router *router, const struct flow *star,
			       const struct macros *m, const struct iface *iface)
{
	bool has_no_tree = star->mode == GROUP_PFM || star->mode == GROUP_DENSE;
	bool wanted = has_no_tree ? serves_members(router, star, iface->vif) :
		      holds_below(m, INHERITED_OLIST, iface->vif) || (m->joins && !m->join_desired);

	return wanted && upstream_has_group(router, iface, &star->group) &&
	       !iface_denial(router, iface, DIRECTION_IN, &addr_any, &star->group) ? WISH_INCLUDE : WISH_NONE;
}

static enum wish wish_of_source(const struct router *router, const struct flow *flow,
				const struct macros *m, const struct iface *iface)
{
	/* Where the whole group is asked for, that would bring this source too. */
	enum wish unwanted = flow->mode == GROUP_SSM ? WISH_NONE : WISH_EXCLUDE;
	int vif = iface->vif;

	if (!rpf_may_be_upstream(flow->rpf) || (flow->static_vif && flow->static_vif != vif))
		return WISH_NONE;
	if (iface_denial(router, iface, DIRECTION_IN, &flow->source, &flow->group))
		return unwanted;
	/* After a reload, the old link is left once the new one delivers. */
	if (flow->rpf->upstream_vif != vif)
		return switchover_waits_on(flow, vif) ? WISH_INCLUDE :
		       upstream_has_group(router, iface, &flow->group) ? unwanted : WISH_NONE;
	if (holds_below(m, IMMEDIATE_OLIST | ROLE_HANDOVER | ROLE_STANDBY, vif))
		return WISH_INCLUDE;
	return flow->rp && !holds_below(m, WANTED, vif) && is_declined(flow) ? WISH_EXCLUDE : WISH_NONE;
}

/* Without @macros, the flow is about to be freed. */
void proxy_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	for_each_vif(vif, router->upstream_vifs) {
		struct iface *iface = router->ifaces[vif];
		enum wish wish = !macros ? WISH_NONE :
				 flow_is_star(flow) ? wish_of_group(router, flow, macros, iface) :
						      wish_of_source(router, flow, macros, iface);

		flow->unsynced |= !proxy_set_wish(router, &iface->members->proxy, flow, wish);
	}
}
