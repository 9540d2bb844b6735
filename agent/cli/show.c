// SPDX-License-Identifier: GPL-2.0
/* show and the bare status. */
#include <stdio.h>

#include "cli/cli.h"
#include "kmod/codec/version.h"

#define STATUS_INTERFACES	12
#define STATUS_PROBLEMS		10

#define SOURCE	{ "SOURCE", "source-address" }
#define GROUP	{ "GROUP", "group" }

static const struct column *const columns[TABLES] = {
	[TABLE_INTERFACES] = (const struct column[]){
		{ "INTERFACE", "name" }, { "FAMILY", "address-family" }, { "ADDRESS", "address" },
		{ "DR", "dr-address" }, { "NEIGHBORS", "neighbors" },
		{ "PACKING", "assert-packing" }, { "NOTE", "note" }, {}
	},
	[TABLE_NEIGHBORS] = (const struct column[]){
		{ "INTERFACE", "interface" }, { "NEIGHBOR", "address" },
		{ "PRIORITY", "dr-priority" }, { "DR", "is-dr" }, { "PACKS", "assert-packing" },
		{ "UP", "up-time" }, { "EXPIRES", "expiration" }, { "BFD", "bfd-state" }, {}
	},
	[TABLE_GROUPS] = (const struct column[]){
		{ "INTERFACE", "interface" }, SOURCE, GROUP, { "MODE", "filter-mode" },
		{ "WANTED", "wanted" }, { "VERSION", "version" }, { "EXPIRES", "expiration" },
		{ "STATIC", "static" }, { "MAPPED", "mapped" }, {}
	},
	[TABLE_ROUTES] = (const struct column[]){
		SOURCE, GROUP, { "MODE", "mode" }, { "IN", "incoming-interface" },
		{ "UPSTREAM", "rpf-neighbor" }, { "JOINED", "joined" }, { "SPT", "is-spt" },
		{ "OUT", "outgoing-interface" }, { "STANDBY", "standby-interface" },
		{ "BACKUP", "backup-interface" }, {}
	},
	[TABLE_ASSERTS] = (const struct column[]){
		{ "INTERFACE", "interface" }, SOURCE, GROUP, { "STATE", "state" },
		{ "WINNER", "winner" }, { "PREFERENCE", "winner-metric-preference" },
		{ "METRIC", "winner-metric" }, { "EXPIRES", "expiration" }, {}
	},
	[TABLE_REGISTERS] = (const struct column[]){
		SOURCE, GROUP, { "RP", "rp-address" }, { "ROLE", "role" }, { "STATE", "state" },
		{ "PACKING", "register-packing" }, { "EXPIRES", "expiration" }, {}
	},
	[TABLE_SOURCES] = (const struct column[]){
		SOURCE, GROUP, { "ORIGINATOR", "originator" }, { "LOCAL", "local" },
		{ "EXPIRES", "expiration" }, { "BY", "protocol" }, { "PEER", "peer" }, {}
	},
	[TABLE_MSDP] = (const struct column[]){
		{ "PEER", "address" }, { "SOURCE", "local-address" }, { "MESH", "mesh-group" },
		{ "STATE", "state" }, { "FOR", "elapsed-time" }, { "SOURCES", "sources" },
		{ "RESETS", "resets" }, { "LAST ERROR", "last-error" }, {}
	},
	[TABLE_RP] = (const struct column[]){
		{ "GROUPS", "group-range" }, { "RP", "rp-address" }, { "ORIGIN", "origin" },
		{ "MODE", "mode" }, { "PRIORITY", "priority" }, { "BSR", "bsr-address" },
		{ "SCOPE", "scope" }, { "EXPIRES", "expiration" }, { "AGENT", "agent-address" }, {}
	},
	[TABLE_BSR] = (const struct column[]){
		{ "FAMILY", "address-family" }, { "SCOPE", "scope" }, { "STATE", "state" },
		{ "BSR", "bsr-address" }, { "PRIORITY", "priority" },
		{ "HASH MASK", "hash-mask-length" }, { "MAPPINGS", "mappings" },
		{ "TIMER", "expiration" }, {}
	},
	[TABLE_AUTO_RP] = (const struct column[]){
		{ "ROLE", "role" }, { "ADDRESS", "address" }, { "GROUPS", "group-range" },
		{ "STATE", "state" }, { "TIMER", "expiration" }, {}
	},
	[TABLE_PROXY] = (const struct column[]){
		{ "INTERFACE", "interface" }, SOURCE, GROUP, { "MODE", "filter-mode" },
		{ "WANTED", "wanted" }, { "VERSION", "version" }, {}
	},
	[TABLE_DF] = (const struct column[]){
		{ "RP", "rp-address" }, { "INTERFACE", "interface" }, { "STATE", "state" },
		{ "DF", "df-address" }, { "PREFERENCE", "df-metric-preference" },
		{ "METRIC", "df-metric" }, { "UPSTREAM", "is-upstream" }, {}
	},
	[TABLE_PROBLEMS] = (const struct column[]){ { "WRONG", "kind" }, { "WHAT", "text" }, {} },
	[TABLE_RPF] = (const struct column[]){
		{ "ADDRESS", "address" }, { "INTERFACE", "interface" }, { "NEXT HOP", "next-hop" },
		{ "NEIGHBOR", "rpf-neighbor" }, { "CONNECTED", "connected" }, { "LOCAL", "local" },
		{ "PREFERENCE", "metric-preference" }, { "METRIC", "metric" }, { "ECMP", "ecmp" },
		{ "PROBLEM", "problem" }, {}
	},
};

static void add_interface_row(struct json_object *row, void *listing)
{
	char note[128];

	if (json_object_object_get(row, "packing-prevented-by"))
		snprintf(note, sizeof(note), "%s cannot pack",
			 cli_text(row, "packing-prevented-by"));
	else if (cli_is(row, "passive") &&
		 !json_object_object_get(row, "problem"))
		snprintf(note, sizeof(note), "%s",
			 cli_is(row, "proxy-upstream") ?
			 "proxy-upstream" : "passive");
	else if (cli_is(row, "address-borrowed"))
		snprintf(note, sizeof(note), "unnumbered");
	else
		snprintf(note, sizeof(note), "%s", cli_text(row, "problem"));
	cli_set(row, "note", note);
	listing_add_row(row, listing);
}

static void stream_line(char *line, size_t len, void *context)
{
	bool *started = context;

	fputs_unlocked(*started ? ",\n" : "[\n", stdout);
	*started = true;
	fwrite_unlocked(line, 1, len - 1, stdout);
}

static void stream_json(const struct cli *cli, struct json_object *request)
{
	bool started = false;

	cli_ask_raw(cli, request, (struct takers){ stream_line, NULL, &started });
	puts(started ? "\n]" : "[]");
}

static void ask_for_cells(struct json_object *request, const struct column *column)
{
	struct json_object *keys = cli_checked(json_object_new_array());

	for (; column->title; column++)
		json_object_array_add(keys, cli_checked(json_object_new_string(column->key)));
	json_object_object_add(request, "columns", keys);
}

void cli_show(const struct cli *cli, enum table table, struct json_object *request)
{
	struct listing listing = { .columns = columns[table] };

	if (cli->style == STYLE_JSON) {
		stream_json(cli, request);
		return;
	}
	if (table == TABLE_INTERFACES || table == TABLE_PROBLEMS) {
		cli_ask(cli, request, table == TABLE_INTERFACES ? add_interface_row : listing_add_row, &listing);
	} else {
		ask_for_cells(request, listing.columns);
		cli_ask_raw(cli, request, (struct takers){ listing_add_line, NULL, &listing });
	}
	listing_print(&listing);
}

static void print_part(enum table table, struct json_object *rows, row_fn *add, size_t most, const char *command)
{
	listing_print_some(columns[table], rows, add, most, command);
	json_object_put(rows);
}

void cli_show_status(const struct cli *cli)
{
	static const struct column totals[] = {
		{ "FAMILY", "address-family" }, { "INTERFACES", "interfaces" },
		{ "NEIGHBORS", "neighbors" }, { "MEMBERSHIPS", "memberships" },
		{ "ROUTES", "routes" }, { "PACKETS SAVED BY PACKING", "packets-saved" }, {}
	};
	struct listing listing = { .columns = totals };
	struct json_object *problems;

	if (cli->style == STYLE_JSON) {
		stream_json(cli, cli_request("status"));
		return;
	}
	problems = cli_rows(cli, cli_table_request("problems"));
	if (json_object_array_length(problems)) {
		print_part(TABLE_PROBLEMS, json_object_get(problems), listing_add_row, STATUS_PROBLEMS, "show problems");
		putchar('\n');
	}
	printf("packpim %s, %s%llu duplicate packets seen\n\n", PACKPIM_VERSION,
	       json_object_array_length(problems) ? "" : "nothing wrong, ",
	       (unsigned long long)cli->status.counters[PACKPIM_A_COUNTER_DUPLICATES]);
	json_object_put(problems);
	cli_ask(cli, cli_request("status"), listing_add_row, &listing);
	listing_print(&listing);
	putchar('\n');
	print_part(TABLE_INTERFACES, cli_rows(cli, cli_table_request("interfaces")), add_interface_row,
		   STATUS_INTERFACES, "show interfaces");
}
