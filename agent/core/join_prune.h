/* SPDX-License-Identifier: GPL-2.0 */
/* The Join/Prune machines of RFC 7761 section 4.5, one to a file, and their messages. */
#ifndef PACKPIM_CORE_JOIN_PRUNE_H
#define PACKPIM_CORE_JOIN_PRUNE_H

#include "core/macros.h"
#include "wire/join_prune.h"

/* An entry that waits for the end of the turn, to share a message */
struct pending_join {
	union pim_addr upstream;
	union pim_addr group;
	union pim_addr source;
	u32 order;
	u8 tree;
	bool join;
};

/* join_prune_rx.c */
void join_prune_receive(struct router *router, struct iface *iface,
			const struct pim_record *record);
void join_prune_end_group(struct router *router);

/* join_prune_tx.c */
void join_prune_queue(struct router *router, const struct neighbor *upstream,
		      const struct flow *flow, enum tree tree, bool join);
void join_prune_echo(struct router *router, struct iface *iface, const struct flow *flow);
void join_prune_flush(struct router *router, struct iface *iface);

/* downstream.c */
void downstream_join(struct router *router, struct port *port, u16 holdtime);
void downstream_prune(struct router *router, struct port *port);
void downstream_run_timers(struct router *router, struct port *port);

/* downstream_rpt.c */
enum rpt_event {
	RPT_RECEIVE_STAR_JOIN,
	RPT_RECEIVE_JOIN,
	RPT_RECEIVE_PRUNE,
	RPT_END_OF_MESSAGE,
	RPT_PRUNE_PENDING_EXPIRES,
	RPT_EXPIRY_TIMER_EXPIRES,
	RPT_EVENTS
};

void downstream_rpt_event(struct router *router, struct port *port, enum rpt_event event,
			  u16 holdtime);
void downstream_rpt_run_timers(struct router *router, struct port *port);

/* upstream.c */
bool upstream_review(struct router *router, struct flow *flow, const struct macros *macros);
void upstream_see_join(struct router *router, struct flow *flow, u16 holdtime);
void upstream_override(struct router *router, struct flow *flow);
void upstream_neighbor_restarted(struct router *router, const struct neighbor *neighbor);
void upstream_run_timer(struct router *router, struct flow *flow);

/* upstream_rpt.c */
void upstream_rpt_review(struct router *router, struct flow *flow, const struct macros *macros);
void upstream_rpt_see(struct router *router, struct flow *flow, const struct neighbor *target,
		      bool join);
void upstream_rpt_run_timer(struct router *router, struct flow *flow);
bool upstream_rpt_prunes_with_join(const struct flow *flow);

static inline enum tree tree_of(const struct flow *flow)
{
	return is_star(flow) ? TREE_SHARED : TREE_SOURCE;
}

/* t_override */
static inline msec_t override_deadline(struct router *router, struct iface *iface)
{
	return router_shared_deadline(router, &iface->override_at, 0,
				      iface->election.override_interval);
}

/* J/P_Override_Interval(I), or zero where nobody could override */
static inline msec_t prune_pending_time(const struct iface *iface)
{
	const struct election *link = &iface->election;

	return iface->neighbor_count > 1 ? link->propagation_delay + link->override_interval : 0;
}

static inline msec_t holdtime_deadline(const struct router *router, u16 holdtime)
{
	return holdtime == HOLD_FOREVER ? NEVER : router->now + SECONDS(holdtime);
}

#endif
