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

bool peer_lies_toward(const struct peer *peer, const struct rpf *rpf)
{
	return peer->rpf->vif == rpf->vif &&
	       addr_equal(&peer->rpf->next_hop.address, &rpf->next_hop.address);
}

/* Of several, the highest address */
static const struct peer *behind_next_hop(const struct router *router, const struct rpf *origin)
{
	const struct peer *best = NULL;

	array_for_each(peer, &router->msdp->peers) {
		if ((*peer)->state == PEER_ESTABLISHED && peer_lies_toward(*peer, origin))
			best = *peer;
	}
	return best;
}

static struct verdict by_rules(const struct router *router, const struct peer *sender,
			       const union pim_addr *rp, const struct rpf *origin)
{
	bool is_routed = origin && origin->vif != NO_VIF && !origin->local;
	struct verdict verdict = { .expected = established(router, rp) };

	if (!verdict.expected && is_routed)
		verdict.expected = established(router, &origin->next_hop.address);
	verdict.by_route = verdict.expected;
	verdict.expected = verdict.expected ?: configured(router, rp);
	if (!verdict.expected && is_routed) {
		verdict.expected = behind_next_hop(router, origin);
		verdict.trust = peer_lies_toward(sender, origin) ? TRUST_GUESS : TRUST_NONE;
	}
	if (verdict.expected == sender)
		verdict.trust = TRUST_FULL;
	return verdict;
}

static bool is_only_ours(const struct router *router, const union pim_addr *address)
{
	const union pim_addr *given = rules_address(&router->config->msdp_originators, 4);

	if (given)
		return addr_equal(given, address);
	array_for_each(peer, &router->config->msdp_peers) {
		if (addr_equal(&peer->source, address))
			return true;
	}
	return false;
}

struct verdict peer_check_rpf(struct router *router, struct peer *peer, const union pim_addr *rp)
{
	struct rpf *origin;

	if (is_only_ours(router, rp))
		return (struct verdict){ .is_ours = true };
	origin = rpf_get(router, rp);
	rpf_put(router, peer->last_origin);
	peer->last_origin = origin;
	if (origin && origin->local && addr_equal(origin_name(router, rp), rp))
		return (struct verdict){ .trust = TRUST_FULL, .names_us = true };
	/* No loop leads through a router with one peer. */
	if (*peer->config.mesh_group || router->msdp->peers.count == 1)
		return (struct verdict){ .trust = TRUST_FULL };
	return by_rules(router, peer, rp, origin);
}
