// SPDX-License-Identifier: GPL-2.0
/* Null-Registers, and whether an RP takes them packed (RFC 9465 sections 5 and 6). */
#include "register/internal.h"

#define PACKED_PER_MS	8
#define CLASSIC_PER_MS	64

static bool packs(const struct router *router, const struct register_peer *peer)
{
	return router->config->register_packing && peer->can_pack;
}

bool register_packs(const struct router *router, const struct rp *rp)
{
	return packs(router, rp->registers);
}

static bool describe(struct router *router, const struct flow *flow, struct probe *probe)
{
	*probe = (struct probe){ .group = flow->group, .source = flow->source };
	return register_source_address(router, flow, &probe->from);
}

void register_push_probe(struct router *router, struct register_peer *peer,
			 const struct probe *probe)
{
	struct probe *slot = array_push(&peer->probes);

	if (slot)
		*slot = *probe;
	else
		router_no_memory(router);
	if (slot && peer->probes.count == 1)
		LIST_INSERT_HEAD(&router->registers->probing, peer, probing);
}

void register_queue_probe(struct router *router, const struct flow *flow)
{
	struct probe probe;

	if (describe(router, flow, &probe))
		register_push_probe(router, flow->rp->registers, &probe);
}

static void send_classic(struct router *router, const struct register_peer *peer,
			 const struct probe *probe)
{
	register_encode_null(&router->out, &probe->source, &probe->group);
	if (!register_send(router, &router->out, &probe->from, &peer->rpf->address, probe->ttl))
		router_count_sent(router, &router->registers->counters[NULL_TX], REGISTER_FORMATS,
				  PACKPIM_FORMAT_CLASSIC, 1);
}

static void send_packed(struct router *router, struct register_peer *peer, size_t room)
{
	const struct probe *first = &peer->probes.items[peer->probes_sent], *probe = first;
	const struct probe *end = peer->probes.items + peer->probes.count;
	struct writer *w = &router->out;

	wire_begin_message(w, WIRE_PACKED_REGISTER, WIRE_SUBTYPE_NULL);
	for (; probe < end && addr_equal(&probe->from, &first->from) && probe->ttl == first->ttl &&
	       w->len + register_record_len(w->addr_len) <= room; probe++)
		register_put_record(w, &probe->source, &probe->group);
	peer->probes_sent += probe - first;
	if (!register_send(router, w, &first->from, &peer->rpf->address, first->ttl))
		router_count_sent(router, &router->registers->counters[NULL_TX], REGISTER_FORMATS,
				  PACKPIM_FORMAT_SIMPLE, probe - first);
}

static int by_sender(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct probe));
}

static void send_some(struct router *router, struct register_peer *peer)
{
	bool packed = packs(router, peer);
	size_t room = packed ? register_room(router, &peer->rpf->address) : 0;
	unsigned int budget = packed ? PACKED_PER_MS : CLASSIC_PER_MS;

	if (!peer->probes_sent)
		qsort(peer->probes.items, peer->probes.count, sizeof(struct probe), by_sender);
	while (budget-- && peer->probes_sent < peer->probes.count) {
		if (packed)
			send_packed(router, peer, room);
		else
			send_classic(router, peer, &peer->probes.items[peer->probes_sent++]);
	}
	peer->probes_due = router->now + 1;
	if (peer->probes_sent == peer->probes.count) {
		LIST_REMOVE(peer, probing);
		array_free(&peer->probes);
		peer->probes_sent = 0;
	}
}

void register_send_probes(struct router *router)
{
	struct register_peer *peer, *next;

	LIST_FOREACH_SAFE(peer, &router->registers->probing, probing, next) {
		if (peer->probes_due <= router->now)
			send_some(router, peer);
		if (peer->probes.count)
			router_wake_at(router, peer->probes_due);
	}
}

/* An RP that can pack says so in every Register-Stop. */
void register_learn_capability(struct router *router, struct register_peer *peer, bool can_pack)
{
	if (peer->can_pack && !can_pack)
		log_limited("RP %s no longer takes packed Null-Registers",
			    router_text(router, &peer->rpf->address));
	peer->can_pack = can_pack;
	peer->answered = true;
	timer_set(router, &peer->packed_probe, 0);
}

static void packed_probe_expired(struct router *router, struct timer *timer)
{
	struct register_peer *peer = container_of(timer, struct register_peer, packed_probe);

	register_learn_capability(router, peer, false);
	peer->answered = false;
	send_classic(router, peer, &peer->unanswered);
}

/* Unless some Register-Stop comes, @probe is repeated unpacked (section 6.3). */
void register_await_answer(struct router *router, struct register_peer *peer,
			   const struct probe *probe)
{
	if (!packs(router, peer) || peer->packed_probe.when)
		return;
	peer->unanswered = *probe;
	peer->packed_probe.expire = packed_probe_expired;
	timer_set(router, &peer->packed_probe,
		  router->now + SECONDS(router->config->packed_register_probe_time));
}

/* The flow is going back from Null-Registers to data Registers. */
void register_suspect_downgrade(struct router *router, const struct flow *flow)
{
	struct probe probe;

	if (register_packs(router, flow->rp) && describe(router, flow, &probe))
		register_await_answer(router, flow->rp->registers, &probe);
}

void register_peer_clear(struct router *router, struct register_peer *peer)
{
	timer_set(router, &peer->packed_probe, 0);
	if (peer->probes.count)
		LIST_REMOVE(peer, probing);
	array_free(&peer->probes);
}
