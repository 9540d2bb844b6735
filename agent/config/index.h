/* SPDX-License-Identifier: GPL-2.0 */
/* A hash table of positions in an array, which only grows. The caller compares the keys. */
#ifndef PACKPIM_CONFIG_INDEX_H
#define PACKPIM_CONFIG_INDEX_H

#include "base/addr.h"

struct index_slot {
	u32 hash;
	u32 number;			/* the position plus one, or zero if vacant */
};

struct index {
	struct index_slot *slots;
	u32 size;			/* zero, or a power of two */
	u32 count;
};

u32 index_hash(const void *key, size_t len);
u32 index_hash_prefix(const struct prefix *prefix);
bool index_add(struct index *index, u32 hash, size_t position);
const struct index_slot *index_next(const struct index *index, u32 hash,
				    const struct index_slot *previous);
void index_free(struct index *index);

#define index_for_each(it, index, hash) \
	for (const struct index_slot *it = NULL; (it = index_next(index, hash, it));)

#endif
