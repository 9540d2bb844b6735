/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_JOIN_INTERNAL_H
#define PACKPIM_JOIN_INTERNAL_H

#include "join/join.h"
#include "link/join_prune.h"

#define USUAL_JOIN_HOLDTIME SECONDS(210)

/* An entry that waits for the end of the turn, to share a message */
struct pending_join {
	union pim_addr upstream;
	union pim_addr group;
	union pim_addr source;
	u32 order;
	u8 tree;
	bool join;
};

enum join_counter {
	JOIN_PRUNE_RX, JOIN_PRUNE_RECORDS_RX, JOIN_PRUNE_TX, JOIN_PRUNE_RECORDS_TX,
	DROP_WRONG_RP, PRUNES_OMITTED,
	JOIN_COUNTERS
};

/* A Join/Prune message whose group set is still being received */
struct open_group {
	union pim_addr group;
	int vif;
	bool shared_joined;
};

struct joins {
	struct open_group open_group;
	u64 counters[JOIN_COUNTERS];
};

/* A neighbour that has sent Joins or Prunes. It may outlast the neighbour. */
struct joiner {
	union pim_addr address;
	size_t entries;			/* in all ports */
	u32 generation_id;		/* when it went */
	bool present;
	bool prunes;			/* only within joiners_all_prune() */
};

struct join_link {
	ARRAY(struct joiner) joiners;	/* numbered from 1 */
	msec_t goodbye_ends;		/* until then, a new neighbour may be the last one, renumbered */
	struct refused_join *refused;	/* NULL while none waits */
	ARRAY(struct pending_join) pending;
	/* Deadlines that the link's flows share, so that their messages pack */
	msec_t override_at;
	msec_t suppressed_until;
};

/* send.c */
void join_prune_queue(struct router *router, const struct neighbor *upstream,
		      const struct flow *flow, enum tree tree, bool join);
bool join_prune_echo(struct router *router, struct iface *iface, const struct flow *flow);

/* receive.c */
void join_take(struct router *router, struct neighbor *sender, const struct pim_record *record,
	       enum tree tree);

/* refused.c */
void refused_add(struct router *router, const struct neighbor *sender, const union pim_addr *source,
		 const struct pim_record *record);
void refused_forget(const struct router *router, const struct neighbor *sender,
		    const union pim_addr *source, const union pim_addr *group);

/* joiners.c */
struct join_entry *joiners_find(const struct port *port, u16 joiner, bool rpt);
bool joiners_add(struct router *router, struct port *port, struct neighbor *sender, bool rpt,
		 msec_t expires);
void joiners_remove(struct router *router, struct port *port, struct join_entry *entry);
void joiners_sweep(struct router *router, struct port *port);
msec_t joiners_expiry(const struct router *router, const struct port *port);
bool joiners_all_prune(const struct router *router, const struct port *port);

static inline struct join_entry *port_join_entries(const struct port *port)
{
	return port->join_count > 1 ? port->join_entries : (struct join_entry *)&port->join_entry;
}

#define for_each_join_entry(it, port)					\
	for (struct join_entry *it = port_join_entries(port);		\
	     it < port_join_entries(port) + (port)->join_count; it++)

/* downstream.c */
void downstream_join(struct router *router, struct port *port, struct neighbor *sender,
		     u16 holdtime);
void downstream_prune(struct router *router, struct port *port, const struct neighbor *sender);
void downstream_joiner_gone(struct router *router, struct port *port,
			    const struct neighbor *neighbor, size_t flows);
void downstream_joiner_back(struct router *router, struct port *port, msec_t expires);
void downstream_neighbor_up(struct router *router, struct iface *iface);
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
void downstream_rpt_receive(struct router *router, struct port *port, struct neighbor *sender,
			    enum rpt_event event, u16 holdtime);
void downstream_rpt_end_prunes(struct router *router, const struct port *star);
void downstream_rpt_run_timers(struct router *router, struct port *port);

/* upstream.c */
msec_t join_periodic_deadline(const struct router *router);
void upstream_see_join(struct router *router, struct flow *flow, u16 holdtime);
void upstream_override(struct router *router, struct flow *flow);
void upstream_run_timer(struct router *router, struct flow *flow);

/* backup.c */
struct neighbor *backup_joined(const struct router *router, const struct flow *flow);
bool backup_is(const struct router *router, const struct flow *flow, const struct neighbor *neighbor);
void backup_override(struct router *router, struct flow *flow, const struct neighbor *neighbor);

/* former.c */
bool former_defer_prune(struct router *router, struct flow *flow, const struct macros *macros);

/* upstream_rpt.c */
void upstream_rpt_see(struct router *router, struct flow *flow, const struct neighbor *target,
		      bool join);
void upstream_rpt_run_timer(struct router *router, struct flow *flow);
bool upstream_rpt_prunes_with_join(const struct flow *flow);

static inline enum tree join_tree_of(const struct flow *flow)
{
	return flow_is_star(flow) ? TREE_SHARED : TREE_SOURCE;
}

/* t_override */
static inline msec_t join_override_deadline(struct router *router, struct iface *iface)
{
	return router_shared_deadline(router, &iface->joins->override_at, 0,
				      iface->election.override_interval);
}

/* J/P_Override_Interval(I) */
static inline msec_t join_override_interval(const struct iface *iface)
{
	return iface->election.propagation_delay + iface->election.override_interval;
}

/* The same, or zero where nobody but the sender could override */
static inline msec_t join_prune_pending_time(const struct iface *iface)
{
	return iface->neighbor_count > 1 ? join_override_interval(iface) : 0;
}

static inline msec_t join_holdtime_deadline(const struct router *router, u16 holdtime)
{
	return holdtime == HOLD_FOREVER ? NEVER : router->now + SECONDS(holdtime);
}

#endif
