// SPDX-License-Identifier: GPL-2.0
/* Gathers the lines of the result, and makes comments of those that our parser refuses. */
#include <stdarg.h>

#include "import/internal.h"

/* Parsing a byte costs about as much as so many comparisons. */
#define STEPS_PER_BYTE	4

void import_output(struct import *import, enum output_kind kind, const char *format, ...)
{
	va_list args;
	char *text;
	int len;

	if (import->failed)
		return;
	va_start(args, format);
	len = vasprintf(&text, format, args);
	va_end(args);
	if (!import_checked(import, len < 0 ? NULL : text))
		return;
	if (!import_push(import, &import->outputs, kind, import->line, text))
		free(text);
	import->output_size += len + 1;
	if (import->output_size >= IMPORT_MAX_SIZE)
		import_fail(import, "the result would be longer than packpimd reads");
}

static void quote(struct text *text, const struct line *line)
{
	size_t start = text->len;

	text_put(text, "line ");
	text_number(text, line->number);
	text_put(text, ", '");
	for (char **word = line->words; *word; word++) {
		bool secret = word > line->words && !strncasecmp(word[-1], "pas", 3) &&
			      !strncasecmp(word[-1], "password", strlen(word[-1]));

		if (word > line->words)
			text_put(text, " ");
		if (secret || text->len - start > 200) {
			text_put(text, "...");
			break;
		}
		text_put(text, word_printable(*word).text);
	}
	text_put(text, "': ");
}

static bool repeats(const struct output *output, const struct output *previous)
{
	return previous && output->kind == previous->kind && output->origin == previous->origin &&
	       !strcmp(output->text, previous->text);
}

/* Line N of the directives alone is outputs.items[N - 1]. */
static void render(struct import *import, bool with_comments)
{
	struct import_result *result = import->result;
	const struct output *previous = NULL;
	struct text *text = &result->text;

	text->len = 0;
	if (with_comments) {
		text_put(text, "# Imported from a configuration of ");
		text_put(text, import_formats[result->format]);
		text_put(text, "\n");
	}
	array_for_each(output, &import->outputs) {
		if (output->kind == OUTPUT_DIRECTIVE) {
			text_put(text, output->text);
		} else if (with_comments) {
			if (repeats(output, previous))
				continue;
			previous = output;
			result->losses += output->kind == OUTPUT_LOSS;
			text_put(text, output->kind == OUTPUT_LOSS ? "# NOT CARRIED OVER: " : "# Note: ");
			if (output->origin)
				quote(text, output->origin);
			text_put(text, output->text);
		}
		text_put(text, "\n");
	}
	text_bytes(text, "", 1);
	if (text->failed || text->len >= IMPORT_MAX_SIZE)
		import_fail(import,
			    text->failed ? "out of memory" : "the result would be longer than packpimd reads");
}

/* Finds the line that the parser's @message, ":LINE: REASON", is about. */
static struct output *blamed(struct import *import, const struct config_error *message, char **reason)
{
	unsigned long line = strtoul(message->text + 1, reason, 10);

	*reason += strspn(*reason, ": ");
	return line && line <= import->outputs.count ? &import->outputs.items[line - 1] : NULL;
}

static bool refuse(struct import *import, const struct config_error *error)
{
	char *reason, *other;
	struct output *output = blamed(import, error, &reason);

	if (!strcmp(reason, "out of memory"))
		return import_checked(import, NULL);
	if (!output || output->kind != OUTPUT_DIRECTIVE || !strncmp(reason, "further errors", 14))
		return false;
	/* A line that it names is one of ours, and the reader knows only those of the file. */
	other = strstr(reason, "line ");
	if (other && other[5] >= '1' && other[5] <= '9')
		reason = "an earlier line contradicts or covers it";
	reason = import_checked(import, strdup(reason));
	if (reason) {
		free(output->text);
		*output = (struct output){ OUTPUT_LOSS, output->origin, reason };
	}
	return reason;
}

static void pass_on_warnings(struct import *import, const struct config *config)
{
	array_for_each(warning, &config->warnings) {
		char *reason;
		const struct output *output = blamed(import, warning, &reason);
		char *other = strstr(reason, " of line ");

		if (other)
			*other = '\0';
		import->line = output && config->interfaces.count ? (struct line *)output->origin : NULL;
		import_note(import, "%s", reason);
	}
}

void import_finish(struct import *import)
{
	struct text *text = &import->result->text;
	struct config *config = NULL;

	while (!config && import_spend(import, text->len * STEPS_PER_BYTE)) {
		struct config_reading reading = {};
		struct config_error error;

		render(import, false);
		if (import->failed)
			return;
		config = config_parse_with("", text->bytes, text->len - 1, &reading, &error);
		if (!config && !refuse(import, &error))
			import_fail(import, "the result cannot be mended: %s",
				    strchr(error.text, ' ') + 1);
		array_for_each(further, &reading.further_errors)
			refuse(import, further);
		array_free(&reading.further_errors);
	}
	if (config) {
		pass_on_warnings(import, config);
		render(import, true);
	}
	config_free(config);
}
