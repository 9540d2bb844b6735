// SPDX-License-Identifier: GPL-2.0
/* Arms and disarms rules. Only the holder of packpim_vrf.lock does. */
#include <linux/bsearch.h>
#include <linux/slab.h>

#include "copies.h"
#include "rule.h"

#define LONG_IDLE_MS (3600 * MSEC_PER_SEC)

static bool compares_packets(const struct packpim_rule_config *config)
{
	return config->hands_over || config->old_vif != config->new_vif ||
	       config->senders[1].ifindex;
}

static bool is_empty(const struct packpim_rule_config *config)
{
	return !compares_packets(config) && !config->senders[0].ifindex && !config->stands_by &&
	       !config->registers && !config->copy && !config->skip_rp_filter;
}

static unsigned int idle_ms(const struct packpim_record *record)
{
	if (!rcu_access_pointer(record->entry))
		return LONG_IDLE_MS;
	return jiffies_to_msecs(min(jiffies - READ_ONCE(record->last_used),
				    msecs_to_jiffies(LONG_IDLE_MS)));
}

static int compare_vif(const void *vif, const void *lan)
{
	return *(const int *)vif - ((const struct packpim_rule_vif *)lan)->vif;
}

/* NULL if there is none. */
struct packpim_rule_vif *packpim_rule_find_vif(const struct packpim_rule *rule, int vif)
{
	const struct packpim_rule_vifs *vifs = rule->vifs;

	lockdep_assert_held(&rule->lock);
	return vifs ? __inline_bsearch(&vif, vifs->items, vifs->count,
					 sizeof(*vifs->items), compare_vif) : NULL;
}

static void carry_over(struct packpim_rule_vif *lan, const struct packpim_rule_vif *before)
{
	if (!before)
		return;
	lan->yielded = lan->yield && before->yielded;
	lan->signalled = lan->take && before->signalled;
	if (lan->standby)
		lan->silence = before->silence;
}

/* A mechanism whose settings stay the same goes on where it was. Takes over @vifs. */
static void apply(struct packpim_family *family, const struct packpim_record *record,
		  struct packpim_rule *rule, const struct packpim_rule_config *config,
		  struct packpim_rule_vifs *vifs)
{
	const struct packpim_rule_config *before = &rule->config;

	spin_lock_bh(&rule->lock);
	/* A new agent has been told of nothing. */
	rule->paths.told_of_failover &= rule->generation == family->session->generation;
	rule->generation = family->session->generation;
	for (unsigned int i = 0; vifs && i < vifs->count; i++)
		carry_over(&vifs->items[i], packpim_rule_find_vif(rule, vifs->items[i].vif));
	swap(rule->vifs, vifs);
	if (before->old_vif != config->old_vif || before->new_vif != config->new_vif ||
	    before->old_closed > config->old_closed)
		packpim_merge_begin(&rule->paths,
				    config->old_running ? idle_ms(record) : LONG_IDLE_MS);
	rule->paths.closing = config->old_closed;
	if (config->senders[1].ifindex &&
	    memcmp(before->senders, config->senders, sizeof(config->senders)))
		packpim_merge_begin(&rule->senders, idle_ms(record));
	rule->config = *config;
	spin_unlock_bh(&rule->lock);
	kfree(vifs);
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

	apply(family, record, rule, &(struct packpim_rule_config){}, NULL);
	RCU_INIT_POINTER(record->rule, NULL);
	kfree_rcu(rule, rcu);
	packpim_record_put(family, record);
}

static int add(struct packpim_family *family, struct packpim_record *record,
	       const struct packpim_rule_config *config, struct packpim_rule_vifs *vifs)
{
	struct packpim_rule *rule = kzalloc(sizeof(*rule), GFP_KERNEL_ACCOUNT);

	if (!rule)
		return -ENOMEM;
	spin_lock_init(&rule->lock);
	apply(family, record, rule, config, vifs);
	refcount_inc(&record->references);
	rcu_assign_pointer(record->rule, rule);
	return 0;
}

/* Replaces the flow's rule, and on success takes over @vifs. On failure the old one stands. */
int packpim_rule_set(struct packpim_family *family, const struct packpim_flow *flow,
		     const struct packpim_rule_config *config, struct packpim_rule_vifs *vifs)
{
	int err = compares_packets(config) ? packpim_copies_prepare(family->session) : 0;
	bool empty = is_empty(config);
	struct packpim_record *record;

	record = err ? NULL : packpim_record_get(family, flow, empty ? 0 : GFP_KERNEL_ACCOUNT);
	if (!record)
		return empty ? 0 : -ENOMEM;
	if (!rule_of(family, record))
		err = empty ? 0 : add(family, record, config, vifs);
	else if (empty)
		remove(family, record);
	else
		apply(family, record, rule_of(family, record), config, vifs);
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
