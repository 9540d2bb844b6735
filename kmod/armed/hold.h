/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_HOLD_H
#define PACKPIM_HOLD_H

#include "../mfib/record.h"

/* conntrack.c */
bool packpim_conntrack_hold(struct sk_buff *skb, const struct sk_buff_head *held, bool may_keep);
bool packpim_conntrack_is_owed(const struct sk_buff *skb);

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
