// SPDX-License-Identifier: GPL-2.0
/*
 * Sends one copy, with the outcome that ipmr and the IP layer would give it.
 *
 * They look a route up for each copy, and make a neighbour entry for each group, which
 * crowds out the unicast ones. But nearly always all groups have the same route on a device,
 * and the link address follows from the group. Whatever is not so simple goes to dst_output().
 */
#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <net/addrconf.h>
#include <net/ip6_route.h>
#include <net/l3mdev.h>
#include <net/netfilter/nf_queue.h>
#include <net/route.h>

#include "mfib.h"

static bool is_ipv4(const struct sk_buff *skb)
{
	return skb->protocol == htons(ETH_P_IP);
}

static bool fits(const struct sk_buff *skb, unsigned int mtu)
{
	return skb_is_gso(skb) ? skb_gso_validate_network_len(skb, mtu) : skb->len <= mtu;
}

/* Whether the route just leads onto a link whose header we can write */
static bool is_plain_route(const struct dst_entry *route, bool ipv4)
{
	const struct net_device *dev = READ_ONCE(route->dev);

	if (dst_xfrm(route) || route->lwtstate || dev->flags & IFF_LOOPBACK ||
	    (dev->type != ARPHRD_ETHER && dev_has_header(dev)))
		return false;
	return ipv4 ? !container_of(route, struct rtable, dst)->rt_gw_family :
		      !(container_of(route, struct rt6_info, dst)->rt6i_flags & RTF_GATEWAY);
}

/* Whether the packet needs neither fragments nor a copy for this machine */
static __always_inline bool is_plain_packet(const struct sk_buff *skb, const struct net_device *dev,
					    unsigned int mtu, bool ipv4)
{
	return fits(skb, mtu) && !(ipv4 ? IPCB(skb)->frag_max_size : IP6CB(skb)->frag_max_size) &&
	       !packpim_has_listener(skb, dev, ipv4);
}

/* The firewall may have changed anything. */
static bool is_still_plain(const struct sk_buff *skb)
{
	const struct dst_entry *route = skb_dst(skb);
	bool ipv4 = is_ipv4(skb);

	return packpim_is_multicast(skb, ipv4) && is_plain_route(route, ipv4) &&
	       is_plain_packet(skb, READ_ONCE(route->dev), dst_mtu(route), ipv4);
}

static __always_inline void map_group(const struct sk_buff *skb, u8 *address, bool ipv4)
{
	if (ipv4)
		ip_eth_mc_map(ip_hdr(skb)->daddr, address);
	else
		ipv6_eth_mc_map(&ipv6_hdr(skb)->daddr, address);
}

/* For VLANs and their like, and for links without a header */
static noinline int transmit_by_driver(struct sk_buff *skb, bool ipv4)
{
	u8 address[ETH_ALEN];

	map_group(skb, address, ipv4);
	if (dev_hard_header(skb, skb->dev, ntohs(skb->protocol), address, NULL, skb->len) >= 0)
		return dev_queue_xmit(skb);
	kfree_skb(skb);
	return -EINVAL;
}

static __always_inline int transmit(struct net *net, struct sk_buff *skb, bool ipv4)
{
	const struct net_device *dev = skb->dev;
	unsigned int len = skb->len;
	struct ethhdr *header;

	if (ipv4) {
		IP_UPD_PO_STATS(net, IPSTATS_MIB_OUTMCAST, len);
		IP_UPD_PO_STATS(net, IPSTATS_MIB_OUT, len);
	} else {
		struct inet6_dev *idev = ip6_dst_idev(skb_dst(skb));

		IP6_UPD_PO_STATS(net, idev, IPSTATS_MIB_OUTMCAST, len);
		IP6_UPD_PO_STATS(net, idev, IPSTATS_MIB_OUT, len);
	}
	if (!dev->header_ops || dev->header_ops->create != eth_header)
		return transmit_by_driver(skb, ipv4);
	header = __skb_push(skb, ETH_HLEN);
	map_group(skb, header->h_dest, ipv4);
	memcpy(header->h_source, dev->dev_addr, ETH_ALEN);
	header->h_proto = skb->protocol;
	return dev_queue_xmit(skb);
}

static __always_inline void count_forwarded(struct net *net, const struct sk_buff *skb, bool ipv4)
{
	if (ipv4)
		IP_INC_STATS(net, IPSTATS_MIB_OUTFORWDATAGRAMS);
	else
		IP6_INC_STATS(net, ip6_dst_idev(skb_dst(skb)), IPSTATS_MIB_OUTFORWDATAGRAMS);
}

/* This and the next may run after a wait in an NFQUEUE, when the session is gone. */
static int after_postrouting(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	if (is_still_plain(skb) && !skb_cow_head(skb, LL_RESERVED_SPACE(skb->dev)))
		return transmit(net, skb, is_ipv4(skb));
	/* So that it does not pass POST_ROUTING again */
	if (is_ipv4(skb))
		IPCB(skb)->flags |= IPSKB_REROUTED;
	else
		IP6CB(skb)->flags |= IP6SKB_REROUTED;
	return dst_output(net, sk, skb);
}

static int after_forward(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	bool ipv4 = is_ipv4(skb);

	count_forwarded(net, skb, ipv4);
	if (!is_still_plain(skb))
		return dst_output(net, sk, skb);
	skb->dev = READ_ONCE(skb_dst(skb)->dev);
	return NF_HOOK(ipv4 ? NFPROTO_IPV4 : NFPROTO_IPV6, NF_INET_POST_ROUTING, net, sk, skb,
		       ipv4 ? NULL : skb->dev, skb->dev, after_postrouting);
}

/* With ipmr's keys. Without a protocol, IPv4 would ask no IPsec policy. */
static struct dst_entry *look_up(struct net *net, const struct sk_buff *skb,
				 const struct net_device *dev, bool ipv4)
{
	struct dst_entry *route;

	if (ipv4) {
		struct flowi4 key;
		struct rtable *found = ip_route_output_ports(net, &key, NULL, ip_hdr(skb)->daddr,
							     0, 0, 0, IPPROTO_IPIP,
							     ip_hdr(skb)->tos & INET_DSCP_MASK,
							     dev->ifindex);

		if (IS_ERR(found))
			return NULL;
		route = &found->dst;
	} else {
		struct flowi6 key = { .flowi6_oif = dev->ifindex, .daddr = ipv6_hdr(skb)->daddr };

		route = ip6_route_output(net, NULL, &key);
	}
	/* No ICMP error answers multicast. */
	if (ipv4 && ip_hdr(skb)->frag_off & htons(IP_DF) && !fits(skb, dst_mtu(route)))
		IP_INC_STATS(net, IPSTATS_MIB_FRAGFAILS);
	else if (!route->error)
		return route;
	dst_release(route);
	return NULL;
}

static struct packpim_vif_route *vif_route(struct packpim_family *family, unsigned int vif)
{
	return vif < MAXVIFS ? &family->routes[vif] : &packpim_extra(family)->routes[vif];
}

/* Where another group's route on the device would do as well, that stands for both. */
static void share(struct packpim_vif_route *shared, struct packpim_oif *oif, u32 generation,
		  struct dst_entry *route, const struct net_device *dev, bool ipv4)
{
	struct dst_entry *old = rcu_dereference(shared->route);

	if (READ_ONCE(route->dev) != dev || !is_plain_route(route, ipv4) ||
	    dst_mtu(route) != packpim_mtu(dev, ipv4))
		return;
	if (!old || READ_ONCE(old->dev) != dev || READ_ONCE(shared->generation) != generation) {
		/* A route is freed after a grace period, so packets use it without a reference. */
		dst_release(unrcu_pointer(xchg(&shared->route, RCU_INITIALIZER(dst_clone(route)))));
		WRITE_ONCE(shared->generation, generation);
	}
	WRITE_ONCE(oif->routed, generation);
}

/* Returns the way in that FORWARD sees. In a VRF, that is its device. */
static struct net_device *enter_forward(struct sk_buff *skb, struct net_device *out, bool ipv4)
{
	struct net_device *master = l3mdev_master_dev_rcu(skb->dev), *in = master ?: skb->dev;

	if (master && ipv4)
		IPCB(skb)->flags |= IPSKB_L3SLAVE;
	else if (master)
		IP6CB(skb)->flags |= IP6SKB_L3SLAVE;
	skb->dev = ipv4 ? in : out;
	return in;
}

/* As nf_hook_slow(), but without our own hooks. Returns whether the packet goes on now. */
static __always_inline bool run_others(const struct packpim_family *family, struct sk_buff *skb,
				       const struct nf_hook_entries *hooks,
				       struct nf_hook_state *state)
{
	for (unsigned int i = 0; i < hooks->num_hook_entries; i++) {
		unsigned int verdict = hooks->hooks[i].priv == family->commons ? NF_ACCEPT :
				       nf_hook_entry_hookfn(&hooks->hooks[i], skb, state);

		if (likely((verdict & NF_VERDICT_MASK) == NF_ACCEPT))
			continue;
		if ((verdict & NF_VERDICT_MASK) == NF_DROP)
			kfree_skb_reason(skb, SKB_DROP_REASON_NETFILTER_DROP);
		if ((verdict & NF_VERDICT_MASK) != NF_QUEUE ||
		    nf_queue(skb, state, i, verdict) != 1)
			return false;
	}
	return true;
}

static __always_inline bool run_chain(const struct packpim_family *family, struct sk_buff *skb,
				      const struct nf_hook_entries *hooks,
				      struct nf_hook_state *state, bool ipv4)
{
	const struct in6_addr *group = &ipv6_hdr(skb)->daddr;
	const __be32 *group4 = &ip_hdr(skb)->daddr;
	struct in6_addr before = ipv4 ? in6addr_any : *group;
	unsigned long route = skb->_skb_refdst;
	const unsigned char *data = skb->data;
	__be32 before4 = ipv4 ? *group4 : 0;
	unsigned int len = skb->len;

	if (!run_others(family, skb, hooks, state))
		return false;
	if (likely(skb->_skb_refdst == route && skb->data == data && skb->len == len &&
		   !skb_cloned(skb) &&
		   (ipv4 ? before4 == *group4 : ipv6_addr_equal(&before, group))))
		return true;
	state->okfn(state->net, NULL, skb);
	return false;
}

/*
 * Takes a plain packet through a chain. Returns whether it is still ours, and plain.
 * If it is no longer plain, or comes back from an NFQUEUE, it goes on with @okfn.
 */
static __always_inline bool passes(const struct packpim_family *family, struct sk_buff *skb,
				   unsigned int chain, struct net_device *out, bool ipv4,
				   int (*okfn)(struct net *, struct sock *, struct sk_buff *))
{
	struct net *net = family->session->net;
	const struct nf_hook_entries *hooks = ipv4 ? rcu_dereference(net->nf.hooks_ipv4[chain]) :
						     rcu_dereference(net->nf.hooks_ipv6[chain]);

	if (!hooks || hooks->num_hook_entries <= PACKPIM_HOOKS_IN_CHAIN)
		return true;
	return run_chain(family, skb, hooks, &(struct nf_hook_state){
		.hook = chain, .pf = ipv4 ? NFPROTO_IPV4 : NFPROTO_IPV6, .net = net, .okfn = okfn,
		.in = chain == NF_INET_FORWARD ? enter_forward(skb, out, ipv4) : ipv4 ? NULL : out,
		.out = out,
	}, ipv4);
}

/* Makes the packet a forwarded one. Returns false if it has had to drop it. */
static __always_inline bool prepare(struct packpim_family *family, const struct packpim_oif *oif,
				    struct sk_buff *skb, unsigned int headroom, bool ipv4)
{
	if (unlikely(skb_cow(skb, headroom))) {
		packpim_family_count(family, PACKPIM_A_COUNTER_NO_MEMORY);
		kfree_skb(skb);
		return false;
	}
	packpim_vif_count(family, oif->vif, true, skb);
	skb->protocol = htons(ipv4 ? ETH_P_IP : ETH_P_IPV6);
	skb_forward_csum(skb);
	skb_clear_tstamp(skb);
	packpim_mark_forwarded(skb, ipv4);
	if (ipv4)
		ip_decrease_ttl(ip_hdr(skb));
	else
		ipv6_hdr(skb)->hop_limit--;
	return true;
}

static __always_inline u32 route_generation(const struct net *net, bool ipv4)
{
	return (u32)(ipv4 ? rt_genid_ipv4(net) : rt_genid_ipv6(net)) << 1 | 1;
}

static __always_inline bool may_share(const struct net *net, const struct sk_buff *skb,
				      const struct net_device *out, bool ipv4)
{
	return !packpim_has_ipsec(net) && is_plain_packet(skb, out, packpim_mtu(out, ipv4), ipv4);
}

/* With a look-up of its own, and through all hooks: ours are there for IPsec and for traces. */
static noinline void output_slowly(struct packpim_family *family, struct packpim_oif *oif,
				   struct sk_buff *skb, struct net_device *out)
{
	struct net *net = family->session->net;
	bool ipv4 = packpim_is_ipv4(family);
	u32 generation = route_generation(net, ipv4);
	struct dst_entry *route;

	skb_dst_drop(skb);
	route = look_up(net, skb, out, ipv4);
	if (!route) {
		kfree_skb(skb);
		return;
	}
	skb_dst_set(skb, route);
	if (may_share(net, skb, out, ipv4))
		share(vif_route(family, oif->vif), oif, generation, route, out, ipv4);
	/* IPsec may lead to another device. */
	out = ipv4 ? READ_ONCE(route->dev) : out;
	if (prepare(family, oif, skb, LL_RESERVED_SPACE(out) + route->header_len, ipv4))
		NF_HOOK(ipv4 ? NFPROTO_IPV4 : NFPROTO_IPV6, NF_INET_FORWARD, net, NULL, skb,
			enter_forward(skb, out, ipv4), out, after_forward);
}

static __always_inline void output(struct packpim_family *family, struct packpim_oif *oif,
				   struct sk_buff *skb, struct net_device *out, bool ipv4)
{
	struct dst_entry *route = rcu_dereference(vif_route(family, oif->vif)->route);
	struct net *net = family->session->net;

	if (unlikely(READ_ONCE(oif->routed) != route_generation(net, ipv4) || !route ||
		     READ_ONCE(route->dev) != out || !list_empty(&family->commons->tracers) ||
		     !may_share(net, skb, out, ipv4))) {
		output_slowly(family, oif, skb, out);
		return;
	}
	skb_dst_drop(skb);
	skb_dst_set_noref(skb, route);
	if (!prepare(family, oif, skb, LL_RESERVED_SPACE(out), ipv4) ||
	    !passes(family, skb, NF_INET_FORWARD, out, ipv4, after_forward))
		return;
	count_forwarded(net, skb, ipv4);
	skb->dev = out;
	if (passes(family, skb, NF_INET_POST_ROUTING, out, ipv4, after_postrouting))
		transmit(net, skb, ipv4);
}

/* Consumes @skb, whose device is the one that it has come by. Needs RCU. */
void packpim_output(struct packpim_family *family, struct packpim_oif *oif, struct sk_buff *skb)
{
	struct net_device *out = packpim_vif_dev(family, oif->vif);

	if (unlikely(!out)) {
		kfree_skb(skb);
	} else if (unlikely(out->type == ARPHRD_PIMREG)) {
		/* Its driver gives the packet to the routing socket. */
		skb->dev = out;
		dev_queue_xmit(skb);
	} else if (packpim_is_ipv4(family)) {
		output(family, oif, skb, out, true);
	} else {
		output(family, oif, skb, out, false);
	}
}

/* No packet can arrive any more. */
void packpim_outputs_destroy(struct packpim_family *family)
{
	for (int vif = 0; vif < (family->extra ? PACKPIM_MAX_VIFS : MAXVIFS); vif++)
		dst_release(rcu_dereference_protected(vif_route(family, vif)->route, true));
}
