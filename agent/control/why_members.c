// SPDX-License-Identifier: GPL-2.0
/* What `ssm-map` and `max-groups` do to the members of a link. */
#include "control/why.h"
#include "membership/membership.h"

void why_explain_ssm_map(struct inquiry *q, struct iface *iface)
{
	const struct rule *line = membership_mapping(q->router, iface, q->source, q->group);

	if (line && addr_equal(&line->address.addr, q->source))
		say(q, iface_name(iface), "ssm-map", "a host that names no source gets this one, by the 'ssm-map' of line %u",
		    line->line);
	else if (line)
		say(q, iface_name(iface), "ssm-map", "a host that names no source gets %s instead, by the 'ssm-map' of line %u",
		    router_text(q->router, &line->address.addr), line->line);
}

/* @host is NULL if none has been refused yet. */
void why_explain_max_groups(struct inquiry *q, const struct iface *iface, const union pim_addr *host)
{
	say(q, iface_name(iface), "limit", "no member, and %s%s is refused: the link has %zu of its max-groups %u",
	    host ? "the report of " : "a new one", host ? router_text(q->router, host) : "",
	    membership_channels(iface), iface->config->max_groups);
}
