// SPDX-License-Identifier: GPL-2.0
/*
 * Stands by for the router that forwards a flow onto a LAN. When its copies stop
 * while ours still come from upstream, the entry gains the LAN with that packet.
 */
#include "rule.h"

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

static bool tell(struct packpim_family *family, const struct packpim_report *packet, int vif)
{
	return packpim_report_on(family, PACKPIM_EVENT_TYPE_TAKEOVER, packet, vif);
}

/* A packet that can be forwarded has been accepted. */
void packpim_standby_check(struct packpim_family *family, struct packpim_record *record,
			   struct packpim_rule *rule, const struct packpim_report *packet)
{
	const struct packpim_entry *entry = rcu_dereference(record->entry);

	if (!entry || !READ_ONCE(rule->orders.stands_by))
		return;
	spin_lock_bh(&rule->lock);
	for (unsigned int i = 0; rule->duties && i < rule->duties->count; i++) {
		struct packpim_duty *duty = &rule->duties->items[i];

		/* Having yielded, it stands by again at once, whatever the agent has heard. */
		if (duty->standby && (duty->yielded || !packpim_entry_sends(entry, duty->vif)) &&
		    packpim_silence_miss(family, &duty->silence, duty->vif, rule->orders.standby) &&
		    packpim_entry_switch(family, record, duty->vif, true, tell, packet))
			duty->yielded = false;
	}
	spin_unlock_bh(&rule->lock);
}
