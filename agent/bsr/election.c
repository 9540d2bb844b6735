// SPDX-License-Identifier: GPL-2.0
/* Who is a zone's BSR: the machines of RFC 5059 sections 3.1.1 and 3.1.2. */
#include "bsr/internal.h"

#define MAX_ZONES 64

static const char *const state_names[] = {
	"accept-any", "accept-preferred", "candidate", "pending", "elected"
};

static bool is_lighter(const struct contender *a, const struct contender *b)
{
	return (a->priority - b->priority ?: addr_compare(&a->address, &b->address)) < 0;
}

static bool is_candidate(const struct zone *zone)
{
	return zone->state >= CANDIDATE;
}

/* In thousandths, and linear between the powers of two */
static unsigned int log2_of_one_plus(u64 number)
{
	u64 sum = number + (number < UINT64_MAX);
	unsigned int zeros = __builtin_clzll(sum);

	return (63 - zeros) * 1000 + ((sum << zeros << 1 >> 48) * 1000 >> 16);
}

static unsigned int log2_of_distance(const union pim_addr *high, const union pim_addr *low,
				     unsigned int addr_len)
{
	u64 upper = addr_half(high, 0) - addr_half(low, 0);

	if (addr_len == 4)
		return log2_of_one_plus(upper >> 32);
	upper -= addr_half(high, 1) < addr_half(low, 1);
	return upper ? 64000 + log2_of_one_plus(upper - 1) :
		       log2_of_one_plus(addr_half(high, 1) - addr_half(low, 1));
}

/* BS_Rand_Override, section 5: the heaviest candidate speaks first. */
static msec_t override_delay(const struct router *router, const struct zone *zone)
{
	const struct contender *own = &zone->own, *best = &zone->bsr;
	msec_t delay = SECONDS(5);

	if (!is_lighter(own, best))
		return delay;
	if (own->priority == best->priority)
		return delay + log2_of_distance(&best->address, &own->address, router->addr_len) /
			       (router->addr_len * 4);
	return delay + 2 * log2_of_one_plus(best->priority - own->priority) + SECONDS(2) -
	       ((addr_half(&own->address, 0) >> 32) * 1000 >> 31);
}

static struct addr_text zone_text(const struct router *router, const struct zone *zone)
{
	struct addr_text out = {};

	if (zone->set.scope.addr_len)
		return prefix_text(&zone->set.scope);
	snprintf(out.text, sizeof(out.text), "%s", addr_family_name(router->addr_len));
	return out;
}

static void set_state(struct router *router, struct zone *zone, enum zone_state state,
		      msec_t timeout)
{
	timer_set(router, &zone->timer, router->now + timeout);
	if (state == zone->state)
		return;
	log_debug(LOG_BSR, "%s: BSR state %s", zone_text(router, zone).text, state_names[state]);
	zone->state = state;
	if (state != ELECTED)
		offers_clear(router, zone);
	router_announce(router, NEWS_RP_SET_CHANGED);
}

/* Ahead of the change of state */
static void set_bsr(struct router *router, struct zone *zone, const struct contender *bsr)
{
	if (!zone_has_bsr(zone) || !addr_equal(&zone->bsr.address, &bsr->address)) {
		log_limited("%s: the BSR is now %s", zone_text(router, zone).text,
			    bsr == &zone->own ? "this router" : router_text(router, &bsr->address));
		advertise_soon(router, zone);
	}
	if (is_lighter(bsr, &zone->bsr) || is_lighter(&zone->bsr, bsr))
		router_announce(router, NEWS_RP_SET_CHANGED);
	zone->bsr = *bsr;
}

static void follow(struct router *router, struct zone *zone, const struct contender *bsr)
{
	set_bsr(router, zone, bsr);
	set_state(router, zone, is_candidate(zone) ? CANDIDATE : ACCEPT_PREFERRED,
		  bs_timeout(router));
}

static void become_pending(struct router *router, struct zone *zone)
{
	set_state(router, zone, PENDING, override_delay(router, zone));
}

static void accept_any(struct router *router, struct zone *zone)
{
	set_state(router, zone, ACCEPT_ANY, 10 * bs_timeout(router));
}

static void become_elected(struct router *router, struct zone *zone)
{
	set_bsr(router, zone, &zone->own);
	set_state(router, zone, ELECTED, bs_period(router));
}

/* Originate BSM. We use what we announce, and no sooner, so that the whole zone agrees. */
static void originate(struct router *router, struct zone *zone, u8 priority)
{
	struct bootstrap head = {
		.bsr = { zone->own.address, priority }, .scope = zone->set.scope,
		.tag = zone->last.tag + 1 + router_random(router) % UINT16_MAX,
		.hash_len = zone->own_hash_len,
	};
	struct bootstrap_writer writer = flood_begin(router, &head, router->vifs);
	struct offer *offer = offers_first(zone);
	struct rp_list list;

	store_begin(zone, &head);
	while (offer) {
		offer = offers_gather(offer, &list);
		for (struct learned_rp *rp = list.rps; rp < list.rps + list.count; rp++) {
			if (rp->holdtime)
				rp->holdtime = max_u64(rp->holdtime, bs_holdtime(router) + 1);
		}
		bootstrap_add(&writer, &list);
		store_range(router, zone, &list);
		router_step(router);
	}
	bootstrap_end(&writer);
	zone->originated_at = router->now;
	rp_set_commit(router, &zone->set);
}

void election_free_zone(struct router *router, struct zone *zone)
{
	if (router->bsr->receiving == zone)
		router->bsr->receiving = NULL;
	timer_set(router, &zone->timer, 0);
	timer_set(router, &zone->advertisement, 0);
	offers_clear(router, zone);
	rp_set_remove(router, &zone->set);
	array_free(&zone->listed);
	free(zone);
}

static void timer_expired(struct router *router, struct timer *timer)
{
	struct zone *zone = container_of(timer, struct zone, timer);

	switch (zone->state) {
	case ACCEPT_ANY:
		if (zone->set.scope.addr_len || !zone->set.count)
			election_free_zone(router, zone);
		else
			accept_any(router, zone);
		break;
	case ACCEPT_PREFERRED:
	case CANDIDATE:
		log_limited("%s: the BSR %s has fallen silent", zone_text(router, zone).text,
			    router_text(router, &zone->bsr.address));
		/* A candidate too, or its RPs would expire in the election that it is to win. */
		rp_set_refresh(router, &zone->set);
		(is_candidate(zone) ? become_pending : accept_any)(router, zone);
		break;
	case PENDING:
	case ELECTED:
		become_elected(router, zone);
		originate(router, zone, zone->own.priority);
		break;
	}
}

/* Scoped zones cannot crowd out the whole domain. */
struct zone *election_get_zone(struct router *router, const struct prefix *scope)
{
	struct zone *zone = zone_find(router, scope);
	size_t scoped = 0;

	if (zone)
		return zone;
	for_each_zone(other, router)
		scoped += !!other->set.scope.addr_len;
	if (scope->addr_len && scoped >= MAX_ZONES) {
		router_count_refusal(router, &router->bsr->counters[LIMIT_ZONES]);
		log_limited("no room for the scope zone %s: there are %u already",
			    prefix_text(scope).text, MAX_ZONES);
		return NULL;
	}
	zone = router_alloc(router, sizeof(*zone));
	if (!zone)
		return NULL;
	zone->set.scope = *scope;
	rp_set_add(router, &zone->set);
	zone->timer.expire = timer_expired;
	accept_any(router, zone);
	return zone;
}

/*
 * Returns whether the message is to be forwarded and stored. Beyond the RFC, a
 * pending router stores what it forwards, because the other routers use that.
 */
bool election_hear(struct router *router, struct zone *zone, const struct contender *bsr)
{
	bool is_current = addr_equal(&bsr->address, &zone->bsr.address);

	/* A neighbour tells us what we said before we restarted. */
	if (is_candidate(zone) && addr_equal(&bsr->address, &zone->own.address))
		return zone->state != CANDIDATE;

	switch (zone->state) {
	case ACCEPT_ANY:
		break;
	case ACCEPT_PREFERRED:
	case CANDIDATE:
		if (!is_current && is_lighter(bsr, &zone->bsr))
			return false;
		if (!is_candidate(zone) || !is_lighter(bsr, &zone->own))
			break;
		become_pending(router, zone);
		return true;
	case PENDING:
		if (is_lighter(bsr, &zone->own))
			return true;
		break;
	case ELECTED:
		if (!is_lighter(bsr, &zone->own))
			break;
		zone_hasten(router, zone);
		return false;
	}
	follow(router, zone, bsr);
	return true;
}

/* @bsr is the one that an earlier agent knew, and may be this router. */
void election_resume(struct router *router, struct zone *zone, const struct contender *bsr)
{
	if (!is_candidate(zone) || !addr_equal(&bsr->address, &zone->own.address)) {
		election_hear(router, zone, bsr);
		return;
	}
	/* That agent may have spoken just now, and a neighbour's greeting may add to the RPs. */
	zone->originated_at = router->now;
	become_elected(router, zone);
	zone_hasten(router, zone);
}

/* With the lowest priority, so that the next election need not wait for a timeout */
static void resign(struct router *router, struct zone *zone)
{
	if (zone->state == ELECTED)
		originate(router, zone, 0);
	if (zone->state == CANDIDATE)
		set_state(router, zone, ACCEPT_PREFERRED, zone->timer.when - router->now);
	else
		accept_any(router, zone);
}

/* @candidacy is a bsr-candidate line, or NULL. */
void election_configure(struct router *router, struct zone *zone, const struct rule *candidacy)
{
	if (is_candidate(zone) &&
	    (!candidacy || !addr_equal(&candidacy->address.addr, &zone->own.address)))
		resign(router, zone);
	if (!candidacy || (is_candidate(zone) && candidacy->value == zone->own.priority &&
			   candidacy->key == zone->own_hash_len))
		return;

	zone->own = (struct contender){ candidacy->address.addr, candidacy->value };
	zone->own_hash_len = candidacy->key;
	if (zone->state == ELECTED) {
		set_bsr(router, zone, &zone->own);
		zone_hasten(router, zone);
	} else if (zone_has_bsr(zone) && is_lighter(&zone->own, &zone->bsr)) {
		set_state(router, zone, CANDIDATE, zone->timer.when - router->now);
	} else {
		become_pending(router, zone);
	}
}

struct bsr_status bsr_status(const struct rp_set *set)
{
	const struct zone *zone = container_of(set, struct zone, set);

	return (struct bsr_status){
		.state = state_names[zone->state],
		.address = zone_has_bsr(zone) ? &zone->bsr.address : NULL,
		.priority = zone->bsr.priority,
		.timer = zone->timer.when,
	};
}
