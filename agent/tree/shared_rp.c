// SPDX-License-Identifier: GPL-2.0
#include "tree/shared_rp.h"

/*
 * What MSDP calls us: @rp (RFC 3618 section 12.2.1), unless a peer may take that for its own
 * (RFC 3446). A mesh group suggests so, and so does a second loopback address.
 */
const union pim_addr *shared_rp_originator(const struct router *router, const struct config *config,
					   const union pim_addr *rp)
{
	const union pim_addr *given = rules_address(&config->msdp_originators, 4);
	const union pim_addr *meshed = NULL, *loopback = NULL;

	if (given)
		return given;
	array_for_each(peer, &config->msdp_peers) {
		if (addr_equal(&peer->source, rp))
			return rp;
		if (!meshed && *peer->mesh_group)
			meshed = &peer->source;
		if (!loopback && router_has_loopback(router, &peer->source))
			loopback = &peer->source;
	}
	return loopback ?: meshed ?: rp;
}

enum owner { NOBODY, THIS_ROUTER, OTHER_ROUTER };

static enum owner owner_of(struct router *router, const union pim_addr *address)
{
	struct rpf *rpf = rpf_get(router, address);
	enum owner owner;

	if (!rpf)
		return NOBODY;
	owner = rpf->local ? THIS_ROUTER : rpf->routed ? OTHER_ROUTER : NOBODY;
	rpf_put(router, rpf);
	return owner;
}

/* An address that only this router has. NULL if nothing suggests that @rp is shared. */
const union pim_addr *shared_rp_own_address(struct router *router, const union pim_addr *rp)
{
	const struct config *config = router->config;
	const union pim_addr *own;

	array_for_each(member, &config->anycast_members) {
		if (prefix_contains(&member->prefix, rp, router->addr_len) &&
		    owner_of(router, &member->address.addr) == THIS_ROUTER)
			return &member->address.addr;
	}
	if (router->addr_len != 4 || !config->msdp_peers.count)
		return NULL;
	own = shared_rp_originator(router, config, rp);
	return !addr_equal(own, rp) && owner_of(router, own) == THIS_ROUTER ? own : NULL;
}

/* Whether there is a route to a router that may go on serving @rp */
bool shared_rp_outlives_us(struct router *router, const struct config *config, const struct rpf *rp)
{
	const union pim_addr *address = &rp->address;

	array_for_each(member, &config->anycast_members) {
		if (prefix_contains(&member->prefix, address, router->addr_len) &&
		    owner_of(router, &member->address.addr) == OTHER_ROUTER)
			return true;
	}
	if (router->addr_len != 4 ||
	    (!rp->anycast && addr_equal(shared_rp_originator(router, config, address), address)))
		return false;
	array_for_each(peer, &config->msdp_peers) {
		if (owner_of(router, &peer->address) == OTHER_ROUTER)
			return true;
	}
	return false;
}
