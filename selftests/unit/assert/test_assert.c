// SPDX-License-Identifier: GPL-2.0
/* Every cell of RFC 7761 figures 8 and 9, and the sending rules of RFC 9466. */
#include "selftests/world/check.h"

#define NI	ASSERT_NO_INFO
#define W	ASSERT_WINNER
#define L	ASSERT_LOSER

enum stimulus {
	INFERIOR, PREFERRED, BEST, RPT_ASSERT, CANCEL, OTHERS_INFERIOR, DATA, TIMER, PRUNED, JOIN,
	NEW_GENERATION, GOODBYE, SILENCE, BETTER_ROUTE,
};

enum reply { QUIET, ASSERTS, CANCELS_IT };

/* In the Loser state, host 9 has won. */
static const struct cell {
	enum assert_state from;
	enum stimulus stimulus;
	enum assert_state to;
	enum reply reply;
	int winner;
	int timer;			/* seconds; zero if it does not restart */
} cells[] = {
	{ NI, INFERIOR,		W,  ASSERTS,	0, 177 },
	{ NI, RPT_ASSERT,	W,  ASSERTS,	0, 177 },
	{ NI, CANCEL,		W,  ASSERTS,	0, 177 },
	{ NI, DATA,		W,  ASSERTS,	0, 177 },
	{ NI, PREFERRED,	L,  QUIET,	9, 180 },
	{ NI, JOIN,		NI, QUIET,	0, 0 },
	{ W,  TIMER,		W,  ASSERTS,	0, 177 },
	{ W,  INFERIOR,		W,  ASSERTS,	0, 177 },
	{ W,  RPT_ASSERT,	W,  ASSERTS,	0, 177 },
	{ W,  DATA,		W,  ASSERTS,	0, 0 },
	{ W,  PREFERRED,	L,  QUIET,	9, 180 },
	{ W,  PRUNED,		NI, CANCELS_IT,	0, 0 },
	{ W,  JOIN,		W,  QUIET,	0, 0 },
	{ W,  BETTER_ROUTE,	W,  ASSERTS,	0, 177 },
	{ L,  BEST,		L,  QUIET,	1, 180 },
	{ L,  PREFERRED,	L,  QUIET,	9, 180 },
	{ L,  INFERIOR,		NI, QUIET,	0, 0 },
	{ L,  CANCEL,		NI, QUIET,	0, 0 },
	{ L,  OTHERS_INFERIOR,	L,  QUIET,	9, 0 },
	{ L,  DATA,		L,  QUIET,	9, 0 },
	{ L,  TIMER,		NI, QUIET,	0, 0 },
	{ L,  NEW_GENERATION,	NI, QUIET,	0, 0 },
	{ L,  GOODBYE,		NI, QUIET,	0, 0 },
	{ L,  SILENCE,		NI, QUIET,	0, 0 },
	{ L,  PRUNED,		NI, QUIET,	0, 0 },
	{ L,  BETTER_ROUTE,	NI, QUIET,	0, 0 },
	{ L,  JOIN,		NI, QUIET,	0, 0 },
};

/* A second outgoing interface keeps a loser on the tree, and so able to compare metrics. */
static void forward(unsigned int addr_len, enum tree tree, const char *config)
{
	fixture_start(addr_len, tree == TREE_SOURCE, config);
	hear_join(LAN, 1, ME, tree, true, HOLD_FOREVER);
	hear_join(OTHER, 2, ME, tree, true, HOLD_FOREVER);
	data_on(UP);
	assert_true(forwards_on(LAN));
}

static void apply(enum tree tree, enum stimulus stimulus)
{
	bool star = tree == TREE_SHARED;

	switch (stimulus) {
	case INFERIOR:
	case PREFERRED:
	case CANCEL:
		hear_assert(LAN, 9, star, !star,
			    stimulus == INFERIOR ? WORSE : stimulus == CANCEL ? CANCELS : BETTER);
		break;
	case BEST:
	case OTHERS_INFERIOR:
		hear_assert(LAN, 1, star, !star, stimulus == BEST ? 1 : WORSE);
		break;
	case RPT_ASSERT:
		hear_assert(LAN, 9, true, true, star ? WORSE : BETTER);
		break;
	case DATA:
		data_on(LAN);
		break;
	case TIMER:
		run_for(time_of(port_on(tree, LAN).assert_at) - f.world.now);
		break;
	case PRUNED:
	case JOIN:
		hear_join(LAN, 1, ME, tree, stimulus == JOIN, HOLD_FOREVER);
		run_for(stimulus == PRUNED ? SECONDS(3) : 0);
		break;
	case NEW_GENERATION:
	case GOODBYE:
	case SILENCE:
		hear_hello(LAN, 9, stimulus != GOODBYE, stimulus == NEW_GENERATION ? 2 : 1);
		run_for(stimulus == SILENCE ? SECONDS(1) : 0);
		break;
	case BETTER_ROUTE:
		node_set_route(f.node, star ? WORLD_LINKS + RP_NODE : REMOTE, UP, 2, 1);
		run_for(0);
		break;
	}
}

static void check_cell(const struct cell *cell, unsigned int addr_len, enum tree tree)
{
	size_t traces = tree == TREE_SHARED && cell->from == W && cell->stimulus == TIMER;
	union pim_addr winner;
	struct port port;
	msec_t before;

	forward(addr_len, tree, "");
	if (cell->from != NI)
		apply(tree, cell->from == W ? INFERIOR : PREFERRED);
	run_for(SECONDS(10));
	forget_said();
	before = time_of(port_on(tree, LAN).assert_at);
	apply(tree, cell->stimulus);

	port = port_on(tree, LAN);
	winner = world_speaker(&f.world, LAN, cell->winner);
	check_row(cell, cells, port.assert_state == cell->to);
	check_row(cell, cells, time_of(port.assert_at) == (cell->timer ? f.world.now + SECONDS(cell->timer) :
						  cell->to == NI ? 0 : before));
	check_row(cell, cells, cell->to != L || addr_equal(&port.winner->address, &winner));
	check_row(cell, cells, forwards_on(LAN) == (cell->to != L && cell->stimulus != PRUNED));
	run_for(20);
	check_row(cell, cells,
		  count_said(PACKPIM_EVENT_TYPE_ASSERT) == (cell->reply != QUIET) + traces);
	if (cell->reply != QUIET) {
		const struct pim_record *said = &last_said(PACKPIM_EVENT_TYPE_ASSERT)->record;
		bool cancel = cell->reply == CANCELS_IT;

		check_row(cell, cells, (said->metric == INFINITE_METRIC) == cancel);
		check_row(cell, cells, !!(said->flags & PACKPIM_FLAG_RPT) ==
				       (cancel || tree == TREE_SHARED));
	}
	fixture_end();
}

static void every_cell_of_both_machines(void **state)
{
	for_each_family(addr_len) {
		for_each_case(cell, cells) {
			check_cell(cell, addr_len, TREE_SOURCE);
			check_cell(cell, addr_len, TREE_SHARED);
		}
	}
}

static void the_higher_address_breaks_a_tie(void **state)
{
	for_each_family(addr_len) {
		forward(addr_len, TREE_SOURCE, "");
		hear_assert(LAN, 1, false, true, MY_METRIC);
		assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, W);
		hear_assert(LAN, 9, false, true, MY_METRIC);
		assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, L);
		fixture_end();
	}
}

static void the_rpf_interface_moves_away(void **state)
{
	for (enum tree tree = TREE_SHARED; tree <= TREE_SOURCE; tree++) {
		forward(4, tree, "");
		hear_join(UP, 3, ME, tree, true, HOLD_FOREVER);
		hear_assert(UP, 3, tree == TREE_SHARED, tree == TREE_SOURCE, BETTER);
		assert_int_equal(port_on(tree, UP).assert_state, L);
		node_set_route(f.node, tree == TREE_SHARED ? WORLD_LINKS + RP_NODE : REMOTE, OTHER, 2,
			       MY_METRIC);
		run_for(0);
		assert_int_equal(port_on(tree, UP).assert_state, NI);
		fixture_end();
	}
}

static void without_data_there_is_no_claim(void **state)
{
	fixture_start(4, true, "");
	hear_join(LAN, 1, ME, TREE_SOURCE, true, HOLD_FOREVER);
	hear_assert(LAN, 9, false, true, WORSE);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
	assert_true(forwards_on(LAN));

	/* A6: an Assert upstream shows that the source tree is complete. */
	hear_assert(UP, 3, false, true, BETTER);
	assert_true(flow_on(TREE_SOURCE)->spt);
	fixture_end();
}

static void a_source_assert_leaves_the_group_machine_alone(void **state)
{
	forward(4, TREE_SHARED, "");
	hear_assert(LAN, 9, false, true, WORSE);
	assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, L);
	assert_false(forwards_on(LAN));
	hear_assert(LAN, 9, true, true, CANCELS);
	assert_int_equal(port_on(TREE_SOURCE, LAN).assert_state, NI);
	assert_int_equal(port_on(TREE_SHARED, LAN).assert_state, NI);
	assert_true(forwards_on(LAN));
	fixture_end();
}

static void a_winner_without_data_stands_down(void **state)
{
	for (enum tree tree = TREE_SHARED; tree <= TREE_SOURCE; tree++) {
		forward(4, tree, "");
		apply(tree, INFERIOR);
		run_for(SECONDS(2 * 177 + 1));
		assert_int_equal(port_on(tree, LAN).assert_state, W);
		run_for(SECONDS(177));
		assert_int_equal(last_said(PACKPIM_EVENT_TYPE_ASSERT)->record.metric, CANCELS);
		fixture_end();
	}
}

/* Refreshes for @count flows are queued, and not yet sent. */
static void queue_refreshes(unsigned int addr_len, int count, const char *config)
{
	fixture_start(addr_len, true, config);
	for (int i = 1; i <= count; i++) {
		f.group = world_group(&f.world, true, i);
		hear_join(LAN, 1, ME, TREE_SOURCE, true, HOLD_FOREVER);
		data_on(UP);
		duplicate_on(LAN, WORLD_TTL - 1);
	}
	run_for(SECONDS(176));
	forget_said();
	run_for(SECONDS(1));
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 0);
}

static void queued_records_fall_back_at_once(void **state)
{
	struct pim_record cannot_pack = hello_record(105, 1);

	cannot_pack.flags = 0;
	for_each_family(addr_len) {
		queue_refreshes(addr_len, 100, "assert-packing aggregated");
		hear_message(LAN, 7, &cannot_pack, 1);
		run_for(100);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 100);
		assert_int_equal(counted("assert-classic-tx"), 100);
		fixture_end();
	}
}

static void a_record_that_is_no_longer_true_is_not_sent(void **state)
{
	queue_refreshes(4, 10, "");
	hear_assert(LAN, 9, false, true, BETTER);
	run_for(100);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 9);
	assert_int_equal(counted("assert-records-obsolete"), 1);
	fixture_end();
}

static void sending_twice_needs_both_conditions(void **state)
{
	/* Two packed IPv4 messages of 2 records are longer than 2 classic ones; of 4, shorter. */
	for (int count = 2; count <= 4; count += 2) {
		queue_refreshes(4, count, "assert-send-twice on");
		run_for(40);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), count);
		run_for(40);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), count == 2 ? 2 : 8);
		fixture_end();
	}

	queue_refreshes(4, 20, "assert-send-twice on");
	run_for(100);
	forget_said();
	node_set_route(f.node, REMOTE, -1, 0, 0);
	run_for(200);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 20);
	assert_int_equal(last_said(PACKPIM_EVENT_TYPE_ASSERT)->record.metric, CANCELS);
	assert_int_equal(last_said(PACKPIM_EVENT_TYPE_ASSERT)->record.format,
			 PACKPIM_FORMAT_AGGREGATED);
	fixture_end();
}

static void asserts_overtake_joins(void **state)
{
	struct pim_record records[2];

	forward(4, TREE_SOURCE, "");
	forget_said();
	records[1] = (struct pim_record){
		.type = PACKPIM_EVENT_TYPE_ASSERT, .group = f.group, .source = f.source,
		.preference = 200,
	};
	f.group = world_group(&f.world, true, 2);
	records[0] = join_record(LAN, ME, TREE_SOURCE, true, 210);
	hear_message(LAN, 1, records, 2);
	assert_true(last_said(PACKPIM_EVENT_TYPE_ASSERT) < last_said(PACKPIM_EVENT_TYPE_JOIN));
	fixture_end();
}

static void add_flow(int number, bool with_data)
{
	f.group = world_group(&f.world, true, number);
	hear_join(LAN, 1, ME, TREE_SOURCE, true, HOLD_FOREVER);
	if (with_data)
		data_on(UP);
}

static void ahead_is_held_down_and_needs_a_packing_lan(void **state)
{
	struct pim_record cannot_pack = hello_record(105, 1);

	fixture_start(4, true, "assert-ahead on");
	for (int i = 1; i <= 10; i++)
		add_flow(i, i > 2);
	duplicate_on(LAN, WORLD_TTL - 1);
	run_for(20);
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 8);

	add_flow(11, true);
	add_flow(12, true);
	duplicate_on(LAN, WORLD_TTL - 1);
	run_for(SECONDS(6));
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_ASSERT), 9);

	cannot_pack.flags = 0;
	hear_message(LAN, 7, &cannot_pack, 1);
	duplicate_on(LAN, WORLD_TTL - 1);
	run_for(20);
	assert_int_equal(counted("assert-records-ahead"), 7);
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(every_cell_of_both_machines),
		TEST(the_higher_address_breaks_a_tie),
		TEST(the_rpf_interface_moves_away),
		TEST(without_data_there_is_no_claim),
		TEST(a_source_assert_leaves_the_group_machine_alone),
		TEST(a_winner_without_data_stands_down),
		TEST(queued_records_fall_back_at_once),
		TEST(a_record_that_is_no_longer_true_is_not_sent),
		TEST(sending_twice_needs_both_conditions),
		TEST(asserts_overtake_joins),
		TEST(ahead_is_held_down_and_needs_a_packing_lan),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
