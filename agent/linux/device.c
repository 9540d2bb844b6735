// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>

#include "linux/device.h"

struct wanted_device {
	const char *name;
	struct device *device;
};

struct wanted_addresses {
	unsigned int addr_len;
	const union pim_addr *preferred;
	struct link_info *link;
	bool has_subnet;
	bool has_host_only;
	int err;
};

/* For RTM_NEWLINK and RTM_DELLINK */
const char *device_name_in(const struct nlmsghdr *message)
{
	const struct nlattr *attrs[IFLA_IFNAME + 1];

	netlink_index_message(message, sizeof(struct ifinfomsg), attrs, IFLA_IFNAME);
	return attrs[IFLA_IFNAME] ? mnl_attr_get_str(attrs[IFLA_IFNAME]) : "";
}

static void read_link(const struct nlmsghdr *message, void *context)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	const struct wanted_device *wanted = context;
	const struct nlattr *attrs[IFLA_MTU + 1];

	/* The kernel also answers to alternative names, but notifies by the real one. */
	if (strcmp(device_name_in(message), wanted->name))
		return;
	netlink_index_message(message, sizeof(*header), attrs, IFLA_MTU);
	*wanted->device = (struct device){
		header->ifi_index, header->ifi_flags, netlink_u32(attrs[IFLA_MTU], 0)
	};
}

int device_read(struct netlink *rtnl, const char *name, struct device *device)
{
	struct wanted_device wanted = { name, device };
	u32 buffer[32] = {};
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETLINK, 0);
	int err;

	*device = (struct device){};
	mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
	mnl_attr_put_strz(request, IFLA_IFNAME, name);
	err = netlink_request(rtnl, request, read_link, &wanted);
	return err == -ENODEV ? 0 : err;
}

/* PIM speaks from the first IPv4 address, or from a link-local IPv6 one. */
static void consider_primary(struct wanted_addresses *wanted, const union pim_addr *address)
{
	union pim_addr *primary = &wanted->link->primary;

	if (wanted->addr_len == 16 && !addr_is_link_local(address, 16))
		return;
	if (pim_addr_is_zero(primary) || addr_equal(address, wanted->preferred))
		*primary = *address;
}

static void read_address(const struct nlmsghdr *message, void *context)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	struct wanted_addresses *wanted = context;
	const struct nlattr *attrs[IFA_MAX + 1];
	union pim_addr own, peer;
	struct link_address *slot;

	netlink_index_message(message, sizeof(*header), attrs, IFA_MAX);
	if (header->ifa_flags & (IFA_F_TENTATIVE | IFA_F_DADFAILED) ||
	    header->ifa_scope == RT_SCOPE_HOST || !netlink_addr(attrs[IFA_ADDRESS], &peer))
		return;
	own = peer;
	netlink_addr(attrs[IFA_LOCAL], &own);
	slot = array_push(&wanted->link->addresses);
	if (!slot) {
		wanted->err = -ENOMEM;
		return;
	}
	slot->address = own;
	slot->subnet = prefix_of(&peer, wanted->addr_len, header->ifa_prefixlen);
	consider_primary(wanted, &own);
	if (header->ifa_prefixlen == wanted->addr_len * 8)
		wanted->has_host_only = true;
	else if (!addr_is_link_local(&own, wanted->addr_len))
		wanted->has_subnet = true;
}

/* The primary address stays @preferred while the device has that. */
int device_read_addresses(struct netlink *rtnl, const struct device *device, unsigned int addr_len,
			  const union pim_addr *preferred, struct link_info *link)
{
	struct wanted_addresses wanted = { addr_len, preferred, link, false, false, 0 };
	u32 buffer[16];
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETADDR, NLM_F_DUMP);
	struct ifaddrmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	int err;

	*link = (struct link_info){ .ifindex = device->ifindex, .mtu = device->mtu };
	header->ifa_family = addr_family(addr_len);
	header->ifa_index = device->ifindex;
	err = netlink_request(rtnl, request, read_address, &wanted) ?: wanted.err;
	link->point_to_point = device->flags & IFF_POINTOPOINT ||
			       (wanted.has_host_only && !wanted.has_subnet);
	return err;
}

static int read_rp_filter(const char *name)
{
	char path[64];
	FILE *file;
	int digit;

	snprintf(path, sizeof(path), "/proc/sys/net/ipv4/conf/%s/rp_filter", name);
	file = fopen(path, "re");
	if (!file)
		return 0;
	digit = fgetc(file);
	fclose(file);
	return digit > '0' ? digit - '0' : 0;
}

/* The setting in force: the higher of the device's and that of "all" */
int device_rp_filter(const char *name)
{
	return max_u64(read_rp_filter("all"), read_rp_filter(name));
}
