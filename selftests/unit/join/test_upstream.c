// SPDX-License-Identifier: GPL-2.0
/* Every cell of RFC 7761 figures 5, 6 and 7, and the SPT bit. */
#include "selftests/world/check.h"

enum stimulus {
	NOTHING, UNWANTED, SEE_JOIN, SEE_SHORT_JOIN, SEE_PRUNE, SEE_RPT_PRUNE, SEE_STAR_PRUNE,
	SEE_PRUNE_TO_OTHER, ASSERT_WON, NEW_ROUTE, NEW_GENERATION,
};

/* Ten seconds after joining. The next Join goes to @link and @target within the bounds. */
static const struct cell {
	enum stimulus stimulus;
	bool source_tree_only;
	int link, target;
	msec_t earliest, latest;
	bool prunes;
} cells[] = {
	{ NOTHING,		false, UP,    2, 49000, 50000, false },
	{ UNWANTED,		false, UP,    0, 0,	0,     true },
	{ SEE_JOIN,		false, UP,    2, 66000, 84000, false },
	{ SEE_SHORT_JOIN,	false, UP,    2, 55000, 55000, false },
	{ SEE_PRUNE,		false, UP,    2, 0,	2500,  false },
	{ SEE_RPT_PRUNE,	true,  UP,    2, 0,	2500,  false },
	{ SEE_STAR_PRUNE,	true,  UP,    2, 0,	2500,  false },
	{ SEE_PRUNE_TO_OTHER,	false, UP,    2, 49000, 50000, false },
	{ ASSERT_WON,		false, UP,    3, 0,	2500,  false },
	{ NEW_ROUTE,		false, OTHER, 2, 0,	0,     true },
	{ NEW_GENERATION,	false, UP,    2, 0,	2500,  false },
};

static void apply(enum tree tree, enum stimulus stimulus)
{
	if (stimulus == UNWANTED)
		hear_join(OTHER, 2, ME, tree, false, 0);
	if (stimulus >= SEE_JOIN && stimulus <= SEE_STAR_PRUNE)
		hear_join(UP, 3, 2, stimulus == SEE_RPT_PRUNE ? TREE_RPT :
			  stimulus == SEE_STAR_PRUNE ? TREE_SHARED : tree,
			  stimulus <= SEE_SHORT_JOIN, stimulus == SEE_SHORT_JOIN ? 55 : 210);
	if (stimulus == SEE_PRUNE_TO_OTHER)
		hear_join(UP, 2, 3, tree, false, 210);
	if (stimulus == ASSERT_WON)
		hear_assert(UP, 3, tree == TREE_SHARED, tree == TREE_SOURCE, WORSE);
	if (stimulus == NEW_ROUTE)
		node_set_route(f.node, tree == TREE_SHARED ? WORLD_LINKS + RP_NODE : REMOTE, OTHER, 2, 1);
	if (stimulus == NEW_GENERATION)
		hear_hello(UP, 2, HOLD_FOREVER, 2);
}

static void check_cell(const struct cell *cell, unsigned int addr_len, enum tree tree)
{
	msec_t start;

	fixture_start(addr_len, false, "");
	hear_join(OTHER, 2, ME, tree, true, HOLD_FOREVER);
	check_row(cell, cells, count_joins(UP, 2, tree, true) == 1);
	check_row(cell, cells, last_said(PACKPIM_EVENT_TYPE_JOIN)->record.holdtime == 210);
	run_for(SECONDS(10));
	forget_said();
	start = f.world.now;
	apply(tree, cell->stimulus);

	run_for(cell->target ? cell->latest : SECONDS(200));
	check_row(cell, cells, count_said(PACKPIM_EVENT_TYPE_JOIN) == !!cell->target);
	check_row(cell, cells, count_joins(UP, 2, tree, false) == cell->prunes);
	if (cell->target) {
		check_row(cell, cells, count_joins(cell->link, cell->target, tree, true) == 1);
		check_row(cell, cells,
			  last_said(PACKPIM_EVENT_TYPE_JOIN)->when >= start + cell->earliest);
		run_for(SECONDS(60));
		check_row(cell, cells, count_joins(cell->link, cell->target, tree, true) == 2);
	}
	fixture_end();
}

static void every_cell_of_figures_5_and_6(void **state)
{
	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			check_cell(cell, addr_len, TREE_SOURCE);
			if (!cell->source_tree_only)
				check_cell(cell, addr_len, TREE_SHARED);
		}
	}
}

static void expect_rpt(enum upstream_rpt_state state, size_t joins, size_t prunes)
{
	assert_int_equal(flow_on(TREE_RPT)->join.rpt_state, state);
	assert_int_equal(count_joins(UP, 2, TREE_RPT, true), joins);
	assert_int_equal(count_joins(UP, 2, TREE_RPT, false), prunes);
	forget_said();
}

static void every_transition_of_figure_7(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, "");
		data_on(UP);
		expect_rpt(RPT_NOT_JOINED, 0, 0);
		hear_join(OTHER, 2, ME, TREE_SHARED, true, HOLD_FOREVER);
		expect_rpt(RPT_NOT_PRUNED, 0, 0);
		hear_join(OTHER, 2, ME, TREE_RPT, false, HOLD_FOREVER);
		expect_rpt(RPT_PRUNED, 0, 1);
		run_for(SECONDS(60));
		expect_rpt(RPT_PRUNED, 0, 1);
		hear_join(OTHER, 2, ME, TREE_RPT, true, 0);
		expect_rpt(RPT_NOT_PRUNED, 1, 0);
		hear_join(OTHER, 2, ME, TREE_SHARED, false, 0);
		expect_rpt(RPT_NOT_JOINED, 0, 0);

		/* Straight to Pruned: the one prune is that inside the Join(*,G). */
		hear_report(STUB, GMP_IS_EX, GMP_LATEST, "a");
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_JOIN)->message,
				 last_said(PACKPIM_EVENT_TYPE_PRUNE)->message);
		expect_rpt(RPT_PRUNED, 0, 1);
		hear_report(STUB, GMP_TO_IN, GMP_LATEST, "");
		run_for(SECONDS(2));
		expect_rpt(RPT_NOT_JOINED, 0, 0);
		fixture_end();
	}
}

static void overrides_in_not_pruned(void **state)
{
	fixture_start(4, false, "join-prune-interval 600");
	hear_join(OTHER, 2, ME, TREE_SHARED, true, HOLD_FOREVER);
	for (enum tree tree = TREE_SOURCE; tree <= TREE_RPT; tree++) {
		hear_join(UP, 3, 2, tree, false, 210);
		run_for(2500);
		assert_int_equal(count_joins(UP, 2, TREE_RPT, true), 1);
		assert_null(flow_on(TREE_RPT));
		forget_said();
	}

	data_on(UP);
	hear_join(UP, 3, 2, TREE_RPT, false, 210);
	hear_join(UP, 3, 2, TREE_RPT, true, 210);
	run_for(2500);
	expect_rpt(RPT_NOT_PRUNED, 0, 0);

	/* RPF'(S,G,rpt) leaves RPF'(*,G), and comes back. */
	hear_assert(UP, 3, false, true, BETTER);
	assert_true(upstream_rpt_prunes_with_join(flow_on(TREE_RPT)));
	hear_assert(UP, 3, true, true, CANCELS);
	run_for(2500);
	expect_rpt(RPT_NOT_PRUNED, 1, 0);
	fixture_end();
}

/* Returns the copies that the members get of one packet that comes on both links. */
static unsigned int copies_of_one_packet(int first, int second)
{
	f.world.copies[STUB] = 0;
	f.world.packets++;
	data_on(first);
	data_on(second);
	return f.world.copies[STUB];
}

static void the_shared_tree_is_pruned_once_the_source_tree_delivers(void **state)
{
	fixture_start(16, false, "");
	node_set_route(f.node, REMOTE, OTHER, 2, 1);
	hear_report(STUB, GMP_IS_EX, GMP_LATEST, "");
	data_on(UP);
	assert_int_equal(count_joins(OTHER, 2, TREE_SOURCE, true), 1);
	assert_int_equal(copies_of_one_packet(OTHER, UP), 1);
	assert_int_equal(node_entry(f.node, &f.source, &f.group)->iif, OTHER + 1);
	run_for(200);
	assert_int_equal(copies_of_one_packet(UP, OTHER), 1);
	expect_rpt(RPT_NOT_PRUNED, 0, 0);
	run_for(2);
	expect_rpt(RPT_PRUNED, 0, 1);
	run_for(101);
	assert_null(flow_on(TREE_SOURCE)->rule);
	fixture_end();
}

static void the_old_path_is_pruned_once_the_new_one_delivers_or_too_late(void **state)
{
	for (int delivers = 0; delivers < 2; delivers++) {
		fixture_start(4, true, "");
		hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
		data_on(UP);
		node_set_route(f.node, REMOTE, OTHER, 2, 1);
		run_for(SECONDS(1));
		assert_int_equal(count_joins(OTHER, 2, TREE_SOURCE, true), 1);
		assert_int_equal(copies_of_one_packet(UP, delivers ? OTHER : REMOTE), 1);
		run_for(delivers ? 201 : SECONDS(59) - 1);
		assert_int_equal(count_joins(UP, 2, TREE_SOURCE, false), 0);
		run_for(1);
		assert_int_equal(count_joins(UP, 2, TREE_SOURCE, false), 1);
		fixture_end();
	}
}

/* The module may have passed a packet from the other path, whose event is still to come. */
static void a_route_that_returns_at_once_is_still_merged(void **state)
{
	const struct entry *entry;

	fixture_start(4, true, "");
	hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
	data_on(UP);
	node_set_route(f.node, REMOTE, OTHER, 2, 1);
	run_for(10);
	entry = node_entry(f.node, &f.source, &f.group);
	assert_int_equal(entry->iif, OTHER + 1);

	node_set_route(f.node, REMOTE, UP, 2, 1);
	run_for(99);
	assert_int_equal(entry->iif, UP + 1);
	assert_int_equal(entry->rule.old_vif, OTHER + 1);
	assert_int_equal(entry->rule.new_vif, UP + 1);
	assert_true(entry->rule.old_closed);
	assert_int_equal(count_joins(OTHER, 2, TREE_SOURCE, false), 1);
	assert_int_equal(count_joins(UP, 2, TREE_SOURCE, false), 0);
	run_for(2);
	assert_null(flow_on(TREE_SOURCE)->rule);
	fixture_end();
}

static void the_keepalive_runs_from_the_last_packet(void **state)
{
	fixture_start(4, false, "");
	hear_join(OTHER, 2, ME, TREE_SHARED, true, HOLD_FOREVER);
	hear_join(OTHER, 2, ME, TREE_SOURCE, true, 10);
	data_on(UP);
	run_for(SECONDS(100));
	data_on(UP);
	run_for(SECONDS(210) - 1);
	assert_int_equal(count_joins(UP, 2, TREE_SOURCE, false), 0);
	run_for(1);
	assert_int_equal(count_joins(UP, 2, TREE_SOURCE, false), 1);
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(every_cell_of_figures_5_and_6),
		TEST(every_transition_of_figure_7),
		TEST(overrides_in_not_pruned),
		TEST(the_shared_tree_is_pruned_once_the_source_tree_delivers),
		TEST(the_old_path_is_pruned_once_the_new_one_delivers_or_too_late),
		TEST(a_route_that_returns_at_once_is_still_merged),
		TEST(the_keepalive_runs_from_the_last_packet),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
