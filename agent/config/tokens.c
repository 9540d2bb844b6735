// SPDX-License-Identifier: GPL-2.0
/* Reading the words of one line, and saying what is wrong with them. */
#include <stdarg.h>

#include "base/words.h"
#include "config/syntax.h"

/* Always returns false. */
bool parser_fail(struct parser *parser, const char *format, ...)
{
	char *text = parser->error->text;
	size_t size = sizeof(parser->error->text), used;
	va_list args;

	used = snprintf(text, size, "%s:%u: ", word_printable(parser->name).text, parser->line);
	va_start(args, format);
	vsnprintf(text + used, size - used, format, args);
	va_end(args);
	return false;
}

/* Dashes and quotes from a word processor look right, so point them out. */
static const char *look_alike_hint(const char *word)
{
	while (*word && (u8)*word < 0x80)
		word++;
	return *word ? " (it has a character that is not ASCII)" : "";
}

bool parser_expected(struct parser *parser, const char *what, const char *found)
{
	if (!found)
		return parser_fail(parser, "expected %s after '%s'", what, parser->keyword);
	return parser_fail(parser, "expected %s after '%s', not '%s'%s", what, parser->keyword,
			   word_printable(found).text, look_alike_hint(found));
}

bool parser_unknown(struct parser *parser, const char *what, const char *const *known,
		    const char *found)
{
	const char *nearest = word_nearest(known, found);

	return parser_fail(parser, "expected %s, not '%s'%s; %s%s%s", what,
			   word_printable(found).text, look_alike_hint(found),
			   nearest ? "did you mean '" : "see ", nearest ?: "packpim.conf(5)",
			   nearest ? "'?" : "");
}

bool parser_has_word(const struct parser *parser)
{
	return parser->rest[strspn(parser->rest, " ")];
}

/* Returns NULL at the end of the line. */
const char *parser_word(struct parser *parser)
{
	char *word = parser->rest + strspn(parser->rest, " ");

	parser->rest = word + strcspn(word, " ");
	if (*parser->rest)
		*parser->rest++ = '\0';
	return *word ? word : NULL;
}

/* Takes the next word only if it is @word. */
bool parser_accept(struct parser *parser, const char *word)
{
	const char *next = parser->rest + strspn(parser->rest, " ");
	size_t len = strlen(word);

	return strcspn(next, " ") == len && !strncasecmp(next, word, len) && parser_word(parser);
}

bool parser_number(struct parser *parser, u32 min, u32 max, const char *unit, u32 *value)
{
	const char *word = parser_word(parser);
	char what[96];

	if (word && !word[strspn(word, "0123456789")]) {
		unsigned long long number = strtoull(word, NULL, 10);

		*value = number;
		if (number >= min && number <= max)
			return true;
	}
	snprintf(what, sizeof(what), "a number%s%s from %u to %u", unit ? " of " : "", unit ?: "",
		 min, max);
	return parser_expected(parser, what, word);
}

bool parser_choice(struct parser *parser, const char *const *choices, u32 *value)
{
	const char *word = parser_word(parser);
	int index = word ? word_find(choices, word) : -1;

	if (index >= 0) {
		*value = index;
		return true;
	}
	if (word && word_nearest(choices, word))
		return parser_unknown(parser, word_list(choices).text, choices, word);
	return parser_expected(parser, word_list(choices).text, word);
}
