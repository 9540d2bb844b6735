/* SPDX-License-Identifier: GPL-2.0 */
/* Multicast-only fast reroute (RFC 7431). */
#ifndef PACKPIM_TREE_MOFRR_H
#define PACKPIM_TREE_MOFRR_H

#include "tree/macros.h"

struct neighbor *mofrr_backup(const struct router *router, const struct flow *flow,
			      const struct macros *macros);
struct neighbor *mofrr_backup_for_data(const struct router *router, const struct flow *flow,
				       const struct macros *macros, int iif);
void mofrr_plan(struct router *router, struct flow *flow, int iif, const struct neighbor *backup);
void mofrr_see_failover(struct router *router, struct flow *flow, struct iface *iface);

#endif
