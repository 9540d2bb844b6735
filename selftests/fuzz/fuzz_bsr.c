// SPDX-License-Identifier: GPL-2.0
/* BSR, from the bytes of its messages to the flows. A step is a kind, a number, and any bytes. */
#include "selftests/fuzz/ask.h"
#include "tree/rpset.h"

static const char *config_of(u8 choice)
{
	static const char *const configs[] = {
		"bsr on\nembedded-rp on\npfm",
		"bsr-candidate 10.0.255.5\nbsr-candidate fd00:ff00::5\n"
		"rp-candidate 10.0.255.5\nrp-candidate fd00:ff00::5",
		"bsr-candidate 10.0.255.5 scope 239.0.0.0/8 priority 200\nmax-rp-mappings 3\n"
		"bsr-candidate fd00:ff00::5 scope ff0e::/16 priority 200\nrp-candidate fd00:ff00::5",
		"bsr on\ninterface l1 bsr-border\ninterface l3 boundary 239.0.0.0/8 boundary ff0e::/16",
		"",
	};

	return configs[choice % ARRAY_SIZE(configs)];
}

static void hear(bool unicast, const u8 *data, size_t len)
{
	union pim_addr own = world_loopback(&f.world, ME - 1);
	u8 *copy;

	if (len < WIRE_HEADER_LEN)
		return;
	copy = memcpy(must_alloc(len), data, len);
	copy[0] = WIRE_VERSION << 4 | (copy[0] & 8 ? WIRE_CANDIDATE_RP : WIRE_BOOTSTRAP);
	hear_bytes(UP, 2, unicast ? &own : NULL, copy, len);
	free(copy);
}

static void ask_all(void)
{
	unsigned int failing = failing_allocations;

	failing_allocations = 0;
	ask("{\"command\":\"show\",\"table\":\"rp\"}");
	ask("{\"command\":\"show\",\"table\":\"bsr\"}");
	ask("{\"command\":\"why\",\"group\":\"239.0.0.1\"}");
	ask("{\"command\":\"why\",\"group\":\"ff0e::1\"}");
	failing_allocations = failing;
}

static void step(u8 kind, u8 choice)
{
	switch (kind) {
	case 2:
		return run_for(choice * choice * 16);
	case 3:
		f.group = world_group(&f.world, false, choice & 7);
		f.source = world_host(&f.world, choice & 8 ? STUB : REMOTE, SOURCE_HOST);
		hear_report(LAN, GMP_TO_EX, GMP_LATEST, "");
		return data_on(choice & 8 ? STUB : UP);
	case 4:
		return hear_hello(LAN, 1, HOLD_FOREVER, choice);
	case 5:
		node_kill_agent(f.node);
		node_start(f.node, config_of(choice));
		f.router = f.node->router;
		return;
	case 6:
		return ask_all();
	case 7:
		return node_reload(f.node, config_of(choice));
	}
	failing_allocations = choice % 5;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	bool starved = false;

	if (!len)
		return 0;
	fixture_start(data[0] & 1 ? 16 : 4, false, "");
	f.world.recording = false;
	node_reload(f.node, config_of(data[0] >> 1));
	for (size_t at = 1; at + 2 <= len; at += 2) {
		u8 kind = data[at] % 9;
		size_t bytes = kind < 2 ? min_u64(data[at + 1], len - at - 2) : 0;

		if (kind < 2)
			hear(kind, data + at + 2, bytes);
		else
			step(kind, data[at + 1]);
		at += bytes;
		starved |= failing_allocations;
		if (!starved)
			check_flows();
	}
	node_stop(f.node, data[0] & 0x80);
	fixture_end();
	return 0;
}
