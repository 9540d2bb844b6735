// SPDX-License-Identifier: GPL-2.0
/*
 * Stands by for the router that forwards a flow onto a LAN. When its copies stop
 * while ours still come from upstream, the entry gains the LAN with that packet.
 */
#include "standby.h"

void packpim_standby_hear(struct packpim_family *family, struct packpim_rule *rule, int vif)
{
	struct packpim_duty *duty;

	if (!READ_ONCE(rule->orders.stands_by))
		return;
	spin_lock_bh(&rule->lock);
	duty = packpim_rule_duty(rule, vif);
	if (duty && duty->standby)
		packpim_silence_hear(family, &duty->silence, vif);
	spin_unlock_bh(&rule->lock);
}

/* The entry changes only if the agent can be told, since it has to agree or undo it. */
static void take_over(struct packpim_family *family, struct packpim_entry *entry,
		      struct packpim_duty *duty, const struct packpim_report *packet)
{
	bool listed = packpim_entry_sends(entry, duty->vif);

	if (!packpim_vif_dev(family, duty->vif) ||
	    !packpim_entry_switch(family, &packet->flow, entry, duty->vif, true))
		return;
	if (packpim_report_on(family, PACKPIM_EVENT_TYPE_TAKEOVER, packet, duty->vif))
		duty->yielded = false;
	else
		packpim_entry_switch(family, &packet->flow, entry, duty->vif, listed);
}

/* A packet that can be forwarded has been accepted. */
void packpim_standby_check(struct packpim_family *family, struct packpim_rule *rule,
			   struct packpim_entry *entry, const struct packpim_report *arrival)
{
	if (!READ_ONCE(rule->orders.stands_by))
		return;
	spin_lock_bh(&rule->lock);
	for (unsigned int i = 0; rule->duties && i < rule->duties->count; i++) {
		struct packpim_duty *duty = &rule->duties->items[i];

		/* Having yielded, it stands by again at once, whatever the agent has heard. */
		if (duty->standby && (duty->yielded || !packpim_entry_sends(entry, duty->vif)) &&
		    packpim_silence_miss(family, &duty->silence, duty->vif, rule->orders.standby))
			take_over(family, entry, duty, arrival);
	}
	spin_unlock_bh(&rule->lock);
}
