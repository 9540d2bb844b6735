// SPDX-License-Identifier: GPL-2.0
/* The end of a data packet's way: its counts, its copies, and this machine's own listeners. */
#include "forward.h"

/* For a packet that is not to be forwarded. Returns the verdict. */
unsigned int packpim_discard(const struct packpim_family *family, struct sk_buff *skb)
{
	if (packpim_is_for_stack(family, skb, packpim_is_ipv4(family)))
		return packpim_deliver_only(family, skb);
	consume_skb(skb);
	return NF_STOLEN;
}

void packpim_send_clone(struct packpim_family *family, struct packpim_oif *oif, struct sk_buff *skb)
{
	skb = skb_clone(skb, GFP_ATOMIC);
	if (skb)
		packpim_output(family, oif, skb);
	else
		packpim_family_count(family, PACKPIM_A_COUNTER_NO_MEMORY);
}

/* For a packet that is accepted and routable. Returns the verdict. */
unsigned int packpim_forward(struct packpim_family *family, struct packpim_entry *entry,
			     const struct packpim_arrival *arrival)
{
	return __packpim_forward(family, entry, arrival->record, arrival->withheld, arrival->skb,
				 arrival->vif, packpim_is_ipv4(family));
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

	if (!mirror || !READ_ONCE(entry->mirrored) || arrival->is_clone ||
	    arrival->vif != entry->in_vif ||
	    arrival->vif >= MAXVIFS || skb->pkt_type == PACKET_OUTGOING ||
	    (arrival->skip_rp_filter && packpim_has_rp_filter(family, skb->dev)) ||
	    arrival->withheld)
		return packpim_forward(family, entry, arrival);
	last = packpim_send_most(family, entry, NULL, skb, arrival->vif, MAXVIFS, true);
	if (last)
		packpim_send_clone(family, last, skb);
	counted = compat_mfc_read(&mirror->mfc_un.res.pkt);
	/* Now, or the rest of a list of packets would overtake it. */
	packpim_pass_on(family, skb, NF_ACCEPT);
	/* The stack may refuse an option, or give the packet to a socket for Router Alerts. */
	if (compat_mfc_read(&mirror->mfc_un.res.pkt) != counted)
		packpim_record_count(family, record, len, false);
	return NF_STOLEN;
}
