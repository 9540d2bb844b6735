// SPDX-License-Identifier: GPL-2.0
/* The 'interfaces' lines. A pattern is an interface's configuration, with the pattern for its name. */
#include <fnmatch.h>

#include "base/words.h"
#include "config/syntax.h"

/* Each new device is held against them in turn. */
#define MAX_PATTERNS 256

/* The first that matches, or NULL */
const struct iface_config *config_pattern(const struct config *config, const char *name)
{
	array_for_each(pattern, &config->patterns) {
		if (!fnmatch(pattern->name, name, 0))
			return pattern;
	}
	return NULL;
}

/* @config shares the pattern's rules, and so must not outlive it. @name may be any bytes. */
void config_instantiate(struct iface_config *config, const struct iface_config *pattern, const char *name)
{
	*config = *pattern;
	config->pattern = pattern;
	snprintf(config->name, sizeof(config->name), "%.*s", CONFIG_NAME_SIZE - 1, word_printable(name).text);
}

static bool check_pattern(struct parser *parser, const char *word)
{
	const char *bracket = word ? strrchr(word, '[') : NULL;

	if (!word || strlen(word) >= CONFIG_NAME_SIZE || strpbrk(word, "/\"'`,;{}") || *word == '!' ||
	    (bracket && !strchr(bracket, ']')) || keyword_find(iface_keywords, word) >= 0)
		return parser_expected(parser, "a shell pattern, such as ppp* or eth[0-3],", word);
	return strpbrk(word, "*?[") || !hint_for_name(word) ||
	       parser_warn(parser, "'%s' matches only that very name; '*' stands for any characters", word);
}

static struct iface_config *find_or_add(struct parser *parser, const char *word)
{
	struct config *config = parser->config;
	struct iface_config *pattern;

	array_for_each(earlier, &config->patterns) {
		if (!strcmp(earlier->name, word))
			return earlier;
	}
	pattern = config->patterns.count < MAX_PATTERNS ? array_push(&config->patterns) : NULL;
	if (pattern)
		iface_config_init(pattern, word);
	else if (config->patterns.count < MAX_PATTERNS)
		parser_fail(parser, "out of memory");
	else
		parser_fail(parser, "expected at most %d patterns", MAX_PATTERNS);
	return pattern;
}

/* What it returns moves with the next call. */
struct iface_config *patterns_read_name(struct parser *parser)
{
	const char *word = parser_word(parser);

	return check_pattern(parser, word) ? find_or_add(parser, word) : NULL;
}

/* What we ask of a provider depends on all upstream links together, so those have to be known. */
void patterns_check(struct parser *parser, const struct config *config)
{
	array_for_each(pattern, &config->patterns) {
		parser_at(parser, pattern->lines[keyword_find(iface_keywords, "proxy-upstream")]);
		parser_note(parser, !pattern->proxy_upstream ||
			    parser_fail(parser, "'proxy-upstream' takes no pattern; write 'interface NAME'"));
	}
}

/* A link that only 'static-route' names takes the options of its pattern. Call it last. */
void patterns_apply(struct config *config)
{
	array_for_each(iface, &config->interfaces) {
		const struct iface_config *pattern = iface->implied && strcmp(iface->name, "lo") ?
						     config_pattern(config, iface->name) : NULL;
		struct iface_config own = *iface;

		if (!pattern)
			continue;
		config_instantiate(iface, pattern, own.name);
		iface->in_static_route = true;
		iface->static_routes = own.static_routes;
		iface_config_free_options(&own);
	}
}
