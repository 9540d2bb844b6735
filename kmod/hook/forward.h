/* SPDX-License-Identifier: GPL-2.0 */
/* The part of forward.c that the usual packet needs, inline. */
#ifndef PACKPIM_FORWARD_H
#define PACKPIM_FORWARD_H

#include <net/l3mdev.h>

#include "hook.h"

/* Whether the stack has to see the packet too. If not, this counts it as the stack would. */
static __always_inline bool packpim_is_for_stack(const struct packpim_family *family,
						 const struct sk_buff *skb, bool ipv4)
{
	const struct net_device *dev = skb->dev;
	const struct net_device *master = l3mdev_master_dev_rcu(dev);

	if (skb_valid_dst(skb) || packpim_has_listener(skb, dev, ipv4) ||
	    (master && packpim_has_listener(skb, master, ipv4)))
		return true;
	if (ipv4)
		IP_UPD_PO_STATS(family->session->net, IPSTATS_MIB_INMCAST, skb->len);
	else
		IP6_UPD_PO_STATS(family->session->net, __in6_dev_get(master ?: dev),
				 IPSTATS_MIB_INMCAST, skb->len);
	return false;
}

void packpim_send_clone(struct packpim_family *family, struct packpim_oif *oif,
			struct sk_buff *skb);

/* Sends to the vifs from @first on, in ipmr's order, but for the last one. Returns that. */
static __always_inline struct packpim_oif *
packpim_send_most(struct packpim_family *family, struct packpim_entry *entry,
		  const unsigned long *withheld, struct sk_buff *skb, int in_vif,
		  unsigned int first, bool ipv4)
{
	u8 ttl = ipv4 ? ip_hdr(skb)->ttl : ipv6_hdr(skb)->hop_limit;
	struct packpim_oif *oif = entry->oifs + READ_ONCE(entry->count), *last = NULL;

	while (oif > entry->oifs) {
		oif--;
		if (ttl <= READ_ONCE(oif->threshold) || oif->vif == in_vif || oif->vif < first ||
		    (withheld && test_bit(oif->vif, withheld)))
			continue;
		if (last)
			packpim_send_clone(family, last, skb);
		last = oif;
	}
	return last;
}

/* @last may be NULL. Returns the verdict. */
static __always_inline unsigned int
packpim_send_last(struct packpim_family *family, struct packpim_oif *last, struct sk_buff *skb,
		  bool ipv4)
{
	if (unlikely(!last))
		return packpim_discard(family, skb);
	if (unlikely(packpim_is_for_stack(family, skb, ipv4))) {
		packpim_send_clone(family, last, skb);
		return packpim_deliver_only(family, skb);
	}
	packpim_output(family, last, skb);
	return NF_STOLEN;
}

static __always_inline unsigned int
__packpim_forward(struct packpim_family *family, struct packpim_entry *entry,
		  struct packpim_record *record, const unsigned long *withheld,
		  struct sk_buff *skb, int in_vif, bool ipv4)
{
	struct packpim_oif *last;

	packpim_record_count(family, record, skb->len, false);
	packpim_vif_count(family, in_vif, false, skb);
	last = packpim_send_most(family, entry, withheld, skb, in_vif, 0, ipv4);
	return packpim_send_last(family, last, skb, ipv4);
}

#endif
