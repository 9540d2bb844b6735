// SPDX-License-Identifier: GPL-2.0
/* A byte of the flags below, and then one message. Whatever the router sends has to be valid. */
#include "mtrace/mtrace.h"
#include "selftests/fuzz/fuzz.h"

enum { IPV6 = 1, SSM = 2, LINKS_SHIFT = 2, FROM_CLIENT = 16, MULTICAST = 32, DATA = 64, RP = 128 };

static void prepare(u8 how)
{
	fixture_start(how & IPV6 ? 16 : 4, how & SSM, "");
	if (how & RP)
		become_rp(true);
	hear_report(STUB, how & SSM ? GMP_IS_IN : GMP_IS_EX, GMP_LATEST, how & SSM ? "a" : "");
	hear_join(LAN, 1, ME, TREE_SOURCE, true, 210);
	if (how & DATA) {
		data_on(UP);
		hear_assert(LAN, 9, false, true, BETTER);
	}
}

static void read_all(const struct mtrace_message *message)
{
	for (unsigned int i = 0; i < message->count; i++)
		REQUIRE(mtrace_block_at(message, i).code ==
			message->data[message->blocks[i] + mtrace_block_len(message->addr_len) - 1]);
}

/* As the client writes a Query */
static void write_header_again(const struct mtrace_header *read)
{
	struct mtrace_header header = *read;
	struct writer *out = &f.router->out;
	struct mtrace_message again;

	header.type = MTRACE_QUERY;
	mtrace_put_header(out, &header);
	REQUIRE(!mtrace_decode(&again, out->data, out->len, out->addr_len));
	REQUIRE(addr_equal(&again.header.source, &read->source) && addr_equal(&again.header.group, &read->group) &&
		again.header.id == read->id && again.header.port == read->port);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	int link = len ? (data[0] >> LINKS_SHIFT) % 4 : 0;
	struct mtrace_input input = { .ttl = 255 };
	struct mtrace_message got, sent;
	const char *fault;
	size_t flows;

	if (!len)
		return 0;
	prepare(data[0]);
	flows = flows_count(f.router);
	fault = mtrace_decode(&got, data + 1, len - 1, f.world.addr_len);
	if (!fault) {
		read_all(&got);
		write_header_again(&got.header);
	}
	input.packet = (struct packet){
		.ifindex = link + 1, .data = data + 1, .len = len - 1,
		.source = !fault && data[0] & FROM_CLIENT ? got.header.client : world_speaker(&f.world, link, 1),
		.destination = data[0] & MULTICAST ? link_group(f.router, ALL_ROUTERS) :
						     f.router->ifaces[link + 1]->link.primary,
	};
	mtrace_receive(f.router, &input);
	REQUIRE(flows_count(f.router) == flows && f.node->mtraces <= (fault ? 0 : 2));
	REQUIRE(!fault || counted("drop-mtrace-malformed") == 1);
	if (f.node->mtraces) {
		const struct packet *packet = &f.node->last_mtrace;

		REQUIRE(!mtrace_decode(&sent, packet->data, packet->len, f.world.addr_len));
		REQUIRE(sent.header.type == MTRACE_REQUEST || addr_equal(&packet->destination, &got.header.client));
		read_all(&sent);
	}
	fixture_end();
	return 0;
}
