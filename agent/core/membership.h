/* SPDX-License-Identifier: GPL-2.0 */
/* What the hosts of a link want: the router side of IGMPv3 (RFC 9776) and MLDv2 (RFC 9777). */
#ifndef PACKPIM_CORE_MEMBERSHIP_H
#define PACKPIM_CORE_MEMBERSHIP_H

#include "core/flow.h"
#include "wire/gmp.h"

/* In EXCLUDE mode, a source whose timer is not running is excluded. */
struct member_source {
	RB_ENTRY(member_source) node;
	union pim_addr address;
	struct timer timer;
	struct member_group *group;
	u8 queries_left;
	bool listed;			/* by the record that is being applied */
	bool requested;			/* by name, and not just waiting to be excluded */
};

/* A group is in EXCLUDE mode while its timer runs. */
struct member_group {
	RB_ENTRY(member_group) node;
	union pim_addr address;
	struct iface *iface;
	RB_HEAD(member_sources, member_source) sources;
	struct timer timer;
	struct timer query_timer;
	msec_t old_hosts_until[GMP_LATEST - 1];
	u8 queries_left;
};

/* membership.c */
struct member_group *membership_find(struct iface *iface, const union pim_addr *address);
struct member_group *membership_group_after(struct iface *iface, const union pim_addr *address);
struct member_source *membership_source_after(struct member_group *group,
					      const union pim_addr *address);
struct member_source *membership_next_source(struct member_group *group,
					     struct member_source *source);
unsigned int membership_version(const struct router *router, const struct member_group *group);
void membership_report(struct router *router, struct iface *iface,
		       const struct gmp_record *record);
void membership_lower_timers(struct router *router, struct iface *iface,
			     const struct gmp_record *query);
void membership_flush(struct router *router, struct iface *iface);

/* interest.c */
void interest_set(struct router *router, struct iface *iface, const union pim_addr *source,
		  const union pim_addr *group, enum local_interest interest);
void interest_apply_static(struct router *router, struct iface *iface);

/* querier.c */
void querier_start(struct router *router, struct iface *iface);
void querier_receive(struct router *router, struct iface *iface, const union pim_addr *sender,
		     const u8 *data, size_t len);
void querier_ask_group(struct router *router, struct member_group *group);
void querier_ask_source(struct router *router, struct member_source *source);
void querier_advertise(struct router *router, struct iface *iface);
unsigned int querier_version(const struct router *router, const struct iface *iface);
msec_t querier_membership_interval(const struct iface *iface);

#endif
