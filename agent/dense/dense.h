/* SPDX-License-Identifier: GPL-2.0 */
/* Dense mode (RFC 3973): flood and prune, Grafts and State Refresh. */
#ifndef PACKPIM_DENSE_DENSE_H
#define PACKPIM_DENSE_DENSE_H

#include "tree/macros.h"

extern const struct protocol dense_protocol;

/* The operations of its struct mode */
void dense_adjust_macros(const struct router *router, const struct flow *flow, struct macros *macros);
bool dense_review_upstream(struct router *router, struct flow *flow, const struct macros *macros);
void dense_review(struct router *router, struct flow *flow, const struct macros *macros);
void dense_see_data(struct router *router, struct flow *flow, struct iface *iface);

void dense_receive(struct router *router, struct neighbor *sender, const struct pim_record *record);
void dense_flow_mapped(struct router *router, struct flow *flow);
void dense_neighbor_up(struct router *router, const struct neighbor *neighbor);
void dense_neighbor_gone(struct router *router, const struct neighbor *neighbor);
void dense_touch_all(struct router *router);

/* Whether a Join or a Prune is dense mode's. One for a shared tree is refused as in any group without an RP. */
static inline bool dense_takes(const struct router *router, const struct pim_record *record)
{
	return router->config->dense_ranges.count && !(record->flags & PACKPIM_FLAG_RPT) &&
	       group_mode(router, &record->group, NULL) == GROUP_DENSE;
}

enum dense_upstream { DENSE_NO_INFO, DENSE_FORWARDING, DENSE_PRUNED, DENSE_ACK_PENDING };

struct dense_status {
	enum dense_upstream upstream;
	const char *upstream_name;	/* NULL in DENSE_NO_INFO */
	unsigned int grafts;		/* that have had no answer */
	const union pim_addr *originator;	/* of State Refresh, or NULL if none is current */
};

struct dense_status dense_status(const struct router *router, const struct flow *flow);

#endif
