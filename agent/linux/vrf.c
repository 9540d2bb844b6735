// SPDX-License-Identifier: GPL-2.0
/* Finds a VRF, and gives it its Register devices. */
#include <errno.h>
#include <linux/rtnetlink.h>

#include "linux/device.h"
#include "linux/vrf.h"

/* @vrf is all zero if there is none of that name. */
int vrf_read(struct netlink *rtnl, const char *name, struct vrf *vrf)
{
	struct device device;
	int err = device_read(rtnl, name, &device);

	*vrf = (struct vrf){ device.vrf_table ? device.ifindex : 0, device.vrf_table };
	return err;
}

static int enslave(struct netlink *rtnl, const struct vrf *vrf, int ifindex)
{
	u32 buffer[16];
	struct nlmsghdr *request = netlink_begin(buffer, RTM_SETLINK, 0);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->ifi_index = ifindex;
	mnl_attr_put_u32(request, IFLA_MASTER, vrf->ifindex);
	return netlink_request(rtnl, request, NULL, NULL);
}

/* A VRF takes IPv6 multicast only from a device with such a route, and this one gets none. */
static int add_multicast_route(struct netlink *rtnl, const struct vrf *vrf, int ifindex)
{
	static const union pim_addr groups = { .bytes = { 0xff } };
	u32 buffer[32];
	struct nlmsghdr *request = netlink_begin(buffer, RTM_NEWROUTE, NLM_F_CREATE);
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	int err;

	header->rtm_family = AF_INET6;
	header->rtm_dst_len = 8;
	header->rtm_protocol = RTPROT_MROUTED;
	header->rtm_type = RTN_MULTICAST;
	mnl_attr_put(request, RTA_DST, 16, &groups);
	mnl_attr_put_u32(request, RTA_TABLE, vrf->table);
	mnl_attr_put_u32(request, RTA_OIF, ifindex);
	mnl_attr_put_u32(request, RTA_PRIORITY, UINT32_MAX);
	err = netlink_request(rtnl, request, NULL, NULL);
	/* An earlier agent has added it, or new devices have IPv6 disabled. */
	return err == -EEXIST || err == -EACCES ? 0 : err;
}

/* ipmr makes the device outside any VRF. */
int vrf_add_register_device(struct netlink *rtnl, const struct vrf *vrf, const char *name,
			    unsigned int addr_len)
{
	int ifindex = if_nametoindex(name), err = ifindex ? enslave(rtnl, vrf, ifindex) : -errno;

	return err || addr_len == 4 ? err : add_multicast_route(rtnl, vrf, ifindex);
}
