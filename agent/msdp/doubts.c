// SPDX-License-Identifier: GPL-2.0
/* Sources that come only from peers which fail the peer-RPF check, for the log and `why`. */
#include "msdp/internal.h"

/* For the expected peer's copy of a new source */
#define FLOODING_TIME	SECONDS(5)
/* A source that has ended lingers in the caches of a longer path. */
#define LINGER_TIME	(2 * SA_STATE_PERIOD)

struct doubt {
	RB_ENTRY(doubt) node;
	union pim_addr group;
	union pim_addr source;
	struct timer timer;
	bool logged;

	/* As last heard */
	msec_t until;
	union pim_addr peer;
	union pim_addr rp;
	union pim_addr expected;	/* or zero */
	bool by_route;
};

static int by_flow(const struct doubt *a, const struct doubt *b)
{
	return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source);
}

DEFINE_TREE(doubts, doubt, by_flow)

static void doubt_free(struct router *router, struct doubt *doubt)
{
	timer_set(router, &doubt->timer, 0);
	RB_REMOVE(doubts, &router->msdp->doubts, doubt);
	router->msdp->doubt_count--;
	free(doubt);
}

/* Returns false if the doubt has lapsed. */
static bool describe(struct router *router, const struct doubt *doubt, struct msdp_doubt *out)
{
	const struct source *known = cache_find(router, &doubt->source, &doubt->group);
	char cause[80] = "no route to that RP leads to a peer";
	char cure[80] = "check that peer's filters, and the route to the RP";

	if (doubt->until <= router->now || (known && !known->guessed))
		return false;
	if (!pim_addr_is_zero(&doubt->expected))
		snprintf(cause, sizeof(cause), "it is expected from %s",
			 router_text(router, &doubt->expected));
	if (!doubt->by_route)
		snprintf(cure, sizeof(cure), "add 'msdp-rpf-peer %s'", router_text(router, &doubt->peer));
	snprintf(out->text, sizeof(out->text),
		 "MSDP peer %s fails the peer-RPF check for (%s,%s) of the RP %s, since %s. The source is %s: %s",
		 router_text(router, &doubt->peer), router_text(router, &doubt->source),
		 router_text(router, &doubt->group), router_text(router, &doubt->rp), cause,
		 known ? "used, but not passed on to peers that lie the same way" : "refused", cure);
	return true;
}

static void timer_expired(struct router *router, struct timer *timer)
{
	struct doubt *doubt = container_of(timer, struct doubt, timer);
	struct msdp_doubt told;

	if (!describe(router, doubt, &told)) {
		doubt_free(router, doubt);
		return;
	}
	if (!doubt->logged)
		log_limited("%s", told.text);
	doubt->logged = true;
	timer_set(router, timer, doubt->until);
}

static struct doubt *get(struct router *router, const union pim_addr *source,
			 const union pim_addr *group, msec_t patience)
{
	struct doubt key = { .group = *group, .source = *source, .timer.expire = timer_expired };
	struct msdp *msdp = router->msdp;
	struct doubt *doubt = RB_FIND(doubts, &msdp->doubts, &key);

	if (doubt || msdp->doubt_count >= router->config->max_msdp_sources)
		return doubt;
	doubt = router_alloc(router, sizeof(*doubt));
	if (!doubt)
		return NULL;
	*doubt = key;
	RB_INSERT(doubts, &msdp->doubts, doubt);
	msdp->doubt_count++;
	timer_set(router, &doubt->timer, router->now + patience);
	return doubt;
}

void doubt_note(struct router *router, const struct peer *peer, const struct pim_record *entry,
		const struct verdict *verdict, bool was_known)
{
	struct doubt *doubt = get(router, &entry->source, &entry->group,
				  was_known ? LINGER_TIME : FLOODING_TIME);

	if (!doubt)
		return;
	doubt->until = router->now + SA_OVERDUE;
	doubt->peer = peer->config.address;
	doubt->rp = entry->router;
	doubt->expected = verdict->expected ? verdict->expected->config.address : addr_any;
	doubt->by_route = verdict->by_route;
}

/* @source expires, and its rival will name it for a while yet. */
void doubt_expect(struct router *router, const struct source *source)
{
	get(router, &source->source, &source->group, LINGER_TIME);
}

void doubts_clear(struct router *router)
{
	struct doubt *doubt, *next;

	RB_FOREACH_SAFE(doubt, doubts, &router->msdp->doubts, next)
		doubt_free(router, doubt);
}

/* If @source is zero, about any source of @group */
bool msdp_find_doubt(struct router *router, const union pim_addr *source, const union pim_addr *group,
		     struct msdp_doubt *out)
{
	struct doubt key = { .group = *group, .source = *source };

	for (struct doubt *doubt = RB_NFIND(doubts, &router->msdp->doubts, &key);
	     doubt && addr_equal(&doubt->group, group) &&
	     (pim_addr_is_zero(source) || addr_equal(&doubt->source, source));
	     doubt = RB_NEXT(doubts, NULL, doubt)) {
		if (describe(router, doubt, out))
			return true;
	}
	return false;
}
