/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_HOOK_H
#define PACKPIM_HOOK_H

#include "../armed/rule.h"

/* A packet on an enabled interface */
struct packpim_arrival {
	struct sk_buff *skb;
	struct packpim_record *record;	/* or NULL */
	struct packpim_rule *rule;	/* NULL also if the record's does not concern the packet */
	int vif;
	bool skip_rp_filter;		/* the route to its source need not lead this way */
	bool is_clone;			/* and so not for the stack */
	struct packpim_report *report;	/* what may come of it */
	u64 hash;			/* zero until it is needed */
	const unsigned long *withheld;	/* NULL, or the entry's vifs that the rule has seen to */
};

static inline bool packpim_is_mld(const struct sk_buff *skb)
{
	return IP6CB(skb)->flags & IP6SKB_ROUTERALERT &&
	       IP6CB(skb)->ra == htons(IPV6_OPT_ROUTERALERT_MLD);
}

/* Not IGMP or MLD, nor from a source that is never routed */
static __always_inline bool packpim_is_data(const struct sk_buff *skb, bool ipv4)
{
	const struct in6_addr *source = &ipv6_hdr(skb)->saddr;

	if (ipv4)
		return ip_hdr(skb)->protocol != IPPROTO_IGMP &&
		       !ipv4_is_zeronet(ip_hdr(skb)->saddr);
	return !packpim_is_mld(skb) && !ipv6_addr_any(source) && !ipv6_addr_loopback(source) &&
	       (source->s6_addr16[0] & htons(0xffc0)) != htons(0xfe80);
}

/* As a vif, lo gets each packet twice: looped back, and sent. TTL 0 is not sent. */
static __always_inline bool packpim_is_second_copy(const struct sk_buff *skb, bool ipv4)
{
	return ipv4 && skb->pkt_type == PACKET_LOOPBACK && skb->dev->flags & IFF_LOOPBACK &&
	       ip_hdr(skb)->ttl;
}

/* Keeps the packet from ipmr, but not from this machine's own sockets. */
static inline unsigned int packpim_deliver_only(const struct packpim_family *family,
						struct sk_buff *skb)
{
	packpim_mark_forwarded(skb, packpim_is_ipv4(family));
	return NF_ACCEPT;
}

/* arrival.c */
void packpim_pass_on(const struct packpim_family *family, struct sk_buff *skb,
		     unsigned int verdict);
void packpim_arrival_report_if_own(struct packpim_family *family, struct packpim_arrival *arrival);
unsigned int packpim_arrival_accept(struct packpim_family *family, struct packpim_entry *entry,
				    struct packpim_arrival *arrival);
unsigned int packpim_arrival_route(struct packpim_family *family, struct packpim_entry *entry,
				   struct packpim_arrival *arrival);

/* bidir.c */
#define PACKPIM_NOT_BIDIR UINT_MAX

unsigned int packpim_bidir_receive(struct packpim_family *family, struct sk_buff *skb,
				   const struct packpim_flow *flow);

/* datapath.c */
unsigned int packpim_datapath_receive(struct packpim_family *family, struct sk_buff *skb,
				      const struct nf_hook_state *state);
void packpim_datapath_overhear(struct packpim_family *family, struct sk_buff *sent,
			       const struct nf_hook_state *state);
void packpim_datapath_resume(struct packpim_family *family, struct sk_buff *skb);

/* forward.c */
unsigned int packpim_discard(const struct packpim_family *family, struct sk_buff *skb);
unsigned int packpim_forward(struct packpim_family *family, struct packpim_entry *entry,
			     const struct packpim_arrival *arrival);
unsigned int packpim_forward_with_options(struct packpim_family *family,
					  struct packpim_entry *entry,
					  const struct packpim_arrival *arrival);

/* hooks.c */
int packpim_hooks_get(const struct packpim_family *family);
void packpim_hooks_put(const struct packpim_family *family);
void packpim_hooks_exit(struct packpim_net *pernet);
bool packpim_hooks_follow_firewall(const struct packpim_family *family);

/* trace.c */
extern const struct nla_policy packpim_trace_policy[PACKPIM_A_TRACE_ID + 1];

int packpim_trace(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply);
void packpim_trace_stop(struct packpim_family *family);

#endif
