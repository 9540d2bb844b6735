// SPDX-License-Identifier: GPL-2.0
/* base/platform.h in the simulated world. */
#include "autorp/message.h"
#include "selftests/world/world.h"

static struct node *node_of(const struct router *router)
{
	return router->platform;
}

struct sending {
	struct node *node;
	const struct packet *packet;
};

static bool note_record(void *context, const struct pim_record *record)
{
	const struct sending *sending = context;
	struct world *world = sending->node->world;

	*must_push(&world->said) = (struct said){
		sending->node - world->nodes, sending->packet->ifindex - 1, world->now,
		world->messages, *record, sending->packet->destination, sending->packet->ttl,
	};
	return true;
}

/* Whatever the core sends has to be valid, and has to fit, unless it is another router's. */
void world_send_pim(struct node *node, const struct packet *packet)
{
	static u8 data[PACKPIM_MAX_MESSAGE];
	struct sending sending = { node, packet };
	struct world *world = sending.node->world;
	struct pim_message message = {
		.data = data, .len = packet->len, .addr_len = world->addr_len,
		.sender = packet->source, .destination = packet->destination,
	};
	struct packet summed = *packet;
	bool relayed = (packet->data[0] & 0x0f) == WIRE_BOOTSTRAP && !packet->data[1] &&
		       packet->data[9 + world->addr_len] != node - world->nodes + 1;

	memcpy(data, packet->data, packet->len);
	pim_fill_checksum(&message, data);
	REQUIRE(!pim_validate(&message) && (!message.flaws || relayed));
	REQUIRE(packet->len + wire_ip_header_len(world->addr_len) <= WORLD_MTU || relayed ||
		(data[0] & 0x0f) == WIRE_PFM);
	world->messages++;
	if (world->recording)
		pim_unpack(&message, 0, note_record, &sending);
	summed.data = data;
	world_transmit(sending.node, &summed, IS_PIM);
}

int platform_send_pim(struct router *router, const struct packet *packet)
{
	world_send_pim(node_of(router), packet);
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
	world_transmit(node_of(router), packet, IS_GMP);
	return 0;
}

int platform_host_state(struct router *router, int ifindex, struct host_state *state)
{
	const struct node *node = node_of(router);

	state->version = node->kernel_version;
	state->forced = node->forced_version;
	for (size_t i = 0; i < ARRAY_SIZE(node->joined) && !pim_addr_is_zero(&node->joined[i].group);
	     i++) {
		struct host_row *row = array_push(&state->rows);

		if (!row)
			return -ENOMEM;
		*row = node->joined[i];
	}
	return 0;
}

int platform_inject(struct router *router, const u8 *packet, size_t len)
{
	union pim_addr source = addr_from(packet + 12, 4), group = addr_from(packet + 16, 4);

	node_of(router)->world->decapsulated++;
	node_data(node_of(router), REGISTER_VIF, &source, &group);
	return 0;
}

void platform_publish(struct router *router, const struct event *event)
{
	node_of(router)->published++;
}

int platform_set_entry(struct router *router, const union pim_addr *source,
		       const union pim_addr *group, int iif, const struct vif_list *list)
{
	struct entry *entry = node_entry(node_of(router), source, group);
	u32 oifs = vif_list_select(list, OIF_FORWARDS)[0] & ~BIT(REGISTER_VIF);

	REQUIRE(iif >= 0 && !(oifs & BIT(iif)));
	REQUIRE(!((oifs | BIT(iif)) & ~(router->vifs[0] | BIT(REGISTER_VIF))));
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
	/* An earlier agent's rule goes with the sweep that follows. */
	REQUIRE(entry->stale || !(entry->yield_vifs | entry->take_vifs | entry->standby_vifs));
	REQUIRE(entry->stale || !memcmp(&entry->rule, &(struct module_rule){}, sizeof(entry->rule)));
	*entry = node->entries.items[--node->entries.count];
	return 0;
}

int platform_entry_stats(struct router *router, const union pim_addr *source,
			 const union pim_addr *group, struct entry_stats *stats)
{
	const struct entry *entry = node_entry(node_of(router), source, group);

	*stats = (struct entry_stats){
		.accepted = entry->accepted, .wrong_interface = entry->refused,
		.idle_ms = router->now - entry->last_used,
	};
	return entry->installed ? 0 : -ENOENT;
}

int platform_measure(struct router *router, struct flow_measure *flows, size_t count)
{
	for (struct flow_measure *flow = flows; flow < flows + count; flow++) {
		const struct entry *entry = node_entry(node_of(router), &flow->source, &flow->group);

		*flow = (struct flow_measure){
			.source = flow->source, .group = flow->group, .has_entry = entry->installed,
			.packets = entry->accepted, .idle_ms = router->now - entry->last_used,
		};
	}
	return 0;
}

int platform_mtrace_send(struct router *router, const struct packet *packet)
{
	struct node *node = node_of(router);

	REQUIRE(packet->len <= sizeof(node->mtrace_data));
	node->last_mtrace = *packet;
	node->last_mtrace.data = memcpy(node->mtrace_data, packet->data, packet->len);
	node->mtraces++;
	return 0;
}

/* The node stands in for each of its sockets. */
int platform_autorp_open(struct router *router, int ifindex, struct autorp_socket **opened)
{
	node_of(router)->auto_rp_sockets++;
	*opened = router->platform;
	return 0;
}

void platform_autorp_close(struct router *router, struct autorp_socket *socket)
{
	node_of(router)->auto_rp_sockets--;
}

int platform_autorp_send(struct router *router, struct autorp_socket *socket, const struct packet *packet)
{
	struct world *world = node_of(router)->world;

	REQUIRE(!autorp_check(packet) && packet->ttl);
	world->auto_rp_copies[autorp_type(packet->data) == AUTORP_MAPPING][packet->ifindex - 1]++;
	if (world->see_auto_rp)
		world->see_auto_rp(packet);
	world_transmit(node_of(router), packet, IS_AUTO_RP);
	return 0;
}

u32 platform_ntp_time(const struct router *router)
{
	return router->now * 65536 / 1000;
}

int platform_watch(struct router *router, const union pim_addr *source,
		   const union pim_addr *group, int ifindex)
{
	node_entry(node_of(router), source, group)->watch_ifindex = ifindex;
	return 0;
}

int platform_set_rule(struct router *router, const union pim_addr *source,
		      const union pim_addr *group, const struct module_rule *rule,
		      const struct vif_list *oifs)
{
	struct entry *entry = node_entry(node_of(router), source, group);

	REQUIRE(pim_addr_is_zero(&rule->rp) ==
		(pim_addr_is_zero(&rule->register_from) && !rule->senders[0].ifindex));
	REQUIRE(rule->senders[0].ifindex || !rule->senders[1].ifindex);
	entry->rule = *rule;
	entry->yield_vifs = vif_list_select(oifs, OIF_YIELD)[0];
	entry->take_vifs = vif_list_select(oifs, OIF_TAKE)[0];
	entry->standby_vifs = vif_list_select(oifs, OIF_STANDBY)[0];
	entry->yielded &= entry->yield_vifs;
	entry->stale = false;
	return 0;
}

int platform_release(struct router *router, const union pim_addr *source,
		     const union pim_addr *group, u32 held_by)
{
	node_of(router)->register_releases += !!(held_by & PACKPIM_FEATURE_TUNNEL);
	return 0;
}

int platform_set_boundaries(struct router *router)
{
	return 0;
}

void platform_set_threshold(struct router *router, int vif, u8 ttl)
{
}

int platform_register_counts(const struct router *router, struct register_counts *counts)
{
	*counts = node_of(router)->registers;
	return 0;
}

int platform_trace(struct router *router, const union pim_addr *source,
		   const union pim_addr *group, u32 id, struct trace *trace)
{
	return -EOPNOTSUPP;
}

/* It moves each time, so that the sanitizer finds a pointer that is kept. */
void *platform_state_resize(struct router *router, size_t size)
{
	struct node *node = node_of(router);
	struct memory old = node->state;
	void *base = calloc(1, size);

	if (!base)
		return NULL;
	node->state = (struct memory){ base, size };
	if (!old.base)
		return base;
	if (node->kept_state.base == old.base)
		node->kept_state = node->state;
	memcpy(base, old.base, old.size);
	free(old.base);
	return base;
}

int platform_remember(struct router *router)
{
	struct node *node = node_of(router);

	if (node->kept_state.base != node->state.base)
		free(node->kept_state.base);
	node->kept_state = node->state;
	return 0;
}

int platform_get_registers(struct router *router, const union pim_addr *source,
			      const union pim_addr *group, struct module_rule *rule)
{
	*rule = node_entry(node_of(router), source, group)->rule;
	return 0;
}

int platform_bfd_listen(struct router *router, int vif, int ifindex)
{
	struct node *node = node_of(router);

	REQUIRE(!(node->bfd_vifs & BIT(vif)) == !!ifindex);
	node->bfd_vifs ^= BIT(vif);
	return 0;
}

int platform_bfd_send(struct router *router, const struct packet *packet)
{
	struct bfd_input input = { .packet = *packet, .ttl = BFD_TTL };
	struct node *node = node_of(router);

	REQUIRE(node->bfd_vifs & BIT(packet->ifindex));
	REQUIRE(!bfd_decode(&input, router->addr_len, &node->last_bfd));
	if (node->world->carries_bfd)
		world_transmit(node, packet, IS_BFD);
	return 0;
}

int platform_bfd_loop_back(struct router *router, const struct packet *packet)
{
	struct bfd_input input = { .packet = *packet, .ttl = BFD_TTL };
	struct node *node = node_of(router);

	REQUIRE(!bfd_decode(&input, router->addr_len, &node->looped_bfd));
	node->looped_bfd_count++;
	return 0;
}

bool platform_bfd_port_is_taken(struct router *router)
{
	return node_of(router)->bfd_port_taken;
}

msec_t platform_clock(const struct router *router)
{
	return router->now;
}

void platform_poll(struct router *router)
{
	bfd_run_timers(router, router->now);
}

int platform_route(struct router *router, const union pim_addr *destination, struct route *route)
{
	struct node *node = node_of(router);
	int target = world_target(node->world, destination);

	if (node->starved_lookup && !--node->starved_lookup)
		return -ENOMEM;
	if (target >= 0 && node->routes)
		*route = node->routes[target];
	else
		memset(route, 0, offsetof(struct route, paths));
	route->local |= target == WORLD_LINKS + node - node->world->nodes;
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

const char *platform_device_problem(struct router *router, int ifindex, char *name)
{
	snprintf(name, IFNAMSIZ, "l%d", ifindex - 1);
	return "is down";
}
