// SPDX-License-Identifier: GPL-2.0
/* Null-Registers, and whether an RP takes them packed (RFC 9465 sections 5 and 6). */
#include "core/register.h"
#include "wire/register.h"

#define PACKED_PER_MS	8
#define CLASSIC_PER_MS	64

bool register_source_address(struct router *router, const struct flow *flow, union pim_addr *from)
{
	const union pim_addr *address = rules_address(&router->config->register_sources,
						      router->addr_len);
	unsigned int mtu;

	if (!address && flow->rpf->vif != NO_VIF)
		address = iface_routable_address(router, router->ifaces[flow->rpf->vif],
						 &flow->source);
	if (address) {
		*from = *address;
		return true;
	}
	if (!platform_path(router, &flow->rp->rpf->address, from, &mtu) &&
	    !addr_is_link_local(from, router->addr_len))
		return true;
	log_limited("no routable address to register %s from: set register-source",
		    flow_text(router, flow).text);
	return false;
}

bool register_packs(const struct router *router, const struct rp *rp)
{
	return router->config->register_packing && rp->can_pack;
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
	slot = array_push(&flow->rp->probes);
	if (slot)
		*slot = probe;
	else
		router_no_memory(router);
}

static void send_classic(struct router *router, const struct rp *rp, const struct probe *probe)
{
	encode_null_register(&router->out, &probe->source, &probe->group);
	if (!register_send(router, &router->out, &probe->from, &rp->rpf->address))
		router_count_sent(router, NULL_TX, REGISTER_FORMATS, PACKPIM_FORMAT_CLASSIC, 1);
}

static void send_packed(struct router *router, struct rp *rp, size_t room)
{
	const struct probe *first = &rp->probes.items[rp->probes_sent], *probe = first;
	const struct probe *end = rp->probes.items + rp->probes.count;
	struct writer *w = &router->out;

	begin_message(w, WIRE_PACKED_REGISTER, WIRE_SUBTYPE_NULL);
	for (; probe < end && addr_equal(&probe->from, &first->from) &&
	       w->len + flow_record_len(w->addr_len) <= room; probe++)
		put_flow_record(w, &probe->source, &probe->group);
	rp->probes_sent += probe - first;
	if (!register_send(router, w, &first->from, &rp->rpf->address))
		router_count_sent(router, NULL_TX, REGISTER_FORMATS, PACKPIM_FORMAT_SIMPLE,
				  probe - first);
}

static int by_sender(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct probe));
}

static void send_some(struct router *router, struct rp *rp)
{
	bool packs = register_packs(router, rp);
	size_t room = packs ? register_room(router, &rp->rpf->address) : 0;
	unsigned int budget = packs ? PACKED_PER_MS : CLASSIC_PER_MS;

	if (!rp->probes_sent)
		qsort(rp->probes.items, rp->probes.count, sizeof(struct probe), by_sender);
	while (budget-- && rp->probes_sent < rp->probes.count) {
		if (packs)
			send_packed(router, rp, room);
		else
			send_classic(router, rp, &rp->probes.items[rp->probes_sent++]);
	}
	rp->probes_due = router->now + 1;
	if (rp->probes_sent == rp->probes.count) {
		array_free(&rp->probes);
		rp->probes_sent = 0;
	}
}

void register_send_probes(struct router *router)
{
	struct rp *rp;

	LIST_FOREACH(rp, &router->rps, link) {
		if (rp->probes.count && rp->probes_due <= router->now)
			send_some(router, rp);
		if (rp->probes.count)
			router_wake_at(router, rp->probes_due);
	}
}

/* An RP that can pack says so in every Register-Stop. */
void register_learn_capability(struct router *router, struct rp *rp, bool can_pack)
{
	if (rp->can_pack && !can_pack)
		log_limited("RP %s no longer takes packed Null-Registers",
			    TEXT(router, &rp->rpf->address));
	rp->can_pack = can_pack;
	timer_set(router, &rp->packed_probe, 0);
}

static void packed_probe_expired(struct router *router, struct timer *timer)
{
	struct rp *rp = container_of(timer, struct rp, packed_probe);

	register_learn_capability(router, rp, false);
	send_classic(router, rp, &rp->unanswered);
}

/* The flow is going back from Null-Registers to data Registers (section 6.3). */
void register_suspect_downgrade(struct router *router, const struct flow *flow)
{
	struct rp *rp = flow->rp;

	if (!register_packs(router, rp) || rp->packed_probe.when ||
	    !describe(router, flow, &rp->unanswered))
		return;
	rp->packed_probe.expire = packed_probe_expired;
	timer_set(router, &rp->packed_probe,
		  router->now + SECONDS(router->config->packed_register_probe_time));
}
