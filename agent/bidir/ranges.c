// SPDX-License-Identifier: GPL-2.0
/*
 * The module has to know each group's RP from its first packet. A group's mapping can change
 * only where some prefix begins or ends, so asking there gives a flat list of ranges.
 */
#include "bidir/internal.h"
#include "tree/rpset.h"

#define RETRY_MS 500

struct edge {
	union pim_addr first;
	union pim_addr rpa;		/* zero unless the groups from here on are BIDIR */
};

struct edges {
	struct router *router;
	ARRAY(struct edge) all;
	bool starved;
};

static void add_edge(struct edges *edges, const union pim_addr *first)
{
	struct edge *edge = array_push(&edges->all);

	if (edge)
		*edge = (struct edge){ .first = *first };
	edges->starved |= !edge;
}

static void add_prefix(void *context, const struct prefix *prefix)
{
	union pim_addr behind = prefix->addr;
	struct edges *edges = context;

	if (prefix->addr_len != edges->router->addr_len)
		return;
	add_edge(edges, &prefix->addr);
	for (int bit = prefix->bits - 1; bit >= 0; bit--) {
		behind.bytes[bit / 8] ^= 0x80 >> bit % 8;
		if (behind.bytes[bit / 8] & 0x80 >> bit % 8) {
			add_edge(edges, &behind);
			return;
		}
	}
}

static int by_first(const void *a, const void *b)
{
	return addr_compare(&((const struct edge *)a)->first, &((const struct edge *)b)->first);
}

static union pim_addr rpa_at(const struct router *router, const union pim_addr *group)
{
	struct group_mapping mapping;

	/* There each group has a mapping of its own. */
	if (!pim_addr_is_multicast(group, router->addr_len) ||
	    (router->config->embedded_rp && prefix_contains(&embedded_rp_groups, group, router->addr_len)))
		return addr_any;
	mapping = mapping_find(router, group);
	return mapping.mode == GROUP_BIDIR ? mapping.rp : addr_any;
}

static bool has_any_range(const struct router *router)
{
	struct rp_set *set;

	LIST_FOREACH(set, &router->rp_sets, link) {
		for_each_rp_range(range, set) {
			if (range->bidir)
				return true;
		}
	}
	return router->config->has_bidir[router->addr_len == 16];
}

/* Leaves only those at which the RPA changes. */
static void find_edges(struct router *router, struct edges *edges)
{
	union pim_addr last = {};
	size_t kept = 0;

	if (has_any_range(router))
		mapping_visit_prefixes(router, add_prefix, edges);
	if (!edges->all.count)
		return;
	qsort(edges->all.items, edges->all.count, sizeof(struct edge), by_first);
	array_for_each(edge, &edges->all) {
		edge->rpa = rpa_at(router, &edge->first);
		if (!addr_equal(&edge->rpa, &last))
			edges->all.items[kept++] = *edge;
		last = edge->rpa;
		router_step(router);
	}
	edges->all.count = kept;
}

/* The module stops first. Then the others hear that we are no candidate any more. */
static void drop_unused(struct router *router, const struct edges *edges)
{
	struct bidir *bidir = router->bidir;
	size_t kept = 0;

	for_each_rpa(rpa, router) {
		rpa->in_use = false;
		array_for_each(edge, &edges->all)
			rpa->in_use |= addr_equal(&edge->rpa, &rpa->rpf->address);
		if (!rpa->in_use)
			rpa_resign(router, rpa);
	}
	for_each_rpa(rpa, router) {
		for_each_election(election, router, rpa) {
			if (!rpa->in_use)
				df_end(router, election);
		}
	}
	for (size_t i = 0; i < bidir->rpa_count; i++) {
		struct rpa *rpa = bidir->rpas[i];

		if (rpa->in_use) {
			bidir->rpas[kept++] = rpa;
			continue;
		}
		flows_touch_rpf(router, rpa->rpf);
		rpa_free(router, rpa);
	}
	bidir->rpa_count = kept;
}

static void refuse(struct router *router, const struct edge *edge)
{
	router_count_refusal(router, &router->bidir->counters[LIMIT_BIDIR]);
	log_limited("no room for the BIDIR groups from %s on: a family can have %u RPs and %u ranges",
		    router_text(router, &edge->first), PACKPIM_MAX_TREES, PACKPIM_MAX_RANGES / 2);
}

static int tree_for(struct router *router, struct edges *edges, const struct edge *edge)
{
	struct bidir *bidir = router->bidir;

	if (pim_addr_is_zero(&edge->rpa))
		return NO_TREE;
	for (size_t i = 0; i < bidir->rpa_count; i++) {
		if (addr_equal(&bidir->rpas[i]->rpf->address, &edge->rpa))
			return i;
	}
	if (bidir->rpa_count == PACKPIM_MAX_TREES) {
		refuse(router, edge);
		return NO_TREE;
	}
	if (rpa_create(router, &edge->rpa))
		return bidir->rpa_count - 1;
	edges->starved = true;
	return NO_TREE;
}

static void replace(struct router *router, struct edges *edges, struct bidir_range *ranges)
{
	struct bidir *bidir = router->bidir;
	bool was_off = !bidir->rpa_count;

	drop_unused(router, edges);
	array_free(&bidir->ranges);
	bidir->ranges.items = ranges;
	array_for_each(edge, &edges->all)
		ranges[bidir->ranges.count++] =
			(struct bidir_range){ edge->first, tree_for(router, edges, edge) };
	bidir->stale = true;
	for_each_vif(vif, router->vifs) {
		if (was_off)
			bidir_review_iface(router, router->ifaces[vif]);
	}
	/* An earlier try may have lacked the memory for some. */
	for_each_rpa(rpa, router)
		rpa_follow_route(router, rpa);
}

void ranges_remap(struct router *router)
{
	struct edges edges = { .router = router };
	struct bidir_range *ranges;

	timer_set(router, &router->bidir->remap, 0);
	find_edges(router, &edges);
	if (edges.all.count > PACKPIM_MAX_RANGES) {
		edges.all.count = PACKPIM_MAX_RANGES;
		edges.all.items[PACKPIM_MAX_RANGES - 1].rpa = addr_any;
		refuse(router, &edges.all.items[PACKPIM_MAX_RANGES - 1]);
	}
	if (!edges.starved && (edges.all.count || router->bidir->ranges.count)) {
		ranges = router_alloc(router, (edges.all.count + 1) * sizeof(*ranges));
		if (ranges)
			replace(router, &edges, ranges);
		edges.starved |= !ranges;
	}
	router->starved |= edges.starved;
	if (edges.starved)
		timer_set(router, &router->bidir->remap, router->now + RETRY_MS);
	array_free(&edges.all);
}
