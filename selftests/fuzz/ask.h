/* SPDX-License-Identifier: GPL-2.0 */
/* Puts one control request to the fixture's router. Every line of the answer has to be JSON. */
#ifndef PACKPIM_FUZZ_ASK_H
#define PACKPIM_FUZZ_ASK_H

#include "control/control.h"
#include "selftests/fuzz/fuzz.h"

static inline const char *no_link(void *context, size_t link, size_t family)
{
	return "is down";
}

static inline const struct config *no_reload(void *context, struct config_error *error)
{
	snprintf(error->text, sizeof(error->text), "there is no file");
	return NULL;
}

static inline void ask(const char *line)
{
	struct subject subject = { .link_problem = no_link, .reload = no_reload };
	struct answer answer;

	subject.routers[f.world.addr_len == 16] = f.router;
	answer_begin(&answer, line);
	while (answer_continue(&answer, &subject)) {
		for (char *row = answer.text, *end; answer.len && row < answer.text + answer.len;
		     row = end + 1) {
			struct json_object *parsed;

			end = memchr(row, '\n', answer.text + answer.len - row);
			*end = '\0';
			parsed = json_tokener_parse(row);
			REQUIRE(parsed);
			json_object_put(parsed);
		}
	}
	answer_free(&answer);
}

#endif
