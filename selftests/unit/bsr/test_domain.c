// SPDX-License-Identifier: GPL-2.0
/*
 * A ring of five routers, where link n leads from router n to the next. The source is at
 * router 0 and the receiver at router 2, so the source tree crosses router 1.
 */
#include "bsr/bsr.h"
#include "selftests/world/check.h"

enum { ROUTERS = 5, FIRST_HOP = 0, LAST_HOP = 2, ORIGIN = 8, EDGE = 9 };

#define for_each_router(n) for (int n = 0; n < ROUTERS; n++)

static char configs[ROUTERS][1 << 17];

static struct node *node_at(int n)
{
	return &f.world.nodes[n];
}

/* @format takes the router's address. */
static void add_line(int n, const char *format)
{
	union pim_addr address = world_loopback(&f.world, n);
	size_t len = strlen(configs[n]);

	len += snprintf(configs[n] + len, sizeof(configs[n]) - len, format,
			addr_text(&address, f.world.addr_len).text);
	snprintf(configs[n] + len, sizeof(configs[n]) - len, "\n");
}

static void set_route(int from, int target, int to)
{
	int ahead = (to - from + ROUTERS) % ROUTERS, behind = (from + ROUTERS - 1) % ROUTERS;

	if (ahead > ROUTERS / 2)
		node_set_route(node_at(from), target, behind, behind + 1, ROUTERS - ahead);
	else if (ahead)
		node_set_route(node_at(from), target, from, (from + 1) % ROUTERS + 1, ahead);
}

static void build(unsigned int addr_len, u64 seed, const char *config)
{
	world_init(&f.world, addr_len, seed);
	f.source = world_host(&f.world, ORIGIN, SOURCE_HOST);
	f.group = world_group(&f.world, false, 1);
	node_at(FIRST_HOP)->links = BIT(ORIGIN);
	node_at(LAST_HOP)->links = BIT(EDGE);
	for_each_router(n) {
		node_at(n)->links |= BIT(n) | BIT((n + ROUTERS - 1) % ROUTERS);
		for_each_router(to)
			set_route(n, WORLD_LINKS + to, to);
		set_route(n, ORIGIN, FIRST_HOP);
		for_each_bit(link, node_at(n)->links)
			node_set_route(node_at(n), link, link, 0, 0);
		snprintf(configs[n], sizeof(configs[n]), "bsr on\n%s\n", config);
	}
	add_line(LAST_HOP, addr_len == 4 ? "interface l9 join 239.0.0.1" : "interface l9 join ff0e::1");
}

static void start(void)
{
	for_each_router(n)
		node_start(node_at(n), configs[n]);
	world_run(&f.world, SECONDS(40));
}

/* The router that is the group's RP in the eyes of router @n, or -1 */
static int rp_at(int n)
{
	const union pim_addr *rp = NULL;

	group_mode(node_at(n)->router, &f.group, &rp);
	return rp ? rp->bytes[f.world.addr_len - 1] - 1 : -1;
}

static bool all_use(int rp)
{
	for_each_router(n) {
		if (node_at(n)->router && rp_at(n) != rp)
			return false;
	}
	return true;
}

/* Returns how many packets did not arrive exactly once. */
static unsigned int send_for(msec_t duration, msec_t interval)
{
	unsigned int faults = 0;

	for (msec_t sent = 0; sent < duration; sent += interval) {
		world_data(&f.world, ORIGIN, &f.source, &f.group);
		faults += f.world.copies[EDGE] != 1;
		world_run(&f.world, interval);
	}
	return faults;
}

/* The shared tree's Joins have to have reached the RP. */
static bool new_source_arrives(void)
{
	f.source = world_host(&f.world, ORIGIN, SOURCE_HOST + 1);
	send_for(500, 100);
	return !send_for(SECONDS(1), 100);
}

static void a_change_of_rp_loses_nothing(void **state)
{
	for_each_family(addr_len) {
		for (int i = 0; i < ROUTERS * ROUTERS; i++) {
			int from = i / ROUTERS, to = i % ROUTERS;

			if (from == to)
				continue;
			build(addr_len, i, "");
			f.world.jitter_ms = 20;
			add_line((from + 2 * to) % ROUTERS, "bsr-candidate %s");
			add_line(from, "rp-candidate %s");
			start();
			assert_true(all_use(from));
			send_for(SECONDS(2), 100);

			add_line(to, "rp-candidate %s priority 1");
			node_reload(node_at(to), configs[to]);
			if (send_for(SECONDS(8), 5) || !all_use(to) || !new_source_arrives())
				fail_msg("from router %d to %d", from, to);
			f.source = world_host(&f.world, ORIGIN, SOURCE_HOST);
			assert_int_equal(send_for(SECONDS(250), SECONDS(2)), 0);
			fixture_end();
		}
	}
}

static void lose_bsr_and_rp(unsigned int addr_len, bool cleanly, msec_t allowed)
{
	build(addr_len, 1, "");
	add_line(3, "bsr-candidate %s priority 200");
	add_line(3, "rp-candidate %s priority 1");
	add_line(1, "bsr-candidate %s");
	add_line(1, "rp-candidate %s");
	start();
	assert_true(all_use(3));
	send_for(SECONDS(2), 100);

	node_stop(node_at(3), cleanly);
	assert_int_equal(send_for(allowed, 100), 0);
	assert_true(all_use(1));
	assert_string_equal(bsr_status(LIST_FIRST(&node_at(1)->router->rp_sets)).state, "elected");
	assert_true(new_source_arrives());

	/* It learns from its neighbours, and then takes both roles back. */
	node_start(node_at(3), configs[3]);
	assert_int_equal(send_for(SECONDS(2), 100), 0);
	assert_true(all_use(1));
	assert_int_equal(send_for(SECONDS(15), 100), 0);
	assert_true(all_use(3));
	fixture_end();
}

/* BS_Timeout unless it says goodbye, then the longest BS_Rand_Override, and BS_Min_Interval */
static void the_other_candidate_takes_over(void **state)
{
	for_each_family(addr_len) {
		lose_bsr_and_rp(addr_len, false, SECONDS(130 + 23 + 10));
		lose_bsr_and_rp(addr_len, true, SECONDS(23));
	}
}

static void add_ranges(int n, int count)
{
	char line[64];

	for (int i = 0; i < count; i++) {
		snprintf(line, sizeof(line), f.world.addr_len == 4 ?
			 "rp-candidate %%s 238.%d.%d.0/24" : "rp-candidate %%s ff0d:%x:%x::/48",
			 i >> 8, i & 255);
		add_line(n, line);
	}
}

static void restart_each_agent(unsigned int addr_len, const char *config, size_t ranges)
{
	build(addr_len, 1, config);
	add_line(4, "bsr-candidate %s");
	add_line(4, "rp-candidate %s");
	add_ranges(3, ranges);
	add_line(3, addr_len == 4 ? "rp-candidate %s 239.0.0.0/8" : "rp-candidate %s ff0e::/16");
	start();
	send_for(SECONDS(2), 100);
	for_each_router(n) {
		node_kill_agent(node_at(n));
		assert_int_equal(send_for(SECONDS(2), 100), 0);
		node_start(node_at(n), configs[n]);
		assert_int_equal(rp_at(n), 3);
		if (send_for(SECONDS(5), 20) || !all_use(3) ||
		    LIST_FIRST(&node_at(n)->router->rp_sets)->count != ranges + 2 ||
		    send_for(SECONDS(220), SECONDS(1)) || !all_use(3))
			fail_msg("router %d, with '%s' and %zu ranges", n, config, ranges);
	}
	fixture_end();
}

static void a_restart_loses_nothing(void **state)
{
	for_each_family(addr_len) {
		restart_each_agent(addr_len, "", 0);
		restart_each_agent(addr_len, "spt-switch never", 0);
	}
}

/* The group's range sorts last. The others have to come back from a neighbour's greeting. */
static void nor_does_one_with_more_ranges_than_are_remembered(void **state)
{
	restart_each_agent(4, "", 1700);
	restart_each_agent(16, "spt-switch never", 1700);
}

/* Routers 0 to 2 are a zone. Its RP offers all groups, and has more ranges than one fragment. */
static void a_zone_has_its_own_bsr_and_rp(void **state)
{
	for_each_family(addr_len) {
		const char *zone = addr_len == 4 ? "239.0.0.0/8" : "ff0e::/16";
		char line[64];

		build(addr_len, 1, "");
		add_line(4, "bsr-candidate %s");
		add_line(4, "rp-candidate %s priority 1");
		snprintf(line, sizeof(line), "bsr-candidate %%s scope %s", zone);
		add_line(0, line);
		add_line(1, "rp-candidate %s");
		for (int i = 1; i <= 200; i++) {
			snprintf(line, sizeof(line), addr_len == 4 ? "rp-candidate %%s 239.%d.0.0/16" :
				 "rp-candidate %%s ff0e:%x::/32", i);
			add_line(2, line);
		}
		snprintf(line, sizeof(line), "interface l4 boundary %s", zone);
		add_line(0, line);
		line[strlen("interface l")] = '2';
		add_line(2, line);
		start();
		for_each_router(n)
			assert_int_equal(rp_at(n), n <= 2 ? 1 : 4);
		assert_int_equal(LIST_FIRST(&node_at(2)->router->rp_sets)->count,
				 addr_len == 4 ? 201 : 216);
		assert_true(new_source_arrives());
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(a_change_of_rp_loses_nothing),
		TEST(the_other_candidate_takes_over),
		TEST(a_restart_loses_nothing),
		TEST(nor_does_one_with_more_ranges_than_are_remembered),
		TEST(a_zone_has_its_own_bsr_and_rp),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
