/* SPDX-License-Identifier: GPL-2.0 */
/* An interface on which PIM and group membership run, in one family. */
#ifndef PACKPIM_CORE_IFACE_H
#define PACKPIM_CORE_IFACE_H

#include "core/assert_queue.h"
#include "core/router.h"

struct link_address {
	union pim_addr address;
	struct prefix subnet;		/* the peer's, if it has one */
};

/* What the system says of a link. */
struct link_info {
	int ifindex;
	unsigned int mtu;
	bool point_to_point;
	union pim_addr primary;
	union pim_addr ipv6_link_local;	/* zero if there is none */
	ARRAY(struct link_address) addresses;
};

/* What all routers of a link settle between them. neighbor.c keeps it current. */
struct election {
	struct neighbor *dr;		/* NULL if it is this router */
	struct neighbor *cannot_pack;	/* one that lacks Hello option 40 */
	u16 propagation_delay;
	u16 override_interval;
	bool suppression;
};

/* A round of assert-ahead through the table of flows, from its trigger back to it */
struct ahead {
	struct timer timer;
	msec_t held_until;
	union pim_addr group;		/* of the flow that was looked at last */
	union pim_addr source;
	size_t left;
};

struct querier {
	struct timer timer;		/* next query, or Other Querier Present */
	union pim_addr other;		/* zero if it is this router */
	u32 robustness;
	u32 interval;
	u32 startup_queries;
};

struct iface {
	int vif;
	const struct iface_config *config;
	struct link_info link;
	msec_t up_since;
	LIST_HEAD(, port) ports;

	u32 generation_id;
	struct timer hello_timer;
	struct timer triggered_hello;	/* running: a neighbour may not know us */
	msec_t introduced_at;
	msec_t introduction_gap;
	RB_HEAD(neighbors, neighbor) neighbors;
	RB_HEAD(aliases, alias) aliases;
	unsigned int neighbor_count;
	struct election election;

	/* Deadlines that this link's flows share, so that their messages pack */
	msec_t override_at;
	msec_t suppressed_until;
	msec_t assert_refresh_at;

	struct assert_queue asserts[ASSERT_QUEUES];
	struct ahead ahead;
	ARRAY(struct pending_join) joins;
	STAILQ_HEAD(, bulk_message) bulk;
	size_t bulk_bytes;
	msec_t bulk_due;
	struct timer pfm_sync;
	msec_t pfm_synced_at;

	struct querier querier;
	RB_HEAD(member_groups, member_group) groups;
};

/* For a log line. The configuration holds nothing but printable text. */
static inline const char *iface_name(const struct iface *iface)
{
	return iface->config->name;
}

struct iface *iface_add(struct router *router, int vif, const struct iface_config *config,
			struct link_info *link);
void iface_update(struct router *router, struct iface *iface, struct link_info *link);
void iface_configure(struct router *router, struct iface *iface,
		     const struct iface_config *config);
void iface_withdraw(struct router *router, struct iface *iface);
void iface_drain(struct router *router, struct iface *iface);
void iface_remove(struct router *router, struct iface *iface, bool say_goodbye);

struct iface *iface_by_ifindex(const struct router *router, int ifindex);
bool iface_owns(const struct iface *iface, const union pim_addr *addr);
const struct link_address *iface_subnet_of(const struct router *router, const struct iface *iface,
					   const union pim_addr *addr);
const union pim_addr *iface_routable_address(const struct router *router,
					     const struct iface *iface, const union pim_addr *near);
bool iface_is_boundary(const struct router *router, const struct iface *iface,
		       const union pim_addr *group);
size_t iface_room(const struct router *router, const struct iface *iface);
int iface_send(struct router *router, struct iface *iface, const u8 *data, size_t len);

#endif
