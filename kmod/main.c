// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/netlink.h>
#include <linux/sizes.h>
#include <net/net_namespace.h>
#include <net/netns/generic.h>

#include "netlink.h"
#include "session.h"
#include "version.h"

static unsigned int packpim_net_id __read_mostly;

struct packpim_net *packpim_net(const struct net *net)
{
	return net_generic(net, packpim_net_id);
}

static int __net_init packpim_net_init(struct net *net)
{
	struct packpim_net *shared = packpim_net(net);

	mutex_init(&shared->lock);
	shared->settings = (struct packpim_settings){
		.dscp = 48,
		.hold_us = 4000,
		.queue_bytes = SZ_16M,
		.message_rate = 500000,
		.pending_flows = 1024,
	};
	return 0;
}

static struct pernet_operations packpim_pernet = {
	.init = packpim_net_init,
	.id = &packpim_net_id,
	.size = sizeof(struct packpim_net),
};

static int socket_released(struct notifier_block *block, unsigned long event, void *data)
{
	const struct netlink_notify *notify = data;
	struct packpim_net *shared;

	if (event != NETLINK_URELEASE || notify->protocol != NETLINK_GENERIC)
		return NOTIFY_DONE;

	shared = packpim_net(notify->net);
	mutex_lock(&shared->lock);
	if (shared->session && shared->session->portid == notify->portid)
		packpim_session_end(shared);
	mutex_unlock(&shared->lock);
	return NOTIFY_DONE;
}

static struct notifier_block packpim_notifier = {
	.notifier_call = socket_released,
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
	err = genl_register_family(&packpim_genl);
	if (err)
		goto unregister_notifier;
	return 0;

unregister_notifier:
	netlink_unregister_notifier(&packpim_notifier);
unregister_pernet:
	unregister_pernet_subsys(&packpim_pernet);
	return err;
}

static void __exit packpim_exit(void)
{
	genl_unregister_family(&packpim_genl);
	netlink_unregister_notifier(&packpim_notifier);
	unregister_pernet_subsys(&packpim_pernet);
}

module_init(packpim_init);
module_exit(packpim_exit);
MODULE_DESCRIPTION("PIM message unpacking and multicast duplicate detection");
MODULE_LICENSE("GPL");
MODULE_VERSION(PACKPIM_VERSION);
MODULE_ALIAS_GENL_FAMILY(PACKPIM_FAMILY_NAME);
