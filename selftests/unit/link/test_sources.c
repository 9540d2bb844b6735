// SPDX-License-Identifier: GPL-2.0
/* DirectlyConnected(S), where the subnets do not tell it. */
#include "selftests/world/check.h"

static void route_to_source(int link, int via_host, unsigned int bits)
{
	node_set_route(f.node, REMOTE, link, via_host, MY_METRIC);
	f.node->routes[REMOTE].bits = bits;
	run_for(0);
}

static bool registers(void)
{
	return flow_on(TREE_SOURCE)->reg.state == REGISTER_JOIN;
}

static void a_host_route_leads_to_a_server_unless_it_speaks_pim(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, "");
		route_to_source(STUB, 7, addr_len * 8 - 1);
		data_on(STUB);
		assert_false(registers());
		route_to_source(STUB, 7, addr_len * 8);
		data_on(STUB);
		assert_true(registers());

		hear_hello(STUB, 7, 105, 1);
		assert_false(registers());
		run_for(SECONDS(106));
		rpf_invalidate_all(f.router);
		data_on(STUB);
		assert_false(registers());
		fixture_end();
	}
}

static void start_with_foreign(unsigned int addr_len, const char *first, const char *second)
{
	const char *all = addr_len == 4 ? "0.0.0.0/0" : "::/0";
	char config[128];

	snprintf(config, sizeof(config),
		 "interface %s foreign-source %s\ninterface %s foreign-source %s\n",
		 first, all, second, all);
	fixture_start(addr_len, false, config);
}

static void a_foreign_prefix_yields_to_a_longer_route_and_hides_no_rp(void **state)
{
	for_each_family(addr_len) {
		start_with_foreign(addr_len, "l2", "l2");
		hear_report(LAN, GMP_TO_EX, GMP_LATEST, "");
		assert_int_equal(count_joins(UP, 2, TREE_SHARED, true), 1);
		data_on(STUB);
		assert_true(registers() && forwards_on(LAN));
		route_to_source(UP, 2, 24);
		assert_false(registers());
		assert_int_equal(flow_on(TREE_SOURCE)->rpf->vif, UP + 1);
		fixture_end();
	}
}

static void a_source_that_may_be_here_still_comes_down_the_shared_tree(void **state)
{
	for_each_family(addr_len) {
		start_with_foreign(addr_len, "l2", "l2");
		route_to_source(OTHER, 7, addr_len * 8);
		hear_report(LAN, GMP_TO_EX, GMP_LATEST, "");
		data_on(UP);
		data_on(UP);
		assert_int_equal(f.world.copies[LAN], 2);
		assert_false(registers());
		fixture_end();
	}
}

static void the_first_packet_tells_on_which_link_a_source_is(void **state)
{
	for_each_family(addr_len) {
		for (int link = STUB; link <= OTHER; link++) {
			start_with_foreign(addr_len, "l2", "l3");
			hear_report(LAN, GMP_ALLOW, GMP_LATEST, "a");
			/* The second time, it has fallen silent and come back on the other. */
			for (int turn = 0; turn < 2; turn++) {
				memset(f.world.copies, 0, sizeof(f.world.copies));
				data_on(turn ? STUB + OTHER - link : link);
				assert_int_equal(f.world.copies[LAN], 1);
				run_for(SECONDS(215));
				hear_report(LAN, GMP_ALLOW, GMP_LATEST, "a");
			}
			fixture_end();
		}
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(a_host_route_leads_to_a_server_unless_it_speaks_pim),
		TEST(a_foreign_prefix_yields_to_a_longer_route_and_hides_no_rp),
		TEST(a_source_that_may_be_here_still_comes_down_the_shared_tree),
		TEST(the_first_packet_tells_on_which_link_a_source_is),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
