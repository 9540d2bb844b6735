/* SPDX-License-Identifier: GPL-2.0 */
/* Reads one network device and its addresses from rtnetlink. */
#ifndef PACKPIM_LINUX_DEVICE_H
#define PACKPIM_LINUX_DEVICE_H

#include "link/iface.h"
#include "linux/netlink.h"

struct device {
	int ifindex;			/* zero if there is no such device */
	unsigned int flags;
	unsigned int mtu;
};

int device_read(struct netlink *rtnl, const char *name, struct device *device);
int device_read_addresses(struct netlink *rtnl, const struct device *device, unsigned int addr_len,
			  const union pim_addr *preferred, struct link_info *link);
const char *device_name_in(const struct nlmsghdr *message);
int device_rp_filter(const char *name);

#endif
