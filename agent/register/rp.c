// SPDX-License-Identifier: GPL-2.0
/* Receiving Registers at the RP: RFC 7761 section 4.4.2 and RFC 9465 section 5. */
#include "register/internal.h"
#include "tree/forwarding.h"

static void flush_stops(struct router *router, const struct event *event,
			enum packpim_format format)
{
	struct stop_batch *batch = &router->registers->stops;

	if (batch->records &&
	    !register_send(router, &batch->message, &event->destination, &event->sender))
		router_count_sent(router, &router->registers->counters[STOP_TX], REGISTER_FORMATS,
				  format, batch->records);
	batch->records = 0;
}

static void send_stop(struct router *router, const struct event *event)
{
	bool can_pack = router->config->register_packing;
	struct stop_batch *batch = &router->registers->stops;
	struct writer *w = &batch->message;

	if (!can_pack || event->record.format == PACKPIM_FORMAT_CLASSIC) {
		wire_begin_message(w, WIRE_REGISTER_STOP, can_pack ? WIRE_STOP_CAN_PACK : 0);
		register_put_record(w, &event->record.source, &event->record.group);
		batch->records = 1;
		flush_stops(router, event, PACKPIM_FORMAT_CLASSIC);
		return;
	}

	if (!batch->records) {
		wire_begin_message(w, WIRE_PACKED_REGISTER, WIRE_SUBTYPE_STOP);
		batch->room = register_room(router, &event->sender);
	}
	register_put_record(w, &event->record.source, &event->record.group);
	batch->records++;
	if (w->len + register_record_len(w->addr_len) > batch->room)
		flush_stops(router, event, PACKPIM_FORMAT_SIMPLE);
}

/* Returns the counter that says why the Register is refused, or NULL. */
static u64 *refusal(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;
	const union pim_addr *rp = NULL;

	if (!flow_is_routable(router, &record->source, &record->group))
		return &router->counters[DROP_UNROUTABLE];
	if (config_group_mode(router->config, &record->group, router->addr_len, &rp) == GROUP_SSM)
		return &router->counters[DROP_SSM];
	if (!rp || !addr_equal(rp, &event->destination))
		return &router->registers->counters[DROP_NOT_RP];
	if (!rules_allow(&router->config->register_accepts, &event->sender, router->addr_len))
		return &router->registers->counters[DROP_REGISTER_DENIED];
	return NULL;
}

static void forward_inner_packet(struct router *router, struct flow *flow,
				 const struct event *event)
{
	/* The entry has to take the register vif before the packet arrives on it. */
	if (!flow->registering) {
		flow->registering = true;
		flow_touch(router, flow);
	}
	flows_settle(router);
	register_decapsulate(&router->out, event->record.payload, event->record.payload_len,
			     event->tos);
	if (platform_inject(router, router->out.data, router->out.len))
		router->counters[KERNEL_ERRORS]++;
	if (flow->switch_at)
		forwarding_finish_switch(router, flow);
}

/* SwitchToSptDesired is always true at the RP. Returns whether to send a Register-Stop. */
static bool accept_register(struct router *router, struct flow *flow, const struct event *event)
{
	msec_t rp_period = 3 * SECONDS(router->config->register_suppression_time) +
			   REGISTER_PROBE_TIME;
	struct macros macros;

	flow->registered = true;
	forwarding_keep_alive(router, flow, KEEPALIVE_PERIOD);
	macros_compute(router, flow, &macros);
	if (!flow->spt && macros.inherited_olist && event->record.payload_len)
		forward_inner_packet(router, flow, event);
	if (!flow->spt && macros.inherited_olist)
		return false;

	/* Erratum 5342 */
	forwarding_keep_alive(router, flow, max_u64(KEEPALIVE_PERIOD, rp_period));
	if (flow->registering) {
		flow->registering = false;
		flow_touch(router, flow);
	}
	return true;
}

void register_receive(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;
	u64 *counters = router->registers->counters, *reason = refusal(router, event);
	struct flow *flow = reason ? NULL : flow_get(router, &record->source, &record->group);

	if (record->type == PACKPIM_EVENT_TYPE_REGISTER)
		counters[REGISTER_RX]++;
	else
		router_count_received(&counters[NULL_RX], REGISTER_FORMATS, record);
	if (reason)
		++*reason;
	/* Past a limit too, stopping the DR is better than taking its data for nothing. */
	if (!flow || accept_register(router, flow, event))
		send_stop(router, event);
	if (record->flags & PACKPIM_FLAG_LAST)
		flush_stops(router, event, PACKPIM_FORMAT_SIMPLE);
}
