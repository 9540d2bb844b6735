/* SPDX-License-Identifier: GPL-2.0 */
/* What the agent has armed for a flow, beside its entry. */
#ifndef PACKPIM_RULE_H
#define PACKPIM_RULE_H

#include "../codec/health.h"
#include "../mfib/mfib.h"
#include "merge.h"

#define PACKPIM_SENDERS 2
/* Of packets that have waited, so many go with each new one. */
#define PACKPIM_CATCH_UP 8

struct packpim_sender {
	union pim_addr address;
	int ifindex;			/* zero if there is none */
};

/* The attributes of a rule; see packpim.yaml. */
struct packpim_rule_config {
	union pim_addr rp;
	union pim_addr register_from;	/* zero if nothing is encapsulated */
	struct packpim_sender senders[PACKPIM_SENDERS];
	u16 standby_ms;
	u16 backup_ms;			/* zero unless @new_vif is only a backup */
	u16 old_vif;			/* equal to @new_vif if nothing is merged */
	u16 new_vif;
	u8 standby_packets;
	bool old_running;
	bool old_closed;
	bool any_rp;
	bool copy;
	bool skip_rp_filter;
	bool keep_first;
	bool inspect;
	bool registers;			/* @register_from is not zero */
	bool has_lans;
};

/* What a rule does on one LAN; see lan.c. */
struct packpim_lan {
	u16 vif;
	bool yield;
	bool take;
	bool standby;
	bool delay;			/* see first.c */
	bool yielded;
	bool taken;
	bool paired;			/* a copy there has matched one of ours */
	bool alarmed;			/* we have sent what was kept, and heard none of it */
	bool counted;			/* among the link's silent flows */
	u8 missed;			/* of our packets since a copy was heard */
	u8 false_alarms;		/* grows by a random step with each */
	ktime_t began;
	ktime_t sent_at;		/* first, which tells the other router that we are here */
	ktime_t heard_at;
	ktime_t first_missed_at;
	ktime_t alarm_at;
	struct packpim_copies copies;
};

struct packpim_lans {
	unsigned int count;
	struct packpim_lan items[];	/* in the order of their vifs */
};

#define packpim_for_each_lan(it, lans) \
	for (struct packpim_lan *(it) = (lans) ? (lans)->items : NULL; \
	     (it) && (it) < (lans)->items + (lans)->count; (it)++)

/* See inspect.c. */
struct packpim_inspection {
	struct health health;
	u64 check_at;
	u64 suspected, certain;		/* losses */
	u64 losing_until;
	bool losing;			/* what the agent has been told */
};

/* keeper.lock covers all of it. @lans and @inspection are replaced under packpim_vrf.lock too. */
struct packpim_rule {
	struct rcu_head rcu;
	u32 generation;			/* of the agent that armed it */
	struct packpim_keeper keeper;
	struct packpim_rule_config config;
	struct packpim_lans *lans;	/* or NULL */
	struct packpim_inspection *inspection;	/* likewise */
	struct packpim_outbox to_lans;
	struct sk_buff_head first;
	ktime_t first_until;
	struct packpim_merge paths;
	struct packpim_merge senders;
};

/* Needs RCU. */
static inline struct packpim_rule *packpim_rule_find(struct packpim_family *family,
						     const struct packpim_flow *flow)
{
	const struct packpim_record *record = packpim_record_find(family, flow);

	return record ? rcu_dereference(record->rule) : NULL;
}

/* away.c */
void packpim_away_give_way(struct packpim_family *family, struct packpim_record *record, int vif);
void packpim_away_end(struct packpim_session *session);

/* first.c */
void packpim_first_keep(struct packpim_rule *rule, struct sk_buff *skb);
void packpim_first_expire(const struct packpim_visit *visit, struct packpim_rule *rule);
void packpim_first_send(struct packpim_rule *rule, struct sk_buff *skb);

/* inspect.c */
void packpim_inspect(struct packpim_rule *rule, struct sk_buff *skb, int vif);
int packpim_inspect_set(struct packpim_rule *rule, bool wanted);

/* lan.c */
void packpim_lan_begin(const struct packpim_visit *visit, struct packpim_lan *lan,
		       struct packpim_lan *before);
void packpim_lan_leave(const struct packpim_visit *visit, struct packpim_lan *lan);
bool packpim_lan_hear(const struct packpim_visit *visit, struct packpim_lan *lan);
bool packpim_lan_offer(const struct packpim_visit *visit, struct packpim_lan *lan);
void packpim_lan_expire(const struct packpim_visit *visit, struct packpim_lan *lan);

/* rule.c */
struct packpim_lan *packpim_lans_find(struct packpim_lans *lans, int vif);
int packpim_rule_set(struct packpim_family *family, const struct packpim_flow *flow,
		     const struct packpim_rule_config *config, struct packpim_lans *lans);
void packpim_rules_sweep(struct packpim_family *family, bool all);

/* watch.c */
void packpim_watch_set(struct packpim_family *family, struct packpim_record *record, int ifindex);
void packpim_watch_check(struct packpim_family *family, struct packpim_record *record,
			 struct packpim_report *report);

#endif
