// SPDX-License-Identifier: GPL-2.0
/* The module's counters and the agent's, as a table, as JSON, or for Prometheus. */
#include <stdio.h>

#include "cli/cli.h"

static const char *const module_counters[] = {
	[PACKPIM_A_COUNTER_RX_MESSAGES] = "rx-messages",
	[PACKPIM_A_COUNTER_RX_RECORDS] = "rx-records",
	[PACKPIM_A_COUNTER_TX_MESSAGES] = "tx-messages",
	[PACKPIM_A_COUNTER_TX_ERRORS] = "tx-errors",
	[PACKPIM_A_COUNTER_BAD_VERSION] = "bad-version",
	[PACKPIM_A_COUNTER_BAD_TYPE] = "bad-type",
	[PACKPIM_A_COUNTER_BAD_CHECKSUM] = "bad-checksum",
	[PACKPIM_A_COUNTER_BAD_DESTINATION] = "bad-destination",
	[PACKPIM_A_COUNTER_BAD_SENDER] = "bad-sender",
	[PACKPIM_A_COUNTER_BAD_LENGTH] = "bad-length",
	[PACKPIM_A_COUNTER_BAD_FAMILY] = "bad-family",
	[PACKPIM_A_COUNTER_BAD_GROUP] = "bad-group",
	[PACKPIM_A_COUNTER_BAD_SOURCE] = "bad-source",
	[PACKPIM_A_COUNTER_BAD_FIELD] = "bad-field",
	[PACKPIM_A_COUNTER_NOT_ENABLED] = "not-enabled",
	[PACKPIM_A_COUNTER_RATE_LIMITED] = "rate-limited",
	[PACKPIM_A_COUNTER_NO_MEMORY] = "no-memory",
	[PACKPIM_A_COUNTER_HELLO_OVERFLOW] = "hello-overflow",
	[PACKPIM_A_COUNTER_RECORD_OVERFLOW] = "record-overflow",
	[PACKPIM_A_COUNTER_REGISTER_OVERFLOW] = "register-overflow",
	[PACKPIM_A_COUNTER_REPORT_OVERFLOW] = "report-overflow",
	[PACKPIM_A_COUNTER_PENDING_OVERFLOW] = "pending-overflow",
	[PACKPIM_A_COUNTER_DUPLICATES] = "duplicates",
	[PACKPIM_A_COUNTER_DUPLICATE_REPORTS] = "duplicate-reports",
	[PACKPIM_A_COUNTER_BATCHES] = "batches",
	[PACKPIM_A_COUNTER_SKIPPED_RECORDS] = "skipped-records",
	[PACKPIM_A_COUNTER_PADDING] = "padding",
	[PACKPIM_A_COUNTER_PENDING_EXPIRED] = "pending-expired",
	[PACKPIM_A_COUNTER_SECOND_COPIES] = "second-copies",
	[PACKPIM_A_COUNTER_MERGE_OVERFLOW] = "merge-overflow",
	[PACKPIM_A_COUNTER_REGISTER_TX_IPV4] = "register-tx-ipv4",
	[PACKPIM_A_COUNTER_REGISTER_TX_IPV6] = "register-tx-ipv6",
	[PACKPIM_A_COUNTER_REGISTER_UNSENT_IPV4] = "register-unsent-ipv4",
	[PACKPIM_A_COUNTER_REGISTER_UNSENT_IPV6] = "register-unsent-ipv6",
	[PACKPIM_A_COUNTER_REGISTER_RX_IPV4] = "register-rx-ipv4",
	[PACKPIM_A_COUNTER_REGISTER_RX_IPV6] = "register-rx-ipv6",
	[PACKPIM_A_COUNTER_REGISTERS_UNWANTED] = "registers-unwanted",
	[PACKPIM_A_COUNTER_REGISTERS_BOUNDED] = "registers-bounded",
	[PACKPIM_A_COUNTER_COPY_OVERFLOW] = "copy-overflow",
	[PACKPIM_A_COUNTER_KEPT_OVERFLOW] = "kept-overflow",
	[PACKPIM_A_COUNTER_KEPT_EXPIRED] = "kept-expired",
	[PACKPIM_A_COUNTER_PRIMARY_LOST] = "primary-lost",
	[PACKPIM_A_COUNTER_BACKUP_LOST] = "backup-lost",
};

_Static_assert(ARRAY_SIZE(module_counters) == PACKPIM_A_COUNTER_MAX + 1, "a counter has no name");

const char *cli_module_counter(unsigned int id)
{
	return id < ARRAY_SIZE(module_counters) && module_counters[id] ? module_counters[id] :
									 "unknown";
}

static void add_family(struct json_object *row, void *all)
{
	json_object_object_add(all, cli_text(row, "address-family"), json_object_get(row));
	json_object_object_del(row, "address-family");
}

static struct json_object *gather(const struct cli *cli)
{
	struct json_object *all = cli_checked(json_object_new_object());
	struct json_object *module = cli_checked(json_object_new_object());

	for (int id = PACKPIM_A_COUNTER_PAD + 1; id <= PACKPIM_A_COUNTER_MAX; id++)
		cli_set_number(module, module_counters[id], cli->status.counters[id]);
	json_object_object_add(all, "module", module);
	/* The module's counters outlive the agent, and may say why it left. */
	if (*cli->status.agent_name)
		cli_ask(cli, cli_table_request("counters"), add_family, all);
	return all;
}

static void print_sample(const struct cli *cli, const char *metric, struct json_object *all,
			 const char *member, const char *name)
{
	const char *labels[3] = { strcmp(member, "module") ? "family" : NULL, member, NULL };
	struct json_object *counters = json_object_object_get(all, member);

	if (counters)
		prometheus_sample(cli, metric, labels, cli_text(counters, name));
}

static void print_metric(const struct cli *cli, struct json_object *all, const char *name,
			 bool of_module)
{
	const char *ending = strrchr(name, '-') ?: "";
	char metric[96], help[128];

	snprintf(metric, sizeof(metric), "packpim_%s%s_total", of_module ? "module_" : "", name);
	for (char *dash = metric; (dash = strchr(dash, '-'));)
		*dash = '_';
	snprintf(help, sizeof(help), "%s%s.", cli_counter_help(name, of_module),
		 !strcmp(ending, "-rx") ? ", received" : !strcmp(ending, "-tx") ? ", sent" : "");
	prometheus_begin(metric, "counter", help);
	if (of_module) {
		print_sample(cli, metric, all, "module", name);
		return;
	}
	print_sample(cli, metric, all, "ipv4", name);
	print_sample(cli, metric, all, "ipv6", name);
}

static void print_section(const struct cli *cli, struct json_object *all, bool of_module)
{
	static const struct column module[] = { { "MODULE", "" }, { "TOTAL", "" }, {} };
	static const struct column agent[] = { { "AGENT", "" }, { "IPV4", "" }, { "IPV6", "" }, {} };
	struct json_object *first = json_object_object_get(all, of_module ? "module" : "ipv4");
	struct listing listing = { .columns = of_module ? module : agent };
	struct json_object_iter counter;

	if (!first)
		return;
	json_object_object_foreachC(first, counter) {
		if (cli->style == STYLE_PROMETHEUS) {
			print_metric(cli, all, counter.key, of_module);
			continue;
		}
		if (!cli->all && !json_object_get_uint64(counter.val) &&
		    (of_module || !cli_is(json_object_object_get(all, "ipv6"), counter.key)))
			continue;
		listing_add_cell(&listing, counter.key);
		listing_add_cell(&listing, cli_text(first, counter.key));
		if (!of_module)
			listing_add_cell(&listing, cli_text(json_object_object_get(all, "ipv6"),
							    counter.key));
	}
	if (cli->style == STYLE_PROMETHEUS)
		return;
	if (!of_module)
		putchar('\n');
	listing_print(&listing);
}

void cli_show_counters(const struct cli *cli)
{
	struct json_object *all = gather(cli);

	if (cli->style == STYLE_JSON) {
		cli_print_json(all);
		putchar('\n');
	} else {
		print_section(cli, all, true);
		print_section(cli, all, false);
	}
	json_object_put(all);
}
