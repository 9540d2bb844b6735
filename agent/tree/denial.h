/* SPDX-License-Identifier: GPL-2.0 */
/* Whether news of a flow may go by unicast to an RP or a peer, or come from one. */
#ifndef PACKPIM_TREE_DENIAL_H
#define PACKPIM_TREE_DENIAL_H

#include "tree/rpf.h"

struct denial {
	const struct iface *iface;
	const struct rule *rule;	/* NULL if nothing is denied */
};

/* Of several equal paths, the kernel may take any. */
static inline struct denial rpf_denial(const struct router *router, const struct rpf *rpf,
				       enum direction direction, const union pim_addr *source,
				       const union pim_addr *group)
{
	struct denial found = {};

	for_each_vif_item(item, &rpf->vifs) {
		if (found.rule || !(item->flags & RPF_PATH) || !vifs_has(router->bounded_vifs, item->vif))
			continue;
		found.iface = router->ifaces[item->vif];
		found.rule = iface_denial(router, found.iface, direction, source, group);
	}
	return found;
}

#endif
