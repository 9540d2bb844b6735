// SPDX-License-Identifier: GPL-2.0
/*
 * Recognises a packet that has already come another way. Equal packets are
 * legitimate, so each copy from one side cancels just one from the other.
 */
#include <linux/slab.h>
#include <linux/udp.h>

#include "copies.h"

#define BUCKETS		16384
#define WAYS		8
#define LOCKS		64
#define CHUNK		256

struct copy {
	u32 tag;
	u32 first_ms;
	u32 last_ms;			/* when the newest unmatched copy came */
	u16 unmatched;
	u16 side : 14;			/* that brought those */
	u16 repeated : 1;
	u16 matched : 1;		/* at least once */
};

struct packpim_copies {
	struct {
		spinlock_t lock;	/* every LOCKS'th bucket */
	} ____cacheline_aligned_in_smp stripes[LOCKS];
	struct copy buckets[BUCKETS][WAYS];
};

int packpim_copies_prepare(struct packpim_session *session)
{
	struct packpim_copies *copies;

	if (session->copies)
		return 0;
	copies = kvzalloc(sizeof(*copies), GFP_KERNEL_ACCOUNT);
	if (!copies)
		return -ENOMEM;
	for (int i = 0; i < LOCKS; i++)
		spin_lock_init(&copies->stripes[i].lock);
	/* The hook gets here only through a rule, whose lock publishes this. */
	session->copies = copies;
	return 0;
}

/*
 * Returns where a checksum is still left to a network card, or zero. Another path, or a
 * Register, will have finished it. In a tunnel's packet it is not the one that is left out.
 */
static unsigned int finish_checksum(const struct sk_buff *skb, __sum16 *sum)
{
	int start = skb_checksum_start_offset(skb);

	if (skb->ip_summed != CHECKSUM_PARTIAL || skb_csum_is_sctp((struct sk_buff *)skb) ||
	    start <= skb_transport_offset(skb))
		return 0;
	*sum = csum_fold(skb_checksum(skb, start, skb->len - start, 0)) ?: CSUM_MANGLED_0;
	return start + skb->csum_offset;
}

/*
 * Leaves out what a path may change: TTL, traffic class and flow label, and the
 * UDP checksum, which may or may not have been finished on the way.
 */
u64 packpim_copies_hash(const struct packpim_family *family, const struct sk_buff *skb)
{
	const siphash_key_t *key = &family->session->queue.key;
	struct packpim_flow flow = packpim_flow_of(family, skb_network_header(skb));
	unsigned int at = skb_network_offset(skb), checksum_at = 0;
	u64 hash = siphash(&flow, sizeof(flow), key), chunk[CHUNK / sizeof(u64) + 1];
	__sum16 inner_sum = 0;
	unsigned int inner_at = finish_checksum(skb, &inner_sum);

	if (packpim_is_ipv4(family)) {
		const struct iphdr *ip = ip_hdr(skb);

		hash ^= (u32)ntohs(ip->id) << 16 | (ntohs(ip->frag_off) & ~IP_DF);
		at += ip_hdrlen(skb);
		if (ip->protocol == IPPROTO_UDP && !ip_is_fragment(ip))
			checksum_at = offsetof(struct udphdr, check);
	} else {
		at += sizeof(struct ipv6hdr);
		if (ipv6_hdr(skb)->nexthdr == IPPROTO_UDP)
			checksum_at = offsetof(struct udphdr, check);
	}

	do {
		unsigned int len = min_t(unsigned int, skb->len - at, CHUNK);

		chunk[0] = hash;
		if (skb_copy_bits(skb, at, &chunk[1], len))
			break;
		if (checksum_at)
			memset((u8 *)&chunk[1] + checksum_at, 0, sizeof(__sum16));
		if (inner_at >= at && inner_at + sizeof(inner_sum) <= at + len)
			memcpy((u8 *)&chunk[1] + inner_at - at, &inner_sum, sizeof(inner_sum));
		checksum_at = 0;
		hash = siphash(chunk, sizeof(hash) + len, key);
		at += len;
	} while (at < skb->len);
	return hash;
}

/* Returns the content's record, or else the one that is missed least, made over to it. */
static struct copy *record_of(struct packpim_session *session, struct copy *bucket, u32 tag,
			      u32 now, bool create)
{
	u32 window = packpim_path_difference_ms(session), best = 0;
	struct copy *spare = bucket;

	for (struct copy *copy = bucket; copy < bucket + WAYS; copy++) {
		u32 age = min(now - copy->last_ms, window + 1);

		if (copy->tag == tag && age <= window)
			return copy;
		age += copy->unmatched && age <= window ? 0 : window + 1;
		if (age > best) {
			best = age;
			spare = copy;
		}
	}
	if (!create)
		return NULL;
	if (best <= window)
		packpim_count(session->vrf, PACKPIM_A_COUNTER_MERGE_OVERFLOW);
	*spare = (struct copy){ .tag = tag, .first_ms = now };
	return spare;
}

/*
 * Cancels a copy that another side has brought. Failing that, it can remember this one.
 * Where the two are known to be a pair, it sets @lag_ms, if that is not NULL.
 */
enum packpim_match packpim_copies_match(struct packpim_session *session, u64 hash, u16 side,
					unsigned int flags, u32 *lag_ms)
{
	enum packpim_match match = PACKPIM_MATCH_NONE;
	bool remember = flags & PACKPIM_COPY_REMEMBER;
	struct packpim_copies *copies = session->copies;
	unsigned int bucket = hash % BUCKETS;
	struct copy *copy;
	u32 now;

	spin_lock_bh(&copies->stripes[bucket % LOCKS].lock);
	now = ktime_to_ms(ktime_get());
	copy = record_of(session, copies->buckets[bucket], hash >> 32, now, remember);
	if (copy && copy->unmatched && copy->side != side) {
		match = copy->repeated ? PACKPIM_MATCH_REPEATED : PACKPIM_MATCH_SINGLE;
		if (now - copy->first_ms > packpim_path_difference_ms(session))
			match = PACKPIM_MATCH_RECURRING;
		else if (lag_ms && !copy->matched)
			*lag_ms = now - copy->first_ms;
		copy->matched = true;
		copy->unmatched--;
		if (match == PACKPIM_MATCH_RECURRING && flags & PACKPIM_COPY_DOUBT_COUNT) {
			copy->unmatched = 0;
			match = PACKPIM_MATCH_NONE;
		}
	}
	if (copy && remember && !match) {
		copy->repeated |= copy->unmatched > 0;
		copy->unmatched += copy->unmatched < U16_MAX;
		copy->side = side;
		copy->last_ms = now;
	}
	spin_unlock_bh(&copies->stripes[bucket % LOCKS].lock);
	return match;
}
