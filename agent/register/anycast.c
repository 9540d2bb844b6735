// SPDX-License-Identifier: GPL-2.0
/* The members of anycast-RP sets (RFC 4610), and the Null-Registers between them. */
#include "register/internal.h"

/* Those of the set with this RP address */
members_t anycast_set(const struct router *router, const union pim_addr *rp)
{
	const struct anycast *anycast = router->registers->anycast;
	members_t set = 0;

	for (size_t i = 0; anycast && i < anycast->count; i++)
		set |= addr_equal(&anycast->members[i].rp->address, rp) ? (members_t)1 << i : 0;
	return set;
}

struct anycast_member *anycast_find(const struct router *router, members_t set,
				    const union pim_addr *address)
{
	for_each_member(member, router, set) {
		if (addr_equal(&member->peer.rpf->address, address))
			return member;
	}
	return NULL;
}

/* NULL unless this router has the set's address, and a member's too */
const union pim_addr *anycast_own_address(const struct router *router, members_t set)
{
	for_each_member(member, router, set) {
		if (member->rp->local && member->peer.rpf->local)
			return &member->peer.rpf->address;
	}
	return NULL;
}

bool anycast_reaches(const struct router *router, const struct anycast_member *member,
		     const union pim_addr *source, const union pim_addr *group)
{
	const struct rpf *rpf = member->peer.rpf;

	return !rpf->local && rpf->routed && !rpf_denial(router, rpf, DIRECTION_OUT, source, group).rule;
}

/* The members that this router can tell of the flow */
members_t anycast_others(const struct router *router, const struct flow *flow)
{
	members_t set = flow->rp ? anycast_set(router, &flow->rp->rpf->address) : 0, others = 0;

	if (!anycast_own_address(router, set))
		return 0;
	for_each_member(member, router, set) {
		if (anycast_reaches(router, member, &flow->source, &flow->group))
			others |= member_bit(router, member);
	}
	return others;
}

/* Members write to each other's own address. One that writes to the RP's is acting as a DR. */
bool anycast_is_from_member(const struct router *router, const union pim_addr *rp,
			    const struct event *event)
{
	members_t set = anycast_set(router, rp);
	const struct anycast_member *to = anycast_find(router, set, &event->destination);

	return to && to->rp->local && anycast_find(router, set, &event->sender);
}

/* RFC 9465 section 6.1: a DR's next probe may reach any member. */
bool anycast_can_pack(const struct router *router, const union pim_addr *rp)
{
	members_t set = anycast_set(router, rp);

	for_each_member(member, router, set) {
		if (member->peer.answered && !member->peer.can_pack)
			return false;
	}
	return true;
}

void anycast_push_probe(struct router *router, struct anycast_member *member,
			const struct probe *probe)
{
	if (member->peer.probes.count >= router->config->max_routes) {
		router->counters[DROP_BACKLOG]++;
		return;
	}
	register_push_probe(router, &member->peer, probe);
	register_await_answer(router, &member->peer, probe);
	router->registers->counters[ANYCAST_NULL_TX]++;
}

void anycast_probe(struct router *router, const struct flow *flow, u8 ttl)
{
	members_t members = anycast_others(router, flow);
	const union pim_addr *own = members ?
		anycast_own_address(router, anycast_set(router, &flow->rp->rpf->address)) : NULL;

	for_each_member(member, router, members)
		anycast_push_probe(router, member,
				   &(struct probe){ *own, ttl, flow->group, flow->source });
}

/* Section 4: each Register of a DR is copied, with its TTL. */
void anycast_see_register(struct router *router, struct flow *flow, const struct event *event)
{
	u8 ttl = router->registers->anycast->ttl;

	if (event->record.type == PACKPIM_EVENT_TYPE_REGISTER)
		relay_begin(router, flow, ttl);
	else
		anycast_probe(router, flow, ttl);
}

/* Returns whether it is a member's. */
bool anycast_receive_stop(struct router *router, const union pim_addr *rp, const struct event *event)
{
	struct anycast_member *member = anycast_find(router, anycast_set(router, rp), &event->sender);

	if (!member)
		return false;
	register_learn_capability(router, &member->peer, event->record.flags & PACKPIM_FLAG_CAN_PACK);
	relay_stop(router, &event->record, member_bit(router, member));
	return true;
}

/* Nobody registers a source on our own link to us, so we act as its DR toward the others. */
void anycast_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	bool is_dr = macros->could_register && flow->rp && flow->rp->rpf->local &&
		     anycast_set(router, &flow->rp->rpf->address);

	if (is_dr == flow->reg.anycast_dr)
		return;
	flow->reg.anycast_dr = is_dr;
	if (!is_dr)
		return;
	if (rule_catches_first_packet(flow))
		relay_begin(router, flow, 0);
	flow->register_at = due_in(router, SECONDS(1));
}

/* Replaces @status with that of the next member of the flow's set. It begins zeroed. */
bool register_next_member(const struct router *router, const struct flow *flow,
			  struct member_status *status)
{
	members_t set = anycast_set(router, &flow->rp->rpf->address);

	for_each_member(member, router, set) {
		size_t next = member - router->registers->anycast->members + 1;

		if (next > status->next) {
			*status = (struct member_status){
				next, member->peer.rpf, member->peer.answered
			};
			return true;
		}
	}
	return false;
}

static void destroy(struct router *router, struct anycast *anycast)
{
	for (size_t i = 0; anycast && i < anycast->count; i++) {
		struct anycast_member *member = &anycast->members[i];

		register_peer_clear(router, &member->peer);
		rpf_put(router, member->rp);
		rpf_put(router, member->peer.rpf);
	}
	free(anycast);
}

static bool add_member(struct router *router, struct anycast *anycast, const struct rule *rule)
{
	const struct anycast_member *old = anycast_find(router, anycast_set(router, &rule->prefix.addr),
							&rule->address.addr);
	struct anycast_member *member = &anycast->members[anycast->count++];

	member->rp = rpf_get(router, &rule->prefix.addr);
	member->peer.rpf = rpf_get(router, &rule->address.addr);
	member->peer.can_pack = old && old->peer.can_pack;
	member->peer.answered = old && old->peer.answered;
	return member->rp && member->peer.rpf;
}

static void retry(struct router *router, struct timer *timer)
{
	register_configure(router);
	flows_remap(router);
}

/* The 'anycast-rp' lines have changed. The caller touches the flows. */
void register_configure(struct router *router)
{
	struct registers *registers = router->registers;
	struct anycast *anycast = NULL;
	bool whole = true;

	array_for_each(rule, &router->config->anycast_members) {
		if (!whole || rule->prefix.addr_len != router->addr_len)
			continue;
		anycast = anycast ?: router_alloc(router, sizeof(*anycast));
		whole = anycast && add_member(router, anycast, rule);
	}
	registers->anycast_retry.expire = retry;
	timer_set(router, &registers->anycast_retry, whole ? 0 : router->now + SECONDS(1));
	if (!whole) {
		destroy(router, anycast);
		return;
	}
	anycast_destroy(router);
	registers->anycast = anycast;
}

void anycast_destroy(struct router *router)
{
	if (router->registers->anycast)
		relay_end_all(router);
	destroy(router, router->registers->anycast);
	router->registers->anycast = NULL;
}
