// SPDX-License-Identifier: GPL-2.0
/* Builds a configuration from text: all of it, or nothing and one error. */
#include <errno.h>

#include "base/words.h"
#include "config/syntax.h"

#define MAX_FILE_SIZE (16 << 20)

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
			array_free((struct rules *)keyword_field(values, keyword));
	}
}

void config_free(struct config *config)
{
	if (!config)
		return;
	array_for_each(iface, &config->interfaces)
		free_rules(iface_keywords, iface);
	array_free(&config->interfaces);
	free_rules(global_keywords, config);
	free(config);
}

static bool add_rule(struct parser *parser, struct rules *rules, const struct rule *rule)
{
	struct rule *slot = array_push(rules);

	if (slot)
		*slot = *rule;
	return slot || parser_fail(parser, "out of memory");
}

static bool read_rule(struct parser *parser, const struct rule_syntax *syntax, struct rules *rules)
{
	struct rule rule = { .line = parser->line };

	if (!syntax->read(parser, &rule))
		return false;
	for (size_t i = 0; syntax->conflict && i < rules->count; i++) {
		const struct rule *earlier = &rules->items[i];

		if (rule_equal(earlier, &rule))
			return true;
		if (syntax->conflict(earlier, &rule))
			return parser_fail(parser, "this '%s' contradicts the one on line %u",
					   parser->keyword, earlier->line);
	}
	return add_rule(parser, rules, &rule);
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

static int find_keyword(const struct keyword *keywords, const char *word)
{
	for (int i = 0; keywords[i].name; i++) {
		if (!strcasecmp(keywords[i].name, word))
			return i;
	}
	return -1;
}

static bool unknown_keyword(struct parser *parser, bool global, const char *word)
{
	const struct keyword *keywords = global ? global_keywords : iface_keywords;
	const char *names[MAX_KEYWORDS + 1] = { "interface" };

	if (find_keyword(global ? iface_keywords : global_keywords, word) >= 0)
		return parser_fail(parser, "expected '%s' %s", word,
				   global ? "after 'interface NAME', on the same line" :
					    "on a line of its own");
	for (int i = 0; keywords[i].name; i++)
		names[i + 1] = keywords[i].name;
	return parser_unknown(parser, global ? "a directive" : "an interface option",
			      names + !global, word);
}

/* What the kernel's dev_valid_name() accepts */
static bool valid_name(const char *name)
{
	return strlen(name) < IFNAMSIZ && !strpbrk(name, "/:") && strcmp(name, ".") &&
	       strcmp(name, "..");
}

static bool read_interface(struct parser *parser, struct config *config)
{
	const char *word = parser_word(parser);
	struct iface_config *iface;

	parser->keyword = "interface";
	if (!word || !valid_name(word))
		return parser_expected(parser, "a name of at most 15 bytes, without / or :", word);
	iface = (struct iface_config *)config_interface(config, word);
	if (!iface) {
		iface = array_push(&config->interfaces);
		if (!iface)
			return parser_fail(parser, "out of memory");
		*iface = (struct iface_config){};
		memcpy(iface->name, word, strlen(word));
		set_defaults(iface_keywords, iface);
	}

	while ((word = parser_word(parser))) {
		int i = find_keyword(iface_keywords, word);

		if (i < 0)
			return unknown_keyword(parser, false, word);
		if (!read_value(parser, &iface_keywords[i], iface, &iface->lines[i]))
			return false;
	}
	return true;
}

static bool read_line(struct parser *parser, struct config *config)
{
	const char *word;
	int i;

	if (!text_clean_line(parser))
		return false;
	word = parser_word(parser);
	if (!word)
		return true;
	if (!strcasecmp(word, "interface"))
		return read_interface(parser, config);
	i = find_keyword(global_keywords, word);
	if (i < 0)
		return unknown_keyword(parser, true, word);
	if (!read_value(parser, &global_keywords[i], config, &config->lines[i]))
		return false;
	word = parser_word(parser);
	return !word || parser_expected(parser, "nothing more", word);
}

/* Blames the later of the two lines. */
static bool require_above(struct parser *parser, const struct keyword *keywords,
			  const void *values, const unsigned int *lines,
			  const char *high_name, const char *low_name)
{
	int high = find_keyword(keywords, high_name), low = find_keyword(keywords, low_name);
	u32 high_value = *(u32 *)keyword_field(values, &keywords[high]);
	u32 low_value = *(u32 *)keyword_field(values, &keywords[low]);

	parser->line = max_u64(lines[high], lines[low]);
	return high_value > low_value ||
	       parser_fail(parser, "expected %s (%u) to be above %s (%u)", high_name, high_value,
			   low_name, low_value);
}

static bool check_interface(struct parser *parser, const struct config *config,
			    const struct iface_config *iface)
{
	array_for_each(join, &iface->joins) {
		parser->line = join->line;
		if (!join->address.addr_len &&
		    config_is_ssm(config, &join->prefix.addr, join->prefix.addr_len))
			return parser_fail(parser, "expected 'source ADDRESS' after an SSM group");
	}
	return require_above(parser, iface_keywords, iface, iface->lines, "query-interval",
			     "query-response");
}

static bool add_default_preferences(struct parser *parser, struct rules *rules)
{
	for (const struct protocol *protocol = config_protocols; protocol->name; protocol++) {
		struct rule usual = { .key = protocol->number, .value = protocol->preference };
		bool given = false;

		array_for_each(rule, rules)
			given |= rule->key == usual.key;
		if (!given && !add_rule(parser, rules, &usual))
			return false;
	}
	return true;
}

static bool read_text(struct parser *parser, struct config *config, char *text)
{
	set_defaults(global_keywords, config);
	for (parser->line = 1; text; parser->line++) {
		parser->rest = strsep(&text, "\n");
		if (!read_line(parser, config))
			return false;
	}
	array_for_each(iface, &config->interfaces) {
		if (!check_interface(parser, config, iface))
			return false;
	}
	return require_above(parser, global_keywords, config, config->lines, "pfm-holdtime",
			     "pfm-period") &&
	       add_default_preferences(parser, &config->preferences);
}

struct config *config_parse(const char *name, const char *bytes, size_t len,
			    struct config_error *error)
{
	struct parser parser = { .name = name, .line = 1, .error = error };
	char *text = text_decode(bytes, len, &parser);
	struct config *config;

	if (!text)
		return NULL;
	config = calloc(1, sizeof(*config));
	if (!config) {
		parser_fail(&parser, "out of memory");
	} else if (!read_text(&parser, config, text)) {
		config_free(config);
		config = NULL;
	}
	free(text);
	return config;
}

struct config *config_read(const char *path, struct config_error *error)
{
	struct config *config = NULL;
	FILE *file = fopen(path, "re");
	char *bytes = file ? malloc(MAX_FILE_SIZE) : NULL;
	size_t len = bytes ? fread(bytes, 1, MAX_FILE_SIZE, file) : 0;

	if (!bytes || ferror(file) || len == MAX_FILE_SIZE)
		snprintf(error->text, sizeof(error->text), "cannot read %s: %s%s",
			 word_printable(path).text, strerror(len == MAX_FILE_SIZE ? EFBIG : errno),
			 errno == ENOENT ? "; create it, or name another file with -c" : "");
	else
		config = config_parse(path, bytes, len, error);
	free(bytes);
	if (file)
		fclose(file);
	return config;
}
