// SPDX-License-Identifier: GPL-2.0
/* What the kernel would ask of a packet between PRE_ROUTING and ipmr. All needs RCU. */
#include <linux/inetdevice.h>
#include <net/addrconf.h>
#include <net/ip6_route.h>
#include <net/xfrm.h>

#include "input.h"

bool packpim_has_rp_filter(const struct packpim_family *family, const struct net_device *dev)
{
	struct in_device *in_dev = packpim_is_ipv4(family) ? __in_dev_get_rcu(dev) : NULL;

	return in_dev && IN_DEV_RPFILTER(in_dev);
}

/* Multicast has no source route (RFC 1112 section 7.2). */
bool packpim_has_sound_options(const struct iphdr *ip)
{
	const u8 *option = (const u8 *)(ip + 1);

	for (int left = ip->ihl * 4 - sizeof(*ip), len; left && *option != IPOPT_END; left -= len) {
		len = *option == IPOPT_NOOP ? 1 : left > 1 && option[1] > 1 ? option[1] : INT_MAX;
		if (len > left || *option == IPOPT_LSRR || *option == IPOPT_SSRR)
			return false;
		option += len;
	}
	return true;
}

static bool has_route4(struct sk_buff *skb, bool skip_rp_filter)
{
	const struct iphdr *ip = ip_hdr(skb);
	int err = ip_route_input_noref(skb, ip->daddr, ip->saddr, inet_dsfield_to_dscp(ip->tos),
				       skb->dev);

	if (!err)
		skb_dst_drop(skb);
	/* Only what is no martian gets as far as rp_filter. */
	return !err || (skip_rp_filter && compat_is_rp_filter_error(err));
}

static bool has_route6(const struct sk_buff *skb)
{
	const struct ipv6hdr *ip = ipv6_hdr(skb);
	struct flowi6 key = {
		.flowi6_iif = skb->dev->ifindex,
		.flowi6_mark = skb->mark,
		.flowi6_proto = ip->nexthdr,
		.daddr = ip->daddr,
		.saddr = ip->saddr,
		.flowlabel = ip6_flowinfo(ip),
	};
	struct dst_entry *route = ip6_route_input_lookup(dev_net(skb->dev), skb->dev, &key, skb,
							 RT6_LOOKUP_F_HAS_SADDR);
	int err = route->error;

	dst_release(route);
	return !err;
}

/* The stack's answer, which is kept if @conditions are not zero */
bool packpim_ask_stack(struct packpim_entry *entry, struct sk_buff *skb, bool skip_rp_filter,
		       u64 conditions, bool ipv4)
{
	if (skb_valid_dst(skb))
		return true;
	if (!(ipv4 ? has_route4(skb, skip_rp_filter) : has_route6(skb)))
		return false;
	if (conditions)
		atomic64_set(&entry->admitted, conditions);
	return true;
}

/*
 * Martians, rp_filter, the rules and "ip mrule". What fails here can be left to the stack,
 * which then drops and counts it, or gives it to another table.
 */
bool packpim_is_routable(const struct packpim_family *family, struct packpim_entry *entry,
			 struct sk_buff *skb, bool skip_rp_filter)
{
	if (packpim_is_ipv4(family) && ip_hdr(skb)->ihl > 5 &&
	    !packpim_has_sound_options(ip_hdr(skb)))
		return false;
	return packpim_is_plain_routable(family, entry, skb, skip_rp_filter,
					 packpim_is_ipv4(family));
}
