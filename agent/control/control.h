/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Answers to packpimctl. A request is one line of JSON. Its answer is a line
 * for each row, and then {"end":true} or {"error":TEXT}.
 */
#ifndef PACKPIM_CONTROL_CONTROL_H
#define PACKPIM_CONTROL_CONTROL_H

#include <json-c/json.h>

#include "control/tables.h"
#include "router/router.h"

#define FAMILIES	2
#define MAX_REQUEST_LEN	512

/* What is asked about. A family's router may be NULL. */
struct subject {
	struct router *routers[FAMILIES];
	void *context;
	const char *(*link_problem)(void *context, size_t link, size_t family);
	/* Returns the new configuration, or NULL. */
	const struct config *(*reload)(void *context, struct config_error *error);
	int (*unhook)(void *context);
};

enum command {
	COMMAND_SHOW, COMMAND_STATUS, COMMAND_WHY, COMMAND_RELOAD, COMMAND_CLEAR, COMMAND_DEBUG,
	COMMAND_UNHOOK, COMMAND_DRAIN, COMMAND_UNDRAIN, COMMAND_DUTIES,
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
};

/* By key and not by pointer, since the tables change between turns. */
struct cursor {
	size_t family;
	size_t position;		/* a vif, or a link */
	union pim_addr group;
	union pim_addr address;
	struct prefix range;
	bool past_pfm;			/* MSDP's sources come behind those of PFM */
};

struct answer {
	struct subject subject;		/* renewed for each turn */
	struct request request;
	struct cursor cursor;
	const char *error;
	bool finished;
	bool provisional;		/* more packets may change it */
	struct json_object *row;
	const struct router *router;	/* that the row is about, or NULL */
	char *text;			/* the part that is ready to be sent */
	size_t len;
	size_t capacity;
};

/* request.c */
const char *request_parse(const char *line, struct request *request);

/* answer.c */
void answer_begin(struct answer *answer, const char *line);
bool answer_continue(struct answer *answer, const struct subject *subject);
void answer_free(struct answer *answer);

/* row.c. A row is built in answer->row, and any failure shows in answer->error. */
void row_begin(struct answer *answer, const struct router *router);
void row_add(struct answer *answer, const char *key, struct json_object *value);
void row_text(struct answer *answer, const char *key, const char *text);
void row_number(struct answer *answer, const char *key, u64 number);
void row_optional_number(struct answer *answer, const char *key, bool present, u64 number);
void row_bool(struct answer *answer, const char *key, bool value);
void row_address(struct answer *answer, const char *key, const union pim_addr *address);
void row_time_left(struct answer *answer, const char *key, msec_t deadline);
void row_append(struct answer *answer, struct json_object *array, const char *text);
void row_end(struct answer *answer);

/* Each looks at one more item, and returns false when the family has no more. */
typedef bool show_fn(struct answer *answer, struct router *router);
show_fn show_interface, show_neighbor, show_member, show_counters, show_status;
show_fn show_flow, show_source, show_rp, show_bsr, show_msdp, show_duties;

const struct iface *running_iface(const struct router *router, const struct iface_config *config);
bool request_matches(const struct request *request, const struct router *router,
		     const union pim_addr *source, const union pim_addr *group);
bool request_matches_interface(const struct request *request, const char *name);

/* why.c */
void why_explain(struct answer *answer, struct router *router);

#endif
