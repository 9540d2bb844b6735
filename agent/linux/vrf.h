/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_LINUX_VRF_H
#define PACKPIM_LINUX_VRF_H

#include "linux/netlink.h"

/* All zero for the default one */
struct vrf {
	int ifindex;
	u32 table;
};

int vrf_read(struct netlink *rtnl, const char *name, struct vrf *vrf);
int vrf_add_register_device(struct netlink *rtnl, const struct vrf *vrf, const char *name,
			    unsigned int addr_len);

#endif
