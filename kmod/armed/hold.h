/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_HOLD_H
#define PACKPIM_HOLD_H

#include "../mfib/record.h"

/* Where a packet goes on that has waited, if not just to one vif */
enum { PACKPIM_TO_START = PACKPIM_MAX_VIFS, PACKPIM_TO_ENTRY, PACKPIM_TO_REGISTER_VIF };

struct packpim_held_cb {
	union {
		struct inet_skb_parm ipv4;
		struct inet6_skb_parm ipv6;
	};
	bool untracked;			/* it has to pass PRE_ROUTING again */
	u16 target;
};

#define PACKPIM_HELD_CB(skb) ((struct packpim_held_cb *)(skb)->cb)

static_assert(sizeof(struct packpim_held_cb) <= sizeof_field(struct sk_buff, cb));

/* conntrack.c */
bool packpim_conntrack_hold(struct sk_buff *skb, const struct sk_buff_head *held, bool may_keep);
bool packpim_conntrack_translates(const struct sk_buff *skb);

/* hold.c */
void packpim_holds_init(struct packpim_family *family, packpim_pass_fn *pass_register,
			packpim_pass_fn *pass_data);
void packpim_holds_destroy(struct packpim_family *family);
bool packpim_hold(struct packpim_family *family, enum packpim_hold_kind kind,
		  const struct packpim_flow *flow, struct sk_buff *skb, bool begin);
bool packpim_hold_behind(struct packpim_family *family, struct packpim_record *record,
			 struct sk_buff *skb);
void packpim_hold_release(struct packpim_family *family, enum packpim_hold_kind kind,
			  struct packpim_record *record);
void packpim_holds_resume(struct packpim_family *family);
void packpim_holds_report(struct packpim_family *family);

#endif
