// SPDX-License-Identifier: GPL-2.0
/* A prefix, with a length or a netmask, and ff3x::/32 as the RFCs write it. */
#include <bsd/string.h>

#include "config/syntax.h"

/* Returns -1 unless the ones of @mask all come first. */
static int mask_bits(u32 mask)
{
	return ~mask & (~mask + 1) ? -1 : __builtin_popcount(mask);
}

static bool next_is_ipv4(const struct parser *parser)
{
	const char *next = parser->rest + strspn(parser->rest, " ");
	struct addr_text word;
	union pim_addr addr;

	strlcpy(word.text, next, min_u64(strcspn(next, " ") + 1, sizeof(word.text)));
	return addr_parse(word.text, &addr) == 4;
}

static bool apply_netmask(struct parser *parser, const char *text, struct prefix *prefix)
{
	union pim_addr parsed;
	int bits, inverse;
	u32 mask;

	if (addr_parse(text, &parsed) != 4)
		return parser_expected(parser, "a length or a netmask", text);
	mask = be32toh(parsed.words[0]);
	bits = mask_bits(mask);
	inverse = mask_bits(~mask);
	/* All ones and all zeros are both kinds of mask, and the address tells which. */
	if (bits >= 0 && inverse >= 0 && pim_addr_is_zero(&prefix->addr) == !!mask)
		bits = -1;
	if (bits < 0 && inverse < 0)
		return parser_fail(parser, "'%s' is no netmask; write ADDRESS/LENGTH, and repeat '%s' for each prefix",
				   text, parser->keyword);
	prefix->bits = bits < 0 ? inverse : bits;
	return bits >= 0 || parser_fail(parser, "'%s' is a wildcard mask; write '%s'", text,
					prefix_text(prefix).text);
}

/* 239.0.0.0 alone is one group, but looks like many. */
static bool check_bare_address(struct parser *parser, const char *word, const struct prefix *host)
{
	unsigned int step = host->addr_len == 4 ? 8 : 16;
	struct prefix wide = *host;

	while (wide.bits) {
		struct prefix wider = prefix_of(&host->addr, host->addr_len, wide.bits - step);

		if (!addr_equal(&wider.addr, &host->addr))
			break;
		wide = wider;
	}
	if (wide.bits == host->bits)
		return true;
	/* All groups: 224.0.0.0/4 and ff00::/8 */
	if (wide.bits == step && host->addr.bytes[0] == (step == 8 ? 224 : 0xff) &&
	    !host->addr.bytes[1])
		wide.bits /= 2;
	return parser_warn(parser, "'%s' is taken as one address; write '%s' for a range, or add '/%u'",
			   word, prefix_text(&wide).text, host->bits);
}

static bool check_prefix(struct parser *parser, bool of_groups, const char *word,
			 const struct prefix *prefix)
{
	struct prefix masked = prefix_of(&prefix->addr, prefix->addr_len, prefix->bits);

	if (of_groups != pim_addr_is_multicast(&masked.addr, masked.addr_len) ||
	    (of_groups && masked.bits < (masked.addr_len == 4 ? 4 : 8)))
		return parser_expected(parser, of_groups ? "a prefix in 224.0.0.0/4 or ff00::/8" :
							   "a unicast prefix", word);
	return prefix_equal(prefix, &masked) ||
	       parser_fail(parser, "'%s' has bits set beyond its length; did you mean '%s'?",
			   word, prefix_text(&masked).text);
}

/* For a prefix of any scope, gives that of scope 0 and sets parser->any_scope. */
bool read_prefix(struct parser *parser, bool of_groups, struct prefix *prefix)
{
	const char *what = of_groups ? "a group prefix like 239.0.0.0/8 or ff05::/16" :
				       "a prefix like 192.0.2.0/24 or 2001:db8::/32";
	const char *word = parser_word(parser), *mask = NULL;
	char text[2 * sizeof(struct addr_text)], *slash;
	bool any_scope;

	if (!word || strlcpy(text, word, sizeof(text)) >= sizeof(text))
		return parser_expected(parser, what, word);
	any_scope = strlen(text) > 4 && !strncasecmp(text, "ff", 2) && !strncasecmp(text + 3, "x:", 2);
	if (any_scope)
		text[3] = '0';
	slash = strchr(text, '/');
	if (slash && strchr(slash, '.') && !strchr(text, ':')) {
		*slash = '\0';
		mask = slash + 1;
	}
	if (!prefix_parse(text, prefix) || (any_scope && !slash))
		return parser_expected(parser, what, word);
	if (!slash && prefix->addr_len == 4 && next_is_ipv4(parser))
		mask = parser_word(parser);
	parser->any_scope = any_scope && prefix->bits >= 16;

	return (!mask || apply_netmask(parser, mask, prefix)) &&
	       check_prefix(parser, of_groups, word, prefix) &&
	       (slash || mask || check_bare_address(parser, word, prefix));
}
