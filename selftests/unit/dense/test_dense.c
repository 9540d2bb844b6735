// SPDX-License-Identifier: GPL-2.0
/* Each cell of the four tables of RFC 3973, and what dense mode does beyond them. */
#include "dense/internal.h"
#include "selftests/world/check.h"

#define CONFIG		"dense 239.0.0.0/8\ndense ff0e::/16\n"
#define PRUNE		PACKPIM_EVENT_TYPE_PRUNE
#define JOIN		PACKPIM_EVENT_TYPE_JOIN
#define GRAFT		PACKPIM_EVENT_TYPE_GRAFT
#define GRAFT_ACK	PACKPIM_EVENT_TYPE_GRAFT_ACK
#define REFRESH		PACKPIM_EVENT_TYPE_STATE_REFRESH
#define ASSERT		PACKPIM_EVENT_TYPE_ASSERT
#define NOTHING		0
#define PENDING_TIME	SECONDS(3)

static void hear_capable(int link, int host, u32 generation_id)
{
	struct pim_record hello = hello_record(HOLD_FOREVER, hello_mark(generation_id));

	hello.flags |= PACKPIM_FLAG_CAN_REFRESH;
	hear_message(link, host, &hello, 1);
}

static void hear(int link, int host, u8 type, int target, u16 holdtime)
{
	struct pim_record record = join_record(link, target, TREE_SOURCE, true, holdtime);

	record.type = type;
	hear_message(link, host, &record, 1);
}

static void hear_refresh_of(int link, int host, bool pruned, u32 metric, u8 ttl, u8 interval)
{
	hear_message(link, host, &(struct pim_record){
		.type = REFRESH, .flags = pruned * PACKPIM_FLAG_PRUNED, .group = f.group, .source = f.source,
		.router = world_host(&f.world, REMOTE, 1), .preference = MY_PREFERENCE, .metric = metric,
		.refresh_ttl = ttl, .refresh_interval = interval,
	}, 1);
}

static void hear_refresh(int link, int host, bool pruned, u32 metric)
{
	hear_refresh_of(link, host, pruned, metric, WORLD_TTL - 2 * (link != UP), 60);
}

static size_t said_on(int link, u8 type)
{
	size_t count = 0;

	array_for_each(said, &f.world.said)
		count += said->link == link && said->record.type == type;
	return count;
}

static const struct pim_record *last_on(int link, u8 type)
{
	const struct pim_record *last = NULL;

	array_for_each(said, &f.world.said)
		last = said->link == link && said->record.type == type ? &said->record : last;
	assert_non_null(last);
	return last;
}

static struct dense_flow *dense(void)
{
	return dense_find(f.router, flow_on(TREE_SOURCE));
}

static struct branch branch_on(int link)
{
	const struct branch *branch = branch_find(dense(), link + 1);

	return branch ? *branch : (struct branch){};
}

static msec_t left(struct due due)
{
	return due_runs(due) ? time_of(due) - f.world.now : 0;
}

static void start(unsigned int addr_len, const char *config)
{
	char text[256];

	snprintf(text, sizeof(text), CONFIG "%s", config);
	fixture_start(addr_len, false, text);
	hear_capable(UP, 2, 1);
	hear_capable(UP, 3, 1);
	hear_capable(LAN, 1, 1);
	hear_capable(LAN, 9, 1);
	hear_capable(OTHER, 2, 1);
	forget_said();
}

static void prune_all(u16 holdtime)
{
	hear(LAN, 1, PRUNE, ME, holdtime);
	hear(OTHER, 2, PRUNE, ME, holdtime);
	run_for(PENDING_TIME);
}

static void want(bool yes)
{
	if (yes)
		hear(OTHER, 2, JOIN, ME, 0);
	else
		hear(OTHER, 2, PRUNE, ME, HOLD_FOREVER);
}

static void restart(const char *config)
{
	node_kill_agent(f.node);
	forget_said();
	node_start(f.node, config);
	f.router = f.node->router;
	run_for(0);
}

enum upstream_event {
	DATA, DATA_AFTER_LIMIT, REFRESH_PRUNED, REFRESH_OPEN, REFRESH_OPEN_AFTER_LIMIT, SEE_JOIN, SEE_PRUNE,
	OVERRIDE_EXPIRES, UNWANTED, WANTED_AGAIN, NEW_NEIGHBOR, NEW_NEIGHBOR_UNWANTED, CONNECTED, RETRY_EXPIRES,
	ACK, ACK_OF_ANOTHER,
};

enum { GRT = 1, OT = 2, PLT = 4 };

static void upstream_event(enum upstream_event event)
{
	if (event == DATA_AFTER_LIMIT || event == REFRESH_OPEN_AFTER_LIMIT)
		run_for(left(dense()->limit_at));
	else if (event == REFRESH_PRUNED)
		run_for(SECONDS(1));
	else if (event == SEE_JOIN || event == OVERRIDE_EXPIRES)
		hear(UP, 3, PRUNE, 2, 210);
	forget_said();

	switch (event) {
	case DATA ... DATA_AFTER_LIMIT:
		return data_on(UP);
	case REFRESH_PRUNED ... REFRESH_OPEN_AFTER_LIMIT:
		return hear_refresh(UP, 2, event == REFRESH_PRUNED, BETTER);
	case SEE_JOIN ... SEE_PRUNE:
		return hear(UP, 3, event == SEE_JOIN ? JOIN : PRUNE, 2, 210);
	case OVERRIDE_EXPIRES:
		return run_for(2500);
	case UNWANTED ... WANTED_AGAIN:
		return want(event == WANTED_AGAIN);
	case NEW_NEIGHBOR ... NEW_NEIGHBOR_UNWANTED:
		/* Both at once, so that the flow is settled once. */
		branch_end_prune(f.router, dense(), OTHER + 1);
		if (event == NEW_NEIGHBOR_UNWANTED)
			branch_receive_prune(f.router, dense(), f.router->ifaces[OTHER + 1], HOLD_FOREVER);
		return hear_assert(UP, 3, false, true, BETTER);
	case CONNECTED:
		node_set_route(f.node, REMOTE, UP, 0, 0);
		return run_for(0);
	case RETRY_EXPIRES:
		return run_for(GRAFT_RETRY_PERIOD);
	case ACK ... ACK_OF_ANOTHER:
		return hear(UP, event == ACK ? 2 : 3, GRAFT_ACK, ME, 0);
	}
}

static void figure_1(void **state)
{
	enum { F = DENSE_FORWARDING, P = DENSE_PRUNED, AP = DENSE_ACK_PENDING };
	static const struct { u8 from, event, to, says, timers; } cells[] = {
		{ F, DATA, F, NOTHING, 0 }, { P, DATA, P, NOTHING, PLT },
		{ P, DATA_AFTER_LIMIT, P, PRUNE, PLT },
		{ F, REFRESH_PRUNED, F, NOTHING, OT }, { P, REFRESH_PRUNED, P, NOTHING, PLT },
		{ AP, REFRESH_PRUNED, AP, NOTHING, GRT | OT },
		{ F, REFRESH_OPEN, F, NOTHING, 0 }, { P, REFRESH_OPEN, P, NOTHING, PLT },
		{ P, REFRESH_OPEN_AFTER_LIMIT, P, PRUNE, PLT }, { AP, REFRESH_OPEN, F, NOTHING, 0 },
		{ F, SEE_JOIN, F, NOTHING, 0 }, { P, SEE_JOIN, P, NOTHING, PLT },
		{ AP, SEE_JOIN, AP, NOTHING, GRT },
		{ F, SEE_PRUNE, F, NOTHING, OT }, { P, SEE_PRUNE, P, NOTHING, PLT },
		{ AP, SEE_PRUNE, AP, NOTHING, GRT | OT },
		{ F, OVERRIDE_EXPIRES, F, JOIN, 0 }, { P, OVERRIDE_EXPIRES, P, NOTHING, PLT },
		{ AP, OVERRIDE_EXPIRES, AP, JOIN, GRT },
		{ F, UNWANTED, P, PRUNE, PLT }, { AP, UNWANTED, P, PRUNE, PLT },
		{ P, WANTED_AGAIN, AP, GRAFT, GRT },
		{ F, NEW_NEIGHBOR, AP, GRAFT, GRT }, { P, NEW_NEIGHBOR, AP, GRAFT, GRT },
		{ AP, NEW_NEIGHBOR, AP, GRAFT, GRT },
		{ F, NEW_NEIGHBOR_UNWANTED, P, NOTHING, 0 }, { P, NEW_NEIGHBOR_UNWANTED, P, NOTHING, 0 },
		{ AP, NEW_NEIGHBOR_UNWANTED, P, NOTHING, 0 },
		{ F, CONNECTED, F, NOTHING, 0 }, { P, CONNECTED, P, NOTHING, 0 },
		{ AP, CONNECTED, F, NOTHING, 0 },
		{ AP, RETRY_EXPIRES, AP, GRAFT, GRT },
		{ F, ACK, F, NOTHING, 0 }, { P, ACK, P, NOTHING, PLT }, { AP, ACK, F, NOTHING, 0 },
		{ AP, ACK_OF_ANOTHER, AP, NOTHING, GRT },
	};

	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			union pim_addr to;

			start(addr_len, "");
			to = world_speaker(&f.world, UP, cell->event == NEW_NEIGHBOR ? 3 : 2);
			data_on(UP);
			hear(LAN, 1, PRUNE, ME, HOLD_FOREVER);
			run_for(PENDING_TIME);
			want(cell->from == F);
			want(cell->from != P);
			check_row(cell, cells, dense()->state == cell->from);
			upstream_event(cell->event);
			check_row(cell, cells, dense()->state == cell->to);
			check_row(cell, cells,
				  said_on(UP, PRUNE) + said_on(UP, JOIN) + said_on(UP, GRAFT) == !!cell->says);
			check_row(cell, cells, !cell->says ||
				  addr_equal(&last_on(UP, cell->says)->router, &to));
			check_row(cell, cells, cell->timers == (due_runs(dense()->graft_at) * GRT |
								due_runs(dense()->override_at) * OT |
								due_runs(dense()->limit_at) * PLT));
			check_row(cell, cells, cell->to != P || cell->event != REFRESH_PRUNED ||
					       left(dense()->limit_at) == SECONDS(210));
			fixture_end();
		}
	}
}

enum downstream_event {
	GET_PRUNE, GET_SHORT_PRUNE, GET_JOIN, GET_GRAFT, PRUNE_OF_ANOTHER, JOIN_OF_ANOTHER, GRAFT_OF_ANOTHER,
	TIMER_EXPIRES, BECOMES_RPF, SEND_REFRESH,
};

static void downstream_event(enum downstream_event event)
{
	static const u8 types[] = { PRUNE, PRUNE, JOIN, GRAFT, PRUNE, JOIN, GRAFT };

	if (event == BECOMES_RPF)
		node_set_route(f.node, REMOTE, LAN, 9, MY_METRIC);
	if (event == SEND_REFRESH)
		hear_refresh(UP, 2, false, BETTER);
	else if (event < TIMER_EXPIRES)
		hear(LAN, 1, types[event], event < PRUNE_OF_ANOTHER ? ME : 9, event == GET_PRUNE ? 200 : 10);
	else
		run_for(event == TIMER_EXPIRES ? left(branch_on(LAN).prune_at) : 0);
}

static void figure_2(void **state)
{
	enum { NI = PRUNE_NO_INFO, PP = PRUNE_PENDING, P = PRUNE_PRUNED };
	/* The first Prune holds for 100 s, and the event comes a second after the state was reached. */
	static const struct { u8 from, event, to, says, seconds; } cells[] = {
		{ NI, GET_PRUNE, PP, NOTHING, 3 }, { PP, GET_PRUNE, PP, NOTHING, 2 },
		{ P, GET_PRUNE, P, NOTHING, 200 },
		{ P, GET_SHORT_PRUNE, P, NOTHING, 96 },
		{ NI, GET_JOIN, NI, NOTHING, 0 }, { PP, GET_JOIN, NI, NOTHING, 0 },
		{ P, GET_JOIN, NI, NOTHING, 0 },
		{ NI, GET_GRAFT, NI, GRAFT_ACK, 0 }, { PP, GET_GRAFT, NI, GRAFT_ACK, 0 },
		{ P, GET_GRAFT, NI, GRAFT_ACK, 0 },
		{ NI, PRUNE_OF_ANOTHER, NI, NOTHING, 0 }, { P, JOIN_OF_ANOTHER, P, NOTHING, 96 },
		{ P, GRAFT_OF_ANOTHER, P, NOTHING, 96 },
		{ PP, TIMER_EXPIRES, P, PRUNE, 97 }, { P, TIMER_EXPIRES, NI, NOTHING, 0 },
		{ NI, BECOMES_RPF, NI, NOTHING, 0 }, { PP, BECOMES_RPF, NI, NOTHING, 0 },
		{ P, BECOMES_RPF, NI, NOTHING, 0 },
		{ NI, SEND_REFRESH, NI, NOTHING, 0 }, { PP, SEND_REFRESH, PP, NOTHING, 2 },
		{ P, SEND_REFRESH, P, NOTHING, 100 },
	};

	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			union pim_addr named;

			start(addr_len, "");
			named = world_speaker(&f.world, LAN, cell->says == PRUNE ? ME : 1);
			data_on(UP);
			if (cell->from != NI)
				hear(LAN, 1, PRUNE, ME, 100);
			run_for(SECONDS(1) + (cell->from == P) * PENDING_TIME);
			check_row(cell, cells, branch_on(LAN).state == cell->from);
			forget_said();
			downstream_event(cell->event);
			check_row(cell, cells, branch_on(LAN).state == cell->to);
			check_row(cell, cells, left(branch_on(LAN).prune_at) == SECONDS(cell->seconds));
			check_row(cell, cells,
				  forwards_on(LAN) == (cell->to != P && cell->event != BECOMES_RPF));
			check_row(cell, cells, said_on(LAN, PRUNE) + said_on(LAN, GRAFT_ACK) == !!cell->says);
			check_row(cell, cells, !cell->says ||
				  addr_equal(&last_on(LAN, cell->says)->router, &named));
			check_row(cell, cells, cell->event != SEND_REFRESH ||
					       !!(last_on(LAN,
							  REFRESH)->flags & PACKPIM_FLAG_PRUNED) == (cell->to == P));
			fixture_end();
		}
	}
}

static void figure_3(void **state)
{
	for_each_family(addr_len) {
		union pim_addr own;

		start(addr_len, "");
		own = world_host(&f.world, STUB, ME);
		f.source = world_host(&f.world, STUB, SOURCE_HOST);
		for (size_t round = 1; round <= 6; round++) {
			data_on(STUB);
			run_for(SECONDS(60) - 1);
			assert_int_equal(said_on(LAN, REFRESH), round - 1);
			run_for(1);
			assert_int_equal(said_on(LAN, REFRESH), round);
			assert_int_equal(!!(last_on(LAN, REFRESH)->flags & PACKPIM_FLAG_PRUNE_NOW),
					 round % 3 == 0);
		}
		assert_int_equal(last_on(OTHER, REFRESH)->refresh_ttl, WORLD_TTL);
		assert_int_equal(last_on(OTHER, REFRESH)->refresh_interval, 60);
		assert_true(addr_equal(&last_on(OTHER, REFRESH)->router, &own));

		/* SourceLifetime ends 150 s from now. */
		run_for(SECONDS(1000));
		assert_int_equal(said_on(LAN, REFRESH), 8);
		assert_null(flow_on(TREE_SOURCE));

		data_on(STUB);
		node_set_route(f.node, STUB, UP, 2, MY_METRIC);
		run_for(SECONDS(200));
		assert_int_equal(said_on(LAN, REFRESH), 8);
		fixture_end();
	}
}

enum assert_cause {
	DUPLICATE, INFERIOR_OF_WINNER, INFERIOR, PREFERRED, INFERIOR_REFRESH_OF_WINNER, INFERIOR_REFRESH,
	PREFERRED_REFRESH, OWN_REFRESH, ASSERT_EXPIRES, CANNOT_ASSERT, WINNER_LEAVES, ASKED_TO_PRUNE,
	ASKED_TO_JOIN,
	ASKED_TO_GRAFT, ASKED_BY_WINNER,
};

/* The winner is neighbour 9, and the other one speaks unless the event names the winner. */
static void assert_cause(enum assert_cause cause)
{
	static const u8 requests[] = { PRUNE, JOIN, GRAFT, GRAFT };

	switch (cause) {
	case DUPLICATE:
		return duplicate_on(LAN, WORLD_TTL - 2);
	case INFERIOR_OF_WINNER ... PREFERRED:
		return hear_assert(LAN, cause == INFERIOR_OF_WINNER ? 9 : 1, false, true,
				   cause == PREFERRED ? 1 : WORSE);
	case INFERIOR_REFRESH_OF_WINNER ... PREFERRED_REFRESH:
		return hear_refresh_of(LAN, cause == INFERIOR_REFRESH_OF_WINNER ? 9 : 1, false,
				       cause == PREFERRED_REFRESH ? 1 : WORSE, WORLD_TTL - 2, 20);
	case OWN_REFRESH:
		return hear_refresh(UP, 2, false, BETTER);
	case ASSERT_EXPIRES:
		return run_for(left(port_on(TREE_SOURCE, LAN).assert_at) + 10);
	case CANNOT_ASSERT:
		node_set_route(f.node, REMOTE, LAN, 1, MY_METRIC);
		return run_for(10);
	case WINNER_LEAVES:
		return hear_hello(LAN, 9, 0, 1);
	case ASKED_TO_PRUNE ... ASKED_BY_WINNER:
		return hear(LAN, cause == ASKED_BY_WINNER ? 9 : 1, requests[cause - ASKED_TO_PRUNE], ME, 210);
	}
}

static void figure_4(void **state)
{
	enum { NI = ASSERT_NO_INFO, W = ASSERT_WINNER, L = ASSERT_LOSER };
	/* @prune is the holdtime of the one that goes to the winner. */
	static const struct { u8 from, cause, to; u32 asserts; u16 prune; } cells[] = {
		{ NI, DUPLICATE, W, MY_METRIC, 0 }, { W, DUPLICATE, W, MY_METRIC, 0 },
		{ L, DUPLICATE, L, 0, 0 },
		{ L, INFERIOR_OF_WINNER, NI, 0, 0 }, { L, INFERIOR_REFRESH_OF_WINNER, NI, 0, 0 },
		{ NI, INFERIOR, W, MY_METRIC, 0 }, { W, INFERIOR, W, MY_METRIC, 0 }, { L, INFERIOR, L, 0, 0 },
		{ NI, INFERIOR_REFRESH, W, MY_METRIC, 0 }, { W, INFERIOR_REFRESH, W, MY_METRIC, 0 },
		{ L, INFERIOR_REFRESH, L, 0, 0 },
		{ NI, PREFERRED, L, 0, 180 }, { W, PREFERRED, L, 0, 180 }, { L, PREFERRED, L, 0, 180 },
		{ NI, PREFERRED_REFRESH, L, 0, 60 }, { W, PREFERRED_REFRESH, L, 0, 60 },
		{ L, PREFERRED_REFRESH, L, 0, 60 },
		{ W, OWN_REFRESH, W, 0, 0 }, { L, OWN_REFRESH, L, 0, 0 },
		{ NI, CANNOT_ASSERT, NI, 0, 0 }, { W, CANNOT_ASSERT, NI, CANCELS, 0 },
		{ L, WINNER_LEAVES, NI, 0, 0 },
		{ NI, ASKED_TO_PRUNE, NI, 0, 0 }, { W, ASKED_TO_GRAFT, W, 0, 0 },
		{ L, ASKED_TO_PRUNE, L, MY_METRIC, 0 },
		{ L, ASKED_TO_JOIN, L, MY_METRIC, 0 }, { L, ASKED_TO_GRAFT, L, MY_METRIC, 0 },
		/* These depart from the figure; see docs/dense.md. A loser has repeated its Prune twice. */
		{ NI, OWN_REFRESH, W, 0, 0 }, { W, ASSERT_EXPIRES, W, MY_METRIC, 0 },
		{ L, ASSERT_EXPIRES, NI, 0, 60 },
		{ L, CANNOT_ASSERT, L, 0, 0 }, { L, ASKED_BY_WINNER, NI, 0, 0 },
	};

	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			start(addr_len, "");
			data_on(UP);
			if (cell->from != NI)
				hear_assert(LAN, 9, false, true, cell->from == W ? WORSE : BETTER);
			check_row(cell, cells, port_on(TREE_SOURCE, LAN).assert_state == cell->from);
			forget_said();
			assert_cause(cell->cause);
			check_row(cell, cells, port_on(TREE_SOURCE, LAN).assert_state == cell->to);
			check_row(cell, cells,
				  forwards_on(LAN) == (cell->to != L && cell->cause != CANNOT_ASSERT));
			check_row(cell, cells, said_on(LAN, ASSERT) == !!cell->asserts);
			check_row(cell, cells, !cell->asserts || last_on(LAN, ASSERT)->metric == cell->asserts);
			check_row(cell, cells, !said_on(LAN, PRUNE) == !cell->prune);
			check_row(cell, cells, !cell->prune || last_on(LAN, PRUNE)->holdtime == cell->prune);
			check_row(cell, cells, cell->cause != OWN_REFRESH ||
				  said_on(LAN, REFRESH) == (cell->to == W));
			check_row(cell, cells, cell->cause != ASKED_TO_GRAFT || said_on(LAN, GRAFT_ACK) == 1);
			fixture_end();
		}
	}
}

static void a_loser_forgets_the_link_that_was_its_way_in(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		data_on(UP);
		hear_assert(UP, 3, false, true, BETTER);
		node_set_route(f.node, REMOTE, OTHER, 2, MY_METRIC);
		run_for(0);
		assert_int_equal(port_on(TREE_SOURCE, UP).assert_state, ASSERT_NO_INFO);
		assert_int_equal(said_on(OTHER, GRAFT), 1);
		/* Not until the two paths have been merged */
		assert_false(forwards_on(UP));
		run_for(GRAFT_RETRY_PERIOD);
		assert_true(forwards_on(UP));
		fixture_end();
	}
}

static void the_outgoing_list(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "interface l3 filter out deny");
		data_on(LAN);
		assert_int_equal(node_entry(f.node, &f.source, &f.group)->accepted, 0);
		data_on(UP);
		assert_int_equal(node_entry(f.node, &f.source, &f.group)->oifs, BIT(LAN + 1));
		hear_report(STUB, GMP_IS_EX, GMP_LATEST, "a");
		assert_false(forwards_on(STUB));
		hear_report(STUB, GMP_IS_IN, GMP_LATEST, "a");
		assert_true(forwards_on(STUB));

		/* Members count though another router is the DR, and has pruned. */
		hear_message(LAN, 9, &(struct pim_record){ .type = PACKPIM_EVENT_TYPE_HELLO }, 1);
		prune_all(210);
		assert_false(forwards_on(LAN) || vifs_has(f.router->dr_vifs, LAN + 1));
		hear_report(LAN, GMP_IS_EX, GMP_LATEST, "");
		assert_true(forwards_on(LAN));

		hear(OTHER, 2, JOIN, ME, 0);
		assert_false(forwards_on(OTHER));
		fixture_configure(CONFIG);
		assert_true(forwards_on(OTHER));
		node_set_route(f.node, REMOTE, -1, 0, 0);
		run_for(0);
		assert_int_equal(node_entry(f.node, &f.source, &f.group)->oifs, 0);
		fixture_end();
	}
}

static void a_router_without_a_route_prunes_its_only_neighbor(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		node_set_route(f.node, REMOTE, -1, 0, 0);
		data_on(OTHER);
		assert_int_equal(count_joins(OTHER, 2, TREE_SOURCE, false), 1);
		node_set_route(f.node, REMOTE, OTHER, 2, MY_METRIC);
		run_for(0);
		assert_int_equal(said_on(OTHER, GRAFT), 1);
		fixture_end();
	}
}

static void a_prune_that_overtakes_the_first_packet_is_overridden(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		hear(LAN, 1, PRUNE, 9, 210);
		assert_null(flow_on(TREE_SOURCE));
		hear(UP, 3, PRUNE, 2, 210);
		data_on(UP);
		assert_int_equal(said_on(UP, GRAFT), 1);
		fixture_end();
	}
}

static void which_state_refresh_is_passed_on(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "interface l3 ttl-threshold 9");
		hear_refresh(UP, 2, false, BETTER);
		assert_int_equal(last_on(LAN, REFRESH)->refresh_ttl, WORLD_TTL - 1);
		assert_int_equal(last_on(LAN, REFRESH)->metric, MY_METRIC);
		assert_int_equal(count_said(REFRESH), 2);

		/* Too soon, not from RPF'(S), and not from the RPF interface */
		hear_refresh(UP, 2, false, BETTER);
		assert_int_equal(counted("drop-state-refresh-rate"), 1);
		run_for(SECONDS(1));
		hear_refresh(UP, 3, false, WORSE);
		hear_refresh(OTHER, 2, false, WORSE);
		assert_int_equal(count_said(REFRESH), 2);

		hear_refresh_of(UP, 2, false, BETTER, 9, 60);
		assert_int_equal(said_on(LAN, REFRESH), 2);
		assert_int_equal(said_on(OTHER, REFRESH), 1);
		run_for(SECONDS(1));
		hear_refresh_of(UP, 2, false, BETTER, 1, 60);
		assert_int_equal(count_said(REFRESH), 3);
		fixture_end();
	}
}

static void a_prune_lasts_while_all_understand_state_refresh(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		hear_hello(LAN, 9, HOLD_FOREVER, hello_mark(1));
		data_on(UP);
		prune_all(210);
		for (int round = 0; round < 20; round++) {
			run_for(SECONDS(60));
			hear_refresh(UP, 2, false, BETTER);
			assert_false(forwards_on(OTHER));
			assert_int_equal(forwards_on(LAN), round >= 3);
		}
		run_for(SECONDS(600));
		assert_null(flow_on(TREE_SOURCE));
		fixture_end();
	}
}

static void a_prune_is_renewed_where_state_refresh_does_not_prolong_it(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		hear_hello(UP, 3, HOLD_FOREVER, hello_mark(1));
		data_on(UP);
		prune_all(HOLD_FOREVER);
		for (int round = 0; round < 10; round++) {
			run_for(SECONDS(60));
			assert_in_range(f.world.now - last_said(PRUNE)->when, 0, SECONDS(180));
			hear_refresh(UP, 2, true, BETTER);
		}
		assert_int_equal(said_on(UP, PRUNE), 10);
		data_on(UP);
		assert_int_equal(said_on(UP, PRUNE), 11);
		fixture_end();
	}
}

static void a_new_neighbor_learns_of_a_pruned_source(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		data_on(UP);
		prune_all(HOLD_FOREVER);
		/* There has been no State Refresh to repeat. */
		hear_capable(OTHER, 2, 0x1000);
		assert_true(forwards_on(OTHER));

		hear_refresh(UP, 2, false, BETTER);
		forget_said();
		hear_capable(LAN, 7, 1);
		assert_true(last_on(LAN, REFRESH)->flags & PACKPIM_FLAG_PRUNED);
		assert_int_equal(f.world.said.items[0].record.type,
				 PACKPIM_EVENT_TYPE_HELLO_ADDRESS - (addr_len == 4));
		assert_false(forwards_on(LAN));
		hear_hello(LAN, 8, HOLD_FOREVER, 1);
		assert_true(forwards_on(LAN));
		fixture_end();
	}
}

static void a_restarted_upstream_is_pruned_again(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		data_on(UP);
		prune_all(HOLD_FOREVER);
		hear_capable(UP, 2, 0x1000);
		data_on(UP);
		assert_int_equal(said_on(UP, PRUNE), 2);
		fixture_end();
	}
}

static void a_loser_prunes_until_it_is_overridden(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		data_on(UP);
		for (int round = 0; round < 5; round++) {
			hear_refresh(LAN, 9, false, BETTER);
			if (round == 2)
				hear(LAN, 1, JOIN, 9, 0);
			run_for(SECONDS(60));
		}
		assert_int_equal(count_joins(LAN, 9, TREE_SOURCE, false), 3);
		hear_hello(LAN, 1, 0, 1);
		assert_int_equal(count_joins(LAN, 9, TREE_SOURCE, false), 4);

		hear_report(LAN, GMP_IS_EX, GMP_LATEST, "");
		run_for(SECONDS(100));
		assert_int_equal(count_joins(LAN, 9, TREE_SOURCE, false), 4);
		hear_report(LAN, GMP_TO_IN, GMP_LATEST, "");
		run_for(SECONDS(3));
		assert_int_equal(count_joins(LAN, 9, TREE_SOURCE, false), 5);
		fixture_end();
	}
}

static void a_restart_keeps_prunes_and_the_originator(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		f.source = world_host(&f.world, STUB, SOURCE_HOST);
		data_on(STUB);
		prune_all(210);
		hear(UP, 2, PRUNE, ME, 210);
		for (int round = 0; round < 30; round++) {
			run_for(round ? SECONDS(19) : 0);
			restart(CONFIG);
			assert_int_equal(forwards_on(UP), !round);
			assert_false(forwards_on(LAN) || forwards_on(OTHER));
			data_on(STUB);
		}
		assert_int_equal(f.world.cold_starts, 0);

		restart("pfm");
		assert_false(flow_on(TREE_SOURCE)->has_mode_state);
		fixture_end();
	}
}

static void a_cold_start_prunes_nothing_that_it_has_inherited(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		data_on(UP);
		((u8 *)f.node->kept_state.base)[140] ^= 1;
		restart(CONFIG);
		assert_int_equal(f.world.cold_starts, 1);
		hear_capable(UP, 2, 1);
		data_on(UP);
		assert_true(forwards_on(LAN));
		assert_int_equal(count_said(PRUNE), 0);
		run_for(SECONDS(91));
		assert_int_equal(count_joins(UP, 2, TREE_SOURCE, false), 1);
		fixture_end();
	}
}

static void a_reload_changes_the_mode_of_a_running_flow(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		hear_report(STUB, GMP_IS_IN, GMP_LATEST, "a");
		data_on(UP);
		forget_said();
		fixture_configure("");
		run_for(0);
		assert_true(forwards_on(STUB) && !forwards_on(LAN));
		assert_int_equal(count_joins(UP, 2, TREE_SOURCE, true), 1);
		assert_false(last_on(LAN, PACKPIM_EVENT_TYPE_HELLO)->flags & PACKPIM_FLAG_CAN_REFRESH);

		fixture_configure(CONFIG);
		run_for(SECONDS(5));
		assert_true(forwards_on(STUB) && forwards_on(LAN));
		assert_true(last_on(LAN, PACKPIM_EVENT_TYPE_HELLO)->flags & PACKPIM_FLAG_CAN_REFRESH);
		forget_said();
		run_for(SECONDS(130));
		assert_int_equal(count_said(JOIN) + count_said(PRUNE), 0);
		fixture_end();
	}
}

static void the_longest_prefix_decides_the_mode(void **state)
{
	static const struct { const char *config; enum group_mode mode; } cases[] = {
		{ "dense", GROUP_DENSE }, { "dense\npfm", GROUP_PFM }, { "dense\nrp 10.0.0.1", GROUP_RP },
		{ "dense 239.0.0.0/8\npfm\nrp 10.0.0.1", GROUP_DENSE }, { "dense ff0e::/16", GROUP_UNMAPPED },
		{ "dense 239.0.0.0/8\nrp 10.0.0.1 239.0.0.0/8", GROUP_RP },
		{ "dense\nssm-range 239.0.0.0/8", GROUP_SSM },
	};

	start(4, "");
	for_each_case(it, cases) {
		fixture_configure(it->config);
		check_row(it, cases, group_mode(f.router, &f.group, NULL) == it->mode);
	}
	fixture_end();
}

static void what_is_refused_changes_nothing(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "max-routes 2\ninterface l3 filter both deny");
		hear(LAN, 7, GRAFT, ME, 0);
		assert_int_equal(counted("drop-not-neighbor"), 1);
		hear_refresh(OTHER, 2, false, BETTER);
		hear(OTHER, 2, PRUNE, ME, 210);
		assert_int_equal(counted("drop-boundary"), 2);
		hear_join(LAN, 1, ME, TREE_SHARED, true, 210);
		assert_int_equal(counted("drop-wrong-rp"), 1);
		f.group = world_group(&f.world, true, 1);
		hear(LAN, 1, GRAFT, ME, 0);
		hear_refresh(UP, 2, false, BETTER);
		assert_int_equal(counted("drop-not-dense"), 2);
		assert_int_equal(flows_count(f.router) + count_said(GRAFT_ACK), 0);

		for (int group = 1; group < 5; group++) {
			f.group = world_group(&f.world, false, group);
			hear(LAN, 1, PRUNE, ME, HOLD_FOREVER);
			hear_refresh(UP, 2, false, BETTER);
			hear(LAN, 1, GRAFT, ME, 0);
			data_on(UP);
		}
		assert_int_equal(flows_count(f.router), 2);
		assert_int_equal(count_said(GRAFT_ACK), 2);
		assert_int_equal(counted("limit-routes"), 2 + 2 * 4);
		fixture_end();
	}
}

static void grafts_share_messages_and_asserts_do_not(void **state)
{
	for_each_family(addr_len) {
		unsigned int messages;

		start(addr_len, "");
		for (int i = 0; i < 60; i++) {
			f.group = world_group(&f.world, i % 2, i);
			hear_join(LAN, 1, ME, TREE_SOURCE, true, 210);
			data_on(UP);
			duplicate_on(LAN, WORLD_TTL - 2);
		}
		forget_said();
		messages = f.world.messages;
		node_set_route(f.node, REMOTE, UP, 3, WORSE);
		run_for(100);
		assert_int_equal(count_said(GRAFT), 30);
		assert_int_equal(last_said(GRAFT)->ttl, 1);
		assert_int_equal(last_said(GRAFT)->record.holdtime, 0);
		assert_memory_equal(&last_said(GRAFT)->destination, &last_said(GRAFT)->record.router, 16);
		assert_int_equal(said_on(LAN, ASSERT), 60);
		array_for_each(said, &f.world.said) {
			if (said->record.type == ASSERT)
				assert_int_equal(said->record.format == PACKPIM_FORMAT_CLASSIC,
						 group_mode(f.router, &said->record.group,
							    NULL) == GROUP_DENSE);
		}
		assert_in_range(f.world.messages - messages, 34, 40);
		fixture_end();
	}
}

/* Drawn from the figures of section 4.7 */
static void messages_on_the_wire(void **state)
{
	u8 refresh[] = {
		0x29, 0, 0, 0, 1, 0, 0, 32, 239, 0, 0, 1, 1, 0, 10, 0, 9, 200, 1, 0, 10, 0, 9, 1,
		0x80, 0, 0, 1, 0, 0, 0, 5, 24, 17, 0xdf, 30,
	};
	u8 graft[] = {
		0x26, 0, 0, 0, 1, 0, 10, 0, LAN, ME, 0, 1, 0, 0, 1, 0, 0, 32, 239, 0, 0, 1, 0, 1, 0, 0,
		1, 0, 0, 32, 10, 0, 9, 200,
	};
	union pim_addr own;

	start(4, "");
	own = world_host(&f.world, LAN, ME);
	assert_int_equal(hear_bytes(UP, 2, &f.group, refresh, sizeof(refresh)),
			 PACKPIM_A_COUNTER_BAD_DESTINATION);
	for (size_t len = WIRE_HEADER_LEN; len < sizeof(graft); len++) {
		assert_int_equal(hear_bytes(UP, 2, NULL, refresh, len), PACKPIM_A_COUNTER_BAD_LENGTH);
		assert_int_equal(hear_bytes(LAN, 1, &own, graft, len), PACKPIM_A_COUNTER_BAD_LENGTH);
	}
	assert_null(flow_on(TREE_SOURCE));

	assert_int_equal(hear_bytes(UP, 2, NULL, refresh, sizeof(refresh)), 0);
	assert_int_equal(port_on(TREE_SOURCE, UP).winner_preference, 1);
	assert_int_equal(port_on(TREE_SOURCE, UP).winner_metric, 5);
	assert_int_equal(last_on(LAN, REFRESH)->refresh_ttl, 16);
	assert_int_equal(last_on(LAN, REFRESH)->refresh_interval, 30);
	assert_true(last_on(LAN, REFRESH)->flags & PACKPIM_FLAG_PRUNE_NOW);
	assert_int_equal(hear_bytes(LAN, 1, &own, graft, sizeof(graft)), 0);
	assert_int_equal(said_on(LAN, GRAFT_ACK), 1);

	/* No interval, and a source among the pruned */
	refresh[sizeof(refresh) - 1] = 0;
	graft[23] = 0;
	graft[25] = 1;
	hear_bytes(UP, 2, NULL, refresh, sizeof(refresh));
	hear_bytes(LAN, 1, &own, graft, sizeof(graft));
	assert_int_equal(counted("state-refresh-rx") + counted("grafts-rx") + counted("dense-prunes-rx"), 2);
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(figure_1), TEST(figure_2), TEST(figure_3), TEST(figure_4),
		TEST(a_loser_forgets_the_link_that_was_its_way_in), TEST(the_outgoing_list),
		TEST(a_router_without_a_route_prunes_its_only_neighbor), TEST(which_state_refresh_is_passed_on),
		TEST(a_prune_lasts_while_all_understand_state_refresh),
		TEST(a_new_neighbor_learns_of_a_pruned_source),
		TEST(a_prune_is_renewed_where_state_refresh_does_not_prolong_it),
		TEST(a_prune_that_overtakes_the_first_packet_is_overridden),
		TEST(a_restarted_upstream_is_pruned_again), TEST(a_loser_prunes_until_it_is_overridden),
		TEST(a_restart_keeps_prunes_and_the_originator),
		TEST(a_cold_start_prunes_nothing_that_it_has_inherited),
		TEST(a_reload_changes_the_mode_of_a_running_flow), TEST(the_longest_prefix_decides_the_mode),
		TEST(what_is_refused_changes_nothing), TEST(grafts_share_messages_and_asserts_do_not),
		TEST(messages_on_the_wire),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
