// SPDX-License-Identifier: GPL-2.0
/* Which reports may take effect, and what has kept the others from it. */
#include "membership/internal.h"

/* Of max-routes, the part that is kept from a link that has had its share */
#define ROUTES_KEPT(max) ((max) / 16)

#define RETRY_GAP		SECONDS(10)
#define RETRY_RESPONSE_MS	1000

/* What a link can count on, whatever the others hold. An SSM member takes two records. */
static size_t share_of(const struct router *router, u32 limit)
{
	size_t links = router->config->patterns.count ? MAX_VIFS : router->config->interfaces.count + 1;

	return max_u64(limit / max_u64(links, IPMR_VIFS), 2);
}

static bool room_for_records(const struct router *router, const struct iface *iface, size_t count)
{
	u32 limit = router->config->max_memberships;

	return router->membership->count + count <= limit ||
	       iface->members->count + count <= share_of(router, limit);
}

/* The record that wants the route is counted already. */
static bool room_for_route(const struct router *router, const struct iface *iface)
{
	u32 limit = router->config->max_routes;

	if (iface->members->count > share_of(router, limit))
		limit -= ROUTES_KEPT(limit);
	return flows_count_wanted(router) < limit;
}

static bool is_ssm(const struct router *router, const union pim_addr *group)
{
	return config_group_mode(router->config, group, router->addr_len, NULL) == GROUP_SSM;
}

static bool is_mapped(const struct router *router, const union pim_addr *group)
{
	return config_ssm_map(router->config, group, router->addr_len).count;
}

/* The group's own slot, or else the oldest */
struct refused_report *admission_slot(struct member_link *link, const union pim_addr *group)
{
	struct refused_report *oldest = link->refused;

	for (size_t i = 0; i < ARRAY_SIZE(link->refused); i++) {
		if (addr_equal(&link->refused[i].group, group))
			return &link->refused[i];
		if (link->refused[i].until < oldest->until)
			oldest = &link->refused[i];
	}
	return oldest;
}

void admission_remember(struct router *router, struct iface *iface, const union pim_addr *group,
			enum obstacle obstacle)
{
	*admission_slot(iface->members, group) = (struct refused_report){
		.group = *group,
		.sender = *(router->heard.sender ?: &addr_any),
		.until = router->now + querier_membership_interval(iface),
		.obstacle = obstacle,
	};
	if (obstacle != OBSTACLE_ANY_SOURCE)
		iface_retry_later(router, iface);
}

static bool would_be_refused(const struct router *router, const struct iface *iface,
			     const struct refused_report *report)
{
	bool ssm = is_ssm(router, &report->group);

	if (report->obstacle == OBSTACLE_ANY_SOURCE)
		return ssm && !is_mapped(router, &report->group);
	if (report->obstacle == OBSTACLE_MAX_GROUPS)
		return channels_are_full(iface);
	return report->obstacle == OBSTACLE_MAX_ROUTES ? !room_for_route(router, iface) :
							 !room_for_records(router, iface, 1 + ssm);
}

/* Asks refused hosts again once there is room. Returns whether any, or a `join`, still waits. */
bool membership_retry(struct router *router, struct iface *iface)
{
	struct member_link *link = iface->members;
	bool may_ask = router->now >= link->retry_at, asks = false, waits = false;

	if (link->lacks_static && flows_count_wanted(router) < router->config->max_routes)
		membership_apply_static(router, iface);
	channels_offer_room(router, iface);
	for (size_t i = 0; i < ARRAY_SIZE(link->refused); i++) {
		struct refused_report *report = &link->refused[i];

		if (report->until <= router->now || report->obstacle == OBSTACLE_ANY_SOURCE)
			continue;
		if (!may_ask || report->obstacle == OBSTACLE_MAX_GROUPS || would_be_refused(router, iface, report)) {
			waits = true;
			continue;
		}
		report->until = 0;
		asks = true;
	}
	if (asks && !iface->config->proxy_upstream) {
		querier_ask_all(router, iface, RETRY_RESPONSE_MS);
		link->retry_at = router->now + RETRY_GAP;
	}
	return waits || link->lacks_static;
}

/* More hosts may have been refused than are remembered. */
void membership_ask(struct router *router, struct iface *iface)
{
	querier_ask_all(router, iface, RETRY_RESPONSE_MS);
}

void membership_hurry(struct iface *iface)
{
	iface->members->retry_at = 0;
}

bool admit_report(struct router *router, struct iface *iface, const struct gmp_record *record)
{
	bool any_source = gmp_excludes(record->type);
	const union pim_addr *group = &record->group;
	const struct rule *denial = iface_denial(router, iface, DIRECTION_OUT, &addr_any, group);

	if (denial) {
		router_refuse(router, &router->counters[DROP_BOUNDARY],
			      "a report for %s, because of %s", router_text(router, group),
			      denial_text(denial).text);
		return false;
	}
	/* RFC 4604 section 3 */
	if ((!any_source && record->version == GMP_LATEST) || record->mapped || !is_ssm(router, group))
		return true;
	router_refuse(router, &router->counters[DROP_SSM],
		      "a report for SSM group %s, because it asks for no source by name",
		      router_text(router, group));
	if (any_source)
		admission_remember(router, iface, group, OBSTACLE_ANY_SOURCE);
	return false;
}

bool admit_record(struct router *router, struct iface *iface, const union pim_addr *group)
{
	if (room_for_records(router, iface, 1))
		return true;
	router_refuse(router, &router->membership->counters[LIMIT_MEMBERSHIPS],
		      "a membership of %s, with %zu of all %zu on this link: raise max-memberships",
		      router_text(router, group), iface->members->count, router->membership->count);
	admission_remember(router, iface, group, OBSTACLE_MAX_MEMBERSHIPS);
	return false;
}

bool admit_route(struct router *router, struct iface *iface, const union pim_addr *group)
{
	if (room_for_route(router, iface))
		return true;
	/* A source's timer can ask too, and then there is nobody to name. */
	if (!router->heard.sender) {
		router_count_refusal(router, &router->counters[LIMIT_ROUTES]);
		log_limited("%s: max-routes leaves no room for the members of %s", iface_name(iface),
			    router_text(router, group));
	} else {
		router_refuse(router, &router->counters[LIMIT_ROUTES],
			      "a membership of %s, because max-routes leaves this link no room",
			      router_text(router, group));
	}
	admission_remember(router, iface, group, OBSTACLE_MAX_ROUTES);
	return false;
}

static bool has_members(struct router *router, const struct iface *iface,
			const union pim_addr *source, const union pim_addr *group)
{
	const struct port *port = port_find(flow_find(router, source, group), iface->vif);

	return port && port->local & (LOCAL_INCLUDE | LOCAL_STATIC);
}

/*
 * What keeps the hosts on @iface from being members of a flow; @source may be
 * zero. *@culprit becomes the older querier or the refused host, either of
 * which may have the zero address, or else NULL. A limit without a culprit is
 * one that would refuse a report now.
 */
enum obstacle membership_obstacle(struct router *router, const struct iface *iface,
				  const union pim_addr *source, const union pim_addr *group,
				  const union pim_addr **culprit)
{
	const struct refused_report *refused = admission_slot(iface->members, group);
	const struct querier *querier = &iface->members->querier;
	bool ssm = is_ssm(router, group), needs_latest = ssm && !is_mapped(router, group);

	*culprit = NULL;
	if (iface_denial(router, iface, DIRECTION_OUT, source, group))
		return OBSTACLE_BOUNDARY;
	if (has_members(router, iface, source, group) ||
	    (!ssm && has_members(router, iface, &addr_any, group)))
		return OBSTACLE_NONE;
	if (!serves_hosts(router, iface))
		return OBSTACLE_OFF;
	if (needs_latest && querier_version(router, iface) < GMP_LATEST)
		return OBSTACLE_OWN_VERSION;
	if (needs_latest && querier->older_until > router->now) {
		*culprit = &querier->older;
		return OBSTACLE_OLDER_QUERIER;
	}
	if (addr_equal(&refused->group, group) && refused->until > router->now &&
	    would_be_refused(router, iface, refused)) {
		*culprit = &refused->sender;
		return refused->obstacle;
	}
	if (channels_are_full(iface))
		return OBSTACLE_MAX_GROUPS;
	if (!room_for_records(router, iface, 1))
		return OBSTACLE_MAX_MEMBERSHIPS;
	return flow_find(router, source, group) || room_for_route(router, iface) ?
	       OBSTACLE_NONE : OBSTACLE_MAX_ROUTES;
}
