/* SPDX-License-Identifier: GPL-2.0 */
/* The few fields of a data packet that the module reads, in either family. */
#ifndef PACKPIM_PACKET_H
#define PACKPIM_PACKET_H

#include <linux/ip.h>
#include <linux/ipv6.h>
#include <net/addrconf.h>
#include <net/dsfield.h>
#include <net/dst_metadata.h>
#include <net/ip.h>
#include <net/xfrm.h>

#include "family.h"

static __always_inline struct packpim_flow __packpim_flow_of(const void *header, bool ipv4)
{
	struct packpim_flow flow = {};

	if (ipv4) {
		const struct iphdr *ip = header;

		flow.group.words[0] = ip->daddr;
		flow.source.words[0] = ip->saddr;
	} else {
		const struct ipv6hdr *ip = header;

		memcpy(&flow.group, &ip->daddr, 16);
		memcpy(&flow.source, &ip->saddr, 16);
	}
	return flow;
}

static __always_inline struct packpim_flow packpim_flow_of(const struct packpim_family *family,
							   const void *header)
{
	return __packpim_flow_of(header, packpim_is_ipv4(family));
}

static inline bool packpim_is_multicast(const struct sk_buff *skb, bool ipv4)
{
	return ipv4 ? ipv4_is_multicast(ip_hdr(skb)->daddr) :
		      ipv6_addr_is_multicast(&ipv6_hdr(skb)->daddr);
}

/* @group need not be aligned. */
static inline bool packpim_is_routable_group(const struct packpim_family *family, const u8 *group)
{
	if (packpim_is_ipv4(family))
		return group[0] != 224 || group[1] || group[2];
	return (group[1] & 0x0f) > IPV6_ADDR_SCOPE_LINKLOCAL;
}

static inline u8 packpim_ttl_of(const struct packpim_family *family, const struct sk_buff *skb)
{
	return packpim_is_ipv4(family) ? ip_hdr(skb)->ttl : ipv6_hdr(skb)->hop_limit;
}

static inline u8 packpim_tos_of(const struct packpim_family *family, const struct sk_buff *skb)
{
	return packpim_is_ipv4(family) ? ipv4_get_dsfield(ip_hdr(skb)) :
					 ipv6_get_dsfield(ipv6_hdr(skb));
}

/* The interface that it has come by, also once a VRF's device has taken that one's place */
static inline int *packpim_iif_of(const struct packpim_family *family, struct sk_buff *skb)
{
	return packpim_is_ipv4(family) ? &IPCB(skb)->iif : &IP6CB(skb)->iif;
}

/* ipmr leaves such a packet alone. */
static inline void packpim_mark_forwarded(struct sk_buff *skb, bool ipv4)
{
	if (ipv4)
		IPCB(skb)->flags |= IPSKB_FORWARDED;
	else
		IP6CB(skb)->flags |= IP6SKB_FORWARDED;
}

static inline bool packpim_is_forwarded(const struct sk_buff *skb, bool ipv4)
{
	return ipv4 ? IPCB(skb)->flags & IPSKB_FORWARDED : IP6CB(skb)->flags & IP6SKB_FORWARDED;
}

/* Sent by this machine, and looped back or else overheard */
static inline bool packpim_is_own(const struct sk_buff *skb)
{
	return skb->pkt_type == PACKET_LOOPBACK || skb->pkt_type == PACKET_OUTGOING;
}

/* In FORWARD: br_netfilter also shows IP's hooks what a bridge passes from port to port. */
static inline bool packpim_is_bridged(const struct sk_buff *skb)
{
	return !skb_valid_dst(skb) || skb_dst(skb)->flags & DST_FAKE_RTABLE;
}

static inline unsigned int packpim_ip_header_len(const struct packpim_family *family)
{
	return packpim_is_ipv4(family) ? sizeof(struct iphdr) : sizeof(struct ipv6hdr);
}

static inline unsigned int packpim_mtu(const struct net_device *dev, bool ipv4)
{
	const struct inet6_dev *ipv6 = ipv4 ? NULL : __in6_dev_get(dev);

	return ipv6 ? (unsigned int)READ_ONCE(ipv6->cnf.mtu6) : READ_ONCE(dev->mtu);
}

/* Whether IPsec may have a say in what leaves */
static inline bool packpim_has_ipsec(const struct net *net)
{
#ifdef CONFIG_XFRM
	return READ_ONCE(net->xfrm.policy_count[XFRM_POLICY_OUT]) ||
	       READ_ONCE(net->xfrm.policy_default[XFRM_POLICY_OUT]) != XFRM_USERPOLICY_ACCEPT;
#else
	return false;
#endif
}

#endif
