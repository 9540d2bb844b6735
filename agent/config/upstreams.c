// SPDX-License-Identifier: GPL-2.0
/* The lines 'proxy-upstream' and 'proxy-for': the first line in the file that matches a flow decides. */
#include "config/syntax.h"

static int by_line(const void *a, const void *b)
{
	const struct rule *x = a, *y = b;

	return compare_u64(x->line, y->line) ?: addr_compare(&x->prefix.addr, &y->prefix.addr) ?:
	       addr_compare(&x->address.addr, &y->address.addr);
}

static bool append(struct rules *rules, const struct rule *rule, u32 position)
{
	struct rule *slot = array_push(rules);

	if (slot) {
		*slot = *rule;
		slot->key = position;
	}
	return slot;
}

static bool take_the_rest(struct parser *parser, struct config *config, u32 position)
{
	const struct iface_config *iface = &config->interfaces.items[position];

	parser_at(parser, iface->lines[keyword_find(iface_keywords, "proxy-upstream")]);
	for (int ipv6 = 0; ipv6 < 2; ipv6++) {
		u32 *other = &config->other_upstreams[ipv6], not_this = ipv6 ? ONLY_IPV4 : ONLY_IPV6;

		if (iface->family == not_this || config->family == not_this)
			continue;
		if (*other)
			return parser_fail(parser, "only one interface can be 'proxy-upstream' without 'proxy-for', and %s is; say what each is for",
					   config->interfaces.items[*other - 1].name);
		*other = position + 1;
	}
	return true;
}

static bool add_lines(struct parser *parser, struct config *config, u32 position)
{
	const struct iface_config *iface = &config->interfaces.items[position];

	array_for_each(rule, &iface->proxy_for) {
		parser_at(parser, rule->line);
		if (!append(&config->proxy_for, rule, position) ||
		    (!rule->address.bits && !append(&config->proxy_for_groups, rule, position)))
			return parser_fail(parser, "out of memory");
	}
	return !iface->proxy_upstream || iface->proxy_for.count || take_the_rest(parser, config, position);
}

static bool put_in_order(struct parser *parser, struct rules *rules)
{
	if (rules->count)
		qsort(rules->items, rules->count, sizeof(*rules->items), by_line);
	return pairs_index(parser, rules);
}

static const struct rule *deciding_line(const struct config *config, const union pim_addr *source,
					const union pim_addr *group, unsigned int addr_len)
{
	return rules_first_match(pim_addr_is_zero(source) ? &config->proxy_for_groups : &config->proxy_for,
				 source, group, addr_len);
}

static bool check_line(struct parser *parser, const struct config *config, const struct rule *rule)
{
	const struct rule *first = deciding_line(config, &rule->address.addr, &rule->prefix.addr,
						 rule->prefix.addr_len ?: rule->address.addr_len);

	parser_at(parser, rule->line);
	if (first && first->key != rule->key && first->line < rule->line &&
	    first->prefix.bits <= rule->prefix.bits && first->address.bits <= rule->address.bits)
		return parser_fail(parser, "line %u gives all these flows to %s already; put the narrower line first",
				   first->line, config->interfaces.items[first->key].name);
	return true;
}

void upstreams_compile(struct parser *parser, struct config *config)
{
	unsigned int failed = 0;

	for (u32 position = 0; position < config->interfaces.count; position++)
		parser_note(parser, add_lines(parser, config, position));
	parser_note(parser, put_in_order(parser, &config->proxy_for) &&
			    put_in_order(parser, &config->proxy_for_groups));
	array_for_each(rule, &config->proxy_for) {
		if (rule->line == failed || check_line(parser, config, rule))
			continue;
		parser_note(parser, false);
		failed = rule->line;
	}
}

static const struct iface_config *other_upstream(const struct config *config, bool ipv6)
{
	return config->other_upstreams[ipv6] ? &config->interfaces.items[config->other_upstreams[ipv6] - 1] : NULL;
}

/* NULL if none is for the flow. With a source of zero, for the sources that no line names. */
const struct iface_config *config_upstream(const struct config *config, const union pim_addr *source,
					   const union pim_addr *group, unsigned int addr_len)
{
	const struct rule *line = deciding_line(config, source, group, addr_len);

	return line ? &config->interfaces.items[line->key] : other_upstream(config, addr_len == 16);
}

/* Whether a line gives @iface some sources of the group, before any gives the whole group away */
bool config_upstream_has_sources(const struct config *config, const struct iface_config *iface,
				 const union pim_addr *group, unsigned int addr_len)
{
	const struct rule *own = rules_first_match(&iface->proxy_for, &addr_any, group, addr_len);
	const struct rule *whole = own ? deciding_line(config, &addr_any, group, addr_len) : NULL;

	return own && (!whole || own->line < whole->line);
}

static bool same_name(const struct iface_config *a, const struct iface_config *b)
{
	return a && b ? !strcmp(a->name, b->name) : a == b;
}

bool config_upstreams_differ(const struct config *a, const struct config *b)
{
	if (a->proxy_for.count != b->proxy_for.count)
		return true;
	for (size_t i = 0; i < a->proxy_for.count; i++) {
		const struct rule *x = &a->proxy_for.items[i], *y = &b->proxy_for.items[i];

		if (!prefix_equal(&x->prefix, &y->prefix) || !prefix_equal(&x->address, &y->address) ||
		    !same_name(&a->interfaces.items[x->key], &b->interfaces.items[y->key]))
			return true;
	}
	return !same_name(other_upstream(a, false), other_upstream(b, false)) ||
	       !same_name(other_upstream(a, true), other_upstream(b, true));
}
