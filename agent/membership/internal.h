/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_MEMBERSHIP_INTERNAL_H
#define PACKPIM_MEMBERSHIP_INTERNAL_H

#include "membership/membership.h"

/* Hosts answer the first query sooner, so that a restart costs little traffic. */
#define FIRST_RESPONSE_MS 1000

enum membership_counter {
	QUERY_RX, QUERY_TX, REPORT_RECORDS_RX, SOLICITATION_RX, ADVERTISEMENT_TX,
	DROP_GMP_MALFORMED, LIMIT_MEMBERSHIPS, LIMIT_GROUPS, FAST_LEAVES, LIMIT_TRACKED,
	PROXY_REPORT_TX, PROXY_RECORDS_TX, MEMBERSHIP_COUNTERS
};

/* The host that we are on an upstream interface, or on one with `host-join` */
struct proxy {
	struct iface *iface;		/* NULL while there is none */
	RB_HEAD(proxy_groups, proxy_group) groups;
	struct timer timer;
	msec_t paced_until;
	msec_t repeat_at;		/* shared, so that repeated records pack */
	msec_t sweep_at;		/* running: a General Query is being answered */
	msec_t next_sweep_at;		/* for one that has come in the middle of that */
	msec_t refresh_at;		/* by `report-interval` */
	union pim_addr swept;		/* the last group that has been answered for */
	msec_t older_until[GMP_LATEST - 1];
	union pim_addr querier;
	u32 round;			/* counts the General Queries */
	bool rejoining;			/* the sweep answers no query */
	u8 robustness;			/* the querier's, or zero */
	u8 saved_version;
	bool lacks_joins;		/* a `host-join` has found no memory */
	state_id saved;
	struct host_state kernel;	/* see programs.c */
	msec_t kernel_read_at;
};

/* Of a link that is down */
struct older_querier {
	int ifindex;
	msec_t until[GMP_LATEST - 1];
};

struct membership {
	ARRAY(struct older_querier) older_queriers;
	size_t count;			/* of groups and sources */
	u64 counters[MEMBERSHIP_COUNTERS];
};

struct querier {
	struct timer timer;		/* next query, or Other Querier Present */
	union pim_addr other;		/* zero if it is this router */
	u32 robustness;
	u32 interval;
	u32 startup_queries;
	union pim_addr older;		/* who last queried in an older version */
	msec_t older_until;		/* hosts then speak that version too */
	msec_t resigns_until;
};

struct advertiser {
	struct timer timer;
	u8 initial_left;
	bool solicited;
};

/* Beside other proxies; see forwarder.c */
struct forwarder {
	struct timer timer;		/* running: iface->other_proxy has the link */
	union pim_addr reminded;	/* who has last queried from a higher address */
	msec_t reminded_at;
	state_id saved;
};

/* A report that was refused, kept for as long as it would have held */
struct refused_report {
	union pim_addr group;
	union pim_addr sender;
	msec_t until;
	enum obstacle obstacle;
	u8 queries;			/* that have offered it room within `max-groups` */
};

struct member_link {
	struct iface *iface;
	struct querier querier;
	struct advertiser advertiser;
	struct forwarder forwarder;
	struct proxy proxy;
	RB_HEAD(member_groups, member_group) groups;
	struct timer timer;		/* for the earliest of their deadlines */
	struct timer second_query;	/* see querier_ask_twice() */
	u32 second_response_ms;
	size_t count;			/* of groups and sources */
	size_t channels;		/* that `max-groups` counts */
	struct tracker *tracker;	/* NULL without `fast-leave` */
	msec_t retry_at;		/* no sooner are refused hosts asked again */
	bool lacks_static;		/* a `join` has found no room */
	struct refused_report refused[16];
};

/* In EXCLUDE mode, a source whose timer is not running is excluded. */
struct member_source {
	DUE_NODE(member_source) node;
	union pim_addr address;
	struct due due;			/* the Source Timer */
	u8 queries_left;
	bool listed;			/* by the record that is being applied */
	bool requested;			/* by name, and not just waiting to be excluded */
	bool deserted;			/* see hosts.c */
	bool mapped;			/* by a host that has not named it */
	bool is_channel;
};

/* A group is in EXCLUDE mode while its timer runs. */
struct member_group {
	DUE_NODE(member_group) node;
	union pim_addr address;
	struct iface *iface;
	RB_HEAD(member_sources, member_source) sources;
	struct due due;			/* the earliest deadline here or in a source */
	struct due expires;		/* the Group Timer */
	struct due query_at;
	struct due old_hosts_until[GMP_LATEST - 1];
	u8 queries_left;
	bool deserted;			/* by the hosts in EXCLUDE mode; see hosts.c */
	bool is_channel;
};

struct mapped_record {
	struct gmp_record record;
	u8 sources[MAX_MAPPED_SOURCES * sizeof(union pim_addr)];
};

static inline bool serves_hosts(const struct router *router, const struct iface *iface)
{
	return config_serves_hosts(iface->config, router->addr_len);
}

/* admission.c */
struct refused_report *admission_slot(struct member_link *link, const union pim_addr *group);
void admission_remember(struct router *router, struct iface *iface, const union pim_addr *group,
			enum obstacle obstacle);
bool admit_report(struct router *router, struct iface *iface, const struct gmp_record *record);
bool admit_record(struct router *router, struct iface *iface, const union pim_addr *group);
bool admit_route(struct router *router, struct iface *iface, const union pim_addr *group);

/* channels.c */
bool channels_admit(struct router *router, struct iface *iface, const union pim_addr *source,
		    const union pim_addr *group);
void channels_count(struct router *router, struct iface *iface, const union pim_addr *source,
		    const union pim_addr *group, bool wanted, bool *is_channel);
bool channels_are_full(const struct iface *iface);
void channels_offer_room(struct router *router, struct iface *iface);

/* clear.c */
msec_t membership_clear_deadline(const struct router *router, const struct member_group *group);

/* mapping.c */
const struct gmp_record *mapping_translate(const struct router *router, const struct gmp_record *record,
					   struct mapped_record *room);
bool mapping_holds(const struct router *router, const struct member_group *group,
		   const struct member_source *source);
void mapping_cover_query(struct router *router, const struct member_group *group,
			 const struct member_source *source);

/* discovery.c */
void discovery_start(struct router *router, struct iface *iface);
void discovery_solicited(struct router *router, struct iface *iface);

/* saved.c */
void membership_restore(struct router *router);
void forwarder_save(struct router *router, struct iface *iface);

/* forwarder.c */
void forwarder_elect(struct router *router, struct iface *iface, const union pim_addr *querier);
void forwarder_remind(struct router *router, struct iface *iface, const union pim_addr *loser,
		      u32 its_response_ms);

/* groups.c */
void membership_run_timer(struct router *router, struct timer *timer);
unsigned int membership_version(const struct router *router, const struct member_group *group);
void membership_report(struct router *router, struct iface *iface,
		       const struct gmp_record *heard);
void membership_lower_timers(struct router *router, struct iface *iface,
			     const struct gmp_record *query, bool ask);

/* hosts.c */
void hosts_start(struct router *router, struct member_link *link);
void hosts_stop(struct router *router, struct member_link *link);
void hosts_note(struct router *router, const struct member_group *group,
		const struct gmp_record *record);
enum leave_speed hosts_leave_speed(const struct router *router, const struct member_group *group);
bool hosts_have_left(const struct router *router, const struct member_group *group,
		     const struct gmp_record *record, const union pim_addr *source);
msec_t hosts_next_source(const struct router *router, const struct member_group *group,
			 union pim_addr *source);
size_t hosts_count(const struct member_group *group, const union pim_addr *source);
void hosts_forget(struct router *router, const struct member_group *group,
		  const union pim_addr *source);
void hosts_forget_group(struct router *router, const struct member_group *group);

/* index.c. A record is inserted with its timers stopped. */
struct member_group *membership_find(struct iface *iface, const union pim_addr *address);
struct member_group *membership_group_after(struct iface *iface, const union pim_addr *address);
struct member_group *membership_group_due(struct iface *iface);
void membership_insert_group(struct member_group *group);
void membership_remove_group(struct router *router, struct member_group *group);
void membership_set_timer(struct router *router, struct member_group *group, struct due *timer,
			  msec_t when);
struct member_source *membership_find_source(struct member_group *group,
					     const union pim_addr *address);
struct member_source *membership_source_after(struct member_group *group,
					      const union pim_addr *address);
struct member_source *membership_next_source(struct member_group *group,
					     struct member_source *source);
struct member_source *membership_source_due(struct member_group *group);
void membership_insert_source(struct member_group *group, struct member_source *source);
void membership_remove_source(struct router *router, struct member_group *group,
			      struct member_source *source);
void membership_set_source_timer(struct router *router, struct member_group *group,
				 struct member_source *source, msec_t when);

/* The body may delete @it. */
#define for_each_member_source(it, group)						\
	for (struct member_source *it = membership_next_source(group, NULL), *it##_next;	\
	     it && (it##_next = membership_next_source(group, it), true); it = it##_next)

/* interest.c */
void interest_set(struct router *router, struct iface *iface, const union pim_addr *source,
		  const union pim_addr *group, enum local_interest interest);

/* proxy_host.c */
void proxy_assume_version(struct router *router, struct iface *iface, unsigned int version);
void proxy_report_all(struct router *router, struct proxy *proxy);
void proxy_receive_query(struct router *router, struct proxy *proxy, const union pim_addr *sender,
			 const struct gmp_record *query);
void proxy_receive_report(struct router *router, struct proxy *proxy, const struct gmp_record *report);

/* querier.c */
bool querier_transmit(struct router *router, const struct iface *iface, union pim_addr to);
void querier_receive(struct router *router, struct iface *iface, const union pim_addr *sender,
		     const struct gmp_record *query);
void querier_ask_all(struct router *router, const struct iface *iface, u32 max_response_ms);
void querier_ask_twice(struct router *router, struct iface *iface, u32 max_response_ms);
void querier_invite(struct router *router, const struct iface *iface, const union pim_addr *group);
void querier_ask_again(struct router *router, const struct iface *iface);
void querier_ask_group(struct router *router, struct member_group *group);
void querier_ask_source(struct router *router, struct member_group *group,
			struct member_source *source);
void querier_send_specific(struct router *router, struct member_group *group);
unsigned int querier_version(const struct router *router, const struct iface *iface);
msec_t querier_membership_interval(const struct iface *iface);
msec_t querier_other_interval(const struct iface *iface);
msec_t querier_last_member_deadline(const struct router *router, const struct iface *iface);

#endif
