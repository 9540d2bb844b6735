// SPDX-License-Identifier: GPL-2.0
/* ssm-map, max-groups, one-host, and a link without IGMP or MLD */
#include "selftests/world/check.h"

#define LINK	(f.router->ifaces[STUB + 1])

static union pim_addr source_of(char letter)
{
	return world_host(&f.world, REMOTE, SOURCE_HOST + letter - 'a');
}

/* @lines, and an `ssm-map` of f.group for each letter */
static const char *with_map(const char *lines, const char *letters)
{
	static char text[512];
	int len = snprintf(text, sizeof(text), "%s\n", lines);

	for (; *letters; letters++) {
		union pim_addr source = source_of(*letters);

		len += snprintf(text + len, sizeof(text) - len, "ssm-map %s source %s\n",
				router_text(f.router, &f.group), router_text(f.router, &source));
	}
	return text;
}

static void start(unsigned int addr_len, bool ssm, const char *lines, const char *mapped)
{
	fixture_start(addr_len, ssm, "");
	fixture_configure(with_map(lines, mapped));
	run_for(SECONDS(4));
	forget_said();
}

static void restart(const char *lines, const char *mapped)
{
	const char *text = with_map(lines, mapped);

	node_kill_agent(f.node);
	node_start(f.node, text);
	f.router = f.node->router;
}

/* The channels of f.group that the link gets, with "*" for any source */
static const char *served(void)
{
	static char letters[8];
	char *end = letters;

	if (port_on(TREE_SHARED, STUB).local & LOCAL_INCLUDE)
		*end++ = '*';
	for (const char *letter = "abcd"; *letter; letter++) {
		union pim_addr source = source_of(*letter);
		const struct port *port = port_find(flow_find(f.router, &source, &f.group), STUB + 1);

		if (port && port->local & LOCAL_INCLUDE)
			*end++ = *letter;
	}
	*end = '\0';
	return letters;
}

#define expect(letters) assert_string_equal(served(), letters)

static void hear_older(int host, unsigned int version, bool member)
{
	union pim_addr sender = world_speaker(&f.world, STUB, host);

	f.router->heard.sender = &sender;
	hear_report(STUB, member ? GMP_IS_EX : GMP_TO_IN, version, "");
	f.router->heard.sender = NULL;
}

static size_t queries_for(const union pim_addr *group)
{
	size_t count = 0;

	array_for_each(query, &f.world.queries)
		count += query->type == GMP_QUERY && addr_equal(&query->group, group);
	return count;
}

static void an_older_host_gets_the_sources_of_the_map(void **state)
{
	for_each_family(addr_len) {
		for (int ssm = 0; ssm < 2; ssm++) {
			start(addr_len, ssm, "", "bab");
			hear_older(10, 2, true);
			expect("ab");
			hear_older(11, 2, false);
			run_for(500);
			hear_older(10, 2, true);
			run_for(SECONDS(5));
			expect("ab");
			hear_older(10, 2, false);
			run_for(SECONDS(2));
			assert_int_equal(membership_count(f.router), 0);

			hear_host(STUB, 12, GMP_TO_EX, "b");
			expect(ssm ? "a" : "*");
			hear_host(STUB, 12, GMP_TO_IN, "");
			run_for(SECONDS(2));
			expect("");
			assert_int_equal(membership_channels(LINK), 0);
			fixture_end();
		}
	}
}

static void the_longest_prefix_decides(void **state)
{
	static const union pim_addr narrow = { .bytes = { 232, 1, 0, 1 } }, wide = { .bytes = { 232, 2, 0, 1 } };
	struct config_error error;
	struct config *config;
	char text[8192] = "";
	int len = 0;

	for (int i = 1; i <= MAX_MAPPED_SOURCES; i++)
		len += sprintf(text + len, "ssm-map 232.0.0.0/8 source 10.0.0.%d\nssm-map 232.1.0.0/16 source 10.1.0.%d\n",
			       i, 1 + i % 2);
	config = config_parse("file", text, len, &error);
	assert_int_equal(config_ssm_map(config, &narrow, 4).count, 2);
	assert_int_equal(config_ssm_map(config, &wide, 4).count, MAX_MAPPED_SOURCES);
	assert_int_equal(config_ssm_map(config, &wide, 16).count, 0);
	config_free(config);
	len += sprintf(text + len, "ssm-map 232.0.0.0/8 source 10.9.0.1\n");
	assert_null(config_parse("file", text, len, &error));
	assert_non_null(strstr(error.text, "file:129: expected at most 64 sources"));
}

static void a_newer_host_s_leave_spares_older_ones(void **state)
{
	for (unsigned int version = 1; version < GMP_LATEST; version++) {
		start(4, true, "interface l2 fast-leave", "a");
		hear_older(10, version, true);
		hear_host(STUB, 11, GMP_ALLOW, "ab");
		hear_host(STUB, 11, GMP_BLOCK, "ab");
		expect("ab");
		run_for(500);
		assert_int_equal(queries_for(&addr_any), 1);
		/* The oldest need not answer in time. */
		if (version > 1)
			hear_older(10, version, true);
		run_for(SECONDS(9));
		expect("a");
		fixture_end();
	}
}

static void an_older_link_is_queried_in_its_version(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, true, "interface l2 igmp-version 2 mld-version 1", "a");
		hear_older(10, 2, true);
		hear_older(10, 2, false);
		run_for(SECONDS(2));
		expect("");
		assert_int_equal(queries_for(&f.group), 2);
		array_for_each(query, &f.world.queries)
			assert_int_equal(query->version, 2);

		hear_older(10, 2, true);
		membership_lower_timers(f.router, LINK, &(struct gmp_record){ .version = 2, .group = f.group }, false);
		run_for(SECONDS(2));
		expect("");
		fixture_end();
	}
}

static void a_map_changes_in_a_reload(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, "", "");
		hear_older(10, 2, true);
		fixture_configure(with_map("", "abc"));
		hear_older(10, 2, true);
		run_for(MEMBERSHIP_CLEAR_MS);
		expect("abc");

		restart("", "abc");
		expect("abc");
		fixture_configure(with_map("", "cd"));
		hear_host(STUB, 11, GMP_IS_IN, "b");
		hear_older(10, 2, true);
		run_for(MEMBERSHIP_CLEAR_MS);
		expect("bcd");
		fixture_end();
	}
}

static void channels_are_counted_as_a_user_does(void **state)
{
	for_each_family(addr_len) {
		union pim_addr first;

		start(addr_len, false, "interface l2 max-groups 3", "");
		first = f.group;
		hear_host(STUB, 10, GMP_TO_EX, "abc");
		hear_older(11, 2, true);
		assert_int_equal(membership_channels(LINK), 1);
		f.group = world_group(&f.world, true, 2);
		hear_host(STUB, 10, GMP_ALLOW, "abc");
		hear_host(STUB, 11, GMP_ALLOW, "b");
		expect("ab");
		f.group = world_group(&f.world, false, 3);
		hear_older(11, 2, true);
		expect("");
		assert_int_equal(counted("limit-groups"), 2);

		/* A change of the filter mode is no new channel. */
		f.group = first;
		hear_host(STUB, 10, GMP_TO_IN, "a");
		run_for(SECONDS(2));
		expect("a");
		assert_int_equal(membership_channels(LINK), 3);
		run_for(SECONDS(300));
		assert_int_equal(membership_channels(LINK), 0);
		assert_false(LINK->retry.when);
		fixture_end();
	}
}

static void what_plays_outlasts_a_lower_limit(void **state)
{
	start(4, true, "interface l2 max-groups 3", "");
	hear_host(STUB, 10, GMP_ALLOW, "abc");
	fixture_configure("interface l2 max-groups 1");
	for (int i = 0; i < 20; i++) {
		if (i == 10)
			restart("interface l2 max-groups 1", "");
		hear_host(STUB, 10, GMP_IS_IN, "dabc");
		run_for(SECONDS(30));
		expect("abc");
	}
	forget_said();
	fixture_configure("interface l2 max-groups 4");
	assert_int_equal(queries_for(&addr_any), 1);
	fixture_end();
}

static void a_denied_source_takes_no_room(void **state)
{
	union pim_addr source;
	char text[128];

	start(4, true, "", "");
	source = source_of('a');
	snprintf(text, sizeof(text), "interface l2 max-groups 1 filter out deny source %s",
		 router_text(f.router, &source));
	fixture_configure(text);
	hear_host(STUB, 10, GMP_ALLOW, "ab");
	assert_int_equal(counted("limit-groups"), 0);
	fixture_configure("interface l2 max-groups 1");
	hear_host(STUB, 10, GMP_IS_IN, "ab");
	expect("b");
	fixture_end();
}

static void the_host_that_zaps_gets_the_room(void **state)
{
	for_each_family(addr_len) {
		union pim_addr waiting;

		start(addr_len, false, "interface l2 max-groups 1", "");
		hear_older(10, 2, true);
		waiting = world_group(&f.world, false, 99);
		for (int channel = 2; channel < 40; channel++) {
			union pim_addr playing = f.group;

			f.group = waiting;
			hear_older(11, 2, true);
			run_for(100);
			f.group = playing;
			hear_older(10, 2, false);
			f.group = world_group(&f.world, false, channel);
			hear_older(10, 2, true);
			expect("");
			forget_said();
			run_for(SECONDS(2));
			assert_int_equal(queries_for(&f.group), 1);
			assert_int_equal(queries_for(&waiting), 0);
			hear_older(10, 2, true);
			expect("*");
		}
		fixture_end();
	}
}

static void an_older_host_that_is_alone_leaves_fast(void **state)
{
	static const struct {
		const char *lines;
		bool two_ends, second_host, fast;
	} cases[] = {
		{ "interface l2 one-host", .fast = true },
		{ "interface l2 fast-leave", .two_ends = true, .fast = true },
		{ "interface l2 fast-leave", .fast = false },
		{ "", .two_ends = true },
		{ "interface l2 one-host", .second_host = true },
	};

	for_each_family(addr_len) {
		for_each_case(it, cases) {
			for (int ssm = 0; ssm < 2; ssm++) {
				start(addr_len, ssm, it->lines, ssm ? "a" : "");
				LINK->link.two_ends = it->two_ends;
				/* As an unnumbered LAN has it */
				LINK->link.point_to_point = true;
				hear_older(10, 2, true);
				hear_older(it->second_host ? 11 : 10, 2, true);
				hear_older(10, 2, false);
				check_row(it, cases, !*served() == it->fast);
				check_row(it, cases, membership_channels(LINK) == !it->fast);
				fixture_end();
			}
		}
	}
}

static void each_protocol_is_turned_off_alone(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, true, "", "");
		hear_host(STUB, 10, GMP_ALLOW, "a");
		fixture_configure(addr_len == 4 ? "interface l2 mld off" : "interface l2 igmp off");
		expect("a");
		restart(addr_len == 4 ? "interface l2 igmp off" : "interface l2 mld off", "");
		expect("");
		assert_null(membership_querier(f.router, LINK));
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(an_older_host_gets_the_sources_of_the_map),
		TEST(the_longest_prefix_decides),
		TEST(a_newer_host_s_leave_spares_older_ones),
		TEST(an_older_link_is_queried_in_its_version),
		TEST(a_map_changes_in_a_reload),
		TEST(channels_are_counted_as_a_user_does),
		TEST(what_plays_outlasts_a_lower_limit),
		TEST(a_denied_source_takes_no_room),
		TEST(the_host_that_zaps_gets_the_room),
		TEST(an_older_host_that_is_alone_leaves_fast),
		TEST(each_protocol_is_turned_off_alone),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
