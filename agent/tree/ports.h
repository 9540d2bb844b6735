/* SPDX-License-Identifier: GPL-2.0 */
/* A source's ports side by side with its group's, and what their members want. */
#ifndef PACKPIM_TREE_PORTS_H
#define PACKPIM_TREE_PORTS_H

#include "tree/flow.h"

/* One interface. A port that a flow lacks reads as one with no state. */
struct port_pair {
	int vif;
	const struct port *own;		/* (S,G) */
	const struct port *star;	/* (*,G) */
	const struct port *next_own, *next_star;
};

static inline bool port_pair_next(struct port_pair *at)
{
	static const struct port none;
	const struct port *own = at->next_own, *star = at->next_star;

	if (!own && !star)
		return false;
	at->vif = own && (!star || own->vif <= star->vif) ? own->vif : star->vif;
	at->own = &none;
	at->star = &none;
	if (own && own->vif == at->vif) {
		at->own = own;
		at->next_own = own->next;
	}
	if (star && star->vif == at->vif) {
		at->star = star;
		at->next_star = star->next;
	}
	return true;
}

static inline struct port_pair port_pair_begin(const struct flow *flow)
{
	if (flow_is_star(flow))
		return (struct port_pair){ .next_star = flow->ports };
	return (struct port_pair){
		.next_own = flow->ports, .next_star = flow->star ? flow->star->ports : NULL,
	};
}

#define for_each_port_pair(it, flow) \
	for (struct port_pair it = port_pair_begin(flow); port_pair_next(&it);)

/* local_receiver_include(*,G,I), or for a source's port, the members that have named it */
static inline bool port_has_members(const struct port *port)
{
	return port && port->local & (LOCAL_INCLUDE | LOCAL_STATIC);
}

/* Whether the group's members want the source */
static inline bool group_members_want(const struct port_pair *at)
{
	return port_has_members(at->star) && !(at->own->local & LOCAL_EXCLUDE);
}

/*
 * local_receiver_include(S,G,I), which RFC 7761 section 4.1.6 leaves to the router. A group's
 * members count for each source that its mode has @discovered. They also count where we
 * have won the source's Assert. Else we may be joined only for the loser's sake, and the
 * two take turns for ever.
 */
static inline bool local_receiver_include(const struct flow *flow, const struct port_pair *at,
					  bool discovered)
{
	return port_has_members(at->own) ||
	       (group_members_want(at) &&
		(discovered || (flow->rp && at->own->assert_state == ASSERT_WINNER)));
}

#endif
