// SPDX-License-Identifier: GPL-2.0
/*
 * A byte chooses the family, and whether another daemon has the port. Then come
 * datagrams, each behind a byte of the flags below and one with its length.
 */
#include "bfd/internal.h"
#include "selftests/fuzz/fuzz.h"

enum { OUTGOING = 1, STRANGER = 2, WRONG_TTL = 4, UNTOUCHED = 8, PAUSE_SHIFT = 4 };

/* Chance finds neither the discriminator nor the checksum. */
static void repair(u8 *datagram, const struct bfd_input *input, const struct bfd_session *session)
{
	struct bfd_input unsummed = *input;
	struct bfd_control control;

	unsummed.outgoing = true;
	if (bfd_decode(&unsummed, f.world.addr_len, &control))
		return;
	if (control.your_discriminator & 1)
		control.your_discriminator = session->local.my_discriminator;
	bfd_encode(datagram, &input->packet, f.world.addr_len, BFD_PORT, &control);
}

static void feed(u8 how, const u8 *data, size_t len)
{
	union pim_addr peer = world_speaker(&f.world, LAN, 9);
	union pim_addr far = how & STRANGER ? world_speaker(&f.world, LAN, 77) : peer;
	struct iface *iface = f.router->ifaces[LAN + 1];
	u8 *copy = memcpy(must_alloc(len), data, len);
	struct bfd_input input = {
		.packet = {
			.ifindex = LAN + 1, .data = copy, .len = len,
			.source = how & OUTGOING ? iface->link.primary : far,
			.destination = how & OUTGOING ? far : iface->link.primary,
		},
		.ttl = how & WRONG_TTL ? 64 : BFD_TTL,
		.outgoing = how & OUTGOING,
	};
	struct bfd_session *session, before;
	u64 accepted = counted("bfd-rx");

	hear_hello(LAN, 9, HOLD_FOREVER, 1);
	session = bfd_find(iface, &peer);
	if (!(how & UNTOUCHED))
		repair(copy, &input, session);
	memcpy(&before, session, sizeof(before));
	bfd_receive(f.router, &input, f.world.now);
	/* What is refused changes nothing. */
	REQUIRE(input.outgoing || counted("bfd-rx") > accepted ||
		!memcmp((u8 *)&before, (u8 *)session, sizeof(before)));
	free(copy);
	run_for((1 << (how >> PAUSE_SHIFT)) / 4);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	if (!len)
		return 0;
	fixture_start(data[0] & 1 ? 16 : 4, true, "interface l1 bfd");
	f.node->bfd_port_taken = data[0] & 2;
	hear_hello(LAN, 9, 0, 1);
	for (size_t at = 1, size; at + 2 < len; at += 2 + size) {
		size = min_u64(data[at + 1] ?: 1, len - at - 2);
		feed(data[at], data + at + 2, size);
	}
	fixture_end();
	return 0;
}
