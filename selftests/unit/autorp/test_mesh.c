// SPDX-License-Identifier: GPL-2.0
/* Random networks of eight routers, in which each link has two to four of them. */
#include <stdio.h>

#include "autorp/autorp.h"
#include "selftests/world/check.h"
#include "tree/mapping.h"

enum { ROUTERS = 8, LINKS = 12, SEEDS = 40 };

#define for_each_node(it) for (struct node *it = f.world.nodes; it < f.world.nodes + ROUTERS; it++)

static char configs[ROUTERS][1 << 16];

/* By the fewest hops, around routers that are down */
static void route_to(int target)
{
	int queue[ROUTERS] = { target }, count = 1;
	u32 reached = BIT(target);

	for (int i = 0; i < count; i++) {
		for_each_node(node) {
			int n = node - f.world.nodes;
			u32 shared = node->links & f.world.nodes[queue[i]].links;

			if (!shared || reached & BIT(n) || !*configs[n])
				continue;
			node_set_route(node, WORLD_LINKS + target, __builtin_ctz(shared), queue[i] + 1, 1);
			reached |= BIT(n);
			queue[count++] = n;
		}
	}
}

static void route_all(void)
{
	for (int n = 0; n < ROUTERS; n++)
		route_to(n);
}

/* The first links make a ring, so that any one router may fail. */
static void draw(u64 seed)
{
	world_init(&f.world, 4, seed);
	f.group = world_group(&f.world, false, 1);
	for (int link = 0; link < LINKS; link++) {
		f.world.nodes[link % ROUTERS].links |= BIT(link);
		f.world.nodes[(link + 1 + link / ROUTERS * 2) % ROUTERS].links |= BIT(link);
		for (int more = world_random(&f.world, 6); more > 3; more--)
			f.world.nodes[world_random(&f.world, ROUTERS)].links |= BIT(link);
	}
	for (int n = 0; n < ROUTERS; n++)
		snprintf(configs[n], sizeof(configs[n]), "auto-rp on\n");
	route_all();
}

static void add(int n, const char *keyword, const char *rest)
{
	size_t len = strlen(configs[n]);

	snprintf(configs[n] + len, sizeof(configs[n]) - len, "auto-rp-%s 10.0.255.%d %s\n", keyword, n + 1, rest);
}

static void start(void)
{
	for_each_node(node)
		node_start(node, configs[node - f.world.nodes]);
	world_run(&f.world, SECONDS(70));
}

/* How many running routers do not have router @n for the RP. With -1, how many have none. */
static int dissenters(int n)
{
	int count = 0;

	for_each_node(node) {
		const union pim_addr *rp = NULL;

		if (!node->router)
			continue;
		group_mode(node->router, &f.group, &rp);
		count += !rp || (n >= 0 && rp->bytes[3] != n + 1);
	}
	return count;
}

static void run_with_rps(int seconds)
{
	for (; seconds; seconds--) {
		world_run(&f.world, SECONDS(1));
		assert_int_equal(dissenters(-1), 0);
	}
}

static void each_message_crosses_each_link_once(void **state)
{
	for (int seed = 1; seed <= SEEDS; seed++) {
		draw(seed);
		add(seed % ROUTERS, "candidate", "");
		add(seed / 3 % ROUTERS, "agent", "");
		start();
		assert_int_equal(dissenters(seed % ROUTERS), 0);
		run_with_rps(140);
		memset(f.world.auto_rp_copies, 0, sizeof(f.world.auto_rp_copies));
		run_with_rps(600);
		for (int link = 0; link < LINKS; link++) {
			assert_int_equal(f.world.auto_rp_copies[0][link], 10);
			assert_int_equal(f.world.auto_rp_copies[1][link], 10);
		}
		fixture_end();
	}
}

/* Routers 4 and 5 each take the other for the way to the sender. */
static void a_routing_loop_repeats_nothing(void **state)
{
	draw(1);
	add(0, "candidate", "");
	start();
	for (int n = 1; n < ROUTERS; n++)
		node_set_route(&f.world.nodes[n], WORLD_LINKS, n == 4 ? 4 : n - 1, n == 4 ? 6 : n, 1);
	memset(f.world.auto_rp_copies, 0, sizeof(f.world.auto_rp_copies));
	world_run(&f.world, SECONDS(60));
	for (int link = 0; link < LINKS; link++)
		assert_in_range(f.world.auto_rp_copies[0][link], link < 4, 2);
	fixture_end();
}

static void no_failure_leaves_a_group_without_an_rp(void **state)
{
	for (int seed = 1; seed <= SEEDS; seed++) {
		int rp = 7 - seed % 2, victim = 7 - seed / 2 % 2;
		bool cleanly = seed / 4 % 2;

		draw(seed);
		add(rp, "candidate", "");
		add(1, "candidate", "");
		add(7, "agent", "");
		add(3, "agent", "");
		start();
		run_with_rps(200 + seed);
		assert_int_equal(dissenters(rp), 0);
		node_stop(&f.world.nodes[victim], cleanly);
		*configs[victim] = 0;
		world_run(&f.world, 500);
		route_all();
		run_with_rps(cleanly ? 5 : 184);
		assert_int_equal(dissenters(victim == rp ? 1 : rp), 0);
		run_with_rps(400);
		fixture_end();
	}
}

static void a_start_of_the_agent_moves_no_group(void **state)
{
	for (int seed = 1; seed <= SEEDS; seed++) {
		struct node *agent = &f.world.nodes[7];

		draw(seed);
		add(4, "candidate", "");
		add(0, "candidate", "");
		add(7, "agent", "");
		start();
		run_with_rps(seed);
		node_kill_agent(agent);
		if (seed % 2)
			node_stop(agent, false);
		node_start(agent, configs[7]);
		for (int second = 0; second < 250; second++) {
			assert_in_range(dissenters(4), 0, seed % 2 && second < 65);
			world_run(&f.world, SECONDS(1));
		}
		fixture_end();
	}
}

static void a_thousand_ranges_take_several_messages(void **state)
{
	char groups[32];

	draw(1);
	for (int i = 0; i < 1000; i++) {
		snprintf(groups, sizeof(groups), "239.%d.%d.0/24", i / 256, i % 256);
		add(i < 700 ? 2 : 5, "candidate", groups);
	}
	add(0, "agent", "");
	start();
	for (int round = 0; round < 5; round++) {
		for_each_node(node)
			assert_int_equal(node->router->auto_rps->count, 1000);
		world_run(&f.world, SECONDS(100));
	}
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(each_message_crosses_each_link_once),
		TEST(a_routing_loop_repeats_nothing),
		TEST(no_failure_leaves_a_group_without_an_rp),
		TEST(a_start_of_the_agent_moves_no_group),
		TEST(a_thousand_ranges_take_several_messages),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
