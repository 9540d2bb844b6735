/* SPDX-License-Identifier: GPL-2.0 */
/* Whether other routers may have one of our RP addresses too (RFC 3446 and RFC 4610). */
#ifndef PACKPIM_TREE_SHARED_RP_H
#define PACKPIM_TREE_SHARED_RP_H

#include "tree/rpf.h"

const union pim_addr *shared_rp_originator(const struct router *router, const struct config *config,
					   const union pim_addr *rp);
const union pim_addr *shared_rp_own_address(struct router *router, const union pim_addr *rp);
bool shared_rp_outlives_us(struct router *router, const struct config *config, const struct rpf *rp);

#endif
