// SPDX-License-Identifier: GPL-2.0
/*
 * Gathers a turn's Prunes, Joins, Grafts and Graft-Acks into few messages. None waits in the
 * link's paced queue, where a unicast Graft would overtake the Prune that it takes back.
 */
#include "dense/internal.h"
#include "link/join_prune.h"

static int by_neighbor(const struct pending_entry *a, const struct pending_entry *b)
{
	return a->vif - b->vif ?: addr_compare(&a->neighbor, &b->neighbor);
}

static int by_flow(const struct pending_entry *a, const struct pending_entry *b)
{
	return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source);
}

/* An answer takes nothing back. */
static int by_subject(const struct pending_entry *a, const struct pending_entry *b)
{
	return by_neighbor(a, b) ?: (a->kind == ENTRY_GRAFT_ACK) - (b->kind == ENTRY_GRAFT_ACK) ?:
	       by_flow(a, b);
}

static int by_message(const struct pending_entry *a, const struct pending_entry *b)
{
	return by_neighbor(a, b) ?: a->kind - b->kind ?: a->holdtime - b->holdtime;
}

static int by_subject_and_order(const void *first, const void *second)
{
	const struct pending_entry *a = first, *b = second;

	return by_subject(a, b) ?: compare_u64(a->order, b->order);
}

static int by_message_and_flow(const void *first, const void *second)
{
	return by_message(first, second) ?: by_flow(first, second);
}

/* RFC 3973 section 4.7 */
static int unicast(struct router *router, struct iface *iface, const union pim_addr *to)
{
	if (iface->triggered_hello.when)
		hello_send(router, iface);
	return router_send(router, &(struct packet){
		.ifindex = iface->link.ifindex, .source = iface->link.primary, .destination = *to,
		.data = router->out.data, .len = router->out.len, .ttl = 1,
	});
}

/* Returns how many of the entries it has dealt with. */
static size_t send_message(struct router *router, const struct pending_entry *first, size_t count)
{
	static const enum wire_type types[] = { WIRE_JOIN_PRUNE, WIRE_JOIN_PRUNE, WIRE_GRAFT, WIRE_GRAFT_ACK };
	struct iface *iface = router->ifaces[first->vif];
	struct join_prune message = { .w = &router->out };
	size_t taken = 0;

	if (!iface)
		return 1;
	message.room = iface_room(router, iface);
	join_prune_begin(&message, types[first->kind], &first->neighbor, first->holdtime);
	do {
		join_prune_add(&message, &first[taken].group, &first[taken].source, TREE_DENSE,
			       first->kind != ENTRY_PRUNE);
	} while (++taken < count && !by_message(first, &first[taken]) &&
		 join_prune_space(&message, &first[taken].group));
	if (!(first->kind >= ENTRY_GRAFT ? unicast(router, iface, &first->neighbor) :
					   iface_send(router, iface, router->out.data, router->out.len)))
		router->dense->counters[DENSE_PRUNE_TX + first->kind] += taken;
	return taken;
}

static void flush(struct router *router, struct timer *timer)
{
	struct pending_entry *entries = router->dense->pending.items;
	size_t count = router->dense->pending.count, kept = 0;

	qsort(entries, count, sizeof(*entries), by_subject_and_order);
	for (size_t i = 0; i < count; i++) {
		if (i + 1 == count || by_subject(&entries[i], &entries[i + 1]))
			entries[kept++] = entries[i];
	}
	qsort(entries, kept, sizeof(*entries), by_message_and_flow);
	for (size_t sent = 0; sent < kept; router_step(router))
		sent += send_message(router, entries + sent, kept - sent);
	array_free(&router->dense->pending);
}

void dense_queue(struct router *router, const struct iface *iface, const union pim_addr *neighbor,
		 const union pim_addr *source, const union pim_addr *group, enum entry_kind kind, u16 holdtime)
{
	struct dense *dense = router->dense;
	struct pending_entry *entry = array_push(&dense->pending);

	if (!entry) {
		router_no_memory(router);
		return;
	}
	*entry = (struct pending_entry){
		*neighbor, *group, *source, dense->pending.count, holdtime, iface->vif, kind
	};
	dense->flush.expire = flush;
	timer_lower(router, &dense->flush, router->now);
}

/* @to may be NULL. */
void dense_send(struct router *router, const struct neighbor *to, const struct flow *flow,
		enum entry_kind kind)
{
	if (to && !to->gone)
		dense_queue(router, to->iface, &to->address, &flow->source, &flow->group, kind,
			    kind >= ENTRY_GRAFT ? 0 : PRUNE_HOLDTIME);
}
