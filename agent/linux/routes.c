// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <netinet/in.h>
#include <unistd.h>

#include "linux/routes.h"
#include "linux/socket.h"

struct lookup {
	struct route *route;
	/* Nexthop objects still to be read, if nexthop_compat_mode is off */
	u32 objects[MAX_PATHS + 1];
	size_t object_count;
};

static struct path *add_path(struct route *route, int ifindex, const struct nlattr *gateway)
{
	struct path *path = &route->paths[route->path_count];

	if (!ifindex || route->path_count == MAX_PATHS)
		return NULL;
	route->path_count++;
	*path = (struct path){ .ifindex = ifindex };
	path->gateway_len = netlink_addr(gateway, &path->gateway);
	return path;
}

static void read_path(struct route *route, int ifindex, unsigned int flags,
		      const struct nlattr *const *attrs)
{
	struct path *path = flags & RTNH_F_DEAD ? NULL : add_path(route, ifindex,
								   attrs[RTA_GATEWAY]);

	if (path && attrs[RTA_VIA]) {
		const struct rtvia *via = mnl_attr_get_payload(attrs[RTA_VIA]);

		path->gateway_len = via->rtvia_family == AF_INET ? 4 : 16;
		path->gateway = addr_from(via->rtvia_addr, path->gateway_len);
	}
}

static void read_multipath(struct route *route, const struct nlattr *multipath)
{
	const struct rtnexthop *hop = mnl_attr_get_payload(multipath);
	int left = mnl_attr_get_payload_len(multipath);
	const struct nlattr *attrs[RTA_MAX + 1];

	for (; left >= (int)sizeof(*hop) && RTNH_OK(hop, left);
	     left -= RTNH_ALIGN(hop->rtnh_len), hop = RTNH_NEXT(hop)) {
		netlink_index(RTNH_DATA(hop), hop->rtnh_len - RTNH_LENGTH(0), attrs, RTA_MAX);
		read_path(route, hop->rtnh_ifindex, hop->rtnh_flags, attrs);
	}
}

static void read_route(const struct nlmsghdr *message, void *context)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[RTA_MAX + 1];
	struct lookup *lookup = context;
	struct route *route = lookup->route;

	if (header->rtm_type != RTN_UNICAST && header->rtm_type != RTN_LOCAL)
		return;
	netlink_index_message(message, sizeof(*header), attrs, RTA_MAX);
	route->local = header->rtm_type == RTN_LOCAL;
	route->bits = header->rtm_dst_len;
	route->protocol = header->rtm_protocol;
	route->metric = netlink_u32(attrs[RTA_PRIORITY], 0);
	if (attrs[RTA_MULTIPATH])
		read_multipath(route, attrs[RTA_MULTIPATH]);
	else if (attrs[RTA_OIF])
		read_path(route, netlink_u32(attrs[RTA_OIF], 0), header->rtm_flags, attrs);
	else if (attrs[RTA_NH_ID])
		lookup->objects[lookup->object_count++] = netlink_u32(attrs[RTA_NH_ID], 0);
}

static void read_object(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *attrs[NHA_MAX + 1];
	struct lookup *lookup = context;
	const struct nexthop_grp *members;

	netlink_index_message(message, sizeof(struct nhmsg), attrs, NHA_MAX);
	if (!attrs[NHA_GROUP]) {
		add_path(lookup->route, netlink_u32(attrs[NHA_OIF], 0), attrs[NHA_GATEWAY]);
		return;
	}
	members = mnl_attr_get_payload(attrs[NHA_GROUP]);
	for (size_t i = 0; i < mnl_attr_get_payload_len(attrs[NHA_GROUP]) / sizeof(*members) &&
	     lookup->object_count < ARRAY_SIZE(lookup->objects); i++)
		lookup->objects[lookup->object_count++] = members[i].id;
}

/* Into a buffer of its own, as the route may lie among notifications that are still unread. */
static int read_objects(struct netlink *rtnl, struct lookup *lookup)
{
	static struct netlink_buffer answer;
	u32 buffer[16];
	int err = 0;

	for (size_t i = 0; !err && i < lookup->object_count; i++) {
		struct nlmsghdr *request = netlink_begin(buffer, RTM_GETNEXTHOP, 0);

		mnl_nlmsg_put_extra_header(request, sizeof(struct nhmsg));
		mnl_attr_put_u32(request, NHA_ID, lookup->objects[i]);
		err = netlink_request_into(rtnl, request, &answer, read_object, lookup);
	}
	return err;
}

int routes_lookup(struct netlink *rtnl, unsigned int addr_len, const union pim_addr *destination,
		  struct route *route)
{
	u32 buffer[32];
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETROUTE, 0);
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	struct lookup lookup = { .route = route };
	int err;

	header->rtm_family = addr_family(addr_len);
	header->rtm_dst_len = addr_len * 8;
	header->rtm_flags = RTM_F_FIB_MATCH;
	mnl_attr_put(request, RTA_DST, addr_len, destination);
	memset(route, 0, offsetof(struct route, paths));
	err = netlink_request(rtnl, request, read_route, &lookup) ?: read_objects(rtnl, &lookup);
	/* No route, or one of type unreachable, blackhole or prohibit */
	return err == -ENETUNREACH || err == -EHOSTUNREACH || err == -EINVAL || err == -EACCES ?
	       0 : err;
}

static void note_route(const struct nlmsghdr *message, void *found)
{
	*(bool *)found = true;
}

/* Returns 1 if a unicast IPv4 route leaves by the device. The kernel walks its tables for this. */
int routes_use_device(struct netlink *rtnl, int ifindex)
{
	u32 buffer[16];
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETROUTE, NLM_F_DUMP);
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	bool found = false;
	int err;

	header->rtm_family = AF_INET;
	header->rtm_type = RTN_UNICAST;
	mnl_attr_put_u32(request, RTA_OIF, ifindex);
	err = netlink_request(rtnl, request, note_route, &found);
	return err && err != -ENODEV ? err : found;
}

/* For RTM_NEWROUTE */
int routes_parse(struct netlink *rtnl, const struct nlmsghdr *message, struct route *route)
{
	struct lookup lookup = { .route = route };

	memset(route, 0, offsetof(struct route, paths));
	read_route(message, &lookup);
	return read_objects(rtnl, &lookup);
}

/* Connecting a UDP socket sends nothing, and tells the source address and the path MTU. */
int routes_path(unsigned int addr_len, int vrf, const union pim_addr *destination,
		union pim_addr *source, unsigned int *mtu)
{
	int fd = socket_open(addr_family(addr_len), SOCK_DGRAM, 0, vrf), err = 0;
	union {
		struct sockaddr any;
		struct sockaddr_in in;
		struct sockaddr_in6 in6;
	} address;
	socklen_t len = socket_address(&address, destination, addr_len), mtu_len = sizeof(*mtu);
	bool ipv4 = addr_len == 4;

	if (fd < 0)
		return fd;
	if (connect(fd, &address.any, len) || getsockname(fd, &address.any, &len) ||
	    getsockopt(fd, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? IP_MTU : IPV6_MTU, mtu, &mtu_len))
		err = -errno;
	*source = addr_from(ipv4 ? (void *)&address.in.sin_addr : &address.in6.sin6_addr, addr_len);
	close(fd);
	return err;
}

/* For RTM_NEWROUTE and RTM_DELROUTE */
bool routes_changed_prefix(const struct nlmsghdr *message, struct prefix *prefix, u32 *table)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[RTA_MAX + 1];
	union pim_addr destination = {};

	if ((header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
	    header->rtm_flags & RTM_F_CLONED)
		return false;
	netlink_index_message(message, sizeof(*header), attrs, RTA_MAX);
	netlink_addr(attrs[RTA_DST], &destination);
	*table = netlink_u32(attrs[RTA_TABLE], header->rtm_table);
	*prefix = prefix_of(&destination, header->rtm_family == AF_INET ? 4 : 16,
			    header->rtm_dst_len);
	return true;
}
