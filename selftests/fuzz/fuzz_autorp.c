// SPDX-License-Identifier: GPL-2.0
/* Auto-RP, from the bytes of its messages to the flows. A step is a kind, a number, and any bytes. */
#include "autorp/message.h"
#include "selftests/fuzz/ask.h"

enum { HEAR, STARVE, WAIT, DATA, DRAIN, RESTART, ASK, RELOAD, KINDS };

static const char *const configs[] = {
	"auto-rp on\nrp 10.0.255.11\ndense 239.0.0.0/30",
	"auto-rp-agent 10.0.255.5\nauto-rp-candidate 10.0.255.5\nauto-rp-interval 5\n"
	"auto-rp-candidate 10.0.255.5 239.0.0.4/31 deny",
	"auto-rp-agent 10.0.255.5\nmax-rp-mappings 3\nauto-rp-accept 10.0.255.0/28",
	"auto-rp on\ninterface l0 boundary 239.0.0.2/31\ninterface l1 boundary 239.0.0.0/8\n"
	"interface l3 auto-rp-border\nauto-rp-ignore 239.0.0.1",
	"",
};

/* The higher bits of the kind choose the link and the sender. */
static void hear(u8 how, const u8 *data, size_t len)
{
	u8 *copy = memcpy(must_alloc(len ?: 1), data, len);
	u64 bad = counted("drop-auto-rp-malformed"), relayed;
	size_t mappings;

	run_for(0);
	relayed = counted("auto-rp-relayed");
	mappings = f.router->auto_rps ? f.router->auto_rps->count : 0;
	hear_auto_rp(how >> 3 & 3, how & 32 ? world_host(&f.world, UP, how >> 6) : f.rp, copy, len, 2 + how / 64);
	if (counted("drop-auto-rp-malformed") != bad)
		REQUIRE(counted("auto-rp-relayed") == relayed && f.router->auto_rps->count == mappings);
	free(copy);
}

static void step(u8 kind, u8 choice)
{
	const char *config = configs[choice % ARRAY_SIZE(configs)];
	unsigned int failing = failing_allocations;

	if (kind == STARVE) {
		failing_allocations = choice % 5;
	} else if (kind == WAIT) {
		run_for(choice * choice * 8);
	} else if (kind == DATA) {
		f.group = world_group(&f.world, false, choice & 7);
		hear_report(STUB, GMP_TO_EX, GMP_LATEST, "");
		data_on(UP);
	} else if (kind == DRAIN) {
		router_drain(node_wake(f.node), choice & 1, true);
	} else if (kind == RESTART) {
		node_kill_agent(f.node);
		node_start(f.node, config);
		f.router = f.node->router;
	} else if (kind == ASK) {
		failing_allocations = 0;
		ask("{\"command\":\"show\",\"table\":\"auto-rp\"}");
		ask("{\"command\":\"show\",\"table\":\"rp\"}");
		ask(choice & 1 ? "{\"command\":\"why\",\"group\":\"224.0.1.39\"}" :
				 "{\"command\":\"why\",\"group\":\"239.0.0.2\"}");
		failing_allocations = failing;
	} else {
		node_reload(f.node, config);
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	bool starved = false;

	if (!len)
		return 0;
	fixture_start(4, false, "");
	f.world.recording = false;
	step(RELOAD, data[0]);
	for (const u8 *at = data + 1, *end = data + len; end - at >= 2; at += 2) {
		if (at[0] % KINDS == HEAR) {
			size_t bytes = min_u64(at[1], end - at - 2);

			hear(at[0], at + 2, bytes);
			at += bytes;
		} else {
			step(at[0] % KINDS, at[1]);
		}
		starved |= failing_allocations;
		if (!starved)
			check_flows();
	}
	node_stop(f.node, data[0] & 0x80);
	REQUIRE(!f.node->auto_rp_sockets);
	fixture_end();
	return 0;
}
