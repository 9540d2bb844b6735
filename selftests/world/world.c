// SPDX-License-Identifier: GPL-2.0
/* The wires, the clock, and the nodes' lives. */
#include "autorp/autorp.h"
#include "bfd/bfd.h"
#include "selftests/world/world.h"

#define LOOPBACK_NET 255

struct transit {
	msec_t due;
	int node, link;
	enum carried protocol;
	u8 ttl;
	bool arrived;
	u32 flags;			/* that the module adds */
	struct pim_message message;
	u8 data[];
};

u32 world_random(struct world *world, u32 below)
{
	world->random_state = world->random_state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (world->random_state >> 33) % below;
}

union pim_addr world_host(const struct world *world, int link, int host)
{
	if (world->addr_len == 4)
		return (union pim_addr){ .bytes = { 10, 0, link, host } };
	return (union pim_addr){ .bytes = { 0xfd, 0, link, [15] = host } };
}

/* The address that a router speaks PIM from */
union pim_addr world_speaker(const struct world *world, int link, int host)
{
	if (world->addr_len == 4)
		return world_host(world, link, host);
	return (union pim_addr){ .bytes = { 0xfe, 0x80, [15] = host } };
}

union pim_addr world_loopback(const struct world *world, int node)
{
	return world_host(world, LOOPBACK_NET, node + 1);
}

union pim_addr world_group(const struct world *world, bool ssm, int number)
{
	if (world->addr_len == 4)
		return (union pim_addr){ .bytes = { ssm ? 232 : 239, 0, number >> 8, number } };
	return (union pim_addr){ .bytes = { 0xff, ssm ? 0x3e : 0x0e, [14] = number >> 8, number } };
}

/* The index into node->routes, or -1 */
int world_target(const struct world *world, const union pim_addr *address)
{
	int net = address->bytes[2], host = address->bytes[world->addr_len - 1];
	union pim_addr expected = world_host(world, net, host);

	if (!addr_equal(address, &expected))
		return -1;
	if (net == LOOPBACK_NET)
		return host && host <= WORLD_NODES ? WORLD_LINKS + host - 1 : -1;
	return net < WORLD_LINKS ? net : -1;
}

void world_init(struct world *world, unsigned int addr_len, u64 seed)
{
	*world = (struct world){ .addr_len = addr_len, .now = WORLD_BEGINS, .random_state = seed };
	log_silent = !getenv("PACKPIM_LOG");
	log_topics = log_silent ? 0 : ~0U;
	for (int i = 0; i < WORLD_NODES; i++)
		world->nodes[i].world = world;
}

void world_free(struct world *world)
{
	failing_allocations = 0;
	for (int i = 0; i < WORLD_NODES; i++) {
		node_stop(&world->nodes[i], false);
		free(world->nodes[i].routes);
		for (int peer = 0; peer < WORLD_PEERS; peer++)
			array_free(&world->nodes[i].far_peers[peer].received);
	}
	array_for_each(transit, &world->in_transit)
		free(*transit);
	array_free(&world->in_transit);
	array_free(&world->said);
	array_free(&world->queries);
}

/* The node is about to be handed something. */
struct router *node_wake(struct node *node)
{
	static char speaker[32];

	if (!log_silent) {
		snprintf(speaker, sizeof(speaker), "%.3f host %td", node->world->now / 1e3,
			 node - node->world->nodes + 1);
		program_invocation_short_name = speaker;
	}
	node->wakes_at = node->world->now;
	node->router->now = node->world->now;
	return node->router;
}

struct config *world_config(const struct node *node, const char *text)
{
	static char all[1 << 17];
	struct config_error error;
	struct config *config;
	size_t len = 0;

	for_each_bit(link, node->links)
		len += snprintf(all + len, sizeof(all) - len, "interface l%u\n", link);
	len += snprintf(all + len, sizeof(all) - len, "%s", text);
	config = config_parse("world", all, len, &error);
	if (!config)
		fprintf(stderr, "%s\n", error.text);
	REQUIRE(config);
	return config;
}

void node_set_link(struct node *node, int link, bool up)
{
	struct world *world = node->world;
	int host = node - world->nodes + 1;
	struct router *router = node_wake(node);
	struct iface *iface = router->ifaces[link + 1];
	struct link_info info = {
		.ifindex = link + 1, .mtu = WORLD_MTU, .primary = world_speaker(world, link, host),
	};
	union pim_addr own = world_host(world, link, host);
	char name[IFNAMSIZ];

	if (iface && !up)
		router_remove_iface(router, iface, false);
	if (iface || !up)
		return;
	*must_push(&info.addresses) = (struct link_address){
		.address = own, .subnet = prefix_of(&own, world->addr_len, 24)
	};
	if (world->addr_len == 16)
		*must_push(&info.addresses) = (struct link_address){
			.address = info.primary, .subnet = prefix_of(&info.primary, 16, 64)
		};
	snprintf(name, sizeof(name), "l%d", link);
	router_add_iface(router, link + 1, config_interface(node->config, name), &info);
	array_free(&info.addresses);
}

/* As daemon/inherit.c does */
static void adopt_entries(struct node *node)
{
	ARRAY(struct inherited_entry) found = {};
	int warm;

	node->trees.stale = true;
	array_for_each(entry, &node->entries) {
		entry->watch_ifindex = 0;
		entry->stale = true;
		if (entry->installed)
			*must_push(&found) = (struct inherited_entry){
				entry->source, entry->group, entry->iif, {},
				.stats = { .accepted = entry->accepted, .idle_ms = node->world->now - entry->last_used },
			};
	}
	array_for_each(entry, &found) {
		struct vif_buffer oifs;

		vif_buffer_begin(&oifs);
		for_each_bit(vif, node_entry(node, &entry->source, &entry->group)->oifs)
			vif_list_append(&oifs.list, vif, OIF_FORWARDS);
		REQUIRE(vif_list_keep(&entry->oifs, &oifs.list));
	}
	failing_allocations = node->starved_adoption;
	warm = router_restore(node_wake(node), node->kept_state.base, node->kept_state.size, found.items,
			      found.count);
	failing_allocations = 0;
	array_for_each(entry, &found)
		vif_list_free(&entry->oifs);
	array_free(&found);
	if (warm < 0) {
		node_kill_agent(node);
		return;
	}
	node->world->cold_starts += !warm;
	if (node->trees.stale)
		node->trees.count = 0;
	array_for_each(entry, &node->entries) {
		if (entry->stale)
			platform_set_rule(node->router, &entry->source, &entry->group,
					  &(struct module_rule){}, &(struct vif_list){});
	}
	node->lingering_vifs = 0;
}

void node_start(struct node *node, const char *config)
{
	struct world *world = node->world;
	unsigned int failing = failing_allocations;

	failing_allocations = 0;
	node->config = world_config(node, config);
	node->router = router_create(world->addr_len, node->config, node,
				     world_random(world, INT32_MAX), world->now);
	*must_push(&node->router->loopbacks) = world_loopback(world, node - world->nodes);
	if (node->nearest_anycast == node)
		*must_push(&node->router->loopbacks) = world_loopback(world, ANYCAST_NODE);
	node->router->restoring = node->lingering_vifs;
	for_each_bit(link, node->lingering_vifs ? node->lingering_vifs >> 1 : node->links)
		node_set_link(node, link, true);
	if (node->lingering_vifs)
		adopt_entries(node);
	failing_allocations = failing;
}

void node_reload(struct node *node, const char *config)
{
	unsigned int failing = failing_allocations;
	struct config *old = node->config;

	failing_allocations = 0;
	node->config = world_config(node, config);
	failing_allocations = failing;
	router_configure(node_wake(node), node->config);
	config_free(old);
}

/* Its kernel goes on forwarding. */
void node_kill_agent(struct node *node)
{
	node->lingering_vifs = node_vifs(node) | BIT(REGISTER_VIF);
	router_destroy(node->router);
	config_free(node->config);
	if (node->state.base != node->kept_state.base)
		free(node->state.base);
	node->state = (struct memory){};
	node->router = NULL;
	node->config = NULL;
	for (int peer = 0; node->world->carries_tcp && peer < WORLD_PEERS; peer++)
		node->far_peers[peer].open = false;
}

/* ipmr keeps the entries. All else is lost. */
void node_replace_module(struct node *node)
{
	array_for_each(entry, &node->entries) {
		entry->rule = (struct module_rule){};
		entry->watch_ifindex = 0;
		entry->yield_vifs = 0;
		entry->take_vifs = 0;
		entry->standby_vifs = 0;
		entry->yielded = 0;
		if (pim_addr_is_zero(&entry->source))
			entry->oifs = 0;
	}
	node->trees.count = 0;
	router_rearm(node_wake(node));
}

void node_stop(struct node *node, bool cleanly)
{
	if (node->router && cleanly)
		router_stop(node_wake(node));
	node_kill_agent(node);
	array_free(&node->entries);
	array_free(&node->ranges);
	node->trees.count = 0;
	free(node->kept_state.base);
	node->kept_state = (struct memory){};
	node->lingering_vifs = 0;
}

/* A negative @link removes the route, and a zero @via_host makes it direct. */
void node_set_route(struct node *node, int target, int link, int via_host, u32 metric)
{
	struct world *world = node->world;
	struct route *route;

	if (!node->routes)
		node->routes = must_alloc((WORLD_LINKS + WORLD_NODES) * sizeof(struct route));
	route = &node->routes[target];
	route->metric = metric;
	route->protocol = via_host ? 4 : 2;
	route->path_count = link >= 0;
	route->paths[0] = (struct path){
		link + 1, via_host ? world->addr_len : 0, world_speaker(world, link, via_host)
	};
	if (node->router)
		rpf_invalidate_all(node_wake(node));
}

void node_event(struct node *node, const struct event *event)
{
	router_event(node_wake(node), event);
}

static void post(struct node *to, int link, const struct packet *packet, enum carried protocol)
{
	struct world *world = to->world;
	struct transit *transit;

	if (!node_vifs(to) || world_random(world, 100) < world->loss_percent)
		return;
	transit = must_alloc(sizeof(*transit) + packet->len);
	*transit = (struct transit){
		.due = world->now + 1 + world_random(world, world->jitter_ms + 1),
		.node = to - world->nodes,
		.link = link,
		.protocol = protocol,
		.ttl = packet->ttl ? packet->ttl - 1 : WORLD_TTL,
		.message = {
			.data = transit->data, .len = packet->len, .addr_len = world->addr_len,
			.sender = packet->source, .destination = packet->destination,
		},
	};
	memcpy(transit->data, packet->data, packet->len);
	*must_push(&world->in_transit) = transit;
}

void world_transmit(struct node *from, const struct packet *packet, enum carried protocol)
{
	struct world *world = from->world;
	int target = world_target(world, &packet->destination);
	int host = packet->destination.bytes[world->addr_len - 1];

	if (target == WORLD_LINKS + ANYCAST_NODE && from->nearest_anycast)
		host = from->nearest_anycast - world->nodes + 1;
	if (!packet->ifindex && target >= 0 && host >= 1 && host <= WORLD_NODES)
		post(&world->nodes[host - 1], 0, packet, IS_PIM);
	for (struct node *to = world->nodes; packet->ifindex && to < world->nodes + WORLD_NODES; to++) {
		if (to != from && to->links & BIT(packet->ifindex - 1) &&
		    (pim_addr_is_multicast(&packet->destination, world->addr_len) ||
		     to == &world->nodes[host - 1]))
			post(to, packet->ifindex - 1, packet, protocol);
	}
}

struct delivery {
	struct node *node;
	const struct transit *transit;
};

static bool deliver_record(void *context, const struct pim_record *record)
{
	const struct delivery *d = context;
	const struct pim_message *message = &d->transit->message;
	struct event event = {
		.record = *record, .addr_len = message->addr_len, .ifindex = d->transit->link + 1,
		.sender = message->sender, .destination = message->destination,
		.ttl = d->transit->ttl,
	};

	event.record.flags |= d->transit->flags;
	if (record->type == PACKPIM_EVENT_TYPE_REGISTER)
		node_register(d->node, &event);
	else if (d->node->router)
		node_event(d->node, &event);
	return true;
}

static void deliver_bfd(struct node *node, const struct transit *transit)
{
	const struct pim_message *message = &transit->message;
	struct bfd_input input = {
		.packet = {
			.ifindex = transit->link + 1, .data = message->data, .len = message->len,
			.source = message->sender, .destination = message->destination,
		},
		.ttl = BFD_TTL,
	};

	if (node->router && node->bfd_vifs & BIT(transit->link + 1))
		bfd_receive(node_wake(node), &input, node->world->now);
}

static void deliver(struct world *world, struct transit *transit)
{
	struct delivery delivery = { &world->nodes[transit->node], transit };
	struct pim_message *message = &transit->message;
	struct router *router = delivery.node->router;

	if (transit->protocol == IS_PIM) {
		REQUIRE(!pim_validate(message));
		pim_unpack(message, 0, deliver_record, &delivery);
	} else if (transit->protocol == IS_AUTO_RP) {
		if (router)
			autorp_receive(node_wake(delivery.node), &(struct packet){
				transit->link + 1, message->sender, message->destination, message->data,
				message->len, .ttl = transit->ttl + 1,
			});
	} else if (transit->protocol == IS_BFD) {
		deliver_bfd(delivery.node, transit);
	} else if (router && router->ifaces[transit->link + 1]) {
		membership_receive(node_wake(delivery.node), router->ifaces[transit->link + 1],
				   &message->sender, message->data, message->len);
	}
	free(transit);
}

/* The module keeps PIM for the next agent, and unpacks data Registers by itself. */
static bool waits_for_agent(const struct world *world, const struct transit *transit)
{
	const struct node *node = &world->nodes[transit->node];

	return !node->router && node->lingering_vifs && transit->protocol == IS_PIM &&
	       ((transit->data[0] & 0x0f) != WIRE_REGISTER || transit->data[WIRE_HEADER_LEN]);
}

/* Returns when there is next something to do. */
static msec_t step(struct world *world)
{
	size_t waiting = world->in_transit.count, kept = 0;
	msec_t next = NEVER;

	for (size_t i = 0; i < world->in_transit.count; i++) {
		struct transit *transit = world->in_transit.items[i];

		if (i < waiting && transit->due <= world->now && !transit->arrived &&
		    transit->protocol == IS_PIM) {
			transit->arrived = true;
			transit->flags = node_tree_hear(&world->nodes[transit->node], transit->link + 1,
							&transit->message);
		}
		if (i < waiting && transit->due <= world->now && !waits_for_agent(world, transit))
			deliver(world, transit);
		else
			world->in_transit.items[kept++] = transit;
	}
	world->in_transit.count = kept;

	for (struct node *node = world->nodes; node < world->nodes + WORLD_NODES; node++) {
		if (node->router && node->wakes_at <= world->now)
			node->wakes_at = router_run(node_wake(node));
		next = node->router ? deadline_earlier(next, node->wakes_at) : next;
	}
	if (world->carries_tcp && world_carry_tcp(world))
		return world->now;
	array_for_each(transit, &world->in_transit)
		next = (*transit)->arrived ? next : deadline_earlier(next, (*transit)->due);
	return next;
}

void world_run(struct world *world, msec_t duration)
{
	msec_t end = world->now + duration, next;
	unsigned int turns = 0;

	while ((next = step(world)) <= end) {
		turns = next > world->now ? 0 : turns + 1;
		/* A router that always has something due would spin. */
		REQUIRE(turns < 10000);
		world->now = max_u64(world->now, next);
	}
	world->now = end;
}

/* A host's report, in the latest version, reaches every router of the link. */
void world_report(struct world *world, int link, const struct gmp_record *record)
{
	for (struct node *node = world->nodes; node < world->nodes + WORLD_NODES; node++) {
		if (node->router && node->router->ifaces[link + 1] &&
		    world_random(world, 100) >= world->loss_percent)
			membership_report(node_wake(node), node->router->ifaces[link + 1], record);
	}
}
