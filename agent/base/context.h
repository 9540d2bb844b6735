/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What every part of a router shares, for one address family. A router does no
 * I/O: events and the time go in, and what it does comes out through platform.h.
 */
#ifndef PACKPIM_BASE_CONTEXT_H
#define PACKPIM_BASE_CONTEXT_H

#include <bsd/sys/queue.h>
#include <errno.h>

#include "base/array.h"
#include "base/counters.h"
#include "base/log.h"
#include "base/news.h"
#include "base/platform.h"
#include "base/state.h"
#include "base/timer.h"
#include "base/writer.h"

struct origin {
	const union pim_addr *sender;
	const char *interface;		/* NULL if it is not one of ours */
};

struct router {
	unsigned int addr_len;
	const struct config *config;
	void *platform;
	void (*hear)(struct router *router, const struct news *news);
	const struct mode *modes;	/* by enum group_mode; see tree/mode.h */
	msec_t now;
	u64 random_state;
	struct timers timers;
	unsigned int timers_run;	/* in this turn; one timer can stand for many flows */
	msec_t output_due;		/* the earliest paced or held transmission */
	u8 steps;			/* see router_step() */
	msec_t drained_at;		/* or zero; see router/drain.c */
	state_id drain_saved;
	bool stopping;
	bool restoring;			/* nothing is settled until all state is restored */
	bool starved;			/* memory has failed us, or a route lookup in the kernel */
	struct stopped_flows *stopped;	/* during a reload; see tree/stopped.h */
	struct origin heard;		/* of the message that is being received */

	struct iface *ifaces[MAX_VIFS];
	LIST_HEAD(, iface) ifaces_by_ifindex[MAX_VIFS];	/* a hash table */
	vifs_t vifs;
	vifs_t queuing_vifs;		/* may have something to send */
	vifs_t dr_vifs;
	vifs_t bounded_vifs;		/* have a `filter` or a `boundary` */
	bool boundaries_changed;	/* and the module does not know yet */
	vifs_t yielding_vifs;		/* others take over there at once if this agent dies */
	bool must_remember;		/* the module lacks those, or our restart state */
	vifs_t standby_vifs;
	vifs_t handover_vifs;		/* see tree/handover.c */
	vifs_t static_vifs;		/* a `static-route` leads from there */
	bool has_roles;			/* any of those three has a member */
	vifs_t foreign_vifs;		/* have `foreign-source` */
	vifs_t host_vifs;		/* have `host-join` or `proxy-upstream` */
	vifs_t upstream_vifs;		/* the latter */
	bool has_upstream;		/* that has a member */
	msec_t enabled_at;		/* when the first interface came up */
	ARRAY(union pim_addr) loopbacks;
	const char *register_name;	/* of the register vif's device */
	LIST_HEAD(, rp_set) rp_sets;	/* the narrowest scope first; see tree/rpset.h */
	struct auto_table *auto_rps;	/* NULL while Auto-RP is off; see tree/auto_rps.h */
	msec_t rps_agreed_at;		/* until then, others may not know of their last change */

	/* Only the part's own folder knows what is behind each. */
	struct hellos *hellos;
	struct flow_table *flows;
	struct asserts *asserts;
	struct joins *joins;
	struct registers *registers;
	struct msdp *msdp;
	struct pfm *pfm;
	struct membership *membership;
	struct bfd *bfd;
	struct bsr *bsr;
	struct autorp *autorp;
	struct health_state *health;
	struct mtrace *mtrace;
	struct dense *dense;
	struct bidir *bidir;

	struct state state;
	u64 counters[COUNTERS];
	struct last_refusal {
		const u64 *counter;
		msec_t at;
	} refusals[64];			/* the last that each counter has counted */
	struct writer out;		/* the message that is being built */
};

#define router_announce(router, ...) \
	((router)->hear((router), &(struct news){ .kind = __VA_ARGS__ }))

/* Counts what is refused of the message being received, and logs its sender and the cause. */
#define router_refuse(router, counter, ...) do {				\
	static struct log_refusals __refusals;					\
										\
	router_count_refusal((router), (counter));				\
	router_log_refusal((router), &__refusals, __VA_ARGS__);			\
} while (0)

void router_count_refusal(struct router *router, u64 *counter) __cold;
msec_t router_last_refusal(const struct router *router, const u64 *counter);
void router_log_refusal(const struct router *router, struct log_refusals *refusals,
			const char *format, ...) __printf(3, 4) __cold;
u32 router_random(struct router *router);
msec_t router_shared_deadline(struct router *router, msec_t *shared, msec_t least, msec_t most);
void *router_alloc(struct router *router, size_t size);
void router_no_memory(struct router *router) __cold;
bool router_has_loopback(const struct router *router, const union pim_addr *address);
bool router_send_failed(struct router *router, int err) __cold;
int router_send(struct router *router, const struct packet *packet);
void router_count_sent(struct router *router, u64 *classic, unsigned int formats,
		       enum packpim_format format, size_t records);

/* From @classic on lie the counters of messages in each format, and then of their records. */
static inline void router_count_received(u64 *classic, unsigned int formats,
					 const struct pim_record *record)
{
	classic[record->format] += !!(record->flags & PACKPIM_FLAG_FIRST);
	classic[formats + record->format]++;
}

static inline void router_wake_at(struct router *router, msec_t when)
{
	router->output_due = deadline_earlier(router->output_due, when);
}

/* For each step of work that grows with the tables */
static inline void router_step(struct router *router)
{
	if (!++router->steps)
		platform_poll(router);
}

/* An address as text, for a log line */
#define router_text(router, addr) (addr_text((addr), (router)->addr_len).text)

#endif
