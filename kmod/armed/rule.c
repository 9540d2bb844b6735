// SPDX-License-Identifier: GPL-2.0
/* Arms and disarms rules. Only the holder of packpim_vrf.lock does. */
#include <linux/bsearch.h>
#include <linux/slab.h>

#include "rule.h"

#define LONG_IDLE_MS	(3600 * MSEC_PER_SEC)
#define TIMER_QUOTA	128
/* A change waits for so many times the packets that were kept, and then for no faster sender. */
#define DRAIN_ROUNDS	8
/* But at least this long, since another CPU may be sending them. */
#define DRAIN_TIME	DIV_ROUND_UP(HZ, 50)

static bool is_empty(const struct packpim_rule_config *config)
{
	return !config->has_lans && config->old_vif == config->new_vif &&
	       !config->senders[0].ifindex && !config->registers && !config->copy &&
	       !config->skip_rp_filter && !config->keep_first && !config->inspect;
}

static ktime_t idle_time(const struct packpim_record *record)
{
	unsigned long idle = min(jiffies - packpim_record_last_heard(record),
				 msecs_to_jiffies(LONG_IDLE_MS));

	return ms_to_ktime(atomic64_read(&record->packets) ? jiffies_to_msecs(idle) : LONG_IDLE_MS);
}

static int compare_vif(const void *vif, const void *lan)
{
	return *(const int *)vif - ((const struct packpim_lan *)lan)->vif;
}

/* NULL if there is none. @lans may be NULL. */
struct packpim_lan *packpim_lans_find(struct packpim_lans *lans, int vif)
{
	return lans ? __inline_bsearch(&vif, lans->items, lans->count, sizeof(*lans->items),
				       compare_vif) : NULL;
}

static void run_outboxes(struct packpim_rule *rule, unsigned int quota)
{
	packpim_outbox_run(&rule->keeper, &rule->senders.outbox, false, quota);
	packpim_outbox_run(&rule->keeper, &rule->paths.outbox, false, quota);
	packpim_outbox_run(&rule->keeper, &rule->to_lans, false, quota);
}

static void timer_expired(struct timer_list *timer)
{
	struct packpim_rule *rule = container_of(timer, struct packpim_rule, keeper.timer);
	struct packpim_visit visit;

	rcu_read_lock();
	spin_lock_bh(&rule->keeper.lock);
	visit = packpim_visit(&rule->keeper, NULL, 0);
	packpim_merge_expire(&visit, &rule->senders);
	packpim_merge_expire(&visit, &rule->paths);
	packpim_for_each_lan(lan, rule->lans)
		packpim_lan_expire(&visit, lan);
	packpim_first_expire(&visit, rule);
	spin_unlock_bh(&rule->keeper.lock);
	rcu_read_unlock();
	run_outboxes(rule, TIMER_QUOTA);
}

/* In either order, since a backup may become the primary. */
static bool same_paths(const struct packpim_rule_config *a, const struct packpim_rule_config *b)
{
	return (a->old_vif == b->old_vif && a->new_vif == b->new_vif) ||
	       (a->old_vif == b->new_vif && a->new_vif == b->old_vif);
}

static bool same_senders(const struct packpim_rule_config *a, const struct packpim_rule_config *b)
{
	return !memcmp(a->senders, b->senders, sizeof(a->senders));
}

/* Ends each wait that the next rule will not go on with. Returns how many packets are due. */
static unsigned int end_waits(const struct packpim_visit *visit, struct packpim_rule *rule,
			      const struct packpim_rule_config *config, struct packpim_lans *lans)
{
	if (!same_paths(&rule->config, config) || config->old_closed)
		packpim_merge_stop_waiting(visit, &rule->paths);
	if (!same_senders(&rule->config, config))
		packpim_merge_stop_waiting(visit, &rule->senders);
	packpim_for_each_lan(lan, rule->lans) {
		if (!packpim_lans_find(lans, lan->vif))
			packpim_lan_leave(visit, lan);
	}
	return skb_queue_len(&rule->senders.outbox.packets) +
	       skb_queue_len(&rule->paths.outbox.packets) + skb_queue_len(&rule->to_lans.packets) +
	       (config->keep_first ? 0 : skb_queue_len(&rule->first));
}

static void set_paths(const struct packpim_visit *visit, struct packpim_rule *rule,
		      const struct packpim_rule_config *config)
{
	struct packpim_merge *paths = &rule->paths;
	u16 running = config->backup_ms && visit->entry ? visit->entry->in_vif :
		      config->old_running ? config->old_vif : PACKPIM_NO_SIDE;

	if (paths->old_side != config->old_vif)
		swap(paths->old_lost, paths->new_lost);
	paths->old_side = config->old_vif;
	paths->new_side = config->new_vif;
	paths->has_backup = config->backup_ms;
	paths->closing = config->old_closed;
	if (!same_paths(&rule->config, config) || rule->config.old_closed > config->old_closed)
		packpim_merge_begin(visit, paths, running, idle_time(rule->keeper.record));
}

/* A mechanism whose settings stay the same goes on where it was. Returns the former LANs. */
static struct packpim_lans *configure(const struct packpim_visit *visit, struct packpim_rule *rule,
				      const struct packpim_rule_config *config,
				      struct packpim_lans *lans)
{
	struct packpim_keeper *keeper = &rule->keeper;
	u32 generation = keeper->family->session->generation;

	/* A new agent has been told of nothing. */
	rule->paths.told_of_failover &= rule->generation == generation;
	rule->generation = generation;
	packpim_for_each_lan(lan, lans)
		packpim_lan_begin(visit, lan, packpim_lans_find(rule->lans, lan->vif));
	packpim_for_each_lan(lan, rule->lans)
		packpim_copies_clear(keeper, &lan->copies);
	swap(rule->lans, lans);
	set_paths(visit, rule, config);
	if (!same_senders(&rule->config, config)) {
		/* A sender may have another number now. */
		packpim_copies_clear(keeper, &rule->senders.copies);
		packpim_merge_begin(visit, &rule->senders, 0, idle_time(keeper->record));
	}
	rule->config = *config;
	packpim_first_expire(visit, rule);
	if (!skb_queue_empty(&rule->to_lans.packets))
		packpim_keeper_wake_in(keeper, 0);
	return lans;
}

/* What has been kept goes first, since packets under the new rule might overtake it. */
static void apply(struct packpim_rule *rule, const struct packpim_rule_config *config,
		  struct packpim_lans *lans)
{
	unsigned long until = jiffies + DRAIN_TIME;
	unsigned int rounds = UINT_MAX, due;

	for (bool done = false; !done; cond_resched()) {
		struct sk_buff *first = NULL;
		struct packpim_visit visit;

		rcu_read_lock();
		spin_lock_bh(&rule->keeper.lock);
		visit = packpim_visit(&rule->keeper, NULL, 0);
		due = end_waits(&visit, rule, config, lans);
		rounds = min(rounds - !!rounds, DRAIN_ROUNDS * due);
		done = !due || (!rounds && time_after(jiffies, until)) || rule->keeper.ended;
		if (done)
			lans = configure(&visit, rule, config, lans);
		else if (!config->keep_first)
			first = packpim_kept_take(&rule->keeper, &rule->first);
		spin_unlock_bh(&rule->keeper.lock);
		rcu_read_unlock();
		if (first)
			packpim_first_send(rule, first);
		if (!done)
			run_outboxes(rule, 1);
	}
	kvfree(lans);
}

static struct packpim_rule *rule_of(struct packpim_family *family,
				    const struct packpim_record *record)
{
	return rcu_dereference_protected(record->rule,
					 lockdep_is_held(&family->session->vrf->lock));
}

static void end_timer(struct packpim_rule *rule)
{
	spin_lock_bh(&rule->keeper.lock);
	rule->keeper.ended = true;
	spin_unlock_bh(&rule->keeper.lock);
	timer_delete_sync(&rule->keeper.timer);
}

/* The caller has a reference to @record. A packet that still has the rule finds it empty. */
static void remove(struct packpim_family *family, struct packpim_record *record)
{
	struct packpim_rule *rule = rule_of(family, record);

	apply(rule, &(struct packpim_rule_config){}, NULL);
	end_timer(rule);
	packpim_inspect_set(rule, false);
	spin_lock_bh(&rule->keeper.lock);
	packpim_copies_clear(&rule->keeper, &rule->senders.copies);
	packpim_copies_clear(&rule->keeper, &rule->paths.copies);
	packpim_kept_drop(&rule->keeper, &rule->senders.outbox.packets);
	packpim_kept_drop(&rule->keeper, &rule->paths.outbox.packets);
	packpim_kept_drop(&rule->keeper, &rule->to_lans.packets);
	spin_unlock_bh(&rule->keeper.lock);
	WRITE_ONCE(family->kept.rules, family->kept.rules - 1);
	RCU_INIT_POINTER(record->rule, NULL);
	kfree_rcu(rule, rcu);
	packpim_record_put(family, record);
}

static int add(struct packpim_family *family, struct packpim_record *record,
	       const struct packpim_rule_config *config, struct packpim_lans *lans)
{
	struct packpim_rule *rule = kzalloc(sizeof(*rule), GFP_KERNEL_ACCOUNT);

	if (!rule)
		return -ENOMEM;
	spin_lock_init(&rule->keeper.lock);
	if (packpim_inspect_set(rule, config->inspect)) {
		kfree(rule);
		return -ENOMEM;
	}
	timer_setup(&rule->keeper.timer, timer_expired, 0);
	rule->keeper.family = family;
	rule->keeper.record = record;
	__skb_queue_head_init(&rule->to_lans.packets);
	__skb_queue_head_init(&rule->first);
	packpim_merge_init(&rule->paths, PACKPIM_TO_ENTRY);
	packpim_merge_init(&rule->senders, PACKPIM_TO_REGISTER_VIF);
	rule->senders.new_side = 1;
	WRITE_ONCE(family->kept.rules, family->kept.rules + 1);
	apply(rule, config, lans);
	refcount_inc(&record->references);
	rcu_assign_pointer(record->rule, rule);
	return 0;
}

static int change(struct packpim_rule *rule, const struct packpim_rule_config *config,
		  struct packpim_lans *lans)
{
	int err = packpim_inspect_set(rule, config->inspect);

	if (!err)
		apply(rule, config, lans);
	return err;
}

/* Replaces the flow's rule, and on success takes over @lans. On failure the old one stands. */
int packpim_rule_set(struct packpim_family *family, const struct packpim_flow *flow,
		     const struct packpim_rule_config *config, struct packpim_lans *lans)
{
	bool empty = is_empty(config);
	struct packpim_record *record;
	int err = 0;

	record = packpim_record_get(family, flow, empty ? 0 : GFP_KERNEL_ACCOUNT);
	if (!record)
		return empty ? 0 : -ENOMEM;
	if (!rule_of(family, record))
		err = empty ? 0 : add(family, record, config, lans);
	else if (empty)
		remove(family, record);
	else
		err = change(rule_of(family, record), config, lans);
	packpim_record_put(family, record);
	return err;
}

/* Removes the rules that the present agent has not set, or @all, which then send nothing more. */
void packpim_rules_sweep(struct packpim_family *family, bool all)
{
	struct packpim_record *record;

	packpim_for_each_record(record, family, XA_PRESENT) {
		struct packpim_rule *rule = rule_of(family, record);

		if (rule && all)
			end_timer(rule);
		if (rule && (all || rule->generation != family->session->generation))
			remove(family, record);
	}
}
