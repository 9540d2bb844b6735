// SPDX-License-Identifier: GPL-2.0
/* The protocol core under any order of events. Three bytes make one event. */
#include "pfm/encode.h"
#include "selftests/fuzz/ask.h"

static const int hosts[] = { 1, 2, 3, 9 };

static void reconfigure(u8 choice)
{
	static const char *const extras[] = {
		"", "assert-ahead on\nassert-send-twice on", "spt-switch never", "max-routes 3",
		"interface l1 passive", "interface l0 boundary 239.0.0.0/8 boundary ff0e::/16",
		"interface l2 join 239.0.0.1 join ff0e::1 dr-priority 0", "assert-packing off",
	};
	union pim_addr rp = world_loopback(&f.world, choice & 1 ? ME - 1 : RP_NODE);
	char text[256];

	f.rp = rp;
	snprintf(text, sizeof(text), "%s%s\npfm\n%s", choice & 2 ? "#" : "rp ",
		 addr_text(&rp, f.world.addr_len).text, extras[choice >> 2 & 7]);
	node_reload(f.node, text);
}

static void hear_unicast(u8 choice)
{
	static const u8 packet[40] = { 0x45 };
	static const u8 types[] = {
		PACKPIM_EVENT_TYPE_REGISTER, PACKPIM_EVENT_TYPE_NULL_REGISTER,
		PACKPIM_EVENT_TYPE_REGISTER_STOP,
	};

	node_event(f.node, &(struct event){
		.sender = f.rp, .destination = f.rp,
		.record = {
			.type = types[choice % 3], .format = choice >> 2 & !!(choice % 3),
			.flags = PACKPIM_FLAG_LAST | (choice & PACKPIM_FLAG_CAN_PACK),
			.group = f.group, .source = f.source,
			.payload = packet, .payload_len = choice % 3 ? 0 : sizeof(packet),
		},
	});
}

static void hear_pfm(int link, int host, u8 choice)
{
	static struct writer w;
	struct pfm_message message = { .w = &w, .room = 1000 };
	struct pim_record records[2] = { {
		.type = PACKPIM_EVENT_TYPE_PFM, .router = world_host(&f.world, REMOTE, 1 + choice % 2),
		.flags = choice & PACKPIM_FLAG_NO_FORWARD, .holdtime = choice & 0xc0,
	} };

	w.addr_len = f.world.addr_len;
	pfm_begin(&message, &records->router, false);
	pfm_add_source(&message, &f.source, &f.group, records->holdtime);
	records->payload = w.data + message.body;
	records->payload_len = w.len - message.body;
	records[1] = records[0];
	records[1].type = PACKPIM_EVENT_TYPE_PFM_SOURCE;
	records[1].source = f.source;
	records[1].group = f.group;
	hear_message(link, host, records, 2);
}

static void ask_about_flow(u8 choice)
{
	static const char *const tables[] = { TABLE_NAMES, NULL };
	unsigned int failing = failing_allocations;
	char line[256];

	snprintf(line, sizeof(line), "{\"command\":\"%s\",\"table\":\"%s\",\"group\":\"%s\"}",
		 choice & 8 ? "why" : "show", tables[choice % TABLES],
		 router_text(f.router, &f.group));
	failing_allocations = 0;
	ask(line);
	failing_allocations = failing;
}

/* With state of which one byte may be damaged */
static void restart(u8 where, u8 choice)
{
	char config[64];

	node_kill_agent(f.node);
	if (choice & 1 && f.node->kept_state.size)
		((u8 *)f.node->kept_state.base)[where * 4] ^= choice;
	snprintf(config, sizeof(config), "pfm\nrp %s", addr_text(&f.rp, f.world.addr_len).text);
	node_start(f.node, config);
	f.router = f.node->router;
}

static void step(u8 kind, u8 where, u8 choice)
{
	static const u32 metrics[] = { BETTER, MY_METRIC, WORSE, CANCELS };
	static const char *const lists[] = { "", "a", "b", "ab" };
	int link = where & 3, host = hosts[where >> 2 & 3];
	struct pim_record hello = hello_record(choice & 0x0c, choice & 1);

	f.group = world_group(&f.world, where & 0x10, 1 + !!(where & 0x20));
	f.source = world_host(&f.world, where & 0x40 ? STUB : REMOTE, SOURCE_HOST + (where >> 7));
	hello.dr_priority = choice & 2;
	hello.flags = choice & PACKPIM_FLAG_CAN_PACK;

	switch (kind % 14) {
	case 0:
		return hear_message(link, host, &hello, 1);
	case 1:
		return hear_join(link, host, choice & 8 ? ME : hosts[choice >> 4 & 3], choice % 3,
				 choice & 4, choice & 0xc0);
	case 2:
		return hear_assert(link, host, choice & 4, (choice & 12) != 4, metrics[choice & 3]);
	case 3:
		return hear_report(link, 1 + choice % 6, GMP_LATEST, lists[choice >> 6]);
	case 4:
		return f.router->ifaces[link + 1] ? data_on(link) : (void)0;
	case 5:
		return run_for(choice * choice * 4);
	case 6:
		return node_set_route(f.node, choice & 1 ? REMOTE : WORLD_LINKS + RP_NODE,
				      choice & 2 ? -1 : link, choice & 4 ? 0 : host, choice >> 3);
	case 7:
		return node_set_link(f.node, link, choice & 1);
	case 8:
		return reconfigure(choice);
	case 9:
		return hear_unicast(choice);
	case 10:
		return hear_pfm(link, host, choice);
	case 11:
		return ask_about_flow(choice);
	case 12:
		return restart(where, choice);
	}
	failing_allocations = choice % 5;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	if (!len)
		return 0;
	fixture_start(data[0] & 1 ? 16 : 4, false, "");
	f.world.recording = false;
	for (size_t at = 1; at + 3 <= len; at += 3)
		step(data[at], data[at + 1], data[at + 2]);
	node_stop(f.node, data[0] & 2);
	fixture_end();
	return 0;
}
