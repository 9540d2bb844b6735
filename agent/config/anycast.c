// SPDX-License-Identifier: GPL-2.0
/* The rules of anycast RP and MSDP: each reader beside its printer, and their checks. */
#include "config/syntax.h"

#define FILTER_PERMITS 4

static const char *const verdicts[] = { "deny", "permit", NULL };

static bool has_few_members(struct parser *parser)
{
	const struct rules *members = &parser->config->anycast_members;

	if (members->count <= MAX_ANYCAST_MEMBERS)
		return true;
	parser->line = members->items[MAX_ANYCAST_MEMBERS].line;
	return parser_fail(parser, "expected at most %d 'anycast-rp' lines", MAX_ANYCAST_MEMBERS);
}

static bool read_member(struct parser *parser, struct rule *rule)
{
	if (!has_few_members(parser) || !read_address(parser, false, &rule->prefix))
		return false;
	if (!parser_accept(parser, "member"))
		return parser_fail(parser, "expected 'member ADDRESS' after the RP's address");
	parser->keyword = "member";
	return read_address(parser, false, &rule->address) && same_family(parser, rule);
}

static void print_member(const struct rule *rule, FILE *out)
{
	print_host(&rule->prefix, out);
	fputs(" member", out);
	print_host(&rule->address, out);
}

/* So that a repeated line counts once */
static bool never(const struct rule *a, const struct rule *b)
{
	return false;
}

static bool is_ipv4(struct parser *parser, const struct prefix *prefix)
{
	return prefix->addr_len == 4 || parser_fail(parser, "expected IPv4, as MSDP has no IPv6");
}

static bool read_ipv4_host(struct parser *parser, struct prefix *host)
{
	return read_address(parser, false, host) && is_ipv4(parser, host);
}

static bool read_ipv4_prefix(struct parser *parser, bool of_groups, struct prefix *prefix)
{
	return read_prefix(parser, of_groups, prefix) && is_ipv4(parser, prefix);
}

static bool read_originator(struct parser *parser, struct rule *rule)
{
	return read_ipv4_host(parser, &rule->address);
}

static bool always(const struct rule *a, const struct rule *b)
{
	return true;
}

static bool read_rpf_peer(struct parser *parser, struct rule *rule)
{
	return read_ipv4_host(parser, &rule->address) &&
	       (!parser_has_word(parser) || read_ipv4_prefix(parser, false, &rule->prefix));
}

static bool read_filter(struct parser *parser, struct rule *rule)
{
	struct prefix peer = {};
	u32 permits;

	if (!parser_choice(parser, direction_names, &rule->value) ||
	    !parser_choice(parser, verdicts, &permits))
		return false;
	rule->value += DIRECTION_IN + permits * FILTER_PERMITS;
	while (parser_has_word(parser)) {
		bool read;

		if (!peer.addr_len && parser_accept(parser, "peer"))
			read = read_ipv4_host(parser, &peer);
		else if (!rule->prefix.addr_len && parser_accept(parser, "group"))
			read = read_ipv4_prefix(parser, true, &rule->prefix);
		else if (!rule->address.addr_len && parser_accept(parser, "source"))
			read = read_ipv4_prefix(parser, false, &rule->address);
		else
			read = parser_expected(parser, "peer, group or source, each once,",
					       parser_word(parser));
		if (!read)
			return false;
	}
	rule->key = peer.addr.words[0];
	return true;
}

static union pim_addr filter_peer(const struct rule *rule)
{
	return (union pim_addr){ .words = { rule->key } };
}

static void print_filter(const struct rule *rule, FILE *out)
{
	union pim_addr peer = filter_peer(rule);

	fprintf(out, " %s %s", direction_names[rule->value % FILTER_PERMITS - DIRECTION_IN],
		verdicts[rule->value / FILTER_PERMITS]);
	if (rule->key)
		fprintf(out, " peer %s", addr_text(&peer, 4).text);
	if (rule->prefix.addr_len)
		fprintf(out, " group %s", prefix_text(&rule->prefix).text);
	if (rule->address.addr_len)
		fprintf(out, " source %s", prefix_text(&rule->address).text);
}

const struct rule_syntax member_syntax = { read_member, print_member, never };
const struct rule_syntax originator_syntax = { read_originator, print_rule, always };
const struct rule_syntax rpf_peer_syntax = { read_rpf_peer, print_rule, NULL };
const struct rule_syntax filter_syntax = { read_filter, print_filter, NULL };

/* The first line that matches decides. */
bool config_msdp_permits(const struct config *config, enum direction direction,
			 const union pim_addr *peer, const union pim_addr *source,
			 const union pim_addr *group)
{
	array_for_each(rule, &config->msdp_filters) {
		if (rule->value & direction && (!rule->key || (u32)rule->key == peer->words[0]) &&
		    (!rule->prefix.addr_len || prefix_contains(&rule->prefix, group, 4)) &&
		    (!rule->address.addr_len || prefix_contains(&rule->address, source, 4)))
			return rule->value & FILTER_PERMITS;
	}
	return true;
}

/* In any set */
bool config_is_anycast_member(const struct config *config, const union pim_addr *address,
			      unsigned int addr_len)
{
	array_for_each(rule, &config->anycast_members) {
		if (prefix_contains(&rule->address, address, addr_len))
			return true;
	}
	return false;
}

static bool check_is_peer(struct parser *parser, const struct rule *rule, union pim_addr address)
{
	parser_at(parser, rule->line);
	return config_peer(parser->config, &address) ||
	       parser_fail(parser, "expected an 'msdp-peer' line for %s", addr_text(&address, 4).text);
}

void anycast_check(struct parser *parser, const struct config *config)
{
	parser_note(parser, has_few_members(parser));
	array_for_each(member, &config->anycast_members) {
		const struct prefix *address = &member->address;

		parser->line = member->line;
		if (rules_match(&config->anycast_members, &address->addr, address->addr_len))
			parser_note(parser, parser_fail(parser,
				"expected an address that only this member has, not the RP's"));
	}
	array_for_each(rule, &config->msdp_rpf_peers)
		parser_note(parser, check_is_peer(parser, rule, rule->address.addr));
	array_for_each(rule, &config->msdp_filters)
		parser_note(parser, !rule->key || check_is_peer(parser, rule, filter_peer(rule)));
}
