/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sets of interfaces, one bit for each vif. They combine with &, | and ~, as in
 * the RFC. The agent is compiled twice: with a set in one word for ipmr's own
 * vifs, and with WIDE for all that the module has. See daemon/main.c.
 */
#ifndef PACKPIM_BASE_VIFS_H
#define PACKPIM_BASE_VIFS_H

#include <endian.h>
#include <string.h>

#include "base/types.h"
#include "uapi/packpim.h"

#define IPMR_VIFS	32
#define REGISTER_VIF	0
#define NO_VIF		(-1)
#define NO_VIFS		((vifs_t){ 0 })
#define VIF_WORDS	(MAX_VIFS / 32)
#define HAS_FAR_VIFS	(MAX_VIFS > IPMR_VIFS)

#ifdef WIDE
#define MAX_VIFS PACKPIM_MAX_VIFS
typedef int16_t vif_t;
/* Bytes, so that the compiler refuses to mix it with a word of bits */
typedef u8 vifs_t __attribute__((vector_size(MAX_VIFS / 8), aligned(4)));

static inline void vifs_add(vifs_t *set, int vif)
{
	if (vif >= 0)
		(*set)[vif / 8] |= BIT(vif % 8);
}

static inline void vifs_remove(vifs_t *set, int vif)
{
	if (vif >= 0)
		(*set)[vif / 8] &= ~BIT(vif % 8);
}

static inline vifs_t vif_bit(int vif)
{
	vifs_t set = NO_VIFS;

	vifs_add(&set, vif);
	return set;
}

/* A function would copy the set. */
#define vifs_has(set, vif) ({						\
	unsigned int __vif = (vif);					\
									\
	__vif < MAX_VIFS && (set)[__vif / 8] & BIT(__vif % 8);		\
})

/* Returns the lowest member above @vif, or NO_VIF. */
static inline int vifs_after(const vifs_t *set, int vif)
{
	const u8 *bytes = (const u8 *)set;

	for (unsigned int at = vif + 1; at < MAX_VIFS; at = (at | 63) + 1) {
		u64 word;

		memcpy(&word, bytes + at / 64 * 8, sizeof(word));
		word = le64toh(word) >> at % 64;
		if (word)
			return at + __builtin_ctzll(word);
	}
	return NO_VIF;
}

static inline bool vifs_any(vifs_t set)
{
	u64 words[sizeof(set) / sizeof(u64)], any = 0;

	memcpy(words, &set, sizeof(set));
#pragma GCC unroll 16
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		any |= words[i];
	return any;
}
#else
#define MAX_VIFS IPMR_VIFS
typedef int8_t vif_t;
typedef u32 vifs_t;

/* NO_VIF is shifted out. */
static inline vifs_t vif_bit(int vif)
{
	return (vifs_t)(1ULL << (vif & 63));
}

static inline void vifs_add(vifs_t *set, int vif)
{
	*set |= vif_bit(vif);
}

static inline void vifs_remove(vifs_t *set, int vif)
{
	*set &= ~vif_bit(vif);
}

static inline bool vifs_has(vifs_t set, int vif)
{
	return set & vif_bit(vif);
}

static inline int vifs_after(const vifs_t *set, int vif)
{
	u64 rest = (u64)*set >> (vif + 1);

	return rest ? vif + 1 + __builtin_ctzll(rest) : NO_VIF;
}

static inline bool vifs_any(vifs_t set)
{
	return set;
}
#endif

#define for_each_vif_at(vif, pointer) \
	for (int vif = NO_VIF; (vif = vifs_after(pointer, vif)) != NO_VIF;)

/* Over the set as it is at the start */
#define for_each_vif(vif, set)									\
	for (vifs_t vif##_set = (set), *vif##_once = &vif##_set; vif##_once; vif##_once = NULL)	\
		for_each_vif_at(vif, vif##_once)

static inline vifs_t vifs_if(bool condition, vifs_t set)
{
	return condition ? set : NO_VIFS;
}

static inline bool vifs_equal(vifs_t a, vifs_t b)
{
	return !vifs_any(a ^ b);
}

static inline int vifs_first(vifs_t set)
{
	return vifs_after(&set, NO_VIF);
}

static inline unsigned int vifs_count(vifs_t set)
{
	unsigned int count = 0;

	for_each_vif(vif, set)
		count++;
	return count;
}

/* The word of a set that holds @vif */
static inline unsigned int vif_word(int vif)
{
	return VIF_WORDS > 1 ? (unsigned int)vif / 32 : 0;
}

/* The @nth word of vif_bit() */
static inline u32 vif_bit_in(int vif, unsigned int nth)
{
	return vif_word(vif) == nth ? 1ULL << (vif & (VIF_WORDS > 1 ? 31 : 63)) : 0;
}

static inline u32 vifs_word_at(const vifs_t *set, unsigned int nth)
{
	u32 word = ((const u32 *)set)[nth];

	return VIF_WORDS > 1 ? le32toh(word) : word;
}

static inline void vifs_set_word(vifs_t *set, unsigned int nth, u32 word)
{
	((u32 *)set)[nth] = VIF_WORDS > 1 ? htole32(word) : word;
}

/* As the kernel has them: ipmr's own vifs are the first word. */
static inline u32 vifs_word(vifs_t set, unsigned int nth)
{
	return vifs_word_at(&set, nth);
}

static inline vifs_t vifs_from_words(const u32 *words)
{
	vifs_t set;

	for (int i = 0; i < VIF_WORDS; i++)
		vifs_set_word(&set, i, words[i]);
	return set;
}

/* A far vif is one of the module's, beyond ipmr's. */
static inline bool vif_is_far(int vif)
{
	return HAS_FAR_VIFS && vif >= IPMR_VIFS;
}

static inline bool vifs_reach_far(vifs_t set)
{
	return HAS_FAR_VIFS && vifs_after(&set, IPMR_VIFS - 1) != NO_VIF;
}

#endif
