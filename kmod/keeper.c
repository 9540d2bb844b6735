// SPDX-License-Identifier: GPL-2.0
/*
 * Static vifs and entries outlive the agent's routing socket, but ipmr forwards
 * only while some table of the namespace has such a socket. The keeper is one,
 * on a table that no rule leads to. At the end it removes what the agent left.
 */
#include <linux/mroute.h>
#include <linux/mroute6.h>
#include <net/sock.h>

#include "keeper.h"
#include "socket.h"

static int set_option(struct packpim_family *family, int option4, int option6, int value)
{
	return packpim_socket_option(family, family->keeper, option4, option6, value);
}

static int open_keeper(struct packpim_family *family)
{
	bool ipv4 = packpim_is_ipv4(family);
	struct socket *socket;
	int err;

	err = sock_create_kern(family->session->net, ipv4 ? AF_INET : AF_INET6, SOCK_RAW,
			       ipv4 ? IPPROTO_IGMP : IPPROTO_ICMPV6, &socket);
	if (err)
		return err;
	/* Nobody reads it. */
	WRITE_ONCE(socket->sk->sk_rcvbuf, 0);
	family->keeper = socket;
	return 0;
}

int packpim_keeper_set(struct packpim_family *family, bool keep)
{
	int err = family->keeper ? 0 : open_keeper(family);

	if (err || keep == family->keeping)
		return err;
	if (keep)
		err = set_option(family, MRT_TABLE, MRT6_TABLE, PACKPIM_KEEPER_TABLE) ?:
		      set_option(family, MRT_INIT, MRT6_INIT, 1);
	else
		err = set_option(family, MRT_DONE, MRT6_DONE, 0);
	if (!err)
		family->keeping = keep;
	return err;
}

void packpim_keeper_close(struct packpim_family *family, bool flush)
{
	static_assert(MRT_FLUSH_MFC_STATIC == MRT6_FLUSH_MFC_STATIC &&
		      MRT_FLUSH_VIFS_STATIC == MRT6_FLUSH_MIFS_STATIC);

	if (!family->keeper)
		return;
	if (flush) {
		packpim_keeper_set(family, false);
		/* This fails only in a kernel with a single table. */
		set_option(family, MRT_TABLE, MRT6_TABLE, family->table->id);
		set_option(family, MRT_FLUSH, MRT6_FLUSH,
			   MRT_FLUSH_MFC_STATIC | MRT_FLUSH_VIFS_STATIC);
	}
	sock_release(family->keeper);
	family->keeper = NULL;
}
