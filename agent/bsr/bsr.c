// SPDX-License-Identifier: GPL-2.0
/*
 * The Bootstrap Router mechanism (RFC 5059). Each scope has a zone, with its election
 * (election.c) and its RP-Set. receive.c checks a message, the election accepts it, flood.c
 * passes it on, and store.c gives its RPs to tree/rpset.c, which remaps the flows.
 *
 * A candidate RP advertises itself (advertise.c), and the elected BSR collects that (offers.c).
 */
#include "bsr/internal.h"

#define RETRY_TIME SECONDS(5)

static const char *const names[BSR_COUNTERS] = {
	[BOOTSTRAP_RX] = "bootstrap-rx",
	[BOOTSTRAP_ORIGINATED] = "bootstrap-originated",
	[BOOTSTRAP_FORWARDED] = "bootstrap-forwarded",
	[BOOTSTRAP_GREETED] = "bootstrap-no-forward-tx",
	[CANDIDATE_RX] = "candidate-rp-rx",
	[CANDIDATE_TX] = "candidate-rp-tx",
	[DROP_BSR_OFF] = "drop-bsr-off",
	[DROP_BSR_BORDER] = "drop-bsr-border",
	[DROP_BSR_RPF] = "drop-bsr-rpf",
	[DROP_BSR_NO_FORWARD] = "drop-bsr-no-forward",
	[DROP_BSR_NOT_PREFERRED] = "drop-bsr-not-preferred",
	[DROP_BSR_UNUSABLE] = "drop-bsr-unusable",
	[DROP_CANDIDATE_NOT_BSR] = "drop-candidate-rp-not-bsr",
	[DROP_CANDIDATE_DENIED] = "drop-candidate-rp-denied",
	[LIMIT_RP_MAPPINGS] = "limit-rp-mappings",
	[LIMIT_ZONES] = "limit-scope-zones",
};

static const struct rule *candidacy_for(const struct router *router, const struct zone *zone)
{
	array_for_each(line, &router->config->bsr_candidates) {
		if (bsr_line_applies(router, line) && prefix_equal(&line->prefix, &zone->set.scope))
			return line;
	}
	return NULL;
}

void bsr_review_candidacies(struct router *router)
{
	const struct config *config = router->config;
	bool whole;

	bsr_release_addresses(router);
	whole = bsr_hold_addresses(router, &config->bsr_candidates, "bsr-candidate") &&
		bsr_hold_addresses(router, &config->rp_candidates, "rp-candidate");
	array_for_each(line, &config->bsr_candidates) {
		if (bsr_line_applies(router, line) && !election_get_zone(router, &line->prefix))
			whole = false;
	}
	for_each_zone(zone, router) {
		const struct rule *line = candidacy_for(router, zone);
		struct rule candidacy = line ? *line : (struct rule){};

		candidacy.value = router->drained_at ? 0 : candidacy.value;
		election_configure(router, zone, line ? &candidacy : NULL);
		advertise_soon(router, zone);
	}
	timer_set(router, &router->bsr->review, whole ? 0 : router->now + RETRY_TIME);
}

static void review_due(struct router *router, struct timer *timer)
{
	bsr_review_candidacies(router);
}

void bsr_address_moved(struct router *router, const struct rpf *rpf)
{
	if (bsr_find_address(router, &rpf->address) == rpf)
		timer_set(router, &router->bsr->review, router->now);
}

static void free_zones(struct router *router)
{
	struct rp_set *set, *next;

	LIST_FOREACH_SAFE(set, &router->rp_sets, link, next)
		election_free_zone(router, zone_of(set));
}

/* The old configuration is still valid. */
void bsr_configure(struct router *router, const struct config *old)
{
	const struct config *config = router->config;

	if (!old->bsr)
		router->bsr->on_since = router->now;
	if (!config->bsr || config->max_rp_mappings > old->max_rp_mappings)
		router->bsr->limited_until = 0;
	if (old->bsr_interval != config->bsr_interval ||
	    !rules_equal(&old->rp_candidates, &config->rp_candidates) ||
	    !rules_equal(&old->bsr_candidates, &config->bsr_candidates)) {
		advertise_withdrawals(router, old, &config->rp_candidates);
		bsr_review_candidacies(router);
	}
	if (!config->bsr)
		free_zones(router);
	bsr_save_later(router);
}

/* Lets others take over at once (RFC 5059 sections 3.2 and 3.3). */
void bsr_stop(struct router *router)
{
	advertise_withdrawals(router, router->config, &(struct rules){});
	for_each_zone(zone, router)
		election_configure(router, zone, NULL);
}

static void start(struct router *router)
{
	router->bsr->on_since = router->now;
	router->bsr->review.expire = review_due;
	/* Not now, since it asks for routes. */
	if (router->config->bsr)
		timer_set(router, &router->bsr->review, router->now);
}

static void end(struct router *router)
{
	free_zones(router);
	bsr_release_addresses(router);
	timer_set(router, &router->bsr->review, 0);
	timer_set(router, &router->bsr->greeting, 0);
	array_free(&router->bsr->saved);
}

/* The BSR whose messages are being dropped, or NULL */
const union pim_addr *bsr_heard_while_off(const struct router *router)
{
	const struct bsr *bsr = router->bsr;

	if (router->config->bsr || !bsr->ignored_at ||
	    router->now > bsr->ignored_at + bs_timeout(router))
		return NULL;
	return &bsr->ignored;
}

static bool is_best_rp(const struct router *router, const struct rp_range *range)
{
	unsigned int own = UINT8_MAX + 1, others = UINT8_MAX + 1;

	for (size_t i = 0; i < range->count; i++) {
		unsigned int *best = bsr_owns(router, &range->rps[i].address) ? &own : &others;

		*best = min_u64(*best, range->rps[i].priority);
	}
	return own <= UINT8_MAX && own <= others;
}

/* Whether this router is a BSR, or an RP that some groups map to */
bool bsr_is_needed(struct router *router)
{
	for_each_zone(zone, router) {
		if (zone->state == ELECTED)
			return true;
		array_for_each(line, &router->config->rp_candidates) {
			const struct rp_range *range = rp_set_find(&zone->set, line->prefix);

			if (range && is_best_rp(router, range))
				return true;
		}
	}
	return false;
}

bool bsr_limit_reached(const struct router *router)
{
	return router->now < router->bsr->limited_until;
}

/* An RP-Set or its BSR has changed. */
void bsr_save_later(struct router *router)
{
	router->bsr->unsaved = true;
}

const struct protocol bsr_protocol = {
	ROUTER_STATE(bsr, names),
	.start = start, .end = end, .restore = bsr_restore,
};
