/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ARM_H
#define PACKPIM_ARM_H

#include "request.h"

extern const struct nla_policy packpim_watch_policy[PACKPIM_A_WATCH + 1];
extern const struct nla_policy packpim_arm_policy[PACKPIM_A_SWEEP + 1];

int packpim_arm(struct packpim_vrf *vrf, struct genl_info *info);

#endif
