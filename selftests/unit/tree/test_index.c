// SPDX-License-Identifier: GPL-2.0
/* Deadlines in four bytes, and the one timer for all flows. */
#include "selftests/world/check.h"

#define WRAP	(1ULL << 32)
#define FLOWS	500

static void deadlines_survive_the_wrap(void **state)
{
	static const msec_t delays[] = { 0, 1, 2, 3, 4, 5, 1000, SECONDS(65535) };
	static struct router router;

	for (router.now = 3 * WRAP - 4; router.now < 3 * WRAP + 4; router.now++) {
		for_each_case(delay, delays) {
			struct due due = due_in(&router, *delay), later = due_in(&router, *delay + 3);

			assert_in_range(due_time(&router, due) - router.now, *delay, *delay + 2);
			assert_int_equal(due_earlier(due, later).ms, due.ms);
			assert_int_equal(due_earlier(later, due).ms, due.ms);
			assert_int_equal(due_earlier(due, due_at(NEVER)).ms, due.ms);
			assert_false(due_passed(&router, &later));
		}
	}
	assert_int_equal(due_time(&router, due_at(NEVER)), NEVER);
	assert_int_equal(due_time(&router, due_at(0)), 0);
}

/* The tree is rotated in every way meanwhile, and the clock passes the wrap. */
static void each_flow_ends_at_its_own_time(void **state)
{
	for_each_family(addr_len) {
		msec_t ends[FLOWS] = {};

		fixture_start(addr_len, true, "");
		for (int second = 0; second < 200; second++) {
			size_t alive = 0;

			for (int joins = 0; joins < 10; joins++) {
				int i = world_random(&f.world, FLOWS), hold = 1 + world_random(&f.world, 50);

				f.group = world_group(&f.world, true, i + 1);
				hear_join(LAN, 1, ME, TREE_SOURCE, true, hold);
				ends[i] = max_u64(ends[i], f.world.now + SECONDS(hold));
			}
			for (int link = UP; link <= LAN; link++)
				hear_hello(link, link == UP ? 2 : 1, 105, 1);
			run_for(SECONDS(1));
			for (int i = 0; i < FLOWS; i++) {
				f.group = world_group(&f.world, true, i + 1);
				assert_int_equal(!!flow_on(TREE_SOURCE), ends[i] > f.world.now);
				alive += ends[i] > f.world.now;
			}
			assert_int_equal(flows_count(f.router), alive);
		}
		assert_true(f.world.now > WRAP);
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(deadlines_survive_the_wrap),
		TEST(each_flow_ends_at_its_own_time),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
