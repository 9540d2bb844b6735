/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_CONNTRACK_H
#define PACKPIM_CONNTRACK_H

#include <linux/skbuff.h>

bool packpim_conntrack_share(struct sk_buff *skb, const struct sk_buff_head *held);

#endif
