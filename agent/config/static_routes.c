// SPDX-License-Identifier: GPL-2.0
/* The 'static-route' lines. Each is a rule of the interface that it leads from. */
#include "config/syntax.h"

static bool expect(struct parser *parser, const char *word, const char *what)
{
	return parser_accept(parser, word) || parser_expected(parser, what, parser_word(parser));
}

static bool read_position(struct parser *parser, u32 *position)
{
	struct iface_config *iface = read_iface_name(parser, true);

	if (!iface)
		return false;
	iface->in_static_route = true;
	*position = iface - parser->config->interfaces.items;
	return true;
}

static bool read_outputs(struct parser *parser, u32 from, static_outputs_t *outputs)
{
	do {
		u32 *to = array_push(outputs);

		if (!to)
			return parser_fail(parser, "out of memory");
		*to = from;
		if (!read_position(parser, to))
			return false;
		if (*to == from)
			return parser_fail(parser, "a 'static-route' cannot lead back to %s",
					   parser->config->interfaces.items[from].name);
	} while (parser_has_word(parser));
	return true;
}

static bool read_route(struct parser *parser, struct rule *rule)
{
	rule->value = DIRECTION_IN;
	rule->key = parser->config->static_outputs.count - 1;
	return read_flows(parser, rule) &&
	       (rule->prefix.addr_len || parser_expected(parser, "'group PREFIX'", parser_word(parser))) &&
	       expect(parser, "to", "'to NAME'");
}

bool static_routes_read(struct parser *parser, struct config *config)
{
	static const struct rule_syntax syntax = { read_route, print_flows, NULL };
	static_outputs_t *outputs = array_push(&config->static_outputs);
	u32 from;

	/* The interfaces may move. */
	parser->block = NULL;
	parser->keyword = "static-route";
	if (!outputs)
		return parser_fail(parser, "out of memory");
	memset(outputs, 0, sizeof(*outputs));
	return expect(parser, "from", "'from NAME'") && read_position(parser, &from) &&
	       read_rule(parser, &syntax, &config->interfaces.items[from].static_routes) &&
	       read_outputs(parser, from, outputs);
}

void static_routes_print(const struct config *config, struct config_pause pause, FILE *out)
{
	array_for_each(from, &config->interfaces) {
		array_for_each(rule, &from->static_routes) {
			fprintf(out, "static-route from %s", from->name);
			print_flows(rule, out);
			fputs(" to", out);
			array_for_each(to, &config->static_outputs.items[rule->key])
				fprintf(out, " %s", config->interfaces.items[*to].name);
			fputc('\n', out);
			if (pause.call)
				pause.call(pause.context);
		}
	}
}

static bool check_route(struct parser *parser, const struct iface_config *from, const struct rule *rule)
{
	const struct prefix *groups = &rule->prefix;
	const struct rule *first = rules_first_match(&from->static_routes, &rule->address.addr, &groups->addr,
						     groups->addr_len);

	parser_at(parser, rule->line);
	if (first && first->line < rule->line && first->prefix.bits <= groups->bits &&
	    first->address.bits <= rule->address.bits)
		return parser_fail(parser, "line %u has these flows already; name all their links there, or put this line first",
				   first->line);
	return true;
}

void static_routes_check(struct parser *parser, const struct config *config)
{
	array_for_each(from, &config->interfaces) {
		unsigned int failed = 0;

		array_for_each(rule, &from->static_routes) {
			if (rule->line == failed || check_route(parser, from, rule))
				continue;
			parser_note(parser, false);
			failed = rule->line;
		}
	}
}
