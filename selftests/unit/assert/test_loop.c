// SPDX-License-Identifier: GPL-2.0
/* Winners whose data may come from the LAN that they have won, and trees that depend on one. */
#include "assert/internal.h"
#include "selftests/world/check.h"

static void forward(unsigned int addr_len, enum tree tree)
{
	fixture_start(addr_len, tree == TREE_SOURCE, "");
	hear_join(LAN, 1, ME, tree, true, HOLD_FOREVER);
	data_on(UP);
	run_for(SECONDS(1));
	forget_said();
}

static void seconds_of_data(int seconds, bool data)
{
	while (seconds--) {
		if (data)
			data_on(UP);
		run_for(SECONDS(1));
	}
}

static size_t count_cancels(void)
{
	size_t count = 0;

	array_for_each(said, &f.world.said)
		count += said->record.type == PACKPIM_EVENT_TYPE_ASSERT &&
			 said->record.metric == CANCELS;
	return count;
}

/* The metric of the one that has been sent, or zero */
static u32 probe_said(void)
{
	array_for_each(said, &f.world.said) {
		if (said->record.preference == PROBE_PREFERENCE && said->link == LAN)
			return said->record.metric;
	}
	return 0;
}

static const struct election_case {
	u8 rival_ttl;
	bool data_goes_on, yields;
} elections[] = {
	{ WORLD_TTL + 1,	false,	true },
	{ WORLD_TTL,	false,	true },
	{ WORLD_TTL + 1,	true,	false },
	{ WORLD_TTL - 1,	false,	false },
};

static void only_a_silent_winner_with_a_nearer_rival_yields(void **state)
{
	for_each_family(addr_len) {
		for (enum tree tree = TREE_SHARED; tree <= TREE_SOURCE; tree++) {
			for_each_case(row, elections) {
				forward(addr_len, tree);
				duplicate_on(LAN, row->rival_ttl);
				hear_assert(LAN, 9, tree == TREE_SHARED, true, WORSE);
				seconds_of_data(10, row->data_goes_on);
				check_row(row, elections, count_cancels() == row->yields);
				check_row(row, elections, counted("assert-wins-yielded") == row->yields);

				/* The worst of routes now beats it. */
				hear_assert(LAN, 1, tree == TREE_SHARED, true, CANCELS - 1);
				check_row(row, elections, forwards_on(LAN) == !row->yields);
				fixture_end();
			}
		}
	}
}

/* Against a rival that never wins, as one on the shared tree */
static void a_slow_source_comes_to_rest(void **state)
{
	forward(4, TREE_SOURCE);
	for (int i = 0; i < 10; i++) {
		data_on(UP);
		if (port_on(TREE_SOURCE, LAN).assert_state != ASSERT_WINNER)
			duplicate_on(LAN, WORLD_TTL + 1);
		run_for(SECONDS(10));
	}
	assert_int_equal(count_cancels(), 2);
	assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, ASSERT_WINNER);
	fixture_end();
}

/* The rival has the worse metric, and forwards whenever it has not lost. */
static void the_better_metric_wins_a_slow_source_from_farther_away(void **state)
{
	static const int gaps[] = { 1600, 2000, 5000, 20000, 60000 };

	for (int i = 0; i < 6; i++) {
		enum tree tree = i & 1 ? TREE_SOURCE : TREE_SHARED;

		for_each_case(gap, gaps) {
			forward(4, tree);
			for (int packet = 0; packet < 12; packet++) {
				data_on(UP);
				if (port_on(tree, LAN).assert_state != ASSERT_WINNER) {
					duplicate_on(LAN, WORLD_TTL + i / 2);
					hear_assert(LAN, 9, tree == TREE_SHARED, true, WORSE);
				}
				run_for(*gap);
			}
			check_row(gap, gaps, port_on(tree, LAN).assert_state == ASSERT_WINNER);
			check_row(gap, gaps, port_on(tree, LAN).winner_metric == MY_METRIC);
			check_row(gap, gaps, count_cancels() <= 3);
			fixture_end();
		}
	}
}

/* Lets the rival take the link, and the data go on. */
static void yield_to_a_rival(enum tree tree)
{
	forward(4, tree);
	duplicate_on(LAN, WORLD_TTL + 1);
	hear_assert(LAN, 9, tree == TREE_SHARED, true, WORSE);
	seconds_of_data(3, false);
	hear_assert(LAN, 9, tree == TREE_SHARED, true, WORSE);
	seconds_of_data(20, true);
}

static void who_has_ended_a_loop_stays_out(void **state)
{
	for (enum tree tree = TREE_SHARED; tree <= TREE_SOURCE; tree++) {
		yield_to_a_rival(tree);
		seconds_of_data(60, false);
		assert_int_equal(port_on(tree, LAN).assert_state, ASSERT_LOSER);
		fixture_end();
	}
}

static void another_make_gets_neither_cancel_nor_probe(void **state)
{
	for_each_family(addr_len) {
		forward(addr_len, TREE_SOURCE);
		hear_hello(LAN, 7, HOLD_FOREVER, 1);
		node_set_route(f.node, REMOTE, UP, 3, MY_METRIC);
		seconds_of_data(20, false);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
		fixture_end();

		forward(addr_len, TREE_SHARED);
		hear_hello(LAN, 7, HOLD_FOREVER, 1);
		duplicate_on(LAN, WORLD_TTL - 1);
		seconds_of_data(400, true);
		assert_true(!probe_said() && !count_cancels());
		fixture_end();
	}
}

static void lose_to_a_handicap(u32 handicap)
{
	hear_message(LAN, 9, &(struct pim_record){
		.type = PACKPIM_EVENT_TYPE_ASSERT, .source = f.source, .group = f.group,
		.preference = HANDICAP_PREFERENCE, .metric = handicap,
	}, 1);
	assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, ASSERT_LOSER);
}

static void who_has_yielded_first_is_tried_next(void **state)
{
	forward(4, TREE_SOURCE);
	duplicate_on(LAN, WORLD_TTL + 1);
	seconds_of_data(5, false);
	lose_to_a_handicap(MAX_HANDICAP - 1);
	hear_assert(LAN, 9, true, true, CANCELS);
	data_on(UP);
	duplicate_on(LAN, WORLD_TTL - 1);
	assert_int_equal(last_said(PACKPIM_EVENT_TYPE_ASSERT)->record.metric, MAX_HANDICAP - 1);
	fixture_end();
}

static void a_winner_yields_to_a_nearer_standby_that_keeps_stepping_in(void **state)
{
	for (int nearer = 0; nearer < 2; nearer++) {
		forward(4, TREE_SOURCE);
		for (int late = 0; late <= 3; late++) {
			assert_int_equal(count_cancels(), 0);
			duplicate_on(LAN, nearer ? WORLD_TTL + 1 : WORLD_TTL - 1);
			hear_assert(LAN, 9, true, true, CANCELS);
			seconds_of_data(10, true);
		}
		assert_int_equal(count_cancels(), nearer);
		fixture_end();
	}
}

static void a_standby_tells_a_farther_forwarder_that_it_has_stepped_in(void **state)
{
	for (int farther = 0; farther < 2; farther++) {
		fixture_start(4, true, "interface l1 standby");
		hear_join(LAN, 1, ME, TREE_SOURCE, true, HOLD_FOREVER);
		data_on(UP);
		hear_assert(LAN, 9, false, true, BETTER);
		seconds_of_data(5, true);
		assert_true(forwards_on(LAN));
		duplicate_on(LAN, WORLD_TTL - 1 - farther);
		run_for(SECONDS(1));
		assert_int_equal(count_cancels(), farther);
		fixture_end();
	}
}

/* Its own copy has come only after the entry, so that no report has told its TTL. */
static void a_group_s_winner_yields_though_it_knows_only_the_rival_s_ttl(void **state)
{
	fixture_start(4, false, "");
	hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
	data_on(LAN);
	node_entry(f.node, &f.source, &f.group)->accepted++;
	run_for(SECONDS(3));
	assert_int_equal(counted("assert-wins-yielded"), 1);
	fixture_end();
}

static void check_keeps_the_lan(enum tree tree)
{
	hear_assert(LAN, 9, tree == TREE_SHARED, true, WORSE);
	assert_int_equal(port_on(tree, LAN).assert_state, ASSERT_WINNER);
	assert_int_equal(last_said(PACKPIM_EVENT_TYPE_ASSERT)->record.metric, MY_METRIC);
}

static void win_against_an_equal(unsigned int addr_len, enum tree tree)
{
	forward(addr_len, tree);
	duplicate_on(LAN, WORLD_TTL - 1);
	check_keeps_the_lan(tree);
	seconds_of_data(2, true);
}

static void data_alone_never_unseats_a_winner(void **state)
{
	static const int gaps[] = { 100, 700, 2560, 10000 };

	for_each_family(addr_len) {
		for (int i = 0; i < 4; i++) {
			enum tree tree = i & 1 ? TREE_SOURCE : TREE_SHARED;

			for_each_case(gap, gaps) {
				win_against_an_equal(addr_len, tree);
				for (int packet = 0; packet < 12; packet++) {
					duplicate_on(LAN, UINT8_MAX);
					if (i & 2)
						data_on(UP);
					run_for(*gap);
				}
				run_for(SECONDS(1));
				check_keeps_the_lan(tree);
				run_for(SECONDS(20));
				check_row(gap, gaps, !count_cancels());
				fixture_end();
			}
		}
	}
}

static void a_host_does_not_put_off_the_probe(void **state)
{
	win_against_an_equal(4, TREE_SHARED);
	for (int i = 0; i < 18; i++) {
		duplicate_on(LAN, WORLD_TTL - 1);
		seconds_of_data(10, true);
	}
	assert_true(probe_said());
	fixture_end();
}

static void a_host_s_ttl_is_not_held_against_the_next_election(void **state)
{
	for (enum tree tree = TREE_SHARED; tree <= TREE_SOURCE; tree++) {
		for (int asserts_first = 0; asserts_first < 2; asserts_first++) {
			win_against_an_equal(4, tree);
			duplicate_on(LAN, UINT8_MAX);
			seconds_of_data(10, true);
			if (asserts_first)
				check_keeps_the_lan(tree);
			duplicate_on(LAN, WORLD_TTL - 1);
			check_keeps_the_lan(tree);
			run_for(SECONDS(20));
			assert_int_equal(count_cancels(), 0);
			fixture_end();
		}
	}
}

static void a_link_that_no_router_takes_is_not_yielded_for_long(void **state)
{
	for (int again = 0; again < 2; again++) {
		forward(4, TREE_SOURCE);
		duplicate_on(LAN, UINT8_MAX);
		run_for(SECONDS(3));
		if (again)
			duplicate_on(LAN, UINT8_MAX);
		seconds_of_data(again ? 1 : 12, true);
		assert_true(forwards_on(LAN));
		duplicate_on(LAN, WORLD_TTL - 1);
		check_keeps_the_lan(TREE_SOURCE);
		fixture_end();
	}
}

/* Its packet makes both of the link's forwarders assert, and neither ever gets one from above. */
static void a_source_that_a_host_invents_costs_no_metric(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, "");
		hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
		data_on(LAN);
		check_keeps_the_lan(TREE_SHARED);
		run_for(SECONDS(20));
		data_on(UP);
		duplicate_on(LAN, WORLD_TTL - 1);
		check_keeps_the_lan(TREE_SHARED);
		fixture_end();
	}
}

static void who_has_yielded_answers_only_a_duplicate(void **state)
{
	forward(4, TREE_SOURCE);
	duplicate_on(LAN, WORLD_TTL + 1);
	seconds_of_data(5, false);
	hear_assert(LAN, 9, true, true, CANCELS);
	assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, ASSERT_NO_INFO);
	duplicate_on(LAN, WORLD_TTL + 1);
	assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, ASSERT_WINNER);
	fixture_end();
}

static void a_source_that_has_ended_is_not_claimed(void **state)
{
	forward(4, TREE_SOURCE);
	run_for(SECONDS(500));
	hear_assert(LAN, 9, false, true, WORSE);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
	fixture_end();
}

static void a_group_is_checked_though_its_source_has_left_the_tree(void **state)
{
	for (int nearer = 0; nearer < 2; nearer++) {
		forward(4, TREE_SHARED);
		duplicate_on(LAN, nearer ? WORLD_TTL + 1 : WORLD_TTL - 1);
		hear_join(OTHER, 2, ME, TREE_SOURCE, true, HOLD_FOREVER);
		seconds_of_data(20, true);
		assert_true(flow_on(TREE_SOURCE)->spt);
		assert_int_equal(counted("assert-wins-yielded"), nearer);
		fixture_end();
	}
}

static void hear_probe(int host, u32 metric)
{
	forget_said();
	hear_message(UP, host, &(struct pim_record){
		.type = PACKPIM_EVENT_TYPE_ASSERT, .source = f.rp, .group = f.group,
		.preference = PROBE_PREFERENCE, .metric = metric,
	}, 1);
	run_for(100);
}

static void a_group_s_winner_yields_when_its_probe_comes_back(void **state)
{
	for_each_family(addr_len) {
		u32 own;

		forward(addr_len, TREE_SHARED);
		duplicate_on(LAN, WORLD_TTL - 1);
		seconds_of_data(180, true);
		own = probe_said();
		assert_true(own);

		hear_probe(3, own);
		assert_true(!probe_said() && !count_cancels());
		hear_probe(2, own ^ 0x100);
		assert_true(probe_said() == (own ^ 0x100) - 1 && !count_cancels());
		hear_probe(2, (own ^ 0x100) & ~0xffU);
		assert_true(!probe_said() && !flow_find(f.router, &f.rp, &f.group));
		hear_probe(2, own - 2);
		assert_true(count_cancels() == 1 && counted("assert-wins-yielded") == 1);
		fixture_end();
	}
}

static void a_link_can_go_during_a_check(void **state)
{
	forward(4, TREE_SOURCE);
	hear_assert(UP, 2, true, true, CANCELS);
	node_set_link(f.node, LAN, false);
	run_for(SECONDS(10));
	assert_null(flow_on(TREE_SOURCE)->ports);
	fixture_end();
}

static void a_group_is_not_held_without_data(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, "");
		hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
		hear_assert(LAN, 9, true, false, CANCELS);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
		hear_assert(LAN, 9, true, false, WORSE);
		assert_int_equal(port_on(TREE_SHARED, LAN).assert_state, ASSERT_WINNER);
		run_for(SECONDS(3));
		assert_int_equal(count_cancels(), 1);
		hear_assert(LAN, 9, true, false, WORSE);
		assert_int_equal(port_on(TREE_SHARED, LAN).assert_state, ASSERT_NO_INFO);
		fixture_end();
	}
}

static void silence_after_a_change_upstream_is_passed_down(void **state)
{
	for (int i = 0; i < 4; i++) {
		bool by_route = i & 1, data = i & 2;

		forward(4, TREE_SOURCE);
		if (by_route)
			node_set_route(f.node, REMOTE, UP, 3, MY_METRIC);
		else
			hear_assert(UP, 2, true, true, CANCELS);
		run_for(0);
		seconds_of_data(20, data);
		assert_int_equal(count_cancels(), !data);
		assert_true(forwards_on(LAN));
		fixture_end();
	}
}

static void a_shared_tree_that_is_deserted_twice_is_left(void **state)
{
	for_each_family(addr_len) {
		forward(addr_len, TREE_SHARED);
		for (int round = 1; round <= 2; round++) {
			hear_assert(UP, 3, false, true, BETTER);
			hear_assert(UP, 3, true, true, CANCELS);
			assert_int_equal(count_joins(UP, 2, TREE_SOURCE, true), round == 2);
			assert_true(count_joins(UP, 2, TREE_RPT, true));
		}
		fixture_end();
	}
}

static void a_prune_to_the_winner_that_feeds_us_is_overridden(void **state)
{
	for_each_family(addr_len) {
		forward(addr_len, TREE_SHARED);
		hear_assert(UP, 3, false, true, BETTER);
		hear_join(UP, 2, 3, TREE_SOURCE, false, 210);
		assert_int_equal(count_joins(UP, 3, TREE_SOURCE, true), 1);
		fixture_end();
	}
}

/* Host 2 leads to the RP and host 3 to the source, and only one of them forwards. */
static void both_trees_come_over_one_link_without_an_assert(void **state)
{
	for_each_family(addr_len) {
		forward(addr_len, TREE_SHARED);
		node_set_route(f.node, REMOTE, UP, 3, MY_METRIC);
		hear_join(OTHER, 2, ME, TREE_SOURCE, true, HOLD_FOREVER);
		data_on(UP);
		assert_true(forwards_on(LAN) && forwards_on(OTHER));
		fixture_end();
	}
}

static void a_refresh_of_the_group_counts_whichever_source_it_names(void **state)
{
	forward(4, TREE_SHARED);
	hear_join(LAN, 1, ME, TREE_SOURCE, true, HOLD_FOREVER);
	hear_assert(LAN, 9, true, false, BETTER);
	hear_assert(LAN, 1, false, true, BETTER);
	run_for(SECONDS(100));
	hear_assert(LAN, 9, true, true, BETTER);
	assert_int_equal(time_of(port_on(TREE_SHARED, LAN).assert_at), f.world.now + SECONDS(180));
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(only_a_silent_winner_with_a_nearer_rival_yields),
		TEST(a_slow_source_comes_to_rest),
		TEST(the_better_metric_wins_a_slow_source_from_farther_away),
		TEST(who_has_ended_a_loop_stays_out),
		TEST(another_make_gets_neither_cancel_nor_probe),
		TEST(who_has_yielded_first_is_tried_next),
		TEST(a_winner_yields_to_a_nearer_standby_that_keeps_stepping_in),
		TEST(a_standby_tells_a_farther_forwarder_that_it_has_stepped_in),
		TEST(a_group_s_winner_yields_though_it_knows_only_the_rival_s_ttl),
		TEST(data_alone_never_unseats_a_winner),
		TEST(a_host_does_not_put_off_the_probe),
		TEST(a_host_s_ttl_is_not_held_against_the_next_election),
		TEST(a_link_that_no_router_takes_is_not_yielded_for_long),
		TEST(a_source_that_a_host_invents_costs_no_metric),
		TEST(who_has_yielded_answers_only_a_duplicate),
		TEST(a_source_that_has_ended_is_not_claimed),
		TEST(a_group_is_checked_though_its_source_has_left_the_tree),
		TEST(a_group_s_winner_yields_when_its_probe_comes_back),
		TEST(a_link_can_go_during_a_check),
		TEST(a_group_is_not_held_without_data),
		TEST(silence_after_a_change_upstream_is_passed_down),
		TEST(a_shared_tree_that_is_deserted_twice_is_left),
		TEST(a_prune_to_the_winner_that_feeds_us_is_overridden),
		TEST(both_trees_come_over_one_link_without_an_assert),
		TEST(a_refresh_of_the_group_counts_whichever_source_it_names),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
