// SPDX-License-Identifier: GPL-2.0
/*
 * MSDP (RFC 3618). peer.c keeps a connection to each peer. receive.c checks each SA against
 * peer_rpf.c and puts it into the cache, which makes flows for groups that have members.
 * origin.c adds our own sources, and send.c takes each peer through the cache at its pace.
 */
#include "msdp/internal.h"

#define RETRY_PERIOD SECONDS(5)

static const char *const names[MSDP_COUNTERS] = {
	[MSDP_SA_RX] = "msdp-sa-rx",
	[MSDP_SA_RECORDS_RX] = "msdp-sa-records-rx",
	[MSDP_DATA_RX] = "msdp-data-rx",
	[MSDP_SA_TX] = "msdp-sa-tx",
	[MSDP_SA_RECORDS_TX] = "msdp-sa-records-tx",
	[MSDP_DATA_TX] = "msdp-data-tx",
	[MSDP_UPS] = "msdp-ups",
	[MSDP_RESETS] = "msdp-resets",
	[DROP_MSDP_STRANGER] = "drop-msdp-stranger",
	[DROP_MSDP_MALFORMED] = "drop-msdp-malformed",
	[DROP_MSDP_TYPE] = "drop-msdp-type",
	[DROP_MSDP_RPF] = "drop-msdp-rpf",
	[DROP_MSDP_FILTER] = "drop-msdp-filter",
	[DROP_MSDP_BACKLOG] = "drop-msdp-backlog",
	[DROP_MSDP_TOO_BIG] = "drop-msdp-too-big",
	[LIMIT_MSDP_SOURCES] = "limit-msdp-sources",
	[LIMIT_MSDP_PEER] = "limit-msdp-sources-per-peer",
};

struct peer *msdp_find_peer(const struct router *router, const union pim_addr *address)
{
	array_for_each(peer, &router->msdp->peers) {
		if (addr_equal(&(*peer)->config.address, address))
			return *peer;
	}
	return NULL;
}

static bool add_peer(struct router *router, const struct peer_config *config)
{
	struct peer *peer = router_alloc(router, sizeof(*peer)), **slot = NULL;

	if (!peer)
		return false;
	peer->rpf = rpf_get(router, &config->address);
	if (peer->rpf)
		slot = array_push(&router->msdp->peers);
	if (!slot) {
		rpf_put(router, peer->rpf);
		free(peer);
		return false;
	}
	for (; slot > router->msdp->peers.items &&
	       addr_compare(&slot[-1]->config.address, &config->address) > 0; slot--)
		*slot = slot[-1];
	*slot = peer;
	peer->config = *config;
	peer_start(router, peer);
	return true;
}

static void free_peer(struct router *router, struct peer *peer)
{
	peer_stop(router, peer);
	cache_forget_peer(router, peer, false);
	rpf_put(router, peer->last_origin);
	rpf_put(router, peer->rpf);
	free(peer);
}

static bool same_connection(const struct peer_config *a, const struct peer_config *b)
{
	return addr_equal(&a->source, &b->source) && !strcmp(a->password, b->password);
}

static void update_peer(struct router *router, struct peer *peer, const struct peer_config *config,
			bool new_policy)
{
	bool reconnect = !same_connection(&peer->config, config);

	new_policy |= !!strcmp(peer->config.mesh_group, config->mesh_group);
	peer->config = *config;
	if (reconnect) {
		peer_stop(router, peer);
		peer->last_error = NULL;
		peer_start(router, peer);
	}
	if (new_policy) {
		cache_forget_peer(router, peer, true);
		send_all_again(router, peer);
	}
}

static bool listeners_differ(const struct config *old, const struct config *config)
{
	array_for_each(peer, &config->msdp_peers) {
		const struct peer_config *was = config_peer(old, &peer->address);

		if (!was || !same_connection(was, peer))
			return true;
	}
	return old->msdp_peers.count != config->msdp_peers.count;
}

static void open_all(struct router *router, struct timer *retry)
{
	const struct config *config = router->config;
	int err = platform_msdp_listen(router, config->msdp_peers.items, config->msdp_peers.count);
	bool whole = !err;

	if (err)
		log_limited("cannot listen for MSDP peers on port %d: %s%s", MSDP_PORT, strerror(-err),
			    err == -EACCES ? "; the agent needs CAP_NET_BIND_SERVICE" : "");
	array_for_each(peer, &config->msdp_peers)
		whole &= msdp_find_peer(router, &peer->address) || add_peer(router, peer);
	array_for_each(peer, &router->msdp->peers) {
		if ((*peer)->state == PEER_LISTEN && (err || router->msdp->listen_failed))
			(*peer)->last_error = err ? strerror(-err) : NULL;
	}
	router->msdp->listen_failed = err;
	timer_set(router, retry, whole ? 0 : router->now + RETRY_PERIOD);
}

/* @old is NULL at the start. A connection stays unless its source or password has changed. */
void msdp_configure(struct router *router, const struct config *old)
{
	const struct config *config = router->config;
	bool new_policy = old && !rules_equal(&old->msdp_filters, &config->msdp_filters);
	struct msdp *msdp = router->msdp;
	size_t kept = 0;

	if (router->addr_len != 4)
		return;
	array_for_each(peer, &msdp->peers) {
		const struct peer_config *now = config_peer(config, &(*peer)->config.address);

		if (now) {
			update_peer(router, *peer, now, new_policy);
			msdp->peers.items[kept++] = *peer;
		} else {
			free_peer(router, *peer);
		}
	}
	if (kept < msdp->peers.count)
		doubts_clear(router);
	msdp->peers.count = kept;
	msdp->originator.at = 0;
	if (!config->msdp_peers.count)
		cache_clear(router);
	if (old ? listeners_differ(old, config) : config->msdp_peers.count)
		open_all(router, &msdp->retry);
}

static void start(struct router *router)
{
	router->msdp->retry.expire = open_all;
}

static void end(struct router *router)
{
	struct msdp *msdp = router->msdp;

	array_for_each(peer, &msdp->peers)
		free_peer(router, *peer);
	array_free(&msdp->peers);
	cache_clear(router);
	doubts_clear(router);
	timer_set(router, &msdp->retry, 0);
	platform_msdp_listen(router, NULL, 0);
}

const struct protocol msdp_protocol = {
	ROUTER_STATE(msdp, names),
	.start = start, .end = end,
};
