// SPDX-License-Identifier: GPL-2.0
/*
 * One-shot requests for the next packet of a flow. They let the agent set the
 * SPT bit and start the Keepalive Timer from data, without polling.
 */
#include <linux/slab.h>

#include "watch.h"

struct watch {
	struct packpim_slot slot;
	int ifindex;
};

/* An @ifindex of zero cancels the watch. */
int packpim_watch_set(struct packpim_family *family, const struct packpim_flow *flow, int ifindex)
{
	struct packpim_map *map = &family->watches;
	struct watch *fresh = NULL, *watch;
	int err = 0;

	if (ifindex) {
		fresh = kmalloc(sizeof(*fresh), GFP_KERNEL_ACCOUNT);
		if (!fresh)
			return -ENOMEM;
		fresh->slot.flow = *flow;
		fresh->ifindex = ifindex;
	}

	spin_lock_bh(&map->lock);
	watch = packpim_map_find(map, flow);
	if (watch && ifindex) {
		WRITE_ONCE(watch->ifindex, ifindex);
	} else if (watch) {
		packpim_map_remove(map, &watch->slot);
	} else if (ifindex) {
		err = packpim_map_insert(map, &fresh->slot);
		if (!err)
			fresh = NULL;
	}
	spin_unlock_bh(&map->lock);
	kfree(fresh);
	return err;
}

void packpim_watch_check(struct packpim_family *family, struct packpim_report *report)
{
	struct packpim_map *map = &family->watches;
	struct watch *watch = packpim_map_find(map, &report->flow);

	if (!watch || READ_ONCE(watch->ifindex) != report->ifindex)
		return;

	/* Under the lock, the agent cannot renew a watch that we then cancel. */
	report->type = PACKPIM_EVENT_TYPE_WATCHED;
	spin_lock_bh(&map->lock);
	watch = packpim_map_find(map, &report->flow);
	if (watch && watch->ifindex == report->ifindex &&
	    packpim_queue_report(&family->session->queue, report))
		packpim_map_remove(map, &watch->slot);
	spin_unlock_bh(&map->lock);
}
