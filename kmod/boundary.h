/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BOUNDARY_H
#define PACKPIM_BOUNDARY_H

#include "request.h"

extern const struct nla_policy packpim_bound_policy[PACKPIM_A_BOUNDARY + 1];

int packpim_bound(struct packpim_vrf *vrf, struct genl_info *info);
void packpim_boundaries_clear(struct packpim_family *family);
bool packpim_boundary_stops(struct sk_buff *skb, const struct nf_hook_state *state);
bool packpim_is_bounded(const struct packpim_family *family, const union pim_addr *group, int vif);

#endif
