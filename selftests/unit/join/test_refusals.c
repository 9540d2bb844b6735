// SPDX-License-Identifier: GPL-2.0
/* Joins, Prunes and Asserts that are refused, boundaries, and what junk can take. */
#include <unistd.h>

#include "selftests/world/check.h"

enum group { ASM, SSM, NO_RP, BOUNDED, LINK_LOCAL };
enum message { JOIN_SG, JOIN_STAR, PRUNE_RPT, WRONG_RP, ASSERT_SG, ASSERT_STAR };

static const char bounded[] = "interface l1 boundary 239.0.1.0/24\n"
			      "interface l1 boundary ff0e::100/120\n";

static union pim_addr group_of(enum group group)
{
	if (group != LINK_LOCAL)
		return world_group(&f.world, group == SSM,
				   group == BOUNDED ? 0x100 : group == NO_RP ? 0x200 : 1);
	return f.world.addr_len == 4 ? (union pim_addr){ .bytes = { 224, 0, 0, 99 } } :
				       (union pim_addr){ .bytes = { 0xff, 2, [15] = 99 } };
}

static void hear(enum message message, int host)
{
	struct pim_record record = join_record(LAN, ME, message == PRUNE_RPT ? TREE_RPT :
					       message == JOIN_STAR || message == WRONG_RP ?
					       TREE_SHARED : TREE_SOURCE, message != PRUNE_RPT, 210);

	if (message == WRONG_RP)
		record.source = f.source;
	if (message >= ASSERT_SG)
		hear_assert(LAN, host, message == ASSERT_STAR, message == ASSERT_SG, BETTER);
	else
		hear_message(LAN, host, &record, 1);
}

static void hear_and_log(enum message message, int host, char *text, size_t size)
{
	FILE *log = tmpfile();
	int saved = dup(STDERR_FILENO);

	REQUIRE(log && saved >= 0);
	dup2(fileno(log), STDERR_FILENO);
	log_silent = false;
	hear(message, host);
	log_silent = true;
	dup2(saved, STDERR_FILENO);
	close(saved);
	REQUIRE(!fseek(log, 0, SEEK_SET));
	text[fread(text, 1, size - 1, log)] = 0;
	fclose(log);
}

static const struct refusal {
	enum message message;
	enum group group;
	const char *counter, *cause;
} refusals[] = {
	{ JOIN_SG,	BOUNDED,	"drop-boundary",	"the boundary of line" },
	{ ASSERT_SG,	BOUNDED,	"drop-boundary",	"the boundary of line" },
	{ ASSERT_STAR,	BOUNDED,	"drop-boundary",	"the boundary of line" },
	{ JOIN_STAR,	SSM,		"drop-ssm",		"has no shared tree" },
	{ PRUNE_RPT,	SSM,		"drop-ssm",		"has no shared tree" },
	{ ASSERT_STAR,	SSM,		"drop-ssm",		"has no shared tree" },
	{ JOIN_STAR,	NO_RP,		"drop-wrong-rp",	"no RP is configured" },
	{ PRUNE_RPT,	NO_RP,		"drop-wrong-rp",	"no RP is configured" },
	{ ASSERT_STAR,	NO_RP,		"drop-assert-no-rp",	"no RP is configured" },
	{ WRONG_RP,	ASM,		"drop-wrong-rp",	"names the RP" },
	{ JOIN_SG,	LINK_LOCAL,	"drop-unroutable",	"is never routed" },
	{ ASSERT_SG,	LINK_LOCAL,	"drop-unroutable",	"is never routed" },
};

static void each_is_counted_and_logged(void **state)
{
	char config[256], log[512];

	snprintf(config, sizeof(config), "%spfm 239.0.2.0/24\npfm ff0e::200/120\n", bounded);
	for_each_family(addr_len) {
		for_each_case(row, refusals) {
			/* The log names a sender only once a minute. */
			int host = 20 + row - refusals;
			union pim_addr sender;

			/* Only in IPv6 has the world a second address on a link. */
			fixture_start(addr_len, false, config);
			hear_hello(LAN, host, HOLD_FOREVER, 1);
			sender = world_speaker(&f.world, LAN, host);
			f.group = group_of(row->group);
			hear_and_log(row->message, host, log, sizeof(log));
			check_row(row, refusals, counted(row->counter) == 1);
			check_row(row, refusals, strstr(log, router_text(f.router, &sender)));
			check_row(row, refusals, strstr(log, router_text(f.router, &f.group)));
			check_row(row, refusals, strstr(log, row->cause));
			check_row(row, refusals, !flows_count(f.router));
			fixture_end();
		}
	}
}

static void add_boundary(int link)
{
	struct config *old = f.node->config;
	char text[256];

	snprintf(text, sizeof(text), "rp %s\ninterface l%d boundary %s\n",
		 router_text(f.router, &f.rp), link, f.world.addr_len == 4 ? "224.0.0.0/4" : "ff00::/8");
	f.node->config = world_config(f.node, text);
	router_configure(f.router, f.node->config);
	config_free(old);
}

static void check_new_boundary(unsigned int addr_len, enum tree tree, int link)
{
	bool star = tree == TREE_SHARED;

	fixture_start(addr_len, !star, "");
	hear_join(LAN, 1, ME, tree, true, HOLD_FOREVER);
	data_on(UP);
	hear_assert(LAN, 9, star, !star, WORSE);
	assert_true(forwards_on(LAN));
	forget_said();
	add_boundary(link);
	assert_false(forwards_on(LAN));

	/* What was said before is taken back, and that is the last word. */
	run_for(100);
	assert_int_equal(count_joins(UP, 2, tree, false), 1);
	assert_int_equal(last_said(PACKPIM_EVENT_TYPE_ASSERT)->record.metric, CANCELS);
	forget_said();
	for (int i = 0; i < 40; i++) {
		hear_join(LAN, 1, ME, tree, true, HOLD_FOREVER);
		hear_assert(link, link == UP ? 3 : 9, star, !star, i % 2 ? WORSE : CANCELS);
		data_on(UP);
		data_on(LAN);
		assert_false(forwards_on(LAN));
		run_for(SECONDS(10));
	}
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_JOIN) + count_said(PACKPIM_EVENT_TYPE_PRUNE) +
			 count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
	fixture_end();
}

static void a_reload_adds_a_boundary_on_either_side(void **state)
{
	for_each_family(addr_len) {
		for (enum tree tree = TREE_SHARED; tree <= TREE_SOURCE; tree++) {
			check_new_boundary(addr_len, tree, UP);
			check_new_boundary(addr_len, tree, LAN);
		}
	}
}

static void send_junk(int kind)
{
	for (int host = 1; host <= 100; host++) {
		f.source = world_host(&f.world, REMOTE, host);
		if (kind == 0)
			hear_assert(LAN, 9, false, true, BETTER);
		else if (kind == 1)
			hear_join(LAN, 9, ME, TREE_RPT, false, HOLD_FOREVER);
		else
			hear_join(UP, 3, 2, TREE_RPT, false, HOLD_FOREVER);
	}
}

static void junk_leaves_room_for_wanted_flows(void **state)
{
	for_each_family(addr_len) {
		for (int kind = 0; kind < 3; kind++) {
			fixture_start(addr_len, false, "max-routes 20");
			hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
			forget_said();
			send_junk(kind);
			assert_int_equal(counted("limit-routes"), 91);
			for (int host = 101; host <= 110; host++) {
				f.source = world_host(&f.world, REMOTE, host);
				data_on(UP);
				assert_true(forwards_on(LAN));
			}
			/* Prunes that we had no room to note are overridden all the same. */
			run_for(SECONDS(3));
			assert_int_equal(count_joins(UP, 2, TREE_SHARED, true), kind == 2);
			fixture_end();
		}
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(each_is_counted_and_logged),
		TEST(a_reload_adds_a_boundary_on_either_side),
		TEST(junk_leaves_room_for_wanted_flows),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
