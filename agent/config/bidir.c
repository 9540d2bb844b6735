// SPDX-License-Identifier: GPL-2.0
/* The word that gives an RP's range to BIDIR-PIM (RFC 5015). */
#include "config/syntax.h"

/* Behind the RP's address and its range */
bool read_bidir(struct parser *parser, struct rule *rule)
{
	if (parser_accept(parser, "bidir"))
		rule->key = RP_BIDIR;
	return true;
}

void print_bidir(const struct rule *rule, FILE *out)
{
	print_rule(rule, out);
	if (rule->key == RP_BIDIR)
		fputs(" bidir", out);
}

/* Whether Hellos say Bidirectional Capable. With a BSR, a range may come at any time. */
bool config_can_bidir(const struct config *config, unsigned int addr_len)
{
	return config->bsr || config->has_bidir[addr_len == 16];
}

void bidir_check(struct parser *parser, struct config *config)
{
	array_for_each(line, &config->rps)
		config->has_bidir[line->address.addr_len == 16] |= line->key == RP_BIDIR;
}
