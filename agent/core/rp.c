// SPDX-License-Identifier: GPL-2.0
/* The RPs in use, and the unicast path between a DR and an RP. */
#include "core/register.h"

struct rp *rp_find(const struct router *router, const union pim_addr *address)
{
	struct rp *rp;

	LIST_FOREACH(rp, &router->rps, link) {
		if (addr_equal(&rp->rpf->address, address))
			break;
	}
	return rp;
}

struct rp *rp_get(struct router *router, const union pim_addr *address)
{
	struct rp *rp = rp_find(router, address);

	if (!rp) {
		rp = router_alloc(router, sizeof(*rp));
		if (!rp)
			return NULL;
		rp->rpf = rpf_get(router, address);
		if (!rp->rpf) {
			free(rp);
			return NULL;
		}
		LIST_INSERT_HEAD(&router->rps, rp, link);
	}
	rp->users++;
	return rp;
}

void rp_put(struct router *router, struct rp *rp)
{
	if (--rp->users)
		return;
	LIST_REMOVE(rp, link);
	timer_set(router, &rp->packed_probe, 0);
	rpf_put(router, rp->rpf);
	array_free(&rp->probes);
	free(rp);
}

/* The longest message that fits the path MTU (RFC 9465 section 7) */
size_t register_room(struct router *router, const union pim_addr *peer)
{
	unsigned int least = router->addr_len == 4 ? 552 : 1280, mtu;
	union pim_addr source;

	if (platform_path(router, peer, &source, &mtu) || mtu < least)
		mtu = least;
	return min_u64(mtu - ip_header_len(router->addr_len), PACKPIM_MAX_MESSAGE);
}

int register_send(struct router *router, const struct writer *message, const union pim_addr *from,
		  const union pim_addr *to)
{
	return router_send(router, &(struct packet){
		.source = *from, .destination = *to, .data = message->data, .len = message->len,
	});
}
