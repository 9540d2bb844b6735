// SPDX-License-Identifier: GPL-2.0
/* Dense mode under any order of events. Three bytes make one event. fuzz_pim.c has the decoder. */
#include "dense/internal.h"
#include "selftests/fuzz/ask.h"

static const int hosts[] = { 1, 2, 3, 9 };
static const u32 metrics[] = { BETTER, MY_METRIC, WORSE, CANCELS };

static const char *config_of(u8 choice)
{
	static const char *const configs[] = {
		"dense", "dense\nmax-routes 3\nstate-refresh-interval 1", "pfm", "dense\ninterface l1 passive",
		"dense\ninterface l0 filter in deny\ninterface l1 filter both deny",
		"dense\nmofrr\ninterface l1 standby\nassert-ahead on\nkeepalive-period 5",
		"dense\nstatic-route from l3 group 239.0.0.0/8 to l1",
		"dense\ninterface l3 proxy-upstream",
	};

	return configs[choice % ARRAY_SIZE(configs)];
}

static void hear_request(int link, int host, u8 type, u8 choice)
{
	static const u16 holdtimes[] = { 0, 2, 210, HOLD_FOREVER };
	struct pim_record record = join_record(link, choice & 4 ? ME : hosts[choice & 3], TREE_SOURCE, true,
					       holdtimes[choice >> 3 & 3]);

	record.type = type;
	record.source.bytes[0] = choice == UINT8_MAX ? 0xff : record.source.bytes[0];
	hear_message(link, host, &record, 1);
}

static void hear_refresh(int link, int host, u8 choice)
{
	hear_message(link, host, &(struct pim_record){
		.type = PACKPIM_EVENT_TYPE_STATE_REFRESH, .flags = choice & 4 ? PACKPIM_FLAG_PRUNED : 0,
		.group = f.group, .source = f.source, .router = f.rp, .preference = MY_PREFERENCE,
		.metric = metrics[choice & 3], .refresh_ttl = choice >> 3 & 7, .refresh_interval = choice | 1,
	}, 1);
}

static void ask_about_flow(void)
{
	unsigned int failing = failing_allocations;
	char line[128];

	snprintf(line, sizeof(line), "{\"command\":\"why\",\"group\":\"%s\"}", router_text(f.router, &f.group));
	failing_allocations = 0;
	ask(line);
	ask("{\"command\":\"show\",\"table\":\"routes\"}");
	failing_allocations = failing;
}

static void step(u8 kind, u8 where, u8 choice)
{
	static const u8 requests[] = {
		PACKPIM_EVENT_TYPE_PRUNE, PACKPIM_EVENT_TYPE_JOIN, PACKPIM_EVENT_TYPE_GRAFT,
		PACKPIM_EVENT_TYPE_GRAFT_ACK
	};
	struct pim_record hello = hello_record(choice & 4 ? HOLD_FOREVER : choice & 8,
					       hello_mark(choice << 12));
	int link = where & 3, host = hosts[where >> 2 & 3];

	f.group = world_group(&f.world, false, 1 + (where >> 4 & 1));
	f.source = world_host(&f.world, where & 0x40 ? STUB : REMOTE, SOURCE_HOST + (where >> 7));
	hello.flags |= choice & 3 ? PACKPIM_FLAG_CAN_REFRESH : 0;

	switch (kind % 17) {
	case 0 ... 3:
		return hear_request(link, host, requests[kind % 17], choice);
	case 4:
		return hear_refresh(link, host, choice);
	case 5:
		return hear_message(link, host, &hello, 1);
	case 6:
		return hear_assert(link, host, false, true, metrics[choice & 3]);
	case 7:
		return hear_report(link, 1 + choice % 6, GMP_LATEST, choice & 0x80 ? "a" : "");
	case 8:
		return f.router->ifaces[link + 1] ? data_on(link) : (void)0;
	case 9:
		return run_for(choice * choice * 4);
	case 10:
		return node_set_route(f.node, REMOTE, choice & 1 ? link : -1, choice & 6 ? host : 0,
				      choice >> 3);
	case 11:
		return node_set_link(f.node, link, choice & 1);
	case 12:
		return node_reload(f.node, config_of(choice));
	case 13:
		return ask_about_flow();
	case 14:
		node_kill_agent(f.node);
		node_start(f.node, config_of(choice));
		f.router = f.node->router;
		return;
	case 15:
		return router_drain(f.router, choice & 1, true);
	}
	failing_allocations = choice % 5;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	if (!len)
		return 0;
	fixture_start(data[0] & 1 ? 16 : 4, false, "");
	f.world.recording = false;
	node_reload(f.node, config_of(0));
	for (size_t at = 1; at + 3 <= len; at += 3)
		step(data[at], data[at + 1], data[at + 2]);
	for_each_dense_flow(d, f.router)
		REQUIRE(d->flow->mode == GROUP_DENSE && d->flow->has_mode_state);
	node_stop(f.node, data[0] & 2);
	fixture_end();
	return 0;
}
