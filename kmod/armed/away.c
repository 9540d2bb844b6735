// SPDX-License-Identifier: GPL-2.0
/*
 * While the agent is away, nobody here can hold an election. So an entry gives a LAN up
 * when another router's copy comes there. An agent that no longer pulls its events is
 * away too: it may be stopped or hung, or its process may take seconds to end.
 */
#include "rule.h"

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

/*
 * The next agent reads the entries, but one that hangs must be told. One report stands
 * for all flows until its next pull, so the queue's room is no limit.
 */
static bool tell(struct packpim_family *family, const struct packpim_report *packet, int vif)
{
	if (!READ_ONCE(family->session->queue.agent.portid) ||
	    test_and_set_bit(vif, family->told_vifs) ||
	    packpim_report_on(family, PACKPIM_EVENT_TYPE_YIELD, packet, vif))
		return true;
	clear_bit(vif, family->told_vifs);
	return false;
}

/* A duplicate has come on @vif. */
void packpim_away_give_way(struct packpim_family *family, struct packpim_record *record, int vif)
{
	if (READ_ONCE(family->session->queue.agent.portid) ? is_hung(family, vif) :
							     test_bit(vif, family->yield_vifs))
		packpim_entry_switch(family, record, vif, false, tell, &(struct packpim_report){});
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
