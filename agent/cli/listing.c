// SPDX-License-Identifier: GPL-2.0
/* Aligned tables. */
#include <stdio.h>

#include "cli/cli.h"

#define MAX_COLUMNS 12

void listing_add_cell(struct listing *listing, const char *text)
{
	*(char **)cli_checked(array_push(&listing->cells)) = cli_checked(strdup(text));
}

static void add_list(struct listing *listing, struct json_object *items)
{
	char *text = NULL;
	size_t len;
	FILE *out = cli_checked(open_memstream(&text, &len));

	for (size_t i = 0; i < json_object_array_length(items); i++)
		fprintf(out, "%s%s", i ? "," : "",
			json_object_get_string(json_object_array_get_idx(items, i)));
	fclose(out);
	listing_add_cell(listing, len ? text : "-");
	free(text);
}

void listing_add_row(struct json_object *row, void *context)
{
	struct listing *listing = context;

	for (const struct column *column = listing->columns; column->title; column++) {
		struct json_object *value = json_object_object_get(row, column->key);

		if (json_object_is_type(value, json_type_array))
			add_list(listing, value);
		else
			listing_add_cell(listing, cli_text(row, column->key));
	}
}

/* In characters of UTF-8 */
static size_t width_of(const char *text)
{
	size_t width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

static void print_cell(const char *text, size_t width, bool last)
{
	printf("%s%*s", text, last ? 0 : (int)(width - width_of(text) + 2), last ? "\n" : "");
}

/* Prints the table and frees it. */
void listing_print(struct listing *listing)
{
	size_t widths[MAX_COLUMNS], columns = 0;

	do {
		widths[columns] = width_of(listing->columns[columns].title);
	} while (listing->columns[++columns].title);
	for (size_t i = 0; i < listing->cells.count; i++)
		widths[i % columns] = max_u64(widths[i % columns], width_of(listing->cells.items[i]));

	for (size_t i = 0; i < columns; i++)
		print_cell(listing->columns[i].title, widths[i], i + 1 == columns);
	for (size_t i = 0; i < listing->cells.count; i++) {
		print_cell(listing->cells.items[i], widths[i % columns], (i + 1) % columns == 0);
		free(listing->cells.items[i]);
	}
	array_free(&listing->cells);
}
