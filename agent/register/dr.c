// SPDX-License-Identifier: GPL-2.0
/* The Register machine at the DR: RFC 7761 figure 1. */
#include "register/internal.h"

/*
 * One lost packed message would restart the data Registers of a hundred flows,
 * and path MTU discovery loses one in each direction. So it is sent this many
 * times within Register_Probe_Time, unless it is answered.
 */
#define PACKED_TRIES 4

enum event_kind { TIMER_EXPIRES, COULD_REGISTER, CANNOT_REGISTER, STOP_RECEIVED, RP_CHANGED, EVENTS };

#define NI	REGISTER_NO_INFO
#define J	REGISTER_JOIN
#define JP	REGISTER_JOIN_PENDING
#define P	REGISTER_PRUNE

static const u8 next_state[][EVENTS] = {
	/*	 Timer	Could	Cannot	Stop	RP changed */
	[NI] = { NI,	J,	NI,	NI,	NI },
	[J] =  { J,	J,	NI,	P,	J },
	[JP] = { J,	JP,	NI,	P,	J },
	[P] =  { JP,	P,	NI,	P,	J },
};

/* Within the RFC's bounds, and the same for as many of the RP's flows as they allow. */
static msec_t suppression_deadline(struct router *router, const struct rp *rp)
{
	msec_t time = SECONDS(router->config->register_suppression_time);

	return router_shared_deadline(router, &rp->registers->probe_at,
				      time / 2 - REGISTER_PROBE_TIME + 1,
				      time * 3 / 2 - REGISTER_PROBE_TIME - 1);
}

static void probe(struct router *router, struct flow *flow)
{
	msec_t share = REGISTER_PROBE_TIME / PACKED_TRIES;
	unsigned int shares = register_packs(router, flow->rp) ? 1 : PACKED_TRIES - flow->probes;

	flow->probes += shares;
	flow->register_at = router->now + shares * share;
	register_queue_probe(router, flow);
}

static bool step(struct router *router, struct flow *flow, enum event_kind event)
{
	static const char *const names[] = { "NoInfo", "Join", "Join-Pending", "Prune" };
	enum register_state next = next_state[flow->register_state][event];

	if (next == flow->register_state)
		return false;
	log_debug(LOG_REGISTER, "%s Register state %s", flow_text(router, flow).text, names[next]);
	flow->register_state = next;
	flow->register_at = next == P ? suppression_deadline(router, flow->rp) : 0;
	flow->probes = 0;
	if (next == JP)
		probe(router, flow);
	if (next == J && event == TIMER_EXPIRES)
		register_suspect_downgrade(router, flow);
	flow_touch(router, flow);
	return true;
}

/* A DR that is the RP itself has nobody to tell. */
bool register_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	bool could = macros->could_register && flow->rp && !flow->rp->rpf->local;

	return step(router, flow, could ? COULD_REGISTER : CANNOT_REGISTER);
}

void register_rp_changed(struct router *router, struct flow *flow)
{
	step(router, flow, RP_CHANGED);
}

void register_run_timer(struct router *router, struct flow *flow)
{
	if (!deadline_passed(&flow->register_at, router->now))
		return;
	if (flow->register_state == JP && flow->probes < PACKED_TRIES)
		probe(router, flow);
	else
		step(router, flow, TIMER_EXPIRES);
}

void register_receive_stop(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;
	const union pim_addr *address = NULL;
	struct flow *named;
	struct rp *rp;

	router_count_received(&router->registers->counters[STOP_RX], REGISTER_FORMATS, record);
	config_group_mode(router->config, &record->group, router->addr_len, &address);
	if (!address || !addr_equal(address, &event->sender)) {
		router->registers->counters[DROP_STOP_NOT_FROM_RP]++;
		return;
	}
	rp = rp_find(router, address);
	if (!rp)
		return;
	register_learn_capability(router, rp, record->flags & PACKPIM_FLAG_CAN_PACK);

	if (pim_addr_is_zero(&record->source)) {
		for_each_source(flow, router, &record->group)
			step(router, flow, STOP_RECEIVED);
		return;
	}
	named = flow_find(router, &record->source, &record->group);
	if (named)
		step(router, named, STOP_RECEIVED);
}

/* The kernel has forwarded this packet to the register vif. */
void register_encapsulate(struct router *router, const u8 *ip, size_t len)
{
	struct packet packet = { .data = router->out.data, .carries_data = true };
	struct data_packet inner;
	const struct flow *flow;

	if (!register_read_packet(ip, len, router->addr_len, &inner)) {
		router->registers->counters[DROP_REGISTER_UNSENT]++;
		return;
	}
	flow = flow_find(router, &inner.source, &inner.group);
	if (!flow || flow->register_state != J || !flow->rp)
		return;

	register_encode(&router->out, ip, len);
	packet.len = router->out.len;
	packet.tos = inner.tos;
	packet.destination = flow->rp->rpf->address;
	if (register_source_address(router, flow, &packet.source) && !router_send(router, &packet))
		router->registers->counters[REGISTER_TX]++;
	else
		router->registers->counters[DROP_REGISTER_UNSENT]++;
}
