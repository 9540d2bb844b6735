/* SPDX-License-Identifier: GPL-2.0 */
/* The few fields of a data packet that the module reads, in either family. */
#ifndef PACKPIM_PACKET_H
#define PACKPIM_PACKET_H

#include <linux/ip.h>
#include <linux/ipv6.h>
#include <net/dsfield.h>
#include <net/dst_metadata.h>
#include <net/ip.h>

#include "family.h"

static inline struct packpim_flow packpim_flow_of(const struct packpim_family *family,
						  const void *header)
{
	struct packpim_flow flow = {};

	if (packpim_is_ipv4(family)) {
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
static inline void packpim_mark_forwarded(const struct packpim_family *family, struct sk_buff *skb)
{
	if (packpim_is_ipv4(family))
		IPCB(skb)->flags |= IPSKB_FORWARDED;
	else
		IP6CB(skb)->flags |= IP6SKB_FORWARDED;
}

static inline bool packpim_is_forwarded(const struct packpim_family *family,
					const struct sk_buff *skb)
{
	return packpim_is_ipv4(family) ? IPCB(skb)->flags & IPSKB_FORWARDED :
					 IP6CB(skb)->flags & IP6SKB_FORWARDED;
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

#endif
