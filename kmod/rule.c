// SPDX-License-Identifier: GPL-2.0
/* Arms and disarms rules. Only the holder of packpim_vrf.lock does. */
#include <linux/bsearch.h>
#include <linux/slab.h>

#include "copies.h"
#include "entry.h"
#include "rule.h"

#define LONG_IDLE_MS (3600 * MSEC_PER_SEC)

static bool compares_packets(const struct packpim_orders *orders)
{
	return orders->hands_over || orders->old_vif != orders->new_vif ||
	       orders->senders[1].ifindex;
}

static bool is_empty(const struct packpim_orders *orders)
{
	return !compares_packets(orders) && !orders->senders[0].ifindex && !orders->stands_by &&
	       !orders->registers && !orders->copy && !orders->skip_rp_filter;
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

static int compare_duty(const void *vif, const void *duty)
{
	return *(const int *)vif - ((const struct packpim_duty *)duty)->vif;
}

/* Under the rule's lock. NULL if there is none. */
struct packpim_duty *packpim_rule_duty(const struct packpim_rule *rule, int vif)
{
	const struct packpim_duties *duties = rule->duties;

	return duties ? __inline_bsearch(&vif, duties->items, duties->count,
					 sizeof(*duties->items), compare_duty) : NULL;
}

static void carry_over(struct packpim_duty *duty, const struct packpim_duty *before)
{
	if (!before)
		return;
	duty->yielded = duty->yield && before->yielded;
	duty->signalled = duty->take && before->signalled;
	if (duty->standby)
		duty->silence = before->silence;
}

/* A mechanism whose orders stay the same goes on where it was. Takes over @duties. */
static void apply(struct packpim_family *family, struct packpim_rule *rule,
		  const struct packpim_orders *orders, struct packpim_duties *duties)
{
	const struct packpim_orders *before = &rule->orders;

	WRITE_ONCE(family->handovers, family->handovers + orders->hands_over - before->hands_over);
	spin_lock_bh(&rule->lock);
	/* A new agent has been told of nothing. */
	rule->paths.told_of_failover &= rule->generation == family->session->generation;
	rule->generation = family->session->generation;
	for (unsigned int i = 0; duties && i < duties->count; i++)
		carry_over(&duties->items[i], packpim_rule_duty(rule, duties->items[i].vif));
	swap(rule->duties, duties);
	if (before->old_vif != orders->old_vif || before->new_vif != orders->new_vif ||
	    before->old_closed > orders->old_closed)
		packpim_merge_begin(&rule->paths, orders->old_running ?
				    idle_ms(family, &rule->slot.flow) : LONG_IDLE_MS);
	rule->paths.closing = orders->old_closed;
	if (orders->senders[1].ifindex &&
	    memcmp(before->senders, orders->senders, sizeof(orders->senders)))
		packpim_merge_begin(&rule->senders, idle_ms(family, &rule->slot.flow));
	rule->orders = *orders;
	spin_unlock_bh(&rule->lock);
	kfree(duties);
}

/* It has no orders yet. */
static struct packpim_rule *add(struct packpim_family *family, const struct packpim_flow *flow)
{
	struct packpim_rule *rule = kzalloc(sizeof(*rule), GFP_KERNEL_ACCOUNT);
	int err;

	if (!rule)
		return NULL;
	rule->slot.flow = *flow;
	spin_lock_init(&rule->lock);
	spin_lock_bh(&family->rules.lock);
	err = packpim_map_insert(&family->rules, &rule->slot);
	spin_unlock_bh(&family->rules.lock);
	if (!err)
		return rule;
	kfree(rule);
	return NULL;
}

static void remove(struct packpim_family *family, struct packpim_rule *rule)
{
	apply(family, rule, &(struct packpim_orders){}, NULL);
	spin_lock_bh(&family->rules.lock);
	packpim_map_remove(&family->rules, &rule->slot);
	spin_unlock_bh(&family->rules.lock);
}

/* Replaces the flow's rule, and on success takes over @duties. On failure the old one stands. */
int packpim_rule_set(struct packpim_family *family, const struct packpim_flow *flow,
		     const struct packpim_orders *orders, struct packpim_duties *duties)
{
	struct packpim_rule *rule = packpim_rule_find(family, flow);
	int err;

	if (is_empty(orders)) {
		if (rule)
			remove(family, rule);
		return 0;
	}
	err = compares_packets(orders) ? packpim_copies_prepare(family->session) : 0;
	if (err)
		return err;
	rule = rule ?: add(family, flow);
	if (!rule)
		return -ENOMEM;
	apply(family, rule, orders, duties);
	return 0;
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
		kfree(rule->duties);
	packpim_map_destroy(&family->rules);
}
