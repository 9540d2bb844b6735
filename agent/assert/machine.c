// SPDX-License-Identifier: GPL-2.0
/* RFC 7761 figures 8 and 9. They differ only in which Assert is which event. */
#include "assert/internal.h"

#define ASSERT_OVERRIDE_INTERVAL	SECONDS(3)
/* A refresh may come this much early, to share a packet (RFC 9466 section 3.3.1.2). */
#define REFRESH_SLACK			SECONDS(3)

enum action {
	NOTHING,
	WIN_AT_ONCE,			/* A1 or A3, triggered by reception */
	WIN,				/* A1 or A3 */
	WIN_SILENTLY,			/* a State Refresh has said it */
	OBJECT,				/* so that the winner speaks */
	LOSE,				/* A2 or A6 */
	CANCEL,				/* A4 */
	FORGET,				/* A5 */
};

/*
 * Beyond the figures: data in Winner repeats the Assert, as section 4.2 says;
 * a winner announces a change of its metric; assert-ahead; and standing down for loop.c.
 *
 * RFC 3973 figure 4 adds two events. There the sender of a State Refresh stays in NoInfo, and
 * so has nothing to cancel when it can no longer forward, though the others have lost to it.
 */
static const u8 actions[][ASSERT_EVENTS] = {
	[ASSERT_NO_INFO] = {
		[RECEIVE_INFERIOR] = WIN_AT_ONCE,
		[DATA_ARRIVES] = WIN_AT_ONCE,
		[RECEIVE_PREFERRED] = LOSE,
		[ASSERT_AHEAD] = WIN,
		[REFRESH_SENT] = WIN_SILENTLY,
		[STAND_DOWN] = CANCEL,
	},
	[ASSERT_WINNER] = {
		[TIMER_EXPIRES] = WIN,
		[RECEIVE_INFERIOR] = WIN_AT_ONCE,
		[RECEIVE_PREFERRED] = LOSE,
		[COULD_ASSERT_ENDS] = CANCEL,
		[DATA_ARRIVES] = WIN_AT_ONCE,
		[MY_METRIC_CHANGES] = WIN,
		[STAND_DOWN] = CANCEL,
	},
	[ASSERT_LOSER] = {
		[RECEIVE_PREFERRED] = LOSE,
		[WINNER_REPEATS] = LOSE,
		[WINNER_YIELDS] = FORGET,
		[TIMER_EXPIRES] = FORGET,
		[WINNER_GONE] = FORGET,
		[TRACKING_ENDS] = FORGET,
		[MY_METRIC_CHANGES] = FORGET,
		[RPF_INTERFACE_MOVES] = FORGET,
		[RECEIVE_JOIN] = FORGET,
		[LOSER_ADDRESSED] = OBJECT,
	},
};

/*
 * Returns whether anything has changed. A repetition only moves the timer further
 * away, and leaves nothing to settle.
 */
static bool set_state(struct router *router, struct port *port, enum assert_state state,
		      struct neighbor *winner, const struct assert_metric *metric)
{
	if (state == port->assert_state && winner == port->winner &&
	    metric->preference == port->winner_preference && metric->metric == port->winner_metric)
		return false;
	log_debug(LOG_ASSERT, "%s: %s Assert winner: %s", iface_name(router->ifaces[port->vif]),
		  flow_text(router, port->flow).text,
		  winner ? router_text(router, &winner->address) : state ? "this router" : "none");
	if (port->assert_state == ASSERT_WINNER)
		assert_doubt_queues(router->ifaces[port->vif]);
	if (port->winner)
		port->winner->wins--;
	if (winner)
		winner->wins++;
	port->assert_state = state;
	port->winner = winner;
	port->was_upstream &= !!winner;
	port->winner_preference = metric->preference;
	port->winner_metric = metric->metric;
	due_stop(&port->assert_at);
	return true;
}

/* The macros ask for I_Am_Assert_Winner only where members are not ours as the DR. */
static bool winning_changes_macros(const struct router *router, const struct port *port)
{
	return port->flow->star || flow_is_star(port->flow) ||
	       (port->local && !vifs_has(router->dr_vifs, port->vif));
}

static msec_t refresh_deadline(const struct router *router, struct iface *iface)
{
	msec_t latest = router->now + ASSERT_TIME - ASSERT_OVERRIDE_INTERVAL;

	if (iface->asserts->refresh_at + REFRESH_SLACK < latest)
		iface->asserts->refresh_at = latest;
	return iface->asserts->refresh_at;
}

static void win(struct router *router, struct port *port, const struct cause *cause, enum action action)
{
	struct assert_metric mine = metric_of_route(router, port->flow, port->vif);
	struct iface *iface = router->ifaces[port->vif];
	bool matters = winning_changes_macros(router, port);
	struct flow *flow = port->flow;

	if (set_state(router, port, ASSERT_WINNER, NULL, &mine)) {
		if (matters)
			flow_touch(router, flow);
		port_save(router, port);
	}
	/* Data does not put off the refresh, or any host could. */
	if (!cause->data || !due_runs(port->assert_at))
		port->assert_at = due_at(refresh_deadline(router, iface));
	flow_schedule(router, flow, due_earlier(flow->due, port->assert_at));
	if (action == WIN_SILENTLY)
		return;
	assert_queue(router, iface, action == WIN ? ASSERTS_PACED : ASSERTS_URGENT, &(struct assert_record){
		.group = flow->group,
		.source = (cause->data ?: flow)->source,
		.rpt = mine.rpt,
		.preference = mine.preference,
		.metric = mine.metric,
		.classic = flow_is_flooded(router, flow),
	});
}

/* Returns whether the event meant anything in this state. */
bool assert_step(struct router *router, struct port *port, enum assert_event event,
		 const struct cause *cause)
{
	enum action action = actions[port->assert_state][event];

	switch (action) {
	case WIN_AT_ONCE:
	case WIN:
	case WIN_SILENTLY:
		win(router, port, cause, action);
		break;
	case OBJECT:
		assert_queue(router, router->ifaces[port->vif], ASSERTS_URGENT, &(struct assert_record){
			port->flow->group, port->flow->source, cause->metric.preference, cause->metric.metric,
			cause->metric.rpt, .classic = true, .of_loser = true,
		});
		break;
	case LOSE:
		if (set_state(router, port, ASSERT_LOSER, cause->sender, &cause->metric)) {
			if (!cause->ousts || !assert_fall_silent(router, port))
				flow_touch(router, port->flow);
			port_save(router, port);
		}
		port->assert_at = due_in(router, ASSERT_TIME);
		break;
	case CANCEL:
		assert_queue_cancel(router, router->ifaces[port->vif], port->flow);
		__attribute__((fallthrough));
	case FORGET:
		if (set_state(router, port, ASSERT_NO_INFO, NULL, &(struct assert_metric){}))
			flow_touch(router, port->flow);
		break;
	case NOTHING:
		break;
	}
	return action != NOTHING;
}

static enum assert_event classify_as_loser(const struct port *port, const struct cause *cause,
					   const struct assert_metric *mine, bool own_tree)
{
	struct assert_metric winner = metric_of_winner(port);

	if (cause->sender != port->winner)
		return own_tree && metric_is_better(&cause->metric, &winner) ? RECEIVE_PREFERRED :
									       NO_EVENT;
	if (metric_is_infinite(&cause->metric) || metric_is_better(mine, &cause->metric))
		return WINNER_YIELDS;
	return own_tree ? WINNER_REPEATS : NO_EVENT;
}

/* The event that a received Assert is for @flow */
enum assert_event assert_classify(const struct router *router, const struct flow *flow,
				  const struct macros *macros, const struct cause *cause)
{
	int vif = cause->sender->iface->vif;
	struct assert_metric mine = macros_my_assert_metric(router, flow, macros, vif);
	const struct port *port = port_find(flow, vif);
	bool own_tree = cause->metric.rpt == flow_is_star(flow);

	if (port && port->assert_state == ASSERT_LOSER)
		return classify_as_loser(port, cause, &mine, own_tree);
	if (macros_has(macros, COULD_ASSERT, vif) && metric_is_better(&mine, &cause->metric))
		return RECEIVE_INFERIOR;
	if (own_tree && !metric_is_infinite(&cause->metric) &&
	    macros_tracking_desired(flow, macros, vif))
		return RECEIVE_PREFERRED;
	return NO_EVENT;
}

/* The events that are changes of a macro */
enum assert_event assert_find_change(const struct router *router, const struct port *port,
				     const struct macros *macros)
{
	struct assert_metric mine = macros_my_assert_metric(router, port->flow, macros, port->vif),
			     winner;

	if (port->assert_state == ASSERT_WINNER) {
		if (!macros_has(macros, COULD_ASSERT, port->vif))
			return COULD_ASSERT_ENDS;
		return mine.preference != port->winner_preference ||
		       mine.metric != port->winner_metric ? MY_METRIC_CHANGES : NO_EVENT;
	}
	if (!macros_tracking_desired(port->flow, macros, port->vif))
		return TRACKING_ENDS;
	if (port->was_upstream && macros->rpf_vif != port->vif)
		return RPF_INTERFACE_MOVES;
	winner = metric_of_winner(port);
	return metric_is_better(&mine, &winner) ? MY_METRIC_CHANGES : NO_EVENT;
}

/* A winner says so again, since its losers' timers are unknown. */
void assert_restore(struct router *router, struct port *port, const struct saved_port *saved)
{
	struct assert_metric metric = {
		.preference = saved->winner_preference, .metric = saved->winner_metric,
	};
	struct neighbor *winner = neighbor_restored(router, saved->winner);
	struct iface *iface = router->ifaces[port->vif];

	port->loop = (struct loop_check){ .handicap = saved->handicap, .opposed = saved->handicap };
	port->gives_way = saved->gives_way;
	if (saved->assert_state == ASSERT_LOSER && winner && winner->iface == iface) {
		assert_step(router, port, RECEIVE_PREFERRED,
			    &(struct cause){ .sender = winner, .metric = metric });
	} else if (saved->assert_state == ASSERT_WINNER) {
		set_state(router, port, ASSERT_WINNER, NULL, &metric);
		port->assert_at = due_in(router, 0);
		/* A new Generation ID would make them forward at once. */
		if (iface->old_generation_id && iface->generation_id != iface->old_generation_id)
			hello_set_generation(router, iface, iface->old_generation_id);
	}
}
