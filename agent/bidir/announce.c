// SPDX-License-Identifier: GPL-2.0
/*
 * Sends the election's messages (RFC 5015 section 3.7), and more of them than figure 3 does.
 * There, a few lost ones leave a link with two DFs for good, or with none.
 */
#include "bidir/internal.h"

#define REPEATS		3
#define REPEAT_MS	40
/* Section 3.5.6 */
#define PERIOD		SECONDS(5)
#define SILENT_PERIODS	4

static void put_metric(struct writer *w, u64 metric)
{
	wire_put32(w, metric >> 32);
	wire_put32(w, metric);
}

static void send_message(struct router *router, struct df_election *e, enum wire_df_subtype subtype)
{
	struct writer *w = &router->out;
	u16 depth = e->rpa->depth;

	wire_begin_message(w, WIRE_DF_ELECTION, subtype << 4);
	wire_put_unicast(w, &e->rpa->rpf->address);
	put_metric(w, e->metric);
	if (subtype >= WIRE_DF_BACKOFF) {
		wire_put_unicast(w, &e->best.address);
		put_metric(w, e->best.metric);
		/* Those below must be ready for the next DF before it begins. */
		depth = max_u64(depth, e->best.depth);
	}
	if (subtype == WIRE_DF_BACKOFF)
		wire_put16(w, BACKOFF_PERIOD);
	if (is_among_our_own(e->iface))
		wire_put32(w, (u32)WIRE_DF_DEPTH << 16 | depth);
	if (!iface_send(router, e->iface, w->data, w->len))
		router->bidir->counters[OFFER_TX + subtype - WIRE_DF_OFFER]++;
}

/* Behind a Hello, since a router that has missed ours would not listen, and so would win. */
void df_send(struct router *router, struct df_election *e, enum wire_df_subtype subtype)
{
	if (router->now - e->iface->introduced_at >= REPEAT_MS) {
		e->iface->introduced_at = router->now;
		hello_trigger(router, e->iface);
	}
	send_message(router, e, subtype);
}

static void say_state(struct router *router, struct df_election *e)
{
	df_send(router, e, e->state == DF_WIN ? WIRE_DF_WINNER : WIRE_DF_BACKOFF);
	timer_set(router, &e->announcement, router->now + (e->repeats ? REPEAT_MS : PERIOD));
}

/* A DF says what it is. With @confirm, it forwards only once any other has had time to stop. */
void df_announce(struct router *router, struct df_election *e, bool confirm)
{
	if (confirm && !is_silent(e->iface)) {
		e->unconfirmed = true;
		router->bidir->stale = true;
		df_save(router, e);
	}
	e->repeats = e->unconfirmed || is_among_our_own(e->iface) ? REPEATS : 0;
	say_state(router, e);
}

/* No neighbour's end would tell of a DF that is none, or that has lost its agent or its range. */
static bool misses_df(const struct router *router, const struct df_election *e)
{
	return !neighbor_find(e->iface, &e->df.address) ||
	       (e->df.depth && router->now - e->df_heard_at > SILENT_PERIODS * PERIOD);
}

void df_announcement_due(struct router *router, struct timer *timer)
{
	struct df_election *e = container_of(timer, struct df_election, announcement);

	if (is_df(e) && e->repeats) {
		e->repeats--;
		say_state(router, e);
		if (e->unconfirmed && !e->repeats) {
			e->unconfirmed = false;
			router->bidir->stale = true;
			df_save(router, e);
		}
		return;
	}
	e->repeats = 0;
	if (e->state == DF_WIN)
		send_message(router, e, WIRE_DF_WINNER);
	else if (e->state == DF_LOSE && e->metric != NO_PATH && misses_df(router, e))
		df_begin(router, e);
	else if (e->state == DF_NONE && knows_df(e) && misses_df(router, e))
		df_neighbor_gone(router, e, &e->df.address);
	timer_set(router, timer, router->now + PERIOD);
}
