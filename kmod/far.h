/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_FAR_H
#define PACKPIM_FAR_H

#include "request.h"

extern const struct nla_policy packpim_far_policy[PACKPIM_A_FAR_VIF + 1];

int packpim_far_prepare(struct packpim_family *family);
int packpim_set_far_vif(struct packpim_vrf *vrf, struct genl_info *info);
void packpim_far_forget(struct net_device *dev);
void packpim_far_remove_all(struct packpim_family *family);
void packpim_far_destroy(struct packpim_family *family);

#endif
