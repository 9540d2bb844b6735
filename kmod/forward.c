// SPDX-License-Identifier: GPL-2.0
/*
 * Forwards what ipmr cannot: to far vifs, and from one to any. Each copy takes the
 * way of ipmr's, through FORWARD and the output route, which sees to the MTU.
 */
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/route.h>

#include "compat.h"
#include "forward.h"
#include "mrule.h"
#include "packet.h"

static struct dst_entry *route4(struct net *net, const struct sk_buff *skb,
				const struct net_device *dev)
{
	const struct iphdr *ip = ip_hdr(skb);
	struct flowi4 key = { .flowi4_oif = dev->ifindex, .daddr = ip->daddr };
	struct rtable *route = ip_route_output_key(net, &key);

	if (IS_ERR(route))
		return NULL;
	/* No ICMP error answers multicast. */
	if (skb->len > dst_mtu(&route->dst) && ip->frag_off & htons(IP_DF)) {
		IP_INC_STATS(net, IPSTATS_MIB_FRAGFAILS);
		ip_rt_put(route);
		return NULL;
	}
	return &route->dst;
}

/* A look-up goes through the route for ff00::/8 of every device, so its result is kept. */
static struct dst_entry *route6(struct net *net, const struct sk_buff *skb,
				const struct net_device *dev, struct dst_cache *cache)
{
	struct flowi6 key = { .flowi6_oif = dev->ifindex, .daddr = ipv6_hdr(skb)->daddr };
	struct dst_entry *route = IS_ENABLED(CONFIG_DST_CACHE) ? dst_cache_get(cache) : NULL;

	if (route && READ_ONCE(route->dev) == dev)
		return route;
	dst_release(route);
	route = ip6_route_output(net, NULL, &key);
	if (route->error) {
		dst_release(route);
		return NULL;
	}
	/* An exception is for one group only. */
	if (IS_ENABLED(CONFIG_DST_CACHE) &&
	    !(container_of(route, struct rt6_info, dst)->rt6i_flags & RTF_CACHE))
		dst_cache_set_ip6(cache, route, &key.saddr);
	return route;
}

static int leave4(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	IP_INC_STATS(net, IPSTATS_MIB_OUTFORWDATAGRAMS);
	return dst_output(net, sk, skb);
}

static int leave6(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	IP6_INC_STATS(net, ip6_dst_idev(skb_dst(skb)), IPSTATS_MIB_OUTFORWDATAGRAMS);
	return dst_output(net, sk, skb);
}

static void send_copy(struct packpim_family *family, struct sk_buff *original,
		      struct net_device *in, int vif)
{
	struct net_device *out = packpim_vif_dev(family, vif);
	struct net *net = family->session->net;
	bool ipv4 = packpim_is_ipv4(family);
	struct dst_entry *route;
	struct sk_buff *skb;

	if (!out)
		return;
	route = ipv4 ? route4(net, original, out) :
		       route6(net, original, out, &packpim_far(family)->vifs[vif].route);
	if (!route)
		return;
	skb = skb_clone(original, GFP_ATOMIC);
	if (!skb || skb_cow(skb, LL_RESERVED_SPACE(out) + route->header_len)) {
		packpim_family_count(family, PACKPIM_A_COUNTER_NO_MEMORY);
		dst_release(route);
		kfree_skb(skb);
		return;
	}
	skb_dst_drop(skb);
	skb_dst_set(skb, route);
	skb->dev = ipv4 ? in : out;
	packpim_mark_forwarded(family, skb);
	if (ipv4)
		ip_decrease_ttl(ip_hdr(skb));
	else
		ipv6_hdr(skb)->hop_limit--;
	NF_HOOK(packpim_nfproto(family), NF_INET_FORWARD, net, NULL, skb, in, out,
		ipv4 ? leave4 : leave6);
}

/* The check for martians and of rp_filter, which comes between the hook and ipmr */
static bool has_valid_source(const struct packpim_family *family, struct sk_buff *skb)
{
	const struct iphdr *ip = ip_hdr(skb);

	if (!packpim_is_ipv4(family) || skb_valid_dst(skb))
		return true;
	if (ip_route_input_noref(skb, ip->daddr, ip->saddr, 0, skb->dev))
		return false;
	skb_dst_drop(skb);
	return true;
}

static void count(struct mr_mfc *mfc, const struct sk_buff *skb, bool wrong_interface)
{
	compat_mfc_add(&mfc->mfc_un.res.pkt, 1);
	compat_mfc_add(&mfc->mfc_un.res.bytes, skb->len);
	if (wrong_interface)
		compat_mfc_add(&mfc->mfc_un.res.wrong_if, 1);
	WRITE_ONCE(mfc->mfc_un.res.lastuse, jiffies);
}

/* For an entry with a far part. Returns whether ipmr has its own part to do. */
bool packpim_forward(struct packpim_family *family, const struct packpim_entry *entry,
		     struct sk_buff *skb, int in_vif)
{
	bool from_ipmr = entry->in_vif < MAXVIFS;
	struct net_device *in;
	unsigned int vif;

	if (!has_valid_source(family, skb))
		return from_ipmr;
	if (packpim_chosen_table(family, skb, skb->dev) != family->table)
		return true;
	if (!from_ipmr)
		count(entry->mfc, skb, in_vif != entry->in_vif);
	if (in_vif != entry->in_vif || packpim_ttl_of(family, skb) <= 1)
		return from_ipmr;

	/* In a VRF, FORWARD sees its device as the way in. */
	in = l3mdev_master_dev_rcu(skb->dev) ?: skb->dev;
	for (vif = 0; !from_ipmr && vif < MAXVIFS; vif++) {
		if (packpim_entry_sends(entry, vif))
			send_copy(family, skb, in, vif);
	}
	for_each_set_bit(vif, entry->far->out_vifs, PACKPIM_MAX_VIFS)
		send_copy(family, skb, in, vif);
	return from_ipmr;
}
