/* SPDX-License-Identifier: GPL-2.0 */
/* What differs between the modes of a group. router/parts.c has one of these for each. */
#ifndef PACKPIM_TREE_MODE_H
#define PACKPIM_TREE_MODE_H

#include "tree/flow.h"

struct macros;

/* Each operation may be NULL. */
struct mode {
	const char *name;
	/* Whether the group's members are to get a source that they have not named */
	bool (*has_discovered)(const struct flow *flow, bool connected);
	/* When a (*,G) flow is settled, ahead of its sources. It may add some. */
	void (*review_group)(struct router *router, struct flow *star);
	/* When an (S,G) flow is settled, and once more when it has left the mode */
	void (*review_source)(struct router *router, struct flow *flow, const struct macros *macros);

	/* The rest is for a mode whose trees are not made by the Joins of RFC 7761. */
	void (*adjust_macros)(const struct router *router, const struct flow *flow, struct macros *macros);
	/* In place of join_review(). Returns whether it has changed anything that the macros read. */
	bool (*review_upstream)(struct router *router, struct flow *flow, const struct macros *macros);
	/* The flow's first packet, or one that a watch has waited for */
	void (*see_data)(struct router *router, struct flow *flow, struct iface *iface);
	bool floods;			/* data goes to routers that have not asked for it */
	bool by_group;			/* the group has an entry, and no source has; see group_entry.c */
};

static inline const struct mode *flow_mode(const struct router *router, const struct flow *flow)
{
	return &router->modes[flow->mode];
}

static inline bool flow_is_flooded(const struct router *router, const struct flow *flow)
{
	return flow_mode(router, flow)->floods;
}

#endif
