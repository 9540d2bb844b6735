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
	print_host(&rule->address, out);
	fprintf(out, " priority %u hash-mask-length %d", rule->value, rule->key);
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
		(parser_number(parser, 0, UINT8_MAX, NULL, &rule->value) && read_bidir(parser, rule)));
}

static void print_rp(const struct rule *rule, FILE *out)
{
	rp_syntax.print(rule, out);
	fprintf(out, " priority %u", rule->value);
}

const struct rule_syntax bsr_candidate_syntax = { read_bsr, print_bsr, same_zone };
const struct rule_syntax rp_candidate_syntax = { read_rp, print_rp, NULL };

static int by_mapping(const void *first, const void *second)
{
	const struct rule *a = first, *b = second;

	return prefix_compare(&a->address, &b->address) ?: prefix_compare(&a->prefix, &b->prefix);
}

static int by_mapping_and_line(const void *first, const void *second, void *parser)
{
	const struct rule *a = first, *b = second;

	parser_at(parser, a->line);
	return by_mapping(a, b) ?: compare_u64(a->line, b->line);
}

/* Whether the rp-candidate @lines have one with @line's address and range */
bool rules_offer(const struct rules *lines, const struct rule *line)
{
	return lines->count && bsearch(line, lines->items, lines->count, sizeof(*line), by_mapping);
}

/* There may be thousands. In this order, those of one RP also share their advertisements. */
static void sort_rp_candidates(struct parser *parser, struct rules *lines)
{
	rules_drop_index(lines);
	qsort_r(lines->items, lines->count, sizeof(*lines->items), by_mapping_and_line, parser);
	for (const struct rule *line = lines->items + 1; line < lines->items + lines->count; line++) {
		parser->line = line->line;
		if (!by_mapping(line - 1, line) && !rule_equal(line - 1, line))
			parser_note(parser, parser_fail(parser,
				"this 'rp-candidate' contradicts the one on line %u", line[-1].line));
	}
}

/* A candidate line implies "bsr on". */
void config_check_candidates(struct parser *parser)
{
	struct config *config = parser->config;

	if (!config->bsr_candidates.count && !config->rp_candidates.count)
		return;
	parser->line = config->lines[keyword_find(global_keywords, "bsr")];
	if (parser->line && !config->bsr)
		parser_note(parser,
			    parser_fail(parser, "'bsr off' contradicts 'bsr-candidate' and 'rp-candidate'"));
	config->bsr = true;
	if (config->rp_candidates.count)
		sort_rp_candidates(parser, &config->rp_candidates);
}
