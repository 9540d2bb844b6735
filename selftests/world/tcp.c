// SPDX-License-Identifier: GPL-2.0
/* MSDP's share of base/platform.h: connections whose far ends a test plays. */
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
