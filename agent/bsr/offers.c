// SPDX-License-Identifier: GPL-2.0
/* The elected BSR's C-RP-Set (RFC 5059 section 3.3). */
#include "bsr/internal.h"

/* A group-to-C-RP mapping. Once it has ended, it is announced as withdrawn for BS_Timeout. */
struct offer {
	RB_ENTRY(offer) node;
	struct zone *zone;
	struct prefix groups;
	bool bidir;
	struct learned_rp rp;
	struct timer expiry;
};

static int by_range_and_rp(const struct offer *a, const struct offer *b)
{
	return prefix_compare(&a->groups, &b->groups) ?:
	       addr_compare(&a->rp.address, &b->rp.address);
}

DEFINE_TREE(offers, offer, by_range_and_rp)

static void offer_free(struct router *router, struct offer *offer)
{
	timer_set(router, &offer->expiry, 0);
	RB_REMOVE(offers, &offer->zone->offers, offer);
	router->bsr->offers--;
	free(offer);
}

void offers_clear(struct router *router, struct zone *zone)
{
	struct offer *offer, *next;

	RB_FOREACH_SAFE(offer, offers, &zone->offers, next)
		offer_free(router, offer);
}

static void withdraw(struct router *router, struct offer *offer)
{
	offer->rp.holdtime = 0;
	timer_set(router, &offer->expiry, router->now + bs_timeout(router));
	zone_hasten(router, offer->zone);
}

static void offer_expired(struct router *router, struct timer *timer)
{
	struct offer *offer = container_of(timer, struct offer, expiry);

	if (!offer->rp.holdtime) {
		offer_free(router, offer);
		return;
	}
	log_limited("candidate RP %s of %s has fallen silent",
		    router_text(router, &offer->rp.address), prefix_text(&offer->groups).text);
	withdraw(router, offer);
}

static bool has_room(struct router *router, struct zone *zone, const struct offer *wanted)
{
	struct offer first = { .groups = wanted->groups };
	size_t count = 0;

	for (struct offer *offer = RB_NFIND(offers, &zone->offers, &first);
	     offer && prefix_equal(&offer->groups, &wanted->groups);
	     offer = RB_NEXT(offers, NULL, offer))
		count++;
	if (count < MAX_RPS_OF_RANGE && router->bsr->offers < router->config->max_rp_mappings)
		return true;
	router_count_refusal(router, &router->bsr->counters[LIMIT_RP_MAPPINGS]);
	if (count < MAX_RPS_OF_RANGE)
		bsr_note_limit(router);
	log_limited("no room for candidate RP %s of %s: %s", router_text(router, &wanted->rp.address),
		    prefix_text(&wanted->groups).text,
		    count < MAX_RPS_OF_RANGE ? "raise max-rp-mappings" : "the range has 255");
	return false;
}

void offers_take(struct router *router, struct zone *zone, const struct prefix *groups,
		 const struct learned_rp *rp, bool bidir)
{
	struct offer key = {
		.zone = zone, .groups = *groups, .rp.address = rp->address,
		.expiry.expire = offer_expired,
	};
	struct offer *offer = RB_FIND(offers, &zone->offers, &key);

	if (!rp->holdtime) {
		if (offer && offer->rp.holdtime)
			withdraw(router, offer);
		return;
	}
	if (!offer) {
		offer = has_room(router, zone, &key) ? router_alloc(router, sizeof(*offer)) : NULL;
		if (!offer)
			return;
		*offer = key;
		RB_INSERT(offers, &zone->offers, offer);
		router->bsr->offers++;
	}
	if (!offer->rp.holdtime || offer->rp.priority != rp->priority || offer->bidir != bidir)
		zone_hasten(router, zone);
	offer->rp = *rp;
	offer->bidir = bidir;
	timer_set(router, &offer->expiry, router->now + SECONDS(rp->holdtime));
}

struct offer *offers_first(struct zone *zone)
{
	return RB_MIN(offers, &zone->offers);
}

/* One mode for a range: BIDIR, if any RP offers that (RFC 5059 section 3.3) */
static bool is_bidir(struct offer *first)
{
	bool offered = false, was_offered = false, any_stands = false;

	for (struct offer *offer = first; offer && prefix_equal(&offer->groups, &first->groups);
	     offer = RB_NEXT(offers, NULL, offer)) {
		offered |= offer->bidir && offer->rp.holdtime;
		was_offered |= offer->bidir;
		any_stands |= !!offer->rp.holdtime;
	}
	return any_stands ? offered : was_offered;
}

/* Fills @list with the range that begins at @offer. Returns the first offer behind it. */
struct offer *offers_gather(struct offer *offer, struct rp_list *list)
{
	list->groups = offer->groups;
	list->bidir = is_bidir(offer);
	for (list->count = 0; offer && prefix_equal(&offer->groups, &list->groups);
	     offer = RB_NEXT(offers, NULL, offer)) {
		if (offer->bidir == list->bidir)
			list->rps[list->count++] = offer->rp;
	}
	return offer;
}
