/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_HANDOVER_H
#define PACKPIM_HANDOVER_H

#include "rule.h"

bool packpim_handover_may_send(struct packpim_family *family, const struct sk_buff *skb,
			       const struct net_device *out);
void packpim_handover_overhear(struct packpim_family *family, struct packpim_rule *rule,
			       const struct sk_buff *skb, int vif);

#endif
