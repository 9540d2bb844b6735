// SPDX-License-Identifier: GPL-2.0
/* The end of a data packet's way: its counts, its copies, and this machine's own listeners. */
#include <net/addrconf.h>
#include <net/l3mdev.h>

#include "hook.h"

/* Whether the stack has to see the packet too. If not, this counts it as the stack would. */
static __always_inline bool is_for_stack(const struct packpim_family *family,
					 const struct sk_buff *skb)
{
	const struct net_device *dev = skb->dev;
	const struct net_device *master = l3mdev_master_dev_rcu(dev);
	bool ipv4 = packpim_is_ipv4(family);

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

/* For a packet that is not to be forwarded. Returns the verdict. */
unsigned int packpim_discard(const struct packpim_family *family, struct sk_buff *skb)
{
	if (is_for_stack(family, skb))
		return packpim_deliver_only(family, skb);
	consume_skb(skb);
	return NF_STOLEN;
}

static void send_clone(struct packpim_family *family, struct packpim_oif *oif, struct sk_buff *skb)
{
	skb = skb_clone(skb, GFP_ATOMIC);
	if (skb)
		packpim_output(family, oif, skb);
	else
		packpim_family_count(family, PACKPIM_A_COUNTER_NO_MEMORY);
}

/* Sends the copies for the vifs from @first on, but for the last one, which it returns. */
static __always_inline struct packpim_oif *send_most(struct packpim_family *family,
						     struct packpim_entry *entry,
						     const struct packpim_arrival *arrival,
						     unsigned int first)
{
	u8 ttl = packpim_ttl_of(family, arrival->skb);
	struct packpim_oif *last = NULL;

	/* In ipmr's order */
	for (struct packpim_oif *oif = entry->oifs + entry->count; oif > entry->oifs;) {
		oif--;
		if (ttl <= oif->threshold || oif->vif == arrival->vif || oif->vif < first ||
		    (arrival->rule &&
		     !packpim_handover_may_send(family, arrival->rule, arrival->skb, oif->vif)))
			continue;
		if (last)
			send_clone(family, last, arrival->skb);
		last = oif;
	}
	return last;
}

/* For a packet that is accepted and routable. Returns the verdict. */
unsigned int packpim_forward(struct packpim_family *family, struct packpim_entry *entry,
			     const struct packpim_arrival *arrival)
{
	struct sk_buff *skb = arrival->skb;
	struct packpim_oif *last;

	packpim_record_count(arrival->record, skb->len, false);
	packpim_vif_count(family, arrival->vif, false, skb);
	last = send_most(family, entry, arrival, 0);
	if (!last)
		return packpim_discard(family, skb);
	if (is_for_stack(family, skb)) {
		send_clone(family, last, skb);
		return packpim_deliver_only(family, skb);
	}
	packpim_output(family, last, skb);
	return NF_STOLEN;
}

/*
 * Only the stack can act on IPv4's options. So ipmr gets such a packet, if its entry is ours
 * and would accept it. Otherwise they are passed on as they are, which routers may do.
 */
unsigned int packpim_forward_with_options(struct packpim_family *family,
					  struct packpim_entry *entry,
					  const struct packpim_arrival *arrival)
{
	struct packpim_record *record = arrival->record;
	struct mr_mfc *mirror = rcu_dereference(record->mirror);
	struct sk_buff *skb = arrival->skb;
	unsigned int len = skb->len;
	struct packpim_oif *last;
	unsigned long counted;

	if (!mirror || !READ_ONCE(entry->mirrored) || arrival->vif != entry->in_vif ||
	    arrival->vif >= MAXVIFS || skb->pkt_type == PACKET_OUTGOING ||
	    (arrival->skip_rp_filter && packpim_has_rp_filter(family, skb->dev)) ||
	    (arrival->rule && READ_ONCE(arrival->rule->orders.hands_over)))
		return packpim_forward(family, entry, arrival);
	last = send_most(family, entry, arrival, MAXVIFS);
	if (last)
		send_clone(family, last, skb);
	counted = compat_mfc_read(&mirror->mfc_un.res.pkt);
	/* Now, or the rest of a list of packets would overtake it. */
	packpim_pass_on(family, skb, NF_ACCEPT);
	/* The stack may refuse an option, or give the packet to a socket for Router Alerts. */
	if (compat_mfc_read(&mirror->mfc_un.res.pkt) != counted)
		packpim_record_count(record, len, false);
	return NF_STOLEN;
}
