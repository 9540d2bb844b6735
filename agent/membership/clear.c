// SPDX-License-Identifier: GPL-2.0
/* "clear groups". Each member gets time to answer a query, so that only the stale ones go. */
#include "membership/internal.h"

/* An IGMPv1 host takes up to 10 s, whatever the query says. */
msec_t membership_clear_deadline(const struct router *router, const struct member_group *group)
{
	return router->now + MEMBERSHIP_CLEAR_MS + (membership_version(router, group) == 1 ? SECONDS(10) : 0);
}

static void lower_timers(struct router *router, struct member_group *group)
{
	msec_t expires = membership_clear_deadline(router, group);

	if (expires < due_time(router, group->expires))
		membership_set_timer(router, group, &group->expires, expires);
	for_each_member_source(source, group) {
		if (expires < due_time(router, source->due))
			membership_set_source_timer(router, group, source, expires);
	}
}

void membership_clear(struct router *router, struct iface *iface)
{
	struct member_group *group = membership_group_after(iface, &addr_any);

	if (!group)
		return;
	for (; group; group = membership_group_after(iface, &group->address)) {
		lower_timers(router, group);
		router_step(router);
	}
	querier_ask_twice(router, iface, FIRST_RESPONSE_MS);
}
