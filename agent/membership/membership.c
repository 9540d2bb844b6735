// SPDX-License-Identifier: GPL-2.0
/*
 * IGMP and MLD (RFC 9776, RFC 9777), with one machine for both. gmp.c decodes, receive.c
 * hands each record on, and groups.c runs the RFC's tables for a link's groups (index.c).
 * interest.c tells the flows of members, and querier.c asks for them.
 *
 * The files proxy*.c and programs.c are the host's side, toward a provider (RFC 4605).
 */
#include "membership/internal.h"

static const char *const names[MEMBERSHIP_COUNTERS] = {
	[QUERY_RX] = "query-rx",
	[QUERY_TX] = "query-tx",
	[REPORT_RECORDS_RX] = "report-records-rx",
	[SOLICITATION_RX] = "mrd-solicitation-rx",
	[ADVERTISEMENT_TX] = "mrd-advertisement-tx",
	[DROP_GMP_MALFORMED] = "drop-membership-malformed",
	[LIMIT_MEMBERSHIPS] = "limit-memberships",
	[LIMIT_GROUPS] = "limit-groups",
	[FAST_LEAVES] = "fast-leaves",
	[LIMIT_TRACKED] = "limit-tracked",
	[PROXY_REPORT_TX] = "proxy-report-tx",
	[PROXY_RECORDS_TX] = "proxy-report-records-tx",
};

static void end(struct router *router)
{
	array_free(&router->membership->older_queriers);
}

static void add_iface(struct router *router, struct iface *iface)
{
	iface->members->iface = iface;
	iface->members->timer.expire = membership_run_timer;
	discovery_start(router, iface);
}

static void remove_iface(struct router *router, struct iface *iface)
{
	timer_set(router, &iface->members->querier.timer, 0);
	timer_set(router, &iface->members->advertiser.timer, 0);
	timer_set(router, &iface->members->forwarder.timer, 0);
	timer_set(router, &iface->members->second_query, 0);
	state_drop(router, &iface->members->forwarder.saved);
	hosts_stop(router, iface->members);
}

/* The switch on the link may know neither our groups nor that we are a router. */
void membership_moved(struct router *router, struct iface *iface)
{
	if (iface->members->proxy.iface)
		proxy_report_all(router, &iface->members->proxy);
	if (iface->config->proxy_upstream)
		return;
	if (!serves_hosts(router, iface))
		return;
	discovery_start(router, iface);
	timer_set(router, &iface->members->advertiser.timer, router->now);
	querier_ask_again(router, iface);
}

/* Replaces @member with the one after it. */
bool membership_next(const struct router *router, struct iface *iface, struct member *member)
{
	struct member_group *group = membership_find(iface, &member->group);
	const struct member_source *source = group ?
		membership_source_after(group, &member->source) : NULL;

	if (!source)
		group = membership_group_after(iface, &member->group);
	if (!group)
		return false;
	*member = (struct member){
		.group = group->address,
		.source = source ? source->address : addr_any,
		.excluding = due_runs(group->expires),
		.mapped = source && source->mapped,
		.version = membership_version(router, group) - (router->addr_len == 16),
		.expires = due_time(router, source ? source->due : group->expires),
		.hosts = hosts_count(group, source ? &source->address : &addr_any),
	};
	if (source ? source->deserted : group->deserted)
		member->expires = 0;
	return true;
}

enum leave_speed membership_leave_speed(const struct router *router, struct iface *iface,
					const union pim_addr *group)
{
	const struct member_group *found = membership_find(iface, group);

	return found ? hosts_leave_speed(router, found) : LEAVE_UNTRACKED;
}

/* NULL with the protocol off, or if none with an address has been heard upstream */
const union pim_addr *membership_querier(const struct router *router, const struct iface *iface)
{
	const union pim_addr *other = &iface->members->querier.other;
	const struct proxy *proxy = &iface->members->proxy;

	if (iface->config->proxy_upstream)
		return pim_addr_is_zero(&proxy->querier) ? NULL : &proxy->querier;
	if (!serves_hosts(router, iface))
		return NULL;
	return pim_addr_is_zero(other) ? &iface->link.primary : other;
}

size_t membership_count(const struct router *router)
{
	return router->membership->count;
}

const struct protocol membership_protocol = {
	ROUTER_STATE(membership, names), LINK_STATE(members), .end = end,
	.add_iface = add_iface, .remove_iface = remove_iface, .restore = membership_restore,
};
