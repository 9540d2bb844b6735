// SPDX-License-Identifier: GPL-2.0
/* RFC 7761 section 4.3. */
#include "selftests/world/check.h"

static struct iface *stub(void)
{
	return f.router->ifaces[STUB + 1];
}

static void the_dr_election(void **state)
{
	static const struct row {
		int host;
		bool has_priority;
		u32 priority;
		bool wins;
	} rows[] = {
		{ 9, true, 0, false }, { 9, true, 1, true }, { 1, true, 1, false },
		{ 1, true, 2, true }, { 9, false, 0, true }, { 1, false, 0, false },
	};

	for_each_family(addr_len) {
		for_each_case(row, rows) {
			struct pim_record hello = hello_record(105, 1);

			fixture_start(addr_len, true, "");
			hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
			hello.has &= row->has_priority ? ~0 : ~PIM_HAS_DR_PRIORITY;
			hello.dr_priority = row->priority;
			hear_message(STUB, row->host, &hello, 1);
			/* The old DR serves its members until the new one can have learned them. */
			check_row(row, rows, forwards_on(STUB));
			run_for(SECONDS(15));
			check_row(row, rows, forwards_on(STUB) == !row->wins);
			run_for(SECONDS(90));
			check_row(row, rows, forwards_on(STUB) && !stub()->neighbor_count);
			fixture_end();
		}
	}
}

static void prune_delays_count_only_if_all_announce_them(void **state)
{
	struct pim_record hello = hello_record(105, 1);

	fixture_start(4, true, "");
	hello.has |= PIM_HAS_PRUNE_DELAY;
	hello.flags |= PACKPIM_FLAG_TRACKING;
	hello.propagation_delay = 100;
	hello.override_interval = 4000;
	hear_message(STUB, 1, &hello, 1);
	hear_message(STUB, 2, &hello, 1);
	assert_int_equal(join_prune_pending_time(stub()), 4500);
	assert_false(stub()->election.suppression);
	hear_hello(STUB, 3, 105, 1);
	assert_int_equal(join_prune_pending_time(stub()), 3000);
	assert_true(stub()->election.suppression);
	fixture_end();
}

static void a_secondary_address_belongs_to_its_latest_claimant(void **state)
{
	struct pim_record hello[2] = { { .type = PACKPIM_EVENT_TYPE_HELLO_ADDRESS, .router_len = 4 } };

	fixture_start(4, true, "");
	hello[0].router = world_host(&f.world, UP, 77);
	hello[1] = hello_record(HOLD_FOREVER, 1);
	node_set_route(f.node, REMOTE, UP, 77, 1);
	hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
	for (int host = 2; host <= 3; host++) {
		hear_message(UP, host, hello, 2);
		assert_int_equal(count_joins(UP, host, TREE_SOURCE, true), 1);
	}
	hear_message(UP, 3, hello + 1, 1);
	assert_null(flow_on(TREE_SOURCE)->upstream);
	fixture_end();
}

static void a_winner_that_loses_its_address_in_silence_is_not_followed(void **state)
{
	enum { FAILED, RESIGNS, SHARES };

	for_each_family(addr_len) {
		for (int fate = FAILED; fate <= SHARES; fate++) {
			struct pim_record hello[2] = {
				{ .type = PACKPIM_EVENT_TYPE_HELLO_ADDRESS, .router_len = addr_len },
				hello_record(HOLD_FOREVER, 1),
			};

			fixture_start(addr_len, true, "");
			hello[0].router = world_speaker(&f.world, UP, 77);
			node_set_route(f.node, REMOTE, UP, 77, MY_METRIC);
			hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
			if (fate == SHARES)
				hear_message(UP, 3, hello, 2);
			hear_message(UP, 2, hello, 2);
			hear_assert(UP, 2, false, true, BETTER);
			hear_message(UP, 3, hello, 2);
			if (fate == RESIGNS)
				hear_message(UP, 2, hello + 1, 1);
			forget_said();
			run_for(SECONDS(4));
			assert_int_equal(count_joins(UP, 3, TREE_SOURCE, true), fate == FAILED);
			fixture_end();
		}
	}
}

static void a_join_may_name_any_of_our_addresses(void **state)
{
	struct pim_record join;

	fixture_start(16, true, "");
	join = join_record(LAN, ME, TREE_SOURCE, true, 210);
	join.router = world_host(&f.world, LAN, ME);
	hear_message(LAN, 1, &join, 1);
	assert_true(forwards_on(LAN));
	fixture_end();
}

static void a_hello_goes_ahead_of_a_join_to_a_new_neighbour(void **state)
{
	fixture_start(16, true, "");
	node_set_route(f.node, REMOTE, UP, 7, 1);
	hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
	hear_hello(UP, 7, 105, 1);
	assert_int_equal(last_said(PACKPIM_EVENT_TYPE_HELLO)->message + 1,
			 last_said(PACKPIM_EVENT_TYPE_JOIN)->message);
	run_for(SECONDS(5));
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_HELLO), 1);
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(the_dr_election),
		TEST(prune_delays_count_only_if_all_announce_them),
		TEST(a_secondary_address_belongs_to_its_latest_claimant),
		TEST(a_winner_that_loses_its_address_in_silence_is_not_followed),
		TEST(a_join_may_name_any_of_our_addresses),
		TEST(a_hello_goes_ahead_of_a_join_to_a_new_neighbour),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
