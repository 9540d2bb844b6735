// SPDX-License-Identifier: GPL-2.0
/* Each cell of RFC 5015's figures 1 to 3, the messages' bytes, and the ranges. */
#include "bidir/internal.h"
#include "selftests/world/check.h"

enum { RIVAL = 9, THIRD = 1, NOBODY = 0, DF_ABOVE = 3, OFFER = WIRE_DF_OFFER, WINNER, BACKOFF, PASS };

/* The DFT: OPlow, OPhigh, BOperiod, and BOperiod + OPlow. KEPT is whatever it was. */
enum dft { STOPPED, LOW, HIGH, BO, BO_LOW, KEPT };

static const char *rp_line(const char *rest)
{
	static char text[512];

	snprintf(text, sizeof(text), "rp %s bidir\n%s", addr_text(&f.rp, f.world.addr_len).text, rest);
	return text;
}

static struct df_election *election_on(int link)
{
	return rpa_find(f.router, &f.rp)->elections[link + 1];
}

static void put_candidate(struct writer *w, u32 metric)
{
	wire_put32(w, metric == CANCELS ? INFINITE_PREFERENCE : MY_PREFERENCE);
	wire_put32(w, metric);
}

/* In a Backoff or a Pass, @metric is the target's. */
static void hear_at_depth(int link, int host, int subtype, int target, u32 metric, u16 depth)
{
	static struct writer w;
	union pim_addr named = world_speaker(&f.world, link, target);

	w.addr_len = f.world.addr_len;
	wire_begin_message(&w, WIRE_DF_ELECTION, subtype << 4);
	wire_put_unicast(&w, &f.rp);
	put_candidate(&w, subtype < BACKOFF ? metric : 50);
	if (subtype >= BACKOFF) {
		wire_put_unicast(&w, &named);
		put_candidate(&w, metric);
	}
	if (subtype == BACKOFF)
		wire_put16(&w, BACKOFF_PERIOD);
	if (depth)
		wire_put32(&w, (u32)WIRE_DF_DEPTH << 16 | depth);
	assert_int_equal(hear_bytes(link, host, NULL, w.data, w.len), 0);
}

static void hear(int link, int host, int subtype, int target, u32 metric)
{
	hear_at_depth(link, host, subtype, target, metric, 0);
}

static void greet(int link, int host, u32 generation_id)
{
	struct pim_record hello = hello_record(HOLD_FOREVER, generation_id);

	hello.flags |= PACKPIM_FLAG_BIDIR;
	hear_message(link, host, &hello, 1);
}

static void set_route(int link, u32 metric)
{
	node_set_route(f.node, WORLD_LINKS + RP_NODE, link, 2, metric);
	run_for(0);
}

/* The DF of all links but UP, among routers of another make */
static void begin(unsigned int addr_len)
{
	fixture_start(addr_len, false, "");
	greet(UP, 2, 7);
	greet(UP, DF_ABOVE, 7);
	greet(LAN, RIVAL, 7);
	greet(LAN, THIRD, 7);
	greet(OTHER, 2, 7);
	node_reload(f.node, rp_line(""));
	run_for(SECONDS(2));
	hear(UP, DF_ABOVE, WINNER, 0, 1);
	forget_said();
}

static void enter(enum df_state state)
{
	if (state == DF_LOSE || state == DF_OFFER)
		hear(LAN, THIRD, WINNER, 0, BETTER);
	if (state == DF_OFFER) {
		hear(LAN, RIVAL, OFFER, 0, WORSE);
		while (!election_on(LAN)->count)
			run_for(1);
	}
	if (state == DF_BACKOFF) {
		hear(LAN, THIRD, OFFER, 0, BETTER);
		run_for(10);
	}
	assert_int_equal(election_on(LAN)->state, state);
	forget_said();
}

static bool timer_is(enum dft dft, msec_t before)
{
	msec_t when = election_on(LAN)->timer.when, left = when - f.world.now;

	switch (dft) {
	case STOPPED:
		return !when;
	case LOW:
		return (left >= 50 || when == before) && left <= 100;
	case HIGH:
		return left == 300;
	case BO:
		return left == 1000;
	case BO_LOW:
		return left >= 1050 && left <= 1100;
	default:
		return when == before;
	}
}

static bool df_is(int host)
{
	union pim_addr address = host ? world_speaker(&f.world, LAN, host) : addr_any;

	return addr_equal(&election_on(LAN)->df.address, &address);
}

/* The one election message on the LAN, or zero */
static int said_on_lan(void)
{
	int subtype = 0;

	array_for_each(said, &f.world.said) {
		if (said->link == LAN && pim_is_df_election(&said->record))
			subtype = subtype ? -1 : said->record.type - PACKPIM_EVENT_TYPE_DF_OFFER + OFFER;
	}
	return subtype;
}

static bool passes(int from, int to)
{
	memset(f.world.copies, 0, sizeof(f.world.copies));
	data_on(from);
	return f.world.copies[to];
}

/* RIVAL sends. Offer and Lose begin with THIRD as the DF, and Backoff with THIRD as the best. */
static void figure_3_messages(void **state)
{
	static const struct {
		enum df_state from;
		int subtype, target;
		u32 metric;
		enum df_state to;
		enum dft dft;
		int df, sends;
	} cells[] = {
		{ DF_OFFER, WINNER, 0, BETTER,		DF_LOSE, STOPPED, RIVAL, 0 },
		{ DF_OFFER, PASS, 8, BETTER,		DF_LOSE, STOPPED, 8, 0 },
		{ DF_OFFER, BACKOFF, 8, BETTER,		DF_OFFER, BO_LOW, RIVAL, 0 },
		{ DF_OFFER, OFFER, 0, BETTER,		DF_OFFER, HIGH, THIRD, 0 },
		{ DF_OFFER, BACKOFF, ME, MY_METRIC,	DF_OFFER, BO_LOW, RIVAL, 0 },
		{ DF_OFFER, PASS, ME, MY_METRIC,	DF_WIN, STOPPED, NOBODY, 0 },
		{ DF_OFFER, WINNER, 0, WORSE,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_OFFER, PASS, 8, WORSE,		DF_OFFER, LOW, 8, 0 },
		{ DF_OFFER, BACKOFF, 8, WORSE,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_OFFER, OFFER, 0, WORSE,		DF_OFFER, LOW, THIRD, 0 },

		{ DF_LOSE, WINNER, 0, BETTER,		DF_LOSE, STOPPED, RIVAL, 0 },
		{ DF_LOSE, PASS, 8, BETTER,		DF_LOSE, STOPPED, 8, 0 },
		{ DF_LOSE, BACKOFF, 8, BETTER,		DF_LOSE, STOPPED, RIVAL, 0 },
		{ DF_LOSE, OFFER, 0, BETTER,		DF_OFFER, HIGH, THIRD, 0 },
		{ DF_LOSE, BACKOFF, ME, MY_METRIC,	DF_OFFER, LOW, RIVAL, 0 },
		{ DF_LOSE, PASS, ME, MY_METRIC,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_LOSE, WINNER, 0, WORSE,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_LOSE, PASS, 8, WORSE,		DF_OFFER, LOW, 8, 0 },
		{ DF_LOSE, BACKOFF, 8, WORSE,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_LOSE, OFFER, 0, WORSE,		DF_OFFER, LOW, THIRD, 0 },

		{ DF_WIN, WINNER, 0, BETTER,		DF_LOSE, STOPPED, RIVAL, 0 },
		{ DF_WIN, PASS, 8, BETTER,		DF_LOSE, STOPPED, 8, 0 },
		{ DF_WIN, BACKOFF, 8, BETTER,		DF_LOSE, STOPPED, RIVAL, 0 },
		{ DF_WIN, OFFER, 0, BETTER,		DF_BACKOFF, BO, NOBODY, BACKOFF },
		{ DF_WIN, BACKOFF, ME, MY_METRIC,	DF_OFFER, LOW, RIVAL, 0 },
		{ DF_WIN, PASS, ME, MY_METRIC,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_WIN, WINNER, 0, WORSE,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_WIN, PASS, 8, WORSE,		DF_OFFER, LOW, 8, 0 },
		{ DF_WIN, BACKOFF, 8, WORSE,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_WIN, OFFER, 0, WORSE,		DF_WIN, KEPT, NOBODY, WINNER },

		{ DF_BACKOFF, WINNER, 0, BETTER,	DF_LOSE, STOPPED, RIVAL, 0 },
		{ DF_BACKOFF, PASS, 8, BETTER,		DF_LOSE, STOPPED, 8, 0 },
		{ DF_BACKOFF, BACKOFF, 8, BETTER,	DF_LOSE, STOPPED, RIVAL, 0 },
		{ DF_BACKOFF, OFFER, 0, BETTER,		DF_BACKOFF, BO, NOBODY, BACKOFF },
		{ DF_BACKOFF, BACKOFF, ME, MY_METRIC,	DF_OFFER, LOW, RIVAL, 0 },
		{ DF_BACKOFF, PASS, ME, MY_METRIC,	DF_OFFER, LOW, RIVAL, 0 },
		{ DF_BACKOFF, WINNER, 0, WORSE,		DF_OFFER, LOW, RIVAL, 0 },
		{ DF_BACKOFF, PASS, 8, WORSE,		DF_OFFER, LOW, 8, 0 },
		{ DF_BACKOFF, BACKOFF, 8, WORSE,	DF_OFFER, LOW, RIVAL, 0 },
		{ DF_BACKOFF, OFFER, 0, WORSE,		DF_WIN, STOPPED, NOBODY, WINNER },

		/* A tie goes to the higher address. */
		{ DF_WIN, WINNER, 0, MY_METRIC,		DF_LOSE, STOPPED, RIVAL, 0 },
		{ DF_WIN, PASS, 2, MY_METRIC,		DF_OFFER, LOW, 2, 0 },
	};

	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			union pim_addr rival;
			msec_t before;

			begin(addr_len);
			enter(cell->from);
			before = election_on(LAN)->timer.when;
			rival = world_speaker(&f.world, LAN, RIVAL);
			hear(LAN, RIVAL, cell->subtype, cell->target, cell->metric);
			check_row(cell, cells, election_on(LAN)->state == cell->to);
			check_row(cell, cells, timer_is(cell->dft, before));
			check_row(cell, cells, cell->to != DF_OFFER || !election_on(LAN)->count);
			check_row(cell, cells, df_is(cell->df));
			check_row(cell, cells, said_on_lan() == cell->sends);
			check_row(cell, cells, cell->sends != BACKOFF ||
				  addr_equal(&last_said(PACKPIM_EVENT_TYPE_DF_BACKOFF)->record.source, &rival));
			check_row(cell, cells, passes(LAN, UP) == (cell->to >= DF_WIN));
			fixture_end();
		}
	}
}

enum { DF_FAILS = -1, NO_ROUTE = -2, ROUTE_BY_LAN = -3, EXPIRES = -4 };

static void figure_3_other_events(void **state)
{
	static const struct {
		enum df_state from;
		int event;		/* or the new metric */
		enum df_state to;
		enum dft dft;
		int count, df, sends;
	} cells[] = {
		{ DF_OFFER, EXPIRES,		DF_OFFER, LOW, 2, THIRD, OFFER },
		{ DF_OFFER, WORSE,		DF_OFFER, LOW, 0, THIRD, 0 },
		{ DF_OFFER, 1,			DF_OFFER, KEPT, 1, THIRD, 0 },
		{ DF_LOSE, DF_FAILS,		DF_OFFER, LOW, 0, NOBODY, 0 },
		{ DF_LOSE, 1,			DF_OFFER, LOW, 0, THIRD, 0 },
		{ DF_LOSE, BETTER + 1,		DF_LOSE, STOPPED, -1, THIRD, 0 },
		{ DF_WIN, WORSE,		DF_WIN, LOW, 0, NOBODY, 0 },
		{ DF_WIN, 1,			DF_WIN, STOPPED, -1, NOBODY, 0 },
		{ DF_WIN, NO_ROUTE,		DF_OFFER, LOW, 0, NOBODY, 0 },
		{ DF_WIN, ROUTE_BY_LAN,		DF_OFFER, LOW, 0, NOBODY, 0 },
		{ DF_BACKOFF, 1,		DF_WIN, STOPPED, -1, NOBODY, 0 },
		{ DF_BACKOFF, BETTER + 1,	DF_BACKOFF, KEPT, -1, NOBODY, 0 },
		{ DF_BACKOFF, EXPIRES,		DF_LOSE, STOPPED, -1, THIRD, PASS },
		{ DF_BACKOFF, NO_ROUTE,		DF_OFFER, LOW, 0, NOBODY, 0 },
		{ DF_BACKOFF, ROUTE_BY_LAN,	DF_OFFER, LOW, 0, NOBODY, 0 },
		{ DF_BACKOFF, DF_FAILS,		DF_WIN, STOPPED, -1, NOBODY, 0 },
	};

	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			msec_t before;

			begin(addr_len);
			enter(cell->from);
			before = election_on(LAN)->timer.when;
			if (cell->event == EXPIRES)
				run_for(before - f.world.now);
			else if (cell->event == DF_FAILS)
				hear_hello(LAN, THIRD, 0, 7);
			else if (cell->event < 0)
				set_route(cell->event == NO_ROUTE ? -1 : LAN, MY_METRIC);
			else
				set_route(UP, cell->event);
			check_row(cell, cells, election_on(LAN)->state == cell->to);
			check_row(cell, cells, timer_is(cell->dft, before));
			check_row(cell, cells, cell->count < 0 || election_on(LAN)->count == cell->count);
			check_row(cell, cells, df_is(cell->df));
			check_row(cell, cells, said_on_lan() == cell->sends);
			fixture_end();
		}
	}
}

static size_t count_on(int link, enum packpim_event_type type, u32 metric)
{
	size_t count = 0;

	array_for_each(said, &f.world.said)
		count += said->link == link && said->record.type == type && said->record.metric == metric;
	return count;
}

static void robustness(void **state)
{
	for_each_family(addr_len) {
		begin(addr_len);
		set_route(UP, WORSE);
		run_for(500);
		assert_int_equal(count_on(LAN, PACKPIM_EVENT_TYPE_DF_WINNER, WORSE), 3);

		/* No path: the Offers are infinite, and it loses to nobody. */
		forget_said();
		set_route(LAN, WORSE);
		run_for(500);
		assert_int_equal(count_on(LAN, PACKPIM_EVENT_TYPE_DF_OFFER, INFINITE_METRIC), 3);
		assert_true(election_on(LAN)->state == DF_LOSE && df_is(NOBODY));
		hear(LAN, RIVAL, OFFER, 0, CANCELS);
		hear(LAN, THIRD, OFFER, 0, CANCELS);
		assert_int_equal(election_on(LAN)->state, DF_LOSE);
		hear(LAN, RIVAL, OFFER, 0, WORSE);
		hear(LAN, RIVAL, PASS, ME, WORSE);
		assert_false(is_df(election_on(LAN)));
		run_for(500);
		hear_hello(LAN, RIVAL, 0, 7);
		run_for(500);

		forget_said();
		set_route(UP, WORSE);
		run_for(500);
		assert_int_equal(count_on(LAN, PACKPIM_EVENT_TYPE_DF_OFFER, WORSE), 3);
		assert_int_equal(count_on(LAN, PACKPIM_EVENT_TYPE_DF_WINNER, WORSE), 1);
		assert_int_equal(election_on(LAN)->state, DF_WIN);
		fixture_end();
	}
}

enum { JOINS, PRUNES, PPT_EXPIRES, ET_EXPIRES, STOPS_BEING_DF };

static void figure_1(void **state)
{
	static const enum join_state cells[][3] = {
		[JOINS] =		{ JOIN_JOINED, JOIN_JOINED, JOIN_JOINED },
		[PRUNES] =		{ JOIN_NO_INFO, JOIN_PRUNE_PENDING, JOIN_PRUNE_PENDING },
		[PPT_EXPIRES] =		{ JOIN_NO_INFO, JOIN_JOINED, JOIN_NO_INFO },
		[ET_EXPIRES] =		{ JOIN_NO_INFO, JOIN_NO_INFO, JOIN_NO_INFO },
		[STOPS_BEING_DF] =	{ JOIN_NO_INFO, JOIN_NO_INFO, JOIN_NO_INFO },
	};

	for (size_t i = 0; i < 2 * 3 * ARRAY_SIZE(cells); i++) {
		int from = i / 2 % 3, event = i / 6;

		begin(i % 2 ? 16 : 4);
		if (from != JOIN_NO_INFO)
			hear_join(LAN, RIVAL, ME, TREE_SHARED, true, event == ET_EXPIRES ? 2 : 210);
		if (from == JOIN_PRUNE_PENDING)
			hear_join(LAN, RIVAL, ME, TREE_SHARED, false, 210);
		assert_int_equal(port_on(TREE_SHARED, LAN).join_state, from);
		if (event <= PRUNES)
			hear_join(LAN, RIVAL, ME, TREE_SHARED, event == JOINS, 210);
		else if (event == STOPS_BEING_DF)
			hear(LAN, THIRD, WINNER, 0, BETTER);
		else
			run_for(event == PPT_EXPIRES ? 3000 : 2000);
		check_row(&cells[event], cells, port_on(TREE_SHARED, LAN).join_state == cells[event][from]);
		check_row(&cells[event], cells, passes(UP, LAN) == (cells[event][from] != JOIN_NO_INFO));
		check_row(&cells[event], cells, count_joins(LAN, ME, TREE_SHARED, false) ==
			  (event == PPT_EXPIRES && from == JOIN_PRUNE_PENDING));
		fixture_end();
	}
}

/* Section 3.4.1 */
static void joins_that_do_not_count(void **state)
{
	for_each_family(addr_len) {
		struct pim_record wrong;

		begin(addr_len);
		wrong = join_record(LAN, ME, TREE_SHARED, true, 210);
		wrong.source = f.source;
		hear_message(LAN, RIVAL, &wrong, 1);
		hear_join(LAN, RIVAL, ME, TREE_SOURCE, true, 210);
		hear_join(LAN, RIVAL, ME, TREE_RPT, false, 210);
		hear_register(PACKPIM_EVENT_TYPE_NULL_REGISTER, world_host(&f.world, UP, 2), f.rp);
		assert_int_equal(counted("drop-wrong-rp"), 3);
		assert_int_equal(flows_count(f.router), 0);

		/* The Join may overtake the Pass. */
		enter(DF_OFFER);
		hear_join(LAN, RIVAL, ME, TREE_SHARED, true, 210);
		assert_false(passes(UP, LAN) || flow_on(TREE_SHARED)->join.joined);
		hear(LAN, THIRD, PASS, ME, MY_METRIC);
		wrong.type = PACKPIM_EVENT_TYPE_PRUNE;
		hear_message(LAN, RIVAL, &wrong, 1);
		run_for(SECONDS(4));
		assert_true(passes(UP, LAN) && flow_on(TREE_SHARED)->join.joined);
		fixture_end();
	}
}

static msec_t join_timer(void)
{
	return time_of(flow_on(TREE_SHARED)->join_at) - f.world.now;
}

/* The route's next hop is 2, but Joins go to the DF. */
static void figure_2(void **state)
{
	for_each_family(addr_len) {
		begin(addr_len);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		assert_int_equal(count_joins(UP, DF_ABOVE, TREE_SHARED, true), 1);
		assert_in_range(join_timer(), SECONDS(59), SECONDS(60));
		run_for(SECONDS(60));
		assert_int_equal(count_joins(UP, DF_ABOVE, TREE_SHARED, true), 2);

		hear_join(UP, 2, DF_ABOVE, TREE_SHARED, true, 210);
		assert_in_range(join_timer(), SECONDS(66), SECONDS(84));
		hear_join(UP, 2, DF_ABOVE, TREE_SHARED, false, 210);
		run_for(2700);
		assert_int_equal(count_joins(UP, DF_ABOVE, TREE_SHARED, true), 3);
		greet(UP, DF_ABOVE, 8);
		run_for(2700);
		assert_int_equal(count_joins(UP, DF_ABOVE, TREE_SHARED, true), 4);

		hear(UP, DF_ABOVE, PASS, 2, 1);
		assert_int_equal(count_joins(UP, DF_ABOVE, TREE_SHARED, false), 1);
		assert_int_equal(count_joins(UP, 2, TREE_SHARED, true), 1);
		assert_in_range(join_timer(), SECONDS(59), SECONDS(60));
		hear(OTHER, 2, WINNER, 0, 1);
		set_route(OTHER, MY_METRIC);
		assert_int_equal(count_joins(UP, 2, TREE_SHARED, false), 1);
		assert_int_equal(count_joins(OTHER, 2, TREE_SHARED, true), 1);

		hear_report(STUB, GMP_TO_IN, GMP_LATEST, "");
		run_for(SECONDS(3));
		assert_int_equal(count_joins(OTHER, 2, TREE_SHARED, false), 1);
		assert_int_equal(flows_count(f.router), 0);
		fixture_end();
	}
}

/* Sections 3.3.1 and 3.5: whether the address is ours or nobody's */
static void the_rp_link_has_no_election(void **state)
{
	for (int i = 0; i < 4; i++) {
		begin(i % 2 ? 16 : 4);
		f.rp = world_host(&f.world, LAN, i / 2 ? ME : 99);
		f.node->routes[LAN].local = i / 2;
		node_reload(f.node, rp_line(""));
		run_for(0);
		forget_said();
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		hear(LAN, RIVAL, OFFER, 0, WORSE);
		run_for(SECONDS(10));
		assert_int_equal(said_on_lan(), 0);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_JOIN), 0);
		assert_true(passes(UP, LAN) && passes(LAN, STUB) && !passes(LAN, UP));
		fixture_end();
	}
}

static void a_deeper_df_closes_the_way_for_a_while(void **state)
{
	for_each_family(addr_len) {
		begin(addr_len);
		greet(LAN, RIVAL, hello_mark(7));
		greet(LAN, THIRD, hello_mark(7));
		hear_at_depth(UP, DF_ABOVE, WINNER, 0, 1, 4);
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_DF_WINNER)->record.depth, 5);
		run_for(299);
		assert_false(passes(LAN, UP));
		run_for(1);
		assert_true(passes(LAN, UP));
		hear_at_depth(UP, DF_ABOVE, PASS, 2, 1, 3);
		assert_true(passes(LAN, UP));
		hear_at_depth(UP, 2, WINNER, 0, 1, UINT16_MAX);
		run_for(SECONDS(10));
		assert_false(passes(LAN, UP));
		array_for_each(said, &f.world.said)
			assert_true(said->link != OTHER || !pim_is_df_election(&said->record) || !said->record.depth);
		fixture_end();
	}
}

/* As section 3.7 draws them */
static void bytes(void **state)
{
	u8 backoff[] = {
		0x2a, 0x3f, 0, 0, 1, 0, 10, 0, 255, 11, 0, 0, 0, 1, 0, 0, 0, 50,
		1, 0, 10, 0, 1, 8, 0, 0, 0, 0, 0, 0, 1, 0, 0x07, 0xd0,
	};

	begin(4);
	enter(DF_OFFER);
	for (size_t len = WIRE_HEADER_LEN; len < sizeof(backoff); len++)
		assert_int_not_equal(hear_bytes(LAN, RIVAL, NULL, backoff, len), 0);
	assert_int_equal(hear_bytes(LAN, RIVAL, &f.rp, backoff, sizeof(backoff)), PACKPIM_A_COUNTER_BAD_DESTINATION);
	assert_true(df_is(THIRD));
	assert_int_equal(hear_bytes(LAN, RIVAL, NULL, backoff, sizeof(backoff)), 0);
	assert_true(df_is(RIVAL) && election_on(LAN)->df.metric == (1ULL << 32 | 50));
	assert_in_range(election_on(LAN)->timer.when - f.world.now, 2050, 2100);
	fixture_end();
}

/* The module's list agrees with the mapping at both ends of every prefix, and beside them. */
static void ranges(void **state)
{
	static const char *const groups[] = {
		"224.0.1.0", "224.0.1.38", "224.0.1.39", "224.0.1.40", "224.0.1.41", "238.0.0.0",
		"231.255.255.255", "232.0.0.0", "232.255.255.255", "233.0.0.0", "239.0.255.255",
		"239.1.0.0", "239.1.1.0", "239.1.1.255", "239.1.2.0", "239.1.255.255", "239.2.0.0", "239.3.0.0",
		"239.255.255.255", "ff05::", "ff0e::1", "ff0e::1:0", "ff0e::2:0", "ff3e::1", "ff3e:1::", "ffff:ffff::",
		"ff7e:140:2001:db8::1", "ff80::",
	};

	for_each_family(addr_len) {
		unsigned int bidir = 0;

		begin(addr_len);
		node_reload(f.node, rp_line("rp 10.9.9.9 239.1.0.0/16\nrp 10.8.8.8 239.1.1.0/24 bidir\n"
					    "pfm 239.2.0.0/16\npfm ff0e::1:0/112\nembedded-rp on\nauto-rp on\n"
					    "dense 238.0.0.0/8"));
		run_for(0);
		for_each_case(text, groups) {
			const struct node_tree *tree;
			struct group_mapping mapping;
			union pim_addr group;

			if (addr_parse(*text, &group) != addr_len)
				continue;
			mapping = mapping_find(f.router, &group);
			tree = node_tree_of(f.node, &group);
			check_row(text, groups, !!tree == (mapping.mode == GROUP_BIDIR));
			check_row(text, groups, !tree || addr_equal(&tree->rp, &mapping.rp));
			bidir += !!tree;
		}
		assert_int_equal(bidir, addr_len == 4 ? 10 : 6);
		fixture_end();
	}
}

/* An RP has one way upstream. When its link goes, the other path keeps every DF in place. */
static void equal_paths(void **state)
{
	for_each_family(addr_len) {
		struct route *route;

		begin(addr_len);
		route = &f.node->routes[WORLD_LINKS + RP_NODE];
		route->paths[route->path_count] = route->paths[0];
		route->paths[route->path_count++].ifindex = OTHER + 1;
		node_reload(f.node, rp_line("ecmp on"));
		hear(OTHER, 2, WINNER, 0, 1);
		for (int n = 0; n < 8; n++) {
			f.group = world_group(&f.world, false, n);
			hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		}
		hear(UP, DF_ABOVE, PASS, 2, 1);
		assert_int_equal(count_joins(UP, 2, TREE_SHARED, true), 8);
		node_set_link(f.node, UP, false);
		run_for(0);
		assert_int_equal(count_joins(OTHER, 2, TREE_SHARED, true), 8);
		assert_true(passes(OTHER, STUB) && passes(LAN, OTHER));
		fixture_end();
	}
}

static void too_many_rps(void **state)
{
	char text[4096] = "";

	begin(4);
	for (int i = 0; i <= PACKPIM_MAX_TREES; i++)
		snprintf(text + strlen(text), 64, "rp 10.9.9.%d 239.0.%d.0/24 bidir\n", i + 1, i);
	node_reload(f.node, text);
	run_for(0);
	assert_int_equal(counted("limit-bidir"), 1);
	assert_non_null(node_tree_of(f.node, &(union pim_addr){ .bytes = { 239, 0, PACKPIM_MAX_TREES - 1 } }));
	assert_null(node_tree_of(f.node, &(union pim_addr){ .bytes = { 239, 0, PACKPIM_MAX_TREES } }));
	fixture_end();
}

/* No entry of one mode may outlast it. */
static void a_group_changes_its_mode(void **state)
{
	for_each_family(addr_len) {
		char sparse[64];

		begin(addr_len);
		snprintf(sparse, sizeof(sparse), "rp %s", addr_text(&f.rp, addr_len).text);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		node_reload(f.node, sparse);
		assert_int_equal(count_on(LAN, PACKPIM_EVENT_TYPE_DF_OFFER, INFINITE_METRIC), 1);
		assert_false(last_said(PACKPIM_EVENT_TYPE_HELLO)->record.flags & PACKPIM_FLAG_BIDIR);
		run_for(0);
		assert_false(node_entry(f.node, &addr_any, &f.group)->installed || node_tree_of(f.node, &f.group));
		assert_true(passes(UP, STUB) && flow_on(TREE_SOURCE));

		node_reload(f.node, rp_line(""));
		run_for(SECONDS(1));
		assert_true(last_said(PACKPIM_EVENT_TYPE_HELLO)->record.flags & PACKPIM_FLAG_BIDIR);
		assert_true(passes(LAN, STUB) && passes(UP, STUB));
		assert_int_equal(flows_count(f.router), 1);
		fixture_end();
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(figure_1), TEST(figure_2), TEST(figure_3_messages), TEST(figure_3_other_events),
		TEST(robustness), TEST(joins_that_do_not_count), TEST(the_rp_link_has_no_election),
		TEST(a_deeper_df_closes_the_way_for_a_while), TEST(bytes), TEST(ranges), TEST(too_many_rps),
		TEST(equal_paths), TEST(a_group_changes_its_mode),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
