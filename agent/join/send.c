// SPDX-License-Identifier: GPL-2.0
/* Gathers a turn's Joins and Prunes into as few messages as RFC 7761 section 4.9.5.2 allows. */
#include "join/internal.h"
#include "link/bulk.h"

#define PLENTY 16384

struct builder {
	struct router *router;
	struct iface *iface;
	struct join_prune message;
	const union pim_addr *upstream;
	size_t entries;
};

static void queue(struct router *router, struct iface *iface, const union pim_addr *upstream,
		  const struct flow *flow, enum tree tree, bool join)
{
	struct pending_join *entry = array_push(&iface->joins->pending);

	if (!entry) {
		router_no_memory(router);
		return;
	}
	vifs_add(&router->queuing_vifs, iface->vif);
	*entry = (struct pending_join){
		.upstream = *upstream,
		.group = flow->group,
		.source = tree == TREE_SHARED && flow->rp ? flow->rp->rpf->address : flow->source,
		.order = iface->joins->pending.count,
		.tree = tree,
		.join = join,
	};
}

void join_prune_queue(struct router *router, const struct neighbor *upstream,
		      const struct flow *flow, enum tree tree, bool join)
{
	if (upstream && !upstream->gone)
		queue(router, upstream->iface, &upstream->address, flow, tree, join);
}

/* Returns whether it can be sent. */
bool join_prune_echo(struct router *router, struct iface *iface, const struct flow *flow)
{
	/* It would have to name the RP. */
	if (flow_is_star(flow) && flow_is_proxied(flow))
		return false;
	queue(router, iface, &iface->link.primary, flow, join_tree_of(flow), false);
	return true;
}

static int by_group_set(const struct pending_join *a, const struct pending_join *b)
{
	return addr_compare(&a->upstream, &b->upstream) ?: addr_compare(&a->group, &b->group);
}

static int by_subject(const struct pending_join *a, const struct pending_join *b)
{
	return by_group_set(a, b) ?: a->tree - b->tree ?:
	       (a->tree == TREE_SHARED ? 0 : addr_compare(&a->source, &b->source));
}

static int by_subject_and_order(const void *first, const void *second)
{
	const struct pending_join *a = first, *b = second;

	return by_subject(a, b) ?: compare_u64(a->order, b->order);
}

/* Sorts, and keeps only the last word on each subject. Returns the new count. */
static size_t keep_latest(struct pending_join *entries, size_t count)
{
	size_t kept = 0;

	/* What the flows' timers have queued is in order, and has no subject twice. */
	while (kept + 1 < count && by_subject(&entries[kept], &entries[kept + 1]) < 0)
		kept++;
	if (kept + 1 == count)
		return count;

	kept = 0;
	qsort(entries, count, sizeof(*entries), by_subject_and_order);
	for (size_t i = 0; i < count; i++) {
		if (i + 1 == count || by_subject(&entries[i], &entries[i + 1]))
			entries[kept++] = entries[i];
	}
	return kept;
}

static void start_message(struct builder *b)
{
	struct router *router = b->router;

	if (b->entries && bulk_queue(router, b->iface, BULK_OWN_LIMIT)) {
		router->joins->counters[JOIN_PRUNE_TX]++;
		router->joins->counters[JOIN_PRUNE_RECORDS_TX] += b->entries;
	} else if (b->entries) {
		log_limited("%s: %zu Joins and Prunes found no room to wait, and are dropped",
			    iface_name(b->iface), b->entries);
	}
	b->entries = 0;
	join_prune_begin(&b->message, WIRE_JOIN_PRUNE, b->upstream,
			 hello_holdtime_for(router->config->join_prune_interval));
}

static void add(struct builder *b, const union pim_addr *group, const union pim_addr *source,
		enum tree tree, bool join)
{
	if (!join_prune_space(&b->message, group))
		start_message(b);
	join_prune_add(&b->message, group, source, tree, join);
	b->entries++;
}

static size_t count_rpt_prunes(struct router *router, const union pim_addr *group)
{
	size_t prunes = 0;

	for_each_source(flow, router, group)
		prunes += upstream_rpt_prunes_with_join(flow);
	return prunes;
}

/* The Join(*,G) and its prunes share one message. What does not fit, the highest, is left out. */
static void add_shared_join(struct builder *b, const struct pending_join *join)
{
	const union pim_addr *group = &join->group;
	size_t omitted = 0;

	if (join_prune_space(&b->message, group) < 1 + count_rpt_prunes(b->router, group))
		start_message(b);
	add(b, group, &join->source, TREE_SHARED, true);
	for_each_source(flow, b->router, group) {
		if (!upstream_rpt_prunes_with_join(flow))
			continue;
		if (join_prune_space(&b->message, group))
			add(b, group, &flow->source, TREE_RPT, false);
		else
			omitted++;
	}
	b->router->joins->counters[PRUNES_OMITTED] += omitted;
	if (omitted)
		log_limited("%s: %zu sources of %s stay on the shared tree: their prunes exceed the MTU",
			    iface_name(b->iface), omitted, router_text(b->router, group));
}

static void add_entries(struct builder *b, const struct pending_join *entries, size_t count,
			bool join)
{
	/* A (*,G) entry sorts first, and speaks for the whole shared tree. */
	bool has_shared = entries->tree == TREE_SHARED;

	for (const struct pending_join *entry = entries; entry < entries + count; entry++) {
		if (entry->join == join && !(has_shared && entry->tree == TREE_RPT) &&
		    !(join && entry->tree == TREE_SHARED))
			add(b, &entry->group, &entry->source, entry->tree, join);
	}
}

static void add_group_set(struct builder *b, const struct pending_join *entries, size_t count)
{
	add_entries(b, entries, count, true);
	if (entries->tree == TREE_SHARED && entries->join)
		add_shared_join(b, entries);
	add_entries(b, entries, count, false);
}

/* Waiting for more would save hardly a packet, and cost memory and a longer sort. */
bool join_has_plenty(const struct iface *iface)
{
	return iface->joins->pending.count >= PLENTY;
}

void join_flush(struct router *router, struct iface *iface)
{
	struct builder b = { .router = router, .iface = iface, .message.w = &router->out };
	struct pending_join *entries = iface->joins->pending.items;
	size_t count = iface->joins->pending.count, end;

	if (!count)
		return;
	b.message.room = iface_room(router, iface);
	count = keep_latest(entries, count);
	for (size_t first = 0; first < count; first = end) {
		if (!b.upstream || !addr_equal(b.upstream, &entries[first].upstream)) {
			b.upstream = &entries[first].upstream;
			start_message(&b);
		}
		end = first + 1;
		while (end < count && !by_group_set(&entries[first], &entries[end]))
			end++;
		add_group_set(&b, entries + first, end - first);
	}
	start_message(&b);
	array_free(&iface->joins->pending);
}
