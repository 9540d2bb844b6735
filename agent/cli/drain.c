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
	for (size_t i = 0; i < json_object_array_length(rows); i++) {
		if (json_object_get_boolean(json_object_object_get(json_object_array_get_idx(rows, i),
								   "moving")))
			return true;
	}
	return false;
}

static void print_text(struct json_object *rows)
{
	struct listing listing = { .columns = (const struct column[]){
		{ "SOURCE", "source-address" }, { "GROUP", "group" }, { "INTERFACE", "interface" },
		{ "WHY", "text" }, {}
	} };
	size_t count = json_object_array_length(rows);

	if (!count) {
		puts("Drained: this router can be switched off.");
		return;
	}
	for (size_t i = 0; i < count && i < MOST_LINES; i++)
		listing_add_row(json_object_array_get_idx(rows, i), &listing);
	listing_print(&listing);
	if (count > MOST_LINES)
		printf("and %zu more in 'packpimctl -j drain'\n", count - MOST_LINES);
	fflush(stdout);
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
		rows = cli_checked(json_object_new_array());
		cli_ask(cli, json_object_get(request), cli_collect_row, rows);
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
