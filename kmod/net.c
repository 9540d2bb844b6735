// SPDX-License-Identifier: GPL-2.0
/* The life of a namespace's state, and the way from a device to its session. */
#include <net/l3mdev.h>
#include <net/netns/generic.h>

#include "hooks.h"

static unsigned int packpim_net_id __read_mostly;

struct packpim_net *packpim_net(const struct net *net)
{
	return net_generic(net, packpim_net_id);
}

/* Of the session in @dev's VRF, or NULL. Needs RCU, for which the end of a session waits. */
struct packpim_family *packpim_family_at(const struct net_device *dev, bool ipv4)
{
	struct xarray *vrfs = &packpim_net(dev_net(dev))->vrfs;
	const struct packpim_vrf *vrf = xa_load(vrfs, l3mdev_master_ifindex_rcu(dev));
	struct packpim_session *session = vrf ? READ_ONCE(vrf->session) : NULL;

	if (!session)
		return NULL;
	return ipv4 ? &session->ipv4 : &session->ipv6;
}

static void reap(struct work_struct *work)
{
	packpim_vrfs_destroy(container_of(work, struct packpim_net, reaper)->net, false);
}

static int __net_init packpim_net_init(struct net *net)
{
	struct packpim_net *pernet = packpim_net(net);

	pernet->net = net;
	xa_init(&pernet->vrfs);
	xa_init(&pernet->agents);
	INIT_WORK(&pernet->reaper, reap);
	mutex_init(&pernet->lock);
	INIT_LIST_HEAD(&pernet->ipv4.tracers);
	INIT_LIST_HEAD(&pernet->ipv6.tracers);
	return 0;
}

/* An attached agent would pin both the namespace and the module. */
static void __net_exit packpim_net_pre_exit(struct net *net)
{
	cancel_work_sync(&packpim_net(net)->reaper);
	packpim_vrfs_destroy(net, true);
	packpim_hooks_exit(packpim_net(net));
}

struct pernet_operations packpim_pernet = {
	.init = packpim_net_init,
	.pre_exit = packpim_net_pre_exit,
	.id = &packpim_net_id,
	.size = sizeof(struct packpim_net),
};
