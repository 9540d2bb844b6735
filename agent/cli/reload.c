// SPDX-License-Identifier: GPL-2.0
/* show config, and reload with what it has changed. */
#include <stdio.h>

#include "cli/cli.h"

static void print_line(struct json_object *row, void *context)
{
	puts(cli_text(row, "line"));
}

void cli_show_config(const struct cli *cli)
{
	if (cli->style == STYLE_JSON)
		cli_show(cli, TABLE_CONFIG, cli_table_request("config"));
	else
		cli_ask(cli, cli_table_request("config"), print_line, NULL);
}

static void add_line(struct json_object *row, void *lines)
{
	json_object_object_add(lines, cli_text(row, "line"), NULL);
}

/* The lines that differ from the defaults, as the keys of an object. That keeps their order. */
static struct json_object *running_lines(const struct cli *cli)
{
	struct json_object *request = cli_table_request("config"), *lines = cli_checked(json_object_new_object());

	cli_set_number(request, "brief", true);
	cli_ask(cli, request, add_line, lines);
	return lines;
}

static void add_changes(struct json_object *changes, const char *change, struct json_object *lines,
			struct json_object *others)
{
	struct json_object_iter line;

	json_object_object_foreachC(lines, line) {
		struct json_object *row;

		if (json_object_object_get_ex(others, line.key, NULL))
			continue;
		row = cli_checked(json_object_new_object());
		cli_set(row, "change", change);
		cli_set(row, "line", line.key);
		json_object_array_add(changes, row);
	}
}

static void print_changes(const struct cli *cli, struct json_object *changes, struct json_object *before,
			  struct json_object *after)
{
	const char *text = json_object_to_json_string(after);

	cli_for_each_row(row, changes)
		printf("%c %s\n", strcmp(cli_text(row, "change"), "added") ? '-' : '+', cli_text(row, "line"));
	if (!json_object_array_length(changes))
		puts(strcmp(text, json_object_to_json_string(before)) ? "Only the order of lines has changed." :
		     strstr(text, " password ") ? "Nothing has changed, unless a password has." :
						  "Nothing has changed.");
	if (cli->confirm_within)
		printf("This is undone in %u s, without 'packpimctl confirm'.\n", cli->confirm_within);
}

void cli_reload(const struct cli *cli)
{
	struct json_object *before = running_lines(cli), *request = cli_request("reload"), *after, *changes;

	cli_set_number(request, "confirm", cli->confirm_within);
	cli_ask(cli, request, NULL, NULL);
	after = running_lines(cli);
	changes = cli_checked(json_object_new_array());
	add_changes(changes, "removed", before, after);
	add_changes(changes, "added", after, before);
	if (cli->style == STYLE_JSON)
		cli_print_rows(changes);
	else
		print_changes(cli, changes, before, after);
	json_object_put(changes);
	json_object_put(after);
	json_object_put(before);
}
