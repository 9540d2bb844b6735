// SPDX-License-Identifier: GPL-2.0
/* Scope zones: what they hold and where they end (RFC 5059 section 1.3). */
#include "bsr/internal.h"

#define BS_MIN_INTERVAL	SECONDS(10)
/* For the rest of an RP's advertisements to arrive */
#define GATHER_MS	100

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

/* The elected BSR has something to say (section 3.3). */
void zone_hasten(struct router *router, struct zone *zone)
{
	timer_lower(router, &zone->timer,
		    max_u64(router->now + GATHER_MS,
			    zone->originated_at ? zone->originated_at + BS_MIN_INTERVAL : 0));
}
