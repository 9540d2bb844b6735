// SPDX-License-Identifier: GPL-2.0
/* show config, reload and confirm. */
#include "control/control.h"

static void step(void *router)
{
	router_step(router);
}

/* At once, since a reload between two turns would mix two files. */
bool show_config(struct answer *answer, struct router *router)
{
	char *text = NULL, *rest, *line;
	size_t len;
	FILE *out;

	if (answer->cursor.family)
		return false;
	out = open_memstream(&text, &len);
	if (out)
		config_print_with(router->config, !answer->request.brief,
				  (struct config_pause){ step, router }, out);
	if (!out || ferror(out) | fclose(out))
		answer->error = "the agent is out of memory";
	for (rest = text; !answer->error && (line = strsep(&rest, "\n")) && *line;) {
		row_begin(answer, NULL);
		row_text(answer, "line", line);
		row_end(answer);
		router_step(router);
	}
	free(text);
	return false;
}

static void warn(struct answer *answer, const struct config_error *message)
{
	row_begin(answer, NULL);
	row_text(answer, "warning", message->text);
	row_end(answer);
}

/* Of several errors, the last ends the answer. @error is room for it. */
void answer_reload(struct answer *answer, struct config_error *error)
{
	const struct subject *subject = &answer->subject;
	config_messages_t more = {};
	bool done = subject->reload(subject->context, answer->request.confirm_within, error, &more);

	array_for_each(message, &more) {
		warn(answer, done ? message : error);
		*error = *message;
	}
	if (!done)
		answer->error = error->text;
	array_free(&more);
}
