// SPDX-License-Identifier: GPL-2.0
/* What shows only in the whole file: lines that contradict others, or that can have no effect. */
#include "config/syntax.h"

/* Blames the later of the two lines. */
static bool require_above(struct parser *parser, const struct keyword *keywords,
			  const void *values, const unsigned int *lines,
			  const char *high_name, const char *low_name)
{
	int high = keyword_find(keywords, high_name), low = keyword_find(keywords, low_name);
	u32 high_value = *(u32 *)keyword_field(values, &keywords[high]);
	u32 low_value = *(u32 *)keyword_field(values, &keywords[low]);

	parser->line = max_u64(lines[high], lines[low]);
	return high_value > low_value ||
	       parser_fail(parser, "expected %s (%u) to be above %s (%u)", high_name, high_value,
			   low_name, low_value);
}

static bool check_join(struct parser *parser, const struct iface_config *iface,
		       const struct rule *join)
{
	const struct prefix *group = &join->prefix;
	const struct rule *denial;

	parser_at(parser, join->line);
	if (!join->address.addr_len && config_is_ssm(parser->config, &group->addr, group->addr_len))
		return parser_fail(parser, "expected 'source ADDRESS' after an SSM group");
	denial = config_denial(iface, DIRECTION_OUT, &join->address.addr, &group->addr, group->addr_len);
	return !denial || parser_warn(parser, "this 'join' has no effect behind the interface's '%s' of line %u",
				      denial->key == FILTER_BOUNDARY ? "boundary" : "filter", denial->line);
}

static bool check_host_join(struct parser *parser, const struct iface_config *iface, const struct rule *join)
{
	const struct prefix *group = &join->prefix;
	const struct rule *denial;

	parser_at(parser, join->line);
	if (!join->address.addr_len && config_is_ssm(parser->config, &group->addr, group->addr_len))
		return parser_warn(parser, "routers ignore a 'host-join' of an SSM group without 'source ADDRESS'");
	denial = config_denial(iface, DIRECTION_IN, &join->address.addr, &group->addr, group->addr_len);
	return !denial || parser_warn(parser, "this 'host-join' has no effect behind the interface's '%s' of line %u",
				      denial->key == FILTER_BOUNDARY ? "boundary" : "filter", denial->line);
}

/* IPv6 routers speak from fe80::/10. */
static bool check_neighbor(struct parser *parser, const struct rule *neighbor)
{
	static const union pim_addr link_local = { .bytes = { 0xfe, 0x80 } };
	const struct prefix *prefix = &neighbor->prefix;

	parser_at(parser, neighbor->line);
	return prefix->addr_len == 4 || addr_is_link_local(&prefix->addr, 16) ||
	       prefix_contains(prefix, &link_local, 16) ||
	       parser_warn(parser, "no neighbor matches '%s'; write its link-local address",
			   prefix_text(prefix).text);
}

/* RFC 4605 section 3. The option implies `passive`. */
static bool check_upstream(struct parser *parser, struct iface_config *iface)
{
	parser->line = iface->lines[keyword_find(iface_keywords, "proxy-upstream")];
	parser->config->is_proxy = true;
	iface->passive = true;
	return !iface->fast_leave ||
	       parser_warn(parser, "'fast-leave' has no effect upstream: put it where the hosts are");
}

static void check_interface(struct parser *parser, struct iface_config *iface)
{
	if (iface->implied) {
		iface->passive = true;
		iface->igmp = false;
		iface->mld = false;
	}
	iface->fast_leave |= iface->one_host;
	parser->line = iface->lines[keyword_find(iface_keywords, "family")];
	parser_note(parser, !iface->family || !parser->config->family || iface->family == parser->config->family ||
		    parser_fail(parser, "this 'family' is not the one that the router is limited to"));
	parser_note(parser, !iface->hello_holdtime ||
		    require_above(parser, iface_keywords, iface, iface->lines, "hello-holdtime", "hello-interval"));
	parser_note(parser, !iface->proxy_upstream || check_upstream(parser, iface));
	array_for_each(join, &iface->joins)
		parser_note(parser, check_join(parser, iface, join));
	parser_at(parser, iface->proxy_for.count ? iface->proxy_for.items->line : 0);
	parser_note(parser, !iface->proxy_for.count || iface->proxy_upstream ||
		    parser_fail(parser, "expected 'proxy-upstream' on an interface with 'proxy-for'"));
	array_for_each(join, &iface->host_joins)
		parser_note(parser, check_host_join(parser, iface, join));
	parser_at(parser, iface->lines[keyword_find(iface_keywords, "report-interval")]);
	parser_note(parser, !iface->report_interval || iface->proxy_upstream || iface->host_joins.count ||
		    parser_warn(parser, "'report-interval' has no effect without 'proxy-upstream' or 'host-join'"));
	array_for_each(neighbor, &iface->neighbors)
		parser_note(parser, check_neighbor(parser, neighbor));
	parser_at(parser, iface->lines[keyword_find(iface_keywords, "bfd")]);
	parser_note(parser, !iface->bfd || !iface->passive ||
		    parser_warn(parser, "'bfd' has no effect on a passive interface, which has no neighbors"));
	parser_note(parser, require_above(parser, iface_keywords, iface, iface->lines, "query-interval",
					  "query-response"));
}

static bool is_all_ssm(const struct config *config, const struct prefix *groups)
{
	if (groups->addr_len && rules_have_family(&config->ssm_ranges, groups->addr_len))
		return rules_covering(&config->ssm_ranges, &groups->addr, groups->addr_len,
				      groups->bits);
	return groups->bits >= (groups->addr_len == 4 ? 8 : 32) &&
	       config_is_ssm(config, &groups->addr, groups->addr_len);
}

static bool check_ranges(struct parser *parser, const char *keyword, const struct rules *ranges)
{
	unsigned int warned = 0;

	array_for_each(range, ranges) {
		parser_at(parser, range->line);
		if (range->line == warned || !is_all_ssm(parser->config, &range->prefix))
			continue;
		warned = range->line;
		if (!parser_warn(parser, "this '%s' has no effect on %s, which is for SSM; see 'ssm-range'",
				 keyword, prefix_text(&range->prefix).text))
			return false;
	}
	return true;
}

void config_check(struct parser *parser, const struct config *config)
{
	parser->line = 1;
	parser_note(parser, config->interfaces.count || config->patterns.count ||
			    parser_warn(parser, "no interface is configured: add 'interface NAME' lines"));
	array_for_each(iface, &config->interfaces)
		check_interface(parser, iface);
	array_for_each(pattern, &config->patterns)
		check_interface(parser, pattern);
	upstreams_compile(parser, parser->config);
	static_routes_check(parser, config);
	anycast_check(parser, config);
	parser_note(parser, require_above(parser, global_keywords, config, config->lines, "msdp-holdtime",
					  "msdp-keepalive"));
	bidir_check(parser, parser->config);
	config_check_candidates(parser);
	config_check_auto_rp(parser);
	parser_note(parser, check_ranges(parser, "rp", &config->rps) &&
			    check_ranges(parser, "rp-candidate", &config->rp_candidates) &&
			    check_ranges(parser, "dense", &config->dense_ranges) &&
			    check_ranges(parser, "auto-rp-candidate", &config->auto_rp_candidates) &&
			    check_ranges(parser, "pfm", &config->pfm_ranges));
	parser_note(parser, require_above(parser, global_keywords, config, config->lines, "pfm-holdtime",
					  "pfm-period"));
}
