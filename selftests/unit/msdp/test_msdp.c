// SPDX-License-Identifier: GPL-2.0
/* RFC 3618. The router is the RP, at 10.0.255.5, and peer n is at 10.0.255.n. */
#include "msdp/internal.h"
#include "selftests/world/check.h"

#define PEER(n, options)	"msdp-peer 10.0.255." #n " source 10.0.255.5 " options "\n"
#define RP_LINE			"rp 10.0.255.11\n"
#define DATA			PACKPIM_EVENT_TYPE_REGISTER
#define PROBE			PACKPIM_EVENT_TYPE_NULL_REGISTER

enum { DR = 8, FAR_RP = 9 };

/* What a peer has received since it was last asked */
struct tally {
	size_t keepalives, messages, entries, packets;
	union pim_addr rp;
	u8 ttl;
};

static union pim_addr at(int n)
{
	return world_loopback(&f.world, n - 1);
}

static struct far_peer *far(int n)
{
	union pim_addr address = at(n);

	return node_far_peer(f.node, &address);
}

static struct tally take(int n)
{
	struct far_peer *peer = far(n);
	struct msdp_message message;
	struct tally tally = {};

	for (size_t i = 0; i < peer->received.count; i += msdp_message_len(peer->received.items + i)) {
		assert_int_equal(msdp_decode(peer->received.items + i, &message), MSDP_SOUND);
		assert_in_range(msdp_message_len(peer->received.items + i), 3, MSDP_USUAL_SIZE);
		tally.keepalives += message.type == MSDP_KEEPALIVE;
		tally.messages += message.type == MSDP_SOURCE_ACTIVE;
		tally.entries += message.entry_count;
		tally.packets += !!message.data;
		tally.rp = message.rp;
		tally.ttl = message.data ? message.data[IPV4_TTL_AT] : 0;
	}
	peer->received.count = 0;
	return tally;
}

static void establish(union pim_addr address)
{
	struct far_peer *peer = node_far_peer(f.node, &address);
	union pim_addr own = at(ME);

	if (!peer->open)
		assert_true(msdp_accept(f.router, &address, &own));
	peer->open = true;
	peer->window = SIZE_MAX;
	msdp_connected(f.router, &address);
	run_for(0);
}

/* The peers 1 to @peers are connected, and never time out. */
static void start(const char *config, int peers)
{
	char text[512];

	snprintf(text, sizeof(text), "%s%s", peers ? "msdp-holdtime 9999\n" : "", config);
	fixture_start(4, false, text);
	become_rp(true);
	for (int n = 1; n <= peers; n++) {
		establish(at(n));
		assert_int_equal(take(n).keepalives, 1);
	}
}

static void hear(int n, const void *bytes, size_t len)
{
	msdp_receive(f.router, &far(n)->address, bytes, len);
	run_for(0);
}

/* Of f.source, for @count groups from number @first on; with @data_len, the last has a packet. */
static void hear_sources_from(union pim_addr peer, int rp, int first, int count, size_t data_len)
{
	static u8 bytes[MSDP_LONGEST], packet[MSDP_MAX_SIZE];
	union pim_addr origin = at(rp), group;

	msdp_encode_source_active(bytes, &origin);
	for (int i = 0; i < count; i++) {
		group = world_group(&f.world, false, first + i);
		msdp_append_entry(bytes, &f.source, &group);
	}
	if (data_len) {
		world_packet(&f.world, packet, &f.source, &group);
		wire_set16(packet + 2, data_len);
		msdp_append_data(bytes, packet, data_len, true);
	}
	f.world.packets++;
	msdp_receive(f.router, &peer, bytes, msdp_message_len(bytes));
	run_for(0);
}

#define hear_sources(n, ...)	hear_sources_from(at(n), __VA_ARGS__)
#define learned()		msdp_count_learned(f.router)

static const char *state_of(size_t index)
{
	struct msdp_peer_status status;

	assert_true(msdp_peer_status(f.router, index, &status));
	return status.state;
}

static const u8 figure[] = {
	1, 0, 32, 2, 10, 0, 255, 5,
	0, 0, 0, 32, 239, 0, 0, 1, 10, 0, 9, 200,
	0, 0, 0, 32, 239, 0, 0, 2, 10, 0, 9, 200,
};

static void the_figures_of_section_12(void **state)
{
	u8 theirs[sizeof(figure)];

	start(PEER(1, ""), 1);
	for (int i = 1; i <= 2; i++) {
		f.group = world_group(&f.world, false, i);
		hear_register(PROBE, at(DR), f.rp);
	}
	far(1)->received.count = 0;
	msdp_closed(f.router, &far(1)->address, 0);
	establish(at(1));
	assert_int_equal(far(1)->received.count, 3 + sizeof(figure));
	assert_memory_equal(far(1)->received.items, "\4\0\3", 3);
	assert_memory_equal(far(1)->received.items + 3, figure, sizeof(figure));

	/* Our own comes back. Then another's, a byte at a time, with Reserved set. */
	hear(1, figure, sizeof(figure));
	assert_true(!learned() && counted("drop-msdp-rpf") == 1);
	memcpy(theirs, figure, sizeof(figure));
	theirs[7] = 1;
	theirs[8] = 0xff;
	for (size_t i = 0; i < sizeof(theirs); i++) {
		assert_int_equal(learned(), 0);
		hear(1, theirs + i, 1);
	}
	assert_true(learned() == 2 && f.node->published == 4);
	fixture_end();
}

#define BYTES(text)	{ text, sizeof(text) - 1 }
#define RP		"\x0a\0\xff\1"
#define ENTRY		"\0\0\0\x20\xef\0\0\1\x0a\0\x09\xc8"

static void bad_messages_change_nothing(void **state)
{
	static const struct {
		struct {
			const char *bytes;
			size_t len;
		} message;
		const char *counter;
		bool resets;
	} cases[] = {
		{ BYTES("\4\0\2"), "drop-msdp-malformed", true },
		{ BYTES("\4\0\4\0"), "drop-msdp-malformed", true },
		{ BYTES("\1\0\7\0\0\0\0"), "drop-msdp-malformed", true },
		{ BYTES("\1\0\x14\2" RP ENTRY), "drop-msdp-malformed", true },
		{ BYTES("\1\0\x14\1\xe0\0\0\1" ENTRY), "drop-msdp-malformed", false },
		{ BYTES("\1\0\x15\1" RP ENTRY "\x45"), "drop-msdp-malformed", false },
		/* A sound packet, but to another group */
		{ BYTES("\1\0\x28\1" RP ENTRY "\x45\0\0\x14\0\0\0\0\x20\x11\x98\x0f\x0a\0\x09\xc8"
			"\xef\0\0\2"), "drop-msdp-malformed", false },
		{ BYTES("\1\0\x14\1" RP "\0\0\0\x18\xef\0\0\1\x0a\0\x09\0"), "drop-msdp-malformed", false },
		{ BYTES("\1\0\x14\1" RP "\0\0\0\x20\xe8\0\0\1\x0a\0\x09\1"), "drop-ssm", false },
		{ BYTES("\1\0\x14\1" RP "\0\0\0\x20\x0a\0\0\1\x0a\0\x09\1"), "drop-unroutable", false },
		{ BYTES("\1\0\x14\1" RP "\0\0\0\x20\xef\0\0\1\0\0\0\0"), "drop-unroutable", false },
		{ BYTES("\2\0\x08\0\xef\0\0\1"), "drop-msdp-type", false },
	};

	for_each_case(bad, cases) {
		start(PEER(1, ""), 1);
		hear(1, bad->message.bytes, bad->message.len);
		check_row(bad, cases, counted(bad->counter) == 1 && !learned());
		check_row(bad, cases, far(1)->open == !bad->resets);
		if (bad->resets)
			establish(at(1));
		hear(1, "\1\0\x14\1" RP ENTRY, 20);
		check_row(bad, cases, learned() == 1);
		fixture_end();
	}
}

static void the_connection_of_section_11(void **state)
{
	union pim_addr own = at(ME), stranger = at(2);

	start(PEER(1, "") PEER(7, ""), 0);
	assert_true(f.node->listens_for == 1 && !far(1)->attempts && far(7)->attempts == 1);
	assert_string_equal(state_of(0), "listen");
	assert_false(msdp_accept(f.router, &stranger, &own));
	assert_false(msdp_accept(f.router, &far(7)->address, &own));
	assert_false(msdp_accept(f.router, &far(1)->address, &f.rp));
	run_for(SECONDS(28));
	assert_int_equal(far(7)->attempts, 2);
	for (int i = 1; i <= 6; i++) {
		msdp_closed(f.router, &far(7)->address, -ECONNREFUSED);
		run_for(min_u64(SECONDS(1 << i), SECONDS(30)) - 1);
		assert_string_equal(state_of(1), "inactive");
		run_for(1);
		assert_string_equal(state_of(1), "connecting");
	}

	establish(at(1));
	establish(at(7));
	run_for(SECONDS(60) - 1);
	assert_int_equal(take(7).keepalives, 1);
	hear(7, "\4\0\3", 3);
	run_for(SECONDS(15));
	assert_true(take(7).keepalives == 1 && far(1)->open);
	run_for(1);
	assert_string_equal(state_of(0), "listen");
	run_for(SECONDS(60) - 2);
	assert_string_equal(state_of(1), "established");
	run_for(1 + SECONDS(1));
	assert_string_equal(state_of(1), "connecting");
	assert_int_equal(counted("msdp-resets"), 2);
	fixture_end();
}

/* Returns the one peer of 1 to 3 that passes the check, or zero. */
static int believed_about(int rp)
{
	static int group;
	int found = 0;

	for (int n = 1; n <= 3; n++) {
		size_t before = learned(), failures = counted("drop-msdp-rpf");

		if (far(n)->open)
			hear_sources(n, rp, ++group, 1, 0);
		if (learned() == before || counted("drop-msdp-rpf") > failures)
			continue;
		assert_false(found);
		found = n;
	}
	return found;
}

static void peer_rpf(void **state)
{
	const char *more = RP_LINE PEER(1, "") PEER(2, "") PEER(3, "")
			   "msdp-peer 10.0.0.2 source 10.0.255.5\n"
			   "msdp-rpf-peer 10.0.255.3\nmsdp-rpf-peer 10.0.255.1 10.0.255.8/29";
	size_t before;

	start(PEER(1, "") PEER(2, "") PEER(3, ""), 3);
	assert_int_equal(believed_about(2), 2);
	assert_int_equal(believed_about(FAR_RP), 0);
	assert_int_equal(learned(), 1);
	node_set_route(f.node, WORLD_LINKS + FAR_RP - 1, UP, 2, 1);
	node_set_route(f.node, WORLD_LINKS + 0, UP, 2, 1);
	node_set_route(f.node, WORLD_LINKS + 1, UP, 2, 1);
	node_set_route(f.node, WORLD_LINKS + 2, UP, 3, 1);
	run_for(0);
	assert_int_equal(believed_about(FAR_RP), 2);

	fixture_configure(more);
	assert_int_equal(believed_about(FAR_RP), 1);
	msdp_closed(f.router, &far(1)->address, 0);
	assert_int_equal(believed_about(FAR_RP), 3);
	assert_int_equal(believed_about(1), 3);

	/* The next hop itself */
	establish(world_host(&f.world, UP, 2));
	assert_int_equal(believed_about(FAR_RP), 0);
	before = learned();
	hear_sources_from(world_host(&f.world, UP, 2), FAR_RP, 999, 1, 0);
	assert_int_equal(learned(), before + 1);
	fixture_end();
}

static bool is_doubted(void)
{
	struct msdp_doubt doubt;

	return msdp_find_doubt(f.router, &f.source, &f.group, &doubt);
}

static void a_lower_peer_toward_the_rp_stands_in(void **state)
{
	start(PEER(1, "") PEER(2, "") PEER(3, ""), 3);
	node_set_route(f.node, WORLD_LINKS + FAR_RP - 1, UP, 2, 1);
	node_set_route(f.node, WORLD_LINKS + 0, UP, 2, 1);
	node_set_route(f.node, WORLD_LINKS + 1, UP, 2, 1);
	node_set_route(f.node, WORLD_LINKS + 2, OTHER, 2, 1);
	run_for(0);
	hear_sources(3, FAR_RP, 1, 1, 0);
	assert_true(!learned() && is_doubted());
	hear_sources(1, FAR_RP, 1, 1, 100);
	assert_true(learned() == 1 && is_doubted() && !take(2).entries && take(3).entries == 1);

	/* The expected peer was only slower, and its packet counts. */
	hear_sources(2, FAR_RP, 1, 1, 100);
	assert_true(!is_doubted() && take(1).packets == 1 && take(3).packets == 1);
	run_for(SECONDS(60));
	hear_sources(1, FAR_RP, 1, 1, 0);
	assert_false(is_doubted());
	run_for(SECONDS(150));
	assert_int_equal(learned(), 0);
	run_for(2 * SA_STATE_PERIOD);
	assert_int_equal(f.router->msdp->doubt_count, 0);
	fixture_end();
}

static void which_address_is_named(void **state)
{
	static const struct row {
		const char *config;
		bool source_is_loopback;
		int named;
	} rows[] = {
		{ PEER(1, ""), false, 11 },
		{ PEER(1, ""), true, 5 },
		{ PEER(1, "mesh-group a"), false, 5 },
		{ PEER(1, "mesh-group a") "msdp-peer 10.0.255.2 source 10.0.255.11", true, 11 },
		{ PEER(1, "") "msdp-originator 10.0.255.12", false, 12 },
	};

	for_each_case(row, rows) {
		start(row->config, 1);
		f.router->loopbacks.count = 0;
		if (row->source_is_loopback)
			*array_push(&f.router->loopbacks) = at(ME);
		hear_register(PROBE, at(DR), f.rp);
		check_row(row, rows, take(1).rp.bytes[3] == row->named);
		fixture_end();
	}
}

static void our_rp_address_does_not_circle(void **state)
{
	start(PEER(1, "") PEER(2, ""), 2);
	f.router->loopbacks.count = 0;
	hear_register(PROBE, at(DR), f.rp);
	for (int minute = 0; minute < 4; minute++) {
		hear_sources(1, 11, 1, 1, 0);
		run_for(SECONDS(60));
	}
	take(2);
	hear_sources(1, 11, 1, 1, 0);
	run_for(SECONDS(120));
	assert_int_equal(take(2).entries, 0);

	/* Never ours, so the peer has the address too. */
	hear_sources(1, 11, 2, 1, 0);
	assert_int_equal(take(2).rp.bytes[3], 1);
	fixture_end();
}

#define MEMBER(n) "anycast-rp 10.0.255.11 member 10.0.255." #n "\n"

static void learned_sources_are_registered_to_the_set(void **state)
{
	start(PEER(1, "mesh-group a") PEER(2, "") MEMBER(2) MEMBER(3) MEMBER(5), 2);
	node_set_route(f.node, WORLD_LINKS + 1, UP, 2, 1);
	node_set_route(f.node, WORLD_LINKS + 2, UP, 2, 1);
	run_for(0);
	/* Member 2 is a peer. A source of the set itself is known to all. */
	hear_sources(1, FAR_RP, 1, 1, 0);
	hear_sources(1, 3, 2, 1, 0);
	run_for(1);
	assert_int_equal(count_said(PROBE), 1);
	assert_int_equal(last_said(PROBE)->destination.bytes[3], 3);
	for (int second = 0; second < 6; second++) {
		hear_sources(1, FAR_RP, 1, 1, 100);
		run_for(SECONDS(1));
	}
	assert_int_equal(count_said(DATA), 3);
	fixture_end();
}

static void mesh_groups_and_the_cache(void **state)
{
	start(PEER(1, "mesh-group a") PEER(2, "mesh-group a") PEER(3, "mesh-group b") PEER(4, ""), 4);
	hear_sources(1, FAR_RP, 1, 2, 0);
	assert_true(!take(1).entries && !take(2).entries && take(3).entries == 2);
	assert_int_equal(take(4).rp.bytes[3], FAR_RP);
	hear_sources(4, 4, 3, 1, 0);
	assert_true(take(1).entries == 1 && take(2).entries == 1 && take(3).entries == 1);

	/* A refresh is not passed on. The cache is, once a period, until it expires. */
	run_for(SECONDS(10));
	hear_sources(1, FAR_RP, 1, 1, 0);
	assert_int_equal(take(4).entries, 0);
	run_for(SECONDS(200) - 1);
	assert_true(take(4).entries == 3 * 2 && take(2).entries == 3 && learned() == 3);
	run_for(1);
	assert_int_equal(learned(), 1);
	run_for(SECONDS(10));
	assert_int_equal(learned(), 0);
	assert_int_equal(flows_count(f.router), 0);
	fixture_end();
}

static void filters_limits_and_reloads(void **state)
{
	start(PEER(1, "max-sources 5") PEER(2, "") PEER(3, "") "max-msdp-sources 7\n"
	      "msdp-filter in permit group 239.0.0.1/32\nmsdp-filter in deny group 239.0.0.0/30\n"
	      "msdp-filter out deny peer 10.0.255.2 source 10.0.9.0/24\n"
	      "interface l3 boundary 239.0.0.4/32", 3);
	node_set_route(f.node, WORLD_LINKS + 2, OTHER, 2, 1);
	run_for(0);
	hear_sources(1, 1, 1, 9, 0);
	assert_true(learned() == 5 && counted("drop-msdp-filter") == 2);
	assert_int_equal(counted("limit-msdp-sources-per-peer"), 2);
	assert_true(!take(2).entries && take(3).entries == 4);
	hear_sources(3, 3, 4, 1, 0);
	hear_sources(3, 3, 20, 3, 0);
	assert_true(counted("drop-boundary") == 1 && counted("limit-msdp-sources") == 1);

	fixture_configure(RP_LINE PEER(1, "") PEER(2, "") "msdp-filter in deny group 239.0.0.1/32");
	run_for(0);
	assert_true(learned() == 4 && take(2).entries == 4);
	assert_true(far(1)->open && far(2)->open && !far(3)->open);
	fixture_configure(RP_LINE PEER(1, "password x") PEER(2, ""));
	assert_true(!far(1)->open && far(2)->open);
	hear_register(DATA, at(DR), f.rp);
	fixture_configure(RP_LINE);
	assert_true(!f.router->msdp->source_count && !f.node->listens_for);
	assert_null(flow_on(TREE_SOURCE)->rule);
	fixture_end();
}

static void only_an_rp_with_receivers_joins(void **state)
{
	start(PEER(1, ""), 1);
	hear_sources(1, 1, 1, 1, 0);
	assert_null(flow_on(TREE_SOURCE));
	become_rp(false);
	hear_report(STUB, GMP_TO_EX, 3, "");
	assert_null(flow_on(TREE_SOURCE));
	become_rp(true);
	assert_int_equal(count_joins(UP, 2, TREE_SOURCE, true), 1);

	/* Data keeps the flow when the peer has gone, and does not make it ours. */
	msdp_closed(f.router, &far(1)->address, 0);
	for (int i = 0; i < 5; i++) {
		hear_report(STUB, GMP_TO_EX, 3, "");
		data_on(UP);
		run_for(SECONDS(100));
	}
	assert_true(f.world.copies[STUB] == 5 && !f.router->msdp->source_count);
	fixture_end();
}

static void encapsulated_packets_pass_once(void **state)
{
	start(PEER(1, "") PEER(2, "mesh-group a") PEER(3, ""), 3);
	hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
	hear_sources(1, 1, 1, 1, 100);
	assert_int_equal(take(3).ttl, WORLD_TTL - 2);
	hear_sources(2, 2, 1, 1, 100);
	assert_true(f.world.copies[LAN] == 1 && !take(3).entries);
	hear_sources(1, 1, 1, 1, 1429);
	assert_true(f.world.copies[LAN] == 2 && !take(3).entries);
	assert_int_equal(counted("drop-msdp-too-big"), 2);

	/* The same packet comes natively, and so do the next ones. */
	data_on(UP);
	assert_int_equal(f.world.copies[LAN], 2);
	run_for(400);
	hear_sources(1, 1, 1, 1, 100);
	data_on(UP);
	assert_true(f.world.copies[LAN] == 3 && f.world.decapsulated == 2);
	fixture_end();
}

static void a_registered_source_is_announced(void **state)
{
	struct tally tally;

	start(PEER(1, "") "msdp-originator 10.0.255.12", 1);
	for (int i = 0; i < 3; i++) {
		hear_register(DATA, at(DR), f.rp);
		assert_int_equal(count_said(PACKPIM_EVENT_TYPE_REGISTER_STOP), 0);
		run_for(400);
	}
	assert_int_equal(count_said(PACKPIM_EVENT_TYPE_REGISTER_STOP), 1);
	hear_register(DATA, at(DR), f.rp);
	tally = take(1);
	assert_true(tally.messages == 3 && tally.packets == 3 && tally.ttl == WORLD_TTL);
	assert_int_equal(tally.rp.bytes[3], 12);

	/* The DR turns to the peer. A receiver that comes later must not have to wait. */
	run_for(SECONDS(200));
	hear_sources(1, 1, 1, 1, 0);
	assert_int_equal(take(1).entries, 3);
	run_for(SECONDS(100));
	assert_int_equal(take(1).entries, 0);
	hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
	assert_int_equal(count_joins(UP, 2, TREE_SOURCE, true), 1);
	fixture_end();
}

static void a_source_on_our_own_link(void **state)
{
	start(PEER(1, ""), 1);
	f.source = world_host(&f.world, STUB, SOURCE_HOST);
	hear_join(LAN, 1, ME, TREE_SOURCE, true, HOLD_FOREVER);
	/* The second time, its entry has been idle. */
	for (int time = 0; time < 2; time++) {
		data_on(STUB);
		run_for(SECONDS(1));
		data_on(STUB);
		assert_int_equal(take(1).packets, 1);
		run_for(SECONDS(210));
		assert_in_range(take(1).entries, 3, 4);
		assert_int_equal(f.router->msdp->source_count, 0);
	}
	fixture_end();
}

static void a_slow_peer_holds_up_only_itself(void **state)
{
	struct msdp_peer_status status;
	size_t most = 0, all = 0;

	start(PEER(1, "") PEER(2, "") PEER(3, ""), 3);
	far(2)->window = 10;
	for (int i = 1; i <= 4000; i++)
		hear_sources(1, 1, i, 1, 1400);
	assert_int_equal(take(3).packets, 4000);
	assert_true(msdp_peer_status(f.router, 1, &status));
	assert_in_range(status.backlog, MAX_BACKLOG - 1420, MAX_BACKLOG);
	assert_true(counted("drop-msdp-backlog") > 1000);

	/* Once it reads, it gets all that it has missed. */
	far(2)->window = SIZE_MAX;
	msdp_writable(f.router, &far(2)->address);
	run_for(10);
	assert_int_equal(take(2).entries, 4000 - counted("drop-msdp-backlog") + 4000);

	/* Section 5.2: a period's messages are full, and spread. */
	for (int second = 0; second < 100; second++) {
		struct tally tally;

		run_for(SECONDS(1));
		tally = take(3);
		most = max_u64(most, tally.entries);
		all += tally.entries;
		assert_true(tally.messages <= tally.entries / 120 + 2);
	}
	assert_true(all == 4000 && most < 300);
	fixture_end();
}

static void failing_allocations_leave_nothing_behind(void **state)
{
	for (unsigned int every = 1; every < 8; every++) {
		start(PEER(1, "") PEER(2, "") PEER(3, ""), 3);
		hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
		failing_allocations = every;
		for (int i = 0; i < 4; i++)
			hear_sources(1, 1, 1, 5, 100);
		failing_allocations = 0;
		hear_sources(1, 1, 1, 5, 0);
		run_for(SECONDS(1));
		assert_true(counted("no-memory") && learned() == 5 && take(2).entries >= 5);
		assert_true(forwards_on(LAN));
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(the_figures_of_section_12),
		TEST(bad_messages_change_nothing),
		TEST(the_connection_of_section_11),
		TEST(peer_rpf),
		TEST(a_lower_peer_toward_the_rp_stands_in),
		TEST(which_address_is_named),
		TEST(our_rp_address_does_not_circle),
		TEST(learned_sources_are_registered_to_the_set),
		TEST(mesh_groups_and_the_cache),
		TEST(filters_limits_and_reloads),
		TEST(only_an_rp_with_receivers_joins),
		TEST(encapsulated_packets_pass_once),
		TEST(a_registered_source_is_announced),
		TEST(a_source_on_our_own_link),
		TEST(a_slow_peer_holds_up_only_itself),
		TEST(failing_allocations_leave_nothing_behind),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
