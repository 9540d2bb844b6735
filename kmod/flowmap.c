// SPDX-License-Identifier: GPL-2.0
#include <linux/rhashtable.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <net/ipv6.h>

#include "flowmap.h"

/* The table's own choice would be the same, but through a pointer and for any length. */
static __always_inline u32 hash_flow(const void *flow, u32 len, u32 seed)
{
	return jhash2(flow, sizeof(struct packpim_flow) / sizeof(u32), seed);
}

static __always_inline int compare_flow(struct rhashtable_compare_arg *arg, const void *item)
{
	const struct packpim_flow *a = arg->key, *b = &((const struct packpim_slot *)item)->flow;

	return !ipv6_addr_equal((const void *)&a->group, (const void *)&b->group) ||
	       !ipv6_addr_equal((const void *)&a->source, (const void *)&b->source);
}

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct packpim_slot, node),
	.key_offset = offsetof(struct packpim_slot, flow),
	.key_len = sizeof(struct packpim_flow),
	.hashfn = hash_flow,
	.obj_cmpfn = compare_flow,
	.max_size = 1 << 22,
	.automatic_shrinking = true,
};

void *packpim_map_find(struct packpim_map *map, const struct packpim_flow *flow)
{
	return packpim_map_count(map) ? rhashtable_lookup_fast(&map->table, flow, params) : NULL;
}

int packpim_map_insert(struct packpim_map *map, struct packpim_slot *slot)
{
	lockdep_assert_held(&map->lock);
	if (rhashtable_insert_fast(&map->table, &slot->node, params))
		return -ENOMEM;
	list_add_tail(&slot->link, &map->slots);
	atomic_inc(map->armed);
	return 0;
}

/* Frees the item once its readers are done. */
void packpim_map_remove(struct packpim_map *map, struct packpim_slot *slot)
{
	lockdep_assert_held(&map->lock);
	rhashtable_remove_fast(&map->table, &slot->node, params);
	list_del(&slot->link);
	atomic_dec(map->armed);
	kfree_rcu(slot, rcu);
}

void packpim_map_clear(struct packpim_map *map)
{
	struct packpim_slot *slot;

	do {
		spin_lock_bh(&map->lock);
		slot = packpim_map_oldest(map);
		if (slot)
			packpim_map_remove(map, slot);
		spin_unlock_bh(&map->lock);
		cond_resched();
	} while (slot);
}

int packpim_map_init(struct packpim_map *map, atomic_t *armed)
{
	int err = rhashtable_init(&map->table, &params);

	spin_lock_init(&map->lock);
	INIT_LIST_HEAD(&map->slots);
	map->armed = err ? NULL : armed;
	return err;
}

/* Also takes a zeroed map, or one whose packpim_map_init() has failed. */
void packpim_map_destroy(struct packpim_map *map)
{
	if (!map->armed)
		return;
	packpim_map_clear(map);
	rhashtable_destroy(&map->table);
}
