/* SPDX-License-Identifier: GPL-2.0 */
/* What the VRFs of a network namespace share. */
#ifndef PACKPIM_NET_H
#define PACKPIM_NET_H

#include <linux/xarray.h>

#include "family.h"

enum packpim_hook {
	PACKPIM_HOOK_DATA,
	PACKPIM_HOOK_HANDOVER,
	PACKPIM_HOOK_BOUNDARY,
	PACKPIM_HOOKS
};

/* Of one address family. Each part exists only while it has users. */
struct packpim_commons {
	struct packpim_shared_hook {
		struct nf_hook_ops ops;
		unsigned int users;
	} hooks[PACKPIM_HOOKS];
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
int packpim_hook_get(const struct packpim_family *family, enum packpim_hook which, nf_hookfn *hook);
void packpim_hook_put(const struct packpim_family *family, enum packpim_hook which);

static inline struct packpim_commons *packpim_commons(const struct packpim_family *family)
{
	struct packpim_net *pernet = packpim_net(family->session->net);

	return packpim_is_ipv4(family) ? &pernet->ipv4 : &pernet->ipv6;
}

#endif
