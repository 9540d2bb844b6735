/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_DENSE_INTERNAL_H
#define PACKPIM_DENSE_INTERNAL_H

#include "dense/dense.h"

/* t_limit, and the holdtime of our Prunes */
#define PRUNE_HOLDTIME		210
#define GRAFT_RETRY_PERIOD	SECONDS(3)

enum dense_counter {
	DENSE_PRUNE_RX, DENSE_JOIN_RX, GRAFT_RX, GRAFT_ACK_RX, STATE_REFRESH_RX,
	DENSE_PRUNE_TX, DENSE_JOIN_TX, GRAFT_TX, GRAFT_ACK_TX, STATE_REFRESH_TX,
	DROP_NOT_DENSE, DROP_REFRESH_RATE,
	DENSE_COUNTERS
};

enum prune_state { PRUNE_NO_INFO, PRUNE_PENDING, PRUNE_PRUNED };

/* A flow's state on one interface other than the way in */
struct branch {
	struct branch *next;
	const struct neighbor *winner;	/* of the Assert, once we have sent it a Prune */
	struct due prune_winner_at;	/* again */
	struct due prune_at;		/* PPT or PT, by @state */
	state_id saved;
	u16 holdtime;			/* the largest of the active Prunes */
	vif_t vif;
	u8 state;			/* enum prune_state */
};

/* The last State Refresh that was accepted, or what an originator would send */
struct refresh {
	union pim_addr originator;
	struct due current_until;
	u8 ttl;
	u8 interval;
	bool prune_now;
};

/* It exists while flow->has_mode_state, and keeps the flow alive. */
struct dense_flow {
	RB_ENTRY(dense_flow) node;
	struct flow *flow;
	struct timer timer;		/* for the earliest deadline here or in a branch */
	struct branch *branches;	/* in the order of their vifs */
	struct neighbor *upstream;	/* RPF'(S), when the flow was last settled */
	struct due graft_at;		/* GRT */
	struct due override_at;		/* OT */
	struct due limit_at;		/* PLT */
	struct due held_until;		/* the upstream router may remember a Prune so long */
	struct due originate_at;	/* SRT */
	struct due quiet_until;		/* StateRefreshRateLimit */
	struct due former_until;
	struct refresh refresh;
	state_id saved;
	vif_t rpf_vif;			/* when the flow was last settled */
	vif_t former_vif;		/* the way in before that, until @former_until */
	u8 state;			/* enum dense_upstream */
	u8 grafts;
	u8 originated;			/* counts to three, for the N bit */
	bool is_flooded;		/* data, or a State Refresh without P, has just come from above */
	bool must_refresh;		/* @refresh is to be sent on */
};

/* In the order of their counters */
enum entry_kind { ENTRY_PRUNE, ENTRY_JOIN, ENTRY_GRAFT, ENTRY_GRAFT_ACK };

/* An entry that waits for the end of the turn, to share a message */
struct pending_entry {
	union pim_addr neighbor;
	union pim_addr group;
	union pim_addr source;
	u32 order;
	u16 holdtime;
	vif_t vif;
	u8 kind;
};

struct dense {
	RB_HEAD(dense_flows, dense_flow) flows;
	vifs_t neighbor_vifs;		/* pim_nbrs */
	ARRAY(struct pending_entry) pending;
	struct timer flush;
	msec_t override_at;		/* shared by the flows, so that their Joins pack */
	u64 counters[DENSE_COUNTERS];
};

/* Each file calls only those above it. */

/* table.c */
struct dense_flow *dense_find(const struct router *router, const struct flow *flow);
struct dense_flow *dense_get(struct router *router, struct flow *flow);
struct dense_flow *dense_next(const struct router *router, struct dense_flow *d);
void dense_free(struct router *router, struct dense_flow *d);
void dense_hold(struct router *router, struct dense_flow *d, u16 seconds);
struct branch *branch_find(const struct dense_flow *d, int vif);
struct branch *branch_get(struct router *router, struct dense_flow *d, int vif);
void branches_free_idle(struct router *router, struct dense_flow *d);

#define for_each_dense_flow(it, router) \
	for (struct dense_flow *it = NULL; (it = dense_next(router, it));)
#define for_each_branch(it, d) for (struct branch *it = (d)->branches; it; it = it->next)

/* send.c */
void dense_queue(struct router *router, const struct iface *iface, const union pim_addr *neighbor,
		 const union pim_addr *source, const union pim_addr *group, enum entry_kind kind, u16 holdtime);
void dense_send(struct router *router, const struct neighbor *to, const struct flow *flow,
		enum entry_kind kind);

/* upstream.c */
void dense_upstream_see_prune(struct router *router, struct dense_flow *d, u16 holdtime);
void dense_upstream_see_refresh(struct router *router, struct dense_flow *d, const struct iface *iface,
				const struct pim_record *record);
void dense_upstream_see_ack(struct router *router, struct dense_flow *d);
void dense_upstream_run_timers(struct router *router, struct dense_flow *d);

/* downstream.c */
void branch_receive_prune(struct router *router, struct dense_flow *d, const struct iface *iface, u16 holdtime);
void branch_end_prune(struct router *router, struct dense_flow *d, int vif);
void branch_see_refresh(const struct router *router, struct branch *branch);
void branch_run_timer(struct router *router, struct dense_flow *d, struct branch *branch);

/* loser.c */
void loser_review(struct router *router, struct dense_flow *d, const struct macros *macros);

/* refresh.c */
bool refresh_send(struct router *router, struct dense_flow *d, const struct macros *macros,
		  struct iface *iface);
void refresh_receive(struct router *router, struct dense_flow *d, struct neighbor *sender,
		     const struct pim_record *record);
void refresh_review(struct router *router, struct dense_flow *d, const struct macros *macros);
void refresh_run_timers(struct router *router, struct dense_flow *d);

/* saved.c */
bool dense_save(struct router *router, struct dense_flow *d);
void dense_restore(struct router *router);

/* J/P_Override_Interval(I), or zero where nobody but the sender could override */
static inline msec_t prune_pending_time(const struct iface *iface)
{
	const struct election *link = &iface->election;

	return iface->neighbor_count > 1 ? link->propagation_delay + link->override_interval : 0;
}

#endif
