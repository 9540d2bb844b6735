// SPDX-License-Identifier: GPL-2.0
/* Turns Asserts, duplicates, timers and changes of the macros into the machines' events. */
#include "assert/internal.h"
#include "tree/forwarding.h"
#include "tree/handover.h"

/* Returns whether the flow's machine has, or had, anything to do with the Assert. */
static bool offer(struct router *router, struct flow *flow, struct cause *cause)
{
	struct iface *iface = cause->sender->iface;
	enum assert_event event;
	struct macros macros;
	struct port *port;

	if (cause->sender == flow->upstream && metric_is_infinite(&cause->metric))
		loop_see_new_feed(router, flow);
	macros_compute(router, flow, &macros);
	event = assert_classify(router, flow, &macros, cause);
	port = event ? port_get(router, flow, iface) : port_find(flow, iface->vif);
	if (!port)
		return event;

	/* A6 */
	if (event == RECEIVE_PREFERRED && port->assert_state == ASSERT_NO_INFO &&
	    !flow_is_star(flow) && flow->join.joined && macros.rpf_vif == iface->vif)
		flow->spt = true;
	cause->ousts = event == RECEIVE_PREFERRED && port->assert_state != ASSERT_LOSER &&
		       macros_has(&macros, COULD_ASSERT, iface->vif);
	if (cause->ousts)
		assert_count_loss(router, iface);
	if (event == RECEIVE_INFERIOR)
		assert_break_streak(router, iface);
	if (event == WINNER_YIELDS && !flow_is_star(flow) && !flow->spt &&
	    macros.rp_vif == port->vif)
		forwarding_count_desertion(router, flow, false);
	return loop_step(router, port, event, cause) || port->assert_state != ASSERT_NO_INFO;
}

/* The winner has restarted its timer, so ours must restart too, whichever source it names. */
static bool refreshes(const struct flow *star, const struct cause *cause)
{
	const struct port *port = port_find(star, cause->sender->iface->vif);

	return port && port->winner == cause->sender && !metric_is_infinite(&cause->metric);
}

/* The (S,G) machine comes first, and the (*,G) one sees only what it ignores (section 4.6.2). */
void assert_receive(struct router *router, struct neighbor *sender,
		    const struct pim_record *record)
{
	struct cause cause = {
		.sender = sender,
		.metric = { record->flags & PACKPIM_FLAG_RPT, record->preference, record->metric,
			    &sender->address },
	};
	struct flow *flow = NULL, *star;

	router_count_received(&router->asserts->counters[ASSERT_RX], ASSERT_FORMATS, record);
	if (!assert_validate(router, sender->iface, record))
		return;
	if (assert_is_probe(cause.metric.rpt, record->preference)) {
		loop_receive_probe(router, sender, record);
		return;
	}
	if (metric_is_infinite(&cause.metric) && neighbor_is_drained(sender))
		handover_expect(router, sender->iface);
	if (!pim_addr_is_zero(&record->source))
		flow = flow_find(router, &record->source, &record->group);
	star = flow ? flow->star : flow_find(router, &addr_any, &record->group);
	if (!flow && star && star->rp && !cause.metric.rpt)
		flow = flow_get_by_hearsay(router, &record->source, &record->group);

	if ((!flow || !offer(router, flow, &cause) || refreshes(star, &cause)) && star &&
	    cause.metric.rpt)
		offer(router, star, &cause);
}

void assert_receive_join(struct router *router, struct port *port)
{
	loop_step(router, port, RECEIVE_JOIN, &no_cause);
}

/* RFC 3973 section 4.6.4.3: whoever takes the loser for the forwarder has to hear the winner. */
void assert_answer_as_loser(struct router *router, struct port *port)
{
	struct macros macros;

	macros_compute(router, port->flow, &macros);
	assert_step(router, port, LOSER_ADDRESSED, &(struct cause){
		.metric = macros_my_assert_metric(router, port->flow, &macros, port->vif),
	});
}

/* A State Refresh is an Assert that lasts for three of its intervals (RFC 3973 section 4.6.4). */
void assert_receive_refresh(struct router *router, struct neighbor *sender, struct flow *flow,
			    const struct pim_record *record)
{
	struct cause cause = {
		.sender = sender, .metric = { false, record->preference, record->metric, &sender->address },
	};
	struct port *port;

	offer(router, flow, &cause);
	port = port_find(flow, sender->iface->vif);
	if (port && port->winner == sender)
		port->assert_at = due_in(router, 3 * SECONDS(record->refresh_interval));
}

/* Where all understand it, an Assert is needed only if the next two fail to come. */
void assert_see_own_refresh(struct router *router, struct port *port, u8 interval)
{
	loop_step(router, port, REFRESH_SENT, &no_cause);
	if (port->assert_state == ASSERT_WINNER && !router->ifaces[port->vif]->election.cannot_refresh)
		port->assert_at = due_in(router, SECONDS(interval) * 5 / 2);
}

/* The caller has found CouldAssert to be true of @asserting, which is @data or its (*,G). */
void assert_see_duplicate(struct router *router, struct iface *iface, const struct flow *data,
			  struct flow *asserting)
{
	struct port *port = port_get(router, asserting, iface);
	struct cause cause = { .data = data };

	if (port && loop_step(router, port, DATA_ARRIVES, &cause))
		hello_introduce(router, iface);
	assert_ahead(router, iface, data);
}

void assert_winner_gone(struct router *router, struct neighbor *neighbor)
{
	for (struct port *port = LIST_FIRST(&neighbor->iface->ports); port && neighbor->wins;
	     port = LIST_NEXT(port, by_iface)) {
		if (port->winner == neighbor)
			loop_step(router, port, WINNER_GONE, &no_cause);
	}
}

void assert_withdraw(struct router *router, struct port *port)
{
	assert_step(router, port, COULD_ASSERT_ENDS, &no_cause);
	assert_step(router, port, TRACKING_ENDS, &no_cause);
	port->loop = (struct loop_check){};
	port->gives_way = false;
}

void assert_run_timer(struct router *router, struct port *port)
{
	loop_run_timer(router, port);
	if (due_passed(router, &port->assert_at))
		loop_step(router, port, TIMER_EXPIRES, &no_cause);
}

bool assert_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	loop_review(router, flow, macros);
	for (struct port *port = flow->ports; port; port = port->next) {
		enum assert_event event;

		if (port->gives_way && !macros_has(macros, INHERITED_OLIST, port->vif) &&
		    !router->ifaces[port->vif]->config->in_static_route)
			port->gives_way = false;
		if (port->assert_state == ASSERT_NO_INFO)
			continue;
		event = assert_find_change(router, port, macros);
		if (event && loop_step(router, port, event, &no_cause))
			return true;
		port->was_upstream = macros->rpf_vif == port->vif;
	}
	return false;
}
