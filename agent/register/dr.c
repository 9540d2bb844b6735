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

	/* A new RP stops Registers until it has heard of its role, so it is asked again. */
	if (router->now < router->rps_agreed_at)
		return router->rps_agreed_at;
	return router_shared_deadline(router, &rp->registers->probe_at,
				      time / 2 - REGISTER_PROBE_TIME + 1,
				      time * 3 / 2 - REGISTER_PROBE_TIME - 1);
}

static void probe(struct router *router, struct flow *flow)
{
	msec_t share = REGISTER_PROBE_TIME / PACKED_TRIES;
	unsigned int shares = register_packs(router, flow->rp) ? 1 : PACKED_TRIES - flow->reg.probes;

	flow->reg.probes += shares;
	flow->register_at = due_in(router, shares * share);
	register_queue_probe(router, flow);
}

static bool step(struct router *router, struct flow *flow, enum event_kind event)
{
	static const char *const names[] = { "NoInfo", "Join", "Join-Pending", "Prune" };
	enum register_state next = next_state[flow->reg.state][event];

	if (next == flow->reg.state)
		return false;
	log_debug(LOG_REGISTER, "%s Register state %s", flow_text(router, flow).text, names[next]);
	flow->reg.state = next;
	flow->register_at = due_at(next == P ? suppression_deadline(router, flow->rp) : 0);
	flow->reg.probes = 0;
	if (next == JP)
		probe(router, flow);
	if (next == J && event == TIMER_EXPIRES)
		register_suspect_downgrade(router, flow);
	flow_touch(router, flow);
	return true;
}

struct denial register_denial(const struct router *router, const struct flow *flow)
{
	return rpf_denial(router, flow->rp->rpf, DIRECTION_OUT, &flow->source, &flow->group);
}

/* A DR that is the RP itself has nobody to tell, and a proxy sends no PIM upstream. */
static bool reaches_rp(const struct router *router, const struct flow *flow)
{
	return flow->rp && !flow->rp->rpf->local && !register_denial(router, flow).rule &&
	       !(router->has_upstream &&
		 vifs_any(vif_list_select(&flow->rp->rpf->vifs, RPF_PATH) & router->upstream_vifs));
}

bool register_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	bool could = macros->could_register && reaches_rp(router, flow);

	if (!could && flow->reg.state == NI)
		return false;
	return step(router, flow, could ? COULD_REGISTER : CANNOT_REGISTER);
}

static bool is_first_hop(const struct router *router, const struct flow *flow,
			 const struct macros *macros)
{
	return macros_is_dr(router, macros->rpf_vif) || flow->rpf->unshared;
}

static bool wants_tunnel(struct router *router, struct flow *flow, const struct macros *macros)
{
	struct flow_rule *rule = flow->rule;

	if (!macros->connected || !reaches_rp(router, flow))
		return false;
	/* An idle flow's next packet starts the Keepalive Timer, and has to be registered itself. */
	if (is_first_hop(router, flow, macros))
		return flow->reg.state == J || !flow->keepalive;
	/*
	 * The new DR's Registers may reach the RP one window later, and for another
	 * window the RP counts on ours. It takes each packet once.
	 */
	if (!rule || pim_addr_is_zero(&rule->wanted.register_from))
		return false;
	rule->register_until = rule->register_until ?: router->now + 2 * rule_window(router);
	return router->now < rule->register_until;
}

void register_plan_tunnel(struct router *router, struct flow *flow, const struct macros *macros)
{
	union pim_addr from;
	bool wanted = wants_tunnel(router, flow, macros) &&
		      register_source_address(router, flow, &from);
	struct flow_rule *rule = wanted ? rule_get(router, flow) : flow->rule;

	if (!rule)
		return;
	rule->wanted.register_from = wanted ? from : addr_any;
	if (!wanted || is_first_hop(router, flow, macros))
		rule->register_until = 0;
}

/* A DR that had been told to stop asks again soon, since its timer is not saved. */
void register_restore(struct router *router, struct flow *flow, const struct saved_port *saved)
{
	if (flow->mode != GROUP_RP)
		return;
	if (flow->rp->rpf->local) {
		register_restore_at_rp(router, flow, saved);
	} else if (saved->register_state != NI) {
		flow->reg.state = saved->register_state == J ? J : P;
		flow->register_at = due_at(flow->reg.state == P ? router->now + SECONDS(1) : 0);
	}
}

/* An RP passes a new source's data on to other RPs, from the first packet. */
void register_plan_copies(struct router *router, struct flow *flow, const struct macros *macros)
{
	const struct config *config = router->config;
	bool has_peers = router->addr_len == 4 && config->msdp_peers.count, wanted;

	if (!router->registers->anycast && !has_peers && !flow->reg.anycast_dr && !flow->rule)
		return;
	anycast_review(router, flow, macros);
	/* As with a tunnel, an idle flow's next packet has to be caught as it comes. */
	wanted = flow->rp && flow->rp->rpf->local &&
		 (register_is_copied(flow) ||
		  (!flow->keepalive && macros->connected && is_first_hop(router, flow, macros) &&
		   (has_peers || anycast_set(router, &flow->rp->rpf->address))));
	if (wanted ? rule_get(router, flow) : flow->rule)
		flow->rule->wanted.copy = wanted;
}

void register_rp_changed(struct router *router, struct flow *flow)
{
	step(router, flow, RP_CHANGED);
}

void register_run_timer(struct router *router, struct flow *flow)
{
	if (!due_passed(router, &flow->register_at))
		return;
	if (flow->reg.anycast_dr) {
		anycast_probe(router, flow, 0);
		flow->register_at = due_at(suppression_deadline(router, flow->rp));
	} else if (flow->reg.state == JP && flow->reg.probes < PACKED_TRIES) {
		probe(router, flow);
	} else {
		step(router, flow, TIMER_EXPIRES);
	}
}

void register_receive_stop(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;
	const union pim_addr *address = NULL;
	struct flow *named;
	struct rp *rp;

	router_count_received(&router->registers->counters[STOP_RX], REGISTER_FORMATS, record);
	group_mode(router, &record->group, &address);
	if (address && anycast_receive_stop(router, address, event))
		return;
	if (!address || !addr_equal(address, &event->sender)) {
		router_refuse(router, &router->registers->counters[DROP_STOP_NOT_FROM_RP],
			      "a Register-Stop for %s, whose RP it is not",
			      router_text(router, &record->group));
		return;
	}
	rp = rp_find(router, address);
	if (!rp)
		return;
	register_learn_capability(router, rp->registers, record->flags & PACKPIM_FLAG_CAN_PACK);

	if (pim_addr_is_zero(&record->source)) {
		for_each_source(flow, router, &record->group)
			step(router, flow, STOP_RECEIVED);
		return;
	}
	named = flow_find(router, &record->source, &record->group);
	if (named)
		step(router, named, STOP_RECEIVED);
}
