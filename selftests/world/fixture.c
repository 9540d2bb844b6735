// SPDX-License-Identifier: GPL-2.0
#include "autorp/autorp.h"
#include "selftests/world/fixture.h"

struct fixture f;

/* Tests also call the router directly, behind the world's back. */
void run_for(msec_t duration)
{
	f.node->wakes_at = f.world.now;
	world_run(&f.world, duration);
	f.router->now = f.world.now;
}

void forget_said(void)
{
	f.world.said.count = 0;
	f.world.queries.count = 0;
}

void hear_message(int link, int host, const struct pim_record *records, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct event event = {
			.record = records[i], .addr_len = f.world.addr_len, .ifindex = link + 1,
			.sender = world_speaker(&f.world, link, host),
		};

		event.record.flags |= (i ? 0 : PACKPIM_FLAG_FIRST) |
				      (i + 1 == count ? PACKPIM_FLAG_LAST : 0);
		node_event(f.node, &event);
	}
	run_for(0);
}

static bool hear_record(void *context, const struct pim_record *record)
{
	struct event *event = context;

	event->record = *record;
	node_event(f.node, event);
	return true;
}

/* Through the decoder, whose verdict it returns. @to is NULL for all PIM routers. */
int hear_bytes(int link, int host, const union pim_addr *to, u8 *data, size_t len)
{
	struct pim_message message = {
		.data = data, .len = len, .addr_len = f.world.addr_len,
		.sender = world_speaker(&f.world, link, host),
	};
	int error;

	addr_parse(message.addr_len == 4 ? "224.0.0.13" : "ff02::d", &message.destination);
	message.destination = to ? *to : message.destination;
	pim_fill_checksum(&message, data);
	error = pim_validate(&message);
	if (!error)
		pim_unpack(&message, 0, hear_record, &(struct event){
			.addr_len = message.addr_len, .ifindex = link + 1, .sender = message.sender,
			.destination = message.destination,
		});
	run_for(0);
	return error;
}

struct pim_record hello_record(u16 holdtime, u32 generation_id)
{
	return (struct pim_record){
		.type = PACKPIM_EVENT_TYPE_HELLO, .flags = PACKPIM_FLAG_CAN_PACK,
		.has = PIM_HAS_HOLDTIME | PIM_HAS_GENERATION_ID | PIM_HAS_DR_PRIORITY,
		.holdtime = holdtime, .generation_id = generation_id,
	};
}

/* With priority 0, so that the router is the DR everywhere. */
void hear_hello(int link, int host, u16 holdtime, u32 generation_id)
{
	struct pim_record hello = hello_record(holdtime, generation_id);

	hear_message(link, host, &hello, 1);
}

struct pim_record join_record(int link, int target, enum tree tree, bool join, u16 holdtime)
{
	return (struct pim_record){
		.type = join ? PACKPIM_EVENT_TYPE_JOIN : PACKPIM_EVENT_TYPE_PRUNE,
		.flags = (tree == TREE_SOURCE ? 0 : PACKPIM_FLAG_RPT) |
			 (tree == TREE_SHARED ? PACKPIM_FLAG_WILDCARD : 0),
		.router = world_speaker(&f.world, link, target),
		.group = f.group, .source = tree == TREE_SHARED ? f.rp : f.source,
		.holdtime = holdtime,
	};
}

void hear_join(int link, int host, int target, enum tree tree, bool join, u16 holdtime)
{
	struct pim_record record = join_record(link, target, tree, join, holdtime);

	hear_message(link, host, &record, 1);
}

void hear_assert(int link, int host, bool rpt, bool with_source, u32 metric)
{
	hear_message(link, host, &(struct pim_record){
		.type = PACKPIM_EVENT_TYPE_ASSERT,
		.flags = rpt || metric == CANCELS ? PACKPIM_FLAG_RPT : 0,
		.group = f.group, .source = with_source ? f.source : addr_any,
		.preference = metric == CANCELS ? INFINITE_PREFERENCE : MY_PREFERENCE,
		.metric = metric,
	}, 1);
}

void hear_register(enum packpim_event_type type, union pim_addr from, union pim_addr to)
{
	struct event event = {
		.record = { .type = type, .flags = PACKPIM_FLAG_FIRST | PACKPIM_FLAG_LAST,
			    .source = f.source, .group = f.group },
		.sender = from, .destination = to, .ifindex = UP + 1, .ttl = WORLD_TTL,
	};

	(type == PACKPIM_EVENT_TYPE_REGISTER ? node_register : node_event)(f.node, &event);
	run_for(0);
}

/* Each letter of @hosts is a source: "a" is f.source, "b" the one after it. */
void hear_report(int link, enum gmp_type type, unsigned int version, const char *hosts)
{
	struct gmp_record record = { .type = type, .version = version, .group = f.group };
	u8 sources[26 * 16];

	for (; *hosts; hosts++)
		memcpy(sources + record.source_count++ * f.world.addr_len,
		       world_host(&f.world, REMOTE, SOURCE_HOST + *hosts - 'a').bytes,
		       f.world.addr_len);
	record.sources = sources;
	world_report(&f.world, link, &record);
	run_for(0);
}

/* The same in the latest version, from a known sender */
void hear_host(int link, int host, enum gmp_type type, const char *hosts)
{
	union pim_addr sender = world_speaker(&f.world, link, host);

	f.router->heard.sender = &sender;
	hear_report(link, type, GMP_LATEST, hosts);
	f.router->heard.sender = NULL;
}

/* To the group of its type */
void hear_auto_rp(int link, union pim_addr sender, const u8 *data, size_t len, u8 ttl)
{
	autorp_receive(node_wake(f.node), &(struct packet){
		link + 1, sender, auto_rp_group(len && data[0] & 1 ? CISCO_RP_ANNOUNCE : CISCO_RP_DISCOVERY),
		data, len, .ttl = ttl,
	});
	run_for(0);
}

void data_on(int link)
{
	node_data(f.node, link + 1, &f.source, &f.group);
	run_for(0);
}

/* Another router's copy. One that is as near to the source as we are has WORLD_TTL - 1. */
void duplicate_on(int link, u8 ttl)
{
	node_event(f.node, &(struct event){
		.record = { .type = PACKPIM_EVENT_TYPE_DUPLICATE, .source = f.source,
			    .group = f.group },
		.addr_len = f.world.addr_len, .ifindex = link + 1, .ttl = ttl,
	});
	run_for(0);
}

struct flow *flow_on(enum tree tree)
{
	return flow_find(f.router, tree == TREE_SHARED ? &addr_any : &f.source, &f.group);
}

/* All zero, which is NoInfo, if there is none. */
struct port port_on(enum tree tree, int link)
{
	const struct port *port = port_find(flow_on(tree), link + 1);

	return port ? *port : (struct port){};
}

bool forwards_on(int link)
{
	return node_entry(f.node, &f.source, &f.group)->oifs & BIT(link + 1);
}

u64 counted(const char *name)
{
	struct counters counters;

	for (size_t part = 0;; part++) {
		REQUIRE(router_counters(f.router, part, &counters));
		for (size_t i = 0; i < counters.count; i++) {
			if (!strcmp(counters.names[i], name))
				return counters.values[i];
		}
	}
}

size_t count_said(enum packpim_event_type type)
{
	size_t count = 0;

	array_for_each(said, &f.world.said)
		count += said->record.type == type;
	return count;
}

const struct said *last_said(enum packpim_event_type type)
{
	const struct said *last = NULL;

	array_for_each(said, &f.world.said)
		last = said->record.type == type ? said : last;
	REQUIRE(last);
	return last;
}

size_t count_joins(int link, int target, enum tree tree, bool join)
{
	struct pim_record wanted = join_record(link, target, tree, join, 0);
	size_t count = 0;

	array_for_each(said, &f.world.said) {
		const struct pim_record *r = &said->record;

		count += said->link == link && r->type == wanted.type &&
			 (r->flags & (PACKPIM_FLAG_RPT | PACKPIM_FLAG_WILDCARD)) == wanted.flags &&
			 addr_equal(&r->router, &wanted.router) &&
			 addr_equal(&r->source, &wanted.source);
	}
	return count;
}

void fixture_start(unsigned int addr_len, bool ssm, const char *config)
{
	static const int neighbors[][2] = { { UP, 2 }, { UP, 3 }, { LAN, 1 }, { LAN, 9 }, { OTHER, 2 } };
	char text[512];

	world_init(&f.world, addr_len, 1);
	f.world.recording = true;
	f.node = &f.world.nodes[ME - 1];
	f.node->links = BIT(UP) | BIT(LAN) | BIT(STUB) | BIT(OTHER);
	f.source = world_host(&f.world, REMOTE, SOURCE_HOST);
	f.group = world_group(&f.world, ssm, 1);
	f.rp = world_loopback(&f.world, RP_NODE);
	for_each_bit(link, f.node->links)
		node_set_route(f.node, link, link, 0, 0);
	node_set_route(f.node, REMOTE, UP, 2, MY_METRIC);
	node_set_route(f.node, WORLD_LINKS + RP_NODE, UP, 2, MY_METRIC);
	snprintf(text, sizeof(text), "rp %s\n%s", addr_text(&f.rp, addr_len).text, config);
	node_start(f.node, text);
	f.router = f.node->router;
	for (size_t i = 0; i < ARRAY_SIZE(neighbors); i++)
		hear_hello(neighbors[i][0], neighbors[i][1], HOLD_FOREVER, hello_mark(1));
	run_for(SECONDS(2));
	forget_said();
}

void fixture_end(void)
{
	world_free(&f.world);
}

/* @text is the whole file, but for the interfaces. */
void fixture_configure(const char *text)
{
	struct config *old = f.node->config;

	f.node->config = world_config(f.node, text);
	router_configure(f.router, f.node->config);
	config_free(old);
}

/* Gives the router the address f.rp beside its own, or takes it away. */
void become_rp(bool yes)
{
	f.node->routes[WORLD_LINKS + RP_NODE].local = yes;
	rpf_invalidate_all(f.router);
	run_for(0);
}
