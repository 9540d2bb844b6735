// SPDX-License-Identifier: GPL-2.0
/* drain. The agent never waits: it is asked again until nothing is on its way elsewhere. */
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "cli/cli.h"

#define PAUSE_US	200000
#define MOST_SECONDS	60
#define MOST_LINES	20

static bool is_moving(struct json_object *rows)
{
	cli_for_each_row(row, rows) {
		if (cli_is(row, "moving"))
			return true;
	}
	return false;
}

static void print_text(struct json_object *rows)
{
	static const struct column columns[] = {
		{ "SOURCE", "source-address" }, { "GROUP", "group" }, { "INTERFACE", "interface" },
		{ "WHY", "text" }, {}
	};

	if (json_object_array_length(rows))
		listing_print_some(columns, rows, listing_add_row, MOST_LINES, "-j drain");
	else
		puts("Drained: this router can be switched off.");
}

void cli_drain(const struct cli *cli, struct json_object *request)
{
	struct json_object *rows = NULL;
	struct timespec began, now;

	clock_gettime(CLOCK_MONOTONIC, &began);
	do {
		if (rows)
			usleep(PAUSE_US);
		json_object_put(rows);
		rows = cli_rows(cli, json_object_get(request));
		/* From here on only looking, so that an undrain meanwhile stands. */
		cli_set(request, "command", "duties");
		clock_gettime(CLOCK_MONOTONIC, &now);
	} while (is_moving(rows) && now.tv_sec - began.tv_sec < MOST_SECONDS);

	if (cli->style == STYLE_JSON)
		cli_print_rows(rows);
	else
		print_text(rows);
	if (json_object_array_length(rows))
		cli_fail(EXIT_FAILURE, "the router is still needed; it stays drained until 'undrain'");
	json_object_put(rows);
	json_object_put(request);
}
