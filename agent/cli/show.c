// SPDX-License-Identifier: GPL-2.0
/* show and the bare status. */
#include <stdio.h>

#include "cli/cli.h"
#include "kmod/codec/version.h"

#define STATUS_INTERFACES	12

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
		{ "WANTED", "wanted" }, { "VERSION", "version" }, { "EXPIRES", "expiration" }, {}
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
		{ "SCOPE", "scope" }, { "EXPIRES", "expiration" }, {}
	},
	[TABLE_BSR] = (const struct column[]){
		{ "FAMILY", "address-family" }, { "SCOPE", "scope" }, { "STATE", "state" },
		{ "BSR", "bsr-address" }, { "PRIORITY", "priority" },
		{ "HASH MASK", "hash-mask-length" }, { "MAPPINGS", "mappings" },
		{ "TIMER", "expiration" }, {}
	},
	[TABLE_PROXY] = (const struct column[]){
		{ "INTERFACE", "interface" }, SOURCE, GROUP, { "MODE", "filter-mode" },
		{ "WANTED", "wanted" }, { "VERSION", "version" }, {}
	},
};

static void add_interface_row(struct json_object *row, void *listing)
{
	char note[128];

	if (json_object_object_get(row, "packing-prevented-by"))
		snprintf(note, sizeof(note), "%s cannot pack",
			 cli_text(row, "packing-prevented-by"));
	else if (json_object_get_boolean(json_object_object_get(row, "passive")) &&
		 !json_object_object_get(row, "problem"))
		snprintf(note, sizeof(note), "%s",
			 json_object_get_boolean(json_object_object_get(row, "proxy-upstream")) ?
			 "proxy-upstream" : "passive");
	else if (json_object_get_boolean(json_object_object_get(row, "address-borrowed")))
		snprintf(note, sizeof(note), "unnumbered");
	else
		snprintf(note, sizeof(note), "%s", cli_text(row, "problem"));
	cli_set(row, "note", note);
	listing_add_row(row, listing);
}

static void stream_row(struct json_object *row, void *context)
{
	bool *started = context;

	fputs(*started ? ",\n" : "[\n", stdout);
	*started = true;
	cli_print_json(row);
}

static void stream_json(const struct cli *cli, struct json_object *request)
{
	bool started = false;

	cli_ask(cli, request, stream_row, &started);
	puts(started ? "\n]" : "[]");
}

void cli_show(const struct cli *cli, enum table table, struct json_object *request)
{
	struct listing listing = { .columns = columns[table] };

	if (cli->style == STYLE_JSON) {
		stream_json(cli, request);
		return;
	}
	cli_ask(cli, request, table == TABLE_INTERFACES ? add_interface_row : listing_add_row,
		&listing);
	listing_print(&listing);
}

static void print_some_interfaces(const struct cli *cli)
{
	struct json_object *request = cli_request("show"),
			   *rows = cli_checked(json_object_new_array());
	struct listing listing = { .columns = columns[TABLE_INTERFACES] };
	size_t count;

	cli_set(request, "table", "interfaces");
	cli_ask(cli, request, cli_collect_row, rows);
	count = json_object_array_length(rows);
	for (size_t i = 0; i < count && i < STATUS_INTERFACES; i++)
		add_interface_row(json_object_array_get_idx(rows, i), &listing);
	listing_print(&listing);
	if (count > STATUS_INTERFACES)
		printf("and %zu more in 'packpimctl show interfaces'\n", count - STATUS_INTERFACES);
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
	struct json_object *rows;

	if (cli->style == STYLE_JSON) {
		stream_json(cli, cli_request("status"));
		return;
	}
	rows = cli_checked(json_object_new_array());
	cli_ask(cli, cli_request("status"), cli_collect_row, rows);
	printf("packpim %s, %llu duplicate packets seen\n\n", PACKPIM_VERSION,
	       (unsigned long long)cli->status.counters[PACKPIM_A_COUNTER_DUPLICATES]);
	if (json_object_get_boolean(json_object_object_get(json_object_array_get_idx(rows, 0), "drained")))
		puts("DRAINED: other routers have its roles until 'packpimctl undrain'\n");
	for (size_t i = 0; i < json_object_array_length(rows); i++)
		listing_add_row(json_object_array_get_idx(rows, i), &listing);
	json_object_put(rows);
	listing_print(&listing);
	putchar('\n');
	print_some_interfaces(cli);
}
