// SPDX-License-Identifier: GPL-2.0
/* Null-Registers, and whether an RP takes them packed (RFC 9465 sections 5 and 6). */
#include "register/internal.h"

#define PACKED_PER_MS	8
#define CLASSIC_PER_MS	64

bool register_packs(const struct router *router, const struct rp *rp)
{
	return router->config->register_packing && rp->registers->can_pack;
}

static bool describe(struct router *router, const struct flow *flow, struct probe *probe)
{
	probe->group = flow->group;
	probe->source = flow->source;
	return register_source_address(router, flow, &probe->from);
}

void register_queue_probe(struct router *router, const struct flow *flow)
{
	struct probe probe, *slot;

	if (!describe(router, flow, &probe))
		return;
	slot = array_push(&flow->rp->registers->probes);
	if (slot)
		*slot = probe;
	else
		router_no_memory(router);
	if (slot && flow->rp->registers->probes.count == 1)
		LIST_INSERT_HEAD(&router->registers->probing, flow->rp->registers, probing);
}

static void send_classic(struct router *router, const struct rp *rp, const struct probe *probe)
{
	register_encode_null(&router->out, &probe->source, &probe->group);
	if (!register_send(router, &router->out, &probe->from, &rp->rpf->address))
		router_count_sent(router, &router->registers->counters[NULL_TX], REGISTER_FORMATS,
				  PACKPIM_FORMAT_CLASSIC, 1);
}

static void send_packed(struct router *router, const struct rp *rp, size_t room)
{
	struct register_peer *peer = rp->registers;
	const struct probe *first = &peer->probes.items[peer->probes_sent], *probe = first;
	const struct probe *end = peer->probes.items + peer->probes.count;
	struct writer *w = &router->out;

	wire_begin_message(w, WIRE_PACKED_REGISTER, WIRE_SUBTYPE_NULL);
	for (; probe < end && addr_equal(&probe->from, &first->from) &&
	       w->len + register_record_len(w->addr_len) <= room; probe++)
		register_put_record(w, &probe->source, &probe->group);
	peer->probes_sent += probe - first;
	if (!register_send(router, w, &first->from, &rp->rpf->address))
		router_count_sent(router, &router->registers->counters[NULL_TX], REGISTER_FORMATS,
				  PACKPIM_FORMAT_SIMPLE, probe - first);
}

static int by_sender(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct probe));
}

static void send_some(struct router *router, const struct rp *rp)
{
	struct register_peer *peer = rp->registers;
	bool packs = register_packs(router, rp);
	size_t room = packs ? register_room(router, &rp->rpf->address) : 0;
	unsigned int budget = packs ? PACKED_PER_MS : CLASSIC_PER_MS;

	if (!peer->probes_sent)
		qsort(peer->probes.items, peer->probes.count, sizeof(struct probe), by_sender);
	while (budget-- && peer->probes_sent < peer->probes.count) {
		if (packs)
			send_packed(router, rp, room);
		else
			send_classic(router, rp, &peer->probes.items[peer->probes_sent++]);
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
			send_some(router, peer->rp);
		if (peer->probes.count)
			router_wake_at(router, peer->probes_due);
	}
}

/* An RP that can pack says so in every Register-Stop. */
void register_learn_capability(struct router *router, const struct rp *rp, bool can_pack)
{
	if (rp->registers->can_pack && !can_pack)
		log_limited("RP %s no longer takes packed Null-Registers",
			    router_text(router, &rp->rpf->address));
	rp->registers->can_pack = can_pack;
	timer_set(router, &rp->registers->packed_probe, 0);
}

static void packed_probe_expired(struct router *router, struct timer *timer)
{
	const struct rp *rp = container_of(timer, struct register_peer, packed_probe)->rp;

	register_learn_capability(router, rp, false);
	send_classic(router, rp, &rp->registers->unanswered);
}

/* The flow is going back from Null-Registers to data Registers (section 6.3). */
void register_suspect_downgrade(struct router *router, const struct flow *flow)
{
	struct rp *rp = flow->rp;

	if (!register_packs(router, rp) || rp->registers->packed_probe.when ||
	    !describe(router, flow, &rp->registers->unanswered))
		return;
	rp->registers->packed_probe.expire = packed_probe_expired;
	timer_set(router, &rp->registers->packed_probe,
		  router->now + SECONDS(router->config->packed_register_probe_time));
}
