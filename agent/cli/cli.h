/* SPDX-License-Identifier: GPL-2.0 */
/* packpimctl */
#ifndef PACKPIM_CLI_CLI_H
#define PACKPIM_CLI_CLI_H

#include <json-c/json.h>

#include "base/array.h"
#include "base/text.h"
#include "control/tables.h"
#include "linux/module.h"

#define EXIT_USAGE	2
#define EXIT_INCOMPLETE	3

enum style { STYLE_TEXT, STYLE_JSON, STYLE_PROMETHEUS };

struct cli {
	enum style style;
	const char *vrf;		/* NULL for the default one */
	bool all;			/* counters that are zero too */
	u32 confirm_within;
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
	u32 numbers;			/* a bit for each column that is aligned to the right */
	struct text cells;		/* each ends with a NUL */
};

typedef void row_fn(struct json_object *row, void *context);

/* Each may be NULL. What they get is valid during the call, and a line has its line feed. */
struct takers {
	void (*line)(char *line, size_t len, void *context);
	void (*block)(const void *bytes, size_t len, void *context);
	void *context;
};

/* arguments.c: the words behind the options */
extern char **cli_arguments;

int cli_next_word(const char *const *words, int older);
bool cli_sees_address(void);
struct prefix cli_next_address(struct json_object *request, const char *key);
void cli_next_value(struct json_object *request, const char *key);
u32 cli_number(const char *text, const char *what, u32 max);
void cli_expect_end(const struct cli *cli, bool may_be_prometheus);

/* fail.c */
extern void (*cli_before_failing)(void);

_Noreturn void cli_fail(int status, const char *format, ...) __printf(2, 3);
void *cli_checked(void *allocated);

/* json.c */
void cli_print_json(struct json_object *value);
void cli_print_rows(struct json_object *rows);
const char *cli_text(struct json_object *row, const char *key);
bool cli_is(struct json_object *row, const char *key);
void cli_set(struct json_object *object, const char *key, const char *text);
void cli_set_number(struct json_object *object, const char *key, u64 number);
void cli_collect_row(struct json_object *row, void *array);

#define cli_for_each_row(row, rows)								\
	for (size_t __i = 0; __i < json_object_array_length(rows); __i++)			\
		for (struct json_object *row = json_object_array_get_idx(rows, __i); row; row = NULL)

/* client.c */
void cli_connect(struct cli *cli);
struct json_object *cli_request(const char *command);
struct json_object *cli_table_request(const char *table);
void cli_ask_raw(const struct cli *cli, struct json_object *request, struct takers takers);
void cli_ask(const struct cli *cli, struct json_object *request, row_fn *take, void *context);
struct json_object *cli_rows(const struct cli *cli, struct json_object *request);

/* listing.c */
void listing_add_cell(struct listing *listing, const char *text);
void listing_add_row(struct json_object *row, void *listing);
void listing_add_line(char *line, size_t len, void *listing);
void listing_print(struct listing *listing);
void listing_print_some(const struct column *columns, struct json_object *rows, row_fn *add,
			size_t most, const char *command);

/* counters.c and counter_help.c */
const char *cli_module_counter(unsigned int id);
const char *cli_counter_help(const char *name, bool of_module);

/* prometheus.c */
void prometheus_begin(const char *metric, const char *type, const char *help);
void prometheus_sample(const struct cli *cli, const char *metric, const char *const *labels,
		       const char *value);

/* The commands */
void cli_show(const struct cli *cli, enum table table, struct json_object *request);
void cli_show_status(const struct cli *cli);
void cli_show_counters(const struct cli *cli);
void cli_show_metrics(struct cli *cli);
void cli_show_config(const struct cli *cli);
void cli_reload(const struct cli *cli);
void cli_why(const struct cli *cli, struct json_object *request);
void cli_drain(const struct cli *cli, struct json_object *request);
void cli_monitor(struct cli *cli);
void cli_import(struct cli *cli);
void cli_trace(struct cli *cli);
void cli_serve_metrics(struct cli *cli, const char *agent_name);

#endif
