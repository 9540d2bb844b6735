// SPDX-License-Identifier: GPL-2.0
/* Receiving Registers at the RP: RFC 7761 section 4.4.2 and RFC 9465 section 5. */
#include "register/internal.h"
#include "tree/forwarding.h"
#include "tree/switchover.h"

static void flush_stops(struct router *router, const struct event *event,
			enum packpim_format format)
{
	struct stop_batch *batch = &router->registers->stops;

	if (batch->records &&
	    !register_send(router, &batch->message, &event->destination, &event->sender, 0))
		router_count_sent(router, &router->registers->counters[STOP_TX], REGISTER_FORMATS,
				  format, batch->records);
	batch->records = 0;
}

static bool offers_packing(const struct router *router, const union pim_addr *own)
{
	return router->config->register_packing && anycast_can_pack(router, own);
}

static void send_stop(struct router *router, const struct event *event)
{
	bool can_pack = offers_packing(router, &event->destination);
	struct stop_batch *batch = &router->registers->stops;
	struct writer *w = &batch->message;

	if (!can_pack || event->record.format == PACKPIM_FORMAT_CLASSIC) {
		register_encode_stop(w, &event->record.source, &event->record.group, can_pack);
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

static bool is_denied(const struct router *router, int ifindex, const union pim_addr *source,
		      const union pim_addr *group)
{
	const struct iface *iface = vifs_any(router->bounded_vifs) ?
				    iface_by_lan(router, ifindex) : NULL;

	return iface && iface_denial(router, iface, DIRECTION_IN, source, group);
}

static bool is_from_upstream(const struct router *router, const struct event *event)
{
	const struct iface *iface = router->has_upstream ? iface_by_lan(router, event->ifindex) : NULL;

	return iface && iface->config->proxy_upstream;
}

static bool is_accepted_sender(const struct router *router, const union pim_addr *sender)
{
	return rules_allow(&router->config->register_accepts, sender, router->addr_len) ||
	       config_is_anycast_member(router->config, sender, router->addr_len);
}

#define refuse(counter, cause) ({							\
	router_refuse(router, (counter), "a Register for (%s,%s): " cause,		\
		      router_text(router, &record->source), router_text(router, &record->group)); \
	false;										\
})

static bool is_acceptable(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;
	u64 *counters = router->registers->counters;
	const union pim_addr *rp = NULL;

	if (!flow_is_routable(router, &record->source, &record->group))
		return refuse(&router->counters[DROP_UNROUTABLE], "it is never routed");
	if (group_mode(router, &record->group, &rp) == GROUP_SSM)
		return refuse(&router->counters[DROP_SSM], "an SSM group has no RP");
	if (!rp ||
	    (!addr_equal(rp, &event->destination) && !anycast_is_from_member(router, rp, event)))
		return refuse(&counters[DROP_NOT_RP], "this address is not the group's RP");
	if (is_from_upstream(router, event))
		return refuse(&counters[DROP_REGISTER_DENIED], "there is no PIM upstream");
	if (!is_accepted_sender(router, &event->sender))
		return refuse(&counters[DROP_REGISTER_DENIED], "not in register-accept");
	if (is_denied(router, event->ifindex, &record->source, &record->group))
		return refuse(&router->counters[DROP_BOUNDARY], "it has crossed a boundary or a filter");
	return true;
}

/* Or else from a member of our set */
static bool is_from_dr(const struct flow *flow, const struct event *event)
{
	return flow->rp && addr_equal(&event->destination, &flow->rp->rpf->address);
}

/* The module lets the last two senders through, so that the DR can change. */
static void permit_sender(struct router *router, struct flow *flow, const struct event *event)
{
	struct register_sender sender = { event->sender, event->ifindex }, *senders;

	flow->reg.registering = true;
	if (!rule_get(router, flow))
		return;
	/* The module's copies do not tell who sent them, and the member would get its own back. */
	flow->rule->fed_by_member |= !is_from_dr(flow, event);
	flow->reg.relaying &= !flow->rule->fed_by_member;
	senders = flow->rule->wanted.senders;
	if (!memcmp(&senders[0], &sender, sizeof(sender)) ||
	    !memcmp(&senders[1], &sender, sizeof(sender)))
		return;
	if (senders[1].ifindex)
		senders[0] = senders[1];
	senders[!!senders[0].ifindex] = sender;
}

/* Registers that had to wait for permission again could come too late to be merged. */
void register_restore_at_rp(struct router *router, struct flow *flow, const struct saved_port *saved)
{
	struct module_rule found;

	flow->reg.registered = saved->registered;
	flow->reg.registering = saved->registering;
	if (flow->reg.registering &&
	    !platform_get_registers(router, &flow->source, &flow->group, &found) &&
	    found.senders[0].ifindex && rule_get(router, flow))
		memcpy(flow->rule->wanted.senders, found.senders, sizeof(found.senders));
}

/* The Register-Stop waits until the source tree has taken over. */
static bool needs_registers(const struct flow *flow, const struct macros *macros)
{
	return macros_any(macros, WANTED) &&
	       (!flow->spt || switchover_waits_on(flow, REGISTER_VIF));
}

static bool is_still_permitted(const struct router *router, const struct flow *flow,
			       const struct register_sender *sender)
{
	return sender->ifindex && (flow->reg.registering || register_is_copied(flow)) &&
	       flow->rp && flow->rp->rpf->local && is_accepted_sender(router, &sender->address) &&
	       !is_denied(router, sender->ifindex, &flow->source, &flow->group);
}

/* The next Register of a slow source would only start the copying again. */
static void send_owed_stop(struct router *router, const struct flow *flow,
			   const struct register_sender *sender)
{
	const struct rpf *rp = flow->rp ? flow->rp->rpf : NULL;

	if (!sender->ifindex || !rp || !rp->local)
		return;
	/* Not in the batch, which may hold half an answer to somebody else */
	register_encode_stop(&router->out, &flow->source, &flow->group,
			     offers_packing(router, &rp->address));
	if (!register_send(router, &router->out, &rp->address, &sender->address, 0))
		router_count_sent(router, &router->registers->counters[STOP_TX], REGISTER_FORMATS,
				  PACKPIM_FORMAT_CLASSIC, 1);
}

void register_plan_senders(struct router *router, struct flow *flow, const struct macros *macros)
{
	struct register_sender *senders = flow->rule ? flow->rule->wanted.senders : NULL;

	flow->reg.registering &= needs_registers(flow, macros);
	for (int i = 1; senders && i >= 0; i--) {
		if (is_still_permitted(router, flow, &senders[i]))
			continue;
		if (flow->reg.stop_owed)
			send_owed_stop(router, flow, &senders[i]);
		senders[i] = senders[1];
		senders[1] = (struct register_sender){};
	}
	flow->reg.stop_owed &= senders && senders[0].ifindex;
	if (!senders)
		return;
	flow->rule->fed_by_member &= !!senders[0].ifindex;
	/* Members of a set write to our own address, and DRs to the RP's. */
	flow->rule->wanted.any_rp = senders[0].ifindex && anycast_set(router, &flow->rp->rpf->address);
}

/* What a member has copied to us is not copied on (RFC 4610 sections 4 and 5.1). */
static void tell_other_rps(struct router *router, struct flow *flow, const struct event *event)
{
	bool from_dr = is_from_dr(flow, event);

	if (from_dr && router->registers->anycast)
		anycast_see_register(router, flow, event);
	router_announce(router, NEWS_SOURCE_REGISTERED, .flow = flow,
			.with_data = from_dr && event->record.type == PACKPIM_EVENT_TYPE_REGISTER);
}

/* SwitchToSptDesired is always true at the RP. Returns whether to send a Register-Stop. */
static bool accept_register(struct router *router, struct flow *flow, const struct event *event)
{
	msec_t rp_period = 3 * SECONDS(router->config->register_suppression_time) +
			   REGISTER_PROBE_TIME;
	bool has_data = event->record.type == PACKPIM_EVENT_TYPE_REGISTER, for_others;
	struct macros macros;

	flow->reg.registered = true;
	forwarding_keep_alive(router, flow, keepalive_period(router, &flow->group));
	/*
	 * Such a source is not ours to announce, and our own peers may bring the same packets.
	 * Theirs may come after the first native ones, so the merge has to begin before our Join.
	 */
	if (external_is_registered(router, event)) {
		flow->reg.registering |= has_data;
		has_data = false;
	} else if (router->registers->anycast || router->config->msdp_peers.count) {
		tell_other_rps(router, flow, event);
	}
	for_others = has_data && register_is_copied(flow) && is_from_dr(flow, event);
	flow->reg.stop_owed |= for_others;
	macros_compute(router, flow, &macros);
	if (needs_registers(flow, &macros) || for_others) {
		if (has_data)
			permit_sender(router, flow, event);
		return false;
	}

	/* Erratum 5342 */
	forwarding_keep_alive(router, flow, max_u64(keepalive_period(router, &flow->group), rp_period));
	return true;
}

/* Of a sender's data Registers, the module shows us the first and then ever fewer. */
void register_receive(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;
	struct flow *flow = NULL;

	if (router->registers->anycast && record->flags & PACKPIM_FLAG_FIRST)
		router->registers->anycast->ttl = event->ttl;
	if (is_acceptable(router, event) &&
	    (!external_is_registered(router, event) || external_is_wanted(router, event)))
		flow = flow_get(router, &record->source, &record->group);
	if (record->type == PACKPIM_EVENT_TYPE_REGISTER)
		forwarding_release(router, flow, record);
	else
		router_count_received(&router->registers->counters[NULL_RX], REGISTER_FORMATS,
				      record);
	/* Past a limit too, stopping the DR is better than taking its data for nothing. */
	if (flow ? accept_register(router, flow, event) : !is_from_upstream(router, event))
		send_stop(router, event);
	if (record->flags & PACKPIM_FLAG_LAST)
		flush_stops(router, event, PACKPIM_FORMAT_SIMPLE);
}
