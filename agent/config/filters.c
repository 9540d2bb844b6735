// SPDX-License-Identifier: GPL-2.0
/* The lines 'filter' and 'filter-list'. */
#include "base/words.h"
#include "config/syntax.h"

#define MAX_LISTS_NAMED 64

static const char *const actions[] = { "permit", "deny", "list", NULL };
static const char *const verdicts[] = { "permit", "deny", NULL };

/* [group PREFIX] [source PREFIX], in either order */
bool read_flows(struct parser *parser, struct rule *rule)
{
	bool any_scope = false;

	for (;;) {
		if (!rule->prefix.addr_len && parser_accept(parser, "group")) {
			if (!read_prefix(parser, true, &rule->prefix))
				return false;
			any_scope = parser->any_scope;
		} else if (!rule->address.addr_len && parser_accept(parser, "source")) {
			if (!read_prefix(parser, false, &rule->address))
				return false;
		} else {
			break;
		}
	}
	parser->any_scope = any_scope;
	return !rule->prefix.addr_len || !rule->address.addr_len || same_family(parser, rule);
}

void print_flows(const struct rule *rule, FILE *out)
{
	if (rule->prefix.addr_len)
		fprintf(out, " group %s", prefix_text(&rule->prefix).text);
	if (rule->address.addr_len)
		fprintf(out, " source %s", prefix_text(&rule->address).text);
}

static bool read_some_flows(struct parser *parser, struct rule *rule)
{
	rule->value = DIRECTION_IN;
	return read_flows(parser, rule) &&
	       (rule->prefix.addr_len || rule->address.addr_len ||
		parser_expected(parser, "'group PREFIX' or 'source PREFIX'", parser_word(parser)));
}

static struct filter_list *add_list(struct config *config, const char *name, u32 hash)
{
	struct filter_list *list = calloc(1, sizeof(*list));
	struct filter_list **slot = list ? array_push(&config->filter_lists) : NULL;

	if (!slot) {
		free(list);
		return NULL;
	}
	memcpy(list->name, name, strlen(name) + 1);
	*slot = list;
	return index_add(&config->filter_lists_by_name, hash, config->filter_lists.count - 1) ? list : NULL;
}

/* A list may be named before its rules come. */
static struct filter_list *read_list_name(struct parser *parser)
{
	struct config *config = parser->config;
	const char *name = parser_word(parser);
	struct filter_list *list;
	u32 hash;

	if (!name || strlen(name) >= sizeof(list->name) || word_find(verdicts, name) >= 0) {
		parser_expected(parser, "a list's name, of at most 63 bytes,", name);
		return NULL;
	}
	hash = index_hash(name, strlen(name));
	index_for_each(slot, &config->filter_lists_by_name, hash) {
		list = config->filter_lists.items[slot->number - 1];
		if (!strcmp(list->name, name))
			return list;
	}
	list = add_list(config, name, hash);
	if (!list)
		parser_fail(parser, "out of memory");
	return list;
}

static bool read_action(struct parser *parser, const char *const *choices, struct rule *rule)
{
	u32 action;

	if (!parser_choice(parser, choices, &action))
		return false;
	rule->key = action;
	if (action != FILTER_LIST)
		return read_flows(parser, rule);
	rule->list = read_list_name(parser);
	return rule->list;
}

static void print_action(const struct rule *rule, FILE *out)
{
	fprintf(out, " %s", actions[rule->key]);
	if (rule->list)
		fprintf(out, " %s", rule->list->name);
	print_flows(rule, out);
}

static bool read_filter(struct parser *parser, struct rule *rule)
{
	if (!parser_choice(parser, direction_names, &rule->value))
		return false;
	rule->value += DIRECTION_IN;
	return read_action(parser, actions, rule);
}

static void print_filter(const struct rule *rule, FILE *out)
{
	fprintf(out, " %s", direction_names[rule->value - DIRECTION_IN]);
	print_action(rule, out);
}

static bool read_list_rule(struct parser *parser, struct rule *rule)
{
	rule->value = DIRECTION_BOTH;
	return read_action(parser, verdicts, rule) &&
	       (!parser_has_word(parser) ||
		parser_expected(parser, "'group PREFIX', 'source PREFIX' or nothing more", parser_word(parser)));
}

const struct rule_syntax iface_filter_syntax = { read_filter, print_filter, NULL };
const struct rule_syntax flows_syntax = { read_some_flows, print_flows, NULL };

bool filter_lists_read(struct parser *parser, struct config *config)
{
	static const struct rule_syntax syntax = { read_list_rule, print_action, NULL };
	struct filter_list *list;

	parser->keyword = "filter-list";
	list = read_list_name(parser);
	return list && read_rule(parser, &syntax, &list->rules);
}

void filter_lists_print(const struct config *config, struct config_pause pause, FILE *out)
{
	array_for_each(list, &config->filter_lists) {
		array_for_each(rule, &(*list)->rules) {
			fprintf(out, "filter-list %s", (*list)->name);
			print_action(rule, out);
			fputc('\n', out);
			if (pause.call)
				pause.call(pause.context);
		}
	}
}

void filter_lists_free(struct config *config)
{
	array_for_each(list, &config->filter_lists) {
		rules_free(&(*list)->rules);
		free(*list);
	}
	array_free(&config->filter_lists);
	index_free(&config->filter_lists_by_name);
}

struct denial_text denial_text(const struct rule *denial)
{
	struct denial_text out;

	snprintf(out.text, sizeof(out.text), "the %s of line %u", denial_keyword(denial), denial->line);
	return out;
}

static bool append(struct parser *parser, struct rules *rules, const struct rule *rule)
{
	struct rule *slot = array_push(rules);

	if (slot)
		*slot = *rule;
	return slot || parser_fail(parser, "out of memory");
}

static bool compile(struct parser *parser, struct iface_config *iface)
{
	unsigned int lists = 0;

	array_for_each(boundary, &iface->boundaries) {
		struct rule rule = *boundary;

		rule.key = FILTER_BOUNDARY;
		rule.value = DIRECTION_BOTH;
		if (!append(parser, &iface->filter, &rule))
			return false;
	}
	array_for_each(rule, &iface->filters) {
		parser_at(parser, rule->line);
		if (rule->list && !rule->list->rules.count)
			return parser_fail(parser, "there is no 'filter-list %s'", rule->list->name);
		if (rule->list && ++lists > MAX_LISTS_NAMED)
			return parser_fail(parser, "expected at most %d lists for one interface", MAX_LISTS_NAMED);
		if (!append(parser, &iface->filter, rule))
			return false;
	}
	return pairs_index(parser, &iface->filter) && pairs_index(parser, &iface->proxy_for) &&
	       pairs_index(parser, &iface->static_routes);
}

bool filters_compile(struct parser *parser, struct config *config)
{
	array_for_each(iface, &config->interfaces)
		parser_note(parser, compile(parser, iface));
	array_for_each(pattern, &config->patterns)
		parser_note(parser, compile(parser, pattern));
	array_for_each(list, &config->filter_lists) {
		if (!pairs_index(parser, &(*list)->rules))
			return false;
	}
	return true;
}
