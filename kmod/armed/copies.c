// SPDX-License-Identifier: GPL-2.0
/*
 * Recognises a packet that has already come another way. Equal packets are
 * legitimate, so each copy from one side cancels just one from the other.
 */
#include <linux/math64.h>
#include <linux/slab.h>
#include <linux/udp.h>

#include "copies.h"

#define CHUNK		256
#define LAG_MEMORY	(30LL * NSEC_PER_SEC)
#define JITTER		(2 * NSEC_PER_MSEC)

#define copy_of(at) rb_entry(at, struct packpim_copy, node)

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

/* Folds the product of 16 bytes, a secret and what came before. xxh64() takes twice as long. */
static __always_inline u64 mix(u64 hash, const u8 *data, u64 secret)
{
	u64 a = get_unaligned((const u64 *)data) ^ secret;
	u64 b = get_unaligned((const u64 *)data + 1) ^ hash;
#if defined(CONFIG_ARCH_SUPPORTS_INT128) && defined(__SIZEOF_INT128__)
	__uint128_t product = (__uint128_t)a * b;

	return (u64)(product >> 64) ^ (u64)product;
#else
	return mul_u64_u64_shr(a, b, 64) ^ a * b;
#endif
}

/* All parts of a packet but its last have to be multiples of 16 bytes. */
static u64 hash_bytes(u64 hash, const u8 *data, unsigned int len, u64 secret)
{
	u8 last[16] = {};

	for (; len >= 64; data += 64, len -= 64) {
		hash = mix(mix(hash, data, secret), data + 16, secret);
		hash = mix(mix(hash, data + 32, secret), data + 48, secret);
	}
	for (; len >= 16; data += 16, len -= 16)
		hash = mix(hash, data, secret);
	if (!len)
		return hash;
	memcpy(last, data, len);
	return mix(hash, last, secret);
}

static noinline u64 hash_in_chunks(u64 hash, const struct sk_buff *skb, unsigned int at, u64 secret)
{
	__sum16 inner_sum = 0;
	unsigned int inner_at = finish_checksum(skb, &inner_sum), len;
	u8 chunk[CHUNK];

	for (; at < skb->len; at += len) {
		len = min_t(unsigned int, skb->len - at, CHUNK);
		if (skb_copy_bits(skb, at, chunk, len))
			break;
		if (inner_at >= at && inner_at + sizeof(inner_sum) <= at + len)
			memcpy(chunk + inner_at - at, &inner_sum, sizeof(inner_sum));
		hash = hash_bytes(hash, chunk, len, secret);
	}
	return hash;
}

/*
 * Leaves out what a path may change: TTL, traffic class and flow label, and the UDP checksum,
 * which may or may not have been finished on the way. Copies are compared only within
 * their flow, so whoever can make two collide could as well have sent equal ones.
 */
u64 packpim_copies_hash(const struct packpim_family *family, const struct sk_buff *skb)
{
	const siphash_key_t *key = &family->session->queue.key;
	unsigned int at = skb_network_offset(skb);
	const struct udphdr *udp;
	struct udphdr buffer;
	u64 seed = 0;
	bool is_udp;

	if (packpim_is_ipv4(family)) {
		const struct iphdr *ip = ip_hdr(skb);

		seed = (u32)ntohs(ip->id) << 16 | (ntohs(ip->frag_off) & ~IP_DF);
		at += ip_hdrlen(skb);
		is_udp = ip->protocol == IPPROTO_UDP && !ip_is_fragment(ip);
	} else {
		at += sizeof(struct ipv6hdr);
		is_udp = ipv6_hdr(skb)->nexthdr == IPPROTO_UDP;
	}
	udp = is_udp ? skb_header_pointer(skb, at, sizeof(buffer), &buffer) : NULL;
	if (udp) {
		seed |= (u64)ntohs(udp->source) << 48 | (u64)ntohs(udp->dest) << 32;
		at += sizeof(*udp);
	}
	seed ^= key->key[0] + (skb->len - at) * GOLDEN_RATIO_64;
	if (skb_is_nonlinear(skb) || at > skb->len ||
	    (skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_start_offset(skb) >= (int)at))
		return hash_in_chunks(seed, skb, at, key->key[1]);
	return hash_bytes(seed, skb->data + at, skb->len - at, key->key[1]);
}

void packpim_copies_init(struct packpim_copies *copies)
{
	*copies = (struct packpim_copies){};
	INIT_LIST_HEAD(&copies->passed);
	INIT_LIST_HEAD(&copies->waiting);
}

static void move(struct packpim_copies *to, struct packpim_copies *from)
{
	*to = *from;
	INIT_LIST_HEAD(&to->passed);
	INIT_LIST_HEAD(&to->waiting);
	list_splice(&from->passed, &to->passed);
	list_splice(&from->waiting, &to->waiting);
}

void packpim_copies_swap(struct packpim_copies *a, struct packpim_copies *b)
{
	struct packpim_copies spare;

	move(&spare, a);
	move(a, b);
	move(b, &spare);
}

void packpim_copy_forget(struct packpim_keeper *keeper, struct packpim_copies *copies,
			 struct packpim_copy *copy)
{
	rb_erase(&copy->node, &copies->by_hash);
	list_del(&copy->link);
	packpim_keeper_refund(keeper, sizeof(*copy) + (copy->skb ? copy->skb->truesize : 0));
	if (copy->skb)
		consume_skb(copy->skb);
	kfree(copy);
}

void packpim_copies_clear(struct packpim_keeper *keeper, struct packpim_copies *copies)
{
	while (!RB_EMPTY_ROOT(&copies->by_hash))
		packpim_copy_forget(keeper, copies, copy_of(copies->by_hash.rb_node));
}

static int compare(const void *key, const struct rb_node *node)
{
	u64 hash = *(const u64 *)key;

	return hash < copy_of(node)->hash ? -1 : hash > copy_of(node)->hash;
}

/*
 * Where content recurs, as padding does, counts cannot tell a side that is behind from one
 * that has lost packets. So copies that never run out hold only for as long as the known lag.
 */
static struct packpim_copy *skip_lost(const struct packpim_visit *visit,
				      struct packpim_copies *copies, struct packpim_copy *copy)
{
	struct rb_node *next;

	while (visit->now - copies->empty_at > visit->window &&
	       visit->now - copy->at > copies->lag + copies->lag / 2 + JITTER &&
	       (next = rb_next_match(&visit->hash, &copy->node, compare))) {
		packpim_copy_forget(visit->keeper, copies, copy);
		copy = copy_of(next);
	}
	return copy;
}

/* The packet's copy from another side, or NULL. The caller forgets it. */
struct packpim_copy *packpim_copies_find(const struct packpim_visit *visit,
					 struct packpim_copies *copies, u16 side)
{
	struct rb_node *node = rb_find_first(&visit->hash, &copies->by_hash, compare);
	struct packpim_copy *copy = node ? copy_of(node) : NULL;

	if (!copy || copy->side == side)
		return NULL;
	if (copy->recurs)
		return skip_lost(visit, copies, copy);
	if (visit->now - copy->at >= copies->lag || visit->now - copies->lag_at > LAG_MEMORY) {
		copies->lag = visit->now - copy->at;
		copies->lag_at = visit->now;
	}
	return copy;
}

static void insert(struct packpim_copies *copies, struct packpim_copy *copy)
{
	struct rb_node **link = &copies->by_hash.rb_node, *parent = NULL;

	while (*link) {
		parent = *link;
		copy->recurs |= copy->hash == copy_of(parent)->hash;
		link = copy->hash < copy_of(parent)->hash ? &parent->rb_left : &parent->rb_right;
	}
	rb_link_node(&copy->node, parent, link);
	rb_insert_color(&copy->node, &copies->by_hash);
	list_add_tail(&copy->link, &copies->passed);
}

/* Returns NULL for want of room. The packet's copy will then pass for a new packet. */
struct packpim_copy *packpim_copies_add(const struct packpim_visit *visit,
					struct packpim_copies *copies, u16 side)
{
	struct packpim_copy *copy = kmalloc(sizeof(*copy), GFP_ATOMIC | __GFP_NOWARN);
	bool alike = visit->hash == copies->last_hash &&
		     visit->now - copies->last_at <= visit->window;

	if (!copy || !packpim_keeper_charge(visit->keeper, sizeof(*copy))) {
		packpim_family_count(visit->keeper->family, PACKPIM_A_COUNTER_MERGE_OVERFLOW);
		kfree(copy);
		return NULL;
	}
	if (RB_EMPTY_ROOT(&copies->by_hash))
		copies->empty_at = visit->now;
	if (!alike)
		copies->alike_since = visit->now;
	copies->last_hash = visit->hash;
	copies->last_at = visit->now;
	*copy = (struct packpim_copy){
		.hash = visit->hash, .at = visit->now, .side = side, .recurs = alike,
	};
	insert(copies, copy);
	return copy;
}

/* Keeps the packet itself with @copy, which may be NULL. Returns whether there was room. */
bool packpim_copy_hold(const struct packpim_visit *visit, struct packpim_copies *copies,
		       struct packpim_copy *copy, u16 target)
{
	if (!copy)
		return false;
	copy->skb = packpim_keep(visit->keeper, visit->skb, target);
	if (copy->skb)
		list_move_tail(&copy->link, &copies->waiting);
	return copy->skb;
}

void packpim_copy_release(struct packpim_copies *copies, struct packpim_copy *copy,
			  struct packpim_outbox *outbox)
{
	__skb_queue_tail(&outbox->packets, copy->skb);
	copy->skb = NULL;
	copy->waited = true;
	list_move_tail(&copy->link, &copies->passed);
}
