// SPDX-License-Identifier: GPL-2.0
/*
 * While the agent is away, nobody here can hold an election. So an entry gives a LAN up
 * when another router's copy comes there. An agent that no longer pulls its events is
 * away too: it may be stopped or hung, or its process may take seconds to end.
 */
#include "away.h"

/* Where nobody takes over at once, only a router that has stopped hearing our Hellos does. */
#define ORDINARY_LINK_MS (60 * MSEC_PER_SEC)

static bool is_hung(struct packpim_family *family, int vif)
{
	u32 patience = READ_ONCE(family->session->answer_ms);

	if (!patience)
		return false;
	if (!test_bit(vif, family->yield_vifs))
		patience = max_t(u32, patience, ORDINARY_LINK_MS);
	return packpim_queue_is_ignored(&family->session->queue, patience);
}

/* One report stands for all flows until the next pull, so the queue's room is no limit. */
static bool tell(struct packpim_family *family, int vif)
{
	/* Either we see the bit cleared, or the agent has yet to act on the report. */
	smp_mb();
	if (test_bit(vif, family->told_vifs))
		return true;
	if (!packpim_report_on(family, PACKPIM_EVENT_TYPE_YIELD, &(struct packpim_report){}, vif))
		return false;
	set_bit(vif, family->told_vifs);
	return true;
}

/* A duplicate has come on @vif. The next agent reads the entries, but this one must be told. */
void packpim_away_give_way(struct packpim_family *family, const struct packpim_flow *flow,
			   struct packpim_entry *entry, int vif)
{
	bool attached = READ_ONCE(family->session->queue.agent.portid);

	if (attached ? !is_hung(family, vif) : !test_bit(vif, family->yield_vifs))
		return;
	packpim_entry_switch(family, flow, entry, vif, false);
	if (attached && !tell(family, vif))
		packpim_entry_switch(family, flow, entry, vif, true);
}

/* The agent is about to pull. */
void packpim_away_end(struct packpim_session *session)
{
	unsigned int vif;

	packpim_for_each_family(family, session) {
		for_each_set_bit(vif, family->told_vifs, packpim_vif_end(family))
			clear_bit(vif, family->told_vifs);
	}
}
