// SPDX-License-Identifier: GPL-2.0
/* Hands a message of the DF election to its machine. */
#include "bidir/internal.h"

/* Makes differ on what an infinite metric is. */
static u64 metric_of(u32 preference, u32 metric)
{
	return preference >= WIRE_DF_INFINITE ? NO_PATH : (u64)preference << 32 | metric;
}

/* The module has closed the link while no agent answered. It opens once we have let go of it. */
static void follow_module(struct router *router, struct df_election *election)
{
	if (is_df(election))
		df_begin(router, election);
	else if (election == upstream_election(election->rpa))
		depth_hold(router, election->rpa);
	router->bidir->counters[DF_YIELDS]++;
	bidir_flush(router);
}

/* Returns false if the sender is no neighbour. The module may have acted on its word even so. */
bool bidir_receive(struct router *router, struct iface *iface, const struct event *event)
{
	const struct pim_record *record = &event->record;
	enum wire_df_subtype subtype = record->type - PACKPIM_EVENT_TYPE_DF_OFFER + WIRE_DF_OFFER;
	struct rpa *rpa = rpa_find(router, &record->router);
	struct df_election *election = rpa ? rpa->elections[iface->vif] : NULL;
	u16 depth = min_u64(record->depth, MAX_DEPTH);
	struct candidate sender = { event->sender, metric_of(record->preference, record->metric), depth };
	struct candidate target = {
		record->source, metric_of(record->target_preference, record->target_metric), depth
	};

	if (election && record->flags & PACKPIM_FLAG_YIELDED)
		follow_module(router, election);
	if (!neighbor_find(iface, &event->sender)) {
		/* It may be a second DF, which has to hear of us. */
		if (election && neighbor_is_allowed(router, iface, &event->sender))
			hello_introduce(router, iface);
		return false;
	}
	if (!election) {
		router_refuse(router, &router->bidir->counters[DROP_UNKNOWN_RPA],
			      "a DF election message for %s, which is no BIDIR RP here",
			      router_text(router, &record->router));
		return true;
	}
	router->bidir->counters[OFFER_RX + subtype - WIRE_DF_OFFER]++;
	df_hear(router, election, subtype, &sender, subtype >= WIRE_DF_BACKOFF ? &target : &sender,
		record->backoff_ms);
	depth_review(router, rpa);
	return true;
}
