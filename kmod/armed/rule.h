/* SPDX-License-Identifier: GPL-2.0 */
/* What the agent has armed for a flow, beside its entry. */
#ifndef PACKPIM_RULE_H
#define PACKPIM_RULE_H

#include "../mfib/mfib.h"
#include "merge.h"

#define PACKPIM_SENDERS 2

struct packpim_sender {
	union pim_addr address;
	int ifindex;			/* zero if there is none */
};

/* The attributes of a rule; see packpim.yaml. */
struct packpim_rule_config {
	union pim_addr rp;
	union pim_addr register_from;	/* zero if nothing is encapsulated */
	struct packpim_sender senders[PACKPIM_SENDERS];
	struct packpim_patience standby;
	u16 backup_ms;			/* zero unless @new_vif is only a backup */
	u16 old_vif;			/* equal to @new_vif if nothing is merged */
	u16 new_vif;
	bool old_running;
	bool old_closed;
	bool any_rp;
	bool copy;
	bool skip_rp_filter;
	bool registers;			/* @register_from is not zero */
	bool hands_over;		/* on some vif it yields or takes */
	bool stands_by;
};

/* What a rule does on one LAN */
struct packpim_rule_vif {
	u16 vif;
	bool yield;
	bool take;
	bool standby;
	bool yielded;
	bool signalled;
	struct packpim_silence silence;
};

struct packpim_rule_vifs {
	unsigned int count;
	struct packpim_rule_vif items[];	/* in the order of their vifs */
};

struct packpim_rule {
	struct rcu_head rcu;
	u32 generation;			/* of the agent that armed it */
	spinlock_t lock;		/* all below; @config changes under packpim_vrf.lock too */
	struct packpim_rule_config config;
	struct packpim_merge paths;
	struct packpim_merge senders;
	struct packpim_rule_vifs *vifs;	/* or NULL */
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

/* handover.c */
void packpim_handover_overhear(struct packpim_family *family, struct packpim_rule *rule,
			       const struct sk_buff *skb, int vif);
bool packpim_handover_may_send(struct packpim_family *family, struct packpim_rule *rule,
			       const struct sk_buff *skb, int vif);

/* rule.c */
struct packpim_rule_vif *packpim_rule_find_vif(const struct packpim_rule *rule, int vif);
int packpim_rule_set(struct packpim_family *family, const struct packpim_flow *flow,
		     const struct packpim_rule_config *config, struct packpim_rule_vifs *vifs);
void packpim_rules_sweep(struct packpim_family *family, bool all);

/* standby.c */
void packpim_standby_hear(struct packpim_family *family, struct packpim_rule *rule, int vif);
void packpim_standby_check(struct packpim_family *family, struct packpim_record *record,
			   struct packpim_rule *rule, const struct packpim_report *packet);

/* watch.c */
void packpim_watch_set(struct packpim_family *family, struct packpim_record *record, int ifindex);
void packpim_watch_check(struct packpim_family *family, struct packpim_record *record,
			 struct packpim_report *report);

#endif
