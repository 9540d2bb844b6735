// SPDX-License-Identifier: GPL-2.0
/* Scope zones: which there are, what they hold, and where they end (RFC 5059 section 1.3). */
#include "bsr/internal.h"

#define MAX_ZONES 64

static unsigned int scope_id(const union pim_addr *group)
{
	return group->bytes[1] & 0x0f;
}

/* An IPv6 zone is a scope ID, and is known by the range that has it and no flags. */
struct prefix zone_scope_of(const union pim_addr *group, unsigned int addr_len, unsigned int bits)
{
	if (addr_len == 4)
		return prefix_of(group, addr_len, bits);
	return (struct prefix){ { .bytes = { 0xff, scope_id(group) } }, 16, 16 };
}

bool zone_covers(const struct zone *zone, const struct prefix *groups)
{
	const struct prefix *scope = &zone->set.scope;

	if (scope->addr_len == 16)
		return groups->bits >= 16 && scope_id(&groups->addr) == scope_id(&scope->addr);
	return !scope->addr_len || prefix_covers(scope, groups);
}

/* Section 3.4. The boundary of an IPv6 scope is one of each smaller scope too. */
bool zone_ends_at(const struct prefix *scope, const struct iface *iface)
{
	array_for_each(rule, &iface->config->boundaries) {
		const struct prefix *boundary = &rule->prefix;

		if (prefix_covers(boundary, scope) ||
		    (scope->addr_len == 16 && boundary->addr_len == 16 && boundary->bits == 16 &&
		     scope_id(&boundary->addr) >= scope_id(&scope->addr)))
			return true;
	}
	return false;
}

struct zone *zone_find(const struct router *router, const struct prefix *scope)
{
	for_each_zone(zone, router) {
		if (prefix_equal(&zone->set.scope, scope))
			return zone;
	}
	return NULL;
}

/* Scoped zones cannot crowd out the whole domain. */
struct zone *zone_get(struct router *router, const struct prefix *scope)
{
	struct zone *zone = zone_find(router, scope);
	size_t scoped = 0;

	if (zone)
		return zone;
	for_each_zone(other, router)
		scoped += !!other->set.scope.addr_len;
	if (scope->addr_len && scoped >= MAX_ZONES) {
		router->bsr->counters[LIMIT_ZONES]++;
		log_limited("no room for the scope zone %s: there are %u already",
			    prefix_text(scope).text, MAX_ZONES);
		return NULL;
	}
	zone = router_alloc(router, sizeof(*zone));
	if (!zone)
		return NULL;
	zone->set.scope = *scope;
	rp_set_add(router, &zone->set);
	election_start(router, zone);
	return zone;
}

void zone_free(struct router *router, struct zone *zone)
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

/* The BSR that would name the group's RP, or NULL */
const union pim_addr *bsr_of_group(const struct router *router, const union pim_addr *group)
{
	struct prefix groups = prefix_of(group, router->addr_len, router->addr_len * 8);

	for_each_zone(zone, router) {
		if (zone_has_bsr(zone) && zone_covers(zone, &groups))
			return &zone->bsr.address;
	}
	return NULL;
}
