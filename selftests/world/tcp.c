// SPDX-License-Identifier: GPL-2.0
/* MSDP's share of base/platform.h: connections between nodes, or to a test. */
#include "msdp/msdp.h"
#include "selftests/world/world.h"

struct far_peer *node_far_peer(struct node *node, const union pim_addr *address)
{
	struct far_peer *peer = node->far_peers;

	while (!pim_addr_is_zero(&peer->address) && !addr_equal(&peer->address, address)) {
		peer++;
		REQUIRE(peer < node->far_peers + WORLD_PEERS);
	}
	peer->address = *address;
	return peer;
}

int platform_msdp_listen(struct router *router, const struct peer_config *peers, size_t count)
{
	struct node *node = router->platform;

	node->listens_for = 0;
	for (size_t i = 0; i < count; i++)
		node->listens_for += msdp_listens_for(&peers[i]);
	return 0;
}

int platform_msdp_connect(struct router *router, const struct peer_config *config)
{
	struct far_peer *peer = node_far_peer(router->platform, &config->address);

	REQUIRE(!peer->open);
	peer->open = true;
	peer->established = false;
	peer->attempts++;
	return 0;
}

int platform_msdp_write(struct router *router, const union pim_addr *address, const u8 *bytes,
			size_t len)
{
	struct far_peer *peer = node_far_peer(router->platform, address);
	size_t taken = min_u64(len, peer->window);

	REQUIRE(peer->open);
	peer->window -= taken;
	for (size_t i = 0; i < taken; i++)
		*must_push(&peer->received) = bytes[i];
	return taken;
}

void platform_msdp_close(struct router *router, const union pim_addr *address)
{
	node_far_peer(router->platform, address)->open = false;
}

static void establish(struct node *node, struct far_peer *end)
{
	end->open = true;
	end->established = true;
	end->window = SIZE_MAX;
	end->received.count = 0;
	msdp_connected(node_wake(node), &end->address);
}

/* Returns whether anything has happened to the connection that @node has at @end. */
static bool carry(struct node *node, struct far_peer *end)
{
	struct world *world = node->world;
	union pim_addr own = world_loopback(world, node - world->nodes);
	struct node *other = &world->nodes[world_target(world, &end->address) - WORLD_LINKS];
	struct far_peer *far_end = node_far_peer(other, &own);
	size_t len = end->received.count;

	if (!end->established && other->router &&
	    msdp_accept(node_wake(other), &own, &end->address)) {
		establish(other, far_end);
		establish(node, end);
	} else if (!end->established || !far_end->open || !far_end->established) {
		msdp_closed(node_wake(node), &end->address, -ECONNRESET);
	} else if (len) {
		end->received.count = 0;
		msdp_receive(node_wake(other), &own, end->received.items, len);
	} else {
		return false;
	}
	return true;
}

/* Without delay or loss. Returns whether it has woken a node. */
bool world_carry_tcp(struct world *world)
{
	bool woken = false;

	for (struct node *node = world->nodes; node < world->nodes + WORLD_NODES; node++) {
		for (int i = 0; node->router && i < WORLD_PEERS; i++)
			woken |= node->far_peers[i].open && carry(node, &node->far_peers[i]);
	}
	return woken;
}
