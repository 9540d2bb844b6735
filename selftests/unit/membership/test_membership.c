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

static char timer_letter(struct due timer, char stopped)
{
	msec_t left = time_of(timer) - f.world.now;

	return !due_runs(timer) ? stopped : left == SECONDS(270) ? 'G' : left == SECONDS(260) ? 'o' :
	       left == SECONDS(2) ? 'Q' : '?';
}

static const char *source_letters(void)
{
	static char letters[6];
	struct member_source *source = NULL;

	memset(letters, '-', 5);
	while (the_group() && (source = membership_next_source(the_group(), source)))
		letters[source->address.bytes[f.world.addr_len - 1] - SOURCE_HOST] =
			timer_letter(source->due, '0');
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
			check_row(row, rows, timer_letter(the_group()->expires, '-') == row->group);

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
		assert_int_equal(timer_letter(the_group()->expires, '-'), version == 1 ? 'G' : 'Q');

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

static struct writer w;

static void hear_written(int host, size_t len)
{
	union pim_addr sender = host ? world_speaker(&f.world, STUB, host) : addr_any;

	if (f.world.addr_len == 4 && len >= 4) {
		wire_set16(w.data + 2, 0);
		wire_set16(w.data + 2, pim_checksum(w.data, len, 0, NULL, NULL));
	}
	membership_receive(f.router, f.router->ifaces[STUB + 1], &sender, w.data, len);
}

static void hear_encoded(int host, const struct gmp_record *query)
{
	w.addr_len = f.world.addr_len;
	gmp_encode_query(&w, query);
	hear_written(host, w.len);
}

static void hear_query(int host, const union pim_addr *group)
{
	hear_encoded(host, &(struct gmp_record){
		.version = GMP_LATEST, .group = *group, .robustness = 3, .interval = 20,
		.max_response_ms = 1000,
	});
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
		assert_int_equal(time_of(the_group()->expires), f.world.now + SECONDS(80));
		hear_query(1, &f.group);
		assert_int_equal(time_of(the_group()->expires), f.world.now + SECONDS(3));
		run_for(SECONDS(65) - 1);
		assert_int_equal(count_queried(true), 0);
		assert_false(pim_addr_is_zero(&querier->other));
		run_for(1);
		assert_true(pim_addr_is_zero(&querier->other));
		fixture_end();
	}
}

static void begin_report(u16 records)
{
	w.addr_len = f.world.addr_len;
	w.len = 0;
	wire_put32(&w, (w.addr_len == 4 ? 0x22U : 143U) << 24);
	wire_put32(&w, records);
}

/* With one word of auxiliary data */
static void put_record(u8 type, const union pim_addr *group, const union pim_addr *source)
{
	wire_put32(&w, (u32)type << 24 | 1 << 16 | !!source);
	wire_put_addr(&w, group);
	if (source)
		wire_put_addr(&w, source);
	wire_put32(&w, 0);
}

static void an_odd_record_costs_only_itself(void **state)
{
	for_each_family(addr_len) {
		size_t whole;

		fixture_start(addr_len, true, "");
		begin_report(5);
		put_record(GMP_IS_EX, &f.source, NULL);
		put_record(GMP_IS_EX, &addr_any, NULL);
		put_record(7, &f.group, NULL);
		put_record(GMP_ALLOW, &f.group, &f.source);
		put_record(GMP_ALLOW, &f.group, &f.group);
		whole = w.len;
		for (size_t len = 0; len < whole; len++)
			hear_written(9, len);
		assert_int_equal(counted("drop-membership-malformed"), whole);
		assert_int_equal(membership_count(f.router), 0);

		wire_put32(&w, 0xdeadbeef);
		hear_written(9, whole + 3);
		assert_true(forwards_on(STUB));
		assert_int_equal(counted("drop-membership-malformed"), whole + 3);
		assert_int_equal(counted("drop-unroutable"), 1);
		fixture_end();
	}
}

static void a_block_is_a_leave_in_any_configured_version(void **state)
{
	static const char *const configs[] = {
		"interface l2 igmp-version 2 mld-version 1", "interface l2 igmp-version 1",
	};

	for_each_family(addr_len) {
		for (int i = 0; i < 8; i++) {
			enum gmp_type leave = i & 4 ? GMP_BLOCK : GMP_TO_IN;

			fixture_start(addr_len, i & 1, configs[i >> 1 & 1]);
			hear_report(STUB, GMP_ALLOW, GMP_LATEST, "ab");
			hear_report(STUB, leave, GMP_LATEST, leave == GMP_BLOCK ? "ab" : "");
			assert_int_equal(count_queried(false), 2);
			hear_report(STUB, GMP_IS_IN, GMP_LATEST, "b");
			run_for(SECONDS(10));
			assert_string_equal(source_letters(), "-o---");
			fixture_end();
		}
	}
}

static void a_query_leaves_the_last_member_time(void **state)
{
	for_each_family(addr_len) {
		for (int host = 1; host <= 9; host += 8) {
			struct gmp_record query = { .version = GMP_LATEST };

			fixture_start(addr_len, false, "");
			hear_report(STUB, GMP_IS_EX, GMP_LATEST, "");
			hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
			query.group = f.group;
			hear_encoded(host, &query);
			query.sources = f.source.bytes;
			query.source_count = 1;
			hear_encoded(host, &query);
			assert_int_equal(timer_letter(the_group()->expires, '-'), 'Q');
			assert_string_equal(source_letters(), "Q----");

			/* The query of one that cannot be the querier is repeated. */
			run_for(SECONDS(5));
			assert_int_equal(count_queried(true), host > ME ? 2 : 0);
			assert_int_equal(count_queried(false), host > ME ? 2 : 0);
			fixture_end();
		}
	}
	fixture_start(4, false, "");
	hear_report(STUB, GMP_IS_EX, 1, "");
	hear_query(1, &f.group);
	assert_int_equal(timer_letter(the_group()->expires, '-'), 'G');
	fixture_end();
}

static void advertisements_keep_their_own_time(void **state)
{
	for_each_family(addr_len) {
		u64 before;

		/* On four links */
		fixture_start(addr_len, false, "interface l2 passive mrd-interval 180");
		run_for(SECONDS(4));
		assert_int_equal(counted("mrd-advertisement-tx"), 4 * 3);
		run_for(SECONDS(70));
		before = counted("mrd-advertisement-tx");
		assert_int_equal(before, 4 * 3 + 3 * 3);

		memset(w.data, 0, 4);
		w.data[0] = addr_len == 4 ? 0x31 : 152;
		for (int i = 0; i < 50; i++)
			hear_written(9, 4);
		run_for(SECONDS(2));
		assert_int_equal(counted("mrd-advertisement-tx"), before + 1);

		/* Another router's Termination is none of our business. */
		w.data[0]++;
		hear_written(9, 4);
		assert_int_equal(counted("drop-membership-malformed"), 0);
		fixture_end();
	}
}

static void flood(int groups)
{
	for (int i = 0; i < groups; i++) {
		begin_report(1);
		put_record(GMP_IS_EX, &(union pim_addr){ .bytes = {
			w.addr_len == 4 ? 239 : 0xff, 14, 1 + i / 256, i % 256
		} }, NULL);
		hear_written(9, w.len);
	}
}

static const union pim_addr *culprit;

static enum obstacle obstacle_on(int link)
{
	return membership_obstacle(f.router, f.router->ifaces[link + 1], &f.source, &f.group,
				   &culprit);
}

static bool blames(int host)
{
	union pim_addr expected = host ? world_speaker(&f.world, STUB, host) : addr_any;

	return culprit && addr_equal(culprit, &expected);
}

static void hear_record(int host, enum gmp_type type, const union pim_addr *source)
{
	begin_report(1);
	put_record(type, &f.group, source);
	hear_written(host, w.len);
}

/* One timer serves them all. They come in another order than that of their addresses. */
static void each_member_expires_at_its_own_time(void **state)
{
	enum { GROUPS = 7, SOURCES = 11, MEMBERS = GROUPS * SOURCES };

	for_each_family(addr_len) {
		fixture_start(addr_len, true, "");
		for (int i = 0; i < MEMBERS; i++) {
			f.group = world_group(&f.world, true, 1 + i * 3 % GROUPS);
			f.source = world_host(&f.world, REMOTE, SOURCE_HOST + i * 5 % SOURCES);
			hear_record(8, GMP_ALLOW, &f.source);
			run_for(10);
		}
		run_for(SECONDS(270) - 10 * MEMBERS - 5);
		for (int i = 0; i < MEMBERS; i++) {
			f.group = world_group(&f.world, true, 1 + i * 3 % GROUPS);
			f.source = world_host(&f.world, REMOTE, SOURCE_HOST + i * 5 % SOURCES);
			assert_true(port_on(TREE_SOURCE, STUB).local);
			run_for(10);
			assert_false(port_on(TREE_SOURCE, STUB).local);
		}
		assert_int_equal(membership_count(f.router), 0);
		fixture_end();
	}
}

static void one_link_cannot_starve_another(void **state)
{
	static const struct {
		const char *config;
		enum obstacle obstacle;
		size_t memberships, routes;
	} limits[] = {
		{ "max-memberships 128", OBSTACLE_MAX_MEMBERSHIPS, 128 + 4, 128 + 3 },
		{ "max-routes 128", OBSTACLE_MAX_ROUTES, 300 + 2 + 7, 120 + 3 },
	};

	for_each_family(addr_len) {
		for_each_case(row, limits) {
			fixture_start(addr_len, true, row->config);
			flood(300);
			check_row(row, limits, obstacle_on(STUB) == row->obstacle && !culprit);
			check_row(row, limits, obstacle_on(LAN) == OBSTACLE_NONE);
			hear_record(8, GMP_ALLOW, &f.source);
			check_row(row, limits, obstacle_on(STUB) == row->obstacle && blames(8));

			hear_report(LAN, GMP_ALLOW, GMP_LATEST, "abcdef");
			check_row(row, limits, forwards_on(LAN) && !forwards_on(STUB));
			check_row(row, limits, membership_count(f.router) == row->memberships);
			check_row(row, limits, flows_count(f.router) == row->routes);
			run_for(SECONDS(270));
			check_row(row, limits, obstacle_on(STUB) == OBSTACLE_NONE);
			fixture_end();
		}
	}
}

static void what_keeps_hosts_out_of_ssm(void **state)
{
	for_each_family(addr_len) {
		int a_switch = addr_len == 4 ? 0 : 9;

		fixture_start(addr_len, true, "interface l1 igmp-version 2 mld-version 1\n"
			      "interface l3 boundary 232.0.0.0/8 boundary ff3x::/32");
		assert_int_equal(obstacle_on(LAN), OBSTACLE_OWN_VERSION);
		assert_int_equal(obstacle_on(OTHER), OBSTACLE_BOUNDARY);
		assert_int_equal(obstacle_on(STUB), OBSTACLE_NONE);

		hear_encoded(a_switch, &(struct gmp_record){ .version = 2, .max_response_ms = 1000 });
		run_for(SECONDS(100));
		hear_record(8, GMP_TO_EX, NULL);
		assert_true(obstacle_on(STUB) == OBSTACLE_OLDER_QUERIER && blames(a_switch));
		run_for(SECONDS(170));
		assert_true(obstacle_on(STUB) == OBSTACLE_ANY_SOURCE && blames(8));
		hear_record(7, GMP_ALLOW, &f.source);
		assert_true(obstacle_on(STUB) == OBSTACLE_NONE && !culprit);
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
		TEST(an_odd_record_costs_only_itself),
		TEST(a_block_is_a_leave_in_any_configured_version),
		TEST(a_query_leaves_the_last_member_time),
		TEST(advertisements_keep_their_own_time),
		TEST(each_member_expires_at_its_own_time),
		TEST(one_link_cannot_starve_another),
		TEST(what_keeps_hosts_out_of_ssm),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
