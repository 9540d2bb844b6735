// SPDX-License-Identifier: GPL-2.0
/*
 * Copies a new source's data to the other members of the set (RFC 4610 section 3).
 * The RFC stops the DR at once, and accepts that the others lose packets until they
 * have joined the source. Here the DR goes on until each has sent its Register-Stop.
 */
#include "register/internal.h"

/* A member may be dead, and need not answer at all (section 4). */
#define RELAY_PATIENCE SECONDS(3)

/* Outlasts the answers, so that Registers which are still under way start nothing anew. */
struct relay {
	RB_ENTRY(relay) node;
	union pim_addr group;
	union pim_addr source;
	struct timer expiry;
	members_t waiting;
	u8 ttl;
};

static int by_flow(const struct relay *a, const struct relay *b)
{
	return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source);
}

DEFINE_TREE(relays, relay, by_flow)

static struct relay *find(struct router *router, const union pim_addr *source,
			  const union pim_addr *group)
{
	struct relay key = { .group = *group, .source = *source };

	return RB_FIND(relays, &router->registers->anycast->relays, &key);
}

static void stop_copying(struct router *router, const struct relay *relay)
{
	struct flow *flow = flow_find(router, &relay->source, &relay->group);

	if (flow && flow->reg.relaying) {
		flow->reg.relaying = false;
		flow_touch(router, flow);
	}
}

static void end(struct router *router, struct relay *relay)
{
	stop_copying(router, relay);
	timer_set(router, &relay->expiry, 0);
	RB_REMOVE(relays, &router->registers->anycast->relays, relay);
	free(relay);
}

static void expired(struct router *router, struct timer *timer)
{
	struct relay *relay = container_of(timer, struct relay, expiry);
	const struct flow *flow = flow_find(router, &relay->source, &relay->group);

	/* While we need the Registers ourselves, they come anyway. */
	if (relay->waiting && flow && flow->reg.registering) {
		timer_set(router, timer, router->now + RELAY_PATIENCE);
		return;
	}
	router->registers->counters[ANYCAST_UNANSWERED] += !!relay->waiting;
	end(router, relay);
}

/* A relay lasts no longer than its flow, so max-routes limits them. */
void relay_begin(struct router *router, struct flow *flow, u8 ttl)
{
	members_t others = anycast_others(router, flow);
	struct relay *relay;

	if (!others || (flow->rule && flow->rule->fed_by_member) ||
	    find(router, &flow->source, &flow->group))
		return;
	relay = router_alloc(router, sizeof(*relay));
	if (!relay)
		return;
	*relay = (struct relay){
		.group = flow->group, .source = flow->source, .expiry.expire = expired,
		.waiting = others, .ttl = ttl,
	};
	RB_INSERT(relays, &router->registers->anycast->relays, relay);
	timer_set(router, &relay->expiry, router->now + RELAY_PATIENCE);
	log_debug(LOG_REGISTER, "%s is copied to the anycast set", flow_text(router, flow).text);
	flow->reg.relaying = true;
}

void relay_stop(struct router *router, const struct pim_record *record, members_t member)
{
	struct relay *relay = find(router, &record->source, &record->group);

	if (!relay)
		return;
	relay->waiting &= ~member;
	if (!relay->waiting)
		stop_copying(router, relay);
}

void relay_end_all(struct router *router)
{
	struct relay *relay, *next;

	RB_FOREACH_SAFE(relay, relays, &router->registers->anycast->relays, next)
		end(router, relay);
}

/* Sends @data to each of @members in a Register. */
void relay_send(struct router *router, members_t members, const union pim_addr *own, u8 ttl,
		const u8 *data, size_t len)
{
	if (len > PACKPIM_MAX_MESSAGE - WIRE_REGISTER_LEN) {
		router->counters[SEND_ERRORS]++;
		return;
	}
	register_encode_data(&router->out, data, len);
	for_each_member(member, router, members) {
		struct packet packet = {
			.source = *own, .destination = member->peer.rpf->address, .ttl = ttl,
			.data = router->out.data, .len = router->out.len, .carries_data = true,
			.tos = router->addr_len == 4 ? data[1] : wire_get16(data) >> 4,
		};

		router->registers->counters[ANYCAST_DATA_TX] += !router_send(router, &packet);
	}
}

void register_relay(struct router *router, const struct flow *flow, const u8 *data, size_t len)
{
	const struct relay *relay = flow->reg.relaying ? find(router, &flow->source, &flow->group) : NULL;
	members_t members = relay ? relay->waiting & anycast_others(router, flow) : 0;
	const union pim_addr *own;

	if (!members)
		return;
	own = anycast_own_address(router, anycast_set(router, &flow->rp->rpf->address));
	relay_send(router, members, own, relay->ttl, data, len);
}
