// SPDX-License-Identifier: GPL-2.0
/* Splits a file into lines of words, finds out whose it is, and hands it to that reader. */
#include <stdarg.h>

#include "config/syntax.h"
#include "import/internal.h"

/* Some translations compare each line with each other. This many steps take a few seconds. */
#define MAX_STEPS 300000000

const char *const import_formats[] = { "frr", "smcroute", "igmpproxy", "pimd", NULL };

/* The first format of which a line has a telling word is taken. */
static const struct {
	const char *first_words;
	const char *any_words;
	void (*read)(struct import *import);
} formats[] = {
	[IMPORT_FRR] = { "frr|ip|ipv6|router", "", frr_read },
	[IMPORT_SMCROUTE] = { "mroute|mgroup|ssmgroup|include", "mrdisc", smcroute_read },
	[IMPORT_IGMPPROXY] = { "quickleave|defaultdown", "upstream|downstream", igmpproxy_read },
	[IMPORT_PIMD] = { "phyint|rp-address|rp_address|rp-candidate|cand_rp|bsr-candidate",
			  "spt-threshold|cand_bootstrap_router|disable-vifs", pimd_read },
};

/* Ends the import without a result. */
void import_fail(struct import *import, const char *format, ...)
{
	struct config_error *error = &import->result->error;
	va_list args;
	size_t used;

	if (import->failed)
		return;
	import->failed = true;
	used = snprintf(error->text, sizeof(error->text), "%s: ",
			word_printable(import->request->name).text);
	va_start(args, format);
	vsnprintf(error->text + used, sizeof(error->text) - used, format, args);
	va_end(args);
}

/* Returns whether to go on. */
bool import_spend(struct import *import, u64 steps)
{
	import->steps += steps;
	if (import->steps > MAX_STEPS)
		import_fail(import,
			    "too many routes or list entries to compare; import the file in parts");
	return !import->failed;
}

void *import_checked(struct import *import, void *allocated)
{
	if (!allocated)
		import_fail(import, "out of memory");
	return allocated;
}

/* @choices are separated by '|'. @word may be NULL. */
bool is_one_of(const char *word, const char *choices)
{
	for (size_t len; word && *choices; choices += len + !!choices[len]) {
		len = strcspn(choices, "|");
		if (!strncasecmp(word, choices, len) && !word[len])
			return true;
	}
	return false;
}

bool is_number(const char *word, u32 *number)
{
	unsigned long long value;

	if (!word || word[strspn(word, "0123456789")])
		return false;
	value = strtoull(word, NULL, 10);
	*number = value;
	return value <= UINT32_MAX;
}

void import_at(struct import *import, struct line *line)
{
	import->line = line;
	import->word = line->words;
}

/* With the line at that @position, if there is one */
bool import_goes_on(struct import *import, size_t position)
{
	if (import->failed || position >= import->lines.count)
		return false;
	import_at(import, &import->lines.items[position]);
	return true;
}

/* Returns NULL at the end of the line. */
const char *import_word(struct import *import)
{
	return *import->word ? *import->word++ : NULL;
}

/* Goes on with the next line, and returns NULL at the end of the file. */
const char *import_word_of_file(struct import *import)
{
	if (!*import->word && import->line + 1 < import->lines.items + import->lines.count)
		import_at(import, import->line + 1);
	return import_word(import);
}

bool import_accept(struct import *import, const char *choices)
{
	return is_one_of(*import->word, choices) && import_word(import);
}

static void split_line(struct import *import, struct parser *parser)
{
	size_t count = 0;
	char **words;

	/* A description may be in any encoding. Elsewhere the '?' gets a line refused. */
	if (!text_clean_line(parser)) {
		for (char *p = parser->rest; *p; p++) {
			if (*p != '\t' && (*p < ' ' || *p > '~'))
				*p = '?';
		}
		text_clean_line(parser);
		parser->cut_word = true;
	}
	if (!parser_has_word(parser))
		return;
	for (const char *p = parser->rest; *p; p++)
		count += *p != ' ' && (p[1] == ' ' || !p[1]);
	words = import_checked(import, calloc(count + 1, sizeof(*words)));
	for (size_t i = 0; words && i < count; i++)
		words[i] = (char *)parser_word(parser);
	if (!words ||
	    !import_push(import, &import->lines, words, parser->line, parser->cut_word, false))
		free(words);
}

static enum import_format detect(struct import *import)
{
	for (enum import_format format = 0; format < IMPORT_DETECT; format++) {
		array_for_each(line, &import->lines) {
			if (is_one_of(line->words[0], formats[format].first_words))
				return format;
			for (char **word = line->words; *word; word++) {
				if (is_one_of(*word, formats[format].any_words))
					return format;
			}
		}
	}
	import_fail(import, "no line tells whose file this is; add %s to the command",
		    word_list(import_formats).text);
	return IMPORT_DETECT;
}

static void free_import(struct import *import)
{
	array_for_each(line, &import->lines)
		free(line->words);
	array_for_each(output, &import->outputs)
		free(output->text);
	array_for_each(link, &import->links) {
		array_free(&(*link)->groups);
		array_free(&(*link)->sources);
		free(*link);
	}
	array_for_each(route, &import->routes)
		array_free(&route->to);
	array_for_each(list, &import->lists) {
		array_free(&(*list)->entries);
		free(*list);
	}
	array_free(&import->lines);
	array_free(&import->outputs);
	array_free(&import->links);
	array_free(&import->routes);
	array_free(&import->lists);
	index_free(&import->links_by_name);
}

static void translate(struct import *import)
{
	const char *vrf = import->request->vrf;

	if (vrf && (strlen(vrf) >= IFNAMSIZ || strpbrk(vrf, " #/:") || !*vrf ||
		    strcmp(word_printable(vrf).text, vrf)))
		import_fail(import, "'%s' is not the name of a VRF", word_printable(vrf).text);
	else if (vrf)
		import_write(import, "vrf %s", vrf);
	if (import->result->format == IMPORT_DETECT)
		import->result->format = detect(import);
	if (!import->failed)
		formats[import->result->format].read(import);
	import_finish(import);
}

bool import_translate(const struct import_request *request, struct import_result *result)
{
	struct import import = { .request = request, .result = result };
	struct parser parser = { .name = request->name, .line = 1 };
	char *text = text_decode(request->bytes, request->len, &parser), *rest = text;

	*result = (struct import_result){ .format = request->format, .error = parser.fault };
	if (!text)
		return false;
	for (parser.line = 1; rest && !import.failed; parser.line++) {
		parser.rest = strsep(&rest, "\n");
		split_line(&import, &parser);
	}
	translate(&import);
	free_import(&import);
	free(text);
	if (import.failed)
		text_free(&result->text);
	return !import.failed;
}
