// SPDX-License-Identifier: GPL-2.0
/* Reading the words of one line, and saying what is wrong with them. */
#include <stdarg.h>

#include "base/words.h"
#include "config/syntax.h"

#define MAX_WARNINGS	100
#define MAX_ERRORS	100

static __printf(4, 0) void describe(const struct parser *parser, struct config_error *out,
				    const char *kind, const char *format, va_list args)
{
	size_t used = snprintf(out->text, sizeof(out->text), "%s:%u: %s",
			       word_printable(parser->name).text, parser->line, kind);

	vsnprintf(out->text + used, sizeof(out->text) - used, format, args);
}

/* For each line or rule that is read or checked, since a long file takes a while */
void parser_at(struct parser *parser, unsigned int line)
{
	parser->line = line;
	if (parser->reading && parser->reading->pause.call)
		parser->reading->pause.call(parser->reading->pause.context);
}

bool parser_has_given_up(const struct parser *parser)
{
	return parser->errors > MAX_ERRORS;
}

/* Takes down the fault of a line or a check, so that the others can be looked at too. */
void parser_note(struct parser *parser, bool passed)
{
	struct config_error *error = NULL;

	if (passed || parser_has_given_up(parser))
		return;
	if (!parser->errors++)
		error = parser->first_error;
	else if (parser->reading)
		error = array_push(&parser->reading->further_errors);
	if (parser_has_given_up(parser))
		parser_fail(parser, "further errors are left out");
	if (error)
		*error = parser->fault;
}

/* Always returns false. */
bool parser_fail(struct parser *parser, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	describe(parser, &parser->fault, "", format, args);
	va_end(args);
	return false;
}

/* Returns false only for want of memory. */
bool parser_warn(struct parser *parser, const char *format, ...)
{
	size_t earlier = parser->config->warnings.count;
	struct config_error *warning;
	va_list args;

	if (earlier > MAX_WARNINGS)
		return true;
	warning = array_push(&parser->config->warnings);
	if (!warning)
		return parser_fail(parser, "out of memory");
	va_start(args, format);
	describe(parser, warning, "warning: ",
		 earlier < MAX_WARNINGS ? format : "further warnings are left out", args);
	va_end(args);
	return true;
}

bool parser_expected(struct parser *parser, const char *what, const char *found)
{
	const char *hint;

	if (!found)
		return parser_fail(parser, "expected %s after '%s'", what, parser->keyword);
	hint = hint_for_punctuation(found);
	return parser_fail(parser, "expected %s after '%s', not '%s'%s%s", what, parser->keyword,
			   word_printable(found).text, hint ? "; " : "", hint ?: "");
}

bool parser_unknown(struct parser *parser, const char *what, const char *const *known,
		    const char *found)
{
	const char *hint = hint_for_punctuation(found);
	/* Any two letters are near to any others. */
	const char *nearest = strlen(found) > 2 ? word_nearest(known, found) : NULL;

	if (nearest)
		return parser_fail(parser, "expected %s, not '%s'; %s%sdid you mean '%s'?", what,
				   word_printable(found).text, hint ?: "", hint ? "; " : "", nearest);
	return parser_fail(parser, "expected %s, not '%s'; %s", what, word_printable(found).text,
			   hint ?: "see packpim.conf(5)");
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

bool parser_sees(const struct parser *parser, const char *word)
{
	const char *next = parser->rest + strspn(parser->rest, " ");
	size_t len = strlen(word);

	return strcspn(next, " ") == len && !strncasecmp(next, word, len);
}

/* Takes the next word only if it is @word. */
bool parser_accept(struct parser *parser, const char *word)
{
	return parser_sees(parser, word) && parser_word(parser);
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
	if (word && strlen(word) > 2 && word_nearest(choices, word))
		return parser_unknown(parser, word_list(choices).text, choices, word);
	return parser_expected(parser, word_list(choices).text, word);
}
