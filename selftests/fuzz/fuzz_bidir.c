// SPDX-License-Identifier: GPL-2.0
/* BIDIR, from the bytes of the election to the module's trees. A step is a kind, a number, and any bytes. */
#include "selftests/fuzz/ask.h"

static const char *config_of(u8 choice)
{
	static const char *const configs[] = {
		"rp 10.0.255.11 bidir\nrp fd00:ff00::b bidir",
		"rp 10.0.1.99 bidir\nrp fd00:100::63 bidir\nrp 10.0.255.11 239.0.0.0/30 bidir\ninterface l2 passive",
		"rp 10.0.255.11\nrp fd00:ff00::b",
	};

	return configs[choice % ARRAY_SIZE(configs)];
}

static void hear(int link, const u8 *data, size_t len)
{
	u8 *copy;

	if (len < WIRE_HEADER_LEN)
		return;
	copy = memcpy(must_alloc(len), data, len);
	copy[0] = WIRE_VERSION << 4 | WIRE_DF_ELECTION;
	hear_bytes(link, link == UP ? 2 : 9, NULL, copy, len);
	free(copy);
}

static void ask_all(void)
{
	unsigned int failing = failing_allocations;

	failing_allocations = 0;
	ask("{\"command\":\"show\",\"table\":\"df\"}");
	ask("{\"command\":\"show\",\"table\":\"problems\"}");
	ask("{\"command\":\"why\",\"group\":\"239.0.0.1\"}");
	ask("{\"command\":\"why\",\"group\":\"ff0e::1\"}");
	failing_allocations = failing;
}

static void step(u8 kind, u8 choice)
{
	switch (kind) {
	case 2:
		return run_for(choice * choice / 4);
	case 3:
		hear_report(choice & 3, choice & 4 ? GMP_TO_EX : GMP_TO_IN, GMP_LATEST, choice & 8 ? "a" : "");
		hear_join(LAN, 9, ME, TREE_SHARED, choice & 16, 210);
		return data_on(choice >> 6);
	case 4:
		return hear_hello(choice & 1, choice & 1 ? 9 : 2, choice & 2 ? HOLD_FOREVER : 0, hello_mark(choice << 12));
	case 5:
		node_kill_agent(f.node);
		node_start(f.node, config_of(choice));
		f.router = f.node->router;
		return;
	case 6:
		return ask_all();
	case 7:
		return node_reload(f.node, config_of(choice));
	case 8:
		return node_set_route(f.node, WORLD_LINKS + RP_NODE, choice % 5 - 1, 2, choice / 5);
	case 9:
		return node_set_link(f.node, OTHER, choice & 1);
	}
	failing_allocations = choice % 5;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	if (!len)
		return 0;
	fixture_start(data[0] & 1 ? 16 : 4, false, "");
	f.world.recording = false;
	node_reload(f.node, config_of(data[0] >> 1));
	for (size_t at = 1; at + 2 <= len; at += 2) {
		u8 kind = data[at] % 11;
		size_t bytes = kind <= LAN ? min_u64(data[at + 1], len - at - 2) : 0;

		if (kind <= LAN)
			hear(kind, data + at + 2, bytes);
		else if (kind != 3 || f.router->ifaces[OTHER + 1])
			step(kind, data[at + 1]);
		at += bytes;
	}
	node_stop(f.node, data[0] & 0x80);
	fixture_end();
	return 0;
}
