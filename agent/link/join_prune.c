// SPDX-License-Identifier: GPL-2.0
#include "link/join_prune.h"

void join_prune_begin(struct join_prune *jp, enum wire_type type, const union pim_addr *upstream,
		      u16 holdtime)
{
	wire_begin_message(jp->w, type, 0);
	wire_put_unicast(jp->w, upstream);
	jp->group_count = jp->w->data + jp->w->len + 1;
	wire_put16(jp->w, 0);
	wire_put16(jp->w, holdtime);
	jp->source_counts = NULL;
}

static bool is_open(const struct join_prune *jp, const union pim_addr *group)
{
	return jp->source_counts && addr_equal(&jp->group, group);
}

/* How many more entries of this group fit. */
size_t join_prune_space(const struct join_prune *jp, const union pim_addr *group)
{
	size_t entry = wire_group_len(jp->w->addr_len), used = jp->w->len;

	if (!is_open(jp, group)) {
		if (*jp->group_count == UINT8_MAX)
			return 0;
		used += entry + 4;
	}
	return used < jp->room ? (jp->room - used) / entry : 0;
}

/* Within a group, the joins come first. */
void join_prune_add(struct join_prune *jp, const union pim_addr *group,
		    const union pim_addr *source, enum tree tree, bool join)
{
	static const u8 bits[] = {
		[TREE_SHARED] = WIRE_SOURCE_SPARSE | WIRE_SOURCE_WILDCARD | WIRE_SOURCE_RPT,
		[TREE_SOURCE] = WIRE_SOURCE_SPARSE,
		[TREE_RPT] = WIRE_SOURCE_SPARSE | WIRE_SOURCE_RPT,
		[TREE_DENSE] = 0,
	};
	u8 *count;

	if (!is_open(jp, group)) {
		++*jp->group_count;
		jp->group = *group;
		wire_put_group(jp->w, group);
		jp->source_counts = jp->w->data + jp->w->len;
		wire_put32(jp->w, 0);
	}
	count = jp->source_counts + (join ? 0 : 2);
	wire_set16(count, wire_get16(count) + 1);
	wire_put_masked(jp->w, source, bits[tree]);
}
