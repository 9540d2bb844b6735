// SPDX-License-Identifier: GPL-2.0
/* What the next agent makes of restart state: whole, half written, damaged or missing. */
#include "selftests/world/check.h"

/* A group that this router has won on the LAN, with a running flow and a member on the stub */
static void run_and_kill(unsigned int addr_len)
{
	fixture_start(addr_len, false, "spt-switch never");
	hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
	hear_report(STUB, GMP_IS_EX, GMP_LATEST, "");
	data_on(UP);
	duplicate_on(LAN, WORLD_TTL - 2);
	run_for(SECONDS(1));
	node_kill_agent(f.node);
	forget_said();
}

static void start_again(void)
{
	char config[96];

	snprintf(config, sizeof(config), "spt-switch never\nrp %s",
		 addr_text(&f.rp, f.world.addr_len).text);
	node_start(f.node, config);
	f.router = f.node->router;
	run_for(SECONDS(1));
}

static bool a_new_source_arrives(void)
{
	f.source = world_host(&f.world, REMOTE, SOURCE_HOST + 1);
	data_on(UP);
	return forwards_on(LAN) && forwards_on(STUB);
}

static void joins_members_and_asserts_are_back_at_once(void **state)
{
	for_each_family(addr_len) {
		run_and_kill(addr_len);
		for (int again = 0; again < 3; again++) {
			start_again();
			assert_int_equal(port_on(TREE_SHARED, LAN).assert_state, ASSERT_WINNER);
			assert_int_equal(last_said(PACKPIM_EVENT_TYPE_ASSERT)->record.metric, MY_METRIC);
			assert_int_equal(count_said(PACKPIM_EVENT_TYPE_PRUNE), 0);
			node_kill_agent(f.node);
		}
		start_again();
		assert_true(a_new_source_arrives());
		assert_int_equal(f.world.cold_starts, 0);
		fixture_end();
	}
}

static void check_cold_start(void)
{
	start_again();
	assert_int_equal(f.world.cold_starts, 1);
	assert_true(forwards_on(LAN) && forwards_on(STUB));
	hear_hello(LAN, 1, HOLD_FOREVER, 1);
	hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
	hear_hello(UP, 2, HOLD_FOREVER, 1);
	hear_report(STUB, GMP_IS_EX, GMP_LATEST, "");
	run_for(SECONDS(120));
	assert_true(forwards_on(LAN) && forwards_on(STUB) && a_new_source_arrives());
	fixture_end();
}

static void missing_or_short_state_is_a_cold_start(void **state)
{
	static const size_t sizes[] = { 0, 1, 64, 128, 200 };

	for_each_family(addr_len) {
		for_each_case(size, sizes) {
			run_and_kill(addr_len);
			f.node->kept_state.size = *size;
			check_cold_start();
		}
	}
}

static void another_version_is_a_cold_start(void **state)
{
	run_and_kill(4);
	((u16 *)f.node->kept_state.base)[2] = STATE_VERSION + 1;
	check_cold_start();
}

/* Bytes that are not in use may change unnoticed, and then nothing else does. */
static void no_damaged_byte_is_believed(void **state)
{
	unsigned int cold = 0;

	for (size_t at = 0; at < 16 * sizeof(struct state_record); at++) {
		run_and_kill(4);
		((u8 *)f.node->kept_state.base)[at] ^= 1 << at % 8;
		start_again();
		assert_true(forwards_on(LAN) && forwards_on(STUB));
		assert_true(f.world.cold_starts || a_new_source_arrives());
		cold += f.world.cold_starts;
		fixture_end();
	}
	assert_in_range(cold, 8 * sizeof(struct state_record), 15 * sizeof(struct state_record));
}

/* The header's fourth word names the record that is being overwritten with the second. */
static void a_kill_in_the_midst_of_a_record_costs_nothing(void **state)
{
	for (u32 id = 2; id < 12; id++) {
		struct state_record *records;

		run_and_kill(4);
		records = f.node->kept_state.base;
		((u32 *)records)[3] = id;
		records[1] = records[id];
		memset(records[id].data + 20, 0xee, 20);
		start_again();
		assert_true(!f.world.cold_starts && a_new_source_arrives());
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(joins_members_and_asserts_are_back_at_once),
		TEST(missing_or_short_state_is_a_cold_start),
		TEST(another_version_is_a_cold_start),
		TEST(no_damaged_byte_is_believed),
		TEST(a_kill_in_the_midst_of_a_record_costs_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
