/* SPDX-License-Identifier: GPL-2.0 */
/* The macros of RFC 7761 sections 4.1.5 and 4.6.5. Always computed, never stored. */
#ifndef PACKPIM_TREE_MACROS_H
#define PACKPIM_TREE_MACROS_H

#include "tree/flow.h"

#define INFINITE_PREFERENCE	0x7fffffffU
#define INFINITE_METRIC		0xffffffffU
#define HANDICAP_PREFERENCE	(INFINITE_PREFERENCE - 1)
#define MAX_DESERTIONS		2

struct assert_metric {
	bool rpt;
	u32 preference;
	u32 metric;
	const union pim_addr *address;
};

/* For a (*,G) flow, each reads with * in place of S, and RP(G) as the root. */
struct macros {
	int rpf_vif;			/* RPF_interface(S) */
	int rp_vif;			/* RPF_interface(RP(G)) */
	bool connected;			/* DirectlyConnected(S) */
	bool follows_winner;		/* I_Am_Assert_Loser(S,G,RPF_interface(S)) */
	struct neighbor *upstream;	/* RPF'(S,G) */
	struct neighbor *upstream_rpt;	/* RPF'(S,G,rpt) */
	struct neighbor *upstream_star;	/* RPF'(*,G) */

	vifs_t served;			/* the set of CheckSwitchToSpt(S,G) */
	vifs_t immediate_olist;		/* immediate_olist(S,G) */
	vifs_t inherited_olist;		/* inherited_olist(S,G) */
	vifs_t inherited_olist_rpt;	/* inherited_olist(S,G,rpt) */
	vifs_t could_assert;		/* CouldAssert(S,G,I) */
	vifs_t could_assert_star;	/* CouldAssert(*,G,I) */
	vifs_t tracking_desired;	/* AssertTrackingDesired(S,G,I) */
	vifs_t lent;			/* in the lists only until the new DR takes over */
	vifs_t standby;			/* in the lists only to stay joined for them */
	bool has_members;		/* local_receiver_include(S,G,I), for any I */
	bool join_desired;		/* JoinDesired(S,G) */
	bool rpt_join_desired;		/* RPTJoinDesired(G) */
	bool could_register;		/* CouldRegister(S,G), whoever the RP is */
};

void macros_compute(const struct router *router, const struct flow *flow, struct macros *macros);

/* For a link's sources. dr_vifs lacks the links whose members are left to another proxy. */
static inline bool macros_is_dr(const struct router *router, int vif)
{
	return vifs_has(router->vifs, vif) && !router->ifaces[vif]->election.dr;
}

bool metric_is_better(const struct assert_metric *a, const struct assert_metric *b);
bool metric_is_infinite(const struct assert_metric *metric);
struct assert_metric metric_of_route(const struct router *router, const struct flow *flow, int vif);
struct assert_metric metric_of_winner(const struct port *port);
struct assert_metric macros_my_assert_metric(const struct router *router, const struct flow *flow,
					     const struct macros *macros, int vif);

/*
 * A source's winner feeds the shared tree below it, but nobody there joins it. If it is
 * joined only for the sake of that tree, which it has cut off, it comes and goes for ever.
 * So a router that it has deserted leaves that tree, as if the Keepalive Timer ran.
 */
static inline bool macros_prefers_source(const struct flow *flow)
{
	return flow->keepalive || (flow->desertions == MAX_DESERTIONS && due_runs(flow->keepalive_at));
}

#endif
