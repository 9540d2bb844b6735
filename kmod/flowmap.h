/* SPDX-License-Identifier: GPL-2.0 */
/* A table of flows for which the agent has armed something. */
#ifndef PACKPIM_FLOWMAP_H
#define PACKPIM_FLOWMAP_H

#include <linux/rhashtable-types.h>
#include <linux/spinlock.h>

#include "codec/addr.h"

struct packpim_flow {
	union pim_addr group;
	union pim_addr source;
};

/* The first member of a kmalloc()ed item */
struct packpim_slot {
	struct rhash_head node;
	struct packpim_flow flow;
	struct list_head link;
	struct rcu_head rcu;
};

struct packpim_map {
	spinlock_t lock;		/* all changes; lookups need only RCU */
	struct rhashtable table;
	struct list_head slots;		/* oldest first */
	atomic_t *armed;		/* counts the slots of all of a family's maps */
};

int packpim_map_init(struct packpim_map *map, atomic_t *armed);
void packpim_map_destroy(struct packpim_map *map);
void *packpim_map_find(struct packpim_map *map, const struct packpim_flow *flow);
int packpim_map_insert(struct packpim_map *map, struct packpim_slot *slot);
void packpim_map_remove(struct packpim_map *map, struct packpim_slot *slot);
void packpim_map_clear(struct packpim_map *map);

static inline u32 packpim_map_count(const struct packpim_map *map)
{
	return atomic_read(&map->table.nelems);
}

static inline void *packpim_map_oldest(struct packpim_map *map)
{
	return list_first_entry_or_null(&map->slots, struct packpim_slot, link);
}

#endif
