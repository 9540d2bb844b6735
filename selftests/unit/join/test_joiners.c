// SPDX-License-Identifier: GPL-2.0
/* Joins are known by neighbour: they end with it, and with nobody else's Prune. */
#include "selftests/world/check.h"

#define for_each_tree(tree) for (enum tree tree = TREE_SHARED; tree <= TREE_SOURCE; tree++)

static void join(int link, int host, enum tree tree, u16 holdtime)
{
	hear_join(link, host, ME, tree, true, holdtime);
	data_on(UP);
	assert_true(forwards_on(link));
}

static bool forwards_after(int link, msec_t time)
{
	run_for(time);
	return forwards_on(link);
}

/* Of a neighbour with a holdtime of 1 s, by which its Joins outlast it */
#define HELLO_PERIOD 285

static void fall_silent(int link, int host)
{
	hear_hello(link, host, 1, 1);
	run_for(SECONDS(1));
}

static void a_prune_ends_only_its_sender_s_join(void **state)
{
	for_each_family(addr_len) {
		for_each_tree(tree) {
			fixture_start(addr_len, false, "");
			for (int host = 10; host < 20; host++) {
				hear_hello(LAN, host, HOLD_FOREVER, 1);
				join(LAN, host, tree, 210);
			}
			hear_join(LAN, 1, ME, tree, false, 210);
			for (int host = 10; host < 20; host++) {
				assert_true(forwards_after(LAN, SECONDS(5)));
				hear_join(LAN, host, ME, tree, false, 210);
			}
			assert_true(forwards_after(LAN, 2900));
			assert_false(forwards_after(LAN, 100));
			fixture_end();
		}
	}
}

static void each_join_has_its_own_holdtime(void **state)
{
	for (int late = 0; late < 2; late++) {
		fixture_start(4, true, "");
		join(LAN, 1, TREE_SOURCE, 20);
		join(LAN, 9, TREE_SOURCE, HOLD_FOREVER);
		run_for(SECONDS(late ? 19 : 5));
		hear_join(LAN, 9, ME, TREE_SOURCE, false, 210);
		assert_true(forwards_after(LAN, late ? 2900 : 14900));
		assert_false(forwards_after(LAN, 100));
		fixture_end();
	}
}

static void joins_end_with_the_only_neighbour(void **state)
{
	for_each_family(addr_len) {
		for_each_tree(tree) {
			for (int goodbye = 0; goodbye < 2; goodbye++) {
				fixture_start(addr_len, false, "");
				join(OTHER, 2, tree, HOLD_FOREVER);
				if (goodbye)
					hear_hello(OTHER, 2, 0, 1);
				else
					fall_silent(OTHER, 2);
				assert_true(forwards_after(OTHER, goodbye ? 499 : HELLO_PERIOD - 1));
				assert_false(forwards_after(OTHER, 1));
				assert_int_equal(count_joins(UP, 2, tree, false), 1);
				run_for(SECONDS(500));
				assert_int_equal(flows_count(f.router), 0);
				fixture_end();
			}
		}
	}
}

static void those_who_may_have_suppressed_their_joins_are_asked(void **state)
{
	for_each_tree(tree) {
		for (int wanted = 0; wanted < 2; wanted++) {
			fixture_start(4, false, "");
			join(LAN, 1, tree, 210);
			fall_silent(LAN, 1);
			assert_int_equal(count_joins(LAN, ME, tree, false), 1);
			assert_true(forwards_after(LAN, HELLO_PERIOD + 2900));
			if (wanted)
				hear_join(LAN, 9, ME, tree, true, 210);
			assert_int_equal(forwards_after(LAN, 100), wanted);
			assert_int_equal(count_joins(LAN, ME, tree, false), 2 - wanted);
			fixture_end();
		}
	}
}

static void another_s_join_outlasts_a_neighbour(void **state)
{
	fixture_start(16, true, "");
	join(LAN, 1, TREE_SOURCE, 210);
	join(LAN, 9, TREE_SOURCE, 210);
	fall_silent(LAN, 1);
	assert_true(forwards_after(LAN, SECONDS(100)));
	hear_join(LAN, 9, ME, TREE_SOURCE, false, 210);
	assert_false(forwards_on(LAN));
	fixture_end();
}

static bool is_blamed(enum tree tree)
{
	return join_lost_neighbor(f.router, port_find(flow_on(tree), OTHER + 1));
}

static void a_neighbour_that_never_knew_gets_its_joins_back(void **state)
{
	for_each_tree(tree) {
		for (u32 generation = 1; generation <= 2; generation++) {
			fixture_start(4, false, "");
			join(OTHER, 2, tree, 100);
			for (int round = 0; round < 3; round++) {
				hear_hello(OTHER, 2, 1, round ? generation : 1);
				assert_false(forwards_after(OTHER, SECONDS(10)));
				assert_true(is_blamed(tree));
				hear_hello(OTHER, 2, HOLD_FOREVER, generation);
				assert_false(is_blamed(tree));
				assert_int_equal(forwards_on(OTHER), generation == 1);
			}
			assert_false(forwards_after(OTHER, SECONDS(70)));
			fixture_end();
		}
	}
}

static void a_neighbour_that_restarts_keeps_its_joins(void **state)
{
	fixture_start(4, true, "");
	join(OTHER, 2, TREE_SOURCE, 210);
	hear_hello(OTHER, 2, HOLD_FOREVER, 2);
	assert_true(forwards_after(OTHER, SECONDS(100)));
	fixture_end();
}

static void a_neighbour_with_a_new_address_is_asked(void **state)
{
	fixture_start(4, true, "");
	join(OTHER, 2, TREE_SOURCE, 210);
	hear_hello(OTHER, 2, 0, 1);
	hear_hello(OTHER, 3, HOLD_FOREVER, 2);
	assert_true(forwards_after(OTHER, 2900));
	assert_int_equal(count_joins(OTHER, ME, TREE_SOURCE, false), 1);
	fixture_end();
}

static void after_our_restart_a_prune_is_echoed_at_once(void **state)
{
	fixture_start(4, true, "");
	join(LAN, 1, TREE_SOURCE, 210);
	join(LAN, 9, TREE_SOURCE, 210);
	node_kill_agent(f.node);
	node_start(f.node, "");
	f.router = f.node->router;
	join(LAN, 1, TREE_SOURCE, 210);
	hear_join(LAN, 1, ME, TREE_SOURCE, false, 210);
	assert_true(forwards_after(LAN, 100));
	assert_int_equal(count_joins(LAN, ME, TREE_SOURCE, false), 1);
	fixture_end();
}

static void join_group_without_source(int host)
{
	struct pim_record records[] = {
		join_record(LAN, ME, TREE_SHARED, true, 210), join_record(LAN, ME, TREE_RPT, false, 210),
	};

	hear_message(LAN, host, records, ARRAY_SIZE(records));
}

static void a_source_leaves_the_shared_tree_when_all_have_pruned_it(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, "");
		join(LAN, 9, TREE_SHARED, 210);
		join_group_without_source(1);
		assert_true(forwards_after(LAN, SECONDS(10)));
		hear_join(LAN, 9, ME, TREE_RPT, false, 210);
		assert_false(forwards_after(LAN, SECONDS(3)));
		join_group_without_source(1);
		join_group_without_source(9);
		assert_false(forwards_on(LAN));
		join(LAN, 9, TREE_SHARED, 210);
		join_group_without_source(1);
		assert_true(forwards_after(LAN, SECONDS(10)));
		run_for(SECONDS(500));
		assert_int_equal(flows_count(f.router), 0);
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(a_prune_ends_only_its_sender_s_join),
		TEST(each_join_has_its_own_holdtime),
		TEST(joins_end_with_the_only_neighbour),
		TEST(those_who_may_have_suppressed_their_joins_are_asked),
		TEST(another_s_join_outlasts_a_neighbour),
		TEST(a_neighbour_that_never_knew_gets_its_joins_back),
		TEST(a_neighbour_that_restarts_keeps_its_joins),
		TEST(a_neighbour_with_a_new_address_is_asked),
		TEST(after_our_restart_a_prune_is_echoed_at_once),
		TEST(a_source_leaves_the_shared_tree_when_all_have_pruned_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
