// SPDX-License-Identifier: GPL-2.0
/* Hands each of the module's events to its owner. */
#include "router/internal.h"

/* Only a neighbour is listened to (RFC 7761 sections 4.5 and 4.6, RFC 8364 section 3.4.1). */
static void from_neighbor(struct router *router, struct iface *iface, const struct event *event)
{
	struct neighbor *neighbor = neighbor_find(iface, &event->sender);
	const struct pim_record *record = &event->record;

	if (!neighbor) {
		router_refuse_stranger(router, event);
		return;
	}
	switch (record->type) {
	case PACKPIM_EVENT_TYPE_JOIN:
	case PACKPIM_EVENT_TYPE_PRUNE:
		if (dense_takes(router, record))
			dense_receive(router, neighbor, record);
		else
			join_receive(router, neighbor, record);
		break;
	case PACKPIM_EVENT_TYPE_GRAFT ... PACKPIM_EVENT_TYPE_STATE_REFRESH:
		dense_receive(router, neighbor, record);
		break;
	case PACKPIM_EVENT_TYPE_ASSERT:
		assert_receive(router, neighbor, record);
		break;
	case PACKPIM_EVENT_TYPE_PFM:
		pfm_receive(router, neighbor, record);
		break;
	case PACKPIM_EVENT_TYPE_PFM_SOURCE:
		pfm_receive_source(router, iface, record);
		break;
	case PACKPIM_EVENT_TYPE_BOOTSTRAP:
	case PACKPIM_EVENT_TYPE_BOOTSTRAP_RP:
		bsr_receive(router, neighbor, event);
		break;
	}
}

static void from_link(struct router *router, struct iface *iface, const struct event *event)
{
	if (!iface) {
		router_refuse_link(router, event);
		return;
	}
	switch (event->record.type) {
	case PACKPIM_EVENT_TYPE_DUPLICATE:
		if (vifs_has(router->standby_vifs, iface->vif))
			loop_see_copy_as_standby(router, iface, event);
		if (!assert_defer_duplicate(router, iface, event))
			forwarding_receive(router, iface, event);
		break;
	case PACKPIM_EVENT_TYPE_NEW_FLOW:
		autorp_warn_if_off(router, iface, &event->record);
		__attribute__((fallthrough));
	case PACKPIM_EVENT_TYPE_WATCHED:
		health_see_data(router, &event->record);
		forwarding_receive(router, iface, event);
		break;
	case PACKPIM_EVENT_TYPE_TAKEOVER:
	case PACKPIM_EVENT_TYPE_YIELD:
	case PACKPIM_EVENT_TYPE_FAILOVER:
	case PACKPIM_EVENT_TYPE_FALSE_ALARM:
		forwarding_receive_failover(router, iface, &event->record);
		break;
	case PACKPIM_EVENT_TYPE_HELLO:
	case PACKPIM_EVENT_TYPE_HELLO_ADDRESS:
		neighbor_receive(router, iface, event);
		break;
	case PACKPIM_EVENT_TYPE_DF_OFFER ... PACKPIM_EVENT_TYPE_DF_PASS:
		if (!bidir_receive(router, iface, event))
			router_refuse_stranger(router, event);
		break;
	default:
		from_neighbor(router, iface, event);
	}
}

/* One of a new source's packets, for the other RPs */
static void pass_on(struct router *router, const struct pim_record *copy)
{
	struct flow *flow = flow_find(router, &copy->source, &copy->group);

	if (!flow || !flow->rule || !flow->rule->armed.copy)
		return;
	/* An idle flow's first packet, ahead of the report of its watch */
	if (!flow->keepalive) {
		forwarding_keep_alive(router, flow, keepalive_period(router, &flow->group));
		flows_settle(router);
	}
	register_relay(router, flow, copy->payload, copy->payload_len);
	msdp_encapsulate(router, flow, copy->payload, copy->payload_len);
}

void router_event(struct router *router, const struct event *event)
{
	struct iface *iface = iface_by_ifindex(router, event->ifindex);
	const struct pim_record *record = &event->record;

	router->heard = (struct origin){ &event->sender, iface ? iface_name(iface) : NULL };
	switch (record->type) {
	case PACKPIM_EVENT_TYPE_REGISTER:
	case PACKPIM_EVENT_TYPE_NULL_REGISTER:
		register_receive(router, event);
		break;
	case PACKPIM_EVENT_TYPE_REGISTER_STOP:
		register_receive_stop(router, event);
		break;
	case PACKPIM_EVENT_TYPE_CANDIDATE_RP:
		bsr_receive_candidate(router, event);
		break;
	case PACKPIM_EVENT_TYPE_COPY:
		pass_on(router, record);
		break;
	case PACKPIM_EVENT_TYPE_HOST_LEAVE:
	case PACKPIM_EVENT_TYPE_HOST_REPORT:
		proxy_hear_kernel(router, iface, record);
		break;
	case PACKPIM_EVENT_TYPE_SILENT ... PACKPIM_EVENT_TYPE_LOSS_ENDED:
		health_receive(router, record);
		break;
	case PACKPIM_EVENT_TYPE_REFUSED:
		router_log_module_refusal(router, event);
		break;
	default:
		from_link(router, iface, event);
	}

	if (record->flags & PACKPIM_FLAG_LAST)
		join_end_group(router);
	/* A group set takes effect as a whole. */
	if (!join_is_within_group(router))
		flows_settle(router);
	router->heard = (struct origin){};
}
