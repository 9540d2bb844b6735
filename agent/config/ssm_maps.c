// SPDX-License-Identifier: GPL-2.0
/* The 'ssm-map' lines. Those of one prefix lie side by side, so one look-up finds all its sources. */
#include "config/syntax.h"

static int by_groups_and_source(const void *first, const void *second)
{
	const struct rule *a = first, *b = second;

	return compare_u64(a->prefix.addr_len, b->prefix.addr_len) ?: prefix_compare(&a->prefix, &b->prefix) ?:
	       addr_compare(&a->address.addr, &b->address.addr) ?: compare_u64(a->line, b->line);
}

static bool add_sorted(struct parser *parser, struct rules *maps, const struct rules *sorted)
{
	size_t sources = 0;

	array_for_each(rule, sorted) {
		bool same_groups = rule > sorted->items && prefix_equal(&rule[-1].prefix, &rule->prefix);

		parser_at(parser, rule->line);
		if (same_groups && rule_equal(&rule[-1], rule))
			continue;
		sources = same_groups ? sources + 1 : 1;
		if (sources > MAX_MAPPED_SOURCES)
			return parser_fail(parser, "expected at most %d sources in the 'ssm-map' lines of %s",
					   MAX_MAPPED_SOURCES, prefix_text(&rule->prefix).text);
		if (!rules_add(maps, rule))
			return parser_fail(parser, "out of memory");
	}
	return true;
}

bool ssm_maps_compile(struct parser *parser, struct config *config)
{
	struct rules lines = config->ssm_maps;
	bool passed;

	if (!lines.count)
		return true;
	config->ssm_maps = (struct rules){};
	qsort(lines.items, lines.count, sizeof(*lines.items), by_groups_and_source);
	passed = add_sorted(parser, &config->ssm_maps, &lines);
	rules_free(&lines);
	return passed;
}

/* The lines of the longest prefix that has the group */
struct ssm_map config_ssm_map(const struct config *config, const union pim_addr *group, unsigned int addr_len)
{
	const struct rules *maps = &config->ssm_maps;
	struct ssm_map map = { .items = maps->count ? rules_longest_match(maps, group, addr_len) : NULL };

	while (map.items && map.items + map.count < maps->items + maps->count &&
	       prefix_equal(&map.items[map.count].prefix, &map.items->prefix))
		map.count++;
	return map;
}

/* The line that names @source, or NULL */
const struct rule *ssm_map_find(struct ssm_map map, const union pim_addr *source)
{
	array_for_each(line, &map) {
		if (addr_equal(&line->address.addr, source))
			return line;
	}
	return NULL;
}
