// SPDX-License-Identifier: GPL-2.0
/* Every cell of RFC 7761 figure 1, and the RP's side of section 4.4.2. */
#include "register/internal.h"
#include "selftests/world/check.h"

#define NI	REGISTER_NO_INFO
#define J	REGISTER_JOIN
#define JP	REGISTER_JOIN_PENDING
#define P	REGISTER_PRUNE

enum stimulus { TIMER, BECOMES_DR, LOSES_DR, STOP, NEW_RP };

static const struct cell {
	enum register_state from;
	enum stimulus stimulus;
	enum register_state to;
	int least, most;		/* seconds on the Register-Stop Timer */
} cells[] = {
	{ NI, BECOMES_DR,	J,  0, 0 },
	{ NI, STOP,		NI, 0, 0 },
	{ NI, NEW_RP,		NI, 0, 0 },
	{ J,  LOSES_DR,		NI, 0, 0 },
	{ J,  STOP,		P,  25, 85 },
	{ J,  NEW_RP,		J,  0, 0 },
	{ JP, TIMER,		J,  0, 0 },
	{ JP, LOSES_DR,		NI, 0, 0 },
	{ JP, STOP,		P,  25, 85 },
	{ JP, NEW_RP,		J,  0, 0 },
	{ P,  TIMER,		JP, 5, 5 },
	{ P,  LOSES_DR,		NI, 0, 0 },
	{ P,  STOP,		P,  25, 85 },
	{ P,  NEW_RP,		J,  0, 0 },
};

static void move_rp(int node)
{
	char line[64];

	f.rp = world_loopback(&f.world, node);
	snprintf(line, sizeof(line), "rp %s", addr_text(&f.rp, f.world.addr_len).text);
	fixture_configure(line);
}

static void apply(enum stimulus stimulus)
{
	struct pim_record rival = hello_record(stimulus == LOSES_DR ? HOLD_FOREVER : 0, 1);

	rival.dr_priority = 9;
	if (stimulus == TIMER)
		run_for(time_of(flow_on(TREE_SOURCE)->register_at) - f.world.now);
	else if (stimulus == STOP)
		hear_register(PACKPIM_EVENT_TYPE_REGISTER_STOP, f.rp, addr_any);
	else if (stimulus == NEW_RP)
		move_rp(RP_NODE + 1);
	else
		hear_message(STUB, 1, &rival, 1);
	/* A former DR goes on registering for twice max-path-difference. */
	if (stimulus == LOSES_DR)
		run_for(202);
}

static void check_cell(const struct cell *cell, unsigned int addr_len)
{
	const struct flow *flow;

	fixture_start(addr_len, false, "");
	f.source = world_host(&f.world, STUB, SOURCE_HOST);
	data_on(STUB);
	flow = flow_on(TREE_SOURCE);
	if (cell->from != J)
		apply(cell->from == NI ? LOSES_DR : STOP);
	if (cell->from == JP)
		apply(TIMER);
	check_row(cell, cells, flow->reg.state == cell->from);

	forget_said();
	apply(cell->stimulus);
	data_on(STUB);
	check_row(cell, cells, flow->reg.state == cell->to);
	check_row(cell, cells, cell->most ? time_of(flow->register_at) >= f.world.now + SECONDS(cell->least) &&
			       time_of(flow->register_at) <= f.world.now + SECONDS(cell->most) :
			       !time_of(flow->register_at));
	check_row(cell, cells, count_said(PACKPIM_EVENT_TYPE_REGISTER) == (cell->to == J));
	check_row(cell, cells, count_said(PACKPIM_EVENT_TYPE_NULL_REGISTER) == (cell->to == JP));
	fixture_end();
}

static void every_cell_of_figure_1(void **state)
{
	for_each_family(addr_len) {
		for_each_case(cell, cells)
			check_cell(cell, addr_len);
	}
}

static void expect_at_rp(enum packpim_event_type type, bool stopped, bool forwarded)
{
	unsigned int before = f.world.decapsulated;

	forget_said();
	hear_register(type, world_loopback(&f.world, 0), f.rp);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_REGISTER_STOP), stopped);
	assert_int_equal(f.world.decapsulated - before, forwarded);
}

static void the_rp_stops_and_forwards(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, "");
		move_rp(ME - 1);
		expect_at_rp(PACKPIM_EVENT_TYPE_REGISTER, true, false);
		hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
		assert_int_equal(count_joins(UP, 2, TREE_SOURCE, true), 1);
		expect_at_rp(PACKPIM_EVENT_TYPE_NULL_REGISTER, false, false);
		expect_at_rp(PACKPIM_EVENT_TYPE_REGISTER, false, true);
		assert_int_equal(f.world.copies[LAN], 1);

		/* Registers are wanted for two windows more, and a copy in one is left out. */
		f.world.packets++;
		data_on(UP);
		run_for(200);
		expect_at_rp(PACKPIM_EVENT_TYPE_REGISTER, false, true);
		assert_int_equal(f.world.copies[LAN], 2);
		run_for(2);
		expect_at_rp(PACKPIM_EVENT_TYPE_REGISTER, true, false);
		fixture_end();
	}
}

/* A Register that we have yet to hear of would be dropped, as from an unknown sender. */
static void native_data_releases_no_register(void **state)
{
	for_each_family(addr_len) {
		fixture_start(addr_len, false, "");
		move_rp(ME - 1);
		data_on(UP);
		assert_non_null(flow_find(f.router, &f.source, &f.group));
		assert_int_equal(f.node->register_releases, 0);
		expect_at_rp(PACKPIM_EVENT_TYPE_REGISTER, true, false);
		assert_int_equal(f.node->register_releases, 1);
		fixture_end();
	}
}

static void start_receiving_registers(unsigned int addr_len)
{
	fixture_start(addr_len, false, "");
	move_rp(ME - 1);
	hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
	expect_at_rp(PACKPIM_EVENT_TYPE_REGISTER, false, true);
}

static void start_next_agent(void)
{
	char config[64];

	snprintf(config, sizeof(config), "rp %s", addr_text(&f.rp, f.world.addr_len).text);
	node_start(f.node, config);
	f.router = f.node->router;
}

static void expect_registers_to_pass(void)
{
	const struct entry *entry = node_entry(f.node, &f.source, &f.group);
	union pim_addr dr = world_loopback(&f.world, 0);

	assert_int_equal(entry->iif, REGISTER_VIF);
	assert_true(forwards_on(LAN));
	assert_memory_equal(&entry->rule.senders[0].address, &dr, sizeof(dr));
}

static void a_restarted_rp_keeps_its_senders(void **state)
{
	for_each_family(addr_len) {
		start_receiving_registers(addr_len);
		node_kill_agent(f.node);
		start_next_agent();
		expect_registers_to_pass();
		fixture_end();
	}
}

/* Each lookup of a start fails in turn. */
static void an_agent_without_its_routes_leaves_the_flow_alone(void **state)
{
	for_each_family(addr_len) {
		unsigned int nth = 0, refusals = 0;

		start_receiving_registers(addr_len);
		while (!f.node->starved_lookup) {
			node_kill_agent(f.node);
			forget_said();
			f.node->starved_lookup = ++nth;
			start_next_agent();
			expect_registers_to_pass();
			if (f.router)
				continue;
			refusals++;
			assert_int_equal(count_joins(UP, 2, TREE_SOURCE, false), 0);
			start_next_agent();
			expect_registers_to_pass();
		}
		/* For the source and for the RP */
		assert_true(refusals >= 2);
		fixture_end();
	}
}

/* Each allocation of an adoption fails in turn. */
static void an_agent_without_memory_leaves_the_flow_alone(void **state)
{
	for_each_family(addr_len) {
		unsigned int nth = 0;

		start_receiving_registers(addr_len);
		do {
			if (f.router)
				node_kill_agent(f.node);
			f.node->starved_adoption = ++nth;
			start_next_agent();
			assert_non_null(node_entry(f.node, &f.source, &f.group));
			expect_registers_to_pass();
		} while (!f.router || counted("no-memory"));
		/* At least a flow, its port and its rule */
		assert_true(nth > 3);
		run_for(SECONDS(5));
		expect_registers_to_pass();
		fixture_end();
	}
}

static void erratum_5342(void **state)
{
	static const int periods[][2] = { { 60, 210 }, { 100, 305 } };
	char config[96];

	for_each_case(period, periods) {
		snprintf(config, sizeof(config), "rp 10.0.255.5 239.0.0.0/8\n%s %d",
			 "register-suppression-time", (*period)[0]);
		fixture_start(4, false, config);
		f.rp = world_loopback(&f.world, ME - 1);
		expect_at_rp(PACKPIM_EVENT_TYPE_NULL_REGISTER, true, false);
		run_for(SECONDS((*period)[1]) - 1);
		assert_non_null(flow_on(TREE_SOURCE));
		run_for(1);
		assert_null(flow_on(TREE_SOURCE));
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(every_cell_of_figure_1),
		TEST(the_rp_stops_and_forwards),
		TEST(native_data_releases_no_register),
		TEST(a_restarted_rp_keeps_its_senders),
		TEST(an_agent_without_its_routes_leaves_the_flow_alone),
		TEST(an_agent_without_memory_leaves_the_flow_alone),
		TEST(erratum_5342),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
