// SPDX-License-Identifier: GPL-2.0
/*
 * Sources that a member has learned by MSDP are registered to the rest of its set (RFC 4610
 * section 5.1). The RFC has the members with peers of their own listed by hand, since they
 * would announce such a source as the domain's. Ours know these Registers by their TTL.
 */
#include "register/internal.h"
#include "tree/mapping.h"

/* Enough to cross a domain, and less than what is left of any DR's 64 or more */
#define EXTERNAL_TTL 30

/* @record's router is the RP that MSDP names. If that is one of the set, all have been told. */
void register_share_external(struct router *router, const struct pim_record *record)
{
	const union pim_addr *rp = NULL, *own;
	members_t set;

	group_mode(router, &record->group, &rp);
	if (!rp)
		return;
	set = anycast_set(router, rp);
	own = anycast_own_address(router, set);
	if (!own || addr_equal(&record->router, rp) || anycast_find(router, set, &record->router))
		return;
	for_each_member(member, router, set) {
		if (!anycast_reaches(router, member, &record->source, &record->group) ||
		    config_peer(router->config, &member->peer.rpf->address))
			continue;
		if (record->payload)
			relay_send(router, member_bit(router, member), own, EXTERNAL_TTL,
				   record->payload, record->payload_len);
		else
			anycast_push_probe(router, member, &(struct probe){
				*own, EXTERNAL_TTL, record->group, record->source
			});
	}
}

/* Whether an accepted Register is one of these, at a member that has peers of its own */
bool external_is_registered(const struct router *router, const struct event *event)
{
	const struct anycast *anycast = router->registers->anycast;

	return anycast && router->addr_len == 4 && router->config->msdp_peers.count &&
	       anycast->ttl <= EXTERNAL_TTL &&
	       config_is_anycast_member(router->config, &event->destination, 4);
}

/* Our peers may not know the source. Those that do will tell receivers that come later. */
bool external_is_wanted(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;

	return flow_find(router, &addr_any, &record->group) &&
	       config_msdp_permits(router->config, DIRECTION_IN, &event->sender, &record->source,
				   &record->group);
}
