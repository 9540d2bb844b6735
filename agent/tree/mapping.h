/* SPDX-License-Identifier: GPL-2.0 */
/* How a group's sources are found, and by which RP. */
#ifndef PACKPIM_TREE_MAPPING_H
#define PACKPIM_TREE_MAPPING_H

#include "base/context.h"
#include "config/config.h"

enum mapping_origin { MAPPED_BY_FILE, MAPPED_BY_ADDRESS, MAPPED_BY_BSR, MAPPED_BY_AUTO_RP };

struct group_mapping {
	enum group_mode mode;
	enum mapping_origin origin;
	struct prefix groups;		/* zero if nothing names them */
	union pim_addr rp;		/* in GROUP_RP and GROUP_BIDIR */
	struct rp_range *range;		/* these two if MAPPED_BY_BSR */
	const struct learned_rp *learned;
	const struct auto_entry *auto_entry;	/* if MAPPED_BY_AUTO_RP */
};

extern const struct prefix embedded_rp_groups;

bool mapping_may_be_rp(const union pim_addr *address, unsigned int addr_len);
struct group_mapping mapping_find(const struct router *router, const union pim_addr *group);
struct group_mapping mapping_by_auto_rp(const struct auto_entry *entry);
void mapping_visit_prefixes(const struct router *router,
			    void (*visit)(void *context, const struct prefix *groups), void *context);
enum group_mode mapping_mode(const struct router *router, const union pim_addr *group,
			     const union pim_addr **rp);

/*
 * Sets @rp, unless that is NULL, in GROUP_RP only. It holds until the next call.
 * A proxy is itself the root of each group that has no RP, under the zero address.
 */
static inline enum group_mode group_mode(const struct router *router, const union pim_addr *group,
					 const union pim_addr **rp)
{
	if (LIST_EMPTY(&router->rp_sets) && !router->config->auto_rp && !router->config->embedded_rp &&
	    !router->config->is_proxy)
		return config_group_mode(router->config, group, router->addr_len, rp);
	return mapping_mode(router, group, rp);
}

#endif
