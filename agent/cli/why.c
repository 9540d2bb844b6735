// SPDX-License-Identifier: GPL-2.0
/* why. The agent never waits: it is asked again until it has seen enough packets. */
#include <bsd/stdlib.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/cli.h"

#define PAUSE_US	100000
#define MOST_PAUSES	50

struct reasons {
	struct json_object *rows;
	bool provisional;
};

static void take_row(struct json_object *row, void *context)
{
	struct reasons *reasons = context;

	if (json_object_object_get(row, "provisional"))
		reasons->provisional = true;
	else
		cli_collect_row(row, reasons->rows);
}

static void print_text(struct json_object *row, struct json_object *previous)
{
	const char *source = cli_text(row, "source-address");

	if (!previous || strcmp(cli_text(previous, "source-address"), source))
		printf("(%s, %s)\n", source, cli_text(row, "group"));
	if (json_object_object_get(row, "interface"))
		printf("  %s: %s\n", cli_text(row, "interface"), cli_text(row, "text"));
	else
		printf("  %s\n", cli_text(row, "text"));
}

static void print_rows(struct json_object *rows)
{
	for (size_t i = 0; i < json_object_array_length(rows); i++)
		print_text(json_object_array_get_idx(rows, i),
			   i ? json_object_array_get_idx(rows, i - 1) : NULL);
}

void cli_why(const struct cli *cli, struct json_object *request)
{
	struct reasons reasons;

	cli_set_number(request, "trace", 1 + arc4random_uniform(INT32_MAX));
	for (int pauses = 0;; pauses++) {
		reasons = (struct reasons){ .rows = cli_checked(json_object_new_array()) };
		cli_ask(cli, json_object_get(request), take_row, &reasons);
		if (!reasons.provisional || pauses == MOST_PAUSES)
			break;
		json_object_put(reasons.rows);
		usleep(PAUSE_US);
	}
	if (cli->style == STYLE_JSON)
		cli_print_rows(reasons.rows);
	else
		print_rows(reasons.rows);
	json_object_put(reasons.rows);
	json_object_put(request);
}
