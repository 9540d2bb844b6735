// SPDX-License-Identifier: GPL-2.0
/* A candidate RP tells each zone's BSR of its ranges (RFC 5059 section 3.2). */
#include "bsr/internal.h"
#include "tree/shared_rp.h"

#define BACKOFF		SECONDS(3)
#define REPEATS		2
#define IPV6_FLAGS	16

struct advertiser {
	struct router *router;
	struct zone *zone;
	const struct rules *lines;
	u16 holdtime;
	bool at_border;
	bool begun;
	struct learned_rp rp;		/* of the message that is begun */
};

static struct advertiser begin(struct router *router, struct zone *zone, const struct rules *lines,
			       u16 holdtime)
{
	struct advertiser a = { .router = router, .zone = zone, .lines = lines, .holdtime = holdtime };

	for_each_vif(vif, router->bounded_vifs)
		a.at_border |= zone_ends_at(&zone->set.scope, router->ifaces[vif]);
	return a;
}

/*
 * A packet from an anycast address passes neither another member nor a strict rp_filter.
 * But a BSR's filter may accept no other, so the message goes from our own address as well.
 */
static void flush(struct advertiser *a)
{
	struct router *router = a->router;
	struct packet packet = {
		.source = a->rp.address, .destination = a->zone->bsr.address,
		.data = router->out.data, .len = router->out.len,
	};
	const union pim_addr *own;

	if (!a->begun)
		return;
	a->begun = false;
	router->bsr->counters[CANDIDATE_TX] += !router_send(router, &packet);
	own = shared_rp_own_address(router, &a->rp.address);
	if (!own)
		return;
	packet.source = *own;
	router->bsr->counters[CANDIDATE_TX] += !router_send(router, &packet);
}

/* A drained RP offers the worst, unless others have its address too. */
static u8 priority_of(struct router *router, const struct rule *line)
{
	const struct rpf *rp = router->drained_at ? bsr_find_address(router, &line->address.addr) : NULL;

	return rp && !shared_rp_outlives_us(router, router->config, rp) ? UINT8_MAX : line->value;
}

static void add_range(struct advertiser *a, const struct rule *line, const struct prefix *groups)
{
	struct learned_rp rp = {
		.address = line->address.addr, .holdtime = a->holdtime,
		.priority = priority_of(a->router, line),
	};

	if (a->zone->state == ELECTED) {
		offers_take(a->router, a->zone, groups, &rp, line->key == RP_BIDIR);
		return;
	}
	if (rp.priority != a->rp.priority || !addr_equal(&rp.address, &a->rp.address))
		flush(a);
	if (!a->begun)
		advertisement_begin(&a->router->out, &rp);
	a->begun = true;
	a->rp = rp;
	if (!advertisement_add(&a->router->out, groups, a->at_border, line->key == RP_BIDIR))
		flush(a);
}

/* A line that spans the zone offers @groups there, unless a narrower line does. */
static void add_part(struct advertiser *a, const struct rule *line, const struct prefix *groups)
{
	if (!prefix_covers(&line->prefix, groups) || line->prefix.bits == groups->bits)
		return;
	array_for_each(other, a->lines) {
		if (other->prefix.bits > line->prefix.bits && prefix_covers(&other->prefix, groups) &&
		    prefix_equal(&other->address, &line->address))
			return;
	}
	add_range(a, line, groups);
}

static const struct zone *narrowest_zone(const struct router *router, const struct prefix *groups)
{
	for_each_zone(zone, router) {
		if (zone_covers(zone, groups))
			return zone;
	}
	return NULL;
}

static void add_line(struct advertiser *a, const struct rule *line)
{
	struct prefix part = a->zone->set.scope;

	if (!bsr_line_applies(a->router, line))
		return;
	if (narrowest_zone(a->router, &line->prefix) == a->zone)
		add_range(a, line, &line->prefix);
	else if (part.addr_len == 4)
		add_part(a, line, &part);
	for (int flags = 0; part.addr_len == 16 && flags < IPV6_FLAGS; flags++) {
		add_part(a, line, &part);
		part.addr.bytes[1] += 1 << 4;
	}
	router_step(a->router);
}

static void schedule(struct router *router, struct zone *zone, bool quickly)
{
	timer_set(router, &zone->advertisement,
		  router->now + (quickly ? router_random(router) % BACKOFF : bs_period(router)));
}

static void advertisement_due(struct router *router, struct timer *timer)
{
	struct zone *zone = container_of(timer, struct zone, advertisement);
	struct advertiser a = begin(router, zone, &router->config->rp_candidates, bs_holdtime(router));

	if (!zone_has_bsr(zone) || !a.lines->count)
		return;
	array_for_each(line, a.lines)
		add_line(&a, line);
	flush(&a);
	schedule(router, zone, zone->repeats);
	zone->repeats -= !!zone->repeats;
}

void advertise_soon(struct router *router, struct zone *zone)
{
	if (!router->config->rp_candidates.count)
		return;
	zone->advertisement.expire = advertisement_due;
	zone->repeats = REPEATS;
	if (!zone->advertisement.when || zone->advertisement.when > router->now + BACKOFF)
		schedule(router, zone, true);
}

static bool is_offered(const struct rp_list *list, const union pim_addr *address)
{
	for (size_t i = 0; i < list->count; i++) {
		if (addr_equal(&list->rps[i].address, address))
			return list->rps[i].holdtime;
	}
	return false;
}

/* Ahead of storing @list. Another make may withdraw an address that it shares with us. */
void advertise_if_dropped(struct router *router, struct zone *zone, const struct rp_list *list)
{
	const struct rp_range *range = router->config->rp_candidates.count ?
				       rp_set_find(&zone->set, list->groups) : NULL;

	for (size_t i = 0; range && i < range->count; i++) {
		const union pim_addr *address = &range->rps[i].address;

		if (bsr_owns(router, address) && !is_offered(list, address))
			advertise_soon(router, zone);
	}
}

/*
 * Of the rp-candidate lines of @old that are not in @kept. The BSR knows an RP only by its
 * address, so one that others serve too is left to expire, unless they go on offering it.
 */
void advertise_withdrawals(struct router *router, const struct config *old, const struct rules *kept)
{
	for_each_zone(zone, router) {
		struct advertiser a = begin(router, zone, &old->rp_candidates, 0);
		const struct rpf *rp = NULL;
		bool is_shared = false;

		array_for_each(line, a.lines) {
			if (!zone_has_bsr(zone) || rules_offer(kept, line))
				continue;
			/* The lines are in the order of their addresses. */
			if (!rp || !addr_equal(&rp->address, &line->address.addr)) {
				rp = bsr_find_address(router, &line->address.addr);
				is_shared = rp && shared_rp_outlives_us(router, old, rp);
			}
			if (!is_shared)
				add_line(&a, line);
		}
		flush(&a);
	}
}
