/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_CONNTRACK_H
#define PACKPIM_CONNTRACK_H

#include <linux/skbuff.h>

bool packpim_conntrack_hold(struct sk_buff *skb, const struct sk_buff_head *held, bool may_keep);
bool packpim_conntrack_is_owed(const struct sk_buff *skb);

#endif
