/* SPDX-License-Identifier: GPL-2.0 */
/* The look-up of a record, inline for the usual packet. */
#ifndef PACKPIM_LOOKUP_H
#define PACKPIM_LOOKUP_H

#include <linux/rhashtable.h>
#include <net/ipv6.h>

#include "record.h"

#define PACKPIM_HASH_KEYS 9

extern u64 packpim_hash_key[PACKPIM_HASH_KEYS];

/*
 * Pair-multiply-shift, which is universal: without the key, no choice of addresses collides
 * more often than by chance. The last step keeps consecutive addresses from forming a pattern.
 */
static __always_inline u32 packpim_hash(const struct packpim_flow *flow, int words, u32 seed)
{
	const u64 *key = packpim_hash_key;
	u64 sum = seed;

#define PAIR(n) ((key[2 * (n)] + (__force u32)flow->group.words[n]) * \
		 (key[2 * (n) + 1] + (__force u32)flow->source.words[n]))
	sum += PAIR(0);
	if (words > 1)
		sum += PAIR(1) + PAIR(2) + PAIR(3);
#undef PAIR
	return (sum ^ sum >> 32) * (key[8] | 1) >> 32;
}

static __always_inline u32 packpim_hash4(const void *flow, u32 len, u32 seed)
{
	return packpim_hash(flow, 1, seed);
}

static __always_inline u32 packpim_hash6(const void *flow, u32 len, u32 seed)
{
	return packpim_hash(flow, 4, seed);
}

static __always_inline int packpim_compare(struct rhashtable_compare_arg *arg, const void *record)
{
	const struct packpim_flow *a = arg->key;
	const struct packpim_flow *b = &((const struct packpim_record *)record)->flow;

	return !ipv6_addr_equal((const void *)&a->group, (const void *)&b->group) ||
	       !ipv6_addr_equal((const void *)&a->source, (const void *)&b->source);
}

#define PACKPIM_PARAMS(hash) {						\
	.head_offset = offsetof(struct packpim_record, node),		\
	.key_offset = offsetof(struct packpim_record, flow),		\
	.key_len = sizeof(struct packpim_flow),				\
	.hashfn = hash,							\
	.obj_cmpfn = packpim_compare,					\
	.automatic_shrinking = true,					\
}

static const struct rhashtable_params packpim_params4 = PACKPIM_PARAMS(packpim_hash4);
static const struct rhashtable_params packpim_params6 = PACKPIM_PARAMS(packpim_hash6);

/* Needs RCU. */
static __always_inline struct packpim_record *
__packpim_record_find(struct packpim_family *family, const struct packpim_flow *flow, bool ipv4)
{
	return ipv4 ? rhashtable_lookup(&family->records.table, flow, packpim_params4) :
		      rhashtable_lookup(&family->records.table, flow, packpim_params6);
}

#endif
