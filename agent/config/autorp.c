// SPDX-License-Identifier: GPL-2.0
/* The lines of Auto-RP, which has IPv4 only. */
#include "config/syntax.h"

static bool is_ipv4(struct parser *parser, const struct prefix *prefix)
{
	return prefix->addr_len == 4 || parser_fail(parser, "expected IPv4: Auto-RP has no IPv6, but BSR has");
}

static bool read_agent(struct parser *parser, struct rule *rule)
{
	return address_syntax.read(parser, rule) && is_ipv4(parser, &rule->address);
}

static bool is_another(const struct rule *a, const struct rule *b)
{
	return true;
}

static bool read_candidate(struct parser *parser, struct rule *rule)
{
	if (!read_agent(parser, rule))
		return false;
	if (!parser_has_word(parser))
		return prefix_parse("224.0.0.0/4", &rule->prefix);
	if (!groups_syntax.read(parser, rule) || !is_ipv4(parser, &rule->prefix))
		return false;
	rule->value = parser_accept(parser, "deny");
	return true;
}

static void print_candidate(const struct rule *rule, FILE *out)
{
	print_rule(rule, out);
	fputs(rule->value ? " deny" : "", out);
}

static bool same_offer(const struct rule *a, const struct rule *b)
{
	return prefix_equal(&a->address, &b->address) && prefix_equal(&a->prefix, &b->prefix);
}

static bool read_accept(struct parser *parser, struct rule *rule)
{
	return hosts_syntax.read(parser, rule) && is_ipv4(parser, &rule->prefix);
}

static bool read_ignore(struct parser *parser, struct rule *rule)
{
	return groups_syntax.read(parser, rule) && is_ipv4(parser, &rule->prefix);
}

const struct rule_syntax auto_rp_agent_syntax = { read_agent, print_rule, is_another };
const struct rule_syntax auto_rp_candidate_syntax = { read_candidate, print_candidate, same_offer };
const struct rule_syntax auto_rp_accept_syntax = { read_accept, print_rule, NULL };
const struct rule_syntax auto_rp_ignore_syntax = { read_ignore, print_rule, NULL };

static bool check_accepted(struct parser *parser, const struct rule *line)
{
	parser_at(parser, line->line);
	return rules_allow(&parser->config->auto_rp_accepts, &line->address.addr, 4) ||
	       parser_warn(parser, "this router ignores its own address %s, which no 'auto-rp-accept' has",
			   addr_text(&line->address.addr, 4).text);
}

/* A role implies "auto-rp on". */
void config_check_auto_rp(struct parser *parser)
{
	struct config *config = parser->config;

	if (!config->auto_rp_candidates.count && !config->auto_rp_agents.count)
		return;
	parser->line = config->lines[keyword_find(global_keywords, "auto-rp")];
	parser_note(parser, !parser->line || config->auto_rp ||
		    parser_fail(parser, "'auto-rp off' contradicts 'auto-rp-candidate' and 'auto-rp-agent'"));
	config->auto_rp = true;
	array_for_each(line, &config->auto_rp_agents)
		parser_note(parser, check_accepted(parser, line));
	array_for_each(line, &config->auto_rp_candidates)
		parser_note(parser, check_accepted(parser, line));
}
