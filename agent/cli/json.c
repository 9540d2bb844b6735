// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "cli/cli.h"

void cli_print_json(struct json_object *value)
{
	fputs(json_object_to_json_string_ext(value, JSON_C_TO_STRING_PLAIN |
					     JSON_C_TO_STRING_NOSLASHESCAPE), stdout);
}

const char *cli_text(struct json_object *row, const char *key)
{
	struct json_object *value = json_object_object_get(row, key);

	if (json_object_is_type(value, json_type_boolean))
		return json_object_get_boolean(value) ? "yes" : "no";
	return value ? json_object_get_string(value) : "-";
}

bool cli_is(struct json_object *row, const char *key)
{
	return json_object_get_boolean(json_object_object_get(row, key));
}

void cli_set(struct json_object *object, const char *key, const char *text)
{
	json_object_object_add(object, key, cli_checked(json_object_new_string(text)));
}

void cli_set_number(struct json_object *object, const char *key, u64 number)
{
	json_object_object_add(object, key, cli_checked(json_object_new_uint64(number)));
}

void cli_collect_row(struct json_object *row, void *array)
{
	json_object_array_add(array, json_object_get(row));
}

void cli_print_rows(struct json_object *rows)
{
	for (size_t i = 0; i < json_object_array_length(rows); i++) {
		fputs(i ? ",\n" : "[\n", stdout);
		cli_print_json(json_object_array_get_idx(rows, i));
	}
	puts(json_object_array_length(rows) ? "\n]" : "[]");
}
