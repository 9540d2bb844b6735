// SPDX-License-Identifier: GPL-2.0
/* RFC 7761 figures 8 and 9. They differ only in which Assert is which event. */
#include "assert/internal.h"
#include "tree/forwarding.h"

#define ASSERT_OVERRIDE_INTERVAL	SECONDS(3)
/* A refresh may come this much early, to share a packet (RFC 9466 section 3.3.1.2). */
#define REFRESH_SLACK			SECONDS(3)

enum event_kind {
	NO_EVENT,
	RECEIVE_INFERIOR,
	RECEIVE_PREFERRED,		/* in NoInfo: acceptable, and tracking desired */
	WINNER_REPEATS,
	WINNER_YIELDS,			/* with an inferior Assert or a cancel */
	WINNER_GONE,			/* its GenID changes, or its NLT expires */
	DATA_ARRIVES,
	TIMER_EXPIRES,
	COULD_ASSERT_ENDS,
	TRACKING_ENDS,
	MY_METRIC_CHANGES,		/* as loser: to better than the winner's */
	RPF_INTERFACE_MOVES,
	RECEIVE_JOIN,
	ASSERT_AHEAD,
	TRIAL_FAILS,
	EVENTS
};

enum action {
	NOTHING,
	WIN_AT_ONCE,			/* A1 or A3, triggered by reception */
	WIN,				/* A1 or A3 */
	LOSE,				/* A2 or A6 */
	CANCEL,				/* A4 */
	FORGET,				/* A5 */
};

/*
 * Beyond the figures: data in Winner repeats the Assert, as section 4.2 says;
 * a winner announces a change of its metric; assert-ahead; and loop.c.
 */
static const u8 actions[][EVENTS] = {
	[ASSERT_NO_INFO] = {
		[RECEIVE_INFERIOR] = WIN_AT_ONCE,
		[DATA_ARRIVES] = WIN_AT_ONCE,
		[RECEIVE_PREFERRED] = LOSE,
		[ASSERT_AHEAD] = WIN,
		[TRIAL_FAILS] = CANCEL,
	},
	[ASSERT_WINNER] = {
		[TIMER_EXPIRES] = WIN,
		[RECEIVE_INFERIOR] = WIN_AT_ONCE,
		[RECEIVE_PREFERRED] = LOSE,
		[COULD_ASSERT_ENDS] = CANCEL,
		[DATA_ARRIVES] = WIN_AT_ONCE,
		[MY_METRIC_CHANGES] = WIN,
		[TRIAL_FAILS] = CANCEL,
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
	},
};

/* What an event brings along. */
struct cause {
	struct neighbor *sender;
	struct assert_metric metric;	/* the sender's */
	const struct flow *data;	/* of which a duplicate has come */
	bool ousts;			/* this router from forwarding */
};

static const struct cause no_cause;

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
	port->silent = false;
	port->unproven = false;
	port->relapses = 0;
	port->flow->rival_ttl_is_old |= state == ASSERT_NO_INFO;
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

static void win(struct router *router, struct port *port, const struct cause *cause,
		enum assert_queue_kind queue)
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
	port->assert_at = due_at(refresh_deadline(router, iface));
	flow_schedule(router, flow, due_earlier(flow->due, port->assert_at));
	assert_queue(router, iface, queue, &(struct assert_record){
		.group = flow->group,
		.source = (cause->data ?: flow)->source,
		.rpt = mine.rpt,
		.preference = mine.preference,
		.metric = mine.metric,
	});
}

/* Returns whether the win has to be judged. Data alone does not reopen an election. */
static bool is_election(struct router *router, struct port *port, enum event_kind event,
			const struct cause *cause)
{
	if (port->assert_state == ASSERT_NO_INFO) {
		port->opposed &= cause->sender || port->handicap;
		/* The duplicate may have come before this router could assert. */
		port->election_at = router->now;
		port->witnesses = WITNESS_DUPLICATE | WITNESS_ROUTER;
		return true;
	}
	if (cause->data)
		return assert_witness(router, port, cause->data);
	if (cause->sender)
		assert_witness(router, port, NULL);
	return event != TIMER_EXPIRES;
}

/* Returns whether the event meant anything in this state. */
static bool step(struct router *router, struct port *port, enum event_kind event,
		 const struct cause *cause)
{
	enum action action = actions[port->assert_state][event];
	struct due refresh = port->assert_at;
	bool election;

	switch (action) {
	case WIN_AT_ONCE:
	case WIN:
		election = is_election(router, port, event, cause);
		win(router, port, cause, action == WIN ? ASSERTS_PACED : ASSERTS_URGENT);
		if (election)
			assert_try_winner(router, port);
		/* Or a host could put off for ever the checks that go with a refresh. */
		else if (event == DATA_ARRIVES)
			port->assert_at = refresh;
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

static enum event_kind classify_as_loser(const struct port *port, const struct cause *cause,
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

static enum event_kind classify(const struct router *router, const struct flow *flow,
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

/* An answer to an inferior Assert wins the link without a duplicate, and could close a loop. */
static bool may_answer(struct router *router, struct port *port, const struct cause *cause)
{
	bool claims = port->assert_state == ASSERT_NO_INFO, blind = false;
	bool cancel = metric_is_infinite(&cause->metric);
	struct flow *flow = port->flow;

	/* Who has stood down for want of data claims the link again only with a duplicate. */
	if (claims && (port->handicap || port->silent))
		return false;
	if (flow_is_star(flow)) {
		/* Unlike a source, a group can be won without data. After a cancel, that can wait. */
		blind = !assert_has_seen_data(router, port);
		if (blind && cancel)
			return false;
	} else if (claims && forwarding_is_silent(router, flow)) {
		/* The SPT bit outlasts a source, and a loop of idle routers would keep itself joined. */
		return false;
	}
	if (claims && blind)
		port->charges |= TRIAL_BLIND;
	return true;
}

/* Returns whether the flow's machine has, or had, anything to do with the Assert. */
static bool offer(struct router *router, struct flow *flow, struct cause *cause)
{
	struct iface *iface = cause->sender->iface;
	struct macros macros;
	enum event_kind event;
	struct port *port;

	if (cause->sender == flow->upstream && metric_is_infinite(&cause->metric))
		assert_doubt_upstream(router, flow);
	macros_compute(router, flow, &macros);
	event = classify(router, flow, &macros, cause);
	port = event ? port_get(router, flow, iface) : port_find(flow, iface->vif);
	if (!port)
		return event;

	if (event == RECEIVE_INFERIOR && !may_answer(router, port, cause))
		return false;
	if (!metric_is_infinite(&cause->metric))
		port->opposed |= event != NO_EVENT;
	else if (event == RECEIVE_INFERIOR && assert_winner_relapses(router, port))
		event = TRIAL_FAILS;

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
	if (event == WINNER_YIELDS)
		assert_winner_yields(router, port, &macros);
	return step(router, port, event, cause) || port->assert_state != ASSERT_NO_INFO;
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
	if (assert_is_tracer(cause.metric.rpt, record->preference)) {
		assert_receive_tracer(router, sender, record);
		return;
	}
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
	step(router, port, RECEIVE_JOIN, &no_cause);
}

/* The caller has found CouldAssert to be true of @asserting, which is @data or its (*,G). */
void assert_see_duplicate(struct router *router, struct iface *iface, const struct flow *data,
			  struct flow *asserting)
{
	struct port *port = port_get(router, asserting, iface);
	struct cause cause = { .data = data };

	if (port && step(router, port, DATA_ARRIVES, &cause))
		hello_introduce(router, iface);
	assert_ahead(router, iface, data);
}

void assert_without_duplicate(struct router *router, struct iface *iface, struct flow *flow)
{
	struct port *port = port_find(flow, iface->vif);
	struct macros macros;

	if (port ? port->assert_state != ASSERT_NO_INFO : !port_find(flow->star, iface->vif))
		return;
	macros_compute(router, flow, &macros);
	port = macros_has(&macros, COULD_ASSERT, iface->vif) ? port_get(router, flow, iface) : NULL;
	if (port && assert_has_seen_data(router, port) &&
	    step(router, port, ASSERT_AHEAD, &no_cause))
		router->asserts->counters[ASSERTS_AHEAD]++;
}

/* A winner says so again, since its losers' timers are unknown. */
void assert_restore(struct router *router, struct port *port, const struct saved_port *saved)
{
	struct assert_metric metric = {
		.preference = saved->winner_preference, .metric = saved->winner_metric,
	};
	struct neighbor *winner = neighbor_restored(router, saved->winner);
	struct iface *iface = router->ifaces[port->vif];

	port->handicap = saved->handicap;
	port->opposed = saved->handicap;
	if (saved->assert_state == ASSERT_LOSER && winner && winner->iface == iface) {
		step(router, port, RECEIVE_PREFERRED, &(struct cause){ .sender = winner, .metric = metric });
	} else if (saved->assert_state == ASSERT_WINNER) {
		set_state(router, port, ASSERT_WINNER, NULL, &metric);
		port->assert_at = due_in(router, 0);
		/* A new Generation ID would make them forward at once. */
		if (iface->old_generation_id && iface->generation_id != iface->old_generation_id)
			hello_set_generation(router, iface, iface->old_generation_id);
	}
}

void assert_winner_gone(struct router *router, struct neighbor *neighbor)
{
	for (struct port *port = LIST_FIRST(&neighbor->iface->ports); port && neighbor->wins;
	     port = LIST_NEXT(port, by_iface)) {
		if (port->winner == neighbor)
			step(router, port, WINNER_GONE, &no_cause);
	}
}

void assert_withdraw(struct router *router, struct port *port)
{
	step(router, port, COULD_ASSERT_ENDS, &no_cause);
	step(router, port, TRACKING_ENDS, &no_cause);
	port->handicap = 0;
}

void assert_stand_down(struct router *router, struct port *port)
{
	bool was_winner = port->assert_state == ASSERT_WINNER;

	step(router, port, TRIAL_FAILS, &no_cause);
	port->silent |= was_winner;
}

void assert_run_timer(struct router *router, struct port *port)
{
	if (assert_trial_fails(router, port))
		assert_stand_down(router, port);
	if (!due_passed(router, &port->assert_at))
		return;
	if (port->assert_state == ASSERT_WINNER) {
		assert_trace_winner(router, port);
		if (assert_winner_is_idle(router, port)) {
			assert_stand_down(router, port);
			return;
		}
	}
	step(router, port, TIMER_EXPIRES, &no_cause);
}

static enum event_kind find_change(const struct router *router, const struct port *port,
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

/* The events that are changes of a macro */
bool assert_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	if (flow->join.joined && assert_feed_changes(router, flow, macros))
		assert_doubt_upstream(router, flow);
	for (struct port *port = flow->ports; port; port = port->next) {
		if (port->handicap)
			assert_review_handicap(port, macros);
		if (port->assert_state == ASSERT_NO_INFO)
			continue;
		if (step(router, port, find_change(router, port, macros), &no_cause))
			return true;
		port->was_upstream = macros->rpf_vif == port->vif;
	}
	return false;
}
