// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a VRF's settings and counters. The namespace holds one reference
 * and each command another, so no VRF's commands wait for those of the next.
 */
#include <linux/sizes.h>
#include <linux/slab.h>
#include <net/l3mdev.h>

#include "session.h"

static struct packpim_vrf *find(struct xarray *array, unsigned long index)
{
	struct packpim_vrf *vrf;

	rcu_read_lock();
	vrf = xa_load(array, index);
	if (vrf && !refcount_inc_not_zero(&vrf->references))
		vrf = NULL;
	rcu_read_unlock();
	return vrf;
}

void packpim_vrf_put(struct packpim_vrf *vrf)
{
	if (!refcount_dec_and_test(&vrf->references))
		return;
	free_percpu(vrf->counters);
	kfree_rcu(vrf, rcu);
}

static struct packpim_vrf *create(struct packpim_net *pernet, int ifindex, u32 table)
{
	struct packpim_vrf *vrf = kzalloc(sizeof(*vrf), GFP_KERNEL_ACCOUNT);

	if (!vrf)
		return ERR_PTR(-ENOMEM);
	mutex_init(&vrf->lock);
	vrf->net = pernet->net;
	vrf->ifindex = ifindex;
	vrf->table = table;
	refcount_set(&vrf->references, 1);
	INIT_DELAYED_WORK(&vrf->expiry, packpim_session_expire);
	vrf->settings = (struct packpim_settings){
		.dscp = 48,
		.hold_us = 4000,
		.queue_bytes = SZ_16M,
		.message_rate = 500000,
		.pending_flows = 1024,
		.pending_bytes = SZ_64M,
		.path_difference_ms = 100,
	};
	vrf->counters = alloc_percpu_gfp(struct packpim_counters, GFP_KERNEL_ACCOUNT);
	if (!vrf->counters || xa_insert(&pernet->vrfs, ifindex, vrf, GFP_KERNEL_ACCOUNT)) {
		packpim_vrf_put(vrf);
		return ERR_PTR(-ENOMEM);
	}
	refcount_inc(&vrf->references);
	return vrf;
}

static struct packpim_vrf *create_for_device(struct packpim_net *pernet, int ifindex,
					     struct netlink_ext_ack *extack)
{
	const struct net_device *dev = __dev_get_by_index(pernet->net, ifindex);
	u32 table = dev && netif_is_l3_master(dev) ? l3mdev_fib_table(dev) : 0;
	const struct packpim_vrf *other;
	unsigned long index;

	if (!table) {
		NL_SET_ERR_MSG(extack, "no such VRF");
		return ERR_PTR(-ENODEV);
	}
	/* The first two are the default VRF's in ipmr and ip6mr, which takes eight digits. */
	if (table == RT_TABLE_DEFAULT || table == RT_TABLE_MAIN || table >= PACKPIM_KEEPER_TABLE) {
		NL_SET_ERR_MSG(extack, "the VRF's table cannot route multicast");
		return ERR_PTR(-EDOM);
	}
	xa_for_each(&pernet->vrfs, index, other) {
		if (other->table == table) {
			NL_SET_ERR_MSG(extack, "another VRF has the same table");
			return ERR_PTR(-EEXIST);
		}
	}
	return create(pernet, ifindex, table);
}

/* An @ifindex of zero is the default VRF. Returns an ERR_PTR() on failure. */
struct packpim_vrf *packpim_vrf_get(struct net *net, int ifindex, struct netlink_ext_ack *extack)
{
	struct packpim_net *pernet = packpim_net(net);
	struct packpim_vrf *vrf = find(&pernet->vrfs, ifindex);

	if (vrf && !READ_ONCE(vrf->gone))
		return vrf;
	if (vrf)
		packpim_vrf_put(vrf);

	/* A deleted VRF may still have the index or the table. */
	flush_work(&pernet->reaper);
	rtnl_lock();
	vrf = find(&pernet->vrfs, ifindex);
	if (!vrf)
		vrf = ifindex ? create_for_device(pernet, ifindex, extack) : create(pernet, 0, 0);
	rtnl_unlock();
	return vrf;
}

/* Returns NULL unless the socket is attached. */
struct packpim_vrf *packpim_vrf_get_by_agent(struct net *net, u32 portid)
{
	return find(&packpim_net(net)->agents, portid);
}

/* Under the RTNL, so the session cannot end meanwhile. */
void packpim_vrf_lost_port(struct net *net, int ifindex)
{
	struct packpim_vrf *vrf = xa_load(&packpim_net(net)->vrfs, ifindex);

	if (vrf && vrf->session)
		mod_delayed_work(compat_unbound_wq, &vrf->expiry, 0);
}

/* Under the RTNL, which ending a session needs too. So a worker does that. */
void packpim_vrf_vanished(struct net *net, int ifindex)
{
	struct packpim_net *pernet = packpim_net(net);
	struct packpim_vrf *vrf = xa_load(&pernet->vrfs, ifindex);

	if (!vrf)
		return;
	WRITE_ONCE(vrf->gone, true);
	schedule_work(&pernet->reaper);
}

/* Without @all, those that are gone. It never runs twice at once, and nothing else removes one. */
void packpim_vrfs_destroy(struct net *net, bool all)
{
	struct xarray *vrfs = &packpim_net(net)->vrfs;
	struct packpim_vrf *vrf;
	unsigned long index;

	xa_for_each(vrfs, index, vrf) {
		if (!all && !READ_ONCE(vrf->gone))
			continue;
		/* A command that gets the lock after us sees that it is gone. */
		mutex_lock(&vrf->lock);
		if (vrf->session)
			packpim_session_abort(vrf->session);
		mutex_unlock(&vrf->lock);
		cancel_delayed_work_sync(&vrf->expiry);

		rtnl_lock();
		xa_erase(vrfs, index);
		rtnl_unlock();
		packpim_vrf_put(vrf);
	}
}
