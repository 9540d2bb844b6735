/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BIDIR_INTERNAL_H
#define PACKPIM_BIDIR_INTERNAL_H

#include "bidir/bidir.h"

/* Section 3.6 */
#define OFFER_PERIOD	100
#define BACKOFF_PERIOD	1000
#define ROBUSTNESS	3

/* A metric is the preference, and below it the route's metric. */
#define NO_PATH		((u64)INFINITE_PREFERENCE << 32 | INFINITE_METRIC)
#define MAX_DEPTH	64

/* In the order of the subtypes */
enum bidir_counter {
	OFFER_RX, WINNER_RX, BACKOFF_RX, PASS_RX,
	OFFER_TX, WINNER_TX, BACKOFF_TX, PASS_TX,
	DF_CHANGES, DF_YIELDS, DROP_UNKNOWN_RPA, LIMIT_BIDIR,
	BIDIR_COUNTERS
};

/* DF_NONE is that of the RPL, which has no election. */
enum df_state { DF_NONE, DF_OFFER, DF_LOSE, DF_WIN, DF_BACKOFF };

struct candidate {
	union pim_addr address;		/* zero for none */
	u64 metric;
	u16 depth;
};

/* Of one RPA on one link (section 3.5.3.1) */
struct df_election {
	struct rpa *rpa;
	struct iface *iface;
	struct timer timer;		/* DFT */
	struct timer announcement;	/* see announce.c */
	struct candidate df;		/* another router; its depth outlasts it */
	struct candidate best;
	u64 metric;			/* ours */
	msec_t df_heard_at;
	state_id saved;
	u8 state;
	u8 count;			/* MC */
	u8 repeats;
	bool informed;			/* if the link has a DF, we have heard it */
	bool unconfirmed;		/* we have won, but do not forward yet */
};

struct rpa {
	struct rpf *rpf;
	u64 metric;
	struct timer hold;		/* running: the way upstream is closed; see depth.c */
	state_id saved;
	int upstream_vif;		/* RPF_interface(RPA), or NO_VIF */
	u16 depth;
	bool is_root;
	bool in_use;			/* while the ranges are worked out */
	union pim_addr next_hop;
	struct df_election *elections[MAX_VIFS];
};

struct bidir {
	struct rpa *rpas[PACKPIM_MAX_TREES];
	size_t rpa_count;
	ARRAY(struct bidir_range) ranges;
	struct timer remap;
	bool stale;			/* the module has something else */
	u64 counters[BIDIR_COUNTERS];
};

#define for_each_rpa(it, router)						\
	for (struct rpa **it##_at = (router)->bidir->rpas, *it;			\
	     it##_at < (router)->bidir->rpas + (router)->bidir->rpa_count && (it = *it##_at); it##_at++)

/* The interfaces that are being removed have lost their elections already. */
#define for_each_election(it, router, rpa)					\
	for_each_vif(it##_vif, (router)->vifs)					\
		for (struct df_election *it = (rpa)->elections[it##_vif]; it; it = NULL)

/* I_am_DF(RPA,I). @election may be NULL. */
static inline bool is_df(const struct df_election *election)
{
	return election && election->state >= DF_WIN;
}

static inline bool knows_df(const struct df_election *election)
{
	return election && !pim_addr_is_zero(&election->df.address);
}

static inline struct df_election *upstream_election(const struct rpa *rpa)
{
	return rpa->upstream_vif == NO_VIF ? NULL : rpa->elections[rpa->upstream_vif];
}

/* No message can be sent there. */
static inline bool is_silent(const struct iface *iface)
{
	return iface->config->passive || iface->link.loopback;
}

/*
 * Only they are told our depth, and only they are waited for beyond the RFC's times.
 * A link without neighbours may have a router whose module runs, but not its agent.
 */
static inline bool is_among_our_own(const struct iface *iface)
{
	return !is_silent(iface) && !iface->election.other_make;
}

/* rpa.c */
struct rpa *rpa_find(const struct router *router, const union pim_addr *address);
struct rpa *rpa_create(struct router *router, const union pim_addr *address);
void rpa_resign(struct router *router, struct rpa *rpa);
void rpa_free(struct router *router, struct rpa *rpa);
void rpa_follow_route(struct router *router, struct rpa *rpa);
void rpa_review_link(struct router *router, struct rpa *rpa, struct iface *iface);
void rpa_remove_link(struct router *router, struct rpa *rpa, int vif);

/* ranges.c */
void ranges_remap(struct router *router);

/* election.c */
void df_begin(struct router *router, struct df_election *election);
void df_end(struct router *router, struct df_election *election);
void df_enter(struct router *router, struct df_election *election, enum df_state state);
void df_set_df(struct router *router, struct df_election *election, const struct candidate *df);
void df_hear(struct router *router, struct df_election *election, enum wire_df_subtype subtype,
	     const struct candidate *sender, const struct candidate *target, msec_t interval);
void df_set_metric(struct router *router, struct df_election *election, u64 metric);
void df_neighbor_gone(struct router *router, struct df_election *election, const union pim_addr *address);
void df_timer_expired(struct router *router, struct timer *timer);

/* announce.c */
void df_send(struct router *router, struct df_election *election, enum wire_df_subtype subtype);
void df_announce(struct router *router, struct df_election *election, bool confirm);
void df_announcement_due(struct router *router, struct timer *timer);

/* depth.c */
void depth_hold(struct router *router, struct rpa *rpa);
void depth_review(struct router *router, struct rpa *rpa);
bool depth_allows_upstream(const struct rpa *rpa);

/* saved.c */
void rpa_save(struct router *router, struct rpa *rpa);
void df_save(struct router *router, struct df_election *election);
void bidir_restore(struct router *router);

#endif
