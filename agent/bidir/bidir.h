/* SPDX-License-Identifier: GPL-2.0 */
/* Bidirectional PIM (RFC 5015) */
#ifndef PACKPIM_BIDIR_BIDIR_H
#define PACKPIM_BIDIR_BIDIR_H

#include "tree/macros.h"

extern const struct protocol bidir_protocol;

#define BIDIR_INCAPABLE \
	"the neighbor %s is not BIDIR capable: BIDIR groups do not pass it, " \
	"and may loop if it forwards them in another mode"

/* One RP address's tree, as this router has it */
struct bidir_status {
	const struct rpf *rpf;
	vifs_t df_vifs;
	int upstream_vif;		/* or NO_VIF */
	u16 depth;
	bool is_root;			/* the address is ours, or on one of our links */
	bool has_path;
	bool waits;			/* @upstream_vif is not in use */
	bool loops;			/* since the DFs above lead back here */
};

struct df_status {
	const char *state;
	const union pim_addr *df;	/* NULL if none is known */
	u32 preference, metric;		/* the DF's */
};

/* bidir.c */
void bidir_remap_later(struct router *router);
void bidir_configure(struct router *router);
void bidir_run(struct router *router);
void bidir_flush(struct router *router);
void bidir_rearm(struct router *router);
void bidir_stop(struct router *router);
void bidir_review_iface(struct router *router, struct iface *iface);
void bidir_remove_iface(struct router *router, struct iface *iface);
void bidir_route_changed(struct router *router, const struct rpf *rpf);
void bidir_drain_changed(struct router *router);
void bidir_neighbor_up(struct router *router, const struct neighbor *neighbor);
void bidir_neighbor_gone(struct router *router, const struct neighbor *neighbor);

/* receive.c */
bool bidir_receive(struct router *router, struct iface *iface, const struct event *event);

/* groups.c */
void bidir_adjust_macros(const struct router *router, const struct flow *flow, struct macros *macros);

/* status.c */
bool bidir_status(const struct router *router, size_t nth, struct bidir_status *status);
bool bidir_status_of(const struct router *router, const union pim_addr *group, struct bidir_status *status);
bool bidir_df_status(const struct router *router, const struct rpf *rpf, int vif, struct df_status *status);
const struct neighbor *bidir_incapable_neighbor(const struct router *router, const struct iface *iface);
bool bidir_is_passing(const struct router *router);

#endif
