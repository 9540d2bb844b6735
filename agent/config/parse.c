// SPDX-License-Identifier: GPL-2.0
/* Builds a configuration from text: all of it, or nothing and its errors. */
#include <errno.h>

#include "base/log.h"
#include "base/words.h"
#include "config/syntax.h"

#define MAX_FILE_SIZE	(16 << 20)
#define IPV6_SCOPES	16
#define USUAL_KEEPALIVE	210

/* The lines that are more than a keyword and its value */
enum { INTERFACE, INTERFACES, MSDP_PEER, VRF, NAMED_LIST, STATIC_ROUTE };
static const char *const directives[] = {
	"interface", "interfaces", "msdp-peer", "vrf", "filter-list", "static-route", NULL
};

static void set_defaults(const struct keyword *keyword, void *values)
{
	for (; keyword->name; keyword++) {
		if (!keyword->rule)
			*(u32 *)keyword_field(values, keyword) = keyword->initial;
	}
}

static void free_rules(const struct keyword *keyword, void *values)
{
	for (; keyword->name; keyword++) {
		if (keyword->rule)
			rules_free(keyword_field(values, keyword));
	}
}

void iface_config_init(struct iface_config *iface, const char *name)
{
	*iface = (struct iface_config){};
	memcpy(iface->name, name, strlen(name));
	set_defaults(iface_keywords, iface);
}

void iface_config_free_options(struct iface_config *iface)
{
	if (iface->pattern)
		return;
	free_rules(iface_keywords, iface);
	rules_free(&iface->filter);
}

void config_free(struct config *config)
{
	if (!config)
		return;
	array_for_each(iface, &config->interfaces) {
		iface_config_free_options(iface);
		rules_free(&iface->static_routes);
	}
	array_for_each(pattern, &config->patterns) {
		iface_config_free_options(pattern);
		rules_free(&pattern->static_routes);
	}
	array_free(&config->patterns);
	array_for_each(outputs, &config->static_outputs)
		array_free(outputs);
	array_free(&config->static_outputs);
	filter_lists_free(config);
	array_free(&config->interfaces);
	index_free(&config->interfaces_by_name);
	array_free(&config->msdp_peers);
	rules_free(&config->proxy_for);
	rules_free(&config->proxy_for_groups);
	rules_free(&config->ignored_groups);
	rules_free(&config->ignored_sources);
	free_rules(global_keywords, config);
	array_free(&config->warnings);
	free(config->file);
	free(config);
}

static bool add_rule(struct parser *parser, struct rules *rules, const struct rule *rule)
{
	return rules_add(rules, rule) || parser_fail(parser, "out of memory");
}

static bool merge_rule(struct parser *parser, const struct rule_syntax *syntax, struct rules *rules,
		       const struct rule *rule)
{
	const struct rule *earlier = syntax->conflict ? rules_find(rules, rule) : NULL;

	/* In a list that can be long, the first with that prefix decides. */
	for (; earlier && earlier < rules->items + rules->count; earlier++) {
		if (rule_equal(earlier, rule))
			return true;
		if (syntax->conflict(earlier, rule))
			return parser_fail(parser, "this '%s' contradicts the one on line %u",
					   parser->keyword, earlier->line);
	}
	return add_rule(parser, rules, rule);
}

bool read_rule(struct parser *parser, const struct rule_syntax *syntax, struct rules *rules)
{
	struct rule rule = { .line = parser->line };

	parser_at(parser, parser->line);
	parser->any_scope = false;
	if (!syntax->read(parser, &rule))
		return false;
	for (int left = parser->any_scope ? IPV6_SCOPES : 1; left; left--) {
		if (!merge_rule(parser, syntax, rules, &rule))
			return false;
		rule.prefix.addr.bytes[1]++;
	}
	return true;
}

static bool read_value(struct parser *parser, const struct keyword *keyword, void *values,
		       unsigned int *line)
{
	u32 *field = keyword_field(values, keyword), value = true;

	parser->keyword = keyword->name;
	if (keyword->rule)
		return read_rule(parser, keyword->rule, keyword_field(values, keyword));
	if (keyword->choices && !parser_choice(parser, keyword->choices, &value))
		return false;
	if (keyword->max && !parser_number(parser, keyword->min, keyword->max, keyword->unit,
					   &value))
		return false;
	if (*line && *field != value)
		return parser_fail(parser, "'%s' already has another value, from line %u",
				   keyword->name, *line);
	*field = value;
	*line = parser->line;
	return true;
}

static bool unknown_keyword(struct parser *parser, bool global, const char *word)
{
	const struct keyword *keywords = global ? global_keywords : iface_keywords;
	const char *what = global ? "a directive" : "an interface option";
	const char *hint = hint_for_keyword(word);
	const char *names[2 * MAX_KEYWORDS] = {}, **name = names;
	struct prefix prefix;

	/* The word may go on with the password itself. */
	if (!strncasecmp(word, "password", 8))
		return parser_fail(parser, "expected 'password TEXT' on an 'msdp-peer' line");
	if (global && keyword_find(iface_keywords, word) >= 0)
		return parser_fail(parser, "expected '%s' after 'interface NAME', on its line or indented below it",
				   word);
	if (keyword_find(global_keywords, word) >= 0 || word_find(directives, word) >= 0)
		return parser_fail(parser, "expected '%s' on a line of its own", word);
	if (!hint && !global && prefix_parse(word, &prefix))
		hint = strcmp(parser->keyword, "join") ? "repeat the keyword for each value" :
							 "write 'join GROUP source ADDRESS'";
	if (!hint && !global && !strncmp(parser->keyword, "interface", 9) && strpbrk(word, "0123456789"))
		hint = hint_for_punctuation(word) ?: "give each interface its own line";
	if (hint)
		return parser_fail(parser, "expected %s, not '%s'; %s", what,
				   word_printable(word).text, hint);

	for (int i = 0; global && directives[i]; i++)
		*name++ = directives[i];
	for (; keywords->name; keywords++)
		*name++ = keywords->name;
	for (keywords = iface_keywords; global && parser->block && keywords->name; keywords++)
		*name++ = keywords->name;
	return parser_unknown(parser, what, names, word);
}

/* An odd name is still a name, unless it is too long for a device's first. */
static bool check_name(struct parser *parser, const char *name)
{
	const char *hint;

	if (!name || strlen(name) >= CONFIG_NAME_SIZE || strpbrk(name, "/:") ||
	    !strcmp(name, ".") || !strcmp(name, ".."))
		return parser_expected(parser, "a name of at most 127 bytes, without / or :", name);
	hint = hint_for_name(name);
	if (!hint)
		return true;
	if (strlen(name) >= IFNAMSIZ)
		return parser_fail(parser, "expected a name after '%s', not '%s'; %s",
				   parser->keyword, name, hint);
	return parser_warn(parser, "'%s' is taken as the name of one interface; %s", name, hint);
}

static bool read_options(struct parser *parser, struct iface_config *iface, const char *word)
{
	for (; word; word = parser_word(parser)) {
		int i = keyword_find(iface_keywords, word);

		if (i < 0)
			return unknown_keyword(parser, false, word);
		if (!read_value(parser, &iface_keywords[i], iface, &iface->lines[i]))
			return false;
	}
	return true;
}

static struct iface_config *find_or_add_iface(struct parser *parser, const char *name, bool implied)
{
	struct config *config = parser->config;
	struct iface_config *iface = (struct iface_config *)config_interface(config, name);

	if (iface) {
		iface->implied &= implied;
		return iface;
	}
	iface = array_push(&config->interfaces);
	if (iface)
		iface_config_init(iface, name);
	if (!iface || !index_add(&config->interfaces_by_name, index_hash(name, strlen(name)),
				 config->interfaces.count - 1)) {
		parser_fail(parser, "out of memory");
		return NULL;
	}
	iface->implied = implied;
	return iface;
}

/* What it returns moves with the next call. */
struct iface_config *read_iface_name(struct parser *parser, bool implied)
{
	const char *name = parser_word(parser);

	return check_name(parser, name) ? find_or_add_iface(parser, name, implied) : NULL;
}

static bool read_interface(struct parser *parser, int directive)
{
	parser->keyword = directives[directive];
	parser->block = directive == INTERFACE ? read_iface_name(parser, false) : patterns_read_name(parser);
	if (parser->block)
		return read_options(parser, parser->block, parser_word(parser));
	/* The indented lines below it are still options. */
	parser->block = find_or_add_iface(parser, "?", false);
	return false;
}

static bool read_vrf(struct parser *parser, struct config *config)
{
	const char *name = parser_word(parser), *more;

	parser->keyword = "vrf";
	if (parser->block)
		return parser_fail(parser, "'vrf' holds for the whole file; do not indent it");
	if (!name || strlen(name) >= IFNAMSIZ || strpbrk(name, "/:"))
		return parser_expected(parser, "a name of at most 15 bytes, without / or :", name);
	if (!strcmp(name, "default"))
		name = "";
	if (config->vrf_line && strcmp(config->vrf, name))
		return parser_fail(parser, "line %u has named another VRF; give each its own file",
				   config->vrf_line);
	memcpy(config->vrf, name, strlen(name));
	config->vrf_line = parser->line;
	more = parser_word(parser);
	return !more || parser_expected(parser, "nothing more", more);
}

static bool read_global(struct parser *parser, struct config *config, const char *word)
{
	int i = keyword_find(global_keywords, word);

	if (i < 0)
		return unknown_keyword(parser, true, word);
	if (parser->block &&
	    !parser_warn(parser, "'%s' holds for the whole router, not just for %s; do not indent it",
			 word, parser->block->name))
		return false;
	if (!read_value(parser, &global_keywords[i], config, &config->lines[i]))
		return false;
	word = parser_word(parser);
	return !word || parser_expected(parser, global_keywords[i].rule ?
					"nothing more (a line takes one value, a prefix as ADDRESS/LENGTH)" :
					"nothing more", word);
}

static bool read_line(struct parser *parser, struct config *config)
{
	size_t indent = text_indent(parser->rest);
	const char *word;
	int directive;

	if (!text_clean_line(parser))
		return false;
	word = parser_word(parser);
	if (!word)
		return true;
	directive = word_find(directives, word);
	if (directive == INTERFACE || directive == INTERFACES) {
		parser->block_indent = indent;
		return read_interface(parser, directive);
	}
	if (indent <= parser->block_indent)
		parser->block = NULL;
	if (parser->block && keyword_find(iface_keywords, word) >= 0)
		return read_options(parser, parser->block, word);
	switch (directive) {
	case MSDP_PEER:
		return peers_read(parser, config);
	case VRF:
		return read_vrf(parser, config);
	case NAMED_LIST:
		return filter_lists_read(parser, config);
	case STATIC_ROUTE:
		return static_routes_read(parser, config);
	default:
		return read_global(parser, config, word);
	}
}

/* For the groups that no line has named */
static bool add_default(struct parser *parser, struct rules *rules, u32 value)
{
	struct rule usual = { .value = value };

	return rules_find(rules, &usual) || add_rule(parser, rules, &usual);
}

static bool add_default_preferences(struct parser *parser, struct rules *rules)
{
	for (const struct route_protocol *known = config_protocols; known->name; known++) {
		struct rule usual = { .key = known->number, .value = known->preference };
		bool given = false;

		array_for_each(rule, rules)
			given |= rule->key == usual.key;
		if (!given && !add_rule(parser, rules, &usual))
			return false;
	}
	return true;
}

static bool split_ignores(struct parser *parser, struct config *config)
{
	array_for_each(rule, &config->pfm_ignores) {
		bool by_source = rule->address.addr_len;
		struct rule own = { .prefix = by_source ? rule->address : rule->prefix };

		parser_at(parser, rule->line);
		if (!add_rule(parser, by_source ? &config->ignored_sources : &config->ignored_groups, &own))
			return false;
	}
	return true;
}

static void read_text(struct parser *parser, struct config *config, char *text)
{
	set_defaults(global_keywords, config);
	for (unsigned int line = 1; text && !parser_has_given_up(parser); line++) {
		parser_at(parser, line);
		parser->rest = strsep(&text, "\n");
		parser_note(parser, read_line(parser, config));
	}
	parser_note(parser, filters_compile(parser, config));
	parser_note(parser, ssm_maps_compile(parser, config));
	patterns_check(parser, config);
	config_check(parser, config);
	patterns_apply(config);
	if (!parser->errors)
		parser_note(parser, split_ignores(parser, config) &&
				    add_default(parser, &config->spt_switches, SPT_FIRST_PACKET) &&
				    add_default(parser, &config->keepalive_periods, USUAL_KEEPALIVE) &&
				    add_default_preferences(parser, &config->preferences));
}

static struct config *create(struct parser *parser, const char *bytes, size_t len)
{
	struct config *config = calloc(1, sizeof(*config));

	if (config)
		config->file = calloc(len + 1, 1);
	if (!config || !config->file) {
		free(config);
		parser_fail(parser, "out of memory");
		return NULL;
	}
	memcpy(config->file, bytes, len);
	config->file_len = len;
	return config;
}

struct config *config_parse_with(const char *name, const char *bytes, size_t len,
				 struct config_reading *reading, struct config_error *error)
{
	struct parser parser = { .name = name, .line = 1, .reading = reading, .first_error = error };
	char *text = text_decode(bytes, len, &parser);
	struct config *config = text ? create(&parser, bytes, len) : NULL;

	parser.config = config;
	parser_note(&parser, config);
	if (config)
		read_text(&parser, config, text);
	if (config && reading)
		memcpy(reading->vrf, config->vrf, sizeof(reading->vrf));
	free(text);
	if (!parser.errors)
		return config;
	config_free(config);
	return NULL;
}

struct config *config_parse(const char *name, const char *bytes, size_t len,
			    struct config_error *error)
{
	return config_parse_with(name, bytes, len, NULL, error);
}

/* Logs the warnings. @reading may be NULL. */
struct config *config_read(const char *path, struct config_reading *reading, struct config_error *error)
{
	struct config *config = NULL;
	FILE *file = fopen(path, "re");
	char *bytes = file ? malloc(MAX_FILE_SIZE) : NULL;
	size_t len = bytes ? fread(bytes, 1, MAX_FILE_SIZE, file) : 0;

	if (!bytes || ferror(file) || len == MAX_FILE_SIZE)
		snprintf(error->text, sizeof(error->text), "cannot read %s: %s%s",
			 word_printable(path).text, strerror(len == MAX_FILE_SIZE ? EFBIG : errno),
			 !file && errno == ENOENT ? "; create it, or name another file with -c" : "");
	else
		config = config_parse_with(path, bytes, len, reading, error);
	free(bytes);
	if (file)
		fclose(file);
	for (size_t i = 0; config && i < config->warnings.count; i++)
		log_line("%s", config->warnings.items[i].text);
	return config;
}
