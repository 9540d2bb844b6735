// SPDX-License-Identifier: GPL-2.0
/* What `show`, `why` and `trace` may know. */
#include "bidir/internal.h"

static bool describe(const struct router *router, const struct rpa *rpa, struct bidir_status *status)
{
	if (!rpa)
		return false;
	*status = (struct bidir_status){
		.rpf = rpa->rpf, .upstream_vif = rpa->upstream_vif, .depth = rpa->depth,
		.is_root = rpa->is_root, .has_path = rpa->metric != NO_PATH, .loops = rpa->depth == MAX_DEPTH,
		.waits = rpa->upstream_vif != NO_VIF && !depth_allows_upstream(rpa),
	};
	for_each_election(election, router, rpa) {
		if (is_df(election))
			vifs_add(&status->df_vifs, election->iface->vif);
	}
	return true;
}

bool bidir_status(const struct router *router, size_t nth, struct bidir_status *status)
{
	return nth < router->bidir->rpa_count && describe(router, router->bidir->rpas[nth], status);
}

/* False if the module has no tree for the group */
bool bidir_status_of(const struct router *router, const union pim_addr *group, struct bidir_status *status)
{
	int tree = NO_TREE;

	array_for_each(range, &router->bidir->ranges) {
		if (addr_compare(&range->first, group) <= 0)
			tree = range->tree;
	}
	return tree != NO_TREE && bidir_status(router, tree, status);
}

bool bidir_df_status(const struct router *router, const struct rpf *rpf, int vif, struct df_status *status)
{
	static const char *const states[] = { "none", "offer", "lose", "win", "backoff" };
	const struct rpa *rpa = rpa_find(router, &rpf->address);
	const struct df_election *e = rpa ? rpa->elections[vif] : NULL;
	u64 metric;

	if (!e)
		return false;
	metric = is_df(e) ? e->metric : e->df.metric;
	*status = (struct df_status){
		.state = rpa->is_root && vif == rpa->upstream_vif ? "rp-link" : states[e->state],
		.df = is_df(e) ? &e->iface->link.primary : knows_df(e) ? &e->df.address : NULL,
		.preference = metric >> 32, .metric = metric,
	};
	return true;
}

/* NULL also while no range is BIDIR */
const struct neighbor *bidir_incapable_neighbor(const struct router *router, const struct iface *iface)
{
	return router->bidir->rpa_count ? iface->election.cannot_bidir : NULL;
}

/* Whether a router that is being drained may still hand a link over */
bool bidir_is_passing(const struct router *router)
{
	for_each_rpa(rpa, router) {
		for_each_election(election, router, rpa) {
			if (is_df(election) && election->timer.when && election->iface->neighbor_count)
				return true;
		}
	}
	return false;
}
