/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sets of interfaces, one bit for each vif. They combine with &, | and ~. A set is
 * too large to keep or to compute for each flow; see viflist.h for that.
 */
#ifndef PACKPIM_BASE_VIFS_H
#define PACKPIM_BASE_VIFS_H

#include "base/types.h"
#include "uapi/packpim.h"

#define MAX_VIFS	PACKPIM_MAX_VIFS
#define IPMR_VIFS	32
#define REGISTER_VIF	0
#define NO_VIF		(-1)
#define NO_VIFS		((vifs_t){ 0 })

typedef int16_t vif_t;
typedef u64 vifs_t __attribute__((vector_size(MAX_VIFS / 8), aligned(8)));

static inline void vifs_add(vifs_t *set, int vif)
{
	if (vif >= 0)
		(*set)[vif / 64] |= 1ULL << vif % 64;
}

static inline void vifs_remove(vifs_t *set, int vif)
{
	if (vif >= 0)
		(*set)[vif / 64] &= ~(1ULL << vif % 64);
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
	__vif < MAX_VIFS && (set)[__vif / 64] >> __vif % 64 & 1;	\
})

/* Returns the lowest member above @vif, or NO_VIF. */
static inline int vifs_after(const vifs_t *set, int vif)
{
	unsigned int at = vif + 1, word = at / 64;
	u64 bits = at < MAX_VIFS ? (*set)[word] & -1ULL << at % 64 : 0;

	while (!bits) {
		if (++word >= MAX_VIFS / 64)
			return NO_VIF;
		bits = (*set)[word];
	}
	return word * 64 + __builtin_ctzll(bits);
}

/* Over the set as it is at the start */
#define for_each_vif(vif, set)									\
	for (vifs_t vif##_set = (set), *vif##_once = &vif##_set; vif##_once; vif##_once = NULL)	\
		for (int vif = NO_VIF; (vif = vifs_after(vif##_once, vif)) != NO_VIF;)

static inline bool vifs_any(vifs_t set)
{
	u64 any = 0;

#pragma GCC unroll 16
	for (size_t i = 0; i < MAX_VIFS / 64; i++)
		any |= set[i];
	return any;
}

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

#endif
