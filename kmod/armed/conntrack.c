// SPDX-License-Identifier: GPL-2.0
/*
 * A connection enters the conntrack table only when one of its packets leaves. Until
 * then each packet has an entry of its own, which counts against nf_conntrack_max and
 * cannot be evicted. So held packets share one, as they would if the first had left.
 * Where there are too many connections for that, a packet is tracked anew at its release.
 */
#include <linux/ipv6.h>
#include <net/ip.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_conntrack_zones.h>

#include "hold.h"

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

static bool share(struct sk_buff *skb, const struct nf_conn *own, const struct sk_buff_head *held)
{
	const struct sk_buff *earlier;
	int left = SEARCH_PACKETS;

	skb_queue_reverse_walk(held, earlier) {
		const struct nf_conn *ct = unconfirmed(earlier);

		if (ct && is_same(ct, own)) {
			nf_copy(skb, earlier);
			return true;
		}
		if (!--left)
			break;
	}
	return false;
}

/* @skb waits behind any @held. Returns whether it keeps an entry of its own, as it @may_keep. */
bool packpim_conntrack_hold(struct sk_buff *skb, const struct sk_buff_head *held, bool may_keep)
{
	/* Of our own packets, the original confirms the entry. */
	const struct nf_conn *own = packpim_is_own(skb) ? NULL : unconfirmed(skb);
	bool alone = own && !(held && share(skb, own, held));

	PACKPIM_HELD_CB(skb)->untracked = alone && !may_keep;
	if (PACKPIM_HELD_CB(skb)->untracked)
		nf_reset_ct(skb);
	return alone && may_keep;
}

/* Such a packet must not pass PRE_ROUTING again. */
bool packpim_conntrack_translates(const struct sk_buff *skb)
{
	const struct nf_conn *ct = unconfirmed(skb);

	return ct && ct->status & IPS_NAT_MASK;
}
