/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the proxy share. */
#ifndef PACKPIM_MEMBERSHIP_PROXY_H
#define PACKPIM_MEMBERSHIP_PROXY_H

#include "membership/internal.h"

enum wish { WISH_NONE, WISH_INCLUDE, WISH_EXCLUDE };

struct proxy_source {
	RB_ENTRY(proxy_source) node;
	LIST_ENTRY(proxy_source) by_change;	/* while @reports_left */
	union pim_addr address;
	u8 wish;
	u8 reports_left;
	bool joined;			/* by `host-join` */
};

/* A membership record. It stays until its end has been reported. */
struct proxy_group {
	DUE_NODE(proxy_group) node;
	union pim_addr address;
	RB_HEAD(proxy_sources, proxy_source) sources;
	LIST_HEAD(, proxy_source) changed;
	u32 included;			/* sources that are asked for by name */
	struct due due;			/* the earlier of the next two */
	struct due change_at;
	struct due answer_at;
	u8 reports_left;		/* of a change of mode */
	bool excluding;			/* either of the next two */
	bool wished;			/* by the (*,G) flow */
	bool joined;			/* by `host-join` */
	bool owed;			/* the next change stands for a record of the kernel's */
	bool other_reported;		/* in an older version, and later than we */
	u32 other_reported_in;		/* this proxy.round */
};

/* What this router's own programs want of one group. It lasts until programs_read(). */
struct programs {
	const struct host_row *sources;
	size_t count;
	u32 most_excluding;		/* at most so many sockets are in EXCLUDE mode */
	bool joined;
	bool may_exclude;
	bool excluding;			/* for certain, and to some effect */
	bool want_all;
};

/* The reports of one turn. The last of them is being built in router->out. */
struct batch {
	struct router *router;
	struct proxy *proxy;
	unsigned int version;
	unsigned int sent;
	size_t room;
	size_t records;
	size_t record_at;		/* where the last one begins */
};

static inline bool proxy_is_member(const struct proxy_group *group)
{
	return group->excluding || group->included;
}

static inline bool proxy_includes(const struct proxy_source *source)
{
	return source->joined || source->wish == WISH_INCLUDE;
}

static inline bool proxy_wants(const struct proxy_group *group, const struct proxy_source *source)
{
	return proxy_includes(source) || group->joined || (group->wished && source->wish != WISH_EXCLUDE);
}

/* Whether it is in the record's source list */
static inline bool proxy_lists(const struct proxy_group *group, const struct proxy_source *source)
{
	return proxy_wants(group, source) != group->excluding;
}

/* programs.c */
void programs_read(struct router *router, struct proxy *proxy, msec_t max_age);
struct programs programs_of(const struct router *router, const struct proxy *proxy,
			    const union pim_addr *address);
bool programs_want(const struct programs *programs, const union pim_addr *source);
bool programs_may_want(const struct programs *programs, const union pim_addr *source);

/* proxy.c */
struct proxy_group *proxy_find(struct proxy *proxy, const union pim_addr *address);
struct proxy_group *proxy_group_after(struct proxy *proxy, const union pim_addr *address);
struct proxy_group *proxy_group_due(const struct router *router, struct proxy *proxy);
struct proxy_source *proxy_find_source(struct proxy_group *group, const union pim_addr *address);
struct proxy_source *proxy_next_source(struct proxy_group *group, struct proxy_source *source);
void proxy_change_reported(struct proxy_group *group);
void proxy_end_record(struct proxy_group *group);
void proxy_schedule_group(struct router *router, struct proxy *proxy, struct proxy_group *group);
void proxy_schedule(struct router *router, struct proxy *proxy);
bool proxy_set_wish(struct router *router, struct proxy *proxy, const struct flow *flow, enum wish wish);
bool proxy_set_joined(struct router *router, struct proxy *proxy, const union pim_addr *source,
		      const union pim_addr *group, bool joined);
void proxy_free_groups(struct proxy *proxy);

/* proxy_link.c */
void proxy_add_joins(struct router *router, struct proxy *proxy);

/* proxy_host.c */
unsigned int proxy_robustness(const struct proxy *proxy);
void proxy_run_timer(struct router *router, struct timer *timer);
void proxy_leave_all(struct router *router, struct proxy *proxy);

/* proxy_report.c */
struct batch batch_begin(struct router *router, struct proxy *proxy);
void batch_add_state(struct batch *b, struct proxy_group *group, bool queried);
void batch_add_change(struct batch *b, struct proxy_group *group);
void batch_flush(struct batch *b);

#endif
