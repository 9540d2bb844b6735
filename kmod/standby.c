// SPDX-License-Identifier: GPL-2.0
/*
 * Stands by for the router that forwards a flow onto a LAN. When its copies stop
 * while ours still come from upstream, the entry gains the LAN with that packet.
 */
#include "entry.h"
#include "standby.h"

void packpim_standby_hear(struct packpim_family *family, struct packpim_rule *rule, int vif)
{
	if (!(READ_ONCE(rule->orders.standby_vifs) & BIT(vif)))
		return;
	spin_lock_bh(&rule->lock);
	if (rule->orders.standby_vifs & BIT(vif))
		packpim_silence_hear(family, packpim_rule_silence(rule, vif), vif);
	spin_unlock_bh(&rule->lock);
}

/* The entry changes only if the agent can be told, since it has to agree or undo it. */
static void take_over(struct packpim_family *family, struct mr_mfc *entry, int vif,
		      struct packpim_report report)
{
	const struct net_device *dev = packpim_vif_dev(family, vif);

	report.type = PACKPIM_EVENT_TYPE_TAKEOVER;
	report.ifindex = dev ? dev->ifindex : 0;
	packpim_entry_switch(entry, vif, true);
	if (!dev || !packpim_queue_report(&family->session->queue, &report))
		packpim_entry_switch(entry, vif, false);
}

/* A packet that can be forwarded has come on the entry's incoming interface. */
void packpim_standby_check(struct packpim_family *family, struct packpim_rule *rule,
			   struct mr_mfc *entry, const struct packpim_report *arrival)
{
	unsigned long vifs;
	unsigned int vif;

	if (!READ_ONCE(rule->orders.standby_vifs))
		return;
	spin_lock_bh(&rule->lock);
	vifs = rule->orders.standby_vifs;
	for_each_set_bit(vif, &vifs, MAXVIFS) {
		if (!packpim_entry_sends(entry, vif) &&
		    packpim_silence_miss(family, packpim_rule_silence(rule, vif), vif,
					 rule->orders.standby))
			take_over(family, entry, vif, *arrival);
	}
	spin_unlock_bh(&rule->lock);
}
