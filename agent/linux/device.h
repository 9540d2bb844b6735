/* SPDX-License-Identifier: GPL-2.0 */
/* Reads one network device and its addresses from rtnetlink. */
#ifndef PACKPIM_LINUX_DEVICE_H
#define PACKPIM_LINUX_DEVICE_H

#include "link/iface.h"
#include "linux/netlink.h"

#define LOOPBACK_IFINDEX 1

enum device_master { MASTER_NONE, MASTER_VRF, MASTER_BRIDGE, MASTER_BOND, MASTER_OTHER };

struct device {
	int ifindex;			/* zero if there is no such device */
	int lower;			/* of a macvlan or ipvlan: the device whose LAN it is on */
	char name[IFNAMSIZ];
	unsigned int type;
	unsigned int flags;
	unsigned int mtu;
	u32 carrier_changes;
	enum device_master master;	/* a VRF's own device counts as in it */
	int master_ifindex;
	u32 vrf_table;			/* zero unless it is a VRF's own device */
	bool ipv6_disabled;
	bool rejoins;			/* in a notification: the kernel reports its groups anew */
	bool vrrp;			/* it has a virtual router's MAC address */
	bool inherits_ttl;		/* a tunnel that gives a packet's TTL to its wrapping */
};

/* Addresses that a device has, but may not use */
enum unusable {
	UNUSABLE_TENTATIVE = 1,
	UNUSABLE_DUPLICATE = 2,
};

static inline bool device_is_running(const struct device *device)
{
	return device->flags & IFF_UP && device->flags & IFF_RUNNING;
}

/* Whether the VRF routes on it. A @vrf of zero is the default one. */
static inline bool device_is_in(const struct device *device, int vrf)
{
	return vrf ? device->master_ifindex == vrf : !device->master;
}

void device_parse(const struct nlmsghdr *message, struct device *device);
bool device_is_named(const struct nlmsghdr *message, const char *name);
int device_read(struct netlink *rtnl, const char *name, struct device *device);
int device_await_rtnl(struct netlink *rtnl);
int device_read_index(struct netlink *rtnl, int ifindex, struct device *device);
int device_read_all(struct netlink *rtnl, netlink_fn *take, void *context);
int device_read_addresses(struct netlink *rtnl, int ifindex, unsigned int addr_len,
			  struct link_info *link, unsigned int *unusable);
int device_setting(const char *family, const char *name, const char *setting);
int device_rp_filter(struct netlink *rtnl, const char *name);

#endif
