// SPDX-License-Identifier: GPL-2.0
/* Arms and disarms rules. Only the holder of packpim_vrf.lock does. */
#include <linux/bsearch.h>
#include <linux/slab.h>

#include "copies.h"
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

static unsigned int idle_ms(const struct packpim_record *record)
{
	if (!rcu_access_pointer(record->entry))
		return LONG_IDLE_MS;
	return jiffies_to_msecs(min(jiffies - READ_ONCE(record->last_used),
				    msecs_to_jiffies(LONG_IDLE_MS)));
}

static int compare_duty(const void *vif, const void *duty)
{
	return *(const int *)vif - ((const struct packpim_duty *)duty)->vif;
}

/* NULL if there is none. */
struct packpim_duty *packpim_rule_duty(const struct packpim_rule *rule, int vif)
{
	const struct packpim_duties *duties = rule->duties;

	lockdep_assert_held(&rule->lock);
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
static void apply(struct packpim_family *family, const struct packpim_record *record,
		  struct packpim_rule *rule, const struct packpim_orders *orders,
		  struct packpim_duties *duties)
{
	const struct packpim_orders *before = &rule->orders;

	spin_lock_bh(&rule->lock);
	/* A new agent has been told of nothing. */
	rule->paths.told_of_failover &= rule->generation == family->session->generation;
	rule->generation = family->session->generation;
	for (unsigned int i = 0; duties && i < duties->count; i++)
		carry_over(&duties->items[i], packpim_rule_duty(rule, duties->items[i].vif));
	swap(rule->duties, duties);
	if (before->old_vif != orders->old_vif || before->new_vif != orders->new_vif ||
	    before->old_closed > orders->old_closed)
		packpim_merge_begin(&rule->paths,
				    orders->old_running ? idle_ms(record) : LONG_IDLE_MS);
	rule->paths.closing = orders->old_closed;
	if (orders->senders[1].ifindex &&
	    memcmp(before->senders, orders->senders, sizeof(orders->senders)))
		packpim_merge_begin(&rule->senders, idle_ms(record));
	rule->orders = *orders;
	spin_unlock_bh(&rule->lock);
	kfree(duties);
}

static struct packpim_rule *rule_of(struct packpim_family *family,
				    const struct packpim_record *record)
{
	return rcu_dereference_protected(record->rule,
					 lockdep_is_held(&family->session->vrf->lock));
}

/* The caller has a reference to @record. A packet that still has the rule finds it empty. */
static void remove(struct packpim_family *family, struct packpim_record *record)
{
	struct packpim_rule *rule = rule_of(family, record);

	apply(family, record, rule, &(struct packpim_orders){}, NULL);
	RCU_INIT_POINTER(record->rule, NULL);
	kfree_rcu(rule, rcu);
	packpim_record_put(family, record);
}

static int add(struct packpim_family *family, struct packpim_record *record,
	       const struct packpim_orders *orders, struct packpim_duties *duties)
{
	struct packpim_rule *rule = kzalloc(sizeof(*rule), GFP_KERNEL_ACCOUNT);

	if (!rule)
		return -ENOMEM;
	spin_lock_init(&rule->lock);
	apply(family, record, rule, orders, duties);
	refcount_inc(&record->references);
	rcu_assign_pointer(record->rule, rule);
	return 0;
}

/* Replaces the flow's rule, and on success takes over @duties. On failure the old one stands. */
int packpim_rule_set(struct packpim_family *family, const struct packpim_flow *flow,
		     const struct packpim_orders *orders, struct packpim_duties *duties)
{
	int err = compares_packets(orders) ? packpim_copies_prepare(family->session) : 0;
	bool empty = is_empty(orders);
	struct packpim_record *record;

	record = err ? NULL : packpim_record_get(family, flow, empty ? 0 : GFP_KERNEL_ACCOUNT);
	if (!record)
		return empty ? 0 : -ENOMEM;
	if (!rule_of(family, record))
		err = empty ? 0 : add(family, record, orders, duties);
	else if (empty)
		remove(family, record);
	else
		apply(family, record, rule_of(family, record), orders, duties);
	packpim_record_put(family, record);
	return err;
}

/* Removes the rules that the present agent has not set, or @all. */
void packpim_rules_sweep(struct packpim_family *family, bool all)
{
	struct packpim_record *record;

	packpim_for_each_record(record, family, XA_PRESENT) {
		const struct packpim_rule *rule = rule_of(family, record);

		if (rule && (all || rule->generation != family->session->generation))
			remove(family, record);
	}
}
