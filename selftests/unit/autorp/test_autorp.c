// SPDX-License-Identifier: GPL-2.0
/* One router among scripted ones. A list is written "RP RANGE... RP RANGE...", and "-" negates a range. */
#include <stdio.h>

#include "autorp/internal.h"
#include "selftests/world/check.h"
#include "tree/mapping.h"

#define AGENT		"auto-rp-agent 10.0.255.5\n"
#define CANDIDATE	"auto-rp-candidate 10.0.255.5 "

/* The senders lie behind link UP. */
enum { LOW = 2, HIGH = 11 };

static struct {
	char text[2][4096];		/* of announcements and of mapping messages on the LAN */
	u8 bytes[AUTORP_MAX_OWN_LEN];
	struct packet last;
	unsigned int count;
} sent;

static void see(const struct packet *packet)
{
	char *text = sent.text[autorp_type(packet->data) == AUTORP_MAPPING];
	size_t len = strlen(text), room = sizeof(sent.text[0]) - 64;
	union pim_addr rp = {};

	if (packet->ifindex != LAN + 1)
		return;
	sent.count++;
	sent.last = *packet;
	memcpy(sent.bytes, packet->data, min_u64(packet->len, sizeof(sent.bytes)));
	len += len < room ? snprintf(text + len, 16, "[%u]", autorp_holdtime(packet->data)) : 0;
	for_each_listed(listed, packet->data) {
		if (len < room && !addr_equal(&rp, &listed.range.rp))
			len += snprintf(text + len, 32, " %u", listed.range.rp.bytes[3]);
		rp = listed.range.rp;
		if (len < room)
			len += snprintf(text + len, 32, " %s%s", listed.range.flags & AUTO_NEGATIVE ? "-" : "",
					prefix_text(&listed.range.groups).text);
	}
}

static void forget(void)
{
	memset(&sent, 0, sizeof(sent));
}

static void start(const char *config)
{
	fixture_start(4, false, "");
	f.world.see_auto_rp = see;
	for (int node = 0; node < WORLD_NODES; node++) {
		if (node != ME - 1)
			node_set_route(f.node, WORLD_LINKS + node, UP, 2, MY_METRIC);
	}
	node_reload(f.node, config);
	run_for(SECONDS(5));
	forget();
}

static size_t build(u8 *data, enum autorp_type type, u16 holdtime, const char *list)
{
	char words[256], *rest = words;
	size_t len = 8, rp = 0;

	memcpy(data, ((u8[8]) { 0x10 | type, 0, holdtime >> 8, holdtime }), 8);
	snprintf(words, sizeof(words), "%s", list);
	for (char *word; (word = strsep(&rest, " ")); len += 6) {
		struct prefix groups;

		if (prefix_parse(word + (*word == '-' || *word == '~'), &groups)) {
			data[len] = *word == '-' ? 1 : *word == '~' ? 2 : 0;
			data[len + 1] = groups.bits;
			memcpy(data + len + 2, &groups.addr, 4);
			data[rp + 5]++;
		} else {
			rp = len;
			memcpy(data + rp, ((u8[6]) { 10, 0, 255, strtoul(word, NULL, 10), 3 }), 6);
			data[1]++;
		}
	}
	return len;
}

static void hear_on(int link, int host, enum autorp_type type, u16 holdtime, const char *list, u8 ttl)
{
	u8 data[256];

	hear_auto_rp(link, world_loopback(&f.world, host - 1), data, build(data, type, holdtime, list), ttl);
}

static void hear_mapping(int host, const char *list)
{
	hear_on(UP, host, AUTORP_MAPPING, 181, list, 16);
}

static void hear_offer(const char *list)
{
	hear_on(UP, strtoul(list, NULL, 10), AUTORP_ANNOUNCEMENT, 181, list, 16);
}

static struct group_mapping mapping_of(const char *text)
{
	union pim_addr group;

	addr_parse(text, &group);
	return mapping_find(f.router, &group);
}

/* The last byte of its address, or zero */
static int rp_of(const char *group)
{
	return mapping_of(group).mode == GROUP_RP ? mapping_of(group).rp.bytes[3] : 0;
}

static void messages_are_as_in_the_figure(void **state)
{
	static const u8 expected[] = {
		0x11, 1, 0, 181, 0, 0, 0, 0, 10, 0, 255, 5, 2, 2, 0, 8, 239, 0, 0, 0, 1, 16, 239, 9, 0, 0,
	};

	start(CANDIDATE "239.9.0.0/16 deny\n" CANDIDATE "239.0.0.0/8\nauto-rp-candidate 10.0.255.6");
	run_for(SECONDS(120));
	assert_int_equal(sent.count, 2);
	assert_int_equal(sent.last.len, sizeof(expected));
	assert_memory_equal(sent.bytes, expected, sizeof(expected));
	assert_string_equal(addr_text(&sent.last.source, 4).text, "10.0.255.5");
	assert_string_equal(addr_text(&sent.last.destination, 4).text, "224.0.1.39");
	assert_int_equal(sent.last.port, 496);
	assert_int_equal(sent.last.ttl, 32);
	fixture_end();
}

static void a_bad_message_changes_nothing(void **state)
{
	static const struct { size_t at; u8 value; size_t cut; } faults[] = {
		{ 0, 0x22, 0 }, { 0, 0x14, 0 }, { 0, 0x02, 0 }, { 1, 3, 0 }, { 25, 2, 0 }, { 27, 33, 0 },
		{ 1, 2, 1 }, { 1, 2, 6 }, { 1, 2, 7 }, { 1, 2, 25 }, { 1, 2, 32 },
	};
	u8 data[64] = {};

	start("auto-rp on");
	for_each_case(fault, faults) {
		size_t len = build(data, AUTORP_MAPPING, 181, "7 239.0.0.0/8 8 238.0.0.0/8");

		data[fault->at] = fault->value;
		hear_auto_rp(UP, f.rp, data, len - fault->cut, 16);
		run_for(SECONDS(1));
		check_row(fault, faults, counted("drop-auto-rp-malformed") == (u64)(fault - faults + 1));
		check_row(fault, faults, !sent.count && !f.router->auto_rps->count);
	}
	autorp_receive(f.router, &(struct packet){
		UP + 1, f.rp, world_host(&f.world, UP, ME), data, build(data, AUTORP_MAPPING, 181, "7 239.0.0.0/8"), .ttl = 9
	});
	assert_int_equal(rp_of("239.0.0.1"), 0);
	fixture_end();
}

static void reserved_bits_and_unusable_ranges_spoil_no_others(void **state)
{
	u8 data[128] = {};
	size_t len = build(data, AUTORP_MAPPING, 181, "7 239.1.2.3/8 10.0.0.0/8 0.0.0.0/0 8 238.0.0.0/8 9 237.0.0.0/8");

	start("auto-rp on");
	memset(data + 4, 0xff, 4);
	data[12] = 0xfc;
	data[14] = 0xfc;
	data[36] = 1;
	data[44] = 127;
	hear_auto_rp(UP, f.rp, data, len + 5, 16);
	assert_int_equal(rp_of("239.0.0.1"), 7);
	assert_int_equal(f.router->auto_rps->count, 1);
	assert_int_equal(counted("drop-auto-rp-unusable"), 4);
	fixture_end();
}

static void its_place_among_the_mappings(void **state)
{
	static const struct { const char *config, *list; enum group_mode mode; int rp; } rows[] = {
		{ "", "7 239.0.0.0/8 6 239.0.0.0/16", GROUP_RP, 6 },
		{ "rp 10.0.255.1", "7 224.0.0.0/4", GROUP_RP, 7 },
		{ "rp 10.0.255.1 239.0.0.0/9", "7 239.0.0.0/8", GROUP_RP, 1 },
		{ "pfm", "7 224.0.0.0/4", GROUP_RP, 7 },
		{ "ssm-range 239.0.0.0/8", "7 239.0.0.0/16", GROUP_SSM, 0 },
		{ "rp 10.0.255.1\nauto-rp-ignore 239.0.0.0/24", "7 239.0.0.0/8", GROUP_RP, 1 },
		{ "rp 10.0.255.1", "7 239.0.0.0/8 6 -239.0.0.0/16", GROUP_UNMAPPED, 0 },
		{ "interface l2 proxy-upstream", "6 -239.0.0.0/16", GROUP_UNMAPPED, 0 },
		{ "", "7 -239.0.0.0/8 6 239.0.0.0/16", GROUP_RP, 6 },
		{ "", "6 -239.0.0.0/8 7 239.0.0.0/8", GROUP_UNMAPPED, 0 },
		{ "", "7 239.0.0.0/8 6 239.0.0.0/8", GROUP_RP, 7 },
		{ "rp 10.0.255.1\ndense", "7 -239.0.0.0/8", GROUP_DENSE, 0 },
		{ "rp 10.0.255.1", "7 ~239.0.0.0/8", GROUP_UNMAPPED, 0 },
		{ "rp 10.0.255.1 239.0.0.0/8 bidir", "7 ~239.0.0.0/16", GROUP_BIDIR, 0 },
		{ "rp 10.0.255.1 239.0.0.0/8 bidir", "7 239.0.0.0/8", GROUP_BIDIR, 0 },
		{ "bsr-candidate 10.0.255.5\nrp-candidate 10.0.255.5 239.0.0.0/8", "7 239.0.0.0/8", GROUP_RP, 5 },
		{ "bsr-candidate 10.0.255.5\nrp-candidate 10.0.255.5 239.0.0.0/8", "7 239.0.0.0/9", GROUP_RP, 7 },
	};
	char config[256];

	for_each_case(row, rows) {
		snprintf(config, sizeof(config), "auto-rp on\n%s", row->config);
		start(config);
		run_for(SECONDS(60));
		hear_mapping(HIGH, row->list);
		check_row(row, rows, group_mode(f.router, &f.group, NULL) == row->mode);
		check_row(row, rows, rp_of("239.0.0.1") == row->rp);
		check_row(row, rows, !rp_of("224.0.1.39") && !rp_of("224.0.1.40"));
		fixture_end();
	}
}

static void a_mapping_lasts_for_its_holdtime_and_flows_follow(void **state)
{
	start("auto-rp on\nrp 10.0.255.1");
	hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
	hear_mapping(HIGH, "7 239.0.0.0/8");
	hear_on(UP, HIGH, AUTORP_MAPPING, 0, "8 238.0.0.0/8", 16);
	assert_int_equal(last_said(PACKPIM_EVENT_TYPE_JOIN)->record.source.bytes[3], 7);
	run_for(SECONDS(180));
	assert_int_equal(flow_on(TREE_SHARED)->rp->rpf->address.bytes[3], 7);
	run_for(SECONDS(1));
	assert_int_equal(flow_on(TREE_SHARED)->rp->rpf->address.bytes[3], 1);
	run_for(SECONDS(70000));
	assert_int_equal(rp_of("238.0.0.1"), 8);
	fixture_end();
}

static void of_two_agents_the_higher_counts(void **state)
{
	start("auto-rp on");
	hear_mapping(HIGH, "7 239.0.0.0/8");
	run_for(SECONDS(100));
	hear_mapping(LOW, "8 239.0.0.0/8");
	hear_offer("9 239.0.0.0/8");
	assert_int_equal(rp_of("239.0.0.1"), 7);
	hear_mapping(HIGH, "6 239.0.0.0/8");
	assert_int_equal(rp_of("239.0.0.1"), 6);
	run_for(SECONDS(100));
	hear_mapping(LOW, "8 239.0.0.0/8");
	run_for(SECONDS(81));
	assert_int_equal(rp_of("239.0.0.1"), 8);
	fixture_end();
}

static void the_agent_resolves_conflicts(void **state)
{
	static const struct { const char *first, *second, *mapping; } rows[] = {
		{ "7 224.2.0.0/16", "6 224.2.2.0/24", "[181] 6 224.2.2.0/24 7 224.2.0.0/16" },
		{ "7 224.2.0.0/16", "6 224.2.0.0/16", "[181] 7 224.2.0.0/16" },
		{ "7 224.2.2.0/24 224.2.0.0/16", "6 224.2.2.0/24", "[181] 7 224.2.0.0/16" },
		{ "7 224.0.0.0/4 224.2.2.0/24", "6 224.2.0.0/16", "[181] 6 224.2.0.0/16 7 224.0.0.0/4 224.2.2.0/24" },
		{ "7 224.2.0.0/16", "6 -224.2.0.0/16", "[181] 6 -224.2.0.0/16" },
		{ "7 224.0.0.0/4 -224.2.0.0/16 224.2.2.0/24", "6", "[181] 7 224.0.0.0/4 -224.2.0.0/16 224.2.2.0/24" },
	};

	for_each_case(row, rows) {
		start(AGENT);
		hear_offer(row->first);
		hear_offer(row->second);
		run_for(SECONDS(55));
		check_row(row, rows, !*sent.text[1]);
		run_for(SECONDS(10));
		forget();
		run_for(SECONDS(60));
		assert_string_equal(sent.text[1], row->mapping);
		fixture_end();
	}
}

static void the_agent_is_silent_beside_a_higher_one(void **state)
{
	start(AGENT);
	hear_on(UP, 7, AUTORP_ANNOUNCEMENT, 0, "7 239.0.0.0/8", 16);
	run_for(SECONDS(100));
	hear_mapping(LOW, "7 239.0.0.0/8");
	assert_int_equal(agent_state(f.router), AGENT_ACTIVE);
	hear_mapping(HIGH, "7 239.0.0.0/8");
	run_for(SECONDS(1));
	forget();
	run_for(SECONDS(149));
	assert_int_equal(sent.count, 0);
	run_for(SECONDS(1));
	assert_string_equal(sent.text[1], "[181] 7 239.0.0.0/8");
	fixture_end();
}

static void what_is_no_longer_offered_is_withdrawn(void **state)
{
	start(AGENT CANDIDATE "239.0.0.0/8\n" CANDIDATE "238.0.0.0/8");
	run_for(SECONDS(70));
	forget();
	node_reload(f.node, AGENT CANDIDATE "239.0.0.0/8");
	run_for(SECONDS(1));
	assert_string_equal(sent.text[0], "[3] 5 238.0.0.0/8 239.0.0.0/8[181] 5 239.0.0.0/8");
	run_for(SECONDS(7));
	assert_int_equal(rp_of("238.0.0.1"), 0);
	assert_int_equal(rp_of("239.0.0.1"), 5);

	hear_offer("3 239.0.0.0/8");
	run_for(SECONDS(5));
	forget();
	router_stop(node_wake(f.node));
	assert_string_equal(sent.text[0], "[3] 5 239.0.0.0/8");
	assert_string_equal(sent.text[1], "[3] 5 239.0.0.0/8[181] 3 239.0.0.0/8");
	fixture_end();
}

static void a_candidate_needs_its_address_and_keeps_a_shared_one(void **state)
{
	start("auto-rp-candidate 10.0.255.11");
	become_rp(true);
	run_for(SECONDS(1));
	assert_string_equal(sent.text[0], "[181] 11 224.0.0.0/4");
	run_for(SECONDS(9));
	forget();
	become_rp(false);
	run_for(SECONDS(100));
	assert_string_equal(sent.text[0], "[3] 11 224.0.0.0/4");

	become_rp(true);
	node_reload(f.node, "auto-rp-candidate 10.0.255.11\nanycast-rp 10.0.255.11 member 10.0.255.5\n"
			    "anycast-rp 10.0.255.11 member 10.0.255.6");
	run_for(SECONDS(9));
	forget();
	router_stop(node_wake(f.node));
	assert_int_equal(sent.count, 0);
	fixture_end();
}

static void a_drained_candidate_keeps_what_only_it_offers(void **state)
{
	start(AGENT CANDIDATE "239.0.0.0/8\n" CANDIDATE "238.0.0.0/8");
	hear_offer("3 239.0.0.0/8");
	run_for(SECONDS(70));
	router_drain(node_wake(f.node), true, false);
	run_for(SECONDS(6));
	assert_int_equal(rp_of("239.0.0.1"), 3);
	assert_int_equal(rp_of("238.0.0.1"), 5);
	router_drain(node_wake(f.node), false, false);
	run_for(SECONDS(3));
	assert_int_equal(rp_of("239.0.0.1"), 5);
	fixture_end();
}

static void what_is_relayed_and_what_is_believed(void **state)
{
	static const struct { const char *config; int link; u8 ttl; const char *relayed; int rp; const char *counter; } rows[] = {
		{ "", UP, 2, "[181] 7 239.0.0.0/8 238.0.0.0/8", 7, NULL },
		{ "", UP, 1, "", 7, NULL },
		{ "interface l1 ttl-threshold 9", UP, 9, "", 7, NULL },
		{ "interface l1 ttl-threshold 9", UP, 10, "[181] 7 239.0.0.0/8 238.0.0.0/8", 7, NULL },
		{ "", OTHER, 9, "", 0, "drop-auto-rp-rpf" },
		{ "", STUB, 9, "", 0, "drop-auto-rp-rpf" },
		{ "interface l0 auto-rp-border", UP, 9, "", 0, NULL },
		{ "interface l1 auto-rp-border", UP, 9, "", 7, NULL },
		{ "interface l0 boundary 224.0.1.40", UP, 9, "", 0, "drop-auto-rp-border" },
		{ "interface l1 filter out deny source 10.0.255.11", UP, 9, "", 7, NULL },
		{ "interface l0 boundary 239.0.0.0/8", UP, 9, "[181] 7 238.0.0.0/8", 0, NULL },
		{ "interface l1 boundary 239.0.0.0/8", UP, 9, "[181] 7 238.0.0.0/8", 7, NULL },
		{ "interface l1 boundary 239.0.0.0/9", UP, 9, "[181] 7 239.0.0.0/8 238.0.0.0/8", 7, NULL },
		{ "interface l1 boundary 238.0.0.0/7", UP, 9, "", 7, NULL },
		{ "auto-rp-accept 10.0.255.7", UP, 9, "", 0, "drop-auto-rp-denied" },
		{ "auto-rp-accept 10.0.255.11", UP, 9, "[181] 7 239.0.0.0/8 238.0.0.0/8", 0, "drop-auto-rp-denied" },
		{ "auto-rp-accept 10.0.255.0/28", UP, 9, "[181] 7 239.0.0.0/8 238.0.0.0/8", 7, NULL },
		{ "max-rp-mappings 1", UP, 9, "[181] 7 239.0.0.0/8 238.0.0.0/8", 7, "limit-auto-rp-mappings" },
	};
	char config[256];

	for_each_case(row, rows) {
		snprintf(config, sizeof(config), "auto-rp on\n%s", row->config);
		start(config);
		for (int copies = 2; copies; copies--)
			hear_on(row->link, HIGH, AUTORP_MAPPING, 181, "7 239.0.0.0/8 238.0.0.0/8", row->ttl);
		run_for(SECONDS(2));
		check_row(row, rows, !strcmp(sent.text[1], row->relayed) && rp_of("239.0.0.1") == row->rp);
		check_row(row, rows, !sent.count || (sent.last.ttl == row->ttl - 1 && addr_equal(&sent.last.source, &f.rp)));
		check_row(row, rows, !row->counter || counted(row->counter));
		check_row(row, rows, !f.world.auto_rp_copies[1][UP] && !f.world.auto_rp_copies[1][STUB]);
		fixture_end();
	}
}

static void a_host_is_not_believed(void **state)
{
	u8 data[32];
	size_t len = build(data, AUTORP_MAPPING, 181, "7 239.0.0.0/8");

	start("auto-rp on");
	hear_auto_rp(LAN, world_host(&f.world, LAN, MEMBER_HOST), data, len, 9);
	assert_int_equal(rp_of("239.0.0.1"), 0);
	hear_auto_rp(LAN, world_host(&f.world, LAN, 9), data, len, 9);
	assert_int_equal(rp_of("239.0.0.1"), 7);
	fixture_end();
}

static void a_link_is_left_only_to_a_router_that_is_as_near(void **state)
{
	start("auto-rp on");
	for (u8 ttl = 14; ttl <= 15; ttl++) {
		forget();
		hear_mapping(HIGH, "7 239.0.0.0/8");
		run_for(SECONDS(60));
		hear_on(LAN, HIGH, AUTORP_MAPPING, 181, "7 239.0.0.0/8", ttl);
		hear_mapping(HIGH, "7 239.0.0.0/8");
		run_for(SECONDS(60));
		assert_int_equal(sent.count, ttl == 14 ? 2 : 1);
	}
	fixture_end();
}

static void the_two_groups_have_no_members_and_a_join_makes_no_second_copy(void **state)
{
	start("auto-rp on");
	f.group = auto_rp_group(CISCO_RP_DISCOVERY);
	f.source = f.rp;
	hear_report(LAN, GMP_TO_EX, GMP_LATEST, "");
	assert_null(flow_on(TREE_SHARED));
	hear_join(LAN, 1, ME, TREE_SOURCE, true, 210);
	data_on(UP);
	hear_mapping(HIGH, "7 239.0.0.0/8");
	run_for(SECONDS(1));
	assert_true(forwards_on(LAN));
	assert_int_equal(sent.count, 0);
	assert_int_equal(f.world.auto_rp_copies[1][OTHER], 1);
	fixture_end();
}

static void the_relay_has_limits(void **state)
{
	u8 data[32];

	start("auto-rp on");
	for (u16 holdtime = 100; holdtime < 400; holdtime++)
		hear_on(UP, HIGH, AUTORP_MAPPING, holdtime, "7 239.0.0.0/8", 9);
	assert_int_equal(counted("limit-auto-rp-relay"), 300 - 256);
	for (int host = 0; host < 200; host++) {
		for (int type = AUTORP_ANNOUNCEMENT; type <= AUTORP_MAPPING; type++)
			hear_auto_rp(UP, world_host(&f.world, REMOTE, host + 1), data, build(data, type, 9, "7 239.0.0.0/8"), 9);
	}
	assert_int_equal(f.router->autorp->sender_count, 256);
	run_for(SECONDS(182));
	assert_int_equal(f.router->autorp->sender_count + f.router->autorp->copy_bytes, 0);
	fixture_end();
}

static void a_reload_takes_effect_at_once(void **state)
{
	start("auto-rp on");
	hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
	hear_mapping(HIGH, "7 239.0.0.0/8 8 224.0.0.0/4");
	node_reload(f.node, "auto-rp on\nauto-rp-accept 10.0.255.8/29");
	assert_int_equal(flow_on(TREE_SHARED)->rp->rpf->address.bytes[3], 8);
	node_reload(f.node, "auto-rp on\nauto-rp-ignore 239.0.0.0/8");
	assert_null(flow_on(TREE_SHARED)->rp);
	node_reload(f.node, "auto-rp on\ninterface l1 auto-rp-border");
	assert_non_null(flow_on(TREE_SHARED)->rp);
	assert_int_equal(f.node->auto_rp_sockets, 3);
	node_reload(f.node, "");
	assert_null(flow_on(TREE_SHARED)->rp);
	assert_int_equal(f.node->auto_rp_sockets, 0);
	fixture_end();
}

static void bad_lines_are_refused(void **state)
{
	static const char *const files[][2] = {
		{ "auto-rp-agent 2001:db8::1", "Auto-RP has no IPv6" },
		{ "auto-rp-candidate 192.0.2.1 ff0e::/16", "Auto-RP has no IPv6" },
		{ "auto-rp-candidate 192.0.2.1 deny", "deny" },
		{ "auto-rp-agent 192.0.2.1\nauto-rp-agent 192.0.2.2", "contradicts" },
		{ "auto-rp-candidate 192.0.2.1\nauto-rp-candidate 192.0.2.1 224.0.0.0/4 deny", "contradicts" },
		{ "auto-rp off\nauto-rp-agent 192.0.2.1", "contradicts" },
	};
	struct config_error error;

	for_each_case(file, files) {
		check_row(file, files, !config_parse("file", (*file)[0], strlen((*file)[0]), &error));
		check_row(file, files, strstr(error.text, (*file)[1]));
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(messages_are_as_in_the_figure),
		TEST(a_bad_message_changes_nothing),
		TEST(reserved_bits_and_unusable_ranges_spoil_no_others),
		TEST(its_place_among_the_mappings),
		TEST(a_mapping_lasts_for_its_holdtime_and_flows_follow),
		TEST(of_two_agents_the_higher_counts),
		TEST(the_agent_resolves_conflicts),
		TEST(the_agent_is_silent_beside_a_higher_one),
		TEST(what_is_no_longer_offered_is_withdrawn),
		TEST(a_candidate_needs_its_address_and_keeps_a_shared_one),
		TEST(a_drained_candidate_keeps_what_only_it_offers),
		TEST(what_is_relayed_and_what_is_believed),
		TEST(a_host_is_not_believed),
		TEST(a_link_is_left_only_to_a_router_that_is_as_near),
		TEST(the_two_groups_have_no_members_and_a_join_makes_no_second_copy),
		TEST(the_relay_has_limits),
		TEST(a_reload_takes_effect_at_once),
		TEST(bad_lines_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
