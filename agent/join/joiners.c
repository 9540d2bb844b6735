// SPDX-License-Identifier: GPL-2.0
/*
 * Which neighbours have joined a flow on a link, or pruned it from the shared tree.
 *
 * The record is never complete: a router that hears another's Join suppresses its own
 * (RFC 7761 section 4.5.4). So it can prove that a flow is wanted, but not the opposite.
 *
 * A neighbour that we have given up may not know it, and would not join again. Its
 * entries are kept, without effect, in case it returns before they expire.
 */
#include "join/internal.h"

static struct joiner *joiner_of(const struct router *router, const struct port *port,
				const struct join_entry *entry)
{
	return &router->ifaces[port->vif]->joins->joiners.items[entry->joiner - 1];
}

/* Returns zero for want of memory. */
static u16 enroll(struct router *router, struct neighbor *neighbor)
{
	struct join_link *link = neighbor->iface->joins;
	struct joiner *vacant = NULL;

	if (neighbor->joiner)
		return neighbor->joiner;
	array_for_each(joiner, &link->joiners)
		vacant = joiner->present || joiner->entries ? vacant : joiner;
	vacant = vacant ?: array_push(&link->joiners);
	if (!vacant)
		return 0;
	*vacant = (struct joiner){ .address = neighbor->address, .present = true };
	neighbor->joiner = vacant - link->joiners.items + 1;
	return neighbor->joiner;
}

struct join_entry *joiners_find(const struct port *port, u16 joiner, bool rpt)
{
	for_each_join_entry(entry, port) {
		if (entry->joiner == joiner && entry->rpt == rpt)
			return entry;
	}
	return NULL;
}

static struct join_entry *append(struct port *port)
{
	struct join_entry *list = &port->join_entry;
	size_t count = port->join_count;

	if (count) {
		list = reallocarray(count > 1 ? port->join_entries : NULL, count + 1, sizeof(*list));
		if (!list)
			return NULL;
		if (count == 1)
			list[0] = port->join_entry;
		port->join_entries = list;
	}
	port->join_count++;
	return &list[count];
}

/* Returns false for want of memory. */
bool joiners_add(struct router *router, struct port *port, struct neighbor *sender, bool rpt,
		 msec_t expires)
{
	u16 joiner = enroll(router, sender);
	struct join_entry *entry = joiners_find(port, joiner, rpt);

	if (!entry) {
		entry = joiner ? append(port) : NULL;
		if (!entry) {
			router_no_memory(router);
			return false;
		}
		*entry = (struct join_entry){ .joiner = joiner, .rpt = rpt };
		joiner_of(router, port, entry)->entries++;
	}
	due_raise(router, &entry->expires, expires);
	return true;
}

/* @entry may be NULL. The last one takes its place. */
void joiners_remove(struct router *router, struct port *port, struct join_entry *entry)
{
	struct join_entry *list = port_join_entries(port);

	if (!entry)
		return;
	joiner_of(router, port, entry)->entries--;
	*entry = list[--port->join_count];
	if (port->join_count == 1) {
		port->join_entry = list[0];
		free(list);
	}
	if (!port->join_count)
		flow_touch(router, port->flow);
}

static bool is_valid_join(const struct router *router, const struct port *port,
			  const struct join_entry *entry)
{
	return !entry->rpt && joiner_of(router, port, entry)->present &&
	       due_time(router, entry->expires) > router->now;
}

/* When the last Join of a present neighbour expires, or zero if there is none */
msec_t joiners_expiry(const struct router *router, const struct port *port)
{
	msec_t last = 0;

	for_each_join_entry(entry, port) {
		if (is_valid_join(router, port, entry))
			last = max_u64(last, due_time(router, entry->expires));
	}
	return last;
}

/* Whether all who are known to have joined the group there have pruned this source */
bool joiners_all_prune(const struct router *router, const struct port *port)
{
	const struct port *star = port_find(port->flow->star, port->vif);
	bool all = true;

	if (!star)
		return true;
	for_each_join_entry(entry, star)
		joiner_of(router, star, entry)->prunes = false;
	for_each_join_entry(entry, port) {
		if (entry->rpt && due_time(router, entry->expires) > router->now)
			joiner_of(router, port, entry)->prunes = true;
	}
	for_each_join_entry(entry, star)
		all &= !is_valid_join(router, star, entry) || joiner_of(router, star, entry)->prunes;
	return all;
}

/* Drops what has expired. In NoInfo the Prune-Pending Timer is free, and brings us back. */
void joiners_sweep(struct router *router, struct port *port)
{
	struct due next = {};

	for (size_t i = port->join_count; i--;) {
		struct join_entry *entry = &port_join_entries(port)[i];

		if (due_time(router, entry->expires) <= router->now)
			joiners_remove(router, port, entry);
		else
			next = due_earlier(next, entry->expires);
	}
	if (port->join_state != JOIN_NO_INFO)
		return;
	port->prune_at = next;
	if (due_earlier(port->flow->due, next).ms != port->flow->due.ms)
		flow_touch(router, port->flow);
}

void join_withdraw(struct router *router, struct port *port)
{
	while (port->join_count)
		joiners_remove(router, port, port_join_entries(port));
	port->join_state = JOIN_NO_INFO;
	port->rpt_state = RPT_NO_INFO;
}

/* A neighbour whose Join has ended because it went down, and that is down still, or NULL */
const union pim_addr *join_lost_neighbor(const struct router *router, const struct port *port)
{
	if (!port || port->join_state != JOIN_NO_INFO)
		return NULL;
	for_each_join_entry(entry, port) {
		const union pim_addr *address = &joiner_of(router, port, entry)->address;

		if (!entry->rpt && !neighbor_find(router->ifaces[port->vif], address))
			return address;
	}
	return NULL;
}

static bool may_return(const struct router *router, const struct neighbor *neighbor)
{
	size_t absent = 0;

	array_for_each(joiner, &neighbor->iface->joins->joiners)
		absent += !joiner->present && joiner->entries;
	return neighbor->holdtime && absent <= router->config->max_neighbors;
}

void join_neighbor_gone(struct router *router, const struct neighbor *neighbor)
{
	struct iface *iface = neighbor->iface;
	struct joiner *joiner;
	struct port *port;
	size_t entries;
	bool keep;

	if (!neighbor->joiner)
		return;
	joiner = &iface->joins->joiners.items[neighbor->joiner - 1];
	joiner->present = false;
	joiner->generation_id = neighbor->generation_id;
	entries = joiner->entries;
	if (!entries)
		return;
	keep = may_return(router, neighbor);
	LIST_FOREACH(port, &iface->ports, by_iface) {
		struct join_entry *entry;

		joiners_remove(router, port, joiners_find(port, neighbor->joiner, true));
		entry = joiners_find(port, neighbor->joiner, false);
		if (!entry)
			continue;
		if (keep)
			entry->expires = due_at(min_u64(due_time(router, entry->expires),
							router->now + USUAL_JOIN_HOLDTIME));
		else
			joiners_remove(router, port, entry);
		downstream_joiner_gone(router, port, neighbor, entries);
		router_step(router);
	}
}

static void restore(struct router *router, const struct neighbor *neighbor)
{
	struct port *port;

	LIST_FOREACH(port, &neighbor->iface->ports, by_iface) {
		const struct join_entry *entry = joiners_find(port, neighbor->joiner, false);

		if (!entry || due_time(router, entry->expires) <= router->now)
			continue;
		downstream_joiner_back(router, port, due_time(router, entry->expires));
		if (flow_is_star(port->flow))
			downstream_rpt_end_prunes(router, port);
	}
}

void join_neighbor_up(struct router *router, struct neighbor *neighbor)
{
	struct join_link *link = neighbor->iface->joins;

	array_for_each(joiner, &link->joiners) {
		if (neighbor->joiner || joiner->present || !joiner->entries ||
		    joiner->generation_id != neighbor->generation_id ||
		    !addr_equal(&joiner->address, &neighbor->address))
			continue;
		joiner->present = true;
		neighbor->joiner = joiner - link->joiners.items + 1;
		restore(router, neighbor);
	}
	downstream_neighbor_up(router, neighbor->iface);
}
