// SPDX-License-Identifier: GPL-2.0
/* Every cell of RFC 7761 figures 2, 3 and 4. */
#include "selftests/world/check.h"

enum stimulus { JOIN, SHORT_JOIN, PRUNE, PRUNE_PENDING_TIMER, EXPIRY_TIMER };

static const struct cell {
	enum join_state from;
	enum stimulus stimulus;
	enum join_state to;
	int expires_in;			/* seconds */
	bool echo;
} cells[] = {
	{ JOIN_NO_INFO,		JOIN,			JOIN_JOINED,		100, false },
	{ JOIN_NO_INFO,		PRUNE,			JOIN_NO_INFO,		0, false },
	{ JOIN_JOINED,		JOIN,			JOIN_JOINED,		100, false },
	{ JOIN_JOINED,		SHORT_JOIN,		JOIN_JOINED,		9, false },
	{ JOIN_JOINED,		PRUNE,			JOIN_PRUNE_PENDING,	9, false },
	{ JOIN_JOINED,		EXPIRY_TIMER,		JOIN_NO_INFO,		0, false },
	{ JOIN_PRUNE_PENDING,	JOIN,			JOIN_JOINED,		100, false },
	{ JOIN_PRUNE_PENDING,	PRUNE,			JOIN_PRUNE_PENDING,	9, false },
	{ JOIN_PRUNE_PENDING,	PRUNE_PENDING_TIMER,	JOIN_NO_INFO,		0, true },
	{ JOIN_PRUNE_PENDING,	EXPIRY_TIMER,		JOIN_NO_INFO,		0, false },
};

static void check_cell(const struct cell *cell, unsigned int addr_len, enum tree tree)
{
	struct port port;

	fixture_start(addr_len, false, "");
	if (cell->from != JOIN_NO_INFO)
		hear_join(LAN, 1, ME, tree, true, cell->stimulus == EXPIRY_TIMER ? 2 : 10);
	if (cell->from == JOIN_PRUNE_PENDING)
		hear_join(LAN, 1, ME, tree, false, 0);
	run_for(SECONDS(1));
	if (cell->stimulus <= PRUNE)
		hear_join(LAN, cell->stimulus == PRUNE ? 1 : 9, ME, tree, cell->stimulus != PRUNE,
			  cell->stimulus == JOIN ? 100 : 1);
	else
		run_for(SECONDS(cell->stimulus == EXPIRY_TIMER ? 1 : 2));

	port = port_on(tree, LAN);
	check_row(cell, cells, port.join_state == cell->to);
	check_row(cell, cells, time_of(port.join_expires) ==
			       (cell->expires_in ? f.world.now + SECONDS(cell->expires_in) : 0));
	check_row(cell, cells, time_of(port.prune_at) == (cell->to != JOIN_PRUNE_PENDING ? 0 :
			       f.world.now + SECONDS(cell->from == cell->to ? 2 : 3)));
	check_row(cell, cells, count_joins(LAN, ME, tree, false) == cell->echo);
	data_on(UP);
	check_row(cell, cells, forwards_on(LAN) == (cell->to != JOIN_NO_INFO));
	fixture_end();
}

static void every_cell_of_figures_2_and_3(void **state)
{
	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			check_cell(cell, addr_len, TREE_SHARED);
			check_cell(cell, addr_len, TREE_SOURCE);
		}
	}
}

static void a_lone_neighbour_prunes_at_once(void **state)
{
	fixture_start(4, false, "");
	hear_join(OTHER, 2, ME, TREE_SHARED, true, 210);
	data_on(UP);
	hear_join(OTHER, 2, ME, TREE_RPT, false, 210);
	assert_false(forwards_on(OTHER));
	hear_join(OTHER, 2, ME, TREE_SHARED, false, 210);
	assert_int_equal(port_on(TREE_SHARED, OTHER).join_state, JOIN_NO_INFO);
	assert_int_equal(count_joins(OTHER, ME, TREE_SHARED, false), 0);
	fixture_end();
}

static void a_join_for_another_router_changes_nothing(void **state)
{
	fixture_start(16, true, "");
	hear_join(LAN, 1, 9, TREE_SOURCE, true, 210);
	assert_int_equal(flows_count(f.router), 0);
	fixture_end();
}

#define NI	RPT_NO_INFO
#define P	RPT_PRUNE
#define PP	RPT_PRUNE_PENDING
#define P_TMP	RPT_PRUNE_TMP
#define PP_TMP	RPT_PENDING_TMP

/* The transient states last while a message is being read, so it is fed entry by entry. */
static const struct rpt_cell {
	enum rpt_state from;
	enum rpt_event event;
	enum rpt_state to;
	int expires_in;
} rpt_cells[] = {
	{ NI,	  RPT_RECEIVE_STAR_JOIN,	NI,	0 },
	{ NI,	  RPT_RECEIVE_JOIN,		NI,	0 },
	{ NI,	  RPT_RECEIVE_PRUNE,		PP,	100 },
	{ NI,	  RPT_END_OF_MESSAGE,		NI,	0 },
	{ P,	  RPT_RECEIVE_STAR_JOIN,	P_TMP,	7 },
	{ P,	  RPT_RECEIVE_JOIN,		NI,	0 },
	{ P,	  RPT_RECEIVE_PRUNE,		P,	100 },
	{ P,	  RPT_END_OF_MESSAGE,		P,	7 },
	{ P,	  RPT_EXPIRY_TIMER_EXPIRES,	NI,	0 },
	{ PP,	  RPT_RECEIVE_STAR_JOIN,	PP_TMP,	10 },
	{ PP,	  RPT_RECEIVE_JOIN,		NI,	0 },
	{ PP,	  RPT_RECEIVE_PRUNE,		PP,	10 },
	{ PP,	  RPT_END_OF_MESSAGE,		PP,	10 },
	{ PP,	  RPT_PRUNE_PENDING_EXPIRES,	P,	7 },
	{ P_TMP,  RPT_RECEIVE_STAR_JOIN,	P_TMP,	7 },
	{ P_TMP,  RPT_RECEIVE_JOIN,		P_TMP,	7 },
	{ P_TMP,  RPT_RECEIVE_PRUNE,		P,	100 },
	{ P_TMP,  RPT_END_OF_MESSAGE,		NI,	0 },
	{ PP_TMP, RPT_RECEIVE_STAR_JOIN,	PP_TMP,	10 },
	{ PP_TMP, RPT_RECEIVE_JOIN,		PP_TMP,	10 },
	{ PP_TMP, RPT_RECEIVE_PRUNE,		PP,	100 },
	{ PP_TMP, RPT_END_OF_MESSAGE,		NI,	0 },
};

static void feed(enum rpt_event event)
{
	struct event entry = { .ifindex = LAN + 1, .sender = world_speaker(&f.world, LAN, 1) };

	if (event == RPT_PRUNE_PENDING_EXPIRES || event == RPT_EXPIRY_TIMER_EXPIRES) {
		run_for(SECONDS(event == RPT_PRUNE_PENDING_EXPIRES ? 3 : 7));
		return;
	}
	entry.record = join_record(LAN, ME, event == RPT_RECEIVE_STAR_JOIN ? TREE_SHARED :
				   event == RPT_END_OF_MESSAGE ? TREE_SOURCE : TREE_RPT,
				   event <= RPT_RECEIVE_JOIN, 100);
	entry.record.flags |= event == RPT_END_OF_MESSAGE ? PACKPIM_FLAG_LAST : 0;
	node_event(f.node, &entry);
	run_for(0);
}

static void every_cell_of_figure_4(void **state)
{
	for_each_family(addr_len) {
		for_each_case(cell, rpt_cells) {
			struct port port;

			fixture_start(addr_len, false, "");
			hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
			data_on(UP);
			if (cell->from != NI)
				hear_join(LAN, 1, ME, TREE_RPT, false, 10);
			if (cell->from == P || cell->from == P_TMP)
				feed(RPT_PRUNE_PENDING_EXPIRES);
			if (cell->from >= P_TMP)
				feed(RPT_RECEIVE_STAR_JOIN);
			check_row(cell, rpt_cells, port_on(TREE_RPT, LAN).rpt_state == cell->from);

			feed(cell->event);
			port = port_on(TREE_RPT, LAN);
			check_row(cell, rpt_cells, port.rpt_state == cell->to);
			check_row(cell, rpt_cells, time_of(port.rpt_expires) == (cell->expires_in ?
				  f.world.now + SECONDS(cell->expires_in) : 0));
			check_row(cell, rpt_cells,
				  forwards_on(LAN) == (cell->to != P && cell->to != P_TMP));
			fixture_end();
		}
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(every_cell_of_figures_2_and_3),
		TEST(a_lone_neighbour_prunes_at_once),
		TEST(a_join_for_another_router_changes_nothing),
		TEST(every_cell_of_figure_4),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
