// SPDX-License-Identifier: GPL-2.0
/* RFC 5880 section 6.8, and what RFC 5882 makes of it. The neighbour is 9 on the LAN. */
#include "bfd/internal.h"
#include "selftests/world/check.h"

#define PEER		9
#define THEIRS		77
#define DAEMONS		88
#define FAST_US		100000

static struct bfd_session *session(void)
{
	union pim_addr peer = world_speaker(&f.world, LAN, PEER);

	return bfd_find(f.router->ifaces[LAN + 1], &peer);
}

static bool is_neighbor(void)
{
	return neighbor_find(f.router->ifaces[LAN + 1], &session()->address);
}

static void start(unsigned int addr_len, bool port_taken)
{
	fixture_start(addr_len, true, "interface l1 bfd");
	f.node->bfd_port_taken = port_taken;
	hear_hello(LAN, 1, 0, 1);
	hear_hello(LAN, PEER, 0, 1);
	hear_hello(LAN, PEER, HOLD_FOREVER, 1);
}

static struct bfd_control theirs(enum bfd_state state)
{
	return (struct bfd_control){
		.state = state, .multiplier = 3, .my_discriminator = THEIRS,
		.your_discriminator = session()->local.my_discriminator,
		.desired_tx_us = FAST_US, .required_rx_us = FAST_US,
	};
}

static struct bfd_input frame(struct bfd_control control, bool outgoing, u8 *datagram)
{
	struct bfd_input input = {
		.packet = {
			.ifindex = LAN + 1, .data = datagram, .len = BFD_DATAGRAM_LEN,
			.source = world_speaker(&f.world, LAN, outgoing ? ME : PEER),
			.destination = world_speaker(&f.world, LAN, outgoing ? PEER : ME),
		},
		.ttl = BFD_TTL, .outgoing = outgoing,
	};

	bfd_encode(datagram, &input.packet, f.world.addr_len, 49152, &control);
	return input;
}

static void pass(struct bfd_control control, bool outgoing)
{
	u8 datagram[BFD_DATAGRAM_LEN];
	struct bfd_input input = frame(control, outgoing, datagram);

	bfd_receive(f.router, &input, f.world.now);
	run_for(0);
}

static void hear(enum bfd_state state, u8 flags)
{
	struct bfd_control control = theirs(state);

	control.flags = flags;
	pass(control, false);
}

static void overhear(enum bfd_state state, enum bfd_diagnostic diagnostic)
{
	struct bfd_control control = theirs(state);

	control.my_discriminator = DAEMONS;
	control.your_discriminator = THEIRS;
	control.diagnostic = diagnostic;
	pass(control, true);
}

static void start_in(unsigned int addr_len, enum bfd_state state)
{
	start(addr_len, false);
	if (state == BFD_ADMIN_DOWN)
		bfd_suspend(f.router);
	if (state >= BFD_INIT)
		hear(BFD_DOWN, 0);
	if (state == BFD_UP) {
		hear(BFD_UP, 0);
		hear(BFD_UP, BFD_FINAL);
	}
	assert_int_equal(session()->local.state, state);
}

/* Returns how many packets we have sent in that time, with a neighbour that keeps talking. */
static u64 converse(struct bfd_control control, msec_t duration)
{
	u64 before = counted("bfd-tx");

	for (; duration; duration -= 100) {
		pass(control, false);
		run_for(100);
	}
	return counted("bfd-tx") - before;
}

#define SILENCE BFD_STATES

static void the_state_table(void **state)
{
	static const struct row {
		u8 from, heard, to;
		bool fails;
	} rows[] = {
		{ BFD_ADMIN_DOWN, BFD_ADMIN_DOWN, BFD_ADMIN_DOWN, false },
		{ BFD_ADMIN_DOWN, BFD_DOWN, BFD_ADMIN_DOWN, false },
		{ BFD_ADMIN_DOWN, BFD_INIT, BFD_ADMIN_DOWN, false },
		{ BFD_ADMIN_DOWN, BFD_UP, BFD_ADMIN_DOWN, false },
		{ BFD_ADMIN_DOWN, SILENCE, BFD_ADMIN_DOWN, false },
		{ BFD_DOWN, BFD_ADMIN_DOWN, BFD_DOWN, false },
		{ BFD_DOWN, BFD_DOWN, BFD_INIT, false },
		{ BFD_DOWN, BFD_INIT, BFD_UP, false },
		{ BFD_DOWN, BFD_UP, BFD_DOWN, false },
		{ BFD_DOWN, SILENCE, BFD_DOWN, false },
		{ BFD_INIT, BFD_ADMIN_DOWN, BFD_DOWN, false },
		{ BFD_INIT, BFD_DOWN, BFD_INIT, false },
		{ BFD_INIT, BFD_INIT, BFD_UP, false },
		{ BFD_INIT, BFD_UP, BFD_UP, false },
		{ BFD_INIT, SILENCE, BFD_DOWN, false },
		{ BFD_UP, BFD_ADMIN_DOWN, BFD_DOWN, false },
		{ BFD_UP, BFD_DOWN, BFD_DOWN, true },
		{ BFD_UP, BFD_INIT, BFD_UP, false },
		{ BFD_UP, BFD_UP, BFD_UP, false },
		{ BFD_UP, SILENCE, BFD_DOWN, true },
	};

	for_each_family(addr_len) {
		for_each_case(row, rows) {
			start_in(addr_len, row->from);
			if (row->heard == SILENCE) {
				run_for(299);
				check_row(row, rows, session()->local.state == row->from);
				run_for(1);
			} else {
				hear(row->heard, 0);
			}
			check_row(row, rows, session()->local.state == row->to);
			check_row(row, rows, !row->to || f.node->last_bfd.state == row->to);
			check_row(row, rows, is_neighbor() == !row->fails);
			check_row(row, rows, counted("bfd-failures") == row->fails);
			fixture_end();
		}
	}
}

static void the_bytes_of_the_figure(void **state)
{
	static const u8 expected[BFD_DATAGRAM_LEN] = {
		0xc0, 0x00, 0x0e, 0xc8, 0, 32, 0xd3, 0xe5,
		0x23, 0xe0, 5, 24, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0x10, 0, 0, 0, 0xa0, 0, 0, 0, 0, 0
	};
	struct packet packet = {
		.source.bytes = { 192, 0, 2, 1 }, .destination.bytes = { 192, 0, 2, 2 },
	};
	u8 datagram[BFD_DATAGRAM_LEN];

	bfd_encode(datagram, &packet, 4, 49152, &(struct bfd_control){
		BFD_UP, BFD_NEIGHBOR_SIGNALED, BFD_POLL, 5, 1, 2, 0x1000, 0xa000
	});
	assert_memory_equal(datagram, expected, sizeof(expected));
}

static void a_bad_packet_changes_nothing(void **state)
{
	/* Each is a Down. The UDP source port makes up for the change in the checksum. */
	static const struct row {
		size_t at;
		u16 value;
		const char *counter;
	} rows[] = {
		{ 4, 31, "bfd-bad-length" }, { 4, 33, "bfd-bad-length" },
		{ 10, 0x0317, "bfd-bad-length" }, { 10, 0x0319, "bfd-bad-length" },
		{ 8, 0x2044, "bfd-bad-length" },
		{ 8, 0x4040, "bfd-malformed" }, { 8, 0x2041, "bfd-malformed" },
		{ 10, 0x0018, "bfd-malformed" }, { 0, 1, "bfd-malformed" },
		{ 14, 0, "bfd-bad-discriminator" }, { 16, 0x1234, "bfd-bad-discriminator" },
	};

	for_each_family(addr_len) {
		for_each_case(row, rows) {
			u8 datagram[BFD_DATAGRAM_LEN];
			struct bfd_input input;
			u32 sum;

			start_in(addr_len, BFD_UP);
			run_for(200);
			input = frame(theirs(BFD_DOWN), false, datagram);
			sum = wire_get16(datagram) + wire_get16(datagram + row->at) + (u16)~row->value;
			wire_set16(datagram, sum % 0xffff);
			wire_set16(datagram + row->at, row->value);
			bfd_receive(f.router, &input, f.world.now);
			run_for(99);
			check_row(row, rows, counted(row->counter) == 1 && is_neighbor());
			run_for(1);
			check_row(row, rows, !is_neighbor());
			fixture_end();
		}
	}
}

static void the_rate_is_negotiated(void **state)
{
	struct bfd_control control;

	start_in(4, BFD_DOWN);
	assert_in_range(converse(theirs(BFD_ADMIN_DOWN), SECONDS(100)), 105, 125);
	hear(BFD_INIT, 0);
	assert_int_equal(f.node->last_bfd.flags, BFD_POLL);
	hear(BFD_UP, BFD_POLL);
	assert_int_equal(f.node->last_bfd.flags, BFD_FINAL);
	hear(BFD_UP, BFD_FINAL);
	control = theirs(BFD_UP);
	assert_in_range(converse(control, SECONDS(10)), 105, 125);
	assert_int_equal(f.node->last_bfd.flags, 0);
	control.required_rx_us = 5 * FAST_US;
	assert_in_range(converse(control, SECONDS(50)), 105, 125);
	control.flags = BFD_DEMAND;
	assert_int_equal(converse(control, SECONDS(10)), 0);
	control.flags = 0;
	control.required_rx_us = 0;
	assert_int_equal(converse(control, SECONDS(10)), 0);
	fixture_end();
}

static void reconfigure(const char *text)
{
	struct config *old = f.node->config;

	f.node->config = world_config(f.node, text);
	router_configure(f.router, f.node->config);
	config_free(old);
}

static void new_timers_wait_for_the_final(void **state)
{
	start_in(4, BFD_UP);
	reconfigure("interface l1 bfd bfd-interval 1000");
	assert_in_range(converse(theirs(BFD_UP), SECONDS(10)), 105, 125);
	assert_int_equal(f.node->last_bfd.flags, BFD_POLL);
	hear(BFD_UP, BFD_FINAL);
	assert_in_range(converse(theirs(BFD_UP), SECONDS(100)), 105, 125);

	reconfigure("interface l1 bfd");
	hear(BFD_UP, 0);
	assert_int_equal(bfd_status(session()->neighbor).detection_time, 3000);
	hear(BFD_UP, BFD_FINAL);
	assert_int_equal(bfd_status(session()->neighbor).detection_time, 300);

	reconfigure("");
	assert_int_equal(f.node->last_bfd.state, BFD_ADMIN_DOWN);
	assert_int_equal(f.node->bfd_vifs, 0);
	fixture_end();
}

static void a_restarted_session_has_time_to_come_up(void **state)
{
	for (int comes_up = 0; comes_up < 2; comes_up++) {
		struct bfd_control control;

		start_in(16, BFD_UP);
		control = theirs(BFD_DOWN);
		control.my_discriminator++;
		converse(control, SECONDS(2));
		assert_true(is_neighbor());
		control.state = comes_up ? BFD_UP : BFD_DOWN;
		converse(control, SECONDS(2));
		assert_int_equal(is_neighbor(), comes_up);
		fixture_end();
	}
}

static void a_lost_neighbour_is_sought_for_a_while(void **state)
{
	start_in(4, BFD_UP);
	run_for(SECONDS(1));
	forget_said();
	run_for(SECONDS(10));
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_HELLO), 10);
	hear_hello(LAN, PEER, HOLD_FOREVER, 1);
	run_for(SECONDS(100));
	assert_true(is_neighbor());

	hear(BFD_INIT, 0);
	run_for(SECONDS(602));
	assert_null(session());
	fixture_end();
}

static void a_session_that_is_up_is_offered_to_other_daemons(void **state)
{
	for_each_family(addr_len) {
		const struct bfd_control *offer;
		size_t offers;

		start_in(addr_len, BFD_INIT);
		assert_int_equal(f.node->looped_bfd_count, 0);
		converse(theirs(BFD_UP), SECONDS(1));
		offer = &f.node->looped_bfd;
		offers = f.node->looped_bfd_count;
		assert_int_equal(offers, 3);
		assert_true(offer->state == BFD_DOWN && offer->my_discriminator == THEIRS &&
			    !offer->your_discriminator);

		/* One more would take the daemon's session down. */
		overhear(BFD_INIT, BFD_NO_DIAGNOSTIC);
		for (int i = 0; i < 10; i++) {
			converse(theirs(BFD_UP), 100);
			overhear(BFD_UP, BFD_NO_DIAGNOSTIC);
		}
		assert_true(f.node->looped_bfd_count == offers && is_neighbor());
		fixture_end();
	}
}

static void start_following(unsigned int addr_len)
{
	u64 sent;

	start(addr_len, true);
	sent = counted("bfd-tx");
	run_for(SECONDS(4));
	for (int i = 0; i < 100; i++) {
		run_for(100);
		overhear(BFD_UP, BFD_NO_DIAGNOSTIC);
		hear(BFD_UP, BFD_POLL);
	}
	assert_int_equal(counted("bfd-tx"), sent);
	assert_true(bfd_status(session()->neighbor).followed);
}

static void a_followed_session_fails(void **state)
{
	for_each_family(addr_len) {
		start_following(addr_len);
		overhear(BFD_DOWN, BFD_TIME_EXPIRED);
		run_for(10);
		assert_false(is_neighbor());
		fixture_end();

		/* The daemon deletes the session without a word. */
		start_following(addr_len);
		run_for(200);
		overhear(BFD_UP, BFD_NO_DIAGNOSTIC);
		run_for(100);
		assert_false(is_neighbor());
		fixture_end();
	}
}

static void a_followed_session_ends_without_a_failure(void **state)
{
	enum { REMOTE_DISABLED, SEEN_REVERSED, LOCAL_DISABLED, DAEMON_RESTARTS, DAEMON_DIES, CASES };

	for (int how = 0; how < CASES; how++) {
		start_following(4);
		if (how == REMOTE_DISABLED)
			hear(BFD_ADMIN_DOWN, 0);
		if (how <= SEEN_REVERSED)
			overhear(BFD_DOWN, BFD_NEIGHBOR_SIGNALED);
		if (how == SEEN_REVERSED)
			hear(BFD_ADMIN_DOWN, 0);
		if (how == LOCAL_DISABLED)
			overhear(BFD_ADMIN_DOWN, BFD_ADMINISTRATIVELY_DOWN);
		if (how == DAEMON_RESTARTS)
			overhear(BFD_DOWN, BFD_NO_DIAGNOSTIC);
		if (how == DAEMON_DIES)
			converse(theirs(BFD_UP), 300);
		run_for(SECONDS(100));
		assert_true(is_neighbor());
		assert_int_equal(session()->role, BFD_FOLLOWING);
		run_for(SECONDS(30));
		assert_int_equal(session()->role, BFD_SPEAKING);
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(the_state_table),
		TEST(the_bytes_of_the_figure),
		TEST(a_bad_packet_changes_nothing),
		TEST(the_rate_is_negotiated),
		TEST(new_timers_wait_for_the_final),
		TEST(a_restarted_session_has_time_to_come_up),
		TEST(a_lost_neighbour_is_sought_for_a_while),
		TEST(a_session_that_is_up_is_offered_to_other_daemons),
		TEST(a_followed_session_fails),
		TEST(a_followed_session_ends_without_a_failure),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
