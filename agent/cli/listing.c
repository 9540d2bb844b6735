// SPDX-License-Identifier: GPL-2.0
/* Aligned tables. */
#include <stdio.h>

#include "cli/cli.h"

#define CHUNK (64 << 10)

void listing_add_cell(struct listing *listing, const char *text)
{
	text_bytes(&listing->cells, text, strlen(text) + 1);
}

/* From JSON */
void listing_add_row(struct json_object *row, void *context)
{
	struct listing *listing = context;

	for (const struct column *column = listing->columns; column->title; column++)
		listing_add_cell(listing, cli_text(row, column->key));
}

/* From cells; see control/control.h. */
void listing_add_line(char *line, size_t len, void *context)
{
	const char *cells[MAX_COLUMNS] = {};
	struct listing *listing = context;

	line[len - 1] = '\0';
	for (char *cell = line; (cell = strchr(cell, '\t')) && cell[1]; cell += 2) {
		*cell = '\0';
		cells[(unsigned int)(cell[1] - FIRST_COLUMN) % MAX_COLUMNS] = cell + 2;
	}
	for (size_t i = 0; listing->columns[i].title; i++)
		listing_add_cell(listing, cells[i] ?: "-");
}

/* In characters of UTF-8. Returns the cell behind it. */
static const char *measure(const char *cell, size_t *width)
{
	for (*width = 0; *cell; cell++)
		*width += (*cell & 0xc0) != 0x80;
	return cell + 1;
}

static void pad(struct text *out, size_t len)
{
	static const char spaces[] = "                                ";

	for (size_t part; len; len -= part) {
		part = min_u64(len, sizeof(spaces) - 1);
		text_bytes(out, spaces, part);
	}
}

static const char *put_cell(struct text *out, const char *cell, const struct listing *listing, size_t column,
			    size_t room)
{
	bool right = listing->numbers & BIT(column);
	size_t width;
	const char *next = measure(cell, &width);

	pad(out, right ? room - width : 0);
	text_bytes(out, cell, next - 1 - cell);
	if (listing->columns[column + 1].title)
		pad(out, (right ? 0 : room - width) + 2);
	else
		text_put(out, "\n");
	return next;
}

static void write_out(struct text *out)
{
	if (out->failed)
		cli_checked(NULL);
	fwrite(out->bytes, 1, out->len, stdout);
	out->len = 0;
}

/* Prints the table and frees it. */
void listing_print(struct listing *listing)
{
	const char *first = listing->cells.bytes ?: "", *end = first + listing->cells.len, *cell;
	const struct column *columns = listing->columns;
	struct text out = { .failed = listing->cells.failed };
	size_t widths[MAX_COLUMNS] = {}, width, i;

	for (i = 0; columns[i].title; i++)
		measure(columns[i].title, &widths[i]);
	for (cell = first, i = 0; cell < end && !out.failed; i = columns[i + 1].title ? i + 1 : 0) {
		cell = measure(cell, &width);
		widths[i] = max_u64(widths[i], width);
	}

	for (i = 0; columns[i].title; i++)
		put_cell(&out, columns[i].title, listing, i, widths[i]);
	write_out(&out);
	for (cell = first, i = 0; cell < end; i = columns[i + 1].title ? i + 1 : 0) {
		cell = put_cell(&out, cell, listing, i, widths[i]);
		if (out.len > CHUNK)
			write_out(&out);
	}
	write_out(&out);
	text_free(&out);
	text_free(&listing->cells);
}

/* The first rows, and which @command has the others */
void listing_print_some(const struct column *columns, struct json_object *rows, row_fn *add,
			size_t most, const char *command)
{
	struct listing listing = { .columns = columns };
	size_t count = json_object_array_length(rows);

	for (size_t i = 0; i < count && i < most; i++)
		add(json_object_array_get_idx(rows, i), &listing);
	listing_print(&listing);
	if (count > most)
		printf("and %zu more in 'packpimctl %s'\n", count - most, command);
}
