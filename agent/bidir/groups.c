// SPDX-License-Identifier: GPL-2.0
/* The macros of RFC 5015 section 3.1.4, in the place of sparse mode's. None holds for a source. */
#include "bidir/internal.h"
#include "tree/ports.h"

static bool is_open(const struct router *router, const struct flow *star, enum direction direction, int vif)
{
	return !iface_denial(router, router->ifaces[vif], direction, &addr_any, &star->group);
}

void bidir_adjust_macros(const struct router *router, const struct flow *flow, struct macros *m)
{
	const struct rpa *rpa = flow->rp ? rpa_find(router, &flow->rp->rpf->address) : NULL;
	const struct df_election *upstream = rpa ? upstream_election(rpa) : NULL;

	memset(m, 0, offsetof(struct macros, vifs));
	vif_buffer_begin(&m->vifs);
	m->rpf_vif = upstream ? rpa->upstream_vif : NO_VIF;
	m->rp_vif = m->rpf_vif;
	/* joins(G) (+) pim_include(G) */
	for (const struct port *port = rpa ? flow->ports : NULL; port; port = port->next) {
		if (is_df(rpa->elections[port->vif]) &&
		    (port->join_state != JOIN_NO_INFO || port_has_members(port)) &&
		    is_open(router, flow, DIRECTION_OUT, port->vif)) {
			m->anywhere = IS_OPEN | IMMEDIATE_OLIST | INHERITED_OLIST;
			vif_list_append(&m->vifs.list, port->vif, m->anywhere);
		}
	}
	m->join_desired = m->anywhere;
	m->joins = m->anywhere;
	/* RPF_DF(RPA). Joins end at the RPL. */
	if (knows_df(upstream) && !rpa->is_root && is_open(router, flow, DIRECTION_IN, m->rpf_vif))
		m->upstream = neighbor_find(upstream->iface, &upstream->df.address);
	m->upstream_star = m->upstream;
}
