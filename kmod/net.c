// SPDX-License-Identifier: GPL-2.0
/* A hook serves all VRFs of its namespace, so that a packet's cost does not grow with them. */
#include <linux/netfilter_ipv4.h>
#include <net/l3mdev.h>
#include <net/netns/generic.h>

#include "net.h"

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

int packpim_hook_get(const struct packpim_family *family, enum packpim_hook which, nf_hookfn *hook)
{
	struct packpim_shared_hook *shared = &packpim_commons(family)->hooks[which];
	struct packpim_net *pernet = packpim_net(family->session->net);
	int err = 0;

	mutex_lock(&pernet->lock);
	if (!shared->users) {
		shared->ops = (struct nf_hook_ops){
			.hook = hook,
			.pf = packpim_nfproto(family),
			.hooknum = which == PACKPIM_HOOK_DATA ? NF_INET_PRE_ROUTING :
								NF_INET_FORWARD,
			.priority = NF_IP_PRI_LAST,	/* behind the firewall */
		};
		err = nf_register_net_hook(pernet->net, &shared->ops);
	}
	shared->users += !err;
	mutex_unlock(&pernet->lock);
	return err;
}

void packpim_hook_put(const struct packpim_family *family, enum packpim_hook which)
{
	struct packpim_shared_hook *shared = &packpim_commons(family)->hooks[which];
	struct packpim_net *pernet = packpim_net(family->session->net);

	mutex_lock(&pernet->lock);
	if (!--shared->users)
		nf_unregister_net_hook(pernet->net, &shared->ops);
	mutex_unlock(&pernet->lock);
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
	return 0;
}

/* An attached agent would pin both the namespace and the module. */
static void __net_exit packpim_net_pre_exit(struct net *net)
{
	cancel_work_sync(&packpim_net(net)->reaper);
	packpim_vrfs_destroy(net, true);
}

struct pernet_operations packpim_pernet = {
	.init = packpim_net_init,
	.pre_exit = packpim_net_pre_exit,
	.id = &packpim_net_id,
	.size = sizeof(struct packpim_net),
};
