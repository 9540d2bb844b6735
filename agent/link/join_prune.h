/* SPDX-License-Identifier: GPL-2.0 */
/* Builds Join/Prune messages (RFC 7761 section 4.9.5), and others of their format, entry by entry. */
#ifndef PACKPIM_LINK_JOIN_PRUNE_H
#define PACKPIM_LINK_JOIN_PRUNE_H

#include "base/writer.h"

enum tree {
	TREE_SHARED,			/* (*,G); the source is the RP */
	TREE_SOURCE,			/* (S,G) */
	TREE_RPT,			/* (S,G,rpt) */
	TREE_DENSE,			/* (S,G), without the Sparse bit */
};

struct join_prune {
	struct writer *w;
	size_t room;
	u8 *group_count;
	u8 *source_counts;		/* of the open group set, or NULL */
	union pim_addr group;
};

void join_prune_begin(struct join_prune *jp, enum wire_type type, const union pim_addr *upstream,
		      u16 holdtime);
size_t join_prune_space(const struct join_prune *jp, const union pim_addr *group);
void join_prune_add(struct join_prune *jp, const union pim_addr *group,
		    const union pim_addr *source, enum tree tree, bool join);

#endif
