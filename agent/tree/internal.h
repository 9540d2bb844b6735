/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_TREE_INTERNAL_H
#define PACKPIM_TREE_INTERNAL_H

#include "tree/flow.h"

struct flow_table {
	RB_HEAD(flows, flow) flows;
	struct timer timer;		/* for the flow that is due first */
	struct flow **cache;		/* spares most searches of the tree */
	size_t cache_size;
	size_t count;
	size_t unwanted;		/* of those */
	struct flow *touched;
	RB_HEAD(rpfs, rpf) rpfs;
	TAILQ_HEAD(, rpf) stale_rpfs;
	msec_t rpf_retry_at;
	RB_HEAD(rps, rp) rps;
	struct timer inheritance;	/* running: some flows may have OIF_INHERITED */
};

/* flow.c */
void flow_hang_on(struct router *router, struct flow *flow, struct rpf *rpf);

/* rpf.c */
struct rpf *rpf_get_branch(struct router *router, struct rpf *trunk, u8 path, u8 backup_path);
void rpf_spread_later(struct router *router, struct rpf *trunk);

/* index.c */
void flow_index_fit_cache(struct flow_table *table);
void flow_index_add(struct router *router, struct flow *flow);
void flow_index_remove(struct router *router, struct flow *flow);

#endif
