/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the hosts of a link want: the router side of IGMPv3 (RFC 9776) and MLDv2 (RFC 9777).
 * On the upstream interfaces of a proxy (RFC 4605), and for `host-join`, their host side.
 */
#ifndef PACKPIM_MEMBERSHIP_MEMBERSHIP_H
#define PACKPIM_MEMBERSHIP_MEMBERSHIP_H

#include "membership/gmp.h"
#include "tree/macros.h"
#include "tree/saved.h"

/* What has not been reported so long after membership_clear() goes. */
#define MEMBERSHIP_CLEAR_MS 3000

/* A group with a zero source, or one source of it, for those who list them */
struct member {
	union pim_addr group;
	union pim_addr source;
	bool excluding;			/* the group is in EXCLUDE mode */
	bool mapped;			/* a host gets it by `ssm-map` */
	unsigned int version;
	msec_t expires;			/* zero if it is not wanted */
	size_t hosts;			/* that fast-leave knows to want it */
};

/* What happens when the last host leaves a group */
enum leave_speed {
	LEAVE_UNTRACKED,		/* no fast-leave, or no member */
	LEAVE_FAST,
	LEAVE_ROLL_CALL,		/* from here on, queries have to show that it was the last */
	LEAVE_OLDER_HOSTS,
	LEAVE_UNKNOWN_HOSTS,
};

/* What keeps the hosts of a link from becoming members */
enum obstacle {
	OBSTACLE_NONE,
	OBSTACLE_OFF,			/* `igmp off` or `mld off` */
	OBSTACLE_BOUNDARY,
	OBSTACLE_MAX_GROUPS,
	OBSTACLE_MAX_MEMBERSHIPS,
	OBSTACLE_MAX_ROUTES,
	OBSTACLE_OWN_VERSION,		/* our own queries keep hosts from naming a source */
	OBSTACLE_OLDER_QUERIER,		/* another's do */
	OBSTACLE_ANY_SOURCE,		/* a host asks for an SSM group without a source */
};

extern const struct protocol membership_protocol;

void membership_resign(struct router *router, struct iface *iface);
bool membership_is_resigning(const struct router *router, const struct iface *iface);
void membership_start_querier(struct router *router, struct iface *iface);
void membership_moved(struct router *router, struct iface *iface);
void membership_goodbye(struct router *router, struct iface *iface);
bool membership_retry(struct router *router, struct iface *iface);
void membership_ask(struct router *router, struct iface *iface);
void membership_hurry(struct iface *iface);
void membership_apply_static(struct router *router, struct iface *iface);
void membership_receive(struct router *router, struct iface *iface, const union pim_addr *sender,
			const u8 *data, size_t len);
void membership_refuse(struct router *router, struct iface *iface, const union pim_addr *sender,
		       enum gmp_fault fault);
void membership_clear(struct router *router, struct iface *iface);
void membership_remap(struct router *router, struct iface *iface, const struct config *old);
void membership_flush(struct router *router, struct iface *iface);

bool membership_next(const struct router *router, struct iface *iface, struct member *member);
const union pim_addr *membership_querier(const struct router *router, const struct iface *iface);
size_t membership_count(const struct router *router);
size_t membership_channels(const struct iface *iface);
const struct rule *membership_mapping(const struct router *router, struct iface *iface,
				      const union pim_addr *source, const union pim_addr *address);
enum leave_speed membership_leave_speed(const struct router *router, struct iface *iface,
					const union pim_addr *group);
enum obstacle membership_obstacle(struct router *router, const struct iface *iface,
				  const union pim_addr *source, const union pim_addr *group,
				  const union pim_addr **culprit);

void membership_save(struct router *router);
void membership_restore_port(struct router *router, const struct port *port,
			     const struct saved_port *saved);

void forwarder_review(struct router *router, struct iface *iface);

void proxy_configure(struct router *router, struct iface *iface, const struct iface_config *old);
void proxy_stop(struct router *router, struct iface *iface, bool say_goodbye);
void proxy_review(struct router *router, struct flow *flow, const struct macros *macros);
void proxy_hear_kernel(struct router *router, const struct iface *iface,
		       const struct pim_record *event);
unsigned int proxy_version(const struct router *router, const struct iface *iface);
bool proxy_next(const struct router *router, struct iface *iface, struct member *member);
bool proxy_asks_for(const struct iface *iface, const union pim_addr *source, const union pim_addr *group);
bool proxy_has_host_join(const struct iface *iface, const union pim_addr *source,
			 const union pim_addr *group);

#endif
