// SPDX-License-Identifier: GPL-2.0
/*
 * A connection enters the conntrack table only when one of its packets leaves. Until
 * then each packet has an entry of its own, which counts against nf_conntrack_max and
 * cannot be evicted. So held packets share one, as they would if the first had left.
 */
#include <linux/skbuff.h>

#include "conntrack.h"

#if IS_ENABLED(CONFIG_NF_CONNTRACK)
#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_conntrack_zones.h>

/* So many connections of one flow may take turns. */
#define SEARCH_PACKETS 64

static struct nf_conn *unconfirmed(const struct sk_buff *skb)
{
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);

	return ct && !nf_ct_is_confirmed(ct) && !nf_ct_is_template(ct) ? ct : NULL;
}

static bool is_same(const struct nf_conn *a, const struct nf_conn *b)
{
	for (int dir = 0; dir < IP_CT_DIR_MAX; dir++) {
		if (!nf_ct_tuple_equal(&a->tuplehash[dir].tuple, &b->tuplehash[dir].tuple))
			return false;
	}
	return nf_ct_zone_equal_any(a, nf_ct_zone(b));
}

/* Gives @skb the entry of a packet in @held. Returns false if it has to keep its own. */
bool packpim_conntrack_share(struct sk_buff *skb, const struct sk_buff_head *held)
{
	const struct nf_conn *own = unconfirmed(skb);
	const struct sk_buff *earlier;
	int left = SEARCH_PACKETS;

	if (!own)
		return true;
	skb_queue_reverse_walk(held, earlier) {
		const struct nf_conn *ct = unconfirmed(earlier);

		if (ct && is_same(ct, own)) {
			nf_reset_ct(skb);
			nf_conntrack_get(skb_nfct(earlier));
			skb_set_nfct(skb, skb_get_nfct(earlier));
			return true;
		}
		if (!--left)
			break;
	}
	return false;
}
#else
bool packpim_conntrack_share(struct sk_buff *skb, const struct sk_buff_head *held)
{
	return true;
}
#endif
