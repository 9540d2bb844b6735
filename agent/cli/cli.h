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
	const char *vrf;		/* NULL for the default one */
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

/* fail.c */
_Noreturn void cli_fail(int status, const char *format, ...) __printf(2, 3);
void *cli_checked(void *allocated);

/* json.c */
void cli_print_json(struct json_object *value);
void cli_print_rows(struct json_object *rows);
const char *cli_text(struct json_object *row, const char *key);
void cli_set(struct json_object *object, const char *key, const char *text);
void cli_collect_row(struct json_object *row, void *array);

/* client.c */
void cli_connect(struct cli *cli);
struct json_object *cli_request(const char *command);
void cli_ask(const struct cli *cli, struct json_object *request, row_fn *take, void *context);

/* listing.c */
void listing_add_cell(struct listing *listing, const char *text);
void listing_add_row(struct json_object *row, void *listing);
void listing_print(struct listing *listing);

/* The commands */
void cli_show(const struct cli *cli, enum table table, struct json_object *request);
void cli_show_status(const struct cli *cli);
void cli_why(const struct cli *cli, struct json_object *request);
void cli_drain(const struct cli *cli, struct json_object *request);
const char *cli_module_counter(unsigned int id);
void cli_show_counters(const struct cli *cli, struct json_object *request);
void cli_monitor(struct cli *cli);

#endif
