// SPDX-License-Identifier: GPL-2.0
/* The group-to-RP mappings, and the BSRs that some of them come from. */
#include "bsr/bsr.h"
#include "control/control.h"
#include "tree/auto_rps.h"
#include "tree/mapping.h"

static void row_prefix(struct answer *answer, const char *key, const struct prefix *prefix)
{
	row_text(answer, key, prefix && prefix->addr_len ? prefix_text(prefix).text : NULL);
}

static bool is_asked_for(const struct prefix *asked, const struct prefix *groups)
{
	return !asked->addr_len || !groups->addr_len || prefix_covers(asked, groups) ||
	       prefix_covers(groups, asked);
}

static void mapping_row(struct answer *answer, const struct router *router,
			const struct group_mapping *mapping)
{
	static const char *const origins[] = { "static", "embedded", "bsr", "auto-rp" };
	static const char *const modes[] = { "ssm", "rp", "pfm", "none", [GROUP_DENSE] = "dense", "bidir" };
	const struct rp_set *set = mapping->range ? mapping->range->set : NULL;
	const struct learned_rp *learned = mapping->learned;
	const struct auto_entry *entry = mapping->auto_entry;

	if (!is_asked_for(&answer->request.group, &mapping->groups))
		return;
	row_begin(answer, router);
	row_prefix(answer, "group-range", &mapping->groups);
	row_address(answer, "rp-address", pim_addr_is_zero(&mapping->rp) ? NULL : &mapping->rp);
	row_text(answer, "origin", origins[mapping->origin]);
	row_text(answer, "mode", modes[mapping->mode]);
	row_optional_number(answer, "priority", learned, learned ? learned->priority : 0);
	row_address(answer, "bsr-address", set ? &set->bsr : NULL);
	row_prefix(answer, "scope", set ? &set->scope : NULL);
	row_time_left(answer, "expiration", learned ? learned->expires : entry ? entry->expiry.when : 0);
	row_address(answer, "agent-address", entry ? &entry->owner : NULL);
	row_end(answer);
}

static void line_row(struct answer *answer, const struct router *router, const struct rule *line,
		     enum group_mode mode)
{
	struct group_mapping mapping = {
		.mode = mode, .groups = line->prefix, .rp = line->address.addr
	};

	if (!line->prefix.addr_len || line->prefix.addr_len == router->addr_len)
		mapping_row(answer, router, &mapping);
}

static void range_rows(struct answer *answer, const struct router *router, struct rp_range *range)
{
	for (const struct learned_rp *rp = range->rps; rp < range->rps + range->count; rp++)
		mapping_row(answer, router, &(struct group_mapping){
			.mode = range->bidir ? GROUP_BIDIR : GROUP_RP, .origin = MAPPED_BY_BSR,
			.groups = range->groups, .rp = rp->address, .range = range, .learned = rp,
		});
}

static struct rp_set *nth_set(const struct router *router, size_t n)
{
	struct rp_set *set = LIST_FIRST(&router->rp_sets);

	while (set && n--)
		set = LIST_NEXT(set, link);
	return set;
}

/* The cursor stays at a zone until all of its ranges are shown. */
static bool show_range(struct answer *answer, const struct router *router, struct rp_set *set)
{
	struct cursor *cursor = &answer->cursor;
	struct rp_range *range = set ? rp_set_after(set, &cursor->range) : NULL;

	cursor->range = range ? range->groups : (struct prefix){};
	cursor->position += !range;
	if (range)
		range_rows(answer, router, range);
	return set;
}

/* The cursor stays until all are shown. */
static void show_auto_range(struct answer *answer, const struct router *router)
{
	const struct auto_entry *entry = router->auto_rps ? cursor_next_auto_entry(&answer->cursor, router->auto_rps) : NULL;
	struct group_mapping mapping;

	if (!entry) {
		answer->cursor = (struct cursor){ answer->cursor.family, .position = answer->cursor.position + 1 };
		return;
	}
	mapping = mapping_by_auto_rp(entry);
	mapping_row(answer, router, &mapping);
}

/* For one group, the mapping that is in use. Otherwise the file's, Auto-RP's, and each zone's. */
bool show_rp(struct answer *answer, struct router *router)
{
	const struct prefix *asked = &answer->request.group;
	const struct config *config = router->config;
	size_t at = answer->cursor.position, rps = config->rps.count;
	size_t sparse = rps + config->pfm_ranges.count, lines = sparse + config->dense_ranges.count;

	if (asked->addr_len && asked->addr_len != router->addr_len)
		return false;
	if (asked->bits == router->addr_len * 8) {
		struct group_mapping mapping = mapping_find(router, &asked->addr);

		if (mapping.mode != GROUP_UNMAPPED || mapping.auto_entry)
			mapping_row(answer, router, &mapping);
		return false;
	}

	if (at > lines + 1)
		return show_range(answer, router, nth_set(router, at - lines - 2));
	if (at > lines) {
		show_auto_range(answer, router);
		return true;
	}
	if (at < rps)
		line_row(answer, router, &config->rps.items[at],
			 config->rps.items[at].key == RP_BIDIR ? GROUP_BIDIR : GROUP_RP);
	else if (at < sparse)
		line_row(answer, router, &config->pfm_ranges.items[at - rps], GROUP_PFM);
	else if (at < lines)
		line_row(answer, router, &config->dense_ranges.items[at - sparse], GROUP_DENSE);
	else if (config->embedded_rp && router->addr_len == 16)
		mapping_row(answer, router, &(struct group_mapping){
			.mode = GROUP_RP, .origin = MAPPED_BY_ADDRESS, .groups = embedded_rp_groups,
		});
	answer->cursor.position++;
	return true;
}

bool show_bsr(struct answer *answer, struct router *router)
{
	const struct rp_set *set = nth_set(router, answer->cursor.position++);
	struct bsr_status status;

	if (!set)
		return false;
	status = bsr_status(set);
	row_begin(answer, router);
	row_prefix(answer, "scope", &set->scope);
	row_text(answer, "state", status.state);
	row_address(answer, "bsr-address", status.address);
	row_optional_number(answer, "priority", status.address, status.priority);
	row_optional_number(answer, "hash-mask-length", set->count, set->hash_len);
	row_number(answer, "mappings", set->count);
	row_time_left(answer, "expiration", status.timer);
	row_end(answer);
	return true;
}
