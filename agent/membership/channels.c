// SPDX-License-Identifier: GPL-2.0
/*
 * max-groups. A channel is a (*,G) or an (S,G) that the link's hosts get. One that has been
 * left counts for as long as it is sent, so a host that zaps at the limit is refused at first,
 * and is asked again as soon as there is room.
 */
#include "membership/internal.h"

size_t membership_channels(const struct iface *iface)
{
	return iface->members->channels;
}

bool channels_are_full(const struct iface *iface)
{
	return iface->config->max_groups && iface->members->channels >= iface->config->max_groups;
}

/* What a filter keeps from the link takes no room on it. */
static bool is_sent(const struct router *router, const struct iface *iface, const union pim_addr *source,
		    const union pim_addr *group)
{
	return !iface_denial(router, iface, DIRECTION_OUT, source, group);
}

/* Brings *@is_channel, and the link's count with it, in step with @wanted. */
void channels_count(struct router *router, struct iface *iface, const union pim_addr *source,
		    const union pim_addr *group, bool wanted, bool *is_channel)
{
	bool counts = wanted && is_sent(router, iface, source, group);

	if (*is_channel && !counts && iface->config->max_groups && iface->retry.when)
		timer_lower(router, &iface->retry, router->now);
	iface->members->channels += counts - *is_channel;
	*is_channel = counts;
}

/* For a channel that the link does not have yet */
bool channels_admit(struct router *router, struct iface *iface, const union pim_addr *source,
		    const union pim_addr *group)
{
	struct refused_report *earlier;

	if (!iface->config->max_groups || !is_sent(router, iface, source, group))
		return true;
	if (channels_are_full(iface)) {
		router_refuse(router, &router->membership->counters[LIMIT_GROUPS],
			      "a membership of (%s,%s), because the link has %zu of its max-groups %u",
			      pim_addr_is_zero(source) ? "*" : router_text(router, source),
			      router_text(router, group), iface->members->channels, iface->config->max_groups);
		admission_remember(router, iface, group, OBSTACLE_MAX_GROUPS);
		return false;
	}
	earlier = admission_slot(iface->members, group);
	if (earlier->obstacle == OBSTACLE_MAX_GROUPS && addr_equal(&earlier->group, group))
		earlier->until = 0;
	return true;
}

static struct refused_report *latest_refused(const struct router *router, struct member_link *link, u32 except)
{
	struct refused_report *latest = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(link->refused); i++) {
		struct refused_report *report = &link->refused[i];

		if (report->obstacle == OBSTACLE_MAX_GROUPS && !(except & BIT(i)) &&
		    report->until > (latest ? latest->until : router->now))
			latest = report;
	}
	return latest;
}

/* The latest first: it is most likely that of the host which has made the room. */
void channels_offer_room(struct router *router, struct iface *iface)
{
	struct member_link *link = iface->members;
	u32 limit = iface->config->max_groups ?: UINT32_MAX, asked = 0;

	for (size_t taken = link->channels; taken < limit; taken++) {
		struct refused_report *report = latest_refused(router, link, asked);

		if (!report)
			return;
		asked |= BIT(report - link->refused);
		querier_invite(router, iface, &report->group);
		if (++report->queries >= link->querier.robustness)
			report->until = 0;
	}
}
