// SPDX-License-Identifier: GPL-2.0
/* The SA cache (RFC 3618 sections 4 and 5.3), and the flows that follow from it. */
#include "msdp/internal.h"
#include "tree/forwarding.h"

static int by_flow(const struct source *a, const struct source *b)
{
	return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source);
}

DEFINE_TREE(sources, source, by_flow)

struct source *cache_find(struct router *router, const union pim_addr *source,
			  const union pim_addr *group)
{
	struct source key = { .group = *group, .source = *source };

	return RB_FIND(sources, &router->msdp->sources, &key);
}

struct source *cache_after(struct router *router, const union pim_addr *source,
			   const union pim_addr *group)
{
	struct source key = { .group = *group, .source = *source };

	return TREE_AFTER(sources, &router->msdp->sources, &key, by_flow);
}

void cache_set_peer(struct router *router, struct source *source, struct peer *peer)
{
	if (source->peer) {
		LIST_REMOVE(source, by_peer);
		source->peer->source_count--;
		router->msdp->learned--;
	}
	source->peer = peer;
	if (!peer) {
		source->learned_until = 0;
		source->guessed = false;
		return;
	}
	LIST_INSERT_HEAD(&peer->sources, source, by_peer);
	peer->source_count++;
	router->msdp->learned++;
}

/* After a change of its deadlines. Frees a source that is neither our own nor learned. */
void cache_settle(struct router *router, struct source *source)
{
	msec_t next = deadline_earlier(source->own_until, source->learned_until);

	if (!source->own_until)
		origin_stop_encapsulating(router, source);
	if (next) {
		next = deadline_earlier(next, source->encapsulate_until);
		timer_lower(router, &source->timer, next == NEVER ? 0 : next);
		return;
	}
	log_debug(LOG_REGISTER, "MSDP source %s of %s is gone", router_text(router, &source->source),
		  router_text(router, &source->group));
	timer_set(router, &source->timer, 0);
	RB_REMOVE(sources, &router->msdp->sources, source);
	router->msdp->source_count--;
	free(source);
}

static void timer_expired(struct router *router, struct timer *timer)
{
	struct source *source = container_of(timer, struct source, timer);

	if (source->encapsulate_until <= router->now)
		origin_stop_encapsulating(router, source);
	deadline_passed(&source->own_until, router->now);
	if (deadline_passed(&source->learned_until, router->now))
		cache_set_peer(router, source, NULL);
	if (source->rivalled && !source->own_until && !source->peer)
		doubt_expect(router, source);
	cache_settle(router, source);
}

/* The caller gives it a deadline, and settles it. */
struct source *cache_add(struct router *router, const union pim_addr *source,
			 const union pim_addr *group)
{
	struct source *added = router_alloc(router, sizeof(*added));

	if (!added)
		return NULL;
	added->group = *group;
	added->source = *source;
	added->timer.expire = timer_expired;
	RB_INSERT(sources, &router->msdp->sources, added);
	router->msdp->source_count++;
	log_debug(LOG_REGISTER, "MSDP source %s of %s is active", router_text(router, source),
		  router_text(router, group));
	return added;
}

static bool is_served_here(const struct flow *star)
{
	return star && star->ports && star->rp && star->rp->rpf->local && !flow_is_proxied(star);
}

/*
 * To an RP with receivers, an entry is as good as a Null-Register (section 3).
 * So data keeps the flow joined when the peer fails.
 */
struct flow *cache_tell_flow(struct router *router, const struct source *source)
{
	struct flow *flow = NULL;

	if (is_served_here(flow_find(router, &addr_any, &source->group)))
		flow = flow_get(router, &source->source, &source->group);
	/* On our own link, the Keepalive Timer would make us announce it in turn. */
	if (!flow || flow->rpf->connected)
		return NULL;
	forwarding_keep_alive(router, flow, keepalive_period(router, &flow->group));
	return flow;
}

/* The group may have gained receivers. */
void msdp_create_flows(struct router *router, struct flow *star)
{
	for (struct source *source = is_served_here(star) ?
				     cache_after(router, &addr_any, &star->group) : NULL;
	     source && addr_equal(&source->group, &star->group);
	     source = RB_NEXT(sources, &router->msdp->sources, source)) {
		if (source->peer)
			cache_tell_flow(router, source);
	}
}

void cache_forget_peer(struct router *router, struct peer *peer, bool only_filtered)
{
	struct source *source, *next;

	LIST_FOREACH_SAFE(source, &peer->sources, by_peer, next) {
		router_step(router);
		if (only_filtered &&
		    config_msdp_permits(router->config, DIRECTION_IN, &peer->config.address,
					&source->source, &source->group))
			continue;
		cache_set_peer(router, source, NULL);
		cache_settle(router, source);
	}
}

/* The peers are gone. */
void cache_clear(struct router *router)
{
	struct source *source, *next;

	RB_FOREACH_SAFE(source, sources, &router->msdp->sources, next) {
		source->own_until = 0;
		cache_settle(router, source);
	}
}
