// SPDX-License-Identifier: GPL-2.0
/* The values of the keywords that may be repeated: each reader beside its printer. */
#include "config/syntax.h"

bool read_address(struct parser *parser, bool group, struct prefix *host)
{
	const char *word = parser_word(parser);
	unsigned int len = word ? addr_parse(word, &host->addr) : 0;

	if (!len && word && prefix_parse(word, host))
		return parser_expected(parser, "one address, without a length,", word);
	host->addr_len = len;
	host->bits = len * 8;
	if (group)
		return (len && addr_is_routable_group(&host->addr, len)) ||
		       parser_expected(parser, "a routable group address", word);
	return (len && pim_addr_is_unicast(&host->addr, len) &&
		!addr_is_link_local(&host->addr, len)) ||
	       parser_expected(parser, "a routable unicast address", word);
}

bool same_family(struct parser *parser, const struct rule *rule)
{
	return rule->prefix.addr_len == rule->address.addr_len ||
	       parser_fail(parser, "expected addresses of one family, not IPv4 and IPv6");
}

void print_host(const struct prefix *host, FILE *out)
{
	fprintf(out, " %s", addr_text(&host->addr, host->addr_len).text);
}

void print_rule(const struct rule *rule, FILE *out)
{
	if (rule->address.addr_len)
		print_host(&rule->address, out);
	if (rule->prefix.addr_len)
		fprintf(out, " %s", prefix_text(&rule->prefix).text);
}

static bool read_groups(struct parser *parser, struct rule *rule)
{
	return read_prefix(parser, true, &rule->prefix);
}

static bool read_hosts(struct parser *parser, struct rule *rule)
{
	return read_prefix(parser, false, &rule->prefix);
}

/* All groups are all groups, whether the prefix is written out or not. */
static bool read_rp_and_groups(struct parser *parser, struct rule *rule)
{
	if (!read_address(parser, false, &rule->address))
		return false;
	if (parser_has_word(parser) && !parser_sees(parser, "priority") && !parser_sees(parser, "bidir"))
		return read_groups(parser, rule) && same_family(parser, rule);
	return prefix_parse(rule->address.addr_len == 4 ? "224.0.0.0/4" : "ff00::/8",
			    &rule->prefix);
}

static bool read_rp(struct parser *parser, struct rule *rule)
{
	return read_rp_and_groups(parser, rule) && read_bidir(parser, rule);
}

static bool same_prefix(const struct rule *a, const struct rule *b)
{
	return prefix_equal(&a->prefix, &b->prefix);
}

static bool read_any_groups(struct parser *parser, struct rule *rule)
{
	return !parser_has_word(parser) || read_groups(parser, rule);
}

static bool read_own_address(struct parser *parser, struct rule *rule)
{
	return read_address(parser, false, &rule->address);
}

static bool same_address_family(const struct rule *a, const struct rule *b)
{
	return a->address.addr_len == b->address.addr_len;
}

static bool read_ignore(struct parser *parser, struct rule *rule)
{
	static const char *const kinds[] = { "all", "group", "source", NULL };
	u32 kind;

	if (!parser_choice(parser, kinds, &kind))
		return false;
	return !kind || read_prefix(parser, kind == 1, kind == 1 ? &rule->prefix : &rule->address);
}

static void print_ignore(const struct rule *rule, FILE *out)
{
	if (rule->prefix.addr_len)
		fprintf(out, " group %s", prefix_text(&rule->prefix).text);
	else if (rule->address.addr_len)
		fprintf(out, " source %s", prefix_text(&rule->address).text);
	else
		fputs(" all", out);
}

static bool read_preference(struct parser *parser, struct rule *rule)
{
	char first = parser->rest[strspn(parser->rest, " ")];
	const char *names[MAX_KEYWORDS] = {};
	u32 which;

	for (int i = 0; config_protocols[i].name; i++)
		names[i] = config_protocols[i].name;
	if (first >= '0' && first <= '9') {
		if (!parser_number(parser, 0, 255, NULL, &which))
			return false;
		rule->key = which;
	} else {
		if (!parser_choice(parser, names, &which))
			return false;
		rule->key = config_protocols[which].number;
	}
	return parser_number(parser, 0, INT32_MAX - 1, NULL, &rule->value);
}

static void print_preference(const struct rule *rule, FILE *out)
{
	const struct route_protocol *protocol = config_protocols;

	while (protocol->name && protocol->number != rule->key)
		protocol++;
	if (protocol->name)
		fprintf(out, " %s %u", protocol->name, rule->value);
	else
		fprintf(out, " %d %u", rule->key, rule->value);
}

static bool same_key(const struct rule *a, const struct rule *b)
{
	return a->key == b->key;
}

static bool read_join(struct parser *parser, struct rule *rule)
{
	return read_address(parser, true, &rule->prefix) &&
	       (!parser_accept(parser, "source") ||
		(read_address(parser, false, &rule->address) && same_family(parser, rule)));
}

static void print_join(const struct rule *rule, FILE *out)
{
	print_host(&rule->prefix, out);
	if (rule->address.addr_len) {
		fputs(" source", out);
		print_host(&rule->address, out);
	}
}

const char *const direction_names[] = { "in", "out", "both", NULL };

static bool read_pfm_boundary(struct parser *parser, struct rule *rule)
{
	u32 type;

	if (!parser_choice(parser, direction_names, &rule->value))
		return false;
	rule->value += DIRECTION_IN;
	rule->key = ALL_TLVS;
	if (!parser_accept(parser, "type"))
		return true;
	if (!parser_number(parser, 0, 32767, NULL, &type))
		return false;
	rule->key = type;
	return true;
}

static void print_pfm_boundary(const struct rule *rule, FILE *out)
{
	fprintf(out, " %s", direction_names[rule->value - DIRECTION_IN]);
	if (rule->key != ALL_TLVS)
		fprintf(out, " type %d", rule->key);
}

static const char *const spt_switches[] = { "first-packet", "never", NULL };

static bool read_spt_switch(struct parser *parser, struct rule *rule)
{
	return parser_choice(parser, spt_switches, &rule->value) && read_any_groups(parser, rule);
}

static void print_spt_switch(const struct rule *rule, FILE *out)
{
	fprintf(out, " %s", spt_switches[rule->value]);
	print_rule(rule, out);
}

static bool read_keepalive(struct parser *parser, struct rule *rule)
{
	return parser_number(parser, 5, 65535, "seconds", &rule->value) && read_any_groups(parser, rule);
}

static void print_keepalive(const struct rule *rule, FILE *out)
{
	fprintf(out, " %u", rule->value);
	print_rule(rule, out);
}

static bool read_ssm_map(struct parser *parser, struct rule *rule)
{
	return read_groups(parser, rule) &&
	       (parser_accept(parser, "source") ||
		parser_expected(parser, "'source ADDRESS' behind the groups", parser_word(parser))) &&
	       read_address(parser, false, &rule->address) && same_family(parser, rule);
}

static void print_ssm_map(const struct rule *rule, FILE *out)
{
	fprintf(out, " %s source", prefix_text(&rule->prefix).text);
	print_host(&rule->address, out);
}

const struct rule_syntax spt_switch_syntax = { read_spt_switch, print_spt_switch, same_prefix };
const struct rule_syntax keepalive_syntax = { read_keepalive, print_keepalive, same_prefix };
const struct rule_syntax ssm_map_syntax = { read_ssm_map, print_ssm_map, NULL };
const struct rule_syntax rp_syntax = { read_rp, print_bidir, same_prefix };
const struct rule_syntax any_groups_syntax = { read_any_groups, print_rule, NULL };
const struct rule_syntax groups_syntax = { read_groups, print_rule, NULL };
const struct rule_syntax hosts_syntax = { read_hosts, print_rule, NULL };
const struct rule_syntax address_syntax = { read_own_address, print_rule, same_address_family };
const struct rule_syntax ignore_syntax = { read_ignore, print_ignore, NULL };
const struct rule_syntax preference_syntax = { read_preference, print_preference, same_key };
const struct rule_syntax join_syntax = { read_join, print_join, NULL };
const struct rule_syntax pfm_boundary_syntax = { read_pfm_boundary, print_pfm_boundary, NULL };
