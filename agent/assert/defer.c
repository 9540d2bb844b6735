// SPDX-License-Identifier: GPL-2.0
/*
 * A router that is losing one election after another need not speak: the winner
 * sees the same duplicates, and its Assert is on the way. So the reports wait
 * for it, for about as long as the two modules may hold their events. One that
 * is not settled by then is contested as usual, and ends this for the storm.
 *
 * Such a router also stops each flow first, and prunes it when the rush is over.
 */
#include "assert/internal.h"
#include "tree/forwarding.h"

#define LEAST_LOSSES	32
#define WARY_TIME	SECONDS(5)
/* Beyond the holds, for the wire and the winner's turn */
#define MARGIN_MS	2
#define SETTLE_MS	250
/* A slow router's pace in a storm */
#define LOSSES_PER_MS	64
/* So many losses in one turn mean that the winner's Asserts queue up, here or there. */
#define RUSH_LOSSES	128
#define RUSH_PATIENCE	100
/* The winner stops now and then to refresh its Joins, for at most this part of a storm. */
#define PAUSE_SHARE	32

static msec_t hold_time(const struct router *router)
{
	return (router->config->assert_hold_us + 999) / 1000;
}

/* How long the winner's Assert may take */
msec_t assert_patience(const struct router *router)
{
	return 2 * hold_time(router) + MARGIN_MS;
}

/* How long a storm over the whole table may last */
static msec_t storm_time(const struct router *router)
{
	return flows_count(router) / LOSSES_PER_MS;
}

/* Of a flow that this router was forwarding there */
void assert_count_loss(struct router *router, struct iface *iface)
{
	struct streak *streak = &iface->asserts->streak;

	iface->asserts->ahead.unprovoked_losses++;
	if (router->now < streak->wary_until)
		return;
	streak->losses = router->now < streak->ends ? streak->losses + 1 : 1;
	streak->ends = max_u64(streak->ends, router->now + assert_patience(router));
	vifs_add(&router->queuing_vifs, iface->vif);
	if (++streak->this_turn != RUSH_LOSSES)
		return;
	streak->rush_ends = router->now + assert_patience(router) + storm_time(router) / PAUSE_SHARE;
	streak->ends = streak->rush_ends;
}

/* The other router is not the winner of everything. */
void assert_break_streak(struct router *router, struct iface *iface)
{
	iface->asserts->streak = (struct streak){ .wary_until = router->now + WARY_TIME };
}

static bool is_losing(const struct router *router, const struct iface *iface)
{
	const struct streak *streak = &iface->asserts->streak;

	/* A rival that cannot pack may be slow, and a standby has to follow at once. */
	return streak->losses >= LEAST_LOSSES && router->now < streak->ends &&
	       assert_may_pack(router, iface) && !vifs_has(router->standby_vifs, iface->vif) &&
	       !vifs_has(router->handover_vifs, iface->vif);
}

/* The Prunes of the first flows would hold up the last. */
static msec_t settle_time(struct router *router, struct assert_link *link)
{
	if (link->settle_at < router->now + SETTLE_MS / 2)
		link->settle_at = router->now + SETTLE_MS + storm_time(router);
	return link->settle_at;
}

/* The port has just lost. Returns whether the flow's timer will see to the rest. */
bool assert_fall_silent(struct router *router, struct port *port)
{
	struct iface *iface = router->ifaces[port->vif];
	struct flow *flow = port->flow;
	msec_t when;

	if (!is_losing(router, iface) || !forwarding_drop_oif(router, flow, port->vif))
		return false;
	when = settle_time(router, iface->asserts);
	flow_schedule(router, flow, due_earlier(flow->due, due_at(when)));
	return true;
}

/* Returns whether the report has been put aside. */
bool assert_defer_duplicate(struct router *router, struct iface *iface, const struct event *event)
{
	struct assert_link *link = iface->asserts;
	struct deferred *slot;

	link->ahead.unprovoked_losses--;
	if (!is_losing(router, iface))
		return false;
	slot = array_push(&link->deferred);
	if (!slot)
		return false;
	vifs_add(&router->queuing_vifs, iface->vif);
	*slot = (struct deferred){
		.group = event->record.group,
		.source = event->record.source,
		.due = due_in(router, assert_patience(router)),
		.ttl = event->ttl,
	};
	router->asserts->counters[DUPLICATES_DEFERRED]++;
	return true;
}

static void take_up(struct router *router, struct iface *iface, const struct deferred *deferred)
{
	struct flow *flow = flow_find(router, &deferred->source, &deferred->group);

	if (!flow)
		return;
	if (flow_forwards_on(flow, iface->vif))
		assert_break_streak(router, iface);
	forwarding_see_old_duplicate(router, flow, iface, deferred->ttl);
	flows_settle(router);
}

static msec_t wait_ends(const struct router *router, const struct streak *streak,
			const struct deferred *deferred)
{
	msec_t due = due_time(router, deferred->due);

	if (!streak->losses)
		return router->now;
	return max_u64(due, min_u64(streak->rush_ends, due + RUSH_PATIENCE + storm_time(router)));
}

void assert_run_deferred(struct router *router, struct iface *iface)
{
	struct assert_link *link = iface->asserts;
	struct deferred *items = link->deferred.items;
	size_t done = link->taken_up, count = link->deferred.count;

	link->streak.this_turn = 0;
	if (!count)
		return;
	for (; done < count && wait_ends(router, &link->streak, &items[done]) <= router->now; done++)
		take_up(router, iface, &items[done]);
	link->taken_up = done;
	if (done > count / 2) {
		memmove(items, items + done, (count - done) * sizeof(*items));
		link->deferred.count -= done;
		link->taken_up = 0;
	}
	if (done == count) {
		array_free(&link->deferred);
		return;
	}
	/* While the storm lasts, a turn comes by itself before then. */
	router_wake_at(router, wait_ends(router, &link->streak, &items[link->taken_up]) +
			       hold_time(router));
}
