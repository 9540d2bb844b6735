// SPDX-License-Identifier: GPL-2.0
/*
 * Our reasons to want a flow where RFC 7761 does not: the members of a new DR (handover.c),
 * and a standby (standby.c). Each gives an interface a role, and may keep the flow joined.
 * Neither makes the router assert.
 */
#include "tree/macros.h"
#include "tree/mode.h"
#include "tree/ports.h"
#include "tree/rule.h"

/* For whose sake an interface has a role */
struct claim {
	bool source;
	bool group;
};

/*
 * A source's winner feeds the shared tree below it, but nobody there joins it. If it is
 * joined only for the sake of that tree, which it has cut off, it comes and goes for ever.
 * So a router that it has deserted leaves that tree, as if the Keepalive Timer ran.
 */
static bool prefers_source(const struct flow *flow)
{
	return flow->keepalive ||
	       (flow->join.desertions == MAX_DESERTIONS && due_runs(flow->keepalive_at));
}

static bool hands_over(const struct port *port)
{
	return port->hands_over && port_has_members(port);
}

static bool stands_by(const struct router *router, const struct port *port)
{
	return (port_has_members(port) || port->join_state != JOIN_NO_INFO) &&
	       vifs_has(router->standby_vifs, port->vif);
}

/* A source is handed over where it is still being forwarded, or anywhere if it is new. */
static bool is_still_served(const struct flow *flow, const struct port_pair *at)
{
	if (at->own->local & LOCAL_EXCLUDE || at->own->assert_state == ASSERT_LOSER ||
	    (flow_oif_has(flow, OIF_RELIEVED, at->vif) && !(flow->rule && flow->rule->yield_at)))
		return false;
	return flow->iif == NO_VIF || flow_forwards_on(flow, at->vif);
}

/* A router's Prune does not speak for the hosts beside it. */
static bool is_declined(const struct port_pair *at)
{
	bool pruned = at->own->rpt_state == RPT_PRUNE || at->own->rpt_state == RPT_PRUNE_TMP;

	return at->own->local & LOCAL_EXCLUDE || (pruned && !port_has_members(at->star));
}

/* Returns what it adds to what @holds for the interface. */
static u16 assign(const struct flow *flow, struct macros *m, u16 holds, enum macro role,
		  struct claim claim)
{
	bool on_rpt = claim.group && flow->rp;
	u16 rpt_role = on_rpt && !m->rpt_denied ? ROLE_ON_RPT : 0;

	claim.source |= claim.group && m->discovered;
	m->joins |= claim.source;
	if (holds & WANTED)
		return role == ROLE_HANDOVER ? rpt_role : 0;
	return (claim.source || on_rpt ? role : 0) | rpt_role;
}

static u16 source_roles(const struct router *router, const struct flow *flow,
			const struct port_pair *at, u16 holds, struct macros *m)
{
	struct claim handover = { hands_over(at->own), hands_over(at->star) };
	struct claim standby = {
		stands_by(router, at->own), stands_by(router, at->star) && at->vif != m->rp_vif
	};

	m->joins_rpt |= flow->rp && (handover.group || standby.group);
	if (at->vif == m->rpf_vif)
		return holds;
	if ((handover.source || handover.group) && is_still_served(flow, at))
		holds |= assign(flow, m, holds, ROLE_HANDOVER, handover);
	standby.group &= !is_declined(at);
	holds |= assign(flow, m, holds, ROLE_STANDBY, standby);
	if (at->own->gives_way && holds & INHERITED_OLIST &&
	    (at->own->routed || vifs_has(router->standby_vifs, at->vif)))
		holds |= ROLE_STANDBY;
	if (holds & ROLE_STANDBY && flow_oif_has(flow, OIF_TAKEN | OIF_INHERITED, at->vif))
		holds |= ROLE_HANDOVER;
	return holds;
}

static void add_roles(const struct router *router, const struct flow *flow, struct macros *m)
{
	struct vif_item *item = m->vifs.list.items + (flow->reg.state == REGISTER_JOIN);

	for_each_port_pair(at, flow) {
		if (item->flags & IS_OPEN && flow_is_star(flow))
			m->joins_rpt |= flow->rp && (hands_over(at.star) ||
						     (stands_by(router, at.star) && at.vif != m->rp_vif));
		else if (item->flags & IS_OPEN)
			item->flags = source_roles(router, flow, &at, item->flags, m);
		m->anywhere |= item++->flags;
	}
}

/* An interface has begun or ceased to stand by, or to hand over. */
void roles_review(struct router *router)
{
	router->has_roles = vifs_any(router->standby_vifs | router->handover_vifs | router->static_vifs);
}

void macros_compute(const struct router *router, const struct flow *flow, struct macros *m)
{
	macros_compute_rfc(router, flow, m);
	m->joins = m->join_desired;
	m->joins_rpt = m->rpt_join_desired;
	if (router->has_roles)
		add_roles(router, flow, m);
	m->joins |= flow_is_star(flow) ? m->joins_rpt : prefers_source(flow) && macros_any(m, WANTED);
	if (flow_mode(router, flow)->adjust_macros)
		flow_mode(router, flow)->adjust_macros(router, flow, m);
}

/*
 * AssertTrackingDesired(S,G,I). Joins beyond the RFC's have to follow an Assert too, or each
 * would make its loser forward.
 */
bool macros_tracking_desired(const struct flow *flow, const struct macros *m, int vif)
{
	if (macros_has(m, TRACKS_DOWNSTREAM, vif) ||
	    (m->joins && (vif == m->rpf_vif || (flow->rpf && vif == flow->rpf->backup_vif))))
		return true;
	return !flow_is_star(flow) && m->joins_rpt && !flow->spt && vif == m->rp_vif;
}
