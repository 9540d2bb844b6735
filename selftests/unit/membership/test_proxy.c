// SPDX-License-Identifier: GPL-2.0
/* proxy-upstream: RFC 4605, and the host's side of RFC 9776 and RFC 9777. */
#include "selftests/world/check.h"

#define PROXY "interface l0 proxy-upstream\n"
#define SECOND "interface l3 proxy-upstream\n"

/* Without the fixture's RP */
static void start(unsigned int addr_len, bool ssm, const char *config)
{
	fixture_start(addr_len, ssm, "");
	fixture_configure(config);
	run_for(SECONDS(1));
	forget_said();
}

/* The records since the last call, each with its number of sources, or else its older version */
static const char *reported(void)
{
	static const char *const types[] = { "", "IS_IN", "IS_EX", "TO_IN", "TO_EX", "ALLOW", "BLOCK" };
	static char text[256];
	size_t len = 0;

	text[0] = 0;
	array_for_each(record, &f.world.queries) {
		bool old = record->version < GMP_LATEST;

		if (record->type != GMP_QUERY && len < sizeof(text) - 16)
			len += sprintf(text + len, "%s%s%s%zu", len ? " " : "", types[record->type],
				       old ? "/v" : ":", old ? record->version : record->source_count);
	}
	forget_said();
	return text;
}

static const char *reported_in(msec_t duration)
{
	run_for(duration);
	return reported();
}

static void hear_from(int link, union pim_addr sender, const struct gmp_record *query)
{
	static struct writer message;

	message.addr_len = f.world.addr_len;
	gmp_encode_query(&message, query);
	membership_receive(f.router, f.router->ifaces[link + 1], &sender, message.data, message.len);
}

static void hear_query(unsigned int version, const union pim_addr *group, const union pim_addr *source)
{
	hear_from(UP, world_speaker(&f.world, UP, 9), &(struct gmp_record){
		.version = version, .group = *group, .max_response_ms = 1000,
		.sources = source ? source->bytes : NULL, .source_count = !!source,
	});
}

static void hear_querier(union pim_addr sender)
{
	hear_from(STUB, sender, &(struct gmp_record){ .version = GMP_LATEST, .max_response_ms = 1000 });
}

static void restart(const char *config)
{
	node_kill_agent(f.node);
	node_start(f.node, config);
	f.router = f.node->router;
}

static void each_change_is_reported_twice(void **state)
{
	static const struct {
		int link;
		enum gmp_type type;
		const char *sources, *said;
	} steps[] = {
		{ STUB, GMP_ALLOW, "ab", "ALLOW:2 ALLOW:2" },
		{ LAN, GMP_ALLOW, "bc", "ALLOW:1 ALLOW:1" },
		{ STUB, GMP_BLOCK, "ab", "BLOCK:1 BLOCK:1" },
		{ STUB, GMP_TO_EX, "ab", "TO_EX:1 TO_EX:1" },
		{ LAN, GMP_BLOCK, "b", "BLOCK:1 BLOCK:1" },
		{ OTHER, GMP_TO_EX, "b", "ALLOW:1 ALLOW:1" },
		{ OTHER, GMP_TO_IN, "", "BLOCK:1 BLOCK:1" },
		{ STUB, GMP_TO_IN, "", "TO_IN:1 TO_IN:1" },
		{ LAN, GMP_BLOCK, "c", "BLOCK:1 BLOCK:1" },
	};

	for_each_family(addr_len) {
		start(addr_len, false, PROXY);
		for_each_case(step, steps) {
			hear_report(step->link, step->type, GMP_LATEST, step->sources);
			assert_string_equal(reported_in(SECONDS(4)), step->said);
		}
		assert_true(RB_EMPTY(&f.router->ifaces[UP + 1]->members->proxy.groups));
		assert_int_equal(flows_count(f.router), 0);
		fixture_end();
	}
}

static void queries_are_answered_in_time(void **state)
{
	for_each_family(addr_len) {
		union pim_addr other;

		start(addr_len, true, PROXY);
		other = world_host(&f.world, REMOTE, 7);
		hear_report(STUB, GMP_ALLOW, GMP_LATEST, "ab");
		reported_in(SECONDS(2));

		hear_query(GMP_LATEST, &addr_any, NULL);
		hear_query(GMP_LATEST, &addr_any, NULL);
		assert_string_equal(reported_in(0), "");
		assert_string_equal(reported_in(999), "IS_IN:2");
		hear_query(GMP_LATEST, &f.group, NULL);
		assert_string_equal(reported_in(999), "IS_IN:2");
		hear_query(GMP_LATEST, &f.group, &f.source);
		assert_string_equal(reported_in(999), "IS_IN:2");
		hear_query(GMP_LATEST, &f.group, &other);
		other = world_group(&f.world, true, 2);
		hear_query(GMP_LATEST, &other, NULL);
		assert_string_equal(reported_in(SECONDS(20)), "");
		fixture_end();
	}
}

static void older_queriers_are_followed(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, PROXY);
		hear_query(2, &f.group, NULL);
		assert_int_equal(proxy_version(f.router, f.router->ifaces[UP + 1]), GMP_LATEST);
		hear_query(2, &addr_any, NULL);
		run_for(SECONDS(1));
		restart(PROXY);

		hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
		assert_string_equal(reported_in(SECONDS(2)), "IS_EX/v2 IS_EX/v2");
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "b");
		hear_query(2, &f.group, NULL);
		assert_string_equal(reported_in(SECONDS(2)), "IS_EX/v2");
		hear_report(STUB, GMP_TO_IN, GMP_LATEST, "");
		assert_string_equal(reported_in(SECONDS(4)), "TO_IN/v2");
		run_for(SECONDS(350));
		assert_int_equal(proxy_version(f.router, f.router->ifaces[UP + 1]), GMP_LATEST);
		fixture_end();
	}
}

static void an_older_querier_outlasts_the_carrier(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, PROXY);
		hear_query(2, &addr_any, NULL);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		reported_in(SECONDS(2));
		node_set_link(f.node, UP, false);
		node_set_link(f.node, UP, true);
		assert_string_equal(reported_in(SECONDS(2)), "IS_EX/v2 IS_EX/v2");
		fixture_end();
	}
}

static void the_kernel_s_version_is_ours(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, "");
		f.node->kernel_version = 2;
		fixture_configure(PROXY);
		assert_int_equal(proxy_version(f.router, f.router->ifaces[UP + 1]), 2);
		run_for(SECONDS(360));

		f.node->forced_version = 2;
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		assert_string_equal(reported_in(SECONDS(2)), "IS_EX/v2 IS_EX/v2");
		f.node->forced_version = GMP_LATEST;
		hear_query(2, &addr_any, NULL);
		assert_string_equal(reported_in(SECONDS(2)), "IS_EX:0");
		fixture_end();
	}
}

static void the_querier_s_robustness_is_adopted(void **state)
{
	start(4, false, PROXY);
	hear_from(UP, world_speaker(&f.world, UP, 9),
		  &(struct gmp_record){ .version = GMP_LATEST, .robustness = 3 });
	reported_in(SECONDS(1));
	hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
	assert_string_equal(reported_in(SECONDS(4)), "TO_EX:0 TO_EX:0 TO_EX:0");
	fixture_end();
}

static void hear_older_report(int host)
{
	union pim_addr sender = world_speaker(&f.world, UP, host);
	static struct writer message;

	message.addr_len = f.world.addr_len;
	gmp_encode_older(&message, 2, &f.group, true);
	membership_receive(f.router, f.router->ifaces[UP + 1], &sender, message.data, message.len);
}

static void another_host_s_older_report_stands_for_ours(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, PROXY);
		hear_query(2, &addr_any, NULL);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		reported_in(SECONDS(2));
		for (int specific = 0; specific < 2; specific++) {
			hear_query(2, specific ? &f.group : &addr_any, NULL);
			hear_older_report(7);
			assert_string_equal(reported_in(SECONDS(2)), "");
			hear_query(2, specific ? &f.group : &addr_any, NULL);
			hear_older_report(ME);
			assert_string_equal(reported_in(SECONDS(2)), "IS_EX/v2");
		}
		hear_older_report(7);
		hear_report(STUB, GMP_TO_IN, GMP_LATEST, "");
		assert_string_equal(reported_in(SECONDS(4)), "");
		fixture_end();
	}
}

/* Each word is a socket: "*" takes any source, "-a" all but a, and "ab" those two. */
static void programs_join(const char *sockets)
{
	struct host_row *rows = f.node->joined, named[2] = {};
	size_t count = *sockets ? 1 : 0;
	bool excluding = false;

	memset(f.node->joined, 0, sizeof(f.node->joined));
	rows[0] = (struct host_row){ .group = count ? f.group : addr_any, .users = 1 };
	for (; *sockets; sockets++) {
		rows[0].users += *sockets == ' ';
		excluding = *sockets == '-' || (excluding && *sockets != ' ');
		if (*sockets >= 'a')
			++*(excluding ? &named[*sockets - 'a'].excluding :
					&named[*sockets - 'a'].including);
	}
	for (size_t i = 0; i < ARRAY_SIZE(named); i++) {
		named[i].group = f.group;
		named[i].source = world_host(&f.world, REMOTE, SOURCE_HOST + i);
		if (named[i].including || named[i].excluding)
			rows[count++] = named[i];
	}
}

static void hear_kernel(enum packpim_event_type type, const union pim_addr *source)
{
	node_event(f.node, &(struct event){
		.record = { .type = type, .source = *source, .group = f.group },
		.addr_len = f.world.addr_len, .ifindex = UP + 1,
	});
}

static void members_leave_nothing_that_a_program_wants(void **state)
{
	static const struct {
		const char *sockets, *members;	/* NULL for any source */
		bool ssm;
		const char *answer, *leave;
	} cases[] = {
		{ "*", NULL, false, "", "" },
		{ "*", "a", false, "", "" },
		{ "a", "a", true, "", "" },
		{ "a", "ab", true, "IS_IN:2", "BLOCK:1 BLOCK:1" },
		{ "b", "a", true, "IS_IN:2", "BLOCK:1 BLOCK:1" },
		{ "a", NULL, false, "IS_EX:0", "TO_IN:1 TO_IN:1" },
		{ "-a", NULL, false, "IS_EX:0", "TO_EX:1 TO_EX:1" },
		{ "-ab", "a", false, "IS_EX:1", "BLOCK:1 BLOCK:1" },
		{ "-a *", "a", false, "IS_EX:0", "" },
		{ "*", "a", true, "IS_IN:1", "" },
		/* The kernel shows these two alike. */
		{ "ab *", NULL, false, "IS_EX:0", "IS_IN:2 IS_IN:2" },
		{ "a b", NULL, false, "IS_EX:0", "IS_IN:2 IS_IN:2" },
	};

	for_each_family(addr_len) {
		for_each_case(it, cases) {
			start(addr_len, it->ssm, PROXY);
			programs_join(it->sockets);
			hear_report(STUB, it->members ? GMP_ALLOW : GMP_TO_EX, GMP_LATEST,
				    it->members ?: "");
			check_row(it, cases, *reported_in(SECONDS(2)));
			hear_query(GMP_LATEST, &addr_any, NULL);
			check_row(it, cases, !strcmp(reported_in(SECONDS(2)), it->answer));
			hear_report(STUB, GMP_TO_IN, GMP_LATEST, "");
			check_row(it, cases, !strcmp(reported_in(SECONDS(4)), it->leave));
			fixture_end();
		}
	}
}

static void a_program_leaves_nothing_that_members_want(void **state)
{
	static const struct {
		unsigned int version;
		const char *members;
		bool of_source;
		const char *said;
	} cases[] = {
		{ 3, "", false, "TO_IN:0" },
		{ 3, "", true, "BLOCK:1" },
		{ 3, "a", false, "TO_IN:1" },
		{ 3, "a", true, "ALLOW:1" },
		{ 3, "b", true, "BLOCK:1" },
		{ 3, NULL, false, "TO_EX:0" },
		{ 2, "", false, "TO_IN/v2" },
		{ 2, NULL, false, "IS_EX/v2" },
	};

	for_each_family(addr_len) {
		for_each_case(it, cases) {
			start(addr_len, false, PROXY);
			hear_query(it->version, &addr_any, NULL);
			hear_report(STUB, it->members ? GMP_ALLOW : GMP_TO_EX, GMP_LATEST,
				    it->members ?: "");
			reported_in(SECONDS(2));
			hear_kernel(PACKPIM_EVENT_TYPE_HOST_LEAVE, it->of_source ? &f.source : &addr_any);
			check_row(it, cases, !strcmp(reported_in(SECONDS(4)), it->said));
			fixture_end();
		}
	}
}

static void the_kernel_s_answer_is_completed(void **state)
{
	start(4, true, PROXY);
	programs_join("a");
	hear_kernel(PACKPIM_EVENT_TYPE_HOST_REPORT, &addr_any);
	assert_string_equal(reported_in(SECONDS(2)), "");
	hear_report(STUB, GMP_ALLOW, GMP_LATEST, "b");
	reported_in(SECONDS(2));
	hear_kernel(PACKPIM_EVENT_TYPE_HOST_REPORT, &addr_any);
	assert_string_equal(reported_in(0), "IS_IN:2");
	node_stop(f.node, true);
	assert_string_equal(reported(), "TO_IN:1");
	fixture_end();
}

static void igmpv1_has_no_leave(void **state)
{
	start(4, false, PROXY "interface l0 igmp-version 1");
	hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
	hear_report(STUB, GMP_TO_IN, GMP_LATEST, "");
	assert_string_equal(reported_in(SECONDS(9)), "IS_EX/v1 IS_EX/v1");
	fixture_end();
}

static void joins_count_whatever_rp_they_name(void **state)
{
	for_each_family(addr_len) {
		for (int shared = 0; shared < 2; shared++) {
			enum tree tree = shared ? TREE_SHARED : TREE_SOURCE;

			start(addr_len, false, PROXY);
			node_set_route(f.node, REMOTE, -1, 0, 0);
			hear_join(LAN, 1, ME, tree, true, 210);
			assert_string_equal(reported(), shared ? "TO_EX:0" : "ALLOW:1");
			data_on(UP);
			assert_int_equal(f.world.copies[LAN], 1);
			reported_in(SECONDS(2));
			hear_join(LAN, 1, ME, tree, false, 210);
			assert_string_equal(reported_in(SECONDS(5)),
					    shared ? "TO_IN:0 TO_IN:0" : "BLOCK:1 BLOCK:1");
			assert_false(forwards_on(LAN));
			fixture_end();
		}
	}
}

static void the_route_decides_only_for_the_inside(void **state)
{
	static const struct {
		int link, via, bits;
		bool asks, joins;
	} cases[] = {
		{ UP, 2, 24, true, false },
		{ -1, 0, 0, true, false },
		{ STUB, 7, 24, true, false },	/* no PIM router */
		{ STUB, 0, 24, false, false },	/* connected */
		{ OTHER, 2, 24, false, true },
		{ OTHER, 2, 0, true, true },
	};
	static const char *const reports[] = { "", "ALLOW:1" };

	for_each_family(addr_len) {
		for_each_case(it, cases) {
			start(addr_len, true, PROXY);
			node_set_route(f.node, REMOTE, it->link, it->via, 0);
			f.node->routes[REMOTE].bits = it->bits;
			hear_report(LAN, GMP_ALLOW, GMP_LATEST, "a");
			check_row(it, cases, count_joins(OTHER, 2, TREE_SOURCE, true) == it->joins);
			check_row(it, cases, !strcmp(reported(), reports[it->asks]));
			data_on(UP);
			check_row(it, cases, f.world.copies[LAN] == it->asks);
			fixture_end();
		}
	}
}

/* The fixture's RP lies upstream. */
static void nothing_of_a_router_goes_upstream(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, PROXY);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		hear_report(LAN, GMP_TO_EX, GMP_LATEST, "");
		data_on(UP);
		assert_true(forwards_on(STUB));
		hear_register(PACKPIM_EVENT_TYPE_NULL_REGISTER, world_host(&f.world, UP, 2),
			      world_host(&f.world, UP, ME));
		node_set_link(f.node, LAN, false);
		node_set_link(f.node, STUB, false);
		node_set_link(f.node, OTHER, false);
		run_for(SECONDS(300));
		assert_int_equal(f.world.said.count + f.node->registers.sent, 0);
		array_for_each(record, &f.world.queries)
			assert_int_not_equal(record->type, GMP_QUERY);
		fixture_end();
	}
}

static void only_the_dr_asks(void **state)
{
	struct pim_record hello = hello_record(HOLD_FOREVER, 1);

	start(4, false, PROXY);
	hello.dr_priority = 9;
	hear_message(LAN, 9, &hello, 1);
	hear_report(LAN, GMP_TO_EX, GMP_LATEST, "");
	assert_string_equal(reported_in(SECONDS(2)), "");
	hear_hello(LAN, 9, 0, 1);
	assert_string_equal(reported(), "TO_EX:0");
	fixture_end();
}

/* Whether a member gets its flow once any handover is over */
static bool serves_stub(void)
{
	hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
	run_for(SECONDS(16));
	data_on(UP);
	assert_int_equal(proxy_asks_for(f.router->ifaces[UP + 1], &f.source, &f.group), forwards_on(STUB));
	return forwards_on(STUB);
}

static void a_querier_without_pim_has_the_link(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, true, PROXY);
		assert_true(serves_stub());
		duplicate_on(STUB, WORLD_TTL - 1);
		assert_int_equal(port_on(TREE_SOURCE, STUB).assert_state, ASSERT_WINNER);
		hear_querier(world_speaker(&f.world, STUB, 2));
		assert_true(forwards_on(STUB));
		assert_false(serves_stub());

		fixture_configure(PROXY "interface l2 fast-leave");
		assert_false(serves_stub());
		restart(PROXY);
		assert_false(serves_stub());
		run_for(SECONDS(220));
		assert_false(serves_stub());
		assert_true(serves_stub());

		hear_querier(world_speaker(&f.world, STUB, 2));
		assert_false(serves_stub());
		fixture_configure(PROXY "interface l2 always-forward");
		assert_true(serves_stub());
		hear_querier(world_speaker(&f.world, STUB, 2));
		assert_true(serves_stub());
		fixture_end();
	}
}

static void other_queriers_do_not_get_the_link(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, true, PROXY);
		hear_querier(addr_any);
		hear_querier(world_speaker(&f.world, STUB, 9));
		if (addr_len == 4)
			hear_querier(world_speaker(&f.world, UP, 2));
		assert_true(serves_stub());

		/* A PIM router queries before its first Hello, and is the querier beyond its last. */
		hear_querier(world_speaker(&f.world, STUB, 2));
		hear_hello(STUB, 2, HOLD_FOREVER, 1);
		assert_true(serves_stub());
		hear_querier(world_speaker(&f.world, STUB, 2));
		hear_hello(STUB, 2, 0, 1);
		assert_true(serves_stub());

		fixture_configure("");
		hear_querier(world_speaker(&f.world, STUB, 2));
		run_for(SECONDS(16));
		assert_true(forwards_on(STUB));
		fixture_end();
	}
}

static void a_losing_querier_is_told_at_once(void **state)
{
	for_each_family(addr_len) {
		u64 before;

		start(addr_len, true, PROXY);
		before = counted("query-tx");
		for (int i = 0; i < 10; i++)
			hear_querier(world_speaker(&f.world, STUB, 9));
		assert_int_equal(counted("query-tx"), before + 1);
		assert_int_equal(f.world.queries.items[f.world.queries.count - 1].max_response_ms,
				 1000);
		fixture_end();
	}
}

static void sources_beside_another_proxy_are_registered(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, "interface l3 proxy-upstream");
		hear_querier(world_speaker(&f.world, STUB, 2));
		assert_true(iface_defers(f.router->ifaces[STUB + 1]));
		f.source = world_host(&f.world, STUB, SOURCE_HOST);
		data_on(STUB);
		assert_int_equal(flow_on(TREE_SOURCE)->reg.state, REGISTER_JOIN);
		fixture_end();
	}
}

static void inner_sources_go_upstream_by_a_join(void **state)
{
	start(4, false, PROXY);
	f.source = world_host(&f.world, STUB, SOURCE_HOST);
	hear_report(LAN, GMP_TO_EX, GMP_LATEST, "");
	data_on(STUB);
	assert_true(forwards_on(LAN) && !forwards_on(UP));
	hear_report(LAN, GMP_TO_IN, GMP_LATEST, "");
	reported_in(SECONDS(4));
	fixture_configure(PROXY "interface l0 join 239.0.0.1");
	assert_true(forwards_on(UP));
	assert_string_equal(reported_in(SECONDS(2)), "");
	fixture_end();
}

static void reloads_and_the_link_are_followed(void **state)
{
	static const struct {
		const char *config, *said;
	} steps[] = {
		{ PROXY, "TO_EX:0 TO_EX:0" },
		{ PROXY "interface l0 boundary 239.0.0.0/8", "TO_IN:0 TO_IN:0" },
		{ PROXY "pfm", "TO_EX:0 TO_EX:0" },
		{ PROXY, "" },
		{ "interface l3 proxy-upstream", "TO_IN:0 TO_EX:0 TO_EX:0" },
		{ PROXY, "TO_IN:0 TO_EX:0 TO_EX:0" },
		{ "", "TO_IN:0" },
		{ PROXY, "TO_EX:0 TO_EX:0" },
	};

	start(4, false, "");
	hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
	for_each_case(step, steps) {
		fixture_configure(step->config);
		assert_string_equal(reported_in(SECONDS(2)), step->said);
	}
	node_set_link(f.node, UP, false);
	node_set_link(f.node, UP, true);
	assert_string_equal(reported_in(SECONDS(2)), "TO_EX:0 TO_EX:0");
	data_on(UP);
	assert_true(forwards_on(STUB));
	node_stop(f.node, true);
	assert_string_equal(reported(), "TO_IN:0");
	fixture_end();
}

static void a_restart_leaves_nothing(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, PROXY);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		data_on(UP);
		reported_in(SECONDS(2));
		restart(PROXY);
		hear_query(GMP_LATEST, &addr_any, NULL);
		assert_string_equal(reported_in(SECONDS(20)), "TO_EX:0 IS_EX:0 TO_EX:0");
		assert_true(forwards_on(STUB));

		/* Without restart state, an entry stays until its members could have spoken. */
		f.node->kept_state.size = 0;
		restart(PROXY);
		assert_string_equal(reported_in(SECONDS(30)), "");
		assert_true(forwards_on(STUB));
		run_for(SECONDS(70));
		assert_false(forwards_on(STUB));
		fixture_end();
	}
}

static void hear_many(enum gmp_type type, int groups, size_t sources)
{
	static u8 list[1000 * 16];

	for (size_t i = 0; i < sources; i++)
		memcpy(list + i * f.world.addr_len, world_host(&f.world, 20 + i / 250, 1 + i % 250).bytes,
		       f.world.addr_len);
	for (int number = 1; number <= groups; number++)
		world_report(&f.world, STUB, &(struct gmp_record){
			.type = type, .version = GMP_LATEST, .sources = list, .source_count = sources,
			.group = world_group(&f.world, false, number),
		});
}

static void reports_fill_the_mtu(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, PROXY);
		hear_many(GMP_ALLOW, 1, addr_len == 4 ? 400 : 100);
		assert_string_equal(reported_in(0), addr_len == 4 ? "ALLOW:365 ALLOW:35" :
								    "ALLOW:89 ALLOW:11");
		fixture_end();

		start(addr_len, false, PROXY);
		hear_many(GMP_TO_EX, 1, 400);
		assert_string_equal(reported_in(0), addr_len == 4 ? "TO_EX:365" : "TO_EX:89");
		fixture_end();

		start(addr_len, false, PROXY);
		hear_many(GMP_TO_EX, 1000, 0);
		run_for(0);
		assert_int_equal(counted("proxy-report-tx"), addr_len == 4 ? 6 : 14);
		fixture_end();
	}
}

static void a_query_amid_the_answer_gets_its_own(void **state)
{
	start(4, false, PROXY "interface l0 igmp-version 2");
	hear_many(GMP_TO_EX, 1000, 0);
	run_for(SECONDS(5));
	assert_int_equal(counted("proxy-report-tx"), 2000);
	hear_query(2, &addr_any, NULL);
	while (counted("proxy-report-tx") == 2000)
		run_for(1);
	assert_int_equal(counted("proxy-report-tx"), 2016);
	hear_query(2, &addr_any, NULL);
	run_for(SECONDS(2));
	assert_int_equal(counted("proxy-report-tx"), 4000);
	fixture_end();
}

static void a_move_amid_an_answer_reports_every_group(void **state)
{
	start(4, false, PROXY "interface l0 igmp-version 2");
	hear_many(GMP_TO_EX, 1000, 0);
	run_for(SECONDS(5));
	hear_query(2, &addr_any, NULL);
	while (counted("proxy-report-tx") == 2000)
		run_for(1);
	router_iface_moved(f.router, f.router->ifaces[UP + 1]);
	run_for(SECONDS(5));
	assert_int_equal(counted("proxy-report-tx"), 2016 + 1000);
	fixture_end();
}

static void a_failed_allocation_is_made_up_for(void **state)
{
	start(4, false, PROXY);
	hear_report(STUB, GMP_ALLOW, GMP_LATEST, "a");
	for (unsigned int nth = 1; nth <= 2; nth++) {
		proxy_stop(f.router, f.router->ifaces[UP + 1], false);
		proxy_configure(f.router, f.router->ifaces[UP + 1], NULL);
		flow_touch(f.router, flow_on(TREE_SOURCE));
		failing_allocations = nth;
		flows_settle(f.router);
		failing_allocations = 0;
		assert_int_equal(counted("no-memory"), nth);
		assert_false(proxy_asks_for(f.router->ifaces[UP + 1], &f.source, &f.group));
		run_for(SECONDS(1));
		assert_true(proxy_asks_for(f.router->ifaces[UP + 1], &f.source, &f.group));
	}
	fixture_end();
}

/* In @text, G stands for the group, and A and B for the sources "a" and "b". */
static const char *with_addresses(const char *text)
{
	static char out[1024];
	size_t len = 0;

	for (out[0] = 0; *text; text++) {
		union pim_addr address = *text == 'G' ? f.group :
					 world_host(&f.world, REMOTE, SOURCE_HOST + (*text == 'B'));

		len += strchr("GAB", *text) ? sprintf(out + len, "%s", router_text(f.router, &address)) :
					      sprintf(out + len, "%c", *text);
	}
	return out;
}

static void host_joins_merge_with_members(void **state)
{
	static const struct {
		const char *config, *said;
	} steps[] = {
		{ "interface l0 host-join G source A", "ALLOW:1 ALLOW:1" },
		{ "interface l0 host-join G source A dr-priority 7", "" },
		{ "interface l0 passive host-join G source A host-join G source B", "ALLOW:2 ALLOW:2" },
		{ "interface l0 host-join G source A host-join G source B filter in deny source B", "BLOCK:1 BLOCK:1" },
		{ "interface l0 host-join G", "TO_EX:0 TO_EX:0" },
		{ "interface l0 proxy-upstream host-join G", "" },
		{ "interface l0 proxy-upstream", "TO_EX:1 TO_EX:1" },
		{ "interface l0 host-join G source B", "TO_IN:1 TO_IN:1" },
		{ "", "TO_IN:0" },
	};

	for_each_family(addr_len) {
		start(addr_len, false, "");
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "a");
		for_each_case(step, steps) {
			fixture_configure(with_addresses(step->config));
			assert_string_equal(reported_in(SECONDS(4)), step->said);
		}
		assert_false(vifs_any(f.router->host_vifs));
		fixture_end();
	}
}

static void a_host_join_answers_and_outlasts_the_agent(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, "");
		fixture_configure(with_addresses("interface l0 host-join G"));
		reported_in(SECONDS(2));
		hear_query(GMP_LATEST, &addr_any, NULL);
		assert_string_equal(reported_in(999), "IS_EX:0");
		hear_from(UP, f.router->ifaces[UP + 1]->link.primary,
			  &(struct gmp_record){ .version = GMP_LATEST, .max_response_ms = 1000 });
		assert_string_equal(reported_in(999), "IS_EX:0");
		hear_from(LAN, world_speaker(&f.world, LAN, 9), &(struct gmp_record){ .version = 2 });
		assert_string_equal(reported_in(999), "");
		hear_query(2, &addr_any, NULL);
		assert_string_equal(reported_in(999), "IS_EX/v2");
		restart(with_addresses("interface l0 host-join G"));
		assert_string_equal(reported_in(SECONDS(5)), "IS_EX/v2 IS_EX/v2");
		fixture_end();
	}
}

static void a_host_join_waits_for_memory(void **state)
{
	struct iface *iface;

	start(4, true, "");
	fixture_configure(with_addresses("interface l0 host-join G source A"));
	iface = f.router->ifaces[UP + 1];
	for (unsigned int nth = 1; nth <= 2; nth++) {
		proxy_stop(f.router, iface, false);
		failing_allocations = nth;
		proxy_configure(f.router, iface, NULL);
		failing_allocations = 0;
		assert_false(proxy_asks_for(iface, &f.source, &f.group));
		run_for(SECONDS(1));
		assert_true(proxy_asks_for(iface, &f.source, &f.group));
	}
	fixture_end();
}

static void reports_are_repeated_on_a_timer(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, true, PROXY);
		hear_report(STUB, GMP_ALLOW, GMP_LATEST, "ab");
		reported_in(SECONDS(2));
		fixture_configure(PROXY "interface l0 report-interval 20");
		assert_string_equal(reported_in(SECONDS(19)), "");
		assert_string_equal(reported_in(SECONDS(42)), "IS_IN:2 IS_IN:2 IS_IN:2");
		fixture_configure(PROXY);
		assert_string_equal(reported_in(SECONDS(60)), "");
		fixture_end();
	}
}

/* Which of the sources "a", "b" and any other the link is asked for */
static const char *asked_on(int link)
{
	static char text[4];
	size_t len = 0;

	for (int i = 0; i < 3 && f.router->ifaces[link + 1]; i++) {
		union pim_addr source = world_host(&f.world, REMOTE, SOURCE_HOST + i);

		if (proxy_asks_for(f.router->ifaces[link + 1], &source, &f.group))
			text[len++] = "ab*"[i];
	}
	text[len] = 0;
	return text;
}

static void the_first_line_chooses_the_upstream(void **state)
{
	static const struct {
		const char *config, *first, *second;
	} cases[] = {
		{ PROXY SECOND "interface l3 proxy-for group G", "", "ab" },
		{ PROXY SECOND "interface l3 proxy-for source B", "a", "b" },
		{ PROXY SECOND "interface l3 proxy-for source A\ninterface l0 proxy-for group G", "b", "a" },
		{ PROXY SECOND "interface l0 proxy-for group G\ninterface l3 proxy-for source A", "ab", "" },
		{ PROXY "interface l0 proxy-for source B", "b", "" },
		{ PROXY "interface l0 filter in deny source A", "b", "" },
		{ PROXY "interface l0 filter out deny", "ab", "" },
	};

	for_each_family(addr_len) {
		start(addr_len, true, "");
		hear_report(STUB, GMP_ALLOW, GMP_LATEST, "ab");
		for_each_case(row, cases) {
			fixture_configure(with_addresses(row->config));
			run_for(SECONDS(1));
			check_row(row, cases, !strcmp(asked_on(UP), row->first));
			check_row(row, cases, !strcmp(asked_on(OTHER), row->second));
			check_row(row, cases, *row->second != 'a' || flow_on(TREE_SOURCE)->iif == OTHER + 1);
			check_row(row, cases, *row->first != 'a' || flow_on(TREE_SOURCE)->iif == UP + 1);
		}
		fixture_end();
	}
}

static void a_group_is_asked_of_each_link_that_has_a_source(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, "");
		fixture_configure(with_addresses(PROXY SECOND "interface l3 proxy-for source A"));
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		assert_string_equal(asked_on(OTHER), "ab*");
		data_on(UP);
		assert_string_equal(asked_on(UP), "b*");
		data_on(OTHER);
		assert_true(forwards_on(STUB));
		assert_int_equal(flow_on(TREE_SOURCE)->iif, OTHER + 1);

		/* No other link stands in. */
		node_set_link(f.node, OTHER, false);
		run_for(SECONDS(1));
		assert_int_not_equal(flow_on(TREE_SOURCE)->iif, OTHER + 1);
		node_set_link(f.node, OTHER, true);
		run_for(SECONDS(1));
		assert_string_equal(asked_on(OTHER), "ab*");
		assert_int_equal(flow_on(TREE_SOURCE)->iif, OTHER + 1);
		fixture_end();
	}
}

static void a_denied_source_is_excluded(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, false, "");
		fixture_configure(with_addresses(PROXY "interface l0 filter in deny source A"));
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		assert_string_equal(reported_in(SECONDS(2)), "TO_EX:0 TO_EX:0");
		data_on(UP);
		assert_string_equal(reported_in(SECONDS(2)), "BLOCK:1 BLOCK:1");
		assert_false(forwards_on(STUB));
		fixture_end();
	}
}

static void what_is_ambiguous_is_refused(void **state)
{
	static const struct {
		const char *text, *error;
	} cases[] = {
		{ PROXY SECOND, "file:2: only one interface can be 'proxy-upstream' without 'proxy-for', and l0 is" },
		{ PROXY "interface l3 proxy-for group 239.0.0.0/8", "file:2: expected 'proxy-upstream'" },
		{ PROXY SECOND "interface l3 proxy-for group 239.0.0.0/8\ninterface l0 proxy-for group 239.1.0.0/16",
		  "file:4: line 3 gives all these flows to l3" },
		{ PROXY SECOND "interface l0 proxy-for source 10.0.0.0/8\ninterface l3 proxy-for source 10.0.0.0/8",
		  "file:4: line 3 gives all these flows to l0" },
		{ PROXY SECOND "interface l0 proxy-for group 239.1.0.0/16\ninterface l3 proxy-for group 239.0.0.0/8", NULL },
		{ PROXY SECOND "interface l0 family ipv4\ninterface l3 family ipv6", NULL },
	};

	for_each_case(row, cases) {
		struct config_error error = {};
		struct config *config = config_parse("file", row->text, strlen(row->text), &error);

		check_row(row, cases, !config == !!row->error);
		check_row(row, cases, config || strstr(error.text, row->error));
		config_free(config);
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(each_change_is_reported_twice),
		TEST(queries_are_answered_in_time),
		TEST(older_queriers_are_followed),
		TEST(an_older_querier_outlasts_the_carrier),
		TEST(the_kernel_s_version_is_ours),
		TEST(the_querier_s_robustness_is_adopted),
		TEST(another_host_s_older_report_stands_for_ours),
		TEST(members_leave_nothing_that_a_program_wants),
		TEST(a_program_leaves_nothing_that_members_want),
		TEST(the_kernel_s_answer_is_completed),
		TEST(igmpv1_has_no_leave),
		TEST(joins_count_whatever_rp_they_name),
		TEST(the_route_decides_only_for_the_inside),
		TEST(nothing_of_a_router_goes_upstream),
		TEST(only_the_dr_asks),
		TEST(a_querier_without_pim_has_the_link),
		TEST(other_queriers_do_not_get_the_link),
		TEST(a_losing_querier_is_told_at_once),
		TEST(sources_beside_another_proxy_are_registered),
		TEST(inner_sources_go_upstream_by_a_join),
		TEST(reloads_and_the_link_are_followed),
		TEST(a_restart_leaves_nothing),
		TEST(reports_fill_the_mtu),
		TEST(a_query_amid_the_answer_gets_its_own),
		TEST(a_move_amid_an_answer_reports_every_group),
		TEST(a_failed_allocation_is_made_up_for),
		TEST(host_joins_merge_with_members),
		TEST(a_host_join_answers_and_outlasts_the_agent),
		TEST(a_host_join_waits_for_memory),
		TEST(reports_are_repeated_on_a_timer),
		TEST(the_first_line_chooses_the_upstream),
		TEST(a_group_is_asked_of_each_link_that_has_a_source),
		TEST(a_denied_source_is_excluded),
		TEST(what_is_ambiguous_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
