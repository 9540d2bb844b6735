// SPDX-License-Identifier: GPL-2.0
#include "tree/internal.h"

struct rp *rp_find(const struct router *router, const union pim_addr *address)
{
	struct rp *rp;

	LIST_FOREACH(rp, &router->flows->rps, link) {
		if (addr_equal(&rp->rpf->address, address))
			break;
	}
	return rp;
}

/* After NULL comes the first. */
struct rp *rp_next(const struct router *router, const struct rp *rp)
{
	return rp ? LIST_NEXT(rp, link) : LIST_FIRST(&router->flows->rps);
}

struct rp *rp_get(struct router *router, const union pim_addr *address)
{
	struct rp *rp = rp_find(router, address);

	if (!rp) {
		rp = router_alloc(router, sizeof(*rp));
		if (!rp)
			return NULL;
		rp->rpf = rpf_get(router, address);
		if (rp->rpf)
			router_announce(router, NEWS_RP_ADDED, .rp = rp);
		if (!rp->registers) {
			if (rp->rpf)
				rpf_put(router, rp->rpf);
			free(rp);
			return NULL;
		}
		LIST_INSERT_HEAD(&router->flows->rps, rp, link);
	}
	rp->users++;
	return rp;
}

void rp_put(struct router *router, struct rp *rp)
{
	if (--rp->users)
		return;
	LIST_REMOVE(rp, link);
	router_announce(router, NEWS_RP_GONE, .rp = rp);
	rpf_put(router, rp->rpf);
	free(rp);
}
