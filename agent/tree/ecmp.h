/* SPDX-License-Identifier: GPL-2.0 */
/* Spreads the flows of one route over its equal paths. */
#ifndef PACKPIM_TREE_ECMP_H
#define PACKPIM_TREE_ECMP_H

#include "tree/flow.h"

struct ecmp_path {
	union pim_addr neighbor;	/* the source of its Hellos */
	struct hello_address next_hop;
	int ifindex;
	u32 link_hash;
	vif_t vif;
};

/* Those paths of a route that have a PIM neighbour, if they are several */
struct ecmp {
	size_t count;
	struct ecmp_path paths[];
};

bool ecmp_follow_route(struct router *router, struct rpf *rpf, const struct route *route, bool changed);
void ecmp_choose_again(struct router *router, struct rpf *rpf);
struct rpf *ecmp_get_branch(struct router *router, struct rpf *rpf, const struct flow *flow);

#endif
