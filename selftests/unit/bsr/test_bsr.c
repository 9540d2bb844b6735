// SPDX-License-Identifier: GPL-2.0
/* One router under scripted messages, which are written here apart from the agent's encoder. */
#include "bsr/bsr.h"
#include "selftests/world/check.h"

/* Routers by the last byte of their loopback address. The first two are reached through UP. */
enum { HIGH = 11, LOW = 3, RP_A = 11, RP_B = 12, RP_C = 13 };

#define IPV4		(f.world.addr_len == 4)
#define ALL		(IPV4 ? "224.0.0.0/4" : "ff00::/8")
#define WIDE		(IPV4 ? "239.0.0.0/8" : "ff0e::/16")
#define NARROW		(IPV4 ? "239.0.0.0/24" : "ff0e::/120")
#define ELSEWHERE	(IPV4 ? "238.0.0.0/8" : "ff08::/16")
#define STATIC_RP	(IPV4 ? "10.0.255.1" : "fd00:ff00::1")
#define OWN		(IPV4 ? "10.0.255.5" : "fd00:ff00::5")

static struct writer w;

#define TEXT(...) ({					\
	static char __text[512];			\
							\
	snprintf(__text, sizeof(__text), __VA_ARGS__);	\
	__text;						\
})

static void start(unsigned int addr_len)
{
	fixture_start(addr_len, false, "");
	w.addr_len = addr_len;
	node_set_route(f.node, WORLD_LINKS + LOW - 1, UP, 2, MY_METRIC);
	node_set_route(f.node, WORLD_LINKS + RP_B - 1, OTHER, 2, MY_METRIC);
	node_reload(f.node, "bsr on");
}

static void put_router(int number)
{
	union pim_addr address = world_loopback(&f.world, number - 1);

	wire_put_unicast(&w, &address);
}

static void put_groups(const char *text, u8 flags)
{
	struct prefix groups;

	assert_true(prefix_parse(text, &groups));
	wire_put_masked(&w, &groups.addr, flags);
	w.data[w.len - w.addr_len - 1] = groups.bits;
}

static void begin(int bsr, u8 priority, u16 tag)
{
	wire_begin_message(&w, WIRE_BOOTSTRAP, 0);
	wire_put16(&w, tag);
	wire_put8(&w, w.addr_len * 8 - 2);
	wire_put8(&w, priority);
	put_router(bsr);
}

static void range(const char *groups, u8 flags, u8 rps, u8 here)
{
	put_groups(groups, flags);
	wire_put32(&w, (u32)rps << 24 | here << 16);
}

static void rp(int number, u16 holdtime, u8 priority)
{
	put_router(number);
	wire_put32(&w, (u32)holdtime << 16 | priority << 8);
}

static void hear_from(int link, int host)
{
	assert_int_equal(hear_bytes(link, host, NULL, w.data, w.len), 0);
}

static void hear(void)
{
	hear_from(UP, 2);
}

static void write_one(const char *groups, u8 flags, int number)
{
	static u16 tag;

	begin(HIGH, 64, ++tag);
	range(groups, flags, 1, 1);
	rp(number, 150, 0);
}

static void hear_one(const char *groups, u8 flags, int number)
{
	write_one(groups, flags, number);
	hear();
}

static void hear_candidate(int number, const char *groups, u16 holdtime)
{
	union pim_addr own = world_loopback(&f.world, ME - 1);

	wire_begin_message(&w, WIRE_CANDIDATE_RP, 0);
	wire_put32(&w, 1 << 24 | 7 << 16 | holdtime);
	put_router(number);
	put_groups(groups, 0);
	assert_int_equal(hear_bytes(UP, 2, &own, w.data, w.len), 0);
}

/* Zero without one */
static int rp_of(int group_number)
{
	union pim_addr group = world_group(&f.world, false, group_number);
	const union pim_addr *address = NULL;

	group_mode(f.router, &group, &address);
	return address ? address->bytes[f.world.addr_len - 1] : 0;
}

static struct bsr_status status(void)
{
	return bsr_status(LIST_FIRST(&f.router->rp_sets));
}

static u32 links_of_bootstraps(void)
{
	u32 links = 0;

	array_for_each(said, &f.world.said)
		links |= said->record.type == PACKPIM_EVENT_TYPE_BOOTSTRAP ? BIT(said->link) : 0;
	forget_said();
	return links;
}

static void become_bsr(const char *more)
{
	node_reload(f.node, TEXT("bsr-candidate %s\n%s", OWN, more));
	run_for(SECONDS(5));
	assert_string_equal(status().state, "elected");
	forget_said();
}

static void off_unless_configured(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		node_reload(f.node, "");
		hear_one(ALL, 0, RP_A);
		assert_int_equal(rp_of(1) | links_of_bootstraps(), 0);
		assert_int_equal(counted("drop-bsr-off"), 1);
		assert_non_null(bsr_heard_while_off(f.router));
		assert_true(LIST_EMPTY(&f.router->rp_sets));

		node_reload(f.node, "bsr on");
		hear_one(ALL, 0, RP_A);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		assert_non_null(flow_on(TREE_SHARED)->rp);
		node_reload(f.node, "");
		assert_null(flow_on(TREE_SHARED)->rp);
		fixture_end();
	}
}

static void initial_checks_and_forwarding(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		write_one(ALL, 0, RP_A);
		hear_from(UP, 7);
		hear_from(UP, 3);
		hear_from(LAN, 1);
		assert_int_equal(counted("drop-not-neighbor"), 1);
		assert_int_equal(counted("drop-bsr-rpf"), 2);
		node_reload(f.node, "bsr on\ninterface l0 bsr-border");
		hear();
		assert_int_equal(counted("drop-bsr-border"), 1);
		assert_int_equal(rp_of(1) | links_of_bootstraps(), 0);

		node_reload(f.node, "bsr on");
		hear();
		assert_int_equal(rp_of(1), RP_A);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_BOOTSTRAP)->record.payload_len, w.len - 4);
		assert_int_equal(links_of_bootstraps(), BIT(UP) | BIT(LAN) | BIT(OTHER));
		node_reload(f.node, "bsr on\ninterface l1 bsr-border");
		hear();
		assert_int_equal(links_of_bootstraps(), BIT(UP) | BIT(OTHER));
		fixture_end();
	}
}

enum { TIMER = -1 };

/* The router's own priority is 64, if it has one. Who is followed at first has 100. */
static const struct cell {
	const char *from;
	int bsr, priority;
	const char *to;
	bool forwards;
	unsigned int seconds;		/* on the timer afterwards, or zero if it is left alone */
} cells[] = {
	{ "accept-any",		LOW,	0,	"accept-preferred",	true,	130 },
	{ "accept-preferred",	HIGH,	100,	"accept-preferred",	true,	130 },
	{ "accept-preferred",	HIGH,	0,	"accept-preferred",	true,	130 },
	{ "accept-preferred",	LOW,	101,	"accept-preferred",	true,	130 },
	{ "accept-preferred",	LOW,	100,	"accept-preferred",	false,	0 },
	{ "accept-preferred",	TIMER,	0,	"accept-any",		false,	1300 },
	{ "candidate",		HIGH,	64,	"candidate",		true,	130 },
	{ "candidate",		LOW,	101,	"candidate",		true,	130 },
	{ "candidate",		LOW,	99,	"candidate",		false,	0 },
	/* 5 + 2 log2(1 + 100 - 64), and up to 2 for the address */
	{ "candidate",		HIGH,	63,	"pending",		true,	15 },
	{ "candidate",		TIMER,	0,	"pending",		false,	15 },
	{ "pending",		HIGH,	64,	"candidate",		true,	130 },
	{ "pending",		LOW,	64,	"pending",		true,	0 },
	{ "pending",		TIMER,	0,	"elected",		true,	60 },
	{ "elected",		HIGH,	64,	"candidate",		true,	130 },
	{ "elected",		LOW,	64,	"elected",		false,	9 },
	{ "elected",		TIMER,	0,	"elected",		true,	60 },
};

static void enter(const char *name)
{
	if (strncmp(name, "accept", 6))
		node_reload(f.node, TEXT("bsr-candidate %s", OWN));
	if (strcmp(name, "pending") && strcmp(name, "elected")) {
		begin(HIGH, 100, 1);
		hear();
	}
	if (strcmp(status().state, name))
		run_for(status().timer - f.world.now);
	assert_string_equal(status().state, name);
	run_for(SECONDS(1));
	forget_said();
}

static void each_cell_of_the_election(void **state)
{
	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			msec_t before, least = SECONDS(cell->seconds), left;

			start(addr_len);
			enter(cell->from);
			before = status().timer;
			if (cell->bsr == TIMER) {
				run_for(before - f.world.now);
			} else {
				begin(cell->bsr, cell->priority, 2);
				hear();
			}
			left = status().timer - f.world.now;
			check_row(cell, cells, !strcmp(status().state, cell->to));
			check_row(cell, cells, !!links_of_bootstraps() == cell->forwards);
			check_row(cell, cells, !least ? status().timer == before :
				  *cell->to != 'p' ? left == least : left > least && left < least + 2500);
			fixture_end();
		}
	}
}

/* The expected RPs are those of RFC 7761's formula, worked out apart from the agent. */
static void priority_and_then_the_hash(void **state)
{
	static const int expected[2][16] = {
		{ 13, 12, 12, 11, 13, 11, 12, 12, 12, 11, 11, 13, 13, 11, 11, 12 },
		{ 12, 13, 12, 11, 13, 12, 12, 11, 13, 12, 12, 12, 12, 11, 12, 12 },
	};

	for_each_family(addr_len) {
		start(addr_len);
		begin(HIGH, 64, 1);
		range(ALL, 0, 4, 4);
		rp(RP_C, 150, 5);
		rp(RP_C + 1, 150, 6);
		rp(RP_A, 150, 5);
		rp(RP_B, 150, 5);
		hear();
		for (int group = 0; group < 64; group++)
			assert_int_equal(rp_of(group), expected[!IPV4][group / 4]);

		/* A new mask holds for ranges that the message does not name, and their flows. */
		f.group = world_group(&f.world, false, 12);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		write_one(ELSEWHERE, 0, RP_A);
		w.data[6] = addr_len * 8 - 6;
		hear();
		assert_int_equal(flow_on(TREE_SHARED)->rp->rpf->address.bytes[addr_len - 1],
				 expected[!IPV4][0]);
		fixture_end();
	}
}

static void the_order_of_mappings(void **state)
{
	for_each_family(addr_len) {
		union pim_addr ssm;

		start(addr_len);
		ssm = world_group(&f.world, true, 1);
		node_reload(f.node, TEXT("bsr on\nrp %s %s", STATIC_RP, WIDE));
		hear_one(ALL, 0, RP_A);
		assert_int_equal(group_mode(f.router, &ssm, NULL), GROUP_SSM);
		assert_int_equal(rp_of(1), 1);
		hear_one(WIDE, 0, RP_B);
		assert_int_equal(rp_of(1), RP_B);
		node_reload(f.node, TEXT("bsr on\nrp %s\nbsr-ignore %s", STATIC_RP, NARROW));
		assert_int_equal(rp_of(1), 1);
		assert_int_equal(rp_of(256), RP_B);

		node_reload(f.node, TEXT("bsr on\npfm %s", NARROW));
		assert_int_equal(group_mode(f.router, &f.group, NULL), GROUP_PFM);
		hear_one(NARROW, 0, RP_C);
		assert_int_equal(rp_of(1), RP_C);
		hear_one(NARROW, WIRE_GROUP_BIDIR, RP_C);
		assert_int_equal(group_mode(f.router, &f.group, NULL), GROUP_BIDIR);
		fixture_end();
	}
}

static void embedded_rps(void **state)
{
	static const char *const cases[][2] = {
		{ "ff7e:740:2001:db8:beef:feed::1234", "2001:db8:beef:feed::7" },
		{ "ff75:f20:2001:db8:dead::42", "2001:db8::f" },
		{ "ff7e:f124:2001:db8:ffff::1", "2001:db8:f000::1" },
		/* These fall to the learned RP. */
		{ "ff7e:40:2001:db8::1" }, { "ff7e:100:2001:db8::1" }, { "ff7e:141:2001:db8::1" },
		{ "ff7e:140:fe80::1" }, { "ff7e:140:0:1::1" }, { "ff7e:140:ff02::1" },
		{ "fffe:140:2001:db8::1" }, { "ff3e:140:2001:db8::1" },
	};

	start(16);
	hear_one(ALL, 0, RP_A);
	for_each_case(row, cases) {
		addr_parse((*row)[0], &f.group);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		for (int on = 1; on >= 0; on--) {
			const char *expected = on && (*row)[1] ? (*row)[1] : "fd00:ff00::b";

			node_reload(f.node, on ? "bsr on\nembedded-rp on" : "bsr on");
			check_row(row, cases, !strcmp(expected, router_text(f.router,
				  &flow_on(TREE_SHARED)->rp->rpf->address)));
		}
	}
	fixture_end();
}

static void withdrawal_expiry_and_refresh(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		hear_one(WIDE, 0, RP_A);
		hear_one(NARROW, 0, RP_B);
		begin(HIGH, 64, 1);
		range(NARROW, 0, 0, 0);
		hear();
		assert_int_equal(rp_of(1), RP_A);
		hear_one(NARROW, 0, RP_B);
		begin(HIGH, 64, 2);
		range(NARROW, 0, 1, 1);
		rp(RP_B, 0, 0);
		hear();
		assert_int_equal(rp_of(1), RP_A);

		/* When the BSR times out, only the last message that had RPs is stored again. */
		hear_one(NARROW, 0, RP_B);
		begin(HIGH, 64, 3);
		hear();
		run_for(SECONDS(150) - 1);
		assert_int_equal(rp_of(256), RP_A);
		run_for(1);
		assert_int_equal(rp_of(256), 0);
		run_for(SECONDS(130) - 1);
		assert_int_equal(rp_of(1), RP_B);
		run_for(1);
		assert_int_equal(rp_of(1), 0);
		run_for(SECONDS(1300));
		assert_true(LIST_EMPTY(&f.router->rp_sets));
		fixture_end();
	}
}

static void hear_half(u16 tag, int number)
{
	begin(HIGH, 64, tag);
	range(WIDE, 0, 2, 1);
	rp(number, 150, number);
	hear();
}

static void a_range_waits_for_its_fragments(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		hear_one(WIDE, 0, RP_A);
		hear_half(1000, RP_C);
		hear_half(1000, RP_C);
		hear_half(1001, RP_B);
		assert_int_equal(rp_of(1), RP_A);
		begin(HIGH, 64, 1001);
		range(NARROW, 0, 1, 1);
		rp(RP_C, 150, 0);
		hear();
		assert_int_equal(rp_of(1), RP_C);
		hear_half(1001, RP_C);
		assert_int_equal(rp_of(256), RP_B);
		fixture_end();
	}
}

static void a_greeting_counts_only_at_the_start(void **state)
{
	for_each_family(addr_len) {
		union pim_addr own;

		start(addr_len);
		own = world_speaker(&f.world, LAN, ME);
		write_one(WIDE, 0, RP_A);
		w.data[1] = WIRE_BOOTSTRAP_NO_FORWARD;
		hear_from(LAN, 1);
		w.len -= 2 * addr_len + 14;
		range(NARROW, 0, 1, 1);
		rp(RP_B, 150, 0);
		hear_from(LAN, 1);
		write_one(NARROW, 0, RP_C);
		hear_bytes(LAN, 1, &own, w.data, w.len);
		assert_int_equal(rp_of(1), RP_B);
		assert_int_equal(rp_of(256), RP_A);

		node_reload(f.node, "");
		node_reload(f.node, "bsr on");
		hear_bytes(LAN, 1, &own, w.data, w.len);
		assert_int_equal(rp_of(1), RP_C);

		node_reload(f.node, "");
		node_reload(f.node, "bsr on");
		run_for(SECONDS(61));
		hear_bytes(LAN, 1, &own, w.data, w.len);
		assert_int_equal(rp_of(1) | links_of_bootstraps(), 0);
		assert_int_equal(counted("drop-bsr-no-forward"), 2);
		fixture_end();
	}
}

static void hear_dr(int host, u32 generation_id)
{
	struct pim_record hello = hello_record(HOLD_FOREVER, generation_id);

	hello.dr_priority = 9;
	hear_message(LAN, host, &hello, 1);
	run_for(SECONDS(1));
}

static void the_dr_greets_a_new_neighbor(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		hear_one(WIDE, 0, RP_A);
		run_for(SECONDS(20));
		forget_said();
		hear_dr(7, 1);
		assert_int_equal(f.world.said.items[0].record.type, PACKPIM_EVENT_TYPE_HELLO_ADDRESS -
				 IPV4);
		assert_true(last_said(PACKPIM_EVENT_TYPE_BOOTSTRAP)->record.flags &
			    PACKPIM_FLAG_NO_FORWARD);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_BOOTSTRAP_RP)->record.holdtime, 130);
		assert_int_equal(links_of_bootstraps(), BIT(LAN));
		hear_dr(7, 2);
		assert_int_equal(links_of_bootstraps(), BIT(LAN));
		hear_dr(8, 1);
		assert_int_equal(links_of_bootstraps(), 0);
		fixture_end();
	}
}

static void scope_zones(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		node_reload(f.node, TEXT("bsr on\ninterface l1 boundary %s", WIDE));
		hear_one(WIDE, 0, RP_A);
		assert_true(links_of_bootstraps() & BIT(LAN));

		/* Its election is its own, and it speaks for no other groups. */
		begin(LOW, 0, 1);
		range(WIDE, WIRE_GROUP_ZONE, 1, 1);
		rp(RP_B, 65535, 200);
		range(ELSEWHERE, 0, 1, 1);
		rp(RP_B, 150, 0);
		hear();
		assert_int_equal(links_of_bootstraps(), BIT(UP) | BIT(OTHER));
		assert_int_equal(counted("drop-bsr-unusable"), 1);
		hear_from(LAN, 1);
		assert_int_equal(counted("drop-bsr-border"), 1);
		begin(LOW, 0, 2);
		range(WIDE, WIRE_GROUP_ZONE, 0, 0);
		hear();
		assert_int_equal(rp_of(1), RP_B);

		/* In IPv6, a smaller scope ends there too. */
		forget_said();
		hear_one(ELSEWHERE, WIRE_GROUP_ZONE, RP_C);
		assert_int_equal(!!(links_of_bootstraps() & BIT(LAN)), IPV4);
		write_one(ALL, WIRE_GROUP_ZONE, RP_C);
		if (!IPV4)
			assert_int_equal(hear_bytes(UP, 2, NULL, w.data, w.len),
					 PACKPIM_A_COUNTER_BAD_GROUP);
		run_for(SECONDS(130 + 1300));
		assert_int_equal(rp_of(1), 0);
		fixture_end();
	}
}

static void limits_keep_what_exists(void **state)
{
	start(4);
	node_reload(f.node, "bsr on\nmax-rp-mappings 2");
	hear_one(ELSEWHERE, 0, RP_A);
	hear_one(WIDE, 0, RP_B);
	hear_one(NARROW, 0, RP_C);
	hear_half(1000, RP_A);
	hear_half(1000, RP_B);
	assert_int_equal(counted("limit-rp-mappings"), 2);
	assert_int_equal(rp_of(1), RP_B);
	hear_one(WIDE, 0, RP_C);
	assert_int_equal(rp_of(1), RP_C);

	begin(HIGH, 64, 1001);
	for (int i = 0; i < 1025; i++) {
		range(TEXT("239.9.%d.%d/32", i >> 8, i & 255), 0, 2, 1);
		rp(RP_A, 150, 0);
	}
	hear();
	assert_int_equal(counted("limit-rp-mappings"), 3);
	for (int i = 0; i < 65; i++) {
		begin(HIGH, 64, 1);
		range(TEXT("239.%d.0.0/16", i), WIRE_GROUP_ZONE, 0, 0);
		hear();
	}
	assert_int_equal(counted("limit-scope-zones"), 1);
	fixture_end();
}

static void a_candidate_rp_advertises_and_withdraws(void **state)
{
	for_each_family(addr_len) {
		const struct pim_record *last;

		start(addr_len);
		node_reload(f.node, TEXT("rp-candidate %s\nrp-candidate %s", OWN, STATIC_RP));
		run_for(SECONDS(100));
		assert_int_equal(counted("candidate-rp-tx"), 0);
		hear_one(ALL, 0, RP_A);
		run_for(SECONDS(9));
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP), 3);
		run_for(SECONDS(60));
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP), 4);
		last = &last_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP)->record;
		assert_int_equal(last->priority, 192);
		assert_int_equal(last->holdtime, 150);

		/* A zone gets the part that lies in it: in IPv6, one range for each set of flags. */
		forget_said();
		hear_one(WIDE, WIRE_GROUP_ZONE, RP_A);
		run_for(SECONDS(9));
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP), IPV4 ? 3 : 3 * 16);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP)->record.prefix_len,
				 IPV4 ? 8 : 16);

		forget_said();
		node_reload(f.node, "bsr on");
		run_for(SECONDS(100));
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP), IPV4 ? 2 : 17);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP)->record.holdtime, 0);
		fixture_end();
	}
}

static void a_shared_address_is_withdrawn_only_by_the_last(void **state)
{
	for_each_family(addr_len) {
		for (int others = 0; others < 2; others++) {
			union pim_addr member;

			start(addr_len);
			member = world_loopback(&f.world, others ? LOW - 1 : RP_C - 1);
			node_reload(f.node, TEXT("rp-candidate %s\nanycast-rp %s member %s", OWN, OWN,
						 addr_text(&member, addr_len).text));
			hear_one(ALL, 0, ME);
			run_for(SECONDS(10));
			forget_said();
			node_reload(f.node, "bsr on");
			assert_int_equal(count_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP), !others);
			fixture_end();
		}
	}
}

static void another_router_withdraws_our_address(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		node_reload(f.node, TEXT("rp-candidate %s", OWN));
		hear_one(ALL, 0, ME);
		run_for(SECONDS(10));
		forget_said();
		hear_one(ALL, 0, RP_A);
		run_for(SECONDS(3));
		assert_true(count_said(PACKPIM_EVENT_TYPE_CANDIDATE_RP));
		fixture_end();

		start(addr_len);
		become_bsr(TEXT("rp-candidate %s %s", OWN, WIDE));
		run_for(SECONDS(30));
		hear_candidate(ME, WIDE, 0);
		run_for(SECONDS(1));
		assert_int_equal(rp_of(1), ME);
		fixture_end();
	}
}

static void a_limit_is_blamed_only_while_it_bites(void **state)
{
	start(4);
	node_reload(f.node, "bsr on\nmax-rp-mappings 1");
	hear_one(WIDE, 0, RP_A);
	hear_one(ELSEWHERE, 0, RP_A);
	assert_true(bsr_limit_reached(f.router));
	run_for(SECONDS(130));
	assert_false(bsr_limit_reached(f.router));
	hear_one(ELSEWHERE, 0, RP_A);
	assert_true(bsr_limit_reached(f.router));
	node_reload(f.node, "bsr on");
	assert_false(bsr_limit_reached(f.router));
	fixture_end();
}

static void only_a_tie_at_the_top_is_warned_of(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		for (int first = 1; first <= 3; first++) {
			begin(HIGH, 64, first);
			range(WIDE, 0, 3, 3);
			rp(RP_A, 150, 2);
			rp(RP_B, 150, 2);
			rp(RP_C, 150, first);
			hear();
			assert_int_equal(!rp_range_hash_cure(rp_sets_match(f.router, &f.group, 0)),
					 first == 1);
		}
		fixture_end();
	}
}

static void the_bsr_announces_its_candidates(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		hear_candidate(RP_A, WIDE, 40);
		assert_int_equal(counted("drop-candidate-rp-not-bsr"), 1);
		become_bsr("");
		hear_candidate(RP_A, WIDE, 40);
		run_for(SECONDS(10) - 1);
		assert_int_equal(rp_of(1) | links_of_bootstraps(), 0);
		run_for(1);
		assert_int_equal(rp_of(1), RP_A);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_BOOTSTRAP_RP)->record.holdtime, 151);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_BOOTSTRAP_RP)->record.priority, 7);

		/* The end of a mapping is announced at once, and for BS_Timeout. */
		forget_said();
		run_for(SECONDS(31));
		assert_int_equal(rp_of(1), 0);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_BOOTSTRAP_RP)->record.holdtime, 0);
		run_for(SECONDS(180));
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_BOOTSTRAP), 4 * 3);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_BOOTSTRAP_RP), 3 * 3);

		node_reload(f.node, TEXT("bsr-candidate %s\nrp-candidate-accept 192.0.2.0/24", OWN));
		hear_candidate(RP_A, WIDE, 40);
		assert_int_equal(counted("drop-candidate-rp-denied"), 1);
		node_reload(f.node, "bsr on");
		run_for(0);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_BOOTSTRAP)->record.priority, 0);
		fixture_end();
	}
}

static void the_bsr_has_limits(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		become_bsr("max-rp-mappings 256");
		for (int number = 1; number <= 256; number++)
			hear_candidate(number, WIDE, 150);
		hear_candidate(RP_A, NARROW, 150);
		hear_candidate(RP_B, NARROW, 150);
		assert_int_equal(counted("limit-rp-mappings"), 2);
		run_for(SECONDS(10));
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_BOOTSTRAP_RP), 256 * 3);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_BOOTSTRAP), (IPV4 ? 3 : 5) * 3);
		fixture_end();
	}
}

/* Routers hear of a change one after the other, and those that have not yet refuse the rest. */
static void what_follows_a_change_is_repeated(void **state)
{
	for_each_family(addr_len) {
		start(addr_len);
		hear_one(ALL, 0, RP_A);
		hear_report(LAN, GMP_TO_EX, GMP_LATEST, "");
		f.source = world_host(&f.world, STUB, SOURCE_HOST);
		data_on(STUB);
		run_for(SECONDS(10));
		forget_said();

		hear_one(ALL, 0, RP_B);
		f.rp = world_loopback(&f.world, RP_B - 1);
		assert_int_equal(count_joins(OTHER, 2, TREE_SHARED, true), 1);
		assert_int_equal(count_joins(UP, 2, TREE_SHARED, false), 1);
		assert_memory_equal(&node_entry(f.node, &f.source, &f.group)->rule.rp, &f.rp, 16);
		node_event(f.node, &(struct event){
			.sender = f.rp,
			.record = {
				.type = PACKPIM_EVENT_TYPE_REGISTER_STOP, .group = f.group,
				.source = f.source,
			},
		});
		run_for(SECONDS(3));
		assert_int_equal(count_joins(OTHER, 2, TREE_SHARED, true), 2);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_NULL_REGISTER), 1);
		run_for(SECONDS(50));
		assert_int_equal(count_joins(OTHER, 2, TREE_SHARED, true), 2);
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(off_unless_configured),
		TEST(initial_checks_and_forwarding),
		TEST(each_cell_of_the_election),
		TEST(priority_and_then_the_hash),
		TEST(the_order_of_mappings),
		TEST(embedded_rps),
		TEST(withdrawal_expiry_and_refresh),
		TEST(a_range_waits_for_its_fragments),
		TEST(a_greeting_counts_only_at_the_start),
		TEST(the_dr_greets_a_new_neighbor),
		TEST(scope_zones),
		TEST(limits_keep_what_exists),
		TEST(a_candidate_rp_advertises_and_withdraws),
		TEST(a_shared_address_is_withdrawn_only_by_the_last),
		TEST(another_router_withdraws_our_address),
		TEST(a_limit_is_blamed_only_while_it_bites),
		TEST(only_a_tie_at_the_top_is_warned_of),
		TEST(the_bsr_announces_its_candidates),
		TEST(the_bsr_has_limits),
		TEST(what_follows_a_change_is_repeated),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
