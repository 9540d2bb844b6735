/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_FORWARD_H
#define PACKPIM_FORWARD_H

#include "entry.h"

bool packpim_has_rp_filter(const struct packpim_family *family, const struct net_device *dev);
bool packpim_is_routable(const struct packpim_family *family, struct sk_buff *skb,
			 bool skip_rp_filter);
void packpim_forward_count(const struct packpim_entry *entry, const struct sk_buff *skb,
			   bool wrong_interface);
void packpim_forward(struct packpim_family *family, const struct packpim_entry *entry,
		     struct sk_buff *skb, bool all);

#endif
