/* SPDX-License-Identifier: GPL-2.0 */
/* Puts one control request to the fixture's router. Every line of the answer has to be JSON or cells. */
#ifndef PACKPIM_FUZZ_ASK_H
#define PACKPIM_FUZZ_ASK_H

#include <json-c/json.h>

#include "control/control.h"
#include "selftests/fuzz/fuzz.h"

static inline const char *no_link(void *context, size_t link, size_t family)
{
	return "is down";
}

static inline bool no_reload(void *context, u32 confirm_within, struct config_error *error,
			     config_messages_t *more)
{
	snprintf(error->text, sizeof(error->text), "there is no file");
	return false;
}

static inline void ask(const char *line)
{
	struct subject subject = { .link_problem = no_link, .reload = no_reload };
	struct answer answer;

	subject.routers[f.world.addr_len == 16] = f.router;
	answer_begin(&answer, line);
	while (answer_continue(&answer, &subject)) {
		char *row = answer.out.bytes, *last = row ? row + answer.out.len : NULL, *end;

		for (; row < last; row = end + 1) {
			struct json_object *parsed;

			end = memchr(row, '\n', last - row);
			*end = '\0';
			if (answer.request.column_count && *row != '{')
				continue;
			parsed = json_tokener_parse(row);
			REQUIRE(parsed);
			end += json_object_get_int(json_object_object_get(parsed, "block"));
			json_object_put(parsed);
		}
	}
	answer_free(&answer);
}

#endif
