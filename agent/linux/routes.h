/* SPDX-License-Identifier: GPL-2.0 */
/* Questions to the kernel's routing tables. It does the look-ups, so nothing is mirrored. */
#ifndef PACKPIM_LINUX_ROUTES_H
#define PACKPIM_LINUX_ROUTES_H

#include "base/platform.h"
#include "linux/netlink.h"

int routes_lookup(struct netlink *rtnl, unsigned int addr_len, const union pim_addr *destination,
		  struct route *route);
int routes_path(unsigned int addr_len, int vrf, const union pim_addr *destination,
		union pim_addr *source, unsigned int *mtu);
int routes_use_device(struct netlink *rtnl, int ifindex);
int routes_parse(struct netlink *rtnl, const struct nlmsghdr *message, struct route *route);
bool routes_changed_prefix(const struct nlmsghdr *message, struct prefix *prefix, u32 *table);

#endif
