// SPDX-License-Identifier: GPL-2.0
/* `ecmp on`: which of a route's equal paths each flow takes. */
#include "selftests/world/check.h"
#include "tree/ecmp.h"

#define GROUPS 1200

/* The fixture's neighbours */
enum { UP_2, UP_3, OTHER_2, LAN_1, HOPS };
static const int hops[HOPS][2] = { { UP, 2 }, { UP, 3 }, { OTHER, 2 }, { LAN, 1 } };

static bool is_ssm;

static void configure(const char *more)
{
	char text[256];

	snprintf(text, sizeof(text), "rp %s\n%s", router_text(f.router, &f.rp), more);
	fixture_configure(text);
	run_for(SECONDS(1));
}

/* Toward the source and the RP */
static void route_over(u32 set)
{
	struct route *route = &f.node->routes[REMOTE];

	route->path_count = 0;
	for_each_bit(hop, set)
		route->paths[route->path_count++] = (struct path){
			hops[hop][0] + 1, f.world.addr_len, world_speaker(&f.world, hops[hop][0], hops[hop][1])
		};
	f.node->routes[WORLD_LINKS + RP_NODE] = *route;
	rpf_invalidate_all(f.router);
	run_for(SECONDS(1));
}

static union pim_addr nth_group(int n)
{
	union pim_addr group = world_group(&f.world, is_ssm, n % 200 + 1);

	group.bytes[f.world.addr_len - 2] = n / 200;
	return group;
}

static void join_all(enum gmp_type type, const char *sources)
{
	for (int n = 0; n < GROUPS; n++) {
		f.group = nth_group(n);
		hear_report(STUB, type, GMP_LATEST, sources);
	}
}

static void start(unsigned int addr_len, bool ssm, u32 set)
{
	is_ssm = ssm;
	fixture_start(addr_len, ssm, "ecmp on");
	f.world.recording = false;
	route_over(set);
	join_all(ssm ? GMP_ALLOW : GMP_TO_EX, ssm ? "a" : "");
}

static struct flow *nth_flow(int n, enum tree tree)
{
	f.group = nth_group(n);
	return flow_on(tree);
}

static int hop_of(const struct neighbor *neighbor)
{
	for (int hop = 0; neighbor && hop < HOPS; hop++) {
		union pim_addr address = world_speaker(&f.world, hops[hop][0], hops[hop][1]);

		if (neighbor->iface->vif == hops[hop][0] + 1 && addr_equal(&neighbor->address, &address))
			return hop;
	}
	fail_msg("a flow has joined none of the next hops");
	return 0;
}

struct choices {
	u8 hop[GROUPS];
	unsigned int flows[HOPS];
};

static struct choices joined(enum tree tree)
{
	struct choices found = {};

	for (int n = 0; n < GROUPS; n++) {
		found.hop[n] = hop_of(nth_flow(n, tree)->upstream);
		found.flows[found.hop[n]]++;
	}
	return found;
}

static void check_even(const struct choices *choices, u32 set)
{
	unsigned int share = GROUPS / __builtin_popcount(set);

	for_each_bit(hop, set)
		assert_in_range(choices->flows[hop], share * 85 / 100, share * 115 / 100);
}

static void check_only_moved(const struct choices *with, enum tree tree, int hop)
{
	struct choices without = joined(tree);

	assert_int_equal(without.flows[hop], 0);
	for (int n = 0; n < GROUPS; n++)
		assert_true(with->hop[n] == hop || without.hop[n] == with->hop[n]);
}

static void check_same(const struct choices *before, enum tree tree)
{
	struct choices now = joined(tree);

	assert_memory_equal(now.hop, before->hop, GROUPS);
}

static void only_a_path_s_share_moves(void **state)
{
	const u32 all = BIT(HOPS) - 1;

	for_each_family(addr_len) {
		for (int ssm = 0; ssm < 2; ssm++) {
			enum tree tree = ssm ? TREE_SOURCE : TREE_SHARED;
			struct choices before;

			start(addr_len, ssm, all & ~BIT(OTHER_2));
			before = joined(tree);
			check_even(&before, all & ~BIT(OTHER_2));
			route_over(all & ~BIT(UP_3) & ~BIT(OTHER_2));
			check_only_moved(&before, tree, UP_3);
			route_over(all);
			before = joined(tree);
			route_over(all & ~BIT(OTHER_2));
			check_only_moved(&before, tree, OTHER_2);
			route_over(all);

			hear_hello(LAN, 1, 0, hello_mark(1));
			check_only_moved(&before, tree, LAN_1);
			hear_hello(LAN, 1, HOLD_FOREVER, hello_mark(2));
			check_same(&before, tree);
			node_set_link(f.node, OTHER, false);
			check_only_moved(&before, tree, OTHER_2);
			fixture_end();
		}
	}
}

static void one_address_on_two_links_is_two_paths(void **state)
{
	struct choices choices;

	start(16, true, BIT(UP_2) | BIT(OTHER_2));
	assert_true(addr_equal(&f.node->routes[REMOTE].paths[0].gateway, &f.node->routes[REMOTE].paths[1].gateway));
	choices = joined(TREE_SOURCE);
	check_even(&choices, BIT(UP_2) | BIT(OTHER_2));
	fixture_end();
}

static void neither_order_nor_alias_nor_restart_matters(void **state)
{
	for_each_family(addr_len) {
		struct pim_record hello[2] = {
			{ .type = PACKPIM_EVENT_TYPE_HELLO_ADDRESS, .router_len = addr_len },
			hello_record(HOLD_FOREVER, hello_mark(1)),
		};
		struct choices before;
		struct path *paths;

		start(addr_len, true, BIT(UP_2) | BIT(UP_3));
		before = joined(TREE_SOURCE);
		hello[0].router = world_host(&f.world, UP, 77);
		hear_message(UP, 2, hello, 2);
		paths = f.node->routes[REMOTE].paths;
		paths[0] = paths[1];
		paths[1].gateway = world_host(&f.world, UP, 77);
		rpf_invalidate_all(f.router);
		run_for(SECONDS(1));
		check_same(&before, TREE_SOURCE);

		node_kill_agent(f.node);
		node_start(f.node, "ecmp on");
		f.router = f.node->router;
		check_same(&before, TREE_SOURCE);
		fixture_end();
	}
}

static void on_a_lan_a_source_follows_its_shared_tree(void **state)
{
	for_each_family(addr_len) {
		struct choices shared;

		start(addr_len, false, BIT(UP_2) | BIT(UP_3));
		shared = joined(TREE_SHARED);
		for (int n = 0; n < GROUPS; n++) {
			f.group = nth_group(n);
			data_on(UP);
		}
		check_even(&shared, BIT(UP_2) | BIT(UP_3));
		check_same(&shared, TREE_SOURCE);
		fixture_end();
	}
}

static void data_is_taken_from_the_group_s_own_shared_tree(void **state)
{
	for_each_family(addr_len) {
		struct choices shared;

		start(addr_len, false, BIT(UP_2) | BIT(LAN_1));
		configure("ecmp on\nspt-switch never");
		shared = joined(TREE_SHARED);
		for (int n = 0; n < GROUPS; n++) {
			f.group = nth_group(n);
			data_on(hops[shared.hop[n]][0]);
			assert_int_equal(flow_on(TREE_SOURCE)->iif, hops[shared.hop[n]][0] + 1);
			assert_true(forwards_on(STUB));
		}
		fixture_end();
	}
}

static void the_backup_is_the_next_choice(void **state)
{
	for_each_family(addr_len) {
		struct choices before, after;
		u8 backups[GROUPS];

		start(addr_len, true, BIT(UP_3) | BIT(OTHER_2) | BIT(LAN_1));
		configure("ecmp on\nmofrr");
		before = joined(TREE_SOURCE);
		for (int n = 0; n < GROUPS; n++)
			backups[n] = hop_of(backup_joined(f.router, nth_flow(n, TREE_SOURCE)));
		hear_hello(OTHER, 2, 0, hello_mark(1));
		after = joined(TREE_SOURCE);
		for (int n = 0; n < GROUPS; n++)
			assert_int_equal(after.hop[n], before.hop[n] == OTHER_2 ? backups[n] : before.hop[n]);
		fixture_end();
	}
}

static void reloads_are_followed(void **state)
{
	const u32 set = BIT(UP_3) | BIT(OTHER_2) | BIT(LAN_1);

	for_each_family(addr_len) {
		struct choices before;
		size_t rpfs = 0;

		start(addr_len, true, set);
		before = joined(TREE_SOURCE);
		configure("ecmp on\ninterface l3 filter in deny");
		check_only_moved(&before, TREE_SOURCE, OTHER_2);
		configure("");
		assert_int_equal(joined(TREE_SOURCE).flows[addr_len == 4 ? OTHER_2 : UP_3], GROUPS);
		for (struct rpf *rpf = NULL; (rpf = rpf_next(f.router, rpf)); rpfs++)
			assert_null(rpf->ecmp);
		assert_int_equal(rpfs, 1);
		configure("ecmp on");
		check_same(&before, TREE_SOURCE);

		join_all(GMP_BLOCK, "a");
		run_for(SECONDS(5));
		assert_null(rpf_next(f.router, NULL));
		fixture_end();
	}
}

static void a_failed_allocation_is_made_up_for(void **state)
{
	struct choices before;

	start(4, true, BIT(UP_3) | BIT(OTHER_2) | BIT(LAN_1));
	before = joined(TREE_SOURCE);
	for (unsigned int nth = 1; nth <= 5; nth++) {
		configure("");
		fixture_configure("ecmp on");
		failing_allocations = nth;
		rpf_refresh_stale(f.router, 1);
		failing_allocations = 0;
		run_for(SECONDS(1));
		check_same(&before, TREE_SOURCE);
	}
	assert_true(counted("no-memory"));
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(only_a_path_s_share_moves),
		TEST(one_address_on_two_links_is_two_paths),
		TEST(neither_order_nor_alias_nor_restart_matters),
		TEST(on_a_lan_a_source_follows_its_shared_tree),
		TEST(data_is_taken_from_the_group_s_own_shared_tree),
		TEST(the_backup_is_the_next_choice),
		TEST(reloads_are_followed),
		TEST(a_failed_allocation_is_made_up_for),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
