// SPDX-License-Identifier: GPL-2.0
#include <net/if.h>
#include <netinet/in.h>

#include <linux/if_ether.h>
#include <linux/if_tunnel.h>
#include <linux/ipv6.h>
#include <linux/rtnetlink.h>

#include "linux/device.h"

struct wanted_addresses {
	unsigned int addr_len;
	struct link_info *link;
	unsigned int unusable;
	int err;
};

static const struct nlattr *nested(const struct nlattr *nest, u16 type)
{
	const struct nlattr *attr;

	if (!nest)
		return NULL;
	mnl_attr_for_each_nested(attr, nest) {
		if (mnl_attr_get_type(attr) == type)
			return attr;
	}
	return NULL;
}

static bool is_text(const struct nlattr *attr, const char *text)
{
	return attr && !strcmp(mnl_attr_get_str(attr), text);
}

static enum device_master master_of(const struct nlattr *const *attrs)
{
	const struct nlattr *kind = nested(attrs[IFLA_LINKINFO], IFLA_INFO_SLAVE_KIND);

	if (is_text(kind, "vrf") || is_text(nested(attrs[IFLA_LINKINFO], IFLA_INFO_KIND), "vrf"))
		return MASTER_VRF;
	if (is_text(kind, "bridge"))
		return MASTER_BRIDGE;
	if (is_text(kind, "bond"))
		return MASTER_BOND;
	return netlink_u32(attrs[IFLA_MASTER], 0) ? MASTER_OTHER : MASTER_NONE;
}

static bool is_ipv6_disabled(const struct nlattr *families)
{
	const struct nlattr *conf = nested(nested(families, AF_INET6), IFLA_INET6_CONF);

	return conf && mnl_attr_get_payload_len(conf) > DEVCONF_DISABLE_IPV6 * sizeof(u32) &&
	       ((const u32 *)mnl_attr_get_payload(conf))[DEVCONF_DISABLE_IPV6];
}

/* 00-00-5E-00-01-{VRID} for IPv4, and 02 for IPv6 */
static bool is_vrrp(const struct nlattr *address)
{
	const u8 *mac = address ? mnl_attr_get_payload(address) : NULL;

	return mac && mnl_attr_get_payload_len(address) == ETH_ALEN &&
	       !memcmp(mac, "\0\0\x5e\0", 4) && (mac[4] == 1 || mac[4] == 2);
}

static bool inherits_ttl(const struct nlattr *kind, const struct nlattr *data)
{
	if (is_text(kind, "gre") || is_text(kind, "gretap"))
		return !netlink_u32(nested(data, IFLA_GRE_TTL), 1);
	if (is_text(kind, "ipip") || is_text(kind, "sit"))
		return !netlink_u32(nested(data, IFLA_IPTUN_TTL), 1);
	return false;
}

/* For RTM_NEWLINK and RTM_DELLINK */
void device_parse(const struct nlmsghdr *message, struct device *device)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[IFLA_MAX + 1], *kind, *data;

	netlink_index_message(message, sizeof(*header), attrs, IFLA_MAX);
	kind = nested(attrs[IFLA_LINKINFO], IFLA_INFO_KIND);
	data = nested(attrs[IFLA_LINKINFO], IFLA_INFO_DATA);
	*device = (struct device){
		.ifindex = header->ifi_index,
		.type = header->ifi_type,
		/* A dummy lacks the flag by default, and has no use for it. */
		.flags = header->ifi_flags | (is_text(kind, "dummy") ? IFF_MULTICAST : 0),
		.mtu = netlink_u32(attrs[IFLA_MTU], 0),
		.carrier_changes = netlink_u32(attrs[IFLA_CARRIER_CHANGES], 0),
		.rejoins = netlink_u32(attrs[IFLA_EVENT], 0) == IFLA_EVENT_IGMP_RESEND,
		.master = master_of(attrs),
		.master_ifindex = netlink_u32(attrs[IFLA_MASTER], 0),
		.vrf_table = is_text(kind, "vrf") ? netlink_u32(nested(data, IFLA_VRF_TABLE), 0) : 0,
		.ipv6_disabled = is_ipv6_disabled(attrs[IFLA_AF_SPEC]),
		.vrrp = is_vrrp(attrs[IFLA_ADDRESS]),
		.inherits_ttl = inherits_ttl(kind, data),
	};
	if (attrs[IFLA_IFNAME])
		snprintf(device->name, IFNAMSIZ, "%s", mnl_attr_get_str(attrs[IFLA_IFNAME]));
	if ((is_text(kind, "macvlan") || is_text(kind, "ipvlan")) && !attrs[IFLA_LINK_NETNSID])
		device->lower = netlink_u32(attrs[IFLA_LINK], 0);
}

/* By its name, or an alternative one */
bool device_is_named(const struct nlmsghdr *message, const char *name)
{
	const struct nlattr *attrs[IFLA_PROP_LIST + 1], *attr;

	netlink_index_message(message, sizeof(struct ifinfomsg), attrs, IFLA_PROP_LIST);
	if (attrs[IFLA_PROP_LIST]) {
		mnl_attr_for_each_nested(attr, attrs[IFLA_PROP_LIST]) {
			if (mnl_attr_get_type(attr) == IFLA_ALT_IFNAME && is_text(attr, name))
				return true;
		}
	}
	return is_text(attrs[IFLA_IFNAME], name);
}

static void take_device(const struct nlmsghdr *message, void *device)
{
	device_parse(message, device);
}

static int read_one(struct netlink *rtnl, int ifindex, const char *name, struct device *device)
{
	u32 buffer[64] = {};
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETLINK, 0);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	int err;

	*device = (struct device){};
	header->ifi_index = ifindex;
	/* This attribute finds either kind of name, and has room for the longer. */
	if (name && !mnl_attr_put_strz_check(request, sizeof(buffer), IFLA_ALT_IFNAME, name))
		return 0;
	err = netlink_request(rtnl, request, take_device, device);
	return err == -ENODEV ? 0 : err;
}

int device_read(struct netlink *rtnl, const char *name, struct device *device)
{
	return read_one(rtnl, 0, name, device);
}

int device_read_index(struct netlink *rtnl, int ifindex, struct device *device)
{
	return read_one(rtnl, ifindex, NULL, device);
}

/* By an empty change of a link that is not there. On Linux 7.3, reading one does not wait. */
int device_await_rtnl(struct netlink *rtnl)
{
	u32 buffer[16] = {};
	struct nlmsghdr *request = netlink_begin(buffer, RTM_SETLINK, NLM_F_ACK);
	struct ifinfomsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	int err;

	header->ifi_index = INT32_MAX;
	err = netlink_request(rtnl, request, NULL, NULL);
	return err == -ENODEV ? 0 : err;
}

int device_read_all(struct netlink *rtnl, netlink_fn *take, void *context)
{
	u32 buffer[16];
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETLINK, NLM_F_DUMP);

	mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
	mnl_attr_put_u32(request, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	return netlink_request(rtnl, request, take, context);
}

static void read_address(const struct nlmsghdr *message, void *context)
{
	const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
	struct wanted_addresses *wanted = context;
	const struct nlattr *attrs[IFA_MAX + 1];
	union pim_addr own, peer;
	struct link_address *slot;

	netlink_index_message(message, sizeof(*header), attrs, IFA_MAX);
	if (header->ifa_scope == RT_SCOPE_HOST || !netlink_addr(attrs[IFA_ADDRESS], &peer))
		return;
	if (header->ifa_flags & (IFA_F_TENTATIVE | IFA_F_DADFAILED)) {
		if (header->ifa_scope == RT_SCOPE_LINK)
			wanted->unusable |= header->ifa_flags & IFA_F_DADFAILED ?
					    UNUSABLE_DUPLICATE : UNUSABLE_TENTATIVE;
		return;
	}
	own = peer;
	netlink_addr(attrs[IFA_LOCAL], &own);
	slot = array_push(&wanted->link->addresses);
	if (!slot) {
		wanted->err = -ENOMEM;
		return;
	}
	*slot = (struct link_address){
		.address = own,
		.subnet = prefix_of(&peer, wanted->addr_len, header->ifa_prefixlen),
		.is_virtual = (int)header->ifa_index != wanted->link->ifindex,
	};
}

/* Appends to link->addresses. @unusable tells of link-local ones, and may be NULL. */
int device_read_addresses(struct netlink *rtnl, int ifindex, unsigned int addr_len,
			  struct link_info *link, unsigned int *unusable)
{
	struct wanted_addresses wanted = { addr_len, link, 0, 0 };
	u32 buffer[16];
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETADDR, NLM_F_DUMP);
	struct ifaddrmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	int err;

	header->ifa_family = addr_family(addr_len);
	header->ifa_index = ifindex;
	err = netlink_request(rtnl, request, read_address, &wanted) ?: wanted.err;
	if (unusable)
		*unusable = wanted.unusable;
	return err == -ENODEV ? 0 : err;
}

/* A sysctl of one digit, or zero. /proc knows no alternative names. */
int device_setting(const char *family, const char *name, const char *setting)
{
	char path[80];
	FILE *file;
	int digit;

	snprintf(path, sizeof(path), "/proc/sys/net/%s/conf/%s/%s", family, name, setting);
	file = fopen(path, "re");
	if (!file)
		return 0;
	digit = fgetc(file);
	fclose(file);
	return digit > '0' ? digit - '0' : 0;
}

/* The setting in force: the higher of the device's and that of "all" */
int device_rp_filter(struct netlink *rtnl, const char *name)
{
	struct device device;

	device_read(rtnl, name, &device);
	return max_u64(device_setting("ipv4", "all", "rp_filter"),
		       device_setting("ipv4", device.ifindex ? device.name : name, "rp_filter"));
}
