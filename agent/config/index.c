// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "config/index.h"

#define LEAST_SIZE 32

/* FNV-1a. The keys are the administrator's, so it needs no secret. */
u32 index_hash(const void *key, size_t len)
{
	u32 hash = 2166136261U;

	for (const u8 *byte = key; len--; byte++)
		hash = (hash ^ *byte) * 16777619;
	return hash ^ hash >> 16;
}

u32 index_hash_prefix(const struct prefix *prefix)
{
	return index_hash(&prefix->addr, prefix->addr_len) + prefix->bits;
}

static void insert(struct index *index, struct index_slot slot)
{
	u32 at = slot.hash;

	while (index->slots[at & (index->size - 1)].number)
		at++;
	index->slots[at & (index->size - 1)] = slot;
	index->count++;
}

static bool grow(struct index *index)
{
	struct index grown = { .size = index->size ? 2 * index->size : LEAST_SIZE };

	grown.slots = calloc(grown.size, sizeof(*grown.slots));
	if (!grown.slots)
		return false;
	for (u32 i = 0; i < index->size; i++) {
		if (index->slots[i].number)
			insert(&grown, index->slots[i]);
	}
	free(index->slots);
	*index = grown;
	return true;
}

/* Returns false for want of memory. */
bool index_add(struct index *index, u32 hash, size_t position)
{
	if (2 * index->count >= index->size && !grow(index))
		return false;
	insert(index, (struct index_slot){ hash, position + 1 });
	return true;
}

const struct index_slot *index_next(const struct index *index, u32 hash,
				    const struct index_slot *previous)
{
	for (u32 at = previous ? previous - index->slots + 1 : hash; index->size; at++) {
		const struct index_slot *slot = &index->slots[at & (index->size - 1)];

		if (!slot->number)
			break;
		if (slot->hash == hash)
			return slot;
	}
	return NULL;
}

void index_free(struct index *index)
{
	free(index->slots);
	*index = (struct index){};
}
