// SPDX-License-Identifier: GPL-2.0
/* What the kernel would ask of a packet between PRE_ROUTING and ipmr. All needs RCU. */
#include <linux/inetdevice.h>
#include <net/addrconf.h>
#include <net/ip6_route.h>
#include <net/xfrm.h>

#include "mfib.h"

bool packpim_has_rp_filter(const struct packpim_family *family, const struct net_device *dev)
{
	struct in_device *in_dev = packpim_is_ipv4(family) ? __in_dev_get_rcu(dev) : NULL;

	return in_dev && IN_DEV_RPFILTER(in_dev);
}

/* Multicast has no source route (RFC 1112 section 7.2). */
static noinline bool has_sound_options(const struct iphdr *ip)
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

static noinline bool has_route4(struct sk_buff *skb, bool skip_rp_filter)
{
	const struct iphdr *ip = ip_hdr(skb);
	int err = ip_route_input_noref(skb, ip->daddr, ip->saddr, inet_dsfield_to_dscp(ip->tos),
				       skb->dev);

	if (!err)
		skb_dst_drop(skb);
	/* Only what is no martian gets as far as rp_filter. */
	return !err || (skip_rp_filter && compat_is_rp_filter_error(err));
}

static noinline bool has_route6(const struct sk_buff *skb)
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

/*
 * The input route is looked up once for all packets of a flow that agree in whatever it
 * depends on. These return that as a number, or zero if it depends on more than fits.
 */
static u64 conditions(u32 generation, const struct sk_buff *skb, u8 tos, u8 rp_filter)
{
	return (u64)generation << 32 | (u32)skb->dev->ifindex << 10 | (tos >> 2) << 4 |
	       rp_filter << 1 | 1;
}

static u64 conditions4(const struct sk_buff *skb, struct in_device *in_dev, bool skip_rp_filter)
{
	struct net *net = dev_net(skb->dev);

#ifdef CONFIG_IP_MULTIPLE_TABLES
	if (net->ipv4.fib_rules_require_fldissect)
		return 0;
#endif
	if (secpath_exists(skb) || (skb->mark && IN_DEV_SRC_VMARK(in_dev)))
		return 0;
	return conditions(rt_genid_ipv4(net), skb, ip_hdr(skb)->tos,
			  skip_rp_filter ? 0 : min(IN_DEV_RPFILTER(in_dev), 2) & 3);
}

static u64 conditions6(const struct sk_buff *skb)
{
	struct net *net = dev_net(skb->dev);

#ifdef CONFIG_IPV6_MULTIPLE_TABLES
	if (net->ipv6.fib6_rules_require_fldissect ||
	    (skb->mark && net->ipv6.fib6_has_custom_rules))
		return 0;
#endif
	return conditions(rt_genid_ipv6(net), skb, ipv6_get_dsfield(ipv6_hdr(skb)), 0);
}

/*
 * Martians, rp_filter, the rules and "ip mrule". What fails here can be left to the stack,
 * which then drops and counts it, or gives it to another table.
 */
bool packpim_is_routable(const struct packpim_family *family, struct packpim_entry *entry,
			 struct sk_buff *skb, bool skip_rp_filter)
{
	bool ipv4 = packpim_is_ipv4(family);
	u64 now;

	if (packpim_chosen_table(family, skb, skb->dev) != family->table)
		return false;
	if (ipv4) {
		struct in_device *in_dev = __in_dev_get_rcu(skb->dev);

		if (!in_dev || !IN_DEV_MFORWARD(in_dev) ||
		    (unlikely(ip_hdr(skb)->ihl > 5) && !has_sound_options(ip_hdr(skb))))
			return false;
		now = conditions4(skb, in_dev, skip_rp_filter);
	} else {
		if (!atomic_read(&family->session->net->ipv6.devconf_all->mc_forwarding))
			return false;
		now = conditions6(skb);
	}
	if (likely(now && atomic64_read(&entry->admitted) == now) || skb_valid_dst(skb))
		return true;
	if (!(ipv4 ? has_route4(skb, skip_rp_filter) : has_route6(skb)))
		return false;
	if (now)
		atomic64_set(&entry->admitted, now);
	return true;
}
