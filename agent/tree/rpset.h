/* SPDX-License-Identifier: GPL-2.0 */
/* The group-to-RP mappings that a scope zone's BSR has announced (RFC 5059 section 3.6). */
#ifndef PACKPIM_TREE_RPSET_H
#define PACKPIM_TREE_RPSET_H

#include "base/context.h"

/* What a Bootstrap message can count */
#define MAX_RPS_OF_RANGE UINT8_MAX

#define RP_HASH_WARNING \
	"%s has RPs of equal priority, among which FRR and pimd may choose otherwise: beside them, %s"

struct learned_rp {
	union pim_addr address;
	msec_t expires;
	u16 holdtime;			/* zero withdraws it */
	u8 priority;
};

/* All RPs of a range, in the order of their addresses */
struct rp_list {
	struct prefix groups;
	bool bidir;
	size_t count;
	struct learned_rp rps[MAX_RPS_OF_RANGE];
};

struct rp_range {
	RB_ENTRY(rp_range) node;
	SLIST_ENTRY(rp_range) next_changed;
	struct rp_set *set;
	struct timer expiry;		/* of the RP that is due first */
	struct learned_rp *rps;		/* in the order of their addresses */
	size_t count;			/* zero only until the next commit */
	u32 edition;			/* the set's, when it was last stored */
	struct prefix groups;
	bool bidir;
	bool changed;
};

struct rp_set {
	LIST_ENTRY(rp_set) link;
	RB_HEAD(rp_ranges, rp_range) ranges;
	SLIST_HEAD(, rp_range) changed;
	struct prefix scope;		/* zero for the whole domain */
	union pim_addr bsr;		/* that has stored last */
	size_t count;			/* of mappings */
	u32 edition;
	u8 hash_len;
	u32 lengths[128 + 1];		/* how many ranges have each */
};

void rp_set_add(struct router *router, struct rp_set *set);
void rp_set_remove(struct router *router, struct rp_set *set);
bool rp_set_store(struct router *router, struct rp_set *set, struct rp_list *list);
void rp_set_hash_with(struct rp_set *set, unsigned int hash_len);
void rp_set_refresh(struct router *router, struct rp_set *set);
void rp_set_commit(struct router *router, struct rp_set *set);

struct rp_range *rp_set_find(struct rp_set *set, struct prefix groups);
struct rp_range *rp_set_after(struct rp_set *set, const struct prefix *groups);
struct rp_range *rp_set_next(struct rp_set *set, struct rp_range *range);
struct rp_range *rp_sets_match(const struct router *router, const union pim_addr *group,
			       unsigned int least_bits);
void rp_range_changed(struct router *router, const struct prefix *groups);
const char *rp_range_hash_cure(const struct rp_range *range);

#define for_each_rp_range(it, set) \
	for (struct rp_range *it = rp_set_next(set, NULL); it; it = rp_set_next(set, it))

#endif
