/* SPDX-License-Identifier: GPL-2.0 */
/* The part of input.c and mrule.c that the usual packet needs, inline. All needs RCU. */
#ifndef PACKPIM_INPUT_H
#define PACKPIM_INPUT_H

#include <net/fib_rules.h>

#include "mfib.h"

static __always_inline struct fib_rules_ops *packpim_mrules(const struct net *net, bool ipv4)
{
#ifdef CONFIG_IP_MROUTE_MULTIPLE_TABLES
	if (ipv4)
		return net->ipv4.mr_rules_ops;
#endif
#ifdef CONFIG_IPV6_MROUTE_MULTIPLE_TABLES
	if (!ipv4)
		return net->ipv6.mr6_rules_ops;
#endif
	return NULL;
}

/* Whether the first rule is like the kernel's default one, and chooses our table for all packets */
static __always_inline bool packpim_has_plain_mrule(const struct packpim_family *family, bool ipv4)
{
	struct fib_rules_ops *rules = packpim_mrules(family->session->net, ipv4);
	const struct fib_rule *first;

	if (!rules)
		return true;
	first = list_first_or_null_rcu(&rules->rules_list, struct fib_rule, list);
	return first && first->action == FR_ACT_TO_TBL && first->table == family->table->id &&
	       !(first->iifindex | first->oifindex | first->mark_mask | first->flags) &&
	       !first->tun_id && uid_eq(first->uid_range.start, GLOBAL_ROOT_UID);
}

/*
 * The input route is looked up once for all packets of a flow that agree in whatever it
 * depends on. These return that as a number, or zero if it depends on more than fits.
 */
static __always_inline u64 packpim_conditions(u32 generation, const struct sk_buff *skb, u8 tos,
					      u8 rp_filter)
{
	return (u64)generation << 32 | (u32)skb->dev->ifindex << 10 | (tos >> 2) << 4 |
	       rp_filter << 1 | 1;
}

static __always_inline u64 packpim_conditions4(const struct sk_buff *skb, struct in_device *in_dev,
					       bool skip_rp_filter)
{
	struct net *net = dev_net(skb->dev);

#ifdef CONFIG_IP_MULTIPLE_TABLES
	if (net->ipv4.fib_rules_require_fldissect)
		return 0;
#endif
	if (secpath_exists(skb) || (skb->mark && IN_DEV_SRC_VMARK(in_dev)))
		return 0;
	return packpim_conditions(rt_genid_ipv4(net), skb, ip_hdr(skb)->tos,
				  skip_rp_filter ? 0 : min(IN_DEV_RPFILTER(in_dev), 2) & 3);
}

static __always_inline u64 packpim_conditions6(const struct sk_buff *skb)
{
	struct net *net = dev_net(skb->dev);

#ifdef CONFIG_IPV6_MULTIPLE_TABLES
	if (net->ipv6.fib6_rules_require_fldissect ||
	    (skb->mark && net->ipv6.fib6_has_custom_rules))
		return 0;
#endif
	return packpim_conditions(rt_genid_ipv6(net), skb, ipv6_get_dsfield(ipv6_hdr(skb)), 0);
}

bool packpim_ask_stack(struct packpim_entry *entry, struct sk_buff *skb, bool skip_rp_filter,
		       u64 conditions, bool ipv4);

/* As packpim_is_routable(), for a packet without IPv4 options */
static __always_inline bool packpim_is_plain_routable(const struct packpim_family *family,
						      struct packpim_entry *entry,
						      struct sk_buff *skb, bool skip_rp_filter,
						      bool ipv4)
{
	u64 now;

	if (unlikely(!packpim_has_plain_mrule(family, ipv4)) &&
	    packpim_chosen_table(family, skb, skb->dev) != family->table)
		return false;
	if (ipv4) {
		struct in_device *in_dev = __in_dev_get_rcu(skb->dev);

		if (!in_dev || !IN_DEV_MFORWARD(in_dev))
			return false;
		now = packpim_conditions4(skb, in_dev, skip_rp_filter);
	} else {
		if (!atomic_read(&family->session->net->ipv6.devconf_all->mc_forwarding))
			return false;
		now = packpim_conditions6(skb);
	}
	return likely(now && atomic64_read(&entry->admitted) == now) ||
	       packpim_ask_stack(entry, skb, skip_rp_filter, now, ipv4);
}

#endif
