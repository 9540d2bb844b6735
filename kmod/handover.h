/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_HANDOVER_H
#define PACKPIM_HANDOVER_H

#include "rule.h"

int packpim_handover_get(struct packpim_family *family);
void packpim_handover_put(struct packpim_family *family);
void packpim_handover_unhook(struct packpim_family *family);
void packpim_handover_overhear(struct packpim_family *family, struct packpim_rule *rule,
			       const struct sk_buff *skb, int vif);

#endif
