/* SPDX-License-Identifier: GPL-2.0 */
/* Group ranges and their RPs, as Auto-RP has told them. agent/autorp/ fills these tables. */
#ifndef PACKPIM_TREE_AUTO_RPS_H
#define PACKPIM_TREE_AUTO_RPS_H

#include "base/context.h"
#include "config/config.h"

/* The last bytes of its two groups, in 224.0.1.0/24 */
enum { CISCO_RP_ANNOUNCE = 39, CISCO_RP_DISCOVERY = 40 };

/* As on the wire. The specification reserves the second, which tcpdump prints as "bidir". */
enum { AUTO_NEGATIVE = BIT(0), AUTO_BIDIR = BIT(1) };

struct auto_range {
	struct prefix groups;
	union pim_addr rp;
	u8 flags;
	bool shared;			/* of our own offer: other routers have @rp too */
};

struct auto_entry {
	RB_ENTRY(auto_entry) node;
	struct auto_range range;
	union pim_addr owner;		/* the mapping agent, or for an offer its RP */
	struct auto_table *table;
	struct timer expiry;
	state_id saved;
	u32 message;			/* the number of the last that had it */
	u16 holdtime;
	bool changed;
};

/* A range comes before all that it covers, and its highest owner first. */
struct auto_table {
	RB_HEAD(auto_entries, auto_entry) entries;
	size_t count;
	u32 lengths[32 + 1];		/* how many entries have each */
};

void auto_table_add(struct auto_table *table, struct auto_entry *entry);
void auto_table_remove(struct auto_entry *entry);
struct auto_entry *auto_table_from(struct auto_table *table, const struct prefix *groups,
				   const union pim_addr *owner);
struct auto_entry *auto_table_next(struct auto_table *table, struct auto_entry *entry);
const struct auto_entry *auto_table_match(struct auto_table *table, const union pim_addr *group,
					  unsigned int least_bits);

#define for_each_auto_entry(it, table)							\
	for (struct auto_entry *it = auto_table_next(table, NULL), *it##_next;		\
	     it && (it##_next = auto_table_next(table, it), true); it = it##_next)

#define for_each_auto_owner(it, table, of)						\
	for (struct auto_entry *it = auto_table_from(table, of, NULL);			\
	     it && prefix_equal(&it->range.groups, of); it = auto_table_next(table, it))

static inline union pim_addr auto_rp_group(u8 which)
{
	return (union pim_addr){ .bytes = { 224, 0, 1, which } };
}

static inline bool is_auto_rp_group(const union pim_addr *group)
{
	return group->words[0] == auto_rp_group(CISCO_RP_ANNOUNCE).words[0] ||
	       group->words[0] == auto_rp_group(CISCO_RP_DISCOVERY).words[0];
}

/* Then the group has no tree, and no members. */
static inline bool auto_rp_relays(const struct router *router, const union pim_addr *group)
{
	return router->config->auto_rp && is_auto_rp_group(group);
}

#endif
