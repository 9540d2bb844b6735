// SPDX-License-Identifier: GPL-2.0
/* Auto-RP's mapping agents, and what its candidates offer. The outcome is in "show rp". */
#include "autorp/autorp.h"
#include "control/control.h"

static void role_row(struct answer *answer, const struct router *router, const union pim_addr *address,
		     const struct prefix *groups, const char *state, msec_t timer)
{
	row_begin(answer, router);
	row_text(answer, "role", groups ? "candidate" : "agent");
	row_address(answer, "address", address);
	row_text(answer, "group-range", groups ? prefix_text(groups).text : NULL);
	row_text(answer, "state", state);
	row_time_left(answer, "expiration", timer);
	row_end(answer);
}

static void agent_rows(struct answer *answer, const struct router *router, const struct autorp_status *status)
{
	static const char *const states[] = { NULL, "no-address", "listening", "standby", "active" };

	if (status->agent)
		role_row(answer, router, rules_address(&router->config->auto_rp_agents, 4), NULL,
			 states[status->agent], status->agent_timer);
	if (status->other_agent)
		role_row(answer, router, status->other_agent, NULL, "heard", status->other_until);
}

bool show_auto_rp(struct answer *answer, struct router *router)
{
	struct autorp_status status = autorp_status(router);
	struct cursor *cursor = &answer->cursor;
	struct auto_entry *offer = cursor_next_auto_entry(cursor, status.offers);

	if (!cursor->position++)
		agent_rows(answer, router, &status);
	if (offer)
		role_row(answer, router, &offer->owner, &offer->range.groups,
			 offer->range.flags & AUTO_NEGATIVE ? "negative" :
			 autorp_best_offer(status.offers, &offer->range.groups) == offer ? "best" : "backup",
			 offer->expiry.when);
	return offer;
}

struct auto_entry *cursor_next_auto_entry(struct cursor *cursor, struct auto_table *table)
{
	struct auto_entry *entry = auto_table_from(table, &cursor->range, &cursor->address);

	if (entry && prefix_equal(&entry->range.groups, &cursor->range) && addr_equal(&entry->owner, &cursor->address))
		entry = auto_table_next(table, entry);
	cursor->range = entry ? entry->range.groups : (struct prefix){};
	cursor->address = entry ? entry->owner : addr_any;
	return entry;
}
