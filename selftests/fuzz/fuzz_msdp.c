// SPDX-License-Identifier: GPL-2.0
/*
 * Pieces of three peers' streams, each behind a byte of the fields below and one with
 * its length. Whatever the router passes on to a peer has to be sound.
 */
#include "msdp/internal.h"
#include "selftests/fuzz/ask.h"

enum { WHICH_PEER = 3, STALLS = 4, PAUSE_SHIFT = 4, PEERS = 3, LIMIT = 20 };

static void check_output(struct far_peer *far)
{
	const u8 *at = far->received.items;
	size_t left = far->received.count;
	struct msdp_message message;

	while (left >= MSDP_HEADER_LEN && left >= msdp_message_len(at)) {
		REQUIRE(!msdp_decode(at, &message) && msdp_message_len(at) <= MSDP_USUAL_SIZE);
		left -= msdp_message_len(at);
		at += msdp_message_len(at);
	}
	far->received.count = 0;
}

static struct far_peer *connect_peer(int number)
{
	union pim_addr address = world_loopback(&f.world, number);
	struct far_peer *far = node_far_peer(f.node, &address);

	if (!far->open) {
		check_output(far);
		REQUIRE(msdp_accept(f.router, &address, &f.router->loopbacks.items[0]));
		far->open = true;
		msdp_connected(f.router, &address);
	}
	return far;
}

static void feed(u8 how, const u8 *data, size_t len)
{
	u8 *copy = memcpy(must_alloc(len), data, len);

	for (int i = 0; i < PEERS; i++) {
		struct far_peer *far = connect_peer(i);

		far->window = how & STALLS ? 5 : SIZE_MAX;
		msdp_writable(f.router, &far->address);
	}
	msdp_receive(f.router, &connect_peer((how & WHICH_PEER) % PEERS)->address, copy, len);
	free(copy);
	run_for((1 << (how >> PAUSE_SHIFT)) * 4);
	REQUIRE(msdp_count_learned(f.router) <= LIMIT);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	fixture_start(4, false, "msdp-peer 10.0.255.1 source 10.0.255.5 max-sources 8\n"
		      "msdp-peer 10.0.255.2 source 10.0.255.5 mesh-group m\n"
		      "msdp-peer 10.0.255.3 source 10.0.255.5 mesh-group m\n"
		      "msdp-rpf-peer 10.0.255.1\nmsdp-filter both deny group 238.0.0.0/8\n"
		      "max-msdp-sources 20\ninterface l2 join 239.0.0.1");
	become_rp(true);
	for (size_t at = 0, size; at + 2 < len; at += 2 + size) {
		size = min_u64(data[at + 1] ?: 1, len - at - 2);
		feed(data[at], data + at + 2, size);
	}
	ask("{\"command\":\"show\",\"table\":\"msdp\"}");
	ask("{\"command\":\"show\",\"table\":\"sources\"}");
	ask("{\"command\":\"why\",\"group\":\"239.0.0.1\"}");
	for (int i = 0; i < PEERS; i++)
		check_output(connect_peer(i));
	fixture_end();
	return 0;
}
