/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BIDIR_H
#define PACKPIM_BIDIR_H

#include "mfib.h"

#define PACKPIM_NO_TREE U8_MAX

/* What all groups of one BIDIR RP share (RFC 5015 section 3.3) */
struct packpim_tree {
	DECLARE_BITMAP(open, PACKPIM_MAX_VIFS);	/* the way to the RP, and where we are the DF */
	struct packpim_oif upstream;		/* the register vif if there is none */
	u16 depth;
	union pim_addr rp;
	DECLARE_BITMAP(yielded, PACKPIM_MAX_VIFS);	/* under the family's receive_lock */
};

/* It is replaced whole, so a change of DF or route reaches all groups between two packets. */
struct packpim_bidir {
	struct rcu_head rcu;
	u32 generation;			/* the session's, when it was set */
	unsigned int tree_count;
	unsigned int range_count;
	struct packpim_tree *trees;	/* behind the ranges */
	struct packpim_range {
		u64 first[2];		/* as a number */
		u8 tree;
	} ranges[];
};

extern const struct nla_policy packpim_bidir_policy[PACKPIM_A_RANGE + 1];

int packpim_set_bidir(struct packpim_vrf *vrf, struct genl_info *info);
void packpim_bidir_sweep(struct packpim_family *family, bool all);
void packpim_bidir_hear(struct packpim_family *family, struct packpim_message *message, int vif);

static inline struct packpim_range packpim_range_at(const union pim_addr *group)
{
	return (struct packpim_range){
		.first = { (u64)ntohl(group->words[0]) << 32 | ntohl(group->words[1]),
			   (u64)ntohl(group->words[2]) << 32 | ntohl(group->words[3]) },
		.tree = PACKPIM_NO_TREE,
	};
}

static inline bool packpim_range_is_below(const struct packpim_range *a,
					  const struct packpim_range *b)
{
	return a->first[0] != b->first[0] ? a->first[0] < b->first[0] : a->first[1] < b->first[1];
}

/* NULL unless the group is BIDIR. Needs RCU. */
static __always_inline struct packpim_tree *
packpim_tree_of(const struct packpim_family *family, const union pim_addr *group)
{
	const struct packpim_bidir *bidir = rcu_dereference(family->bidir);
	unsigned int low = 0, high = bidir ? bidir->range_count : 0;
	struct packpim_range key = packpim_range_at(group);

	while (low < high) {
		unsigned int middle = (low + high) / 2;

		if (packpim_range_is_below(&key, &bidir->ranges[middle]))
			high = middle;
		else
			low = middle + 1;
	}
	if (!low || bidir->ranges[low - 1].tree == PACKPIM_NO_TREE)
		return NULL;
	return &bidir->trees[bidir->ranges[low - 1].tree];
}

#endif
