// SPDX-License-Identifier: GPL-2.0
/* Joins for which max-routes had no room. They take effect when it has, not at their refresh. */
#include "join/internal.h"

/* A hash table. Those that find no place wait for their refresh. */
#define SLOTS	1024
#define PROBES	8

struct refused_join {
	union pim_addr sender;
	union pim_addr source;		/* of a Join(*,G): the RP */
	union pim_addr group;
	msec_t expires;
	bool shared;
};

static struct refused_join *probe(const struct iface *iface, const union pim_addr *source,
				  const union pim_addr *group, int n)
{
	u32 hash = index_hash(group, sizeof(*group)) + index_hash(source, sizeof(*source));

	return &iface->joins->refused[(hash + n) % SLOTS];
}

/* @source is zero for (*,G). Any sender will do if @sender is NULL. */
static struct refused_join *find(const struct router *router, const struct iface *iface,
				 const union pim_addr *sender, const union pim_addr *source,
				 const union pim_addr *group)
{
	for (int n = 0; iface->joins->refused && n < PROBES; n++) {
		struct refused_join *slot = probe(iface, source, group, n);

		if (slot->expires > router->now && addr_equal(&slot->group, group) &&
		    addr_equal(slot->shared ? &addr_any : &slot->source, source) &&
		    (!sender || addr_equal(&slot->sender, sender)))
			return slot;
	}
	return NULL;
}

void refused_forget(const struct router *router, const struct neighbor *sender,
		    const union pim_addr *source, const union pim_addr *group)
{
	struct refused_join *slot = find(router, sender->iface, &sender->address, source, group);

	if (slot)
		slot->expires = 0;
}

void refused_add(struct router *router, const struct neighbor *sender, const union pim_addr *source,
		 const struct pim_record *record)
{
	struct iface *iface = sender->iface;
	struct join_link *link = iface->joins;

	iface_retry_later(router, iface);
	link->refused = link->refused ?: router_alloc(router, SLOTS * sizeof(*link->refused));
	for (int n = 0; link->refused && n < PROBES; n++) {
		struct refused_join *slot = probe(iface, source, &record->group, n);

		if (slot->expires > router->now)
			continue;
		*slot = (struct refused_join){
			.sender = sender->address, .source = record->source, .group = record->group,
			.expires = router->now + SECONDS(record->holdtime),
			.shared = pim_addr_is_zero(source),
		};
		return;
	}
	iface->unheard_until = router->now + USUAL_JOIN_HOLDTIME;
}

/* The neighbour whose Join waits for room, or NULL */
const union pim_addr *join_refused_neighbor(const struct router *router, const struct iface *iface,
					    const union pim_addr *source, const union pim_addr *group)
{
	const struct refused_join *slot = find(router, iface, NULL, source, group) ?:
					  find(router, iface, NULL, &addr_any, group);

	return slot ? &slot->sender : NULL;
}

static void replay(struct router *router, struct neighbor *sender, struct refused_join join)
{
	join_take(router, sender, &(struct pim_record){
		.type = PACKPIM_EVENT_TYPE_JOIN, .source = join.source, .group = join.group,
		.holdtime = min_u64((join.expires - router->now + 999) / 1000, HOLD_FOREVER - 1),
	}, join.shared ? TREE_SHARED : TREE_SOURCE);
}

/* Returns whether any still waits. */
bool join_retry(struct router *router, struct iface *iface)
{
	struct refused_join *slots = iface->joins->refused;
	bool waits = false;

	for (size_t i = 0; slots && i < SLOTS; i++) {
		struct neighbor *sender = slots[i].expires > router->now ?
					  neighbor_find(iface, &slots[i].sender) : NULL;
		struct refused_join join = slots[i];

		if (sender && flows_count_wanted(router) >= router->config->max_routes) {
			waits = true;
			continue;
		}
		slots[i].expires = 0;
		if (sender)
			replay(router, sender, join);
	}
	if (!waits) {
		free(slots);
		iface->joins->refused = NULL;
	}
	return waits;
}
