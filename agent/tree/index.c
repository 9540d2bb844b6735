// SPDX-License-Identifier: GPL-2.0
/* The tree of flows, ordered by group and then by source, and their deadlines. */
#include <stdlib.h>

#include "base/duetree.h"
#include "tree/internal.h"

/* Of flows that are due together. More would have left the cache when they are settled. */
#define DUE_RUN 32
#define LEAST_CACHE 64

#define GOLDEN_RATIO 0x9e3779b97f4a7c15

static int by_group_and_source(const struct flow *a, const struct flow *b)
{
	return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source);
}

DEFINE_TREE(flows, flow, by_group_and_source)

/* Flows that share a slot only displace each other, so choosing them gains a host nothing. */
static struct flow **cache_slot(struct flow_table *table, const union pim_addr *source,
				const union pim_addr *group)
{
	u64 key = (addr_half(source, 0) + addr_half(source, 1)) * GOLDEN_RATIO;

	key = (key + (addr_half(group, 0) >> 32) + addr_half(group, 1)) * GOLDEN_RATIO;
	return &table->cache[(key >> 32) * table->cache_size >> 32];
}

struct flow *flow_find(struct router *router, const union pim_addr *source,
		       const union pim_addr *group)
{
	struct flow **slot = cache_slot(router->flows, source, group), *flow = *slot, key;

	if (flow && addr_equal(&flow->group, group) && addr_equal(&flow->source, source))
		return flow;
	key.group = *group;
	key.source = *source;
	flow = RB_FIND(flows, &router->flows->flows, &key);
	*slot = flow ?: *slot;
	return flow;
}

struct flow *flow_after(struct router *router, const union pim_addr *source,
			const union pim_addr *group)
{
	struct flow key;

	key.group = *group;
	key.source = *source;
	return TREE_AFTER(flows, &router->flows->flows, &key, by_group_and_source);
}

/* After NULL comes the first flow. */
struct flow *flow_next(struct router *router, struct flow *flow)
{
	return flow ? RB_NEXT(flows, &router->flows->flows, flow) :
		      RB_MIN(flows, &router->flows->flows);
}

static struct flow *if_in_group(struct flow *flow, const union pim_addr *group)
{
	return flow && addr_equal(&flow->group, group) ? flow : NULL;
}

struct flow *flow_first_source(struct router *router, const union pim_addr *group)
{
	return if_in_group(flow_after(router, &addr_any, group), group);
}

struct flow *flow_next_source(struct router *router, struct flow *flow)
{
	return if_in_group(flow_next(router, flow), &flow->group);
}

static void follow_earliest(struct router *router)
{
	const struct flow *root = RB_ROOT(&router->flows->flows);

	timer_set(router, &router->flows->timer, due_time(router, due_tree_earliest(root)));
}

/* NEWS_FLOW_TIMER comes once @due has passed. */
void flow_schedule(struct router *router, struct flow *flow, struct due due)
{
	if (flow->due.ms != due.ms && due_tree_set(flow, due))
		follow_earliest(router);
}

/* Adds to @run those beneath @flow that have the deadline @ms, in order. Returns its length. */
static size_t gather(struct flow *flow, u32 ms, struct flow **run, size_t count)
{
	for (; flow && flow->node.earliest.ms == ms && count < DUE_RUN; flow = RB_RIGHT(flow, node)) {
		count = gather(RB_LEFT(flow, node), ms, run, count);
		if (flow->due.ms == ms && count < DUE_RUN)
			run[count++] = flow;
	}
	return count;
}

/* The last one touched is settled first, and Joins are cheapest in the order of their groups. */
static void earliest_is_due(struct router *router, struct timer *timer)
{
	struct flow *run[DUE_RUN], *root = RB_ROOT(&router->flows->flows);
	size_t count = gather(root, root->node.earliest.ms, run, 0);

	router->timers_run += count - 1;
	while (count--)
		router_announce(router, NEWS_FLOW_TIMER, .flow = run[count]);
	flows_settle(router);
	follow_earliest(router);
}

/* A new cache fills as it is used. Without memory the old one stays, and misses more often. */
void flow_index_fit_cache(struct flow_table *table)
{
	size_t size = table->count + table->count / 2 + LEAST_CACHE;
	struct flow **cache;

	if (table->count < table->cache_size && table->cache_size < 4 * size)
		return;
	cache = calloc(size, sizeof(*cache));
	if (!cache)
		return;
	free(table->cache);
	table->cache = cache;
	table->cache_size = size;
}

void flow_index_add(struct router *router, struct flow *flow)
{
	router->flows->timer.expire = earliest_is_due;
	RB_INSERT(flows, &router->flows->flows, flow);
	flow_index_fit_cache(router->flows);
}

void flow_index_remove(struct router *router, struct flow *flow)
{
	flow_schedule(router, flow, due_at(0));
	RB_REMOVE(flows, &router->flows->flows, flow);
	*cache_slot(router->flows, &flow->source, &flow->group) = NULL;
	flow_index_fit_cache(router->flows);
}
