// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/netlink.h>

#include "netlink.h"
#include "regvif.h"
#include "session.h"
#include "codec/version.h"

static int socket_released(struct notifier_block *block, unsigned long event, void *data)
{
	const struct netlink_notify *notify = data;
	struct packpim_net *shared;

	if (event != NETLINK_URELEASE || notify->protocol != NETLINK_GENERIC)
		return NOTIFY_DONE;

	shared = packpim_net(notify->net);
	mutex_lock(&shared->lock);
	if (notify->portid && packpim_agent_of(shared) == notify->portid)
		packpim_session_orphan(shared->session);
	mutex_unlock(&shared->lock);
	return NOTIFY_DONE;
}

static struct notifier_block packpim_notifier = {
	.notifier_call = socket_released,
};

static int device_changed(struct notifier_block *block, unsigned long event, void *data)
{
	struct net_device *dev = netdev_notifier_info_to_dev(data);

	if (event == NETDEV_REGISTER && packpim_net(dev_net(dev))->session)
		packpim_regvif_appeared(dev);
	return NOTIFY_DONE;
}

static struct notifier_block packpim_device_notifier = {
	.notifier_call = device_changed,
};

static int __init packpim_init(void)
{
	int err;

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
MODULE_DESCRIPTION("PIM message unpacking and multicast duplicate detection");
MODULE_LICENSE("GPL");
MODULE_VERSION(PACKPIM_VERSION);
MODULE_ALIAS_GENL_FAMILY(PACKPIM_FAMILY_NAME);
