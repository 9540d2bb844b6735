// SPDX-License-Identifier: GPL-2.0
/* Writes a row as a JSON object, or as the cells that the client has asked for; see control.h. */
#include "control/control.h"

static bool in_cells(const struct answer *answer)
{
	return answer->router && answer->request.column_count;
}

/* Rows have the same keys in the same order, so each is looked up once. Negative if unwanted. */
static int column_of(struct answer *answer, const char *key)
{
	typeof(*answer->keys) *known = &answer->keys[answer->fields % ARRAY_SIZE(answer->keys)];

	if (known->key == key)
		return known->column;
	known->key = key;
	known->column = answer->request.column_count;
	while (--known->column >= 0 && strcmp(answer->request.columns[known->column], key))
		;
	return known->column;
}

/* Returns whether the value is to follow. */
static bool begin_field(struct answer *answer, const char *key)
{
	struct text *out = &answer->out;
	int column = in_cells(answer) ? column_of(answer, key) : 0;

	if (!in_cells(answer)) {
		text_bytes(out, answer->fields ? ",\"" : "{\"", 2);
		text_put(out, key);
		text_put(out, "\":");
	} else if (column >= 0) {
		text_bytes(out, (char[]){ '\t', FIRST_COLUMN + column }, 2);
	}
	answer->fields++;
	return column >= 0;
}

void row_begin(struct answer *answer, const struct router *router)
{
	answer->router = router;
	answer->row_at = answer->out.len;
	answer->fields = 0;
	if (router)
		row_text(answer, "address-family", addr_family_name(router->addr_len));
}

static void put_string(struct answer *answer, const char *text)
{
	if (in_cells(answer))
		text_put(&answer->out, text ?: "-");
	else if (text)
		text_json(&answer->out, text);
	else
		text_put(&answer->out, "null");
}

/* @key is a constant that needs no escape. NULL is null. */
void row_text(struct answer *answer, const char *key, const char *text)
{
	if (begin_field(answer, key))
		put_string(answer, text);
}

void row_number(struct answer *answer, const char *key, u64 number)
{
	if (begin_field(answer, key))
		text_number(&answer->out, number);
}

void row_optional_number(struct answer *answer, const char *key, bool present, u64 number)
{
	if (present)
		row_number(answer, key, number);
	else
		row_text(answer, key, NULL);
}

void row_bool(struct answer *answer, const char *key, bool value)
{
	if (begin_field(answer, key))
		text_put(&answer->out, in_cells(answer) ? value ? "yes" : "no" : value ? "true" : "false");
}

/* NULL is null, and the zero address is the wildcard. */
void row_address(struct answer *answer, const char *key, const union pim_addr *address)
{
	if (!address || pim_addr_is_zero(address)) {
		row_text(answer, key, address ? "*" : NULL);
	} else if (begin_field(answer, key)) {
		text_bytes(&answer->out, "\"", !in_cells(answer));
		text_address(&answer->out, address, answer->router->addr_len);
		text_bytes(&answer->out, "\"", !in_cells(answer));
	}
}

/* In seconds, or null for a timer that is not running */
void row_time_left(struct answer *answer, const char *key, msec_t deadline)
{
	msec_t now = answer->router->now;

	row_optional_number(answer, key, deadline && deadline != NEVER,
			    (max_u64(deadline, now) - now + 999) / 1000);
}

/* Returns whether it is wanted. Only then do its items and row_end_list() follow. */
bool row_begin_list(struct answer *answer, const char *key)
{
	answer->items = 0;
	if (!begin_field(answer, key))
		return false;
	text_bytes(&answer->out, "[", !in_cells(answer));
	return true;
}

void row_item(struct answer *answer, const char *text)
{
	text_bytes(&answer->out, ",", !!answer->items++);
	put_string(answer, text);
}

void row_end_list(struct answer *answer)
{
	text_put(&answer->out, !in_cells(answer) ? "]" : answer->items ? "" : "-");
}

/* After an error, rows are dropped: a client sees whole rows and then the error. */
static void keep_or_drop(struct answer *answer)
{
	if (answer->out.failed)
		answer->error = "the agent is out of memory";
	if (answer->error)
		answer->out.len = answer->row_at;
	answer->out.failed = false;
}

void row_end(struct answer *answer)
{
	text_put(&answer->out, in_cells(answer) ? "\n" : "}\n");
	keep_or_drop(answer);
}

void row_block(struct answer *answer, const void *bytes, size_t len)
{
	row_begin(answer, NULL);
	row_number(answer, "block", len);
	text_put(&answer->out, "}\n");
	text_bytes(&answer->out, bytes, len);
	keep_or_drop(answer);
}
