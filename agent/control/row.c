// SPDX-License-Identifier: GPL-2.0
#include "base/words.h"
#include "control/control.h"

static void check(struct answer *answer, bool succeeded)
{
	if (!succeeded)
		answer->error = "the agent is out of memory";
}

void row_begin(struct answer *answer, const struct router *router)
{
	answer->router = router;
	answer->row = json_object_new_object();
	check(answer, answer->row);
	if (router)
		row_text(answer, "address-family", addr_family_name(router->addr_len));
}

/* @key must outlive the row. */
static void add(struct answer *answer, const char *key, struct json_object *value)
{
	if (answer->row && !json_object_object_add_ex(answer->row, key, value,
						      JSON_C_OBJECT_ADD_KEY_IS_NEW |
						      JSON_C_OBJECT_ADD_CONSTANT_KEY))
		return;
	json_object_put(value);
	check(answer, false);
}

void row_add(struct answer *answer, const char *key, struct json_object *value)
{
	check(answer, value);
	add(answer, key, value);
}

void row_text(struct answer *answer, const char *key, const char *text)
{
	if (text)
		row_add(answer, key, json_object_new_string(text));
	else
		add(answer, key, NULL);
}

void row_number(struct answer *answer, const char *key, u64 number)
{
	row_add(answer, key, json_object_new_uint64(number));
}

void row_optional_number(struct answer *answer, const char *key, bool present, u64 number)
{
	if (present)
		row_number(answer, key, number);
	else
		row_text(answer, key, NULL);
}

void row_bool(struct answer *answer, const char *key, bool value)
{
	row_add(answer, key, json_object_new_boolean(value));
}

/* NULL is null, and the zero address is the wildcard. */
void row_address(struct answer *answer, const char *key, const union pim_addr *address)
{
	row_text(answer, key, !address ? NULL : pim_addr_is_zero(address) ? "*" :
						router_text(answer->router, address));
}

/* In seconds, or null for a timer that is not running */
void row_time_left(struct answer *answer, const char *key, msec_t deadline)
{
	msec_t now = answer->router->now;

	if (!deadline || deadline == NEVER)
		row_text(answer, key, NULL);
	else
		row_number(answer, key, (max_u64(deadline, now) - now + 999) / 1000);
}

void row_append(struct answer *answer, struct json_object *array, const char *text)
{
	struct json_object *item = array ? json_object_new_string(text) : NULL;

	if (item && !json_object_array_add(array, item))
		return;
	json_object_put(item);
	check(answer, false);
}

static bool make_room(struct answer *answer, size_t len)
{
	size_t wanted = (answer->len + len) * 2;
	char *grown;

	if (answer->len + len <= answer->capacity)
		return true;
	grown = realloc(answer->text, wanted);
	if (grown) {
		answer->text = grown;
		answer->capacity = wanted;
	}
	return grown;
}

/* After an error, rows are dropped: a client sees whole rows and then the error. */
void row_end(struct answer *answer)
{
	const char *text = NULL;
	size_t len = 0;

	if (!answer->error)
		text = json_object_to_json_string_length(answer->row, JSON_C_TO_STRING_PLAIN |
							 JSON_C_TO_STRING_NOSLASHESCAPE, &len);
	if (text && make_room(answer, len + 1)) {
		memcpy(answer->text + answer->len, text, len);
		answer->len += len;
		answer->text[answer->len++] = '\n';
	} else if (!answer->error) {
		check(answer, false);
	}
	json_object_put(answer->row);
	answer->row = NULL;
}
