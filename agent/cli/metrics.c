// SPDX-License-Identifier: GPL-2.0
/* All metrics: the counters, gauges made from the agent's tables, and series for each flow. */
#include <stdio.h>

#include "cli/flows.h"
#include "kmod/codec/version.h"

#define MAX_LABELS	4
#define MAX_RP_SERIES	1000

enum source { STATUS, INTERFACES, NEIGHBORS, PEERS, RPS, PROBLEMS, SOURCES };

/* One sample for each row of a table that has @field */
struct gauge {
	const char *metric;
	enum source source;
	const char *field;
	const char *one_if;		/* the field's text, unless it is a number or a boolean */
	const char *help;
};

static const struct gauge gauges[] = {
	{ "packpim_drained", STATUS, "drained", NULL, "Whether the router has handed its roles to others." },
	{ "packpim_routes", STATUS, "routes", NULL, "(S,G) and (*,G) routes." },
	{ "packpim_routes_limit", STATUS, "max-routes", NULL, "The setting max-routes." },
	{ "packpim_memberships", STATUS, "memberships", NULL, "Groups and sources that hosts have reported." },
	{ "packpim_sources", STATUS, "sources", NULL, "Sources learned by PFM and MSDP." },
	{ "packpim_flows_silent", STATUS, "silent-flows", NULL, "Wanted flows that were steady and have stopped." },
	{ "packpim_flows_losing", STATUS, "losing-flows", NULL, "Flows in which flow-health has seen a loss within 10 s." },
	{ "packpim_flows_taken_over", STATUS, "taken-over-flows", NULL, "Flows forwarded in place of a silent router." },
	{ "packpim_flows_on_backup", STATUS, "on-backup-flows", NULL, "Flows that only mofrr's backup path delivers." },
	{ "packpim_interface_up", INTERFACES, "oper-status", "up", "Whether a configured interface works." },
	{ "packpim_interface_dr", INTERFACES, "is-dr", NULL, "Whether this router is the link's DR." },
	{ "packpim_interface_neighbors", INTERFACES, "neighbors", NULL, "PIM neighbours on the link." },
	{ "packpim_neighbor_up_seconds", NEIGHBORS, "up-time", NULL, "How long the neighbour has been known." },
	{ "packpim_neighbor_bfd_up", NEIGHBORS, "bfd-state", "up", "Whether the BFD session is up." },
	{ "packpim_msdp_peer_up", PEERS, "state", "established", "Whether the peer is connected." },
	{ "packpim_msdp_peer_sources", PEERS, "sources", NULL, "Sources learned from the peer." },
	{ "packpim_rp_mapping", RPS, "mode", "rp", "One for each range of groups and its RP, up to 1000." },
};

/* Pairs of a label and its field */
static const char *const labels_of[SOURCES][2 * MAX_LABELS] = {
	[INTERFACES] = { "interface", "name" },
	[NEIGHBORS] = { "interface", "interface", "neighbor", "address" },
	[PEERS] = { "peer", "address" },
	[RPS] = { "groups", "group-range", "rp", "rp-address", "origin", "origin" },
};

static bool has_sample(const struct gauge *gauge, struct json_object *row)
{
	return json_object_object_get(row, gauge->field) && !cli_is(row, "unused") &&
	       (gauge->source != RPS || json_object_object_get(row, "rp-address"));
}

/* Two scopes may have one mapping, and a series must not come twice. */
static bool is_new(struct json_object *seen, const char *const *labels)
{
	char key[512] = "";

	for (size_t len = 0; *labels && len < sizeof(key); labels += 2)
		len += snprintf(key + len, sizeof(key) - len, "%s ", labels[1]);
	return !json_object_object_get_ex(seen, key, NULL) && !json_object_object_add(seen, key, NULL);
}

static void print_gauge(const struct cli *cli, const struct gauge *gauge, struct json_object *rows)
{
	struct json_object *seen = cli_checked(json_object_new_object());
	const char *const *fields = labels_of[gauge->source];

	prometheus_begin(gauge->metric, "gauge", gauge->help);
	cli_for_each_row(row, rows) {
		const char *labels[2 * MAX_LABELS + 2] = { "family", cli_text(row, "address-family") };
		const char *value = cli_text(row, gauge->field), *one_if = gauge->one_if;

		for (int i = 0; fields[i]; i += 2) {
			labels[i + 2] = fields[i];
			labels[i + 3] = cli_text(row, fields[i + 1]);
		}
		if (json_object_is_type(json_object_object_get(row, gauge->field), json_type_boolean))
			one_if = "yes";
		if (has_sample(gauge, row) && (gauge->source != RPS || is_new(seen, labels)))
			prometheus_sample(cli, gauge->metric, labels,
					  !one_if ? value : strcmp(value, one_if) ? "0" : "1");
	}
	json_object_put(seen);
}

static void print_number(const struct cli *cli, const char *metric, const char *const *labels, u64 number)
{
	char value[24];

	snprintf(value, sizeof(value), "%llu", (unsigned long long)number);
	prometheus_sample(cli, metric, labels, value);
}

static void print_problems(const struct cli *cli, struct json_object *rows)
{
	static const char *const kinds[] = {
		"configuration", "unconfirmed", "interface", "neighbor", "limit",
	};

	prometheus_begin("packpim_problems", "gauge", "Lines of this kind in 'packpimctl show problems'.");
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		size_t count = 0;

		cli_for_each_row(row, rows)
			count += !strcmp(cli_text(row, "kind"), kinds[i]);
		print_number(cli, "packpim_problems", (const char *[]){ "kind", kinds[i], NULL }, count);
	}
}

/* A negative number is whether the flow is silent. */
static const struct series {
	const char *metric;
	int number;
	double unit;
	const char *help;
} of_flows[] = {
	{ "packpim_flow_packets_total", FLOW_PACKETS, 0, "Packets that the flow's entry has accepted." },
	{ "packpim_flow_bytes_total", FLOW_BYTES, 0, "Bytes of those IP packets." },
	{ "packpim_flow_idle_seconds", FLOW_IDLE_TIME, 1e-3, "Time since the flow's last packet." },
	{ "packpim_flow_silent", -1, 0, "Whether the flow is wanted, was steady, and has stopped." },
	{ "packpim_flow_lost_packets", FLOW_LOST, 0, "Packets missing so far. One that comes late lowers it." },
	{ "packpim_flow_reordered_packets_total", FLOW_REORDERED, 0, "RTP packets that have come late." },
	{ "packpim_flow_jitter_seconds", FLOW_JITTER, 1e-6, "Interarrival jitter, as in RFC 3550." },
	{ "packpim_flow_continuity_errors_total", FLOW_TS_ERRORS, 0, "Gaps in the MPEG-TS continuity counters." },
};

static void print_series(const struct cli *cli, const struct series *series, const chosen_flows *chosen)
{
	prometheus_begin(series->metric, strstr(series->metric, "_total") ? "counter" : "gauge", series->help);
	array_for_each(flow, chosen) {
		const struct flow_sample *sample = flow->sample;
		u64 number = flow_state(sample) == FLOW_SILENT;
		struct addr_text source = addr_text(&sample->measure.source, sample->addr_len);
		struct addr_text group = addr_text(&sample->measure.group, sample->addr_len);
		const char *labels[2 * MAX_LABELS] = {
			"family", addr_family_name(sample->addr_len), "source", source.text, "group", group.text
		};
		char value[32];

		if (series->number >= 0 && !flow_number(sample, series->number, &number))
			continue;
		if (series->unit)
			snprintf(value, sizeof(value), "%.9g", number * series->unit);
		else
			snprintf(value, sizeof(value), "%llu", (unsigned long long)number);
		prometheus_sample(cli, series->metric, labels, value);
	}
}

/* Flows in trouble come first. The rest go by address, so that the same ones keep their series. */
static void print_flows(const struct cli *cli, size_t limit)
{
	static const u32 turns[] = { BIT(FLOW_SILENT) | BIT(FLOW_LOSING), BIT(FLOW_ACTIVE), BIT(FLOW_IDLE) };
	chosen_flows chosen = {};
	struct flow_table table;

	flows_fetch(cli, cli_table_request("flows"), &table);
	for (size_t i = 0; i < ARRAY_SIZE(turns); i++)
		flows_choose(&table, &(struct flow_choice){ turns[i], -1, false, limit }, &chosen);
	prometheus_begin("packpim_flows_omitted", "gauge", "Flows without series of their own, past max-flow-metrics.");
	print_number(cli, "packpim_flows_omitted", (const char *[]){ NULL }, table.samples.count - chosen.count);
	for (size_t i = 0; i < ARRAY_SIZE(of_flows); i++)
		print_series(cli, &of_flows[i], &chosen);
	array_free(&chosen);
	flows_free(&table);
}

static void take_counters(const void *bytes, size_t len, void *status)
{
	struct module_status *own = status;

	memcpy(own->counters, bytes, min_u64(len, sizeof(own->counters)));
}

static void take_some(char *line, size_t len, void *rows)
{
	if (json_object_array_length(rows) < MAX_RP_SERIES)
		json_object_array_add(rows, cli_checked(json_tokener_parse(line)));
}

/* It asks only the agent, and so needs no capability. */
void cli_show_metrics(struct cli *cli)
{
	struct json_object *rows[SOURCES] = {
		[STATUS] = cli_rows(cli, cli_request("status")),
		[INTERFACES] = cli_rows(cli, cli_table_request("interfaces")),
		[NEIGHBORS] = cli_rows(cli, cli_table_request("neighbors")),
		[PEERS] = cli_rows(cli, cli_table_request("msdp")),
		[PROBLEMS] = cli_rows(cli, cli_table_request("problems")),
		[RPS] = cli_checked(json_object_new_array()),
	};

	cli_ask_raw(cli, cli_table_request("rp"), (struct takers){ take_some, NULL, rows[RPS] });
	cli_ask_raw(cli, cli_request("module-counters"), (struct takers){ NULL, take_counters, &cli->status });
	prometheus_begin("packpim_info", "gauge", "The version, as a label.");
	prometheus_sample(cli, "packpim_info", (const char *[]){ "version", PACKPIM_VERSION, NULL }, "1");
	for (size_t i = 0; i < ARRAY_SIZE(gauges); i++)
		print_gauge(cli, &gauges[i], rows[gauges[i].source]);
	print_problems(cli, rows[PROBLEMS]);
	print_flows(cli, json_object_get_uint64(json_object_object_get(json_object_array_get_idx(rows[STATUS], 0),
								       "max-flow-metrics")));
	cli->style = STYLE_PROMETHEUS;
	cli_show_counters(cli);
	for (int source = 0; source < SOURCES; source++)
		json_object_put(rows[source]);
}
