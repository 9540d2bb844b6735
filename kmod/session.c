// SPDX-License-Identifier: GPL-2.0
/* Sockets, hooks and queues exist only while an agent is attached. */
#include <linux/module.h>
#include <linux/random.h>
#include <linux/rtnetlink.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <net/ip6_fib.h>
#include <net/ipv6.h>
#include <net/netns/generic.h>

#include "datapath.h"
#include "session.h"
#include "socket.h"
#include "watch.h"

static unsigned int packpim_net_id __read_mostly;

struct packpim_net *packpim_net(const struct net *net)
{
	return net_generic(net, packpim_net_id);
}

static struct mr_table *__maybe_unused find_table(struct list_head *tables, u32 id)
{
	struct mr_table *table, *found = NULL;

	rcu_read_lock();
	list_for_each_entry_rcu(table, tables, list) {
		if (table->id == id)
			found = table;
	}
	rcu_read_unlock();
	return found;
}

static struct mr_table *default_table4(struct net *net)
{
#ifdef CONFIG_IP_MROUTE_MULTIPLE_TABLES
	return find_table(&net->ipv4.mr_tables, RT_TABLE_DEFAULT);
#else
	return net->ipv4.mrt;
#endif
}

static struct mr_table *default_table6(struct net *net)
{
#ifdef CONFIG_IPV6_MROUTE_MULTIPLE_TABLES
	return find_table(&net->ipv6.mr6_tables, RT6_TABLE_DFLT);
#else
	return net->ipv6.mrt6;
#endif
}

static int family_start(struct packpim_session *session, struct packpim_family *family,
			unsigned int addr_len, struct mr_table *table)
{
	int err;

	if (!table)
		return -EAFNOSUPPORT;
	family->session = session;
	family->addr_len = addr_len;
	family->table = table;

	err = packpim_watch_init(family);
	if (err)
		return err;
	err = packpim_socket_open(family);
	if (err)
		goto free_watches;
	err = packpim_datapath_hook(family);
	if (err)
		goto close_socket;
	return 0;

close_socket:
	packpim_socket_close(family);
	synchronize_net();
free_watches:
	packpim_watch_destroy(family);
	return err;
}

static void family_stop(struct packpim_family *family)
{
	if (!family->socket)
		return;
	packpim_datapath_unhook(family);
	packpim_socket_close(family);
	/* The hook and the socket's callbacks run under RCU. */
	synchronize_net();
	packpim_watch_destroy(family);
}

static void session_free(struct packpim_session *session)
{
	family_stop(&session->ipv4);
	family_stop(&session->ipv6);
	packpim_queue_destroy(&session->queue);
	kvfree(session->backoffs);
	kfree(session);
}

int packpim_session_start(const struct packpim_agent *agent, const char *name)
{
	struct net *net = agent->net;
	struct packpim_session *session;
	int err;

	session = kzalloc(sizeof(*session), GFP_KERNEL_ACCOUNT);
	if (!session)
		return -ENOMEM;
	session->net = net;
	session->shared = packpim_net(net);
	strscpy(session->name, name, sizeof(session->name));
	get_random_bytes(&session->backoff_key, sizeof(session->backoff_key));
	session->backoffs = kvcalloc(PACKPIM_BACKOFF_SLOTS, sizeof(*session->backoffs),
				     GFP_KERNEL_ACCOUNT);

	err = packpim_queue_init(&session->queue, session->shared, agent);
	if (!err && !session->backoffs)
		err = -ENOMEM;
	if (!err)
		err = family_start(session, &session->ipv4, 4, default_table4(net));
	if (!err && ipv6_mod_enabled())
		err = family_start(session, &session->ipv6, 16, default_table6(net));
	if (err) {
		session_free(session);
		return err;
	}

	__module_get(THIS_MODULE);
	session->shared->session = session;
	return 0;
}

void packpim_session_end(struct packpim_net *shared)
{
	session_free(shared->session);
	shared->session = NULL;
	/* Unloading still waits for our caller, a notifier, to return. */
	module_put(THIS_MODULE);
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

struct pernet_operations packpim_pernet = {
	.init = packpim_net_init,
	.id = &packpim_net_id,
	.size = sizeof(struct packpim_net),
};
