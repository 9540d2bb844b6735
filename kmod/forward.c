// SPDX-License-Identifier: GPL-2.0
/*
 * Forwards what ipmr cannot: to far vifs, and whatever ipmr would not get or accept. Each
 * copy takes the way of ipmr's, through FORWARD and the output route, which sees to the MTU.
 */
#include <linux/inetdevice.h>
#include <net/inet_dscp.h>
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
	struct rtable *route;
	struct flowi4 key;

	/* ipmr's key. Without a protocol, the look-up would ask no IPsec policy. */
	route = ip_route_output_ports(net, &key, NULL, ip->daddr, 0, 0, 0, IPPROTO_IPIP,
				      ip->tos & INET_DSCP_MASK, dev->ifindex);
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
static struct dst_entry *route6(const struct packpim_family *family, const struct sk_buff *skb,
				const struct net_device *dev, int vif)
{
	struct packpim_far *far = IS_ENABLED(CONFIG_DST_CACHE) ? packpim_far(family) : NULL;
	struct flowi6 key = { .flowi6_oif = dev->ifindex, .daddr = ipv6_hdr(skb)->daddr };
	struct dst_entry *route = far ? dst_cache_get(&far->vifs[vif].route) : NULL;

	if (route && READ_ONCE(route->dev) == dev)
		return route;
	dst_release(route);
	route = ip6_route_output(family->session->net, NULL, &key);
	if (route->error) {
		dst_release(route);
		return NULL;
	}
	/* An exception is for one group only. */
	if (far && !(container_of(route, struct rt6_info, dst)->rt6i_flags & RTF_CACHE))
		dst_cache_set_ip6(&far->vifs[vif].route, route, &key.saddr);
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

	if (!out || out == original->dev)
		return;
	route = ipv4 ? route4(net, original, out) : route6(family, original, out, vif);
	if (!route)
		return;
	/* IPsec may lead to another device. */
	out = ipv4 ? READ_ONCE(route->dev) : out;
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

bool packpim_has_rp_filter(const struct packpim_family *family, const struct net_device *dev)
{
	struct in_device *in_dev = packpim_is_ipv4(family) ? __in_dev_get_rcu(dev) : NULL;

	return in_dev && IN_DEV_RPFILTER(in_dev);
}

static bool has_valid_source(const struct packpim_family *family, struct sk_buff *skb,
			     bool skip_rp_filter)
{
	const struct iphdr *ip = ip_hdr(skb);
	int err;

	if (!packpim_is_ipv4(family) || skb_valid_dst(skb))
		return true;
	err = ip_route_input_noref(skb, ip->daddr, ip->saddr, 0, skb->dev);
	if (!err)
		skb_dst_drop(skb);
	/* Only what is no martian gets as far as rp_filter. */
	return !err || (skip_rp_filter && err == COMPAT_RP_FILTER_ERROR);
}

/* The checks that come between the hook and an entry: martians, rp_filter and "ip mrule" */
bool packpim_is_routable(const struct packpim_family *family, struct sk_buff *skb,
			 bool skip_rp_filter)
{
	return has_valid_source(family, skb, skip_rp_filter) &&
	       packpim_chosen_table(family, skb, skb->dev) == family->table;
}

/* For a packet that ipmr does not get */
void packpim_forward_count(const struct packpim_entry *entry, const struct sk_buff *skb,
			   bool wrong_interface)
{
	struct mr_mfc *mfc = entry->mfc;

	compat_mfc_add(&mfc->mfc_un.res.pkt, 1);
	compat_mfc_add(&mfc->mfc_un.res.bytes, skb->len);
	if (wrong_interface)
		compat_mfc_add(&mfc->mfc_un.res.wrong_if, 1);
	WRITE_ONCE(mfc->mfc_un.res.lastuse, jiffies);
}

/* Sends a copy of a routable packet to each far vif of its entry, or to @all of its vifs. */
void packpim_forward(struct packpim_family *family, const struct packpim_entry *entry,
		     struct sk_buff *skb, bool all)
{
	/* In a VRF, FORWARD sees its device as the way in. */
	struct net_device *in = l3mdev_master_dev_rcu(skb->dev) ?: skb->dev;
	unsigned int vif;

	if (all)
		packpim_forward_count(entry, skb, false);
	if (packpim_ttl_of(family, skb) <= 1)
		return;
	for (vif = 0; all && vif < MAXVIFS; vif++) {
		if (packpim_entry_sends(entry, vif))
			send_copy(family, skb, in, vif);
	}
	if (!entry->far)
		return;
	for_each_set_bit(vif, entry->far->out_vifs, PACKPIM_MAX_VIFS)
		send_copy(family, skb, in, vif);
}
