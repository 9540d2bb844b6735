/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ROUTE_H
#define PACKPIM_ROUTE_H

#include <net/ip6_fib.h>
#include <net/ip_fib.h>

#include "request.h"

extern const struct nla_policy packpim_route_policy[PACKPIM_A_TABLE + 1];

int packpim_route_lookup4(struct net *net, u32 id, struct flowi4 *flow, struct fib_result *result);
int packpim_route_lookup6(struct net *net, u32 id, struct flowi6 *flow, struct fib6_result *result);
int packpim_route_confine(const struct packpim_family *family, const union pim_addr *destination);
int packpim_route(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply);

#endif
