// SPDX-License-Identifier: GPL-2.0
/* Every row of RFC 9776 tables 8 and 9, the older versions, and the querier. */
#include "selftests/world/check.h"

/*
 * The state is INCLUDE(a,b) or EXCLUDE(a,b; c,d), and the record lists b, c and e.
 * For a to e afterwards: G has the full interval, o its old timer, Q is being
 * queried, 0 is excluded, and - is not there.
 */
static const struct row {
	bool excluding;
	enum gmp_type type;
	const char *sources;
	char group;
} rows[] = {
	{ false, GMP_IS_IN, "oGG-G", '-' },
	{ false, GMP_IS_EX, "-o0-0", 'G' },
	{ true,  GMP_IS_IN, "oGG0G", 'o' },
	{ true,  GMP_IS_EX, "-o0-G", 'G' },
	{ false, GMP_ALLOW, "oGG-G", '-' },
	{ false, GMP_BLOCK, "oQ---", '-' },
	{ false, GMP_TO_EX, "-Q0-0", 'G' },
	{ false, GMP_TO_IN, "QGG-G", '-' },
	{ true,  GMP_ALLOW, "oGG0G", 'o' },
	{ true,  GMP_BLOCK, "oQ00Q", 'o' },
	{ true,  GMP_TO_EX, "-Q0-Q", 'G' },
	{ true,  GMP_TO_IN, "QGG0G", 'Q' },
};

static struct member_group *the_group(void)
{
	return membership_find(f.router->ifaces[STUB + 1], &f.group);
}

static char timer_letter(const struct timer *timer, char stopped)
{
	msec_t left = timer->when - f.world.now;

	return !timer->when ? stopped : left == SECONDS(270) ? 'G' : left == SECONDS(260) ? 'o' :
	       left == SECONDS(2) ? 'Q' : '?';
}

static const char *source_letters(void)
{
	static char letters[6];
	struct member_source *source = NULL;

	memset(letters, '-', 5);
	while (the_group() && (source = membership_next_source(the_group(), source)))
		letters[source->address.bytes[f.world.addr_len - 1] - SOURCE_HOST] =
			timer_letter(&source->timer, '0');
	return letters;
}

static size_t count_queried(bool for_group)
{
	size_t count = 0;

	array_for_each(query, &f.world.queries)
		count += for_group ? !pim_addr_is_zero(&query->group) && !query->source_count :
				     query->source_count;
	return count;
}

static void every_row_of_tables_8_and_9(void **state)
{
	for_each_family(addr_len) {
		for_each_case(row, rows) {
			size_t asked = 0;

			fixture_start(addr_len, false, "");
			if (row->excluding)
				hear_report(STUB, GMP_IS_EX, GMP_LATEST, "cd");
			hear_report(STUB, GMP_ALLOW, GMP_LATEST, "ab");
			run_for(SECONDS(10));
			hear_report(STUB, row->type, GMP_LATEST, "bce");
			check_row(row, rows, !strcmp(source_letters(), row->sources));
			check_row(row, rows, timer_letter(&the_group()->timer, '-') == row->group);

			run_for(SECONDS(5));
			for (const char *letter = row->sources; *letter; letter++)
				asked += *letter == 'Q';
			check_row(row, rows, count_queried(false) == 2 * asked);
			check_row(row, rows, count_queried(true) == (row->group == 'Q' ? 2U : 0));
			fixture_end();
		}
	}
}

static void exclude_falls_back_to_include(void **state)
{
	fixture_start(4, false, "");
	hear_report(STUB, GMP_IS_EX, GMP_LATEST, "b");
	run_for(SECONDS(260));
	hear_report(STUB, GMP_IS_IN, GMP_LATEST, "a");
	run_for(SECONDS(10));
	assert_string_equal(source_letters(), "o----");
	assert_null(flow_on(TREE_SHARED));
	assert_true(forwards_on(STUB));
	run_for(SECONDS(260));
	assert_int_equal(membership_count(f.router) + flows_count(f.router), 0);
	fixture_end();
}

static void an_answer_sets_the_suppress_flag(void **state)
{
	fixture_start(16, true, "");
	hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
	hear_report(STUB, GMP_BLOCK, GMP_LATEST, "a");
	hear_report(STUB, GMP_IS_IN, GMP_LATEST, "a");
	run_for(SECONDS(5));
	assert_int_equal(f.world.queries.count, 2);
	assert_true(!f.world.queries.items[0].suppress && f.world.queries.items[1].suppress);
	assert_true(forwards_on(STUB));
	fixture_end();
}

static void older_hosts_cannot_be_cut_off(void **state)
{
	for (unsigned int version = 1; version < GMP_LATEST; version++) {
		fixture_start(4, false, "");
		hear_report(STUB, GMP_IS_EX, version, "");
		hear_report(STUB, GMP_BLOCK, GMP_LATEST, "a");
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "a");
		assert_string_equal(source_letters(), "-----");
		hear_report(STUB, GMP_TO_IN, 2, "");
		assert_int_equal(timer_letter(&the_group()->timer, '-'), version == 1 ? 'G' : 'Q');

		hear_report(STUB, GMP_IS_EX, GMP_LATEST, "");
		run_for(SECONDS(260));
		assert_int_equal(membership_version(f.router, the_group()), GMP_LATEST);
		fixture_end();
	}
}

static void ssm_groups_need_a_source(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, true, "");
		hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
		hear_report(STUB, GMP_IS_EX, 2, "");
		hear_report(STUB, GMP_TO_IN, 2, "");
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "a");
		assert_string_equal(source_letters(), "G----");
		assert_int_equal(f.router->counters[DROP_SSM], 3);
		fixture_end();
	}
}

static void hear_query(int host, const union pim_addr *group)
{
	static struct writer w;
	union pim_addr sender = world_speaker(&f.world, STUB, host);

	w.addr_len = f.world.addr_len;
	gmp_encode_query(&w, &(struct gmp_record){
		.version = GMP_LATEST, .group = *group, .robustness = 3, .interval = 20,
		.max_response_ms = 1000,
	});
	membership_receive(f.router, f.router->ifaces[STUB + 1], &sender, w.data, w.len);
}

static void the_lower_address_queries(void **state)
{
	for_each_family(addr_len) {
		const struct querier *querier;

		fixture_start(addr_len, false, "");
		querier = &f.router->ifaces[STUB + 1]->members->querier;
		hear_query(9, &addr_any);
		assert_true(pim_addr_is_zero(&querier->other));
		hear_query(1, &addr_any);

		/* A non-querier takes the querier's values, and leaves the asking to it. */
		hear_report(STUB, GMP_IS_EX, GMP_LATEST, "");
		hear_report(STUB, GMP_TO_IN, GMP_LATEST, "");
		assert_int_equal(the_group()->timer.when, f.world.now + SECONDS(80));
		hear_query(1, &f.group);
		assert_int_equal(the_group()->timer.when, f.world.now + SECONDS(3));
		run_for(SECONDS(65) - 1);
		assert_int_equal(count_queried(true), 0);
		assert_false(pim_addr_is_zero(&querier->other));
		run_for(1);
		assert_true(pim_addr_is_zero(&querier->other));
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(every_row_of_tables_8_and_9),
		TEST(exclude_falls_back_to_include),
		TEST(an_answer_sets_the_suppress_flag),
		TEST(older_hosts_cannot_be_cut_off),
		TEST(ssm_groups_need_a_source),
		TEST(the_lower_address_queries),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
