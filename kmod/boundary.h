/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BOUNDARY_H
#define PACKPIM_BOUNDARY_H

#include "request.h"

extern const struct nla_policy packpim_bound_policy[PACKPIM_A_BOUNDARY + 1];

int packpim_bound(struct packpim_vrf *vrf, struct genl_info *info);
void packpim_boundary_unhook(struct packpim_family *family);
bool packpim_is_bounded(const struct packpim_family *family, const union pim_addr *group, int vif);

#endif
