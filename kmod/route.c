// SPDX-License-Identifier: GPL-2.0
/* The command route: a unicast route of one table, with all its next hops. */
#include <net/nexthop.h>

#include "commands.h"
#include "core/route.h"

const struct nla_policy packpim_route_policy[] = {
	[PACKPIM_A_DESTINATION] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_TABLE] = NLA_POLICY_MIN(NLA_U32, 1),
};

static int put_summary(struct sk_buff *reply, u8 type, u8 bits, u8 protocol, u32 metric)
{
	return nla_put_u8(reply, PACKPIM_A_ROUTE_TYPE, type) ?:
	       nla_put_u8(reply, PACKPIM_A_ROUTE_PREFIX_LENGTH, bits) ?:
	       nla_put_u8(reply, PACKPIM_A_ROUTE_PROTOCOL, protocol) ?:
	       nla_put_u32(reply, PACKPIM_A_ROUTE_METRIC, metric);
}

static int put_hop(struct sk_buff *reply, const struct fib_nh_common *hop)
{
	const struct net_device *dev = hop ? READ_ONCE(hop->nhc_dev) : NULL;
	struct nlattr *nest;

	if (!dev || hop->nhc_flags & RTNH_F_DEAD)
		return 0;
	nest = nla_nest_start(reply, PACKPIM_A_ROUTE_HOP);
	if (!nest || nla_put_u32(reply, PACKPIM_A_HOP_IFINDEX, dev->ifindex) ||
	    (hop->nhc_gw_family && nla_put(reply, PACKPIM_A_HOP_GATEWAY,
					   hop->nhc_gw_family == AF_INET ? 4 : 16, &hop->nhc_gw)))
		return -EMSGSIZE;
	nla_nest_end(reply, nest);
	return 0;
}

static int put_route4(struct sk_buff *reply, struct net *net, u32 id, const union pim_addr *to)
{
	struct fib_result result;
	int err = packpim_route_lookup4(net, id, to, &result);

	if (err)
		return err == -EAGAIN ? 0 : put_summary(reply, RTN_UNREACHABLE, 0, 0, 0);
	err = put_summary(reply, result.type, result.prefixlen, result.fi->fib_protocol,
			  result.fi->fib_priority);
	for (int i = 0; !err && i < min_t(int, fib_info_num_path(result.fi), PACKPIM_MAX_HOPS); i++)
		err = put_hop(reply, fib_info_nhc(result.fi, i));
	return err;
}

static int put_route6(struct sk_buff *reply, struct net *net, u32 id, const union pim_addr *to)
{
	struct fib6_info *route = packpim_route_lookup6(net, id, to);
	int err = PTR_ERR_OR_ZERO(route), hops;
	struct nexthop *object;

	if (err)
		return err == -EAGAIN ? 0 : put_summary(reply, RTN_UNREACHABLE, 0, 0, 0);
	object = route->nh;
	err = put_summary(reply, route->fib6_type, route->fib6_dst.plen, route->fib6_protocol,
			  route->fib6_metric);
	/* Siblings form a ring. Counting ends the walk even if our route leaves it meanwhile. */
	hops = object ? nexthop_num_path(object) : READ_ONCE(route->fib6_nsiblings) + 1;
	for (int i = 0; !err && i < min(hops, PACKPIM_MAX_HOPS); i++) {
		err = put_hop(reply, object ? nexthop_fib_nhc(object, i) :
					      &route->fib6_nh->nh_common);
		route = list_entry_rcu(route->fib6_siblings.next, struct fib6_info, fib6_siblings);
	}
	return err;
}

int packpim_route(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply)
{
	const struct nlattr *attr = info->attrs[PACKPIM_A_DESTINATION];
	struct packpim_family *family;
	union pim_addr destination;
	struct nlattr *nest;
	int err;
	u32 id;

	if (GENL_REQ_ATTR_CHECK(info, PACKPIM_A_DESTINATION) ||
	    GENL_REQ_ATTR_CHECK(info, PACKPIM_A_TABLE))
		return -EINVAL;
	family = packpim_request_family(info, attr, nla_len(attr));
	if (!family)
		return -EINVAL;
	packpim_request_address(attr, &destination);
	id = nla_get_u32(info->attrs[PACKPIM_A_TABLE]);

	nest = nla_nest_start(reply, PACKPIM_A_ROUTE);
	if (!nest)
		return -EMSGSIZE;
	rcu_read_lock();
	if (packpim_is_ipv4(family))
		err = put_route4(reply, vrf->net, id, &destination);
	else
		err = put_route6(reply, vrf->net, id, &destination);
	rcu_read_unlock();
	nla_nest_end(reply, nest);
	return err;
}
