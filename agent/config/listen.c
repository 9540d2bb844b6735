// SPDX-License-Identifier: GPL-2.0
/* The value of 'metrics-listen': 192.0.2.1:PORT, [2001:db8::1]:PORT, or :PORT for any address. */
#include "config/syntax.h"

static bool parse_host(const char *text, size_t len, struct prefix *host)
{
	bool bracketed = len > 2 && text[0] == '[' && text[len - 1] == ']';
	struct addr_text address = {};

	if (!len)
		return true;
	if (len >= sizeof(address.text))
		return false;
	memcpy(address.text, text + bracketed, len - 2 * bracketed);
	host->addr_len = addr_parse(address.text, &host->addr);
	host->bits = host->addr_len * 8;
	return host->addr_len == (bracketed ? 16 : 4) && !pim_addr_is_multicast(&host->addr, host->addr_len);
}

static bool read_listen(struct parser *parser, struct rule *rule)
{
	const char *word = parser_word(parser), *colon = word ? strrchr(word, ':') : NULL;
	unsigned long port = colon && !colon[1 + strspn(colon + 1, "0123456789")] ?
			     strtoul(colon + 1, NULL, 10) : 0;

	rule->value = port;
	return (port && port <= UINT16_MAX && parse_host(word, colon - word, &rule->address)) ||
	       parser_expected(parser, "an address and a port, like 127.0.0.1:9466 or [::1]:9466,", word);
}

static void print_listen(const struct rule *rule, FILE *out)
{
	const struct prefix *host = &rule->address;

	fprintf(out, host->addr_len == 16 ? " [%s]:%u" : " %s:%u",
		host->addr_len ? addr_text(&host->addr, host->addr_len).text : "", rule->value);
}

static bool always(const struct rule *a, const struct rule *b)
{
	return true;
}

const struct rule_syntax listen_syntax = { read_listen, print_listen, always };
