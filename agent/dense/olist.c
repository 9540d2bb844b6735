// SPDX-License-Identifier: GPL-2.0
/* The macros of RFC 3973 sections 4.1.3 and 4.6.3, under the names that they have in sparse mode. */
#include "dense/internal.h"
#include "tree/ports.h"

/* What one interface has */
struct place {
	const struct iface *iface;
	struct port_pair ports;
	bool pruned;
	bool is_former;			/* the way in, which still delivers beside the new one */
	u16 sparse;			/* its macros so far */
};

static u16 macros_at(const struct router *router, const struct flow *flow, const struct macros *m,
		     const struct place *at)
{
	const struct port *own = at->ports.own;
	bool serves = !iface_defers(at->iface), lost = own->assert_state == ASSERT_LOSER;
	bool named = own->routed || (serves && port_has_members(own));
	bool listed = named || (serves && group_members_want(&at->ports)) ||
		      (at->iface->neighbor_count && !at->pruned && !at->is_former);
	u16 holds = TRACKS_DOWNSTREAM | port_has_members(own) * LOCAL_RECEIVER | at->pruned * IS_PRUNED;

	if (at->iface->vif == m->rpf_vif ||
	    iface_denial(router, at->iface, DIRECTION_OUT, &flow->source, &flow->group))
		return holds;
	/* A router that the source has not reached would win only to forward nothing. */
	holds |= IS_OPEN | flow->spt * COULD_ASSERT;
	if (!lost)
		holds |= listed * INHERITED_OLIST | named * IMMEDIATE_OLIST;
	return holds | (own->routed ? at->sparse & (ROLE_STANDBY | ROLE_HANDOVER) : 0);
}

/* Each list is in the order of its vifs, so one pass serves. */
void dense_adjust_macros(const struct router *router, const struct flow *flow, struct macros *m)
{
	static const struct port none;
	const struct dense_flow *d = dense_find(router, flow);
	const struct branch *branch = d ? d->branches : NULL;
	vifs_t vifs = router->dense->neighbor_vifs, standby, handover;
	struct port_pair ports = port_pair_begin(flow);
	bool more = port_pair_next(&ports);

	if (flow_is_star(flow))
		return;
	standby = macros_select(m, ROLE_STANDBY);
	handover = macros_select(m, ROLE_HANDOVER);
	for_each_vif_item(item, &m->vifs.list)
		vifs_add(&vifs, item->vif);
	vif_buffer_begin(&m->vifs);
	m->anywhere = 0;
	for_each_vif(vif, vifs & router->vifs) {
		struct place at = { router->ifaces[vif], .ports = { .own = &none, .star = &none } };
		u16 holds;

		while (more && ports.vif < vif)
			more = port_pair_next(&ports);
		while (branch && branch->vif < vif)
			branch = branch->next;
		if (more && ports.vif == vif)
			at.ports = ports;
		at.pruned = branch && branch->vif == vif && branch->state == PRUNE_PRUNED;
		at.is_former = d && due_runs(d->former_until) && d->former_vif == vif;
		at.sparse = vifs_has(standby, vif) * ROLE_STANDBY | vifs_has(handover, vif) * ROLE_HANDOVER;
		holds = macros_at(router, flow, m, &at);
		vif_list_append(&m->vifs.list, vif, holds);
		m->anywhere |= holds;
	}
	m->join_desired = macros_any(m, INHERITED_OLIST);
	m->joins = macros_any(m, WANTED);
}
