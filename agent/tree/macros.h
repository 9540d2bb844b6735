/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What follows from a flow's state. It is always computed, and never stored.
 *
 * macros.c has the macros of RFC 7761 sections 4.1.6 and 4.6.5, as they stand there.
 * roles.c adds our own reasons to want a flow, and changes none of the RFC's answers.
 */
#ifndef PACKPIM_TREE_MACROS_H
#define PACKPIM_TREE_MACROS_H

#include "tree/metric.h"

/* What holds for one interface I */
enum macro {
	/* macros.c */
	IS_OPEN = BIT(0),		/* it is up, and no filter keeps the flow from leaving */
	IMMEDIATE_OLIST = BIT(1),	/* immediate_olist(S,G) */
	INHERITED_OLIST = BIT(2),	/* inherited_olist(S,G) */
	INHERITED_OLIST_RPT = BIT(3),	/* inherited_olist(S,G,rpt) */
	COULD_ASSERT = BIT(4),		/* CouldAssert(S,G,I) */
	COULD_ASSERT_STAR = BIT(5),	/* CouldAssert(*,G,I) */
	TRACKS_DOWNSTREAM = BIT(6),	/* the first term of AssertTrackingDesired(S,G,I) */
	LOCAL_RECEIVER = BIT(7),	/* local_receiver_include(S,G,I) */
	SERVES_MEMBERS = BIT(8),	/* in the set of CheckSwitchToSpt(S,G) */

	/* roles.c. Both together are a standby that has taken over. */
	ROLE_HANDOVER = BIT(9),		/* forwards until another router does */
	ROLE_STANDBY = BIT(10),		/* only joins */
	ROLE_ON_RPT = BIT(11),		/* one of those, for the group's sake */
	/* dense/olist.c */
	IS_PRUNED = BIT(12),		/* prunes(S,G) of RFC 3973 */

	/* The outgoing lists, with our roles */
	WANTED = INHERITED_OLIST | ROLE_HANDOVER | ROLE_STANDBY,
	WANTED_RPT = INHERITED_OLIST_RPT | ROLE_ON_RPT,
	WANTED_BY_MEMBERS = SERVES_MEMBERS | ROLE_STANDBY,
};

/* For a (*,G) flow, each reads with * in place of S, and RP(G) as the root. */
struct macros {
	/* macros.c */
	int rpf_vif;			/* RPF_interface(S) */
	int rp_vif;			/* RPF_interface(RP(G)) */
	bool connected;			/* DirectlyConnected(S) */
	bool rpt_denied;		/* a filter keeps S from coming by @rp_vif */
	bool discovered;		/* the group's mode has found S without a shared tree */
	bool follows_winner;		/* I_Am_Assert_Loser(S,G,RPF_interface(S)) */
	bool join_desired;		/* JoinDesired(S,G) */
	bool rpt_join_desired;		/* RPTJoinDesired(G) */
	bool could_register;		/* CouldRegister(S,G), whoever the RP is */
	struct neighbor *upstream;	/* RPF'(S,G) */
	struct neighbor *upstream_rpt;	/* RPF'(S,G,rpt) */
	struct neighbor *upstream_star;	/* RPF'(*,G) */

	/* roles.c: JoinDesired and RPTJoinDesired, with our roles */
	bool joins;
	bool joins_rpt;

	u16 anywhere;			/* what holds for any interface */
	struct vif_buffer vifs;		/* those with a port, and the register vif if it is in use */
};

/* macros.c */
void macros_compute_rfc(const struct router *router, const struct flow *flow, struct macros *macros);
struct assert_metric macros_my_assert_metric(const struct router *router, const struct flow *flow,
					     const struct macros *macros, int vif);

/* roles.c */
void macros_compute(const struct router *router, const struct flow *flow, struct macros *macros);
void roles_review(struct router *router);
bool macros_tracking_desired(const struct flow *flow, const struct macros *macros, int vif);

/* Whether any of @what holds */
static inline bool macros_has(const struct macros *macros, enum macro what, int vif)
{
	return macros->anywhere & what && vif_list_has(&macros->vifs.list, what, vif);
}

static inline bool macros_any(const struct macros *macros, enum macro what)
{
	return macros->anywhere & what;
}

static inline bool macros_any_but(const struct macros *macros, enum macro what, int vif)
{
	return vif_list_any_but(&macros->vifs.list, what, vif);
}

static inline vifs_t macros_select(const struct macros *macros, enum macro what)
{
	return vif_list_select(&macros->vifs.list, what);
}

/* For a link's sources. dr_vifs lacks the links whose members are left to another proxy. */
static inline bool macros_is_dr(const struct router *router, int vif)
{
	return vifs_has(router->vifs, vif) && !router->ifaces[vif]->election.dr;
}

#endif
