/* SPDX-License-Identifier: GPL-2.0 */
/* An interface on which PIM and group membership run, in one family. */
#ifndef PACKPIM_LINK_IFACE_H
#define PACKPIM_LINK_IFACE_H

#include "base/protocol.h"
#include "config/config.h"

struct link_address {
	union pim_addr address;
	struct prefix subnet;		/* the peer's, if it has one */
	bool is_virtual;		/* of an upper device: only the VRRP master has it */
};

/* What the system says of a link. */
struct link_info {
	int ifindex;
	unsigned int mtu;
	bool point_to_point;
	bool two_ends;			/* by the device's kind, and not just by its addresses */
	bool loopback;			/* only the router's own programs are on it */
	bool borrowed;			/* @primary is another device's */
	union pim_addr primary;
	ARRAY(struct link_address) addresses;	/* also those of @uppers */
	ARRAY(union pim_addr) ipv6_addresses;	/* of an IPv4 link, for its Hello */
	ARRAY(int) uppers;		/* devices on the same LAN, such as VRRP's macvlan */
};

/* What all routers of a link settle between them. neighbor.c keeps it current. */
struct election {
	struct neighbor *dr;		/* NULL if it is this router */
	struct neighbor *cannot_pack;	/* one that lacks Hello option 40 */
	struct neighbor *cannot_bidir;	/* likewise option 22 */
	unsigned int ahead;		/* neighbours that would be the DR before this router */
	u16 propagation_delay;
	u16 override_interval;
	bool suppression;
	bool cannot_refresh;		/* a neighbour lacks Hello option 21 */
	bool other_make;		/* a neighbour is not packpim */
};

struct iface {
	int vif;
	LIST_ENTRY(iface) by_ifindex;
	const struct iface_config *config;
	const struct iface_config *next_config;	/* for router_configure(), where the name does not tell it */
	struct link_info link;
	msec_t up_since;
	msec_t takes_until;		/* another router may still forward what we begin to */
	msec_t dr_since;
	bool drained;
	msec_t takeover_at;		/* of the last flow, as a standby or a backup path */
	struct timer handover;		/* running: members are served for the new DR */
	LIST_HEAD(, port) ports;

	u32 generation_id;
	u32 old_generation_id;		/* an earlier agent's, or zero */
	state_id saved;
	struct timer hello_timer;
	struct timer triggered_hello;	/* running: a neighbour may not know us */
	msec_t introduced_at;
	msec_t introduction_gap;
	RB_HEAD(neighbors, neighbor) neighbors;
	RB_HEAD(aliases, alias) aliases;
	unsigned int neighbor_count;
	struct election election;
	union pim_addr other_proxy;	/* if not zero, it serves the members even if we are the DR */
	union pim_addr last_lost;	/* neighbour */
	msec_t last_lost_at;
	const char *last_lost_cause;	/* NULL if none, or if it is back */

	struct timer retry;		/* running: a limit has refused something here */
	msec_t unheard_until;		/* a Hello or a Join was refused, and not kept */

	u8 *bulk;			/* see bulk.c */
	size_t bulk_room;
	size_t bulk_sent;
	size_t bulk_bytes;
	msec_t bulk_due;

	/* Only the protocol's own folder knows what is behind each. */
	struct assert_link *asserts;
	struct join_link *joins;
	struct pfm_link *pfm;
	struct member_link *members;
	struct mtrace_link *mtrace;
	struct autorp_link *autorp;
	struct bfd_link *bfd;		/* NULL without `bfd` */
};

/* The last byte of a group in 224.0.0.0/24 and in ff02::/120 alike */
enum link_group {
	ALL_HOSTS = 1, ALL_ROUTERS = 2, ALL_PIM_ROUTERS = 13, ALL_GMP_ROUTERS = 22,
	ALL_SNOOPERS = 106,
};

static inline union pim_addr link_group(const struct router *router, enum link_group which)
{
	return router->addr_len == 4 ? (union pim_addr){ .bytes = { 224, 0, 0, which } } :
				       (union pim_addr){ .bytes = { 0xff, 2, [15] = which } };
}

/* For a log line. The configuration holds nothing but printable text. */
static inline const char *iface_name(const struct iface *iface)
{
	return iface->config->name;
}

static inline bool iface_defers(const struct iface *iface)
{
	return !pim_addr_is_zero(&iface->other_proxy);
}

/* The 'filter' or 'boundary' line that keeps the flow from crossing, or NULL. See config_denial(). */
static inline const struct rule *iface_denial(const struct router *router, const struct iface *iface,
					      enum direction direction, const union pim_addr *source,
					      const union pim_addr *group)
{
	return iface->config->filter.count ?
	       config_denial(iface->config, direction, source, group, router->addr_len) : NULL;
}

void link_info_free(struct link_info *link);
struct iface *iface_by_ifindex(const struct router *router, int ifindex);
struct iface *iface_by_lan(const struct router *router, int ifindex);
u32 iface_dr_priority(const struct iface *iface);
bool iface_owns(const struct iface *iface, const union pim_addr *addr);
const struct link_address *iface_subnet_of(const struct router *router, const struct iface *iface,
					   const union pim_addr *addr);
const union pim_addr *iface_routable_address(const struct router *router,
					     const struct iface *iface, const union pim_addr *near);
void iface_retry_later(struct router *router, struct iface *iface);
size_t iface_room(const struct router *router, const struct iface *iface);
int iface_multicast(struct router *router, struct iface *iface, const u8 *data, size_t len);
const char *iface_vif_name(const struct router *router, int vif);

#endif
