// SPDX-License-Identifier: GPL-2.0
/* The Assert records that no machine may see, and why. */
#include "assert/internal.h"

#define refuse(router, counter, record, cause, ...)				\
	router_refuse(router, counter, "an Assert for %s, because " cause,	\
		      router_text(router, &(record)->group), ##__VA_ARGS__)

static bool has_shared_tree(struct router *router, const struct pim_record *record)
{
	enum group_mode mode = group_mode(router, &record->group, NULL);

	if (mode == GROUP_SSM)
		refuse(router, &router->counters[DROP_SSM], record,
		       "a source-specific group has no shared tree");
	else if (mode != GROUP_RP)
		refuse(router, &router->asserts->counters[DROP_ASSERT_NO_RP], record,
		       "no RP is configured for it here");
	return mode == GROUP_RP;
}

bool assert_validate(struct router *router, const struct iface *iface,
		     const struct pim_record *record)
{
	bool rpt = record->flags & PACKPIM_FLAG_RPT;
	const struct rule *denial;

	if (rpt ? !addr_is_routable_group(&record->group, router->addr_len) :
		  !flow_is_routable(router, &record->source, &record->group)) {
		refuse(router, &router->counters[DROP_UNROUTABLE], record,
		       "the group or its source %s is never routed",
		       router_text(router, &record->source));
		return false;
	}
	denial = iface_denial(router, iface, DIRECTION_BOTH, rpt ? &addr_any : &record->source, &record->group);
	if (denial) {
		refuse(router, &router->counters[DROP_BOUNDARY], record, "of %s", denial_text(denial).text);
		return false;
	}
	/* With a source, it may be a cancel, or come from a router that the source tree beats. */
	return !pim_addr_is_zero(&record->source) || has_shared_tree(router, record);
}
