// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps a flow's first packets for ways out that are yet to be joined, while those that it
 * has get them at once. When the agent ends that, its delayed vifs get them all.
 */
#include "rule.h"

/* Should the agent not end it. */
#define LONGEST_TIME (20LL * NSEC_PER_SEC)

/* The oldest make room, so that what is sent has no gap. */
void packpim_first_keep(struct packpim_rule *rule, struct sk_buff *skb)
{
	struct sk_buff *clone;

	while (!(clone = packpim_keep(&rule->keeper, skb, 0)) && !skb_queue_empty(&rule->first))
		kfree_skb(packpim_kept_take(&rule->keeper, &rule->first));
	if (clone)
		__skb_queue_tail(&rule->first, clone);
}

/* For the timer, and for a rule that is new */
void packpim_first_expire(const struct packpim_visit *visit, struct packpim_rule *rule)
{
	if (!rule->config.keep_first)
		rule->first_until = 0;
	else if (!rule->first_until)
		rule->first_until = visit->now + LONGEST_TIME;
	if (visit->now < rule->first_until) {
		packpim_keeper_wake_in(&rule->keeper, rule->first_until - visit->now);
		return;
	}
	rule->config.keep_first = false;
	packpim_for_each_lan(lan, rule->lans)
		lan->delay = false;
	packpim_kept_drop(&rule->keeper, &rule->first);
}

static bool is_way_out(struct packpim_keeper *keeper, const struct sk_buff *skb, int vif)
{
	const struct packpim_entry *entry;
	bool sends;

	rcu_read_lock();
	entry = rcu_dereference(keeper->record->entry);
	sends = entry && packpim_entry_sends(entry, vif) &&
		packpim_find_vif(keeper->family, skb->skb_iif) != vif;
	rcu_read_unlock();
	return sends;
}

/* Consumes @skb. Only the holder of packpim_vrf.lock calls it, so the LANs stay. */
void packpim_first_send(struct packpim_rule *rule, struct sk_buff *skb)
{
	packpim_for_each_lan(lan, rule->lans) {
		struct sk_buff *clone;

		if (!READ_ONCE(lan->delay) || !is_way_out(&rule->keeper, skb, lan->vif))
			continue;
		clone = skb_clone(skb, GFP_KERNEL);
		if (clone) {
			PACKPIM_HELD_CB(clone)->target = lan->vif;
			packpim_kept_send(&rule->keeper, clone);
		} else {
			packpim_family_count(rule->keeper.family, PACKPIM_A_COUNTER_NO_MEMORY);
		}
	}
	consume_skb(skb);
}
