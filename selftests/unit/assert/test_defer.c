// SPDX-License-Identifier: GPL-2.0
/* The work that a losing router leaves out, and that nothing is lost by it. */
#include "selftests/world/check.h"

#define FLOWS	2600
#define STREAK	40
/* So the winner is awaited for 10 ms. */
#define HOLD	"assert-hold 4000\n"

static void choose(int number)
{
	f.group = world_group(&f.world, true, number);
}

static void forward_all(unsigned int addr_len, const char *config)
{
	fixture_start(addr_len, true, config);
	for (int i = 1; i <= FLOWS; i++) {
		choose(i);
		hear_join(LAN, 1, ME, TREE_SOURCE, true, HOLD_FOREVER);
		data_on(UP);
	}
	forget_said();
}

static void lose(int first, int count)
{
	for (int i = first; i < first + count; i++) {
		choose(i);
		hear_assert(LAN, 9, false, true, BETTER);
	}
}

static void lose_at_once(int first, int count)
{
	struct pim_record records[128];

	for (int i = 0; i < count; i++) {
		records[i] = (struct pim_record){
			.type = PACKPIM_EVENT_TYPE_ASSERT,
			.group = world_group(&f.world, true, first + i),
			.source = f.source,
			.preference = MY_PREFERENCE,
			.metric = BETTER,
		};
	}
	hear_message(LAN, 9, records, count);
}

static size_t asserts_after_duplicate(int number)
{
	forget_said();
	choose(number);
	duplicate_on(LAN, WORLD_TTL - 1);
	return count_said(PACKPIM_EVENT_TYPE_ASSERT);
}

static void a_loser_lets_the_winner_speak(void **state)
{
	for_each_family(addr_len) {
		forward_all(addr_len, HOLD);
		lose(1, STREAK);
		for (int i = 100; i < 200; i++) {
			assert_int_equal(asserts_after_duplicate(i), 0);
			run_for(4);
			lose(i, 1);
			assert_false(forwards_on(LAN));
			assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
		}
		run_for(100);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
		assert_int_equal(counted("assert-duplicates-deferred"), 100);
		assert_int_equal(flow_on(TREE_SOURCE)->rival_ttl, WORLD_TTL - 1);
		assert_int_equal(asserts_after_duplicate(200), 1);
		fixture_end();
	}
}

static void a_loser_falls_silent_first_and_prunes_afterwards(void **state)
{
	for_each_family(addr_len) {
		size_t at_once;

		forward_all(addr_len, HOLD);
		for (int i = 1; i <= 200; i++) {
			lose(i, 1);
			assert_false(forwards_on(LAN));
		}
		at_once = count_said(PACKPIM_EVENT_TYPE_PRUNE);
		assert_in_range(at_once, 1, STREAK);
		/* A flow that comes back meanwhile has never left its tree. */
		hear_assert(LAN, 9, true, true, CANCELS);
		assert_true(forwards_on(LAN));
		run_for(400);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_PRUNE), 199);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_JOIN), 0);
		assert_true(forwards_on(LAN));
		fixture_end();
	}
}

static void prunes_wait_longer_in_a_larger_table(void **state)
{
	forward_all(4, HOLD);
	lose(1, STREAK);
	forget_said();
	run_for(250 + FLOWS / 64 - 2);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_PRUNE), 0);
	run_for(3);
	assert_in_range(count_said(PACKPIM_EVENT_TYPE_PRUNE), 1, STREAK);
	fixture_end();
}

static void a_silent_winner_is_awaited_once(void **state)
{
	for_each_family(addr_len) {
		forward_all(addr_len, HOLD);
		lose(1, STREAK);
		assert_int_equal(asserts_after_duplicate(100), 0);
		run_for(14);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 1);
		assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, ASSERT_WINNER);
		lose(101, STREAK);
		assert_int_equal(asserts_after_duplicate(200), 1);
		fixture_end();
	}
}

/* The winner's answer may lie behind thousands of other Asserts, but not for ever. */
static void a_rush_of_losses_stretches_the_wait(void **state)
{
	msec_t began;

	forward_all(4, HOLD);
	lose(1, STREAK);
	assert_int_equal(asserts_after_duplicate(FLOWS), 0);
	began = f.world.now;
	for (int first = STREAK + 1; !count_said(PACKPIM_EVENT_TYPE_ASSERT); first += 128) {
		assert_true(first + 128 < FLOWS);
		lose_at_once(first, 128);
		run_for(9);
	}
	assert_in_range(f.world.now - began - FLOWS / 64, 110, 110 + 4 + 9);
	fixture_end();
}

static void a_rush_outlasts_a_pause_of_the_winner(void **state)
{
	forward_all(4, HOLD);
	lose_at_once(1, 128);
	run_for(10 + FLOWS / 64 / 32 - 1);
	assert_int_equal(asserts_after_duplicate(FLOWS), 0);
	run_for(1);
	assert_true(asserts_after_duplicate(FLOWS - 1));
	fixture_end();
}

static void one_win_ends_the_waiting(void **state)
{
	forward_all(4, HOLD);
	lose(1, STREAK);
	assert_int_equal(asserts_after_duplicate(100), 0);
	choose(101);
	hear_assert(LAN, 9, false, true, WORSE);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 2);
	assert_int_equal(asserts_after_duplicate(102), 1);
	fixture_end();
}

static void nobody_waits_for_a_few_losses_or_beside_another_make(void **state)
{
	struct pim_record cannot_pack = hello_record(105, 1);

	forward_all(4, HOLD);
	lose(1, 10);
	assert_int_equal(asserts_after_duplicate(100), 1);
	cannot_pack.flags = 0;
	hear_message(LAN, 7, &cannot_pack, 1);
	lose(101, STREAK);
	assert_int_equal(asserts_after_duplicate(200), 1);
	fixture_end();
}

static void a_flow_or_an_interface_may_go_meanwhile(void **state)
{
	forward_all(4, HOLD);
	lose(1, STREAK);
	assert_int_equal(asserts_after_duplicate(FLOWS + 1), 0);
	run_for(20);
	assert_null(flow_on(TREE_SOURCE));
	lose(101, STREAK);
	assert_int_equal(asserts_after_duplicate(200), 0);
	assert_int_equal(counted("assert-duplicates-deferred"), 2);
	node_set_link(f.node, LAN, false);
	run_for(20);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
	fixture_end();
}

static void a_losing_round_takes_what_the_winner_leaves(void **state)
{
	size_t own;

	forward_all(4, HOLD "assert-ahead on");
	own = asserts_after_duplicate(1);
	for (int i = 1; i < FLOWS - 100; i += 200) {
		lose(i, min_u64(200, FLOWS - 100 - i + 1));
		run_for(1);
	}
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), own);
	run_for(100);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), own + 100);
	fixture_end();
}

/* The winner only answers, and the round waits for each slice. */
static void a_losing_round_goes_on_without_the_winners(void **state)
{
	size_t answered = 0;

	forward_all(4, HOLD "assert-ahead on");
	asserts_after_duplicate(1);
	for (int turn = 0; turn < 70; turn++) {
		size_t said = count_said(PACKPIM_EVENT_TYPE_ASSERT);

		lose(answered + 1, said - answered);
		answered = said;
		run_for(1);
	}
	assert_int_equal(answered, FLOWS);
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(a_loser_lets_the_winner_speak),
		TEST(a_loser_falls_silent_first_and_prunes_afterwards),
		TEST(prunes_wait_longer_in_a_larger_table),
		TEST(a_silent_winner_is_awaited_once),
		TEST(a_rush_of_losses_stretches_the_wait),
		TEST(a_rush_outlasts_a_pause_of_the_winner),
		TEST(one_win_ends_the_waiting),
		TEST(nobody_waits_for_a_few_losses_or_beside_another_make),
		TEST(a_flow_or_an_interface_may_go_meanwhile),
		TEST(a_losing_round_takes_what_the_winner_leaves),
		TEST(a_losing_round_goes_on_without_the_winners),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
