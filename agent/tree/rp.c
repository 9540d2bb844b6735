// SPDX-License-Identifier: GPL-2.0
#include "tree/internal.h"

/* A tree, because with embedded RPs each group may have its own. */
static int by_address(const struct rp *a, const struct rp *b)
{
	return addr_compare(&a->rpf->address, &b->rpf->address);
}

DEFINE_TREE(rps, rp, by_address)

struct rp *rp_find(const struct router *router, const union pim_addr *address)
{
	struct rpf rpf = { .address = *address };
	struct rp key = { .rpf = &rpf };

	return RB_FIND(rps, &router->flows->rps, &key);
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
		if (!rp->rpf || !rp->registers) {
			rpf_put(router, rp->rpf);
			free(rp);
			return NULL;
		}
		RB_INSERT(rps, &router->flows->rps, rp);
	}
	rp->users++;
	return rp;
}

void rp_put(struct router *router, struct rp *rp)
{
	if (--rp->users)
		return;
	RB_REMOVE(rps, &router->flows->rps, rp);
	router_announce(router, NEWS_RP_GONE, .rp = rp);
	rpf_put(router, rp->rpf);
	free(rp);
}
