// SPDX-License-Identifier: GPL-2.0
/* The peers and the cache, for those who list them. */
#include "msdp/internal.h"

bool msdp_peer_status(const struct router *router, size_t index, struct msdp_peer_status *status)
{
	static const char *const states[] = { "inactive", "listen", "connecting", "established" };
	const struct peer *peer;

	if (index >= router->msdp->peers.count)
		return false;
	peer = router->msdp->peers.items[index];
	*status = (struct msdp_peer_status){
		.config = &peer->config,
		.rpf = peer->rpf,
		.state = states[peer->state],
		.established = peer->state == PEER_ESTABLISHED,
		.last_error = peer->last_error,
		.since = peer->since,
		.expires = peer->patience.when,
		.sources = peer->source_count,
		.backlog = peer->backlog.end - peer->backlog.start,
		.records_rx = peer->records_rx,
		.records_tx = peer->records_tx,
		.rpf_failures = peer->rpf_failures,
		.resets = peer->resets,
	};
	return true;
}

static bool describe(const struct router *router, const struct source *source,
		     struct msdp_source *out)
{
	if (!source)
		return false;
	*out = (struct msdp_source){
		.group = source->group,
		.source = source->source,
		.rp = source_rp(router, source),
		.peer = source->own_until ? NULL : &source->peer->config.address,
		.peer_is_down = !source->own_until && source->peer->state != PEER_ESTABLISHED,
		.expires = source->own_until ?: source->learned_until,
	};
	return true;
}

/* Fills in the rest of @source. */
bool msdp_find_source(struct router *router, struct msdp_source *source)
{
	return describe(router, cache_find(router, &source->source, &source->group), source);
}

/* Replaces @source with the one after it. */
bool msdp_next_source(struct router *router, struct msdp_source *source)
{
	return describe(router, cache_after(router, &source->source, &source->group), source);
}

size_t msdp_count_learned(const struct router *router)
{
	return router->msdp->learned;
}
