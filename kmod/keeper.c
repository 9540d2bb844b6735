// SPDX-License-Identifier: GPL-2.0
/*
 * Static vifs and entries outlive the agent's routing socket, but ipmr forwards
 * only while some table of the namespace has such a socket. The keeper is one,
 * on a table that no rule leads to, for all VRFs together. At the end, a session's
 * sweeper removes what its agent left.
 */
#include <linux/mroute.h>
#include <linux/mroute6.h>
#include <net/l3mdev.h>
#include <net/sock.h>

#include "keeper.h"
#include "net.h"
#include "socket.h"

/* Naming a table creates it. With an @id of zero, the socket stays on the default one. */
static struct socket *open_socket(const struct packpim_family *family, u32 id)
{
	bool ipv4 = packpim_is_ipv4(family);
	struct socket *socket;
	int err;

	err = sock_create_kern(family->session->net, ipv4 ? AF_INET : AF_INET6, SOCK_RAW,
			       ipv4 ? IPPROTO_IGMP : IPPROTO_ICMPV6, &socket);
	if (err)
		return ERR_PTR(err);
	/* Nobody reads it, so it is bound to where the least arrives. */
	WRITE_ONCE(socket->sk->sk_rcvbuf, 0);
	err = sock_bindtoindex(socket->sk, LOOPBACK_IFINDEX, true);
	if (!err && id)
		err = packpim_socket_option(family, socket, MRT_TABLE, MRT6_TABLE, id);
	if (!err)
		return socket;
	sock_release(socket);
	return ERR_PTR(err);
}

int packpim_keeper_create_table(const struct packpim_family *family, u32 id)
{
	struct socket *socket = open_socket(family, id);

	if (IS_ERR(socket))
		return PTR_ERR(socket);
	sock_release(socket);
	return 0;
}

static int open_keeper(const struct packpim_family *family, struct packpim_commons *commons)
{
	struct socket *socket = open_socket(family, PACKPIM_KEEPER_TABLE);
	int err;

	if (IS_ERR(socket))
		return PTR_ERR(socket);
	err = packpim_socket_option(family, socket, MRT_INIT, MRT6_INIT, 1);
	if (err)
		sock_release(socket);
	else
		commons->keeper = socket;
	return err;
}

static int use_keeper(struct packpim_family *family, bool keep)
{
	struct packpim_net *pernet = packpim_net(family->session->net);
	struct packpim_commons *commons = packpim_commons(family);
	int err = 0;

	if (keep == family->keeping)
		return 0;
	mutex_lock(&pernet->lock);
	if (keep) {
		err = commons->keeper_users ? 0 : open_keeper(family, commons);
		commons->keeper_users += !err;
	} else if (!--commons->keeper_users) {
		sock_release(commons->keeper);
	}
	mutex_unlock(&pernet->lock);
	if (!err)
		family->keeping = keep;
	return err;
}

int packpim_keeper_set(struct packpim_family *family, bool keep)
{
	u32 table = family->session->vrf->table;
	struct socket *sweeper = family->sweeper ?: open_socket(family, table);

	if (IS_ERR(sweeper))
		return PTR_ERR(sweeper);
	family->sweeper = sweeper;
	return use_keeper(family, keep);
}

/* With no agent to notice, the entries would go on sending into a device's new VRF. */
void packpim_keeper_drop_strays(struct packpim_family *family)
{
	struct socket *socket = family->sweeper;
	bool ipv4 = packpim_is_ipv4(family);

	for (int vif = 0; socket && vif < MAXVIFS; vif++) {
		/* ip6mr reads only the number, which comes first. */
		struct vifctl request = { .vifc_vifi = vif };
		const struct net_device *dev;
		bool stray;

		rcu_read_lock();
		dev = packpim_vif_dev(family, vif);
		stray = dev && l3mdev_master_ifindex_rcu(dev) != packpim_vrf_ifindex(family);
		rcu_read_unlock();
		if (stray)
			socket->ops->setsockopt(socket, ipv4 ? SOL_IP : SOL_IPV6,
						ipv4 ? MRT_DEL_VIF : MRT6_DEL_MIF,
						KERNEL_SOCKPTR(&request), sizeof(request));
	}
}

void packpim_keeper_close(struct packpim_family *family, bool flush)
{
	static_assert(MRT_FLUSH_MFC_STATIC == MRT6_FLUSH_MFC_STATIC &&
		      MRT_FLUSH_VIFS_STATIC == MRT6_FLUSH_MIFS_STATIC);

	if (!family->sweeper)
		return;
	use_keeper(family, false);
	if (flush)
		packpim_socket_option(family, family->sweeper, MRT_FLUSH, MRT6_FLUSH,
				      MRT_FLUSH_MFC_STATIC | MRT_FLUSH_VIFS_STATIC);
	sock_release(family->sweeper);
	family->sweeper = NULL;
}
