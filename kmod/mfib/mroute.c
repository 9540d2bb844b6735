// SPDX-License-Identifier: GPL-2.0
/*
 * ipmr's socket API. A family's table socket writes the mirror, and in the end removes what
 * is left. Static vifs and entries outlive the agent's routing socket, but the kernel forwards
 * only while some table of the namespace has such a socket. The holder socket is one, on a
 * table that no rule leads to, for all VRFs together.
 */
#include <linux/mroute.h>
#include <linux/mroute6.h>
#include <net/l3mdev.h>
#include <net/sock.h>

#include "mfib.h"

static int set_option(const struct packpim_family *family, struct socket *socket, int option4,
		      int option6, void *value, size_t len)
{
	bool ipv4 = packpim_is_ipv4(family);

	return socket->ops->setsockopt(socket, ipv4 ? SOL_IP : SOL_IPV6, ipv4 ? option4 : option6,
				       KERNEL_SOCKPTR(value), len);
}

int packpim_socket_option(const struct packpim_family *family, struct socket *socket, int option4,
			  int option6, int value)
{
	return set_option(family, socket, option4, option6, &value, sizeof(value));
}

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

int packpim_mroute_open(struct packpim_family *family)
{
	u32 id = family->session->vrf->table;
	struct socket *socket = open_socket(family, id);

	if (IS_ERR(socket))
		return PTR_ERR(socket);
	family->table_socket = socket;
	rcu_read_lock();
	family->table = packpim_find_table(family, id);
	rcu_read_unlock();
	return family->table ? 0 : -EAFNOSUPPORT;
}

/* @thresholds is zero for a vif that is no way out. A negative @in_vif deletes the entry. */
int packpim_mroute_write(struct packpim_family *family, const struct packpim_flow *flow,
			 int in_vif, const u8 *thresholds)
{
	union {
		struct mfcctl ipv4;
		struct mf6cctl ipv6;
	} request;

	memset(&request, 0, sizeof(request));
	if (packpim_is_ipv4(family)) {
		request.ipv4.mfcc_origin.s_addr = flow->source.words[0];
		request.ipv4.mfcc_mcastgrp.s_addr = flow->group.words[0];
		request.ipv4.mfcc_parent = in_vif;
		memcpy(request.ipv4.mfcc_ttls, thresholds, MAXVIFS);
	} else {
		memcpy(&request.ipv6.mf6cc_origin.sin6_addr, &flow->source, 16);
		memcpy(&request.ipv6.mf6cc_mcastgrp.sin6_addr, &flow->group, 16);
		request.ipv6.mf6cc_parent = in_vif;
		for (int vif = 0; vif < MAXVIFS; vif++)
			request.ipv6.mf6cc_ifset.ifs_bits[0] |= thresholds[vif] ? BIT(vif) : 0;
	}
	family->mirror.written = true;
	return set_option(family, family->table_socket, in_vif < 0 ? MRT_DEL_MFC : MRT_ADD_MFC,
			  in_vif < 0 ? MRT6_DEL_MFC : MRT6_ADD_MFC, &request,
			  packpim_is_ipv4(family) ? sizeof(request.ipv4) : sizeof(request.ipv6));
}

static int open_holder(const struct packpim_family *family, struct packpim_commons *commons)
{
	struct socket *socket = open_socket(family, PACKPIM_KEEPER_TABLE);
	int err;

	if (IS_ERR(socket))
		return PTR_ERR(socket);
	err = packpim_socket_option(family, socket, MRT_INIT, MRT6_INIT, 1);
	if (err)
		sock_release(socket);
	else
		commons->holder = socket;
	return err;
}

static int use_holder(struct packpim_family *family, bool keep)
{
	struct packpim_net *pernet = packpim_net(family->session->net);
	struct packpim_commons *commons = family->commons;
	int err = 0;

	if (keep == family->holding)
		return 0;
	mutex_lock(&pernet->lock);
	if (keep) {
		err = commons->holder_users ? 0 : open_holder(family, commons);
		commons->holder_users += !err;
	} else if (!--commons->holder_users) {
		sock_release(commons->holder);
	}
	mutex_unlock(&pernet->lock);
	if (!err)
		family->holding = keep;
	return err;
}

/* From now on the static vifs and entries are the session's. */
int packpim_mroute_linger(struct packpim_family *family, bool linger)
{
	family->owns_static = true;
	return use_holder(family, linger);
}

/* With no agent to notice, the entries would go on sending into a device's new VRF. */
void packpim_mroute_drop_strays(struct packpim_family *family)
{
	for (int vif = 0; family->owns_static && vif < MAXVIFS; vif++) {
		/* ip6mr reads only the number, which comes first. */
		struct vifctl request = { .vifc_vifi = vif };
		const struct net_device *dev;
		bool stray;

		rcu_read_lock();
		dev = packpim_vif_dev(family, vif);
		stray = dev && l3mdev_master_ifindex_rcu(dev) != packpim_vrf_ifindex(family);
		rcu_read_unlock();
		if (stray)
			set_option(family, family->table_socket, MRT_DEL_VIF, MRT6_DEL_MIF,
				   &request, sizeof(request));
	}
}

void packpim_mroute_close(struct packpim_family *family, bool flush)
{
	static_assert(MRT_FLUSH_MFC_STATIC == MRT6_FLUSH_MFC_STATIC &&
		      MRT_FLUSH_VIFS_STATIC == MRT6_FLUSH_MIFS_STATIC);

	if (!family->table_socket)
		return;
	use_holder(family, false);
	if (flush && (family->owns_static || family->mirror.written))
		packpim_socket_option(family, family->table_socket, MRT_FLUSH, MRT6_FLUSH,
				      MRT_FLUSH_MFC_STATIC |
				      (family->owns_static ? MRT_FLUSH_VIFS_STATIC : 0));
	sock_release(family->table_socket);
	family->table_socket = NULL;
}
