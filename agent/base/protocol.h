/* SPDX-License-Identifier: GPL-2.0 */
/* What every protocol has alike. router/parts.c lists them, and makes and frees their state. */
#ifndef PACKPIM_BASE_PROTOCOL_H
#define PACKPIM_BASE_PROTOCOL_H

#include "base/context.h"

/* State that begins as zeros, and where its owner has the pointer to it */
struct protocol_state {
	size_t size;
	size_t offset;
};

/* Each function may be NULL. */
struct protocol {
	struct protocol_state router, link;
	size_t counters_offset;
	const char *const *counter_names;
	size_t counter_count;
	void (*start)(struct router *router);
	void (*end)(struct router *router);
	void (*add_iface)(struct router *router, struct iface *iface);
	void (*remove_iface)(struct router *router, struct iface *iface);
	/* Reads its own restart state, after the neighbours' and ahead of the flows'. */
	void (*restore)(struct router *router);
	void (*fetch_counters)(struct router *router);
};

#define STATE_IN(owner, member) \
	.size = sizeof(*((struct owner *)NULL)->member), .offset = offsetof(struct owner, member)
#define LINK_STATE(member) .link = { STATE_IN(iface, member) }
#define ROUTER_STATE(member, names)							\
	.router = { STATE_IN(router, member) },						\
	.counters_offset = offsetof(typeof(*((struct router *)NULL)->member), counters),	\
	.counter_names = names, .counter_count = ARRAY_SIZE(names)

#endif
