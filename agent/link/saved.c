// SPDX-License-Identifier: GPL-2.0
/* The restart state of links: their Generation IDs, and their neighbours. */
#include "link/internal.h"

struct saved_link {
	union pim_addr address;
	int ifindex;
	u32 generation_id;
};

struct saved_neighbor {
	union pim_addr address;
	int ifindex;
	u32 generation_id;
	u32 dr_priority;
	u16 holdtime;
	u16 propagation_delay;
	u16 override_interval;
	u8 options;
	u8 flags;
	u8 more_flags;			/* the next eight */
};

struct saved_alias {
	struct hello_address key;
	state_id neighbor;
};

void hello_set_generation(struct router *router, struct iface *iface, u32 generation_id)
{
	STATE_RECORD(struct saved_link, saved);

	iface->generation_id = generation_id;
	saved.data = (struct saved_link){ iface->link.primary, iface->link.ifindex, generation_id };
	state_save(router, &iface->saved, STATE_LINK, &saved.record);
}

/* With each Hello, so that what has found no memory is saved later */
void neighbor_save(struct router *router, struct neighbor *neighbor)
{
	STATE_RECORD(struct saved_neighbor, saved);
	struct alias *alias;

	saved.data = (struct saved_neighbor){
		neighbor->address, neighbor->iface->link.ifindex, neighbor->generation_id,
		neighbor->dr_priority, neighbor->holdtime, neighbor->propagation_delay,
		neighbor->override_interval, neighbor->options,
		neighbor->can_pack * PACKPIM_FLAG_CAN_PACK | neighbor->tracking * PACKPIM_FLAG_TRACKING,
		(neighbor->can_refresh * PACKPIM_FLAG_CAN_REFRESH | neighbor->can_bidir * PACKPIM_FLAG_BIDIR) >> 8,
	};
	state_save(router, &neighbor->saved, STATE_NEIGHBOR, &saved.record);
	LIST_FOREACH(alias, &neighbor->aliases, by_neighbor) {
		STATE_RECORD(struct saved_alias, other);

		other.data.key.address = alias->key.address;
		other.data.key.len = alias->key.len;
		other.data.neighbor = neighbor->saved;
		state_save(router, &alias->saved, STATE_ALIAS, &other.record);
	}
}

/* The neighbour that an old record stands for, or NULL */
struct neighbor *neighbor_restored(struct router *router, state_id id)
{
	const struct saved_neighbor *saved = state_read(router, id, STATE_NEIGHBOR);
	struct iface *iface = saved ? iface_by_ifindex(router, saved->ifindex) : NULL;

	return iface ? neighbor_find(iface, &saved->address) : NULL;
}

/* As if its last Hello came again */
static void restore_neighbor(struct router *router, struct iface *iface,
			     const struct saved_neighbor *saved)
{
	neighbor_receive(router, iface, &(struct event){
		.addr_len = router->addr_len,
		.ifindex = saved->ifindex,
		.sender = saved->address,
		.record = {
			.type = PACKPIM_EVENT_TYPE_HELLO,
			.has = saved->options | PIM_HAS_HOLDTIME,
			.flags = saved->more_flags << 8 | saved->flags | PACKPIM_FLAG_FIRST,
			.generation_id = saved->generation_id,
			.dr_priority = saved->dr_priority,
			.holdtime = saved->holdtime,
			.propagation_delay = saved->propagation_delay,
			.override_interval = saved->override_interval,
		},
	});
}

void neighbors_restore(struct router *router)
{
	for_each_saved(struct saved_link, saved, router, STATE_LINK) {
		struct iface *iface = iface_by_ifindex(router, saved->ifindex);

		if (iface && addr_equal(&saved->address, &iface->link.primary))
			iface->old_generation_id = saved->generation_id;
	}
	for_each_saved(struct saved_neighbor, saved, router, STATE_NEIGHBOR) {
		struct iface *iface = iface_by_ifindex(router, saved->ifindex);

		if (iface && pim_addr_is_unicast(&saved->address, router->addr_len))
			restore_neighbor(router, iface, saved);
	}
	for_each_saved(struct saved_alias, saved, router, STATE_ALIAS) {
		struct neighbor *neighbor = neighbor_restored(router, saved->neighbor);

		if (neighbor && (saved->key.len == 4 || saved->key.len == 16))
			neighbor_add_alias(router, neighbor, &saved->key);
	}
	for_each_vif(vif, router->vifs) {
		struct iface *iface = router->ifaces[vif];

		for (struct neighbor *it = neighbor_after(iface, &addr_any); it;
		     it = neighbor_after(iface, &it->address))
			neighbor_save(router, it);
	}
}
