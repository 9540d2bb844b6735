// SPDX-License-Identifier: GPL-2.0
/*
 * An agent's memberships of ALL-PIM-ROUTERS end with its sockets. These stand in for them, so
 * that the next agent finds in the queue what its neighbours have said meanwhile. A socket
 * may join only a few groups, so each vif has its own.
 */
#include <linux/if_arp.h>
#include <net/sock.h>

#include "pim.h"

static int join(const struct packpim_family *family, struct socket *socket, int ifindex)
{
	struct ip_mreqn request4 = {
		.imr_multiaddr = { htonl(0xe000000d) }, .imr_ifindex = ifindex,
	};
	struct ipv6_mreq request6 = {
		.ipv6mr_multiaddr.s6_addr = { 0xff, 0x02, [15] = 0x0d }, .ipv6mr_ifindex = ifindex,
	};

	if (packpim_is_ipv4(family))
		return socket->ops->setsockopt(socket, SOL_IP, IP_ADD_MEMBERSHIP,
					       KERNEL_SOCKPTR(&request4), sizeof(request4));
	return socket->ops->setsockopt(socket, SOL_IPV6, IPV6_ADD_MEMBERSHIP,
				       KERNEL_SOCKPTR(&request6), sizeof(request6));
}

/* Zero where the agent speaks no PIM */
static int ifindex_of(const struct packpim_family *family, int vif)
{
	const struct net_device *dev;
	int ifindex;

	rcu_read_lock();
	dev = packpim_vif_dev(family, vif);
	ifindex = dev && dev->type != ARPHRD_PIMREG ? dev->ifindex : 0;
	rcu_read_unlock();
	return ifindex == family->upstream || test_bit(vif, family->upstream_vifs) ? 0 : ifindex;
}

/* Where this fails, the neighbours' next refreshes have to do. */
void packpim_listeners_open(struct packpim_family *family)
{
	lockdep_assert_held(&family->session->vrf->lock);
	for (int vif = 0; vif < packpim_vif_end(family); vif++) {
		int ifindex = ifindex_of(family, vif);
		struct socket *socket;

		if (!ifindex || xa_load(&family->listeners, vif) ||
		    sock_create_kern(family->session->net,
				     packpim_is_ipv4(family) ? AF_INET : AF_INET6,
				     SOCK_DGRAM, 0, &socket))
			continue;
		if (join(family, socket, ifindex) ||
		    xa_insert(&family->listeners, vif, socket, GFP_KERNEL))
			sock_release(socket);
	}
}

void packpim_listeners_close(struct packpim_family *family)
{
	struct socket *socket;
	unsigned long vif;

	xa_for_each(&family->listeners, vif, socket)
		sock_release(socket);
	xa_destroy(&family->listeners);
}
