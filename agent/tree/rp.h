/* SPDX-License-Identifier: GPL-2.0 */
/* The RPs in use. */
#ifndef PACKPIM_TREE_RP_H
#define PACKPIM_TREE_RP_H

#include "tree/rpf.h"

/* An RP, for as long as a flow maps to it */
struct rp {
	RB_ENTRY(rp) node;
	struct rpf *rpf;
	u32 users;
	struct register_peer *registers;
};

struct rp *rp_find(const struct router *router, const union pim_addr *address);
struct rp *rp_get(struct router *router, const union pim_addr *address);
void rp_put(struct router *router, struct rp *rp);

#endif
