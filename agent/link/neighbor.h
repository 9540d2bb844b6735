/* SPDX-License-Identifier: GPL-2.0 */
/* Hellos, and the neighbours that they make known (RFC 7761 section 4.3). */
#ifndef PACKPIM_LINK_NEIGHBOR_H
#define PACKPIM_LINK_NEIGHBOR_H

#include "link/iface.h"

#define HOLD_FOREVER 0xffff

/* An address from a Hello's list. An IPv4 neighbour may list IPv6 ones. */
struct hello_address {
	union pim_addr address;
	u8 len;
};

struct alias {
	RB_ENTRY(alias) node;
	LIST_ENTRY(alias) by_neighbor;
	struct hello_address key;
	struct neighbor *neighbor;
	state_id saved;
	bool listed;
};

struct neighbor {
	RB_ENTRY(neighbor) node;
	union pim_addr address;
	struct iface *iface;
	struct timer liveness;
	struct timer doubt;
	msec_t up_since;
	LIST_HEAD(, alias) aliases;
	unsigned int wins;		/* Asserts that we lost to it */
	state_id saved;
	u16 joiner;			/* its number in join/joiners.c, or zero */
	bool gone;
	bool is_ahead;			/* of us, in the election of the DR */
	bool timed_out;			/* gone for want of a Hello */
	bool displaced;			/* since its last Hello, another has taken an address */

	u8 options;			/* PIM_HAS_* */
	bool can_pack;
	bool can_refresh;		/* dense mode's state */
	bool can_bidir;
	bool tracking;
	u16 holdtime;			/* zero once it has said goodbye */
	u16 propagation_delay;
	u16 override_interval;
	u32 dr_priority;
	u32 generation_id;
};

struct neighbor *neighbor_find(struct iface *iface, const union pim_addr *address);
struct neighbor *neighbor_after(struct iface *iface, const union pim_addr *address);
struct neighbor *neighbor_for_next_hop(const struct router *router, struct iface *iface,
				       const struct hello_address *next_hop);
void neighbor_receive(struct router *router, struct iface *iface, const struct event *event);
void neighbor_remove(struct router *router, struct neighbor *neighbor, const char *why);
bool neighbor_is_allowed(const struct router *router, const struct iface *iface,
			 const union pim_addr *address);
bool neighbor_is_ours_to_greet(const struct neighbor *newcomer);
void neighbors_elect(struct router *router, struct iface *iface);
void neighbors_expel(struct router *router, struct iface *iface, bool all);

/* saved.c */
u32 hello_mark(u32 generation_id);
void hello_new_generation(struct router *router, struct iface *iface);
void hello_set_generation(struct router *router, struct iface *iface, u32 generation_id);
void neighbors_restore(struct router *router);
struct neighbor *neighbor_restored(struct router *router, state_id id);

bool hello_create(struct router *router);
void hello_destroy(struct router *router);
void hello_start(struct router *router, struct iface *iface);
void hello_stop(struct router *router, struct iface *iface);
void hello_restart_period(struct router *router, struct iface *iface);
void hello_trigger(struct router *router, struct iface *iface);
void hello_introduce(struct router *router, struct iface *iface);
void hello_send(struct router *router, struct iface *iface);
void hello_goodbye(struct router *router, struct iface *iface);
int iface_send(struct router *router, struct iface *iface, const u8 *data, size_t len);

static inline u16 hello_holdtime_for(u32 period)
{
	return (period * 7 + 1) / 2;
}

/* All that a drained router's Hello shows of it; see router/drain.c. */
static inline bool neighbor_is_drained(const struct neighbor *neighbor)
{
	return neighbor->options & PIM_HAS_DR_PRIORITY && !neighbor->dr_priority;
}

#endif
