// SPDX-License-Identifier: GPL-2.0
/*
 * What a macro says of one interface does not depend on the others. So the sets are
 * computed a word at a time, and only those words in which the flow has a port.
 */
#include "tree/handover.h"
#include "tree/standby.h"

/* The interfaces on which a flow's ports are in each state */
struct port_sets {
	u32 joins, adopted, prunes, include, exclude, winner, loser;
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

/* False also if @vif lies in another word */
static bool is_open(const struct router *router, const struct flow *flow, int vif, unsigned int word)
{
	u32 bit = vif_bit_in(vif, word);

	return vifs_word_at(&router->vifs, word) & bit &&
	       !(vifs_word_at(&router->bounded_vifs, word) & bit &&
		 iface_is_boundary(router, router->ifaces[vif], &flow->group));
}

static int if_open(const struct router *router, const struct flow *flow, int vif)
{
	return vif <= REGISTER_VIF || is_open(router, flow, vif, vif_word(vif)) ? vif : NO_VIF;
}

static __always_inline struct port_sets collect(const struct router *router,
						const struct flow *flow, unsigned int word)
{
	struct port_sets sets = {};

	for (const struct port *port = flow ? flow->ports : NULL; port; port = port->next) {
		u32 bit = vif_bit_in(port->vif, word);

		if (!is_open(router, flow, port->vif, word))
			continue;
		/* An earlier agent's entry stands for Joins to the tree that it is on. */
		if (port->join_state != JOIN_NO_INFO && port->adopted && flow->adopted_shared)
			sets.adopted |= bit;
		else if (port->join_state != JOIN_NO_INFO)
			sets.joins |= bit;
		if (port->rpt_state == RPT_PRUNE || port->rpt_state == RPT_PRUNE_TMP)
			sets.prunes |= bit;
		if (port->local & (LOCAL_INCLUDE | LOCAL_STATIC))
			sets.include |= bit;
		if (port->local & LOCAL_EXCLUDE)
			sets.exclude |= bit;
		if (port->assert_state == ASSERT_WINNER)
			sets.winner |= bit;
		if (port->assert_state == ASSERT_LOSER)
			sets.loser |= bit;
	}
	return sets;
}

static struct neighbor *winner_on(const struct flow *flow, int vif)
{
	const struct port *port = port_find(flow, vif);

	return port ? port->winner : NULL;
}

static void find_rp(const struct router *router, const struct flow *flow, const struct flow *star,
		    struct macros *m)
{
	const struct rp *rp = flow->rp;

	m->rp_vif = !rp ? NO_VIF : rp->rpf->local ? REGISTER_VIF : if_open(router, flow, rp->rpf->vif);
	if (star && m->rp_vif > REGISTER_VIF)
		m->upstream_star = winner_on(star, m->rp_vif) ?: rp->rpf->neighbor;
	if (flow != star)
		return;
	m->rpf_vif = m->rp_vif;
	m->upstream = m->upstream_star;
	m->follows_winner = winner_on(star, m->rp_vif);
}

static void find_source(const struct router *router, const struct flow *flow, struct macros *m)
{
	m->rpf_vif = if_open(router, flow, flow->rpf->vif);
	m->connected = m->rpf_vif != NO_VIF && flow->rpf->connected;
	m->could_register = m->connected && flow->keepalive &&
			    (macros_is_dr(router, m->rpf_vif) || flow->rpf->unshared);
	if (m->rpf_vif != NO_VIF && !m->connected) {
		struct neighbor *winner = winner_on(flow, m->rpf_vif);

		m->follows_winner = winner;
		m->upstream = winner ?: flow->rpf->neighbor;
	}
	if (m->rp_vif != NO_VIF)
		m->upstream_rpt = winner_on(flow, m->rp_vif) ?: m->upstream_star;
}

/* The shared tree, as far as the group's sources inherit from it */
struct shared_tree {
	struct port_sets sets;
	u32 responsible;		/* where this router serves (*,G) members */
	u32 lost;			/* lost_assert(*,G) */
};

static struct shared_tree compute_shared(const struct router *router, const struct flow *star,
					 unsigned int word, struct macros *m)
{
	struct shared_tree tree = { .sets = collect(router, star, word) };
	u32 rp_bit = vif_bit_in(m->rp_vif, word), wanted;

	tree.sets.joins |= tree.sets.adopted;
	tree.lost = tree.sets.loser & ~rp_bit;
	tree.responsible = (vifs_word_at(&router->dr_vifs, word) & ~tree.lost) | tree.sets.winner;
	wanted = tree.sets.joins | (tree.responsible & tree.sets.include);

	m->rpt_join_desired |= !!(wanted & ~tree.lost);
	/* A router that cannot reach the RP would win only to forward nothing. */
	if (m->rp_vif != NO_VIF)
		vifs_set_word(&m->could_assert_star, word, wanted & ~rp_bit);
	return tree;
}

static void compute_star(const struct router *router, const struct shared_tree *tree,
			 unsigned int word, struct macros *m)
{
	u32 could_assert = vifs_word_at(&m->could_assert_star, word);
	u32 dr = vifs_word_at(&router->dr_vifs, word);

	m->join_desired = m->rpt_join_desired;
	vifs_set_word(&m->could_assert, word, could_assert);
	vifs_set_word(&m->inherited_olist, word,
		      (tree->sets.joins | (tree->responsible & tree->sets.include)) & ~tree->lost);
	vifs_set_word(&m->tracking_desired, word,
		      could_assert | tree->sets.joins | (tree->sets.include & (dr | tree->sets.winner)));
}

/* lost_assert(S,G) */
static __always_inline u32 lost_on_source_tree(const struct router *router, const struct flow *flow,
					       unsigned int word, u32 loser)
{
	u32 lost = 0;

	for (const struct port *port = loser ? flow->ports : NULL; port; port = port->next) {
		u32 bit = vif_bit_in(port->vif, word);
		struct assert_metric theirs, mine;

		if (!(loser & bit))
			continue;
		theirs = metric_of_winner(port);
		mine = metric_of_route(router, flow, port->vif);
		if (metric_is_better(&theirs, &mine))
			lost |= bit;
	}
	return lost;
}

static __always_inline void compute_source(const struct router *router, const struct flow *flow,
					   const struct shared_tree *tree, unsigned int word,
					   struct macros *m)
{
	u32 rpf_bit = vif_bit_in(m->rpf_vif, word), rp_bit = vif_bit_in(m->rp_vif, word);
	u32 star_served, from_shared, lost, pim_include, immediate, inherited_rpt, inherited;
	u32 dr = vifs_word_at(&router->dr_vifs, word);
	struct port_sets own = collect(router, flow, word);

	if (flow->register_state == REGISTER_JOIN)
		own.joins |= vif_bit_in(REGISTER_VIF, word);
	/* To the members of a group, PFM makes each known source one that they asked for. */
	if (flow->mode == GROUP_PFM && (flow->announced || (m->connected && flow->keepalive)))
		own.include |= collect(router, flow->star, word).include & ~own.exclude;
	/*
	 * Beyond the RFC, a source's winner serves the group's members too. Else it
	 * may be joined only for the loser's sake, and the two take turns for ever.
	 */
	own.include |= tree->sets.include & own.winner & ~own.exclude;

	star_served = tree->responsible & tree->sets.include & ~own.exclude;
	/* Of the adopted (*,G) Joins, an adopted source inherits only those that it had. */
	own.prunes |= flow->adopted ? tree->sets.adopted & ~own.adopted : 0;
	from_shared = ((tree->sets.joins & ~own.prunes) | star_served) & ~tree->lost;
	lost = lost_on_source_tree(router, flow, word, own.loser & ~rpf_bit);
	pim_include = own.include & ((dr & ~lost) | own.winner);
	immediate = (own.joins | pim_include) & ~lost;
	inherited_rpt = from_shared & ~(own.loser & ~rp_bit & ~(flow->spt ? rpf_bit : 0));
	inherited = (inherited_rpt | immediate) & ~lost;

	m->has_members |= !!own.include;
	m->join_desired |= immediate || (inherited && macros_prefers_source(flow));
	vifs_set_word(&m->immediate_olist, word, immediate);
	vifs_set_word(&m->served, word, star_served | pim_include);
	vifs_set_word(&m->inherited_olist_rpt, word, inherited_rpt);
	vifs_set_word(&m->inherited_olist, word, inherited);
	if (flow->spt)
		vifs_set_word(&m->could_assert, word, (from_shared | own.joins | pim_include) & ~rpf_bit);
	vifs_set_word(&m->tracking_desired, word,
		      from_shared | own.joins | (own.include & (dr | own.winner)));
}

/* Joins beyond the RFC's have to follow an Assert too, or each would make its loser forward. */
static void track_upstreams(const struct flow *flow, bool is_star, struct macros *m)
{
	if (m->join_desired)
		vifs_add(&m->tracking_desired, m->rpf_vif);
	if (is_star)
		return;
	if (m->join_desired && flow->rpf->backup_vif != NO_VIF)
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

/* One bit for each word */
static u32 words_with_ports(const struct flow *flow)
{
	u32 words = 0;

	for (const struct port *port = flow ? flow->ports : NULL; port; port = port->next)
		words |= BIT(vif_word(port->vif));
	return words;
}

static u32 words_in_use(const struct flow *flow)
{
	if (VIF_WORDS == 1)
		return 1;
	return words_with_ports(flow) | words_with_ports(flow->star) |
	       (flow->register_state == REGISTER_JOIN ? BIT(vif_word(REGISTER_VIF)) : 0);
}

/* compute_source() is inlined twice, so that without a shared tree its terms fall away. */
__attribute__((flatten))
void macros_compute(const struct router *router, const struct flow *flow, struct macros *macros)
{
	const struct flow *star = flow_is_star(flow) ? flow : flow->star;
	u32 lending = 0, standby = 0;

	*macros = (struct macros){};
	find_rp(router, flow, star, macros);
	if (flow != star)
		find_source(router, flow, macros);
	for (u32 words = words_in_use(flow); words; words &= words - 1) {
		unsigned int word = __builtin_ctz(words);
		struct shared_tree tree;

		if (flow->rp && star) {
			tree = compute_shared(router, star, word, macros);
			if (flow == star)
				compute_star(router, &tree, word, macros);
			else
				compute_source(router, flow, &tree, word, macros);
		} else if (flow != star) {
			compute_source(router, flow, &(struct shared_tree){}, word, macros);
		}
		lending |= vifs_word_at(&router->lending_vifs, word);
		standby |= vifs_word_at(&router->standby_vifs, word);
	}
	if (lending)
		handover_lend(router, flow, macros);
	if (standby)
		standby_extend(router, flow, macros);
	track_upstreams(flow, flow == star, macros);
	if (vifs_any(router->doubtful_vifs))
		track_answers(flow, macros);
}
