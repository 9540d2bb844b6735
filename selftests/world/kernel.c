// SPDX-License-Identifier: GPL-2.0
/* The simulated kernel and module: entries, watches and rules, and the way of a data packet. */
#include "register/internal.h"
#include "selftests/world/world.h"

#define MAX_HOPS	16
#define STANDBY_PACKETS	3

static unsigned int hops;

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
	if (node->router)
		node_event(node, &(struct event){
			.record = { .type = type, .source = *source, .group = *group },
			.addr_len = node->world->addr_len, .ifindex = vif, .ttl = WORLD_TTL - hops,
		});
}

static void encapsulate(struct node *node, const struct entry *entry)
{
	static struct writer message;

	message.addr_len = node->world->addr_len;
	register_encode_null(&message, &entry->source, &entry->group);
	message.data[WIRE_HEADER_LEN] = 0;
	node->registers.sent++;
	world_send_pim(node, &(struct packet){
		.source = entry->rule.register_from, .destination = entry->rule.rp,
		.data = message.data, .len = message.len,
	});
}

/* An empty packet of the flow. Returns its length. */
size_t world_packet(const struct world *world, u8 *packet, const union pim_addr *source,
		    const union pim_addr *group)
{
	static struct writer message;

	message.addr_len = world->addr_len;
	register_encode_null(&message, source, group);
	memcpy(packet, message.data + WIRE_REGISTER_LEN, message.len - WIRE_REGISTER_LEN);
	if (world->addr_len == 4) {
		packet[8] = WORLD_TTL;
		wire_set16(packet + 10, 0);
		wire_set16(packet + 10, pim_checksum(packet, 20, 0, NULL, NULL));
	}
	return message.len - WIRE_REGISTER_LEN;
}

static void copy_to_agent(struct node *node, const struct entry *entry, int vif)
{
	struct event event = {
		.record = { .type = PACKPIM_EVENT_TYPE_COPY, .source = entry->source,
			    .group = entry->group },
		.addr_len = node->world->addr_len, .ifindex = vif,
	};
	u8 packet[64];

	if (!node->router || (vif && (entry->rule.senders[0].ifindex || vif != entry->iif)))
		return;
	event.record.payload = packet;
	event.record.payload_len = world_packet(node->world, packet, &entry->source, &entry->group);
	node_event(node, &event);
}

static bool is_permitted(struct node *node, const struct event *event)
{
	const struct module_rule *rule = &node_entry(node, &event->record.source,
						  &event->record.group)->rule;

	for (size_t i = 0; i < ARRAY_SIZE(rule->senders); i++) {
		if (rule->senders[i].ifindex == event->ifindex &&
		    addr_equal(&rule->senders[i].address, &event->sender))
			return rule->any_rp || addr_equal(&rule->rp, &event->destination);
	}
	return false;
}

/* A data Register waits for the agent's release, and then needs a rule's permission. */
void node_register(struct node *node, const struct event *event)
{
	unsigned int releases = node->register_releases;

	node->registers.received++;
	if (node->router) {
		node_event(node, event);
		REQUIRE(node->register_releases > releases || failing_allocations);
	}
	if (!is_permitted(node, event))
		return;
	node->world->decapsulated++;
	node_data(node, REGISTER_VIF, &event->record.source, &event->record.group);
}

static void onto_link(struct world *world, const struct node *from, int link,
		      const union pim_addr *source, const union pim_addr *group)
{
	world->copies[link]++;
	if (hops == MAX_HOPS || world->copies[link] > MAX_HOPS)
		return;
	hops++;
	for (struct node *node = world->nodes; node < world->nodes + WORLD_NODES; node++) {
		if (node != from && node_vifs(node) & BIT(link + 1) &&
		    (!world->data_loss_percent || world_random(world, 100) >= world->data_loss_percent))
			node_data(node, link + 1, source, group);
	}
	hops--;
}

/* Returns whether the packet passes. Of two merged paths, the first copy does. */
static bool accepts(struct world *world, struct entry *entry, int vif)
{
	const struct module_rule *rule = &entry->rule;
	bool is_old = vif == rule->old_vif;

	if (rule->old_vif == rule->new_vif || (!is_old && vif != rule->new_vif))
		return vif == entry->iif;
	if (is_old && rule->old_closed)
		return false;
	if (entry->merged_packet == world->packets && entry->merged_vif != vif)
		return false;
	entry->merged_packet = world->packets;
	entry->merged_vif = vif;
	return true;
}

/* Returns the vifs that the entry gains, since the other router's copies have stopped there. */
static u32 stand_by(struct node *node, struct entry *entry, int vif, bool passes)
{
	u32 taken = 0, waiting = entry->standby_vifs & (~entry->oifs | entry->yielded);

	entry->missed[vif] = 0;
	for_each_bit(lan, passes && node->router ? waiting : 0) {
		if (++entry->missed[lan] < (entry->rule.standby_packets ?: STANDBY_PACKETS))
			continue;
		entry->missed[lan] = 0;
		taken |= BIT(lan);
	}
	entry->oifs |= taken;
	entry->yielded &= ~taken;
	return taken;
}

/* A packet without an entry waits for one. Any other is forwarded before the agent hears of it. */
void node_data(struct node *node, int vif, const union pim_addr *source,
	       const union pim_addr *group)
{
	bool was_new = vif && !node_entry(node, source, group)->installed, watched, passes;
	const struct node_tree *tree = vif ? node_tree_of(node, group) : NULL;
	struct entry *entry, seen;
	u32 taken;

	if (tree) {
		for_each_bit(out, node_tree_forward(node, tree, vif, group))
			onto_link(node->world, node, out - 1, source, group);
		return;
	}
	if (was_new)
		report(node, PACKPIM_EVENT_TYPE_NEW_FLOW, vif, source, group);
	entry = node_entry(node, source, group);
	if (!entry->installed)
		return;
	watched = vif && entry->watch_ifindex == vif;
	entry->watch_ifindex = watched ? 0 : entry->watch_ifindex;
	entry->yielded |= entry->yield_vifs & BIT(vif);
	passes = accepts(node->world, entry, vif);
	entry->accepted += passes;
	entry->refused += !passes;
	entry->last_used = node->world->now;
	taken = stand_by(node, entry, vif, passes);
	seen = *entry;

	if (watched)
		report(node, PACKPIM_EVENT_TYPE_WATCHED, vif, source, group);
	for_each_bit(lan, taken)
		report(node, PACKPIM_EVENT_TYPE_TAKEOVER, lan, source, group);
	if (passes && !pim_addr_is_zero(&seen.rule.register_from))
		encapsulate(node, &seen);
	for_each_bit(out, passes ? seen.oifs & ~seen.yielded & ~BIT(vif) : 0)
		onto_link(node->world, node, out - 1, source, group);
	if (seen.rule.copy)
		copy_to_agent(node, &seen, vif);
	if (vif && seen.oifs & BIT(vif))
		report(node, PACKPIM_EVENT_TYPE_DUPLICATE, vif, source, group);
}

void world_data(struct world *world, int link, const union pim_addr *source,
		const union pim_addr *group)
{
	memset(world->copies, 0, sizeof(world->copies));
	world->packets++;
	onto_link(world, NULL, link, source, group);
}
