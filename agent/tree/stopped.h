/* SPDX-License-Identifier: GPL-2.0 */
/* Which running flows a reload stops, so that it can warn of them. */
#ifndef PACKPIM_TREE_STOPPED_H
#define PACKPIM_TREE_STOPPED_H

#include "tree/flow.h"

/* By outgoing vif */
struct stopped_flows {
	struct {
		size_t count;
		char interface[CONFIG_NAME_SIZE];
		struct flow_text first;
	} on[MAX_VIFS];
};

void stopped_note(struct router *router, const struct flow *flow, const struct vif_list *staying);

#endif
