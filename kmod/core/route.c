// SPDX-License-Identifier: GPL-2.0
/* Unicast routes in one table. rtnetlink can only follow the rules, or dump it whole. */
#include "route.h"

/* fib_get_table() is not exported. */
static struct fib_table *find_table4(struct net *net, u32 id)
{
	struct hlist_head *bucket = &net->ipv4.fib_table_hash[id % FIB_TABLE_HASHSZ];
	struct fib_table *table;

	hlist_for_each_entry_rcu(table, bucket, tb_hlist) {
		if (table->tb_id == id)
			break;
	}
	return table;
}

/*
 * Both need RCU. If @id is zero, they follow the rules as the caller's RTM_GETROUTE would.
 * The error is -EAGAIN if the table has nothing to say, and another for a route that rejects.
 */
int packpim_route_lookup4(struct net *net, u32 id, const union pim_addr *to,
			  struct fib_result *result)
{
	struct flowi4 key = {
		.flowi4_iif = LOOPBACK_IFINDEX, .flowi4_uid = current_uid(), .daddr = to->words[0],
	};
	struct fib_table *table;

	if (!id)
		return fib_lookup(net, &key, result, 0);
	table = find_table4(net, id);
	return table ? fib_table_lookup(table, &key, result, FIB_LOOKUP_NOREF) : -EAGAIN;
}

struct fib6_info *packpim_route_lookup6(struct net *net, u32 id, const union pim_addr *to)
{
	struct fib6_table *table = id ? fib6_get_table(net, id) : NULL;
	struct flowi6 key = { .flowi6_uid = current_uid() };
	struct fib6_info *route;
	struct dst_entry *dst;
	int err;

	if (id && !table)
		return ERR_PTR(-EAGAIN);
	memcpy(&key.daddr, to, sizeof(key.daddr));
	dst = id ? &ip6_pol_route(net, table, 0, &key, NULL, 0)->dst :
		   ip6_route_output(net, NULL, &key);
	route = rcu_dereference(container_of(dst, struct rt6_info, dst)->from);
	err = route ? dst->error : -EAGAIN;
	dst_release(dst);
	return err ? ERR_PTR(err) : route;
}

/* Where a VRF's table has no route, the kernel would go on to the main one. */
int packpim_route_confine(const struct packpim_vrf *vrf, const union pim_addr *to, int addr_len)
{
	struct fib_result result;
	int err;

	if (!vrf->table)
		return 0;
	rcu_read_lock();
	err = addr_len == 4 ? packpim_route_lookup4(vrf->net, vrf->table, to, &result) :
			      PTR_ERR_OR_ZERO(packpim_route_lookup6(vrf->net, vrf->table, to));
	rcu_read_unlock();
	return err ? -ENETUNREACH : 0;
}

static const struct fib_nh_common *subnet4(const struct packpim_vrf *vrf,
					   const union pim_addr *source,
					   struct packpim_subnet *subnet)
{
	struct fib_result result;

	if (packpim_route_lookup4(vrf->net, vrf->table, source, &result) ||
	    result.type != RTN_UNICAST ||
	    result.fi->fib_protocol != RTPROT_KERNEL || result.fi->nh || result.fi->fib_nhs != 1)
		return NULL;
	*subnet = (struct packpim_subnet){ result.fi->fib_priority, result.prefixlen };
	return result.nhc;
}

static const struct fib_nh_common *subnet6(const struct packpim_vrf *vrf,
					   const union pim_addr *source,
					   struct packpim_subnet *subnet)
{
	const struct fib6_info *route = packpim_route_lookup6(vrf->net, vrf->table, source);

	if (IS_ERR(route) || route->fib6_type != RTN_UNICAST ||
	    route->fib6_protocol != RTPROT_KERNEL || route->nh || route->fib6_nsiblings)
		return NULL;
	*subnet = (struct packpim_subnet){ route->fib6_metric, route->fib6_dst.plen };
	return &route->fib6_nh->nh_common;
}

/*
 * Whether the route to a new flow's source is just a subnet of the interface where
 * it arrived. Over rtnetlink, that question is a quarter of a first hop's work.
 */
bool packpim_subnet_find(const struct packpim_vrf *vrf, const union pim_addr *source, int addr_len,
			 int ifindex, struct packpim_subnet *subnet)
{
	const struct fib_nh_common *hop;
	bool found;

	rcu_read_lock();
	hop = (addr_len == 4 ? subnet4 : subnet6)(vrf, source, subnet);
	found = hop && !hop->nhc_gw_family && hop->nhc_oif == ifindex;
	rcu_read_unlock();
	return found;
}
