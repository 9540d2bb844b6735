// SPDX-License-Identifier: GPL-2.0
/* Arms and disarms rules. Only the holder of packpim_vrf.lock does. */
#include <linux/slab.h>

#include "copies.h"
#include "entry.h"
#include "handover.h"
#include "rule.h"

#define LONG_IDLE_MS (3600 * MSEC_PER_SEC)

static bool hands_over(const struct packpim_orders *orders)
{
	return orders->yield_vifs | orders->take_vifs;
}

static bool compares_packets(const struct packpim_orders *orders)
{
	return hands_over(orders) || orders->old_vif != orders->new_vif ||
	       orders->senders[1].ifindex;
}

static bool is_empty(const struct packpim_orders *orders)
{
	return !compares_packets(orders) && !orders->senders[0].ifindex && !orders->standby_vifs &&
	       pim_addr_is_zero(&orders->register_from) && !orders->copy;
}

static unsigned int idle_ms(struct packpim_family *family, const struct packpim_flow *flow)
{
	const struct mr_mfc *entry;
	unsigned int ms = LONG_IDLE_MS;

	rcu_read_lock();
	entry = packpim_entry_find(family, flow);
	if (entry)
		ms = min(ms, jiffies_to_msecs(jiffies - READ_ONCE(entry->mfc_un.res.lastuse)));
	rcu_read_unlock();
	return ms;
}

/* Returns the array that is no longer used. */
static struct packpim_silence *move_silences(struct packpim_rule *rule, unsigned long vifs,
					     struct packpim_silence *silences)
{
	unsigned int vif, nth = 0;

	for_each_set_bit(vif, &vifs, MAXVIFS) {
		if (rule->orders.standby_vifs & BIT(vif))
			silences[nth] = *packpim_rule_silence(rule, vif);
		nth++;
	}
	swap(rule->silences, silences);
	return silences;
}

/* A mechanism whose orders stay the same goes on where it was. Empty orders cannot fail. */
static int apply(struct packpim_family *family, struct packpim_rule *rule,
		 const struct packpim_orders *orders)
{
	const struct packpim_orders *before = &rule->orders;
	struct packpim_silence *silences = NULL;

	if (orders->standby_vifs) {
		silences = kcalloc(hweight32(orders->standby_vifs), sizeof(*silences),
				   GFP_KERNEL_ACCOUNT);
		if (!silences)
			return -ENOMEM;
	}
	rule->generation = family->session->generation;
	spin_lock_bh(&rule->lock);
	silences = move_silences(rule, orders->standby_vifs, silences);
	if (before->old_vif != orders->old_vif || before->new_vif != orders->new_vif ||
	    before->old_closed > orders->old_closed)
		packpim_merge_begin(&rule->paths, orders->old_running ?
				    idle_ms(family, &rule->slot.flow) : LONG_IDLE_MS);
	rule->paths.closing = orders->old_closed;
	if (orders->senders[1].ifindex &&
	    memcmp(before->senders, orders->senders, sizeof(orders->senders)))
		packpim_merge_begin(&rule->senders, idle_ms(family, &rule->slot.flow));
	rule->yielded_vifs &= orders->yield_vifs;
	rule->signalled_vifs &= orders->take_vifs;
	rule->orders = *orders;
	spin_unlock_bh(&rule->lock);
	kfree(silences);
	return 0;
}

static int add(struct packpim_family *family, const struct packpim_flow *flow,
	       const struct packpim_orders *orders)
{
	struct packpim_rule *rule = kzalloc(sizeof(*rule), GFP_KERNEL_ACCOUNT);
	int err;

	if (!rule)
		return -ENOMEM;
	rule->slot.flow = *flow;
	spin_lock_init(&rule->lock);
	err = apply(family, rule, orders);
	spin_lock_bh(&family->rules.lock);
	err = err ?: packpim_map_insert(&family->rules, &rule->slot);
	spin_unlock_bh(&family->rules.lock);
	if (err) {
		kfree(rule->silences);
		kfree(rule);
	}
	return err;
}

static void remove(struct packpim_family *family, struct packpim_rule *rule)
{
	if (hands_over(&rule->orders))
		packpim_handover_put(family);
	apply(family, rule, &(struct packpim_orders){});
	spin_lock_bh(&family->rules.lock);
	packpim_map_remove(&family->rules, &rule->slot);
	spin_unlock_bh(&family->rules.lock);
}

/* Replaces the flow's rule. On failure the old one stands. */
int packpim_rule_set(struct packpim_family *family, const struct packpim_flow *flow,
		     const struct packpim_orders *orders)
{
	struct packpim_rule *rule = packpim_rule_find(family, flow);
	bool handed_over;
	int err;

	if (is_empty(orders)) {
		if (rule)
			remove(family, rule);
		return 0;
	}
	err = compares_packets(orders) ? packpim_copies_prepare(family->session) : 0;
	if (!err && hands_over(orders))
		err = packpim_handover_get(family);
	if (err)
		return err;

	handed_over = rule && hands_over(&rule->orders);
	err = rule ? apply(family, rule, orders) : add(family, flow, orders);
	if (err ? hands_over(orders) : handed_over)
		packpim_handover_put(family);
	return err;
}

/* Removes the rules that the present agent has not set. */
void packpim_rules_sweep(struct packpim_family *family)
{
	struct packpim_rule *rule, *next;

	list_for_each_entry_safe(rule, next, &family->rules.slots, slot.link) {
		if (rule->generation != family->session->generation)
			remove(family, rule);
		cond_resched();
	}
}

/* No packet can arrive any more. */
void packpim_rules_destroy(struct packpim_family *family)
{
	struct packpim_rule *rule;

	if (!family->rules.armed)
		return;
	list_for_each_entry(rule, &family->rules.slots, slot.link)
		kfree(rule->silences);
	packpim_map_destroy(&family->rules);
}
