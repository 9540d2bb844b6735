// SPDX-License-Identifier: GPL-2.0
/*
 * Stands by for the router that forwards a flow onto a LAN. When its copies stop
 * while ours still come from upstream, the entry gains the LAN with that packet.
 */
#include "rule.h"

void packpim_standby_hear(struct packpim_family *family, struct packpim_rule *rule, int vif)
{
	struct packpim_rule_vif *lan;

	if (!READ_ONCE(rule->config.stands_by))
		return;
	spin_lock_bh(&rule->lock);
	lan = packpim_rule_find_vif(rule, vif);
	if (lan && lan->standby)
		packpim_silence_hear(family, &lan->silence, vif);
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

	if (!entry || !READ_ONCE(rule->config.stands_by))
		return;
	spin_lock_bh(&rule->lock);
	for (unsigned int i = 0; rule->vifs && i < rule->vifs->count; i++) {
		struct packpim_rule_vif *lan = &rule->vifs->items[i];

		/* Having yielded, it stands by again at once, whatever the agent has heard. */
		if (lan->standby && (lan->yielded || !packpim_entry_sends(entry, lan->vif)) &&
		    packpim_silence_miss(family, &lan->silence, lan->vif, rule->config.standby) &&
		    packpim_entry_switch(family, record, lan->vif, true, tell, packet))
			lan->yielded = false;
	}
	spin_unlock_bh(&rule->lock);
}
