// SPDX-License-Identifier: GPL-2.0
/* The lines by which a router offers to be the BSR or an RP (RFC 5059). */
#include "config/syntax.h"

#define DEFAULT_BSR_PRIORITY	64
#define DEFAULT_RP_PRIORITY	192

/* An IPv6 zone is a scope ID, with whatever flags (section 1.3). */
static bool read_scope(struct parser *parser, struct rule *rule)
{
	const struct prefix *scope = &rule->prefix;

	if (!groups_syntax.read(parser, rule))
		return false;
	if (scope->addr_len != rule->address.addr_len)
		return parser_fail(parser, "expected a scope of the address's family");
	return scope->addr_len == 4 ||
	       (scope->bits == 16 && !(scope->addr.bytes[1] >> 4) && !parser->any_scope) ||
	       parser_fail(parser, "expected one IPv6 scope, written like ff05::/16");
}

static bool read_bsr(struct parser *parser, struct rule *rule)
{
	static const char *const options[] = { "priority", "hash-mask-length", "scope", NULL };
	u32 option, given = 0, hash_len;

	if (!address_syntax.read(parser, rule))
		return false;
	rule->value = DEFAULT_BSR_PRIORITY;
	hash_len = rule->address.bits - 2;
	while (parser_has_word(parser)) {
		if (!parser_choice(parser, options, &option))
			return false;
		if (given & BIT(option))
			return parser_fail(parser, "expected '%s' only once", options[option]);
		given |= BIT(option);
		if (option == 0 ? !parser_number(parser, 0, UINT8_MAX, NULL, &rule->value) :
		    option == 1 ? !parser_number(parser, 0, rule->address.bits, "bits", &hash_len) :
				  !read_scope(parser, rule))
			return false;
	}
	rule->key = hash_len;
	return true;
}

static void print_bsr(const struct rule *rule, FILE *out)
{
	fprintf(out, " %s priority %u hash-mask-length %d",
		addr_text(&rule->address.addr, rule->address.addr_len).text, rule->value, rule->key);
	if (rule->prefix.addr_len)
		fprintf(out, " scope %s", prefix_text(&rule->prefix).text);
}

static bool same_zone(const struct rule *a, const struct rule *b)
{
	return a->address.addr_len == b->address.addr_len && prefix_equal(&a->prefix, &b->prefix);
}

static bool read_rp(struct parser *parser, struct rule *rule)
{
	rule->value = DEFAULT_RP_PRIORITY;
	return rp_syntax.read(parser, rule) &&
	       (!parser_accept(parser, "priority") ||
		parser_number(parser, 0, UINT8_MAX, NULL, &rule->value));
}

static void print_rp(const struct rule *rule, FILE *out)
{
	rp_syntax.print(rule, out);
	fprintf(out, " priority %u", rule->value);
}

static bool same_mapping(const struct rule *a, const struct rule *b)
{
	return prefix_equal(&a->prefix, &b->prefix) && prefix_equal(&a->address, &b->address);
}

const struct rule_syntax bsr_candidate_syntax = { read_bsr, print_bsr, same_zone };
const struct rule_syntax rp_candidate_syntax = { read_rp, print_rp, same_mapping };

/* A candidate line implies "bsr on". */
bool config_check_candidates(struct parser *parser)
{
	struct config *config = parser->config;

	if (config->bsr || (!config->bsr_candidates.count && !config->rp_candidates.count))
		return true;
	config->bsr = true;
	parser->line = config->lines[keyword_find(global_keywords, "bsr")];
	return !parser->line ||
	       parser_fail(parser, "'bsr off' contradicts 'bsr-candidate' and 'rp-candidate'");
}
