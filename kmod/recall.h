/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_RECALL_H
#define PACKPIM_RECALL_H

#include "request.h"

extern const struct nla_policy packpim_remember_policy[PACKPIM_A_FAR_YIELD_VIFS + 1];
extern const struct nla_policy packpim_recall_policy[PACKPIM_A_ADDRESS_LENGTH + 1];

int packpim_remember(struct packpim_vrf *vrf, struct genl_info *info);
int packpim_recall(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply);

#endif
