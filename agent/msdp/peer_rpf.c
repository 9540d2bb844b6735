// SPDX-License-Identifier: GPL-2.0
/*
 * Which one peer is believed about an RP (RFC 3618 section 10). The kernel's routes
 * have no AS paths, so a peer that lies the same way as the RP stands in for rule (iv).
 */
#include "msdp/internal.h"

static const struct peer *established(const struct router *router, const union pim_addr *address)
{
	const struct peer *peer = msdp_find_peer(router, address);

	return peer && peer->state == PEER_ESTABLISHED ? peer : NULL;
}

/* The longest prefix, and of equal ones the first line */
static const struct peer *configured(const struct router *router, const union pim_addr *rp)
{
	const struct rule *best = NULL;

	array_for_each(rule, &router->config->msdp_rpf_peers) {
		if ((!rule->prefix.addr_len || prefix_contains(&rule->prefix, rp, 4)) &&
		    (!best || rule->prefix.bits > best->prefix.bits) &&
		    established(router, &rule->address.addr))
			best = rule;
	}
	return best ? established(router, &best->address.addr) : NULL;
}

/* Of several, the highest address */
static const struct peer *behind_next_hop(const struct router *router, const struct rpf *origin)
{
	const struct peer *best = NULL;

	array_for_each(peer, &router->msdp->peers) {
		const struct rpf *rpf = (*peer)->rpf;

		if ((*peer)->state == PEER_ESTABLISHED && rpf->vif == origin->vif &&
		    addr_equal(&rpf->next_hop.address, &origin->next_hop.address))
			best = *peer;
	}
	return best;
}

static const struct peer *by_route(struct router *router, struct peer *sender,
				   const union pim_addr *rp)
{
	struct rpf *origin = rpf_get(router, rp);

	if (sender->last_origin)
		rpf_put(router, sender->last_origin);
	sender->last_origin = origin;
	if (!origin || origin->vif == NO_VIF || origin->local)
		return configured(router, rp);
	return established(router, &origin->next_hop.address) ?: configured(router, rp) ?:
	       behind_next_hop(router, origin);
}

bool peer_passes_rpf(struct router *router, struct peer *peer, const union pim_addr *rp)
{
	if (addr_equal(rp, msdp_originator(router)))
		return false;
	/* No loop leads through a router with one peer. */
	if (*peer->config.mesh_group || router->msdp->peers.count == 1)
		return true;
	return peer == (established(router, rp) ?: by_route(router, peer, rp));
}
