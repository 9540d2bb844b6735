// SPDX-License-Identifier: GPL-2.0
/* The DF election of one RPA on one link: RFC 5015 figure 3. */
#include "bidir/internal.h"

#define OFFER_PERIOD_HIGH (ROBUSTNESS * OFFER_PERIOD)

static const struct candidate nobody;

/* OPlow from now */
static msec_t soon(struct router *router)
{
	return router->now + OFFER_PERIOD / 2 + router_random(router) % (OFFER_PERIOD / 2 + 1);
}

static void set_timer(struct router *router, struct df_election *e, msec_t when)
{
	timer_set(router, &e->timer, when);
	e->count = 0;
}

static void lower_timer(struct router *router, struct df_election *e)
{
	timer_lower(router, &e->timer, soon(router));
	e->count = 0;
}

/* As in an Assert, the higher address wins a tie. */
static bool beats_us(const struct df_election *e, const struct candidate *other)
{
	return (compare_u64(e->metric, other->metric) ?:
		addr_compare(&other->address, &e->iface->link.primary)) > 0;
}

static void touch_groups(struct router *router, const struct df_election *e)
{
	struct port *port;

	LIST_FOREACH(port, &e->iface->ports, by_iface) {
		if (port->flow->rpf == e->rpa->rpf)
			flow_touch(router, port->flow);
	}
}

static void change_role(struct router *router, struct df_election *e)
{
	log_limited("%s: this router is %s the DF for %s", iface_name(e->iface), is_df(e) ? "now" : "no longer",
		    router_text(router, &e->rpa->rpf->address));
	router->bidir->counters[DF_CHANGES]++;
	router->bidir->stale = true;
	e->unconfirmed = false;
	touch_groups(router, e);
	if (!is_df(e))
		router_announce(router, NEWS_DF_LOST, .iface = e->iface, .rpf = e->rpa->rpf);
}

/* Stops the DFT, so that only a state that needs it has it. */
void df_enter(struct router *router, struct df_election *e, enum df_state state)
{
	bool was_df = is_df(e);

	e->state = state;
	timer_set(router, &e->timer, 0);
	if (state != DF_OFFER && !e->informed) {
		e->informed = true;
		router->bidir->stale = true;
	}
	if (is_df(e))
		e->df = nobody;
	if (is_df(e) != was_df)
		change_role(router, e);
	timer_lower(router, &e->announcement, router->now + SECONDS(1));
	df_save(router, e);
}

/* With a zero address, the depth stays as it is. */
void df_set_df(struct router *router, struct df_election *e, const struct candidate *df)
{
	u16 depth = pim_addr_is_zero(&df->address) ? e->df.depth : df->depth;

	if (e == upstream_election(e->rpa) && !addr_equal(&df->address, &e->df.address))
		flows_touch_rpf(router, e->rpa->rpf);
	e->df = *df;
	e->df.depth = depth;
	e->df_heard_at = router->now;
	df_save(router, e);
}

/* -> Offer; DFT = OPlow; MC = 0. Where no Offer can be sent, none is waited for. */
void df_begin(struct router *router, struct df_election *e)
{
	bool silent = is_silent(e->iface);

	df_enter(router, e, DF_OFFER);
	set_timer(router, e, silent ? router->now : soon(router));
	e->count = silent ? ROBUSTNESS : 0;
}

/* We have no path on the link any more, and now no part in its election. A last Offer says so. */
void df_end(struct router *router, struct df_election *e)
{
	if (e->state == DF_OFFER && e->informed) {
		bidir_flush(router);
		df_send(router, e, WIRE_DF_OFFER);
	}
	df_enter(router, e, DF_NONE);
}

static void hear_offer(struct router *router, struct df_election *e, const struct candidate *sender)
{
	bool better = beats_us(e, sender);

	if (addr_equal(&sender->address, &e->df.address))
		df_set_df(router, e, &nobody);
	/* By the table, two routers without a path would answer each other for ever. */
	if (e->state == DF_NONE || (sender->metric == NO_PATH && e->metric == NO_PATH))
		return;
	if (is_df(e) && better) {
		df_enter(router, e, DF_BACKOFF);
		e->best = *sender;
		timer_set(router, &e->timer, router->now + BACKOFF_PERIOD);
		df_announce(router, e, false);
	} else if (is_df(e)) {
		if (e->state == DF_BACKOFF)
			df_enter(router, e, DF_WIN);
		df_send(router, e, WIRE_DF_WINNER);
	} else if (better) {
		df_enter(router, e, DF_OFFER);
		set_timer(router, e, router->now + OFFER_PERIOD_HIGH);
	} else if (e->state == DF_OFFER) {
		lower_timer(router, e);
	} else {
		df_begin(router, e);
	}
}

/* A Winner, Backoff or Pass. @target is what counts as better or worse, and @df acts. */
static void hear_claim(struct router *router, struct df_election *e, bool is_backoff,
		       const struct candidate *df, const struct candidate *target, msec_t interval)
{
	bool for_us = iface_owns(e->iface, &target->address), better = !for_us && beats_us(e, target);

	if (e->state == DF_OFFER && is_backoff && (for_us || better))
		set_timer(router, e, soon(router) + interval);
	else if (e->state != DF_NONE && (better || (e->metric == NO_PATH && !for_us)))
		df_enter(router, e, DF_LOSE);
	else if (e->state == DF_OFFER)
		lower_timer(router, e);
	else if (e->state != DF_NONE)
		df_begin(router, e);
	router->bidir->stale |= !e->informed;
	e->informed = true;
	df_set_df(router, e, df);
}

/* @target is the sender itself in an Offer or a Winner. */
void df_hear(struct router *router, struct df_election *e, enum wire_df_subtype subtype,
	     const struct candidate *sender, const struct candidate *target, msec_t interval)
{
	bool passes_to_us = subtype == WIRE_DF_PASS && iface_owns(e->iface, &target->address);

	if (subtype == WIRE_DF_OFFER) {
		hear_offer(router, e, sender);
	} else if (passes_to_us && e->state == DF_OFFER && e->metric != NO_PATH) {
		df_enter(router, e, DF_WIN);
		/* If we have got deeper since our Offer, those below are not ready. */
		if (is_among_our_own(e->iface))
			df_announce(router, e, target->depth < e->rpa->depth);
	} else {
		hear_claim(router, e, subtype == WIRE_DF_BACKOFF,
			   subtype == WIRE_DF_PASS && !passes_to_us ? target : sender, target, interval);
	}
}

/* NO_PATH is the event "Path to RPA lost". */
void df_set_metric(struct router *router, struct df_election *e, u64 metric)
{
	bool worse = metric > e->metric;

	if (metric == e->metric)
		return;
	e->metric = metric;
	if (is_df(e) ? metric == NO_PATH :
		       e->state == DF_LOSE && metric != NO_PATH && (!knows_df(e) || !beats_us(e, &e->df)))
		df_begin(router, e);
	else if (e->state == DF_OFFER && worse)
		lower_timer(router, e);
	else if (e->state == DF_WIN && worse)
		set_timer(router, e, soon(router));
	else if (e->state == DF_BACKOFF && !beats_us(e, &e->best))
		df_enter(router, e, DF_WIN);
}

void df_neighbor_gone(struct router *router, struct df_election *e, const union pim_addr *address)
{
	if (e->state == DF_BACKOFF && addr_equal(address, &e->best.address)) {
		df_enter(router, e, DF_WIN);
	} else if (addr_equal(address, &e->df.address)) {
		df_set_df(router, e, &nobody);
		if (e->state == DF_LOSE)
			df_begin(router, e);
		depth_review(router, e->rpa);
	}
}

/* The module has to stop before the other one starts. */
static void pass(struct router *router, struct df_election *e)
{
	df_enter(router, e, DF_LOSE);
	df_set_df(router, e, &e->best);
	bidir_flush(router);
	if (!router->bidir->stale)
		df_send(router, e, WIRE_DF_PASS);
}

void df_timer_expired(struct router *router, struct timer *timer)
{
	struct df_election *e = container_of(timer, struct df_election, timer);

	if (e->state == DF_BACKOFF) {
		pass(router, e);
	} else if (e->count < ROBUSTNESS) {
		df_send(router, e, e->state == DF_OFFER ? WIRE_DF_OFFER : WIRE_DF_WINNER);
		timer_set(router, &e->timer, soon(router));
		e->count++;
	} else if (e->state == DF_OFFER && e->metric != NO_PATH) {
		df_enter(router, e, DF_WIN);
		df_announce(router, e, is_among_our_own(e->iface));
	} else if (e->state == DF_OFFER) {
		df_enter(router, e, DF_LOSE);
		df_set_df(router, e, &nobody);
		depth_review(router, e->rpa);
	}
}
