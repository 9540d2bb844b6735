// SPDX-License-Identifier: GPL-2.0
/* Routes of one table, which only the module can look up. */
#include <linux/genetlink.h>
#include <linux/rtnetlink.h>

#include "linux/session.h"

struct lookup {
	struct route *route;
	bool found;
};

static void read_hop(const struct nlattr *nest, struct path *path)
{
	const struct nlattr *attrs[PACKPIM_A_HOP_MAX + 1];

	netlink_index_nest(nest, attrs, PACKPIM_A_HOP_MAX);
	*path = (struct path){ .ifindex = netlink_u32(attrs[PACKPIM_A_HOP_IFINDEX], 0) };
	path->gateway_len = netlink_addr(attrs[PACKPIM_A_HOP_GATEWAY], &path->gateway);
}

static void read_reply(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *outer[PACKPIM_A_MAX + 1], *attrs[PACKPIM_A_ROUTE_MAX + 1], *nest, *attr;
	struct lookup *lookup = context;
	struct route *route = lookup->route;
	u32 type;

	netlink_index_message(message, GENL_HDRLEN, outer, PACKPIM_A_MAX);
	nest = outer[PACKPIM_A_ROUTE];
	if (!nest || !mnl_attr_get_payload_len(nest))
		return;
	netlink_index_nest(nest, attrs, PACKPIM_A_ROUTE_MAX);
	lookup->found = true;
	memset(route, 0, offsetof(struct route, paths));
	type = netlink_u32(attrs[PACKPIM_A_ROUTE_TYPE], 0);
	if (type != RTN_UNICAST && type != RTN_LOCAL)
		return;
	route->local = type == RTN_LOCAL;
	route->bits = netlink_u32(attrs[PACKPIM_A_ROUTE_PREFIX_LENGTH], 0);
	route->protocol = netlink_u32(attrs[PACKPIM_A_ROUTE_PROTOCOL], 0);
	route->metric = netlink_u32(attrs[PACKPIM_A_ROUTE_METRIC], 0);
	mnl_attr_for_each_nested(attr, nest) {
		if (mnl_attr_get_type(attr) == PACKPIM_A_ROUTE_HOP && route->path_count < MAX_PATHS)
			read_hop(attr, &route->paths[route->path_count++]);
	}
}

/* Returns 1 if the table has a route, even one that rejects. Else @route is left alone. */
int session_route(struct session *session, unsigned int addr_len, u32 table,
		  const union pim_addr *destination, struct route *route)
{
	u32 buffer[16] = {};
	struct nlmsghdr *request = module_begin(&session->module, buffer, PACKPIM_CMD_ROUTE);
	struct lookup lookup = { .route = route };

	mnl_attr_put(request, PACKPIM_A_DESTINATION, addr_len, destination);
	mnl_attr_put_u32(request, PACKPIM_A_TABLE, table);
	return netlink_request(&session->module.netlink, request, read_reply, &lookup) ?:
	       lookup.found;
}
