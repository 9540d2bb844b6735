// SPDX-License-Identifier: GPL-2.0
/* The simulated kernel and module: entries, watches, and the way of a data packet. */
#include "register/internal.h"
#include "selftests/world/world.h"

#define MAX_HOPS 16

static unsigned int hops;

static struct node *node_of(const struct router *router)
{
	return router->platform;
}

struct entry *node_entry(struct node *node, const union pim_addr *source,
			 const union pim_addr *group)
{
	struct entry *fresh;

	array_for_each(entry, &node->entries) {
		if (addr_equal(&entry->source, source) && addr_equal(&entry->group, group))
			return entry;
	}
	fresh = must_push(&node->entries);
	*fresh = (struct entry){ .source = *source, .group = *group };
	return fresh;
}

static void report(struct node *node, enum packpim_event_type type, int vif,
		   const union pim_addr *source, const union pim_addr *group)
{
	node_event(node, &(struct event){
		.record = { .type = type, .source = *source, .group = *group },
		.addr_len = node->world->addr_len, .ifindex = vif, .ttl = WORLD_TTL - hops,
	});
}

static void to_register_vif(struct node *node, const union pim_addr *source,
			    const union pim_addr *group)
{
	static struct writer dummy;

	dummy.addr_len = node->world->addr_len;
	register_encode_null(&dummy, source, group);
	node->router->now = node->world->now;
	register_encapsulate(node->router, dummy.data + WIRE_REGISTER_LEN,
			     dummy.len - WIRE_REGISTER_LEN);
}

static void onto_link(struct world *world, const struct node *from, int link,
		      const union pim_addr *source, const union pim_addr *group)
{
	world->copies[link]++;
	if (hops == MAX_HOPS || world->copies[link] > MAX_HOPS)
		return;
	hops++;
	for (struct node *node = world->nodes; node < world->nodes + WORLD_NODES; node++) {
		if (node != from && node->router && node->router->ifaces[link + 1])
			node_data(node, link + 1, source, group);
	}
	hops--;
}

/* A packet without an entry waits for one, as in ipmr. Any other is forwarded first. */
void node_data(struct node *node, int vif, const union pim_addr *source,
	       const union pim_addr *group)
{
	bool was_new = vif && !node_entry(node, source, group)->installed, watched;
	struct entry *entry, seen;

	if (was_new)
		report(node, PACKPIM_EVENT_TYPE_NEW_FLOW, vif, source, group);
	entry = node_entry(node, source, group);
	if (!entry->installed)
		return;
	watched = vif && !was_new && entry->watch_ifindex == vif;
	entry->watch_ifindex = watched ? 0 : entry->watch_ifindex;
	entry->accepted += entry->iif == vif;
	entry->last_used = node->world->now;
	seen = *entry;

	for_each_vif(out, seen.iif == vif ? seen.oifs : 0) {
		if (out == REGISTER_VIF)
			to_register_vif(node, source, group);
		else
			onto_link(node->world, node, out - 1, source, group);
	}
	if (watched)
		report(node, PACKPIM_EVENT_TYPE_WATCHED, vif, source, group);
	if (vif && !was_new && seen.oifs & BIT(vif))
		report(node, PACKPIM_EVENT_TYPE_DUPLICATE, vif, source, group);
}

void world_data(struct world *world, int link, const union pim_addr *source,
		const union pim_addr *group)
{
	memset(world->copies, 0, sizeof(world->copies));
	onto_link(world, NULL, link, source, group);
}

struct sending {
	struct node *node;
	int link;
};

static bool note_record(void *context, const struct pim_record *record)
{
	const struct sending *sending = context;
	struct world *world = sending->node->world;

	*must_push(&world->said) = (struct said){
		sending->node - world->nodes, sending->link, world->now, world->messages, *record
	};
	return true;
}

/* Whatever the core sends has to be valid, and has to fit. */
int platform_send_pim(struct router *router, const struct packet *packet)
{
	static u8 data[PACKPIM_MAX_MESSAGE];
	struct sending sending = { node_of(router), packet->ifindex - 1 };
	struct world *world = sending.node->world;
	struct pim_message message = {
		data, packet->len, router->addr_len, packet->source, packet->destination, 0
	};
	struct packet summed = *packet;

	memcpy(data, packet->data, packet->len);
	pim_fill_checksum(&message, data);
	REQUIRE(!pim_validate(&message));
	REQUIRE(packet->len + wire_ip_header_len(router->addr_len) <= WORLD_MTU ||
		(data[0] & 0x0f) == WIRE_PFM);
	world->messages++;
	if (world->recording)
		pim_unpack(&message, 0, note_record, &sending);
	summed.data = data;
	world_transmit(sending.node, &summed, true);
	return 0;
}

static void note_query(void *context, const struct gmp_record *query)
{
	struct world *world = context;

	if (world->recording)
		*must_push(&world->queries) = *query;
}

int platform_send_gmp(struct router *router, const struct packet *packet)
{
	REQUIRE(gmp_decode(packet->data, packet->len, router->addr_len, note_query,
			   node_of(router)->world));
	world_transmit(node_of(router), packet, false);
	return 0;
}

int platform_inject(struct router *router, const u8 *ip, size_t len)
{
	struct data_packet inner;

	node_of(router)->world->injected++;
	if (register_read_packet(ip, len, router->addr_len, &inner))
		node_data(node_of(router), REGISTER_VIF, &inner.source, &inner.group);
	return 0;
}

int platform_set_entry(struct router *router, const union pim_addr *source,
		       const union pim_addr *group, int iif, vifs_t oifs)
{
	struct entry *entry = node_entry(node_of(router), source, group);

	REQUIRE(iif >= 0 && !(oifs & BIT(iif)));
	REQUIRE(!((oifs | BIT(iif)) & ~(router->vifs | BIT(REGISTER_VIF))));
	entry->installed = true;
	entry->iif = iif;
	entry->oifs = oifs;
	entry->last_used = router->now;
	return 0;
}

int platform_delete_entry(struct router *router, const union pim_addr *source,
			  const union pim_addr *group)
{
	struct node *node = node_of(router);
	struct entry *entry = node_entry(node, source, group);

	REQUIRE(entry->installed && !entry->watch_ifindex);
	*entry = node->entries.items[--node->entries.count];
	return 0;
}

int platform_entry_stats(struct router *router, const union pim_addr *source,
			 const union pim_addr *group, struct entry_stats *stats)
{
	const struct entry *entry = node_entry(node_of(router), source, group);

	*stats = (struct entry_stats){ entry->accepted, 0, router->now - entry->last_used };
	return entry->installed ? 0 : -ENOENT;
}

int platform_watch(struct router *router, const union pim_addr *source,
		   const union pim_addr *group, int ifindex)
{
	node_entry(node_of(router), source, group)->watch_ifindex = ifindex;
	return 0;
}

int platform_route(struct router *router, const union pim_addr *destination, struct route *route)
{
	struct node *node = node_of(router);
	int target = world_target(node->world, destination);

	if (target >= 0 && node->routes)
		*route = node->routes[target];
	else
		memset(route, 0, offsetof(struct route, paths));
	route->local = target == WORLD_LINKS + node - node->world->nodes;
	return 0;
}

int platform_path(struct router *router, const union pim_addr *destination,
		  union pim_addr *source, unsigned int *mtu)
{
	struct node *node = node_of(router);

	*source = world_loopback(node->world, node - node->world->nodes);
	*mtu = WORLD_MTU;
	return 0;
}

int platform_rp_filter(struct router *router, const char *interface)
{
	return 0;
}
