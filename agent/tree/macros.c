// SPDX-License-Identifier: GPL-2.0
#include "tree/handover.h"
#include "tree/standby.h"

/* The interfaces on which a flow's ports are in each state */
struct port_sets {
	vifs_t joins, adopted, prunes, include, exclude, winner, loser;
};

/* RFC 7761 section 4.6.3 */
bool metric_is_better(const struct assert_metric *a, const struct assert_metric *b)
{
	if (a->rpt != b->rpt)
		return b->rpt;
	if (a->preference != b->preference)
		return a->preference < b->preference;
	if (a->metric != b->metric)
		return a->metric < b->metric;
	return addr_compare(a->address, b->address) > 0;
}

bool metric_is_infinite(const struct assert_metric *metric)
{
	return metric->rpt && metric->preference == INFINITE_PREFERENCE &&
	       metric->metric == INFINITE_METRIC;
}

/* spt_assert_metric(S,I), or for a (*,G) flow rpt_assert_metric(G,I) */
struct assert_metric metric_of_route(const struct router *router, const struct flow *flow, int vif)
{
	const struct rpf *rpf = flow->rpf;
	const struct port *port = port_find(flow, vif);
	bool routed = rpf && (rpf->vif != NO_VIF || rpf->local);
	struct assert_metric metric = {
		.rpt = flow_is_star(flow),
		.preference = routed ? rpf->preference : INFINITE_PREFERENCE,
		.metric = routed ? rpf->metric : INFINITE_METRIC,
		.address = &router->ifaces[vif]->link.primary,
	};

	if (routed && port && port->handicap) {
		metric.preference = HANDICAP_PREFERENCE;
		metric.metric = port->handicap;
	}
	return metric;
}

struct assert_metric metric_of_winner(const struct port *port)
{
	return (struct assert_metric){
		flow_is_star(port->flow), port->winner_preference, port->winner_metric,
		&port->winner->address
	};
}

struct assert_metric macros_my_assert_metric(const struct router *router, const struct flow *flow,
					     const struct macros *macros, int vif)
{
	if (vifs_has(macros->could_assert, vif))
		return metric_of_route(router, flow, vif);
	if (vifs_has(macros->could_assert_star, vif))
		return metric_of_route(router, flow->star, vif);
	return (struct assert_metric){ true, INFINITE_PREFERENCE, INFINITE_METRIC, &addr_any };
}

static vifs_t vifs_with_ports(const struct flow *flow)
{
	vifs_t vifs = NO_VIFS;

	for (const struct port *port = flow ? flow->ports : NULL; port; port = port->next)
		vifs_add(&vifs, port->vif);
	return vifs;
}

/* Right only for the interfaces that the flow has to do with */
static vifs_t open_vifs(const struct router *router, const struct flow *flow)
{
	vifs_t open = router->vifs | vif_bit(REGISTER_VIF), used;

	if (!vifs_any(router->bounded_vifs))
		return open;
	used = vifs_with_ports(flow) | vifs_with_ports(flow->star) |
	       vif_bit(flow->rpf ? flow->rpf->vif : NO_VIF) |
	       vif_bit(flow->rp ? flow->rp->rpf->vif : NO_VIF);
	for_each_vif(vif, router->bounded_vifs & used) {
		if (iface_is_boundary(router, router->ifaces[vif], &flow->group))
			vifs_remove(&open, vif);
	}
	return open;
}

static __always_inline struct port_sets collect(const struct flow *flow, vifs_t open)
{
	struct port_sets sets = {};

	for (const struct port *port = flow ? flow->ports : NULL; port; port = port->next) {
		if (!vifs_has(open, port->vif))
			continue;
		/* An earlier agent's entry stands for Joins to the tree that it is on. */
		if (port->join_state != JOIN_NO_INFO && port->adopted && flow->adopted_shared)
			vifs_add(&sets.adopted, port->vif);
		else if (port->join_state != JOIN_NO_INFO)
			vifs_add(&sets.joins, port->vif);
		if (port->rpt_state == RPT_PRUNE || port->rpt_state == RPT_PRUNE_TMP)
			vifs_add(&sets.prunes, port->vif);
		if (port->local & (LOCAL_INCLUDE | LOCAL_STATIC))
			vifs_add(&sets.include, port->vif);
		if (port->local & LOCAL_EXCLUDE)
			vifs_add(&sets.exclude, port->vif);
		if (port->assert_state == ASSERT_WINNER)
			vifs_add(&sets.winner, port->vif);
		if (port->assert_state == ASSERT_LOSER)
			vifs_add(&sets.loser, port->vif);
	}
	return sets;
}

static int if_open(int vif, vifs_t open)
{
	return vifs_has(open, vif) ? vif : NO_VIF;
}

static struct neighbor *winner_on(const struct flow *flow, int vif)
{
	const struct port *port = port_find(flow, vif);

	return port ? port->winner : NULL;
}

/* The shared tree, as far as the group's sources inherit from it */
struct shared_tree {
	struct port_sets sets;
	vifs_t responsible;		/* where this router serves (*,G) members */
	vifs_t lost;			/* lost_assert(*,G) */
};

static struct shared_tree compute_shared(const struct router *router, const struct flow *star,
					 const struct rp *rp, vifs_t open, struct macros *m)
{
	struct shared_tree tree = {};
	vifs_t rp_bit, wanted;

	m->rp_vif = !rp ? NO_VIF : rp->rpf->local ? REGISTER_VIF : if_open(rp->rpf->vif, open);
	if (!rp || !star)
		return tree;
	rp_bit = vif_bit(m->rp_vif);
	tree.sets = collect(star, open);
	tree.sets.joins |= tree.sets.adopted;
	tree.lost = tree.sets.loser & ~rp_bit;
	tree.responsible = (router->dr_vifs & ~tree.lost) | tree.sets.winner;
	wanted = tree.sets.joins | (tree.responsible & tree.sets.include);

	m->rpt_join_desired = vifs_any(wanted & ~tree.lost);
	/* A router that cannot reach the RP would win only to forward nothing. */
	m->could_assert_star = vifs_if(m->rp_vif != NO_VIF, wanted & ~rp_bit);
	if (m->rp_vif > REGISTER_VIF)
		m->upstream_star = winner_on(star, m->rp_vif) ?: rp->rpf->neighbor;
	return tree;
}

static void compute_star(const struct router *router, const struct flow *star,
			 const struct shared_tree *tree, struct macros *m)
{
	m->rpf_vif = m->rp_vif;
	m->upstream = m->upstream_star;
	m->follows_winner = winner_on(star, m->rp_vif);
	m->join_desired = m->rpt_join_desired;
	m->could_assert = m->could_assert_star;
	m->inherited_olist = (tree->sets.joins | (tree->responsible & tree->sets.include)) &
			     ~tree->lost;
	m->tracking_desired = m->could_assert | tree->sets.joins |
			      (tree->sets.include & (router->dr_vifs | tree->sets.winner)) |
			      vifs_if(m->join_desired, vif_bit(m->rp_vif));
}

/* lost_assert(S,G) */
static __always_inline vifs_t lost_on_source_tree(const struct router *router,
						  const struct flow *flow, vifs_t loser)
{
	vifs_t lost = NO_VIFS;

	for (const struct port *port = vifs_any(loser) ? flow->ports : NULL; port;
	     port = port->next) {
		struct assert_metric theirs, mine;

		if (!vifs_has(loser, port->vif))
			continue;
		theirs = metric_of_winner(port);
		mine = metric_of_route(router, flow, port->vif);
		if (metric_is_better(&theirs, &mine))
			vifs_add(&lost, port->vif);
	}
	return lost;
}

static __always_inline void compute_source(const struct router *router, const struct flow *flow,
					   const struct shared_tree *tree, vifs_t open,
					   struct macros *m)
{
	struct port_sets own = collect(flow, open);
	vifs_t rpf_bit, rp_bit, star_served, from_shared, lost, pim_include, immediate;

	m->rpf_vif = if_open(flow->rpf->vif, open);
	rpf_bit = vif_bit(m->rpf_vif);
	rp_bit = vif_bit(m->rp_vif);
	m->connected = m->rpf_vif != NO_VIF && flow->rpf->connected;
	m->could_register = m->connected && flow->keepalive &&
			    (macros_is_dr(router, m->rpf_vif) || flow->rpf->unshared);
	if (flow->register_state == REGISTER_JOIN)
		vifs_add(&own.joins, REGISTER_VIF);
	/* To the members of a group, PFM makes each known source one that they asked for. */
	if (flow->mode == GROUP_PFM && (flow->announced || (m->connected && flow->keepalive)))
		own.include |= collect(flow->star, open).include & ~own.exclude;
	/*
	 * Beyond the RFC, a source's winner serves the group's members too. Else it
	 * may be joined only for the loser's sake, and the two take turns for ever.
	 */
	own.include |= tree->sets.include & own.winner & ~own.exclude;

	if (m->rpf_vif != NO_VIF && !m->connected) {
		m->follows_winner = vifs_has(own.loser, m->rpf_vif);
		m->upstream = winner_on(flow, m->rpf_vif) ?: flow->rpf->neighbor;
	}
	m->upstream_rpt = winner_on(flow, m->rp_vif) ?: m->upstream_star;

	star_served = tree->responsible & tree->sets.include & ~own.exclude;
	/* Of the adopted (*,G) Joins, an adopted source inherits only those that it had. */
	own.prunes |= vifs_if(flow->adopted, tree->sets.adopted & ~own.adopted);
	from_shared = ((tree->sets.joins & ~own.prunes) | star_served) & ~tree->lost;
	lost = lost_on_source_tree(router, flow, own.loser & ~rpf_bit);
	pim_include = own.include & ((router->dr_vifs & ~lost) | own.winner);
	immediate = (own.joins | pim_include) & ~lost;

	m->immediate_olist = immediate;
	m->members = own.include;
	m->served = star_served | pim_include;
	m->inherited_olist_rpt = from_shared & ~(own.loser & ~rp_bit & ~vifs_if(flow->spt, rpf_bit));
	m->inherited_olist = (m->inherited_olist_rpt | immediate) & ~lost;
	m->join_desired = vifs_any(immediate) ||
			  (macros_prefers_source(flow) && vifs_any(m->inherited_olist));
	m->could_assert = vifs_if(flow->spt, (from_shared | own.joins | pim_include) & ~rpf_bit);
	m->tracking_desired = from_shared | own.joins |
			      (own.include & (router->dr_vifs | own.winner)) |
			      vifs_if(m->join_desired, rpf_bit) |
			      vifs_if(m->rpt_join_desired && !flow->spt, rp_bit);
}

/* Joins beyond the RFC's have to follow an Assert too, or each would make its loser forward. */
static void track_upstreams(const struct flow *flow, struct macros *m)
{
	if (m->join_desired)
		vifs_add(&m->tracking_desired, m->rpf_vif);
	if (flow_is_star(flow))
		return;
	if (m->join_desired)
		vifs_add(&m->tracking_desired, flow->rpf->backup_vif);
	if (m->rpt_join_desired && !flow->spt)
		vifs_add(&m->tracking_desired, m->rp_vif);
}

/* A restarted router asks a link once, and may learn only later that it needs the answer. */
static void track_answers(const struct flow *flow, struct macros *m)
{
	for (const struct port *port = flow->ports; port; port = port->next)
		vifs_add(&m->tracking_desired, port->probed ? port->vif : NO_VIF);
}

/* compute_source() is inlined twice, so that without an RP its shared tree's terms fall away. */
__attribute__((flatten))
void macros_compute(const struct router *router, const struct flow *flow, struct macros *macros)
{
	vifs_t open = open_vifs(router, flow);
	struct shared_tree tree;

	if (!flow->rp && !flow_is_star(flow)) {
		*macros = (struct macros){ .rp_vif = NO_VIF };
		compute_source(router, flow, &(struct shared_tree){}, open, macros);
	} else {
		*macros = (struct macros){};
		tree = compute_shared(router, flow_is_star(flow) ? flow : flow->star, flow->rp, open,
				      macros);
		if (flow_is_star(flow))
			compute_star(router, flow, &tree, macros);
		else
			compute_source(router, flow, &tree, open, macros);
	}
	if (vifs_any(router->lending_vifs))
		handover_lend(router, flow, macros);
	if (vifs_any(router->standby_vifs))
		standby_extend(router, flow, macros);
	if (vifs_any(router->lending_vifs | router->standby_vifs) || router->config->mofrr_ranges.count)
		track_upstreams(flow, macros);
	if (vifs_any(router->doubtful_vifs))
		track_answers(flow, macros);
}
