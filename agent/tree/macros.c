// SPDX-License-Identifier: GPL-2.0
/* What the RFC's sets say of one interface does not depend on the others, so each is asked alone. */
#include "tree/macros.h"
#include "tree/mode.h"
#include "tree/ports.h"

static bool is_open(const struct router *router, const struct flow *flow, enum direction direction, int vif)
{
	return vifs_has(router->vifs, vif) &&
	       !(vifs_has(router->bounded_vifs, vif) &&
		 iface_denial(router, router->ifaces[vif], direction, &flow->source, &flow->group));
}

static int if_open(const struct router *router, const struct flow *flow, int vif)
{
	return vif <= REGISTER_VIF || is_open(router, flow, DIRECTION_IN, vif) ? vif : NO_VIF;
}

static struct neighbor *winner_on(const struct flow *flow, int vif)
{
	const struct port *port = port_find(flow, vif);

	return port ? port->winner : NULL;
}

static void find_rp(const struct router *router, const struct flow *flow, const struct flow *star,
		    struct macros *m)
{
	const struct rpf *rp = !flow->rp ? NULL : flow->rp->rpf->ecmp ? flow_rp_rpf(flow) : flow->rp->rpf;

	m->rp_vif = !rp ? NO_VIF : rp->local ? REGISTER_VIF : if_open(router, star ?: flow, rp->vif);
	m->rpt_denied = star && m->rp_vif > REGISTER_VIF && !is_open(router, flow, DIRECTION_IN, m->rp_vif);
	if (star && m->rp_vif > REGISTER_VIF)
		m->upstream_star = winner_on(star, m->rp_vif) ?: rp->neighbor;
	if (flow != star)
		return;
	m->rpf_vif = m->rp_vif;
	m->upstream = m->upstream_star;
	m->follows_winner = winner_on(star, m->rp_vif);
}

static void find_source(const struct router *router, const struct flow *flow, struct macros *m)
{
	const struct mode *mode = flow_mode(router, flow);
	bool off_route = flow->static_vif && flow->static_vif != flow->rpf->vif;

	m->rpf_vif = if_open(router, flow, off_route ? flow->static_vif : flow->rpf->vif);
	m->connected = m->rpf_vif != NO_VIF && flow->rpf->connected && !off_route;
	m->discovered = mode->has_discovered && mode->has_discovered(flow, m->connected);
	m->could_register = m->connected && flow->keepalive &&
			    (macros_is_dr(router, m->rpf_vif) || flow->rpf->unshared);
	if (m->rpf_vif != NO_VIF && !m->connected) {
		struct neighbor *winner = winner_on(flow, m->rpf_vif);

		m->follows_winner = winner;
		m->upstream = winner ?: !off_route ? flow->rpf->neighbor :
			      m->rpf_vif == m->rp_vif ? m->upstream_star : NULL;
	}
	if (m->rp_vif != NO_VIF)
		m->upstream_rpt = winner_on(flow, m->rp_vif) ?: m->upstream_star;
}

/* The (*,G) macros of one interface. Without an RP, none holds. */
struct shared_tree {
	bool joins;			/* joins(*,G) */
	bool pim_include;		/* pim_include(*,G) */
	bool lost_assert;		/* lost_assert(*,G) */
	bool immediate_olist;		/* immediate_olist(*,G) */
	bool could_assert;		/* CouldAssert(*,G,I) */
};

static struct shared_tree shared_tree_at(const struct port *star, bool is_dr, const struct macros *m)
{
	struct shared_tree t = {
		.joins = star->join_state != JOIN_NO_INFO,
		.lost_assert = star->assert_state == ASSERT_LOSER && star->vif != m->rp_vif,
	};

	t.pim_include = port_has_members(star) &&
			((is_dr && !t.lost_assert) || star->assert_state == ASSERT_WINNER);
	t.immediate_olist = (t.joins || t.pim_include) && !t.lost_assert;
	/* A router that cannot reach the RP would win only to forward nothing. */
	t.could_assert = (t.joins || t.pim_include) && star->vif != m->rp_vif && m->rp_vif != NO_VIF;
	return t;
}

static u16 star_at(const struct port *star, const struct shared_tree *t, bool is_dr)
{
	bool tracks = t->could_assert || t->joins ||
		      (port_has_members(star) && (is_dr || star->assert_state == ASSERT_WINNER));

	return t->immediate_olist * (IMMEDIATE_OLIST | INHERITED_OLIST) |
	       t->could_assert * COULD_ASSERT | tracks * TRACKS_DOWNSTREAM;
}

static bool winner_is_better(const struct router *router, const struct port *loser)
{
	struct assert_metric theirs = metric_of_winner(loser);
	struct assert_metric mine = metric_of_route(router, loser->flow, loser->vif);

	return metric_is_better(&theirs, &mine);
}

static __always_inline u16 source_at(const struct router *router, const struct flow *flow,
				     const struct port_pair *at, const struct shared_tree *t,
				     bool is_dr, const struct macros *m)
{
	const struct port *own = at->own;
	bool is_rpf = at->vif == m->rpf_vif;
	bool winner = own->assert_state == ASSERT_WINNER, loser = own->assert_state == ASSERT_LOSER;
	bool joins = own->join_state != JOIN_NO_INFO || own->routed;
	bool prunes = own->rpt_state == RPT_PRUNE || own->rpt_state == RPT_PRUNE_TMP;
	bool receiver = local_receiver_include(flow, at, m->discovered);

	bool lost_assert = loser && !is_rpf && winner_is_better(router, own);
	bool lost_assert_rpt = loser && at->vif != m->rp_vif && !(is_rpf && flow->spt);
	bool pim_include = receiver && ((is_dr && !lost_assert) || winner);
	/* pim_include(*,G) (-) pim_exclude(S,G) */
	bool group_include = t->pim_include && !(own->local & LOCAL_EXCLUDE);
	bool from_group = ((t->joins && !prunes) || group_include) && !t->lost_assert;

	bool immediate_olist = (joins || pim_include) && !lost_assert;
	bool inherited_olist_rpt = from_group && !lost_assert_rpt;
	bool inherited_olist = (inherited_olist_rpt || immediate_olist) && !lost_assert;
	bool could_assert = flow->spt && !is_rpf && (from_group || joins || pim_include);
	bool tracks = from_group || joins || (receiver && (is_dr || winner));

	return immediate_olist * IMMEDIATE_OLIST | inherited_olist * INHERITED_OLIST |
	       (inherited_olist_rpt && !m->rpt_denied) * INHERITED_OLIST_RPT | could_assert * COULD_ASSERT |
	       tracks * TRACKS_DOWNSTREAM | receiver * LOCAL_RECEIVER |
	       (group_include || pim_include) * SERVES_MEMBERS;
}

static u16 macros_at(const struct router *router, const struct flow *flow,
		     const struct port_pair *at, struct macros *m)
{
	bool is_dr = vifs_has(router->dr_vifs, at->vif);
	struct shared_tree t = {};

	/* A case of its own, so that the shared tree's terms fall away. */
	if (!flow->rp || !at->star->flow)
		return at->star->flow == flow ? 0 : source_at(router, flow, at, &t, is_dr, m);
	t = shared_tree_at(at->star, is_dr, m);
	m->rpt_join_desired |= t.immediate_olist;
	return t.could_assert * COULD_ASSERT_STAR |
	       (at->star->flow == flow ? star_at(at->star, &t, is_dr) :
					 source_at(router, flow, at, &t, is_dr, m));
}

/* A filter may deny one source where the group is wanted, and that source is then pruned. */
static __cold u16 closed_at(const struct router *router, const struct flow *flow, const struct port_pair *at,
			    struct macros *m)
{
	if (flow->rp && at->star->flow && is_open(router, at->star->flow, DIRECTION_OUT, at->vif))
		m->rpt_join_desired |= shared_tree_at(at->star, vifs_has(router->dr_vifs, at->vif), m).immediate_olist;
	return 0;
}

static void add(struct macros *m, int vif, u16 holds)
{
	vif_list_append(&m->vifs.list, vif, holds);
	m->anywhere |= holds;
}

void macros_compute_rfc(const struct router *router, const struct flow *flow, struct macros *m)
{
	bool is_star = flow_is_star(flow);

	memset(m, 0, offsetof(struct macros, vifs));
	vif_buffer_begin(&m->vifs);
	find_rp(router, flow, is_star ? flow : flow->star, m);
	if (!is_star)
		find_source(router, flow, m);
	/* Section 4.4.1: the tunnel is in Join state. */
	if (flow->reg.state == REGISTER_JOIN)
		add(m, REGISTER_VIF, IMMEDIATE_OLIST | INHERITED_OLIST);
	for_each_port_pair(at, flow)
		add(m, at.vif, is_open(router, flow, DIRECTION_OUT, at.vif) ?
			       IS_OPEN | macros_at(router, flow, &at, m) : closed_at(router, flow, &at, m));
	m->join_desired = macros_any(m, IMMEDIATE_OLIST) ||
			  (flow->keepalive && macros_any(m, INHERITED_OLIST));
}

/* my_assert_metric(S,G,I) */
struct assert_metric macros_my_assert_metric(const struct router *router, const struct flow *flow,
					     const struct macros *macros, int vif)
{
	if (macros_has(macros, COULD_ASSERT, vif))
		return metric_of_route(router, flow, vif);
	if (macros_has(macros, COULD_ASSERT_STAR, vif))
		return metric_of_route(router, flow->star, vif);
	return (struct assert_metric){ true, INFINITE_PREFERENCE, INFINITE_METRIC, &addr_any };
}
