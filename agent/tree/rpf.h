/* SPDX-License-Identifier: GPL-2.0 */
/* The way back to a source, an RP or an originator, shared by all that need it. */
#ifndef PACKPIM_TREE_RPF_H
#define PACKPIM_TREE_RPF_H

#include "link/neighbor.h"

struct rpf {
	RB_ENTRY(rpf) node;
	union pim_addr address;
	LIST_HEAD(, flow) flows;
	TAILQ_ENTRY(rpf) stale_link;
	struct neighbor *neighbor;	/* NBR(RPF_interface, MRIB.next_hop), or NULL */
	struct hello_address next_hop;
	u32 users;
	u32 preference;
	u32 metric;
	vifs_t choices;			/* enabled interfaces with a path */
	int8_t vif;			/* NO_VIF without a route over one */
	bool routed : 1;		/* over any interface */
	bool multipath : 1;
	bool local : 1;
	bool connected : 1;
	bool stale : 1;
};

struct rpf *rpf_get(struct router *router, const union pim_addr *address);
void rpf_put(struct router *router, struct rpf *rpf);
struct rpf *rpf_next(struct router *router, struct rpf *rpf);

void rpf_invalidate(struct router *router, const struct prefix *prefix);
void rpf_invalidate_all(struct router *router);
void rpf_invalidate_link(struct router *router, const struct iface *iface);
void rpf_forget_link(struct router *router, const struct iface *iface);
void rpf_neighbors_changed(struct router *router, struct iface *iface);
void rpf_touch_link(struct router *router, const struct iface *iface, bool only_connected);
void rpf_refresh_stale(struct router *router, unsigned int budget);
msec_t rpf_next_refresh(const struct router *router);

#endif
