/* SPDX-License-Identifier: GPL-2.0 */
/* What the VRFs of a network namespace share. */
#ifndef PACKPIM_NET_H
#define PACKPIM_NET_H

#include <linux/xarray.h>

#include "family.h"

#define PACKPIM_HOOKS 7

/* Of one address family */
struct packpim_commons {
	/* The hooks read these under RCU. */
	struct packpim_family *of_default_vrf;	/* which so needs no search */
	struct list_head tracers;	/* that have a trace running */
	atomic_t bounded;		/* VRFs that have boundaries */

	struct nf_hook_ops hooks[PACKPIM_HOOKS];	/* see hooks.c */
	unsigned int hook_users;
	bool hooked;
	struct socket *keeper;		/* see keeper.c */
	unsigned int keeper_users;
};

/* All that a namespace costs until a command comes. */
struct packpim_net {
	struct net *net;
	struct xarray vrfs;		/* by ifindex; changes under the RTNL */
	struct xarray agents;		/* those with an agent, by its netlink port */
	struct work_struct reaper;	/* of those whose device is gone */
	struct mutex lock;		/* below; taken inside a VRF's lock, and outside the RTNL */
	struct packpim_commons ipv4, ipv6;
};

extern struct pernet_operations packpim_pernet;

struct packpim_net *packpim_net(const struct net *net);
struct packpim_family *packpim_family_at(const struct net_device *dev, bool ipv4);

static inline struct packpim_commons *packpim_commons(const struct packpim_family *family)
{
	struct packpim_net *pernet = packpim_net(family->session->net);

	return packpim_is_ipv4(family) ? &pernet->ipv4 : &pernet->ipv6;
}

#endif
