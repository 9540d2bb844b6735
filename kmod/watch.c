// SPDX-License-Identifier: GPL-2.0
/*
 * One-shot requests for the next packet of a flow. They let the agent set the
 * SPT bit and start the Keepalive Timer from data, without polling.
 */
#include <linux/rhashtable.h>
#include <linux/slab.h>

#include "watch.h"

struct watch {
	struct rhash_head node;
	struct packpim_flow flow;
	int ifindex;
	struct rcu_head rcu;
};

static const struct rhashtable_params watch_params = {
	.head_offset = offsetof(struct watch, node),
	.key_offset = offsetof(struct watch, flow),
	.key_len = sizeof(struct packpim_flow),
	.max_size = 1 << 22,
	.automatic_shrinking = true,
};

static struct watch *find(struct packpim_family *family, const struct packpim_flow *flow)
{
	return rhashtable_lookup_fast(&family->watches, flow, watch_params);
}

static void cancel(struct packpim_family *family, struct watch *watch)
{
	rhashtable_remove_fast(&family->watches, &watch->node, watch_params);
	kfree_rcu(watch, rcu);
}

/* An @ifindex of zero cancels the watch. */
int packpim_watch_set(struct packpim_family *family, const struct packpim_flow *flow, int ifindex)
{
	struct watch *fresh = NULL, *watch;
	int err = 0;

	if (ifindex) {
		fresh = kmalloc(sizeof(*fresh), GFP_KERNEL_ACCOUNT);
		if (!fresh)
			return -ENOMEM;
		fresh->flow = *flow;
		fresh->ifindex = ifindex;
	}

	spin_lock_bh(&family->watch_lock);
	watch = find(family, flow);
	if (watch && ifindex) {
		WRITE_ONCE(watch->ifindex, ifindex);
	} else if (watch) {
		cancel(family, watch);
	} else if (ifindex) {
		err = rhashtable_insert_fast(&family->watches, &fresh->node, watch_params);
		if (!err)
			fresh = NULL;
	}
	spin_unlock_bh(&family->watch_lock);
	kfree(fresh);
	return err ? -ENOMEM : 0;
}

void packpim_watch_check(struct packpim_family *family, struct packpim_report *report)
{
	struct watch *watch = find(family, &report->flow);

	if (!watch || READ_ONCE(watch->ifindex) != report->ifindex)
		return;

	/* Under the lock, the agent cannot renew a watch that we then cancel. */
	report->type = PACKPIM_EVENT_TYPE_WATCHED;
	spin_lock_bh(&family->watch_lock);
	watch = find(family, &report->flow);
	if (watch && watch->ifindex == report->ifindex &&
	    packpim_queue_report(&family->session->queue, report))
		cancel(family, watch);
	spin_unlock_bh(&family->watch_lock);
}

int packpim_watch_init(struct packpim_family *family)
{
	spin_lock_init(&family->watch_lock);
	return rhashtable_init(&family->watches, &watch_params);
}

static void free_watch(void *watch, void *unused)
{
	kfree(watch);
}

void packpim_watch_destroy(struct packpim_family *family)
{
	rhashtable_free_and_destroy(&family->watches, free_watch, NULL);
}
