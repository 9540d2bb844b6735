/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ROUTE_H
#define PACKPIM_ROUTE_H

#include <net/ip6_route.h>
#include <net/ip_fib.h>

#include "flow.h"
#include "vrf.h"

struct packpim_subnet {
	u32 metric;
	u8 bits;
};

int packpim_route_lookup4(struct net *net, u32 id, const union pim_addr *to,
			  struct fib_result *result);
struct fib6_info *packpim_route_lookup6(struct net *net, u32 id, const union pim_addr *to);
int packpim_route_confine(const struct packpim_vrf *vrf, const union pim_addr *to, int addr_len);
bool packpim_subnet_find(const struct packpim_vrf *vrf, const union pim_addr *source, int addr_len,
			 int ifindex, struct packpim_subnet *subnet);

#endif
