// SPDX-License-Identifier: GPL-2.0
/* What Auto-RP has to do with a group's RP. */
#include "autorp/autorp.h"
#include "bsr/bsr.h"
#include "control/why.h"

static void explain_silence(struct inquiry *q)
{
	struct autorp_status status = autorp_status(q->router);
	const struct auto_entry *offer = auto_table_match(status.offers, q->group, 0);

	if (status.agent == AGENT_LISTENING)
		block(q, "no-rp", "the group has no RP yet: this mapping agent first listens for one 'auto-rp-interval'");
	else if (offer && !status.other_agent)
		block(q, "no-rp", "the RP %s offers %s by Auto-RP, but no mapping agent is heard: add an 'auto-rp-agent'",
		      router_text(q->router, &offer->owner), prefix_text(&offer->range.groups).text);
	else if (status.other_agent || status.agent == AGENT_ACTIVE)
		block(q, "no-rp", "the mapping agent announces no RP for the group: add an 'auto-rp-candidate'");
	else
		block(q, "no-rp", "the group has no RP, and no mapping agent is heard: %s",
		      "see 'show auto-rp', the log and the drop-auto-rp counters");
}

/* Returns false if Auto-RP is not why the group has no RP. */
bool why_explain_missing_auto_rp(struct inquiry *q, const struct group_mapping *mapping)
{
	const struct router *router = q->router;
	const struct auto_entry *entry = mapping->auto_entry;

	if (!router->auto_rps || (mapping->origin != MAPPED_BY_AUTO_RP && bsr_of_group(router, q->group)))
		return false;
	if (is_auto_rp_group(q->group))
		block(q, "auto-rp", "the group has no tree: the agent itself relays Auto-RP's messages; see 'show auto-rp'");
	else if (entry)
		block(q, "no-rp", "the mapping agent %s has %s from the RP %s as %s", router_text(router, &entry->owner),
		      prefix_text(&mapping->groups).text, router_text(router, &entry->range.rp),
		      entry->range.flags & AUTO_NEGATIVE ? "a negative range: only a 'dense' line can carry it" :
		      "a range of BIDIR-PIM: give it an 'rp ... bidir' line");
	else if (rules_match(&router->config->auto_rp_ignores, q->group, 4))
		block(q, "no-rp", "the group has no RP: 'auto-rp-ignore' keeps it from learning one");
	else
		explain_silence(q);
	return true;
}

/* While it is off, its messages are data like any other, and leave a flow. */
static const struct flow *find_ignored(struct router *router, u8 which)
{
	union pim_addr group = auto_rp_group(which);

	for_each_source(flow, router, &group) {
		if (due_runs(flow->keepalive_at))
			return flow;
	}
	return NULL;
}

void why_explain_auto_rp(struct inquiry *q, const struct group_mapping *mapping)
{
	struct router *router = q->router;
	const struct auto_entry *entry = mapping->auto_entry;
	const struct flow *ignored = router->addr_len != 4 || router->auto_rps ? NULL :
		find_ignored(router, CISCO_RP_DISCOVERY) ?: find_ignored(router, CISCO_RP_ANNOUNCE);

	if (entry && mapping->mode == GROUP_RP)
		say(q, NULL, "rp", "the RP %s is learned for %s from the mapping agent %s",
		    router_text(router, &mapping->rp), prefix_text(&mapping->groups).text,
		    router_text(router, &entry->owner));
	if (ignored)
		say(q, NULL, "auto-rp-off", "Auto-RP messages of %s are ignored: %s",
		    router_text(router, &ignored->source), "add 'auto-rp on' to learn and relay its RPs");
	if (autorp_status(router).limited)
		say(q, NULL, "limit", "ranges of Auto-RP have been refused: raise max-rp-mappings");
}
