// SPDX-License-Identifier: GPL-2.0
/* Start and stop, of the module and of each namespace. kmod/README.md is the overview. */
#include <linux/module.h>
#include <linux/netlink.h>

#include "codec/version.h"
#include "commands.h"
#include "hook/hook.h"
#include "pim/pim.h"
#include "session.h"

unsigned int packpim_net_id __read_mostly;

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
	INIT_LIST_HEAD(&pernet->mirrors);
	return 0;
}

/* An attached agent would pin both the namespace and the module. */
static void __net_exit packpim_net_pre_exit(struct net *net)
{
	cancel_work_sync(&packpim_net(net)->reaper);
	packpim_vrfs_destroy(net, true);
	packpim_hooks_exit(packpim_net(net));
}

static struct pernet_operations packpim_pernet = {
	.init = packpim_net_init,
	.pre_exit = packpim_net_pre_exit,
	.id = &packpim_net_id,
	.size = sizeof(struct packpim_net),
};

static int socket_released(struct notifier_block *block, unsigned long event, void *data)
{
	const struct netlink_notify *notify = data;
	struct packpim_vrf *vrf;

	if (event != NETLINK_URELEASE || notify->protocol != NETLINK_GENERIC)
		return NOTIFY_DONE;

	vrf = packpim_vrf_get_by_agent(notify->net, notify->portid);
	if (!vrf)
		return NOTIFY_DONE;
	mutex_lock(&vrf->lock);
	if (notify->portid && packpim_agent_of(vrf) == notify->portid)
		packpim_session_orphan(vrf->session);
	mutex_unlock(&vrf->lock);
	packpim_vrf_put(vrf);
	return NOTIFY_DONE;
}

static struct notifier_block packpim_notifier = {
	.notifier_call = socket_released,
};

static int device_changed(struct notifier_block *block, unsigned long event, void *data)
{
	struct net_device *dev = netdev_notifier_info_to_dev(data);
	const struct netdev_notifier_changeupper_info *change = data;

	if (event == NETDEV_REGISTER)
		packpim_regvif_appeared(dev);
	if (event == NETDEV_CHANGEUPPER && netif_is_l3_master(change->upper_dev)) {
		packpim_extra_forget(dev);
		packpim_vrf_lost_port(dev_net(dev),
				      change->linking ? 0 : change->upper_dev->ifindex);
	}
	/* The event is repeated for a device that lingers, whose index may be another's by then. */
	if (event != NETDEV_UNREGISTER || dev->reg_state == NETREG_UNREGISTERED)
		return NOTIFY_DONE;
	packpim_extra_forget(dev);
	if (dev->reg_state == NETREG_UNREGISTERING && netif_is_l3_master(dev))
		packpim_vrf_vanished(dev_net(dev), dev->ifindex);
	return NOTIFY_DONE;
}

static struct notifier_block packpim_device_notifier = {
	.notifier_call = device_changed,
};

static int __init packpim_init(void)
{
	int err;

	packpim_records_seed();
	err = register_pernet_subsys(&packpim_pernet);
	if (err)
		return err;
	err = netlink_register_notifier(&packpim_notifier);
	if (err)
		goto unregister_pernet;
	err = register_netdevice_notifier(&packpim_device_notifier);
	if (err)
		goto unregister_notifier;
	err = genl_register_family(&packpim_genl);
	if (err)
		goto unregister_device_notifier;
	return 0;

unregister_device_notifier:
	unregister_netdevice_notifier(&packpim_device_notifier);
unregister_notifier:
	netlink_unregister_notifier(&packpim_notifier);
unregister_pernet:
	unregister_pernet_subsys(&packpim_pernet);
	return err;
}

static void __exit packpim_exit(void)
{
	genl_unregister_family(&packpim_genl);
	unregister_netdevice_notifier(&packpim_device_notifier);
	netlink_unregister_notifier(&packpim_notifier);
	unregister_pernet_subsys(&packpim_pernet);
}

module_init(packpim_init);
module_exit(packpim_exit);
MODULE_DESCRIPTION("Multicast forwarding and PIM message unpacking");
MODULE_LICENSE("GPL");
MODULE_VERSION(PACKPIM_VERSION);
MODULE_ALIAS_GENL_FAMILY(PACKPIM_FAMILY_NAME);
