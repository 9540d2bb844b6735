// SPDX-License-Identifier: GPL-2.0
/*
 * A packet of a BIDIR group (RFC 5015 section 3.3). Its tree says where it is accepted, and
 * leads it toward the RP. Only a group that is wanted below has an entry, and no source has.
 */
#include "../mfib/bidir.h"
#include "../mfib/input.h"
#include "../mfib/lookup.h"
#include "forward.h"

struct copies {
	struct packpim_family *family;
	struct packpim_tree *tree;
	const struct packpim_flow *flow;
	struct sk_buff *skb;
	int in_vif;
	u8 ttl;
	struct packpim_oif *last;	/* gets the packet itself */
};

static __always_inline bool is_filtered(const struct copies *c, int vif, bool outward)
{
	return unlikely(rcu_access_pointer(c->family->boundaries)) &&
	       packpim_is_bounded(c->family, c->flow, vif, outward);
}

static __always_inline void add(struct copies *c, struct packpim_oif *oif)
{
	if (oif->vif == c->in_vif || !test_bit(oif->vif, c->tree->open) ||
	    c->ttl <= packpim_threshold(c->family, oif->vif) || is_filtered(c, oif->vif, true))
		return;
	if (c->last)
		packpim_send_clone(c->family, c->last, c->skb);
	c->last = oif;
}

/* What the stack calls a martian. It would also ask rp_filter, but the tree has its own check. */
static __always_inline bool is_martian(const struct sk_buff *skb)
{
	const struct iphdr *ip = ip_hdr(skb);

	return ipv4_is_multicast(ip->saddr) || ipv4_is_lbcast(ip->saddr) ||
	       ipv4_is_loopback(ip->saddr) || (ip->ihl > 5 && !packpim_has_sound_options(ip));
}

static __always_inline unsigned int forward(struct copies *c, bool ipv4)
{
	struct packpim_family *family = c->family;
	struct packpim_tree *tree = c->tree;
	struct packpim_flow star = { .group = c->flow->group };
	struct packpim_record *record = __packpim_record_find(family, &star, ipv4);
	struct packpim_entry *entry = record ? rcu_dereference(record->entry) : NULL;
	bool accepted = test_bit(c->in_vif, tree->open) && !is_filtered(c, c->in_vif, false);
	unsigned int left = entry ? READ_ONCE(entry->count) : 0;
	struct sk_buff *skb = c->skb;

	if (unlikely(!packpim_has_plain_mrule(family, ipv4)) &&
	    packpim_chosen_table(family, skb, skb->dev) != family->table)
		return NF_ACCEPT;
	if (ipv4 && unlikely(is_martian(skb)))
		return packpim_deliver_only(family, skb);
	if (entry)
		packpim_record_count(family, record, skb->len, !accepted);
	if (!accepted)
		return packpim_discard(family, skb);

	packpim_vif_count(family, c->in_vif, false, skb);
	add(c, &tree->upstream);
	while (left--) {
		/* The entry may still be that of an earlier route. */
		if (entry->oifs[left].vif != tree->upstream.vif)
			add(c, &entry->oifs[left]);
	}
	return packpim_send_last(family, c->last, skb, ipv4);
}

static __always_inline unsigned int receive(struct packpim_family *family, struct sk_buff *skb,
					    const struct packpim_flow *flow, bool ipv4)
{
	struct copies copies = {
		.family = family, .tree = packpim_tree_of(family, &flow->group), .skb = skb,
		.flow = flow, .ttl = ipv4 ? ip_hdr(skb)->ttl : ipv6_hdr(skb)->hop_limit,
	};

	if (!copies.tree || !packpim_is_data(skb, ipv4) || packpim_is_second_copy(skb, ipv4))
		return PACKPIM_NOT_BIDIR;
	copies.in_vif = packpim_find_vif(family, skb->dev->ifindex);
	return copies.in_vif < 0 ? PACKPIM_NOT_BIDIR : forward(&copies, ipv4);
}

/*
 * Returns the verdict, unless the packet is no data of a BIDIR group on an enabled interface.
 * Flat, or rhashtable would hash and compare through pointers.
 */
__flatten unsigned int packpim_bidir_receive(struct packpim_family *family, struct sk_buff *skb,
					     const struct packpim_flow *flow)
{
	return packpim_is_ipv4(family) ? receive(family, skb, flow, true) :
					 receive(family, skb, flow, false);
}
