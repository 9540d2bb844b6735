// SPDX-License-Identifier: GPL-2.0
/* The tree of flows, ordered by group and then by source, and their deadlines. */
#include "base/duetree.h"
#include "tree/internal.h"

#define left(flow)	RB_LEFT(flow, node)
#define right(flow)	RB_RIGHT(flow, node)

static int by_group_and_source(const struct flow *a, const struct flow *b)
{
	return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source);
}

DEFINE_TREE(flows, flow, by_group_and_source)

/* Most steps of a search are decided by one half of the group. */
struct flow *flow_find(struct router *router, const union pim_addr *source,
		       const union pim_addr *group)
{
	struct flow *flow = RB_ROOT(&router->flows->flows);
	u64 high = addr_half(group, 0), low = addr_half(group, 1);

	while (flow) {
		u64 half = addr_half(&flow->group, 0), wanted = high;

		if (half == wanted) {
			half = addr_half(&flow->group, 1);
			wanted = low;
		}
		if (half != wanted)
			flow = half > wanted ? left(flow) : right(flow);
		else if (!addr_equal(source, &flow->source))
			flow = addr_compare(source, &flow->source) < 0 ? left(flow) : right(flow);
		else
			break;
	}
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

/* One flow at a time. Those that are due together come in the order of their groups. */
static void earliest_is_due(struct router *router, struct timer *timer)
{
	struct flow *flow = due_tree_first(RB_ROOT(&router->flows->flows));

	flow_schedule(router, flow, due_at(0));
	follow_earliest(router);
	router_announce(router, NEWS_FLOW_TIMER, .flow = flow);
}

void flow_index_add(struct router *router, struct flow *flow)
{
	router->flows->timer.expire = earliest_is_due;
	RB_INSERT(flows, &router->flows->flows, flow);
}

void flow_index_remove(struct router *router, struct flow *flow)
{
	flow_schedule(router, flow, due_at(0));
	RB_REMOVE(flows, &router->flows->flows, flow);
}
