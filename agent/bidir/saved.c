// SPDX-License-Identifier: GPL-2.0
/* The elections as restart state. The module goes on by the old trees until they are restored. */
#include "bidir/internal.h"

struct saved_rpa {
	union pim_addr address;
	u16 depth;
	u8 holds;
};

struct saved_election {
	union pim_addr rpa;
	union pim_addr df;
	u32 df_preference;
	u32 df_metric;
	int ifindex;
	u16 df_depth;
	u8 state;
	u8 unconfirmed;
};

void rpa_save(struct router *router, struct rpa *rpa)
{
	STATE_RECORD(struct saved_rpa, saved);

	saved.data.address = rpa->rpf->address;
	saved.data.depth = rpa->depth;
	saved.data.holds = !!rpa->hold.when;
	state_save(router, &rpa->saved, STATE_RPA, &saved.record);
}

void df_save(struct router *router, struct df_election *e)
{
	STATE_RECORD(struct saved_election, saved);

	saved.data = (struct saved_election){
		e->rpa->rpf->address, e->df.address, e->df.metric >> 32, e->df.metric,
		e->iface->link.ifindex, e->df.depth, e->state, e->unconfirmed,
	};
	state_save(router, &e->saved, STATE_DF, &saved.record);
}

/* @e has just begun, with the metric of today's route. That may make a new election necessary. */
static void restore_election(struct router *router, struct df_election *e, const struct saved_election *saved)
{
	struct candidate df = {
		saved->df, (u64)saved->df_preference << 32 | saved->df_metric, saved->df_depth
	};
	u64 metric = e->metric;

	df_set_df(router, e, &df);
	if (e->state != DF_OFFER)
		return;
	if (saved->state >= DF_WIN && metric != NO_PATH) {
		df_enter(router, e, DF_WIN);
		df_announce(router, e, saved->unconfirmed);
	} else if (saved->state == DF_LOSE) {
		e->metric = NO_PATH;
		df_enter(router, e, DF_LOSE);
		df_set_metric(router, e, metric);
	} else {
		e->informed = knows_df(e);
	}
}

void bidir_restore(struct router *router)
{
	if (!router->bidir->remap.when)
		return;
	ranges_remap(router);
	for_each_saved(struct saved_rpa, saved, router, STATE_RPA) {
		struct rpa *rpa = rpa_find(router, &saved->address);

		if (!rpa)
			continue;
		rpa->depth = min_u64(saved->depth, MAX_DEPTH);
		rpa_save(router, rpa);
		if (saved->holds)
			depth_hold(router, rpa);
	}
	for_each_saved(struct saved_election, saved, router, STATE_DF) {
		const struct iface *iface = iface_by_ifindex(router, saved->ifindex);
		const struct rpa *rpa = rpa_find(router, &saved->rpa);

		if (iface && rpa && rpa->elections[iface->vif])
			restore_election(router, rpa->elections[iface->vif], saved);
	}
	for_each_rpa(rpa, router)
		depth_review(router, rpa);
}
