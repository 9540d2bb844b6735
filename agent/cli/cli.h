/* SPDX-License-Identifier: GPL-2.0 */
/* packpimctl */
#ifndef PACKPIM_CLI_CLI_H
#define PACKPIM_CLI_CLI_H

#include <json-c/json.h>

#include "base/array.h"
#include "control/tables.h"
#include "linux/module.h"

#define EXIT_USAGE 2

enum style { STYLE_TEXT, STYLE_JSON, STYLE_PROMETHEUS };

struct cli {
	enum style style;
	struct module module;
	struct module_status status;
};

struct column {
	const char *title;
	const char *key;
};

/* Rows are gathered, since the widths are known only at the end. */
struct listing {
	const struct column *columns;
	ARRAY(char *) cells;
};

typedef void row_fn(struct json_object *row, void *context);

/* client.c. Failures print one line and exit. */
_Noreturn void fail(int status, const char *format, ...) __printf(2, 3);
void *checked(void *allocated);
void cli_connect(struct cli *cli);
struct json_object *request_new(const char *command);
void object_set(struct json_object *object, const char *key, const char *text);
void ask(const struct cli *cli, struct json_object *request, row_fn *take, void *context);
void collect_row(struct json_object *row, void *array);

/* listing.c */
void listing_add_cell(struct listing *listing, const char *text);
void listing_add_row(struct json_object *row, void *listing);
void listing_print(struct listing *listing);
void print_json(struct json_object *value);
const char *text_of(struct json_object *row, const char *key);

/* The commands */
void run_show(const struct cli *cli, enum table table, struct json_object *request);
void run_status(const struct cli *cli);
void run_why(const struct cli *cli, struct json_object *request);
void run_counters(const struct cli *cli, struct json_object *request);
void run_monitor(struct cli *cli);

#endif
