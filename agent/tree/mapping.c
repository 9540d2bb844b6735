// SPDX-License-Identifier: GPL-2.0
/* The order among a group's mappings: RFC 6226 section 6, as docs/rps.md lists it. */
#include "tree/auto_rps.h"
#include "tree/mapping.h"
#include "tree/rpset.h"

const struct prefix embedded_rp_groups = { { .bytes = { 0xff, 0x70 } }, 16, 12 };

/* For an address that others have chosen (RFC 3956 section 4) */
bool mapping_may_be_rp(const union pim_addr *address, unsigned int addr_len)
{
	const u8 *byte = address->bytes;

	if (addr_is_link_local(address, addr_len))
		return false;
	if (addr_len == 4)
		return byte[0] && byte[0] != 127 && byte[0] < 224;
	return byte[0] != 0xff && (byte[0] || byte[1]);
}

/* RFC 3956 sections 4 and 6.3 */
static bool find_embedded(const union pim_addr *group, union pim_addr *rp)
{
	unsigned int id = group->bytes[2] & 0x0f, bits = group->bytes[3];
	union pim_addr network = {};

	if (!prefix_contains(&embedded_rp_groups, group, 16) || !id || !bits || bits > 64)
		return false;
	memcpy(&network, group->bytes + 4, 8);
	*rp = prefix_of(&network, 16, bits).addr;
	rp->bytes[15] = id;
	return mapping_may_be_rp(rp, 16);
}

static u32 digest(const union pim_addr *address)
{
	return be32toh(address->words[0] ^ address->words[1] ^ address->words[2] ^
		       address->words[3]);
}

/* RFC 7761 section 4.7.2 */
static u32 hash(const union pim_addr *masked_group, const union pim_addr *rp)
{
	return (1103515245 * ((1103515245 * digest(masked_group) + 12345) ^ digest(rp)) + 12345) &
	       INT32_MAX;
}

/* Steps 8 to 10; BIDIR has no hash. The RPs are in the order of their addresses, so the last wins a tie. */
static const struct learned_rp *choose(const struct rp_range *range, const union pim_addr *group)
{
	struct prefix masked = prefix_of(group, range->groups.addr_len, range->set->hash_len);
	const struct learned_rp *best = range->rps;

	for (const struct learned_rp *rp = best + 1; rp < range->rps + range->count; rp++) {
		int order = range->bidir ? 0 : compare_u64(hash(&masked.addr, &rp->address),
							   hash(&masked.addr, &best->address));

		if ((best->priority - rp->priority ?: order) >= 0)
			best = rp;
	}
	return best;
}

static struct group_mapping find_configured(const struct router *router,
					    const union pim_addr *group)
{
	const struct config *config = router->config;
	enum group_mode mode = config_group_mode(config, group, router->addr_len, NULL);
	const struct rule *rule = rules_longest_match(mode == GROUP_SSM ? &config->ssm_ranges :
						      mode == GROUP_PFM ? &config->pfm_ranges :
						      mode == GROUP_DENSE ? &config->dense_ranges :
									  &config->rps,
						      group, router->addr_len);
	struct group_mapping found = { .mode = mode };

	if (rule) {
		found.groups = rule->prefix;
		found.rp = rule->address.addr;
	}
	return found;
}

static void apply_bsr(const struct router *router, const union pim_addr *group, struct group_mapping *found)
{
	struct rp_range *range = rp_sets_match(router, group, found->groups.bits);

	if (!range || rules_match(&router->config->bsr_ignores, group, router->addr_len))
		return;
	/* Step 6 */
	if (found->mode == GROUP_BIDIR && !range->bidir && range->groups.bits == found->groups.bits)
		return;
	*found = (struct group_mapping){
		.mode = range->bidir ? GROUP_BIDIR : GROUP_RP, .origin = MAPPED_BY_BSR,
		.groups = range->groups, .range = range, .learned = choose(range, group),
	};
	found->rp = found->learned->address;
}

/* Neither a negative range nor one of BIDIR-PIM may be taken for a sparse one. */
struct group_mapping mapping_by_auto_rp(const struct auto_entry *entry)
{
	return (struct group_mapping){
		.mode = entry->range.flags ? GROUP_UNMAPPED : GROUP_RP, .origin = MAPPED_BY_AUTO_RP,
		.groups = entry->range.groups, .rp = entry->range.flags ? addr_any : entry->range.rp,
		.auto_entry = entry,
	};
}

/* A negative range is for dense mode (Auto-RP, section 6), which only the file can switch on. */
static void apply_auto_rp(const struct router *router, const union pim_addr *group, struct group_mapping *found)
{
	bool wins_ties = found->origin == MAPPED_BY_FILE && found->mode != GROUP_BIDIR;
	const struct auto_entry *entry = auto_table_match(router->auto_rps, group, found->groups.bits + !wins_ties);

	if (!entry || rules_match(&router->config->auto_rp_ignores, group, 4) ||
	    (entry->range.flags == AUTO_BIDIR && found->mode == GROUP_BIDIR))
		return;
	*found = mapping_by_auto_rp(entry);
	if (entry->range.flags & AUTO_NEGATIVE && rules_match(&router->config->dense_ranges, group, 4))
		found->mode = GROUP_DENSE;
}

struct group_mapping mapping_find(const struct router *router, const union pim_addr *group)
{
	struct group_mapping found = find_configured(router, group);
	union pim_addr rp;

	if (found.mode == GROUP_SSM)
		return found;
	if (auto_rp_relays(router, group))
		return (struct group_mapping){ .mode = GROUP_UNMAPPED, .origin = MAPPED_BY_AUTO_RP };
	if (router->config->embedded_rp && router->addr_len == 16 && find_embedded(group, &rp))
		return (struct group_mapping){
			.mode = GROUP_RP, .origin = MAPPED_BY_ADDRESS, .groups = embedded_rp_groups,
			.rp = rp,
		};
	apply_bsr(router, group, &found);
	if (router->auto_rps)
		apply_auto_rp(router, group, &found);
	return found;
}

/* Every prefix that mapping_find() goes by, of either family. The BIDIR ranges are cut along these. */
void mapping_visit_prefixes(const struct router *router,
			    void (*visit)(void *context, const struct prefix *groups), void *context)
{
	const struct config *config = router->config;
	const struct rules *lines[] = {
		&config->rps, &config->pfm_ranges, &config->dense_ranges, &config->ssm_ranges,
		&config->bsr_ignores, &config->auto_rp_ignores,
	};
	struct rp_set *set;

	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		array_for_each(line, lines[i])
			visit(context, &line->prefix);
	}
	visit(context, &embedded_rp_groups);
	visit(context, &(struct prefix){ { .bytes = { 232 } }, 4, 8 });
	for (u8 scope = 0; scope < 16; scope++)
		visit(context, &(struct prefix){ { .bytes = { 0xff, 0x30 | scope } }, 16, 32 });
	LIST_FOREACH(set, &router->rp_sets, link) {
		for_each_rp_range(range, set)
			visit(context, &range->groups);
	}
	if (!router->auto_rps)
		return;
	for (int which = CISCO_RP_ANNOUNCE; which <= CISCO_RP_DISCOVERY; which++)
		visit(context, &(struct prefix){ auto_rp_group(which), 4, 32 });
	for_each_auto_entry(entry, router->auto_rps)
		visit(context, &entry->range.groups);
}

enum group_mode mapping_mode(const struct router *router, const union pim_addr *group,
			     const union pim_addr **rp)
{
	static struct group_mapping found;

	found = mapping_find(router, group);
	if (found.mode == GROUP_UNMAPPED && found.origin == MAPPED_BY_FILE && router->config->is_proxy)
		found.mode = GROUP_RP;
	if (rp && found.mode == GROUP_RP)
		*rp = &found.rp;
	return found.mode;
}
