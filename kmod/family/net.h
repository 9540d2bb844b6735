/* SPDX-License-Identifier: GPL-2.0 */
/* What the VRFs of a network namespace share. */
#ifndef PACKPIM_NET_H
#define PACKPIM_NET_H

#include <net/l3mdev.h>
#include <net/netns/generic.h>

#include "family.h"

#define PACKPIM_HOOKS 7
/* In FORWARD and POST_ROUTING: one on either side of the firewall */
#define PACKPIM_HOOKS_IN_CHAIN 2

/* Of one address family */
struct packpim_commons {
	/* The hooks read these under RCU. */
	struct packpim_family *of_default_vrf;	/* which so needs no search */
	struct list_head tracers;	/* that have a trace running */
	atomic_t bounded;		/* VRFs that have boundaries */

	struct nf_hook_ops hooks[PACKPIM_HOOKS];	/* see hook/hooks.c */
	unsigned int hook_users;
	bool hooked;
	struct socket *holder;		/* see mfib/mroute.c */
	unsigned int holder_users;
};

/* All that a namespace costs until a command comes. */
struct packpim_net {
	struct net *net;
	struct xarray vrfs;		/* by ifindex; changes under the RTNL */
	struct xarray agents;		/* those with an agent, by its netlink port */
	struct work_struct reaper;	/* of those whose device is gone */
	struct mutex lock;		/* below; taken inside a VRF's lock, and outside the RTNL */
	struct packpim_commons ipv4, ipv6;
	struct list_head mirrors;	/* of all families; the notifier reads it under RCU */
	struct notifier_block mirror_notifier;
};

extern unsigned int packpim_net_id;

static inline struct packpim_net *packpim_net(const struct net *net)
{
	return net_generic(net, packpim_net_id);
}

/* Of the session in @dev's VRF, or NULL. Needs RCU, for which the end of a session waits. */
static inline struct packpim_family *packpim_family_at(const struct net_device *dev, bool ipv4)
{
	struct xarray *vrfs = &packpim_net(dev_net(dev))->vrfs;
	const struct packpim_vrf *vrf = xa_load(vrfs, l3mdev_master_ifindex_rcu(dev));
	struct packpim_session *session = vrf ? READ_ONCE(vrf->session) : NULL;

	if (!session)
		return NULL;
	return ipv4 ? &session->ipv4 : &session->ipv6;
}

#endif
