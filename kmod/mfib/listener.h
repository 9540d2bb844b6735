/* SPDX-License-Identifier: GPL-2.0 */
/* This machine's own memberships. The kernel does not export its look-ups. All needs RCU. */
#ifndef PACKPIM_LISTENER_H
#define PACKPIM_LISTENER_H

#include <linux/igmp.h>
#include <linux/inetdevice.h>
#include <net/addrconf.h>

static __always_inline bool packpim_has_listener4(const struct in_device *in_dev, __be32 group)
{
	struct ip_mc_list __rcu **hash = rcu_dereference(in_dev->mc_hash);
	const struct ip_mc_list *member;

	if (hash)
		member = rcu_dereference(hash[hash_32((__force u32)group, MC_HASH_SZ_LOG)]);
	else
		member = rcu_dereference(in_dev->mc_list);
	while (member && member->multiaddr != group)
		member = hash ? rcu_dereference(member->next_hash) :
				rcu_dereference(member->next_rcu);
	return member;
}

static __always_inline bool packpim_has_listener6(const struct inet6_dev *idev,
						  const struct in6_addr *group)
{
	const struct ifmcaddr6 *member = rcu_dereference(idev->mc_list);
	__be32 last = group->s6_addr32[3];

	/* A router is in ten groups or so, and their last words tell them apart. */
	while (member && (likely(member->mca_addr.s6_addr32[3] != last) ||
			  !ipv6_addr_equal(&member->mca_addr, group)))
		member = rcu_dereference(member->next);
	return member;
}

/* Whether this machine has joined the group on @dev. Source filters are left to the stack. */
static __always_inline bool packpim_has_listener(const struct sk_buff *skb,
						 const struct net_device *dev, bool ipv4)
{
	const struct in_device *in_dev = ipv4 ? __in_dev_get_rcu(dev) : NULL;
	const struct inet6_dev *idev = ipv4 ? NULL : __in6_dev_get(dev);

	return in_dev ? packpim_has_listener4(in_dev, ip_hdr(skb)->daddr) :
			idev && packpim_has_listener6(idev, &ipv6_hdr(skb)->daddr);
}

#endif
