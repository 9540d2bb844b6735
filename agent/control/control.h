/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Answers to packpimctl. A request is one line of JSON. Its answer is a line
 * for each row, and then {"end":true} or {"error":TEXT}.
 *
 * A row is a JSON object. If the request names "columns", it is those cells instead, each
 * behind a tab and a letter for its column. {"block":N} is followed by N bytes of a struct.
 */
#ifndef PACKPIM_CONTROL_CONTROL_H
#define PACKPIM_CONTROL_CONTROL_H

#include "base/text.h"
#include "control/tables.h"
#include "router/router.h"

#define FAMILIES	2
#define MAX_REQUEST_LEN	1024

/* What is asked about. A family's router may be NULL, and so may the functions behind @reload. */
struct subject {
	struct router *routers[FAMILIES];
	void *context;
	const char *(*link_problem)(void *context, size_t link, size_t family);
	/* @more gets the warnings, or the errors behind the first. */
	bool (*reload)(void *context, u32 confirm_within, struct config_error *error,
		       config_messages_t *more);
	bool (*confirm)(void *context);
	/* Those of patterns too. A position may be vacant. */
	size_t (*link_count)(void *context);
	const struct iface_config *(*link_config)(void *context, size_t link);
	/* Whether the link is only meant for the other family */
	bool (*link_unused)(void *context, size_t link, size_t family);
	/* The nth that the agent may have, with no text if it has not. False behind the last. */
	bool (*own_problem)(void *context, size_t n, const char **kind, const char **text);
	int (*module_counters)(void *context, u64 *counters);
	int (*unhook)(void *context);
};

enum command {
	COMMAND_SHOW, COMMAND_STATUS, COMMAND_WHY, COMMAND_RELOAD, COMMAND_CLEAR, COMMAND_DEBUG,
	COMMAND_UNHOOK, COMMAND_DRAIN, COMMAND_UNDRAIN, COMMAND_DUTIES, COMMAND_CONFIRM,
	COMMAND_CLEAR_GROUPS, COMMAND_TRACE, COMMAND_MODULE_COUNTERS,
};

struct request {
	enum command command;
	enum table table;
	char interface[CONFIG_NAME_SIZE];	/* the filters are zero if not given */
	struct prefix group;
	struct prefix source;
	u32 trace;			/* chosen by the client of "why" */
	u32 topics;
	bool enable;
	bool brief;			/* the configuration without its defaults */
	u32 confirm_within;		/* seconds, or zero */
	u16 port;			/* these two, and @trace as its ID, of a Query */
	u8 hops;
	int column_count;
	char columns[MAX_COLUMNS][32];
};

/* By key and not by pointer, since the tables change between turns. */
struct cursor {
	size_t family;
	size_t position;		/* a vif, or a link */
	size_t line;			/* among the interface's `join` lines */
	union pim_addr group;
	union pim_addr address;
	struct prefix range;
	bool second_part;		/* MSDP's sources come behind PFM's, static members behind others */
};

struct answer {
	struct subject subject;		/* renewed for each turn */
	struct request request;
	struct cursor cursor;
	const char *error;
	bool finished;
	bool provisional;		/* more packets may change it */
	struct text out;		/* the part that is ready to be sent */

	/* row.c */
	const struct router *router;	/* that the row is about, or NULL */
	size_t row_at;
	unsigned int fields;
	unsigned int items;
	struct {
		const char *key;
		int column;
	} keys[32];
};

/* request.c */
const char *request_parse(const char *line, struct request *request);

/* answer.c */
void answer_begin(struct answer *answer, const char *line);
bool answer_continue(struct answer *answer, const struct subject *subject);
void answer_free(struct answer *answer);

/* configuration.c */
void answer_reload(struct answer *answer, struct config_error *error);

/* row.c. Any failure shows in answer->error. */
void row_begin(struct answer *answer, const struct router *router);
void row_text(struct answer *answer, const char *key, const char *text);
void row_number(struct answer *answer, const char *key, u64 number);
void row_optional_number(struct answer *answer, const char *key, bool present, u64 number);
void row_bool(struct answer *answer, const char *key, bool value);
void row_address(struct answer *answer, const char *key, const union pim_addr *address);
void row_time_left(struct answer *answer, const char *key, msec_t deadline);
bool row_begin_list(struct answer *answer, const char *key);
void row_item(struct answer *answer, const char *text);
void row_end_list(struct answer *answer);
void row_end(struct answer *answer);
void row_block(struct answer *answer, const void *bytes, size_t len);

/* Each looks at one more item, and returns false when the family has no more. */
typedef bool show_fn(struct answer *answer, struct router *router);
show_fn show_interface, show_neighbor, show_member, show_counters, show_status;
show_fn show_flow, show_source, show_rp, show_bsr, show_auto_rp, show_msdp, show_duties;
show_fn show_measures, show_problem, show_rpf, show_config, show_df;

struct flow *cursor_next_flow(struct answer *answer, struct router *router);
size_t subject_links(const struct subject *subject);
const struct iface_config *subject_link(const struct subject *subject, size_t link);
struct auto_entry *cursor_next_auto_entry(struct cursor *cursor, struct auto_table *table);
bool subject_leaves_unused(const struct subject *subject, size_t link, size_t family);
const struct iface *running_iface(const struct router *router, const struct iface_config *config);
bool request_matches(const struct request *request, const struct router *router,
		     const union pim_addr *source, const union pim_addr *group);
bool request_matches_interface(const struct request *request, const char *name);

/* why.c */
void why_explain(struct answer *answer, struct router *router);

#endif
