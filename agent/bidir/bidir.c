// SPDX-License-Identifier: GPL-2.0
/*
 * Bidirectional PIM (RFC 5015). ranges.c finds the RP addresses in use, and rpa.c keeps the
 * route to each and an election on each link (election.c). From those this file makes one
 * tree for the module, which is all that a group needs to flow toward its RP.
 *
 * A group that is wanted has a (*,G) flow, with the Join/Prune machines of sparse mode.
 * groups.c gives those the macros of section 3.1.4.
 *
 * A packet can loop only if a link has two DFs, or if the DFs lead round in a circle.
 * announce.c guards against the first, and depth.c against the second.
 */
#include "bidir/internal.h"

#define RETRY_MS 100

static const char *const names[BIDIR_COUNTERS] = {
	[OFFER_RX] = "df-offer-rx",
	[WINNER_RX] = "df-winner-rx",
	[BACKOFF_RX] = "df-backoff-rx",
	[PASS_RX] = "df-pass-rx",
	[OFFER_TX] = "df-offer-tx",
	[WINNER_TX] = "df-winner-tx",
	[BACKOFF_TX] = "df-backoff-tx",
	[PASS_TX] = "df-pass-tx",
	[DF_CHANGES] = "df-changes",
	[DF_YIELDS] = "df-yields",
	[DROP_UNKNOWN_RPA] = "drop-df-unknown-rp",
	[LIMIT_BIDIR] = "limit-bidir",
};

static struct bidir_tree tree_of(const struct router *router, const struct rpa *rpa)
{
	struct bidir_tree tree = {
		.rp = rpa->rpf->address, .depth = rpa->depth,
		.upstream_vif = depth_allows_upstream(rpa) ? rpa->upstream_vif : NO_VIF,
	};

	for_each_election(election, router, rpa) {
		if (is_df(election) && !election->unconfirmed)
			vifs_add(&tree.df_vifs, election->iface->vif);
	}
	return tree;
}

/* Gives the module the trees, if they have changed. */
void bidir_flush(struct router *router)
{
	struct bidir_tree trees[PACKPIM_MAX_TREES];
	struct bidir *bidir = router->bidir;
	int err;

	if (!bidir->stale || router->restoring)
		return;
	for (size_t i = 0; i < bidir->rpa_count; i++)
		trees[i] = tree_of(router, bidir->rpas[i]);
	err = platform_set_bidir(router, trees, bidir->rpa_count, bidir->ranges.items, bidir->ranges.count);
	bidir->stale = err == -ENOMEM || err == -ENOBUFS;
	if (!err)
		return;
	router->counters[KERNEL_ERRORS]++;
	log_limited("cannot set the BIDIR trees in the kernel: %s", strerror(-err));
}

/* At the end of a turn, ahead of its Joins */
void bidir_run(struct router *router)
{
	bidir_flush(router);
	if (router->bidir->stale)
		router_wake_at(router, router->now + RETRY_MS);
}

static void remap_due(struct router *router, struct timer *timer)
{
	ranges_remap(router);
}

/* A set of RPs has changed, or is about to. */
void bidir_remap_later(struct router *router)
{
	router->bidir->remap.expire = remap_due;
	if (!router->stopping &&
	    (router->bidir->rpa_count || config_can_bidir(router->config, router->addr_len)))
		timer_set(router, &router->bidir->remap, router->now);
}

/* Now, so that no flow settles by the old ranges */
void bidir_configure(struct router *router)
{
	bidir_remap_later(router);
	if (router->bidir->remap.when)
		ranges_remap(router);
}

/* The new module has no trees, and nobody has heard the elections meanwhile. */
void bidir_rearm(struct router *router)
{
	for_each_rpa(rpa, router) {
		router->bidir->stale = true;
		for_each_election(election, router, rpa) {
			if (is_df(election)) {
				df_announce(router, election, true);
			} else if (election->state != DF_NONE) {
				election->informed = false;
				df_begin(router, election);
			}
		}
	}
}

/* Ahead of the goodbye, on which others take over */
void bidir_stop(struct router *router)
{
	for_each_rpa(rpa, router)
		rpa_resign(router, rpa);
	bidir_flush(router);
}

static void log_incapable(const struct router *router, const struct neighbor *neighbor)
{
	if (neighbor && router->bidir->rpa_count && !neighbor->can_bidir)
		log_limited("%s: " BIDIR_INCAPABLE, iface_name(neighbor->iface),
			    router_text(router, &neighbor->address));
}

/* It is new, or has other addresses or options. */
void bidir_review_iface(struct router *router, struct iface *iface)
{
	for_each_rpa(rpa, router) {
		if (rpa->rpf->local)
			rpa_follow_route(router, rpa);
		rpa_review_link(router, rpa, iface);
	}
	log_incapable(router, iface->election.cannot_bidir);
}

void bidir_remove_iface(struct router *router, struct iface *iface)
{
	for_each_rpa(rpa, router)
		rpa_remove_link(router, rpa, iface->vif);
	/* After a goodbye, or under this vif's next device, the old tree would be wrong. */
	if (!router->stopping)
		bidir_flush(router);
}

void bidir_route_changed(struct router *router, const struct rpf *rpf)
{
	for_each_rpa(rpa, router) {
		if (rpa->rpf != rpf || router->stopping)
			continue;
		/* Its link has gone. Where another path is left, no DF has to resign. */
		if (rpf->stale)
			rpf_put(router, rpf_get(router, &rpf->address));
		rpa_follow_route(router, rpa);
	}
}

void bidir_drain_changed(struct router *router)
{
	for_each_rpa(rpa, router)
		rpa_follow_route(router, rpa);
}

/* Or restarted. It may take itself for the DF, as when two halves of a LAN meet (section 3.5.5). */
void bidir_neighbor_up(struct router *router, const struct neighbor *neighbor)
{
	log_incapable(router, neighbor);
	for_each_rpa(rpa, router) {
		struct df_election *election = rpa->elections[neighbor->iface->vif];

		if (is_df(election))
			df_announce(router, election, false);
		else if (election && election == upstream_election(rpa) &&
			 addr_equal(&election->df.address, &neighbor->address))
			flows_touch_rpf(router, rpa->rpf);
	}
}

void bidir_neighbor_gone(struct router *router, const struct neighbor *neighbor)
{
	for_each_rpa(rpa, router) {
		if (rpa->elections[neighbor->iface->vif])
			df_neighbor_gone(router, rpa->elections[neighbor->iface->vif], &neighbor->address);
	}
}

static void end(struct router *router)
{
	for_each_rpa(rpa, router)
		rpa_free(router, rpa);
	router->bidir->rpa_count = 0;
	array_free(&router->bidir->ranges);
	timer_set(router, &router->bidir->remap, 0);
}

const struct protocol bidir_protocol = {
	ROUTER_STATE(bidir, names),
	.start = bidir_remap_later, .end = end, .restore = bidir_restore,
};
