// SPDX-License-Identifier: GPL-2.0
/* Reads the command line. It is checked before anything is asked of the system. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <unistd.h>

#include "base/log.h"
#include "cli/flows.h"
#include "kmod/codec/version.h"
#include "membership/membership.h"

#define MAX_CONFIRM_SECONDS	86400
#define TABLE_METRICS		TABLES

enum verb { SHOW, WHY, MONITOR, RELOAD, CLEAR, DEBUG, UNHOOK, DRAIN, UNDRAIN, CONFIRM, TOP, TRACE, IMPORT };

static const char usage[] =
	"usage: packpimctl [-j] [--vrf NAME] [COMMAND]\n"
	"Asks the packpimd of this network namespace. Without a command, shows what is wrong.\n"
	"\n"
	"  show TABLE [ADDRESS] [interface NAME] [group PREFIX] [source PREFIX]\n"
	"                      interfaces, neighbors, groups, routes, flows, asserts, registers,\n"
	"                      sources, rp, df, bsr, auto-rp, msdp, proxy, problems,\n"
	"                      counters, metrics or config\n"
	"  show flows ... [state active|idle|silent|losing] [sort FIELD] [limit N]\n"
	"  show rpf ADDRESS    the way back to a source or an RP\n"
	"  top ...             the busiest flows and the newly silent, live\n"
	"  why [SOURCE] GROUP  explain why a flow is or is not forwarded\n"
	"  trace [SOURCE] GROUP [via ROUTER]\n"
	"                      the flow's path, hop by hop, and where it loses packets\n"
	"  monitor             print records and events as the module has them\n"
	"  reload [--confirm SECONDS]\n"
	"                      read the configuration file again; undo that without 'confirm'\n"
	"  confirm\n"
	"  drain               hand every role to other routers, and wait until that is done\n"
	"  undrain             take the roles back\n"
	"  unhook              let go of the module for up to 10 s, so that it can be replaced\n"
	"  clear counters\n"
	"  clear groups [interface NAME]\n"
	"                      drop the members that do not answer a query\n"
	"  debug TOPIC on|off  log assert, bsr, join, membership, pfm, register, route or all\n"
	"  import FILE [frr|pimd|smcroute|igmpproxy]\n"
	"                      print our configuration for that of another router\n"
	"\n"
	"  -j, --json          print JSON\n"
	"  -a, --all           in 'show counters', those that are zero too\n"
	"  -p, --prometheus    print 'show counters' in Prometheus text format\n"
	"      --vrf NAME      ask the packpimd of that VRF, or import its lines\n"
	"  -h, --help\n"
	"  -V, --version\n"
	"Any unique beginning of a word will do.\n";

static const char *const tables[] = { TABLE_NAMES, "metrics", NULL };

static void connect_for(struct cli *cli, bool counters)
{
	cli_expect_end(cli, counters);
	cli_connect(cli);
}

static bool has_filter(int table, const char *filter)
{
	switch (table) {
	case TABLE_INTERFACES: case TABLE_NEIGHBORS: case TABLE_DF:
		return !strcmp(filter, "interface");
	case TABLE_GROUPS: case TABLE_ROUTES: case TABLE_ASSERTS: case TABLE_REGISTERS: case TABLE_PROXY:
		return true;
	case TABLE_SOURCES:
		return strcmp(filter, "interface");
	case TABLE_RP:
		return !strcmp(filter, "group");
	}
	return false;
}

static void read_filter(struct json_object *request, int table)
{
	static const char *const filters[] = { "interface", "group", "source", NULL };
	const char *filter;
	struct prefix bare;

	if (prefix_parse(*cli_arguments, &bare))
		filter = pim_addr_is_multicast(&bare.addr, bare.addr_len) ? "group" : "source";
	else
		filter = filters[cli_next_word(filters, 0)];
	if (!has_filter(table, filter))
		cli_fail(EXIT_USAGE, "%s cannot be filtered by %s", tables[table], filter);
	cli_next_value(request, filter);
}

static void read_rpf_address(struct json_object *request)
{
	struct prefix address = cli_next_address(request, "source");

	if (address.bits != address.addr_len * 8)
		cli_fail(EXIT_USAGE, "expected one address, without a length");
}

static void show(struct cli *cli)
{
	int table = cli_next_word(tables, TABLE_FLOWS);
	struct json_object *request = cli_table_request(tables[table]);
	struct flow_choice choice = FLOW_CHOICE_ALL;

	if (table == TABLE_FLOWS)
		flows_read_choice(request, &choice);
	if (table == TABLE_RPF)
		read_rpf_address(request);
	if (table == TABLE_COUNTERS && *cli_arguments && !strcasecmp(*cli_arguments, "all"))
		cli->all = *cli_arguments++;
	while (*cli_arguments)
		read_filter(request, table);
	connect_for(cli, table == TABLE_COUNTERS || table == TABLE_METRICS);

	if (table == TABLE_COUNTERS)
		cli_show_counters(cli);
	else if (table == TABLE_METRICS)
		cli_show_metrics(cli);
	else if (table == TABLE_CONFIG)
		cli_show_config(cli);
	else if (table == TABLE_FLOWS)
		flows_show(cli, json_object_get(request), &choice);
	else
		cli_show(cli, table, json_object_get(request));
	json_object_put(request);
}

static void clear_counters(struct cli *cli)
{
	int err;

	connect_for(cli, false);
	err = module_clear_counters(&cli->module);
	if (err)
		cli_fail(EXIT_FAILURE, "%s", module_advice(err));
	if (*cli->status.agent_name)
		cli_ask(cli, cli_request("clear"), NULL, NULL);
}

/* It returns when the stale members have gone. */
static void clear_groups(struct cli *cli)
{
	struct json_object *request = cli_request("clear-groups");

	if (*cli_arguments) {
		cli_next_word((const char *const[]){ "interface", NULL }, 0);
		cli_next_value(request, "interface");
	}
	connect_for(cli, false);
	cli_ask(cli, request, NULL, NULL);
	usleep((MEMBERSHIP_CLEAR_MS + 100) * 1000);
}

static void read_debug(struct json_object *request)
{
	static const char *const states[] = { "on", "off", NULL };
	const char *topics[LOG_TOPICS + 2] = { "all" };

	memcpy(topics + 1, log_topic_names, sizeof(log_topic_names));
	cli_set(request, "topic", topics[cli_next_word(topics, 0)]);
	cli_set(request, "state", states[cli_next_word(states, 0)]);
}

/* Those that are one request to the agent */
static void ask(struct cli *cli, enum verb verb, struct json_object *request)
{
	if (verb == WHY && cli_arguments[0] && cli_arguments[1])
		cli_next_address(request, "source");
	if (verb == WHY)
		cli_next_address(request, "group");
	if (verb == DEBUG)
		read_debug(request);
	connect_for(cli, false);
	if (verb == WHY)
		cli_why(cli, request);
	else if (verb == DRAIN)
		cli_drain(cli, request);
	else
		cli_ask(cli, request, NULL, NULL);
}

static void run_command(struct cli *cli)
{
	static const char *const verbs[] = {
		"show", "why", "monitor", "reload", "clear", "debug", "unhook", "drain", "undrain",
		"confirm", "top", "trace", "import", NULL
	};
	static const char *const cleared[] = { "counters", "groups", NULL };
	enum verb verb = cli_next_word(verbs, DRAIN);

	if (cli->confirm_within && verb != RELOAD)
		cli_fail(EXIT_USAGE, "--confirm goes with 'reload'");
	if (verb == MONITOR || verb == RELOAD)
		connect_for(cli, false);

	if (verb == SHOW)
		show(cli);
	else if (verb == CLEAR)
		(cli_next_word(cleared, 0) ? clear_groups : clear_counters)(cli);
	else if (verb == TOP)
		flows_top(cli);
	else if (verb == TRACE)
		cli_trace(cli);
	else if (verb == IMPORT)
		cli_import(cli);
	else if (verb == MONITOR)
		cli_monitor(cli);
	else if (verb == RELOAD)
		cli_reload(cli);
	else
		ask(cli, verb, cli_request(verbs[verb]));
}

static int finish(void)
{
	if (fflush(stdout) || ferror(stdout))
		cli_fail(EXIT_FAILURE, "cannot write: %s", strerror(errno));
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "all", no_argument, NULL, 'a' },
		{ "prometheus", no_argument, NULL, 'p' },
		{ "vrf", required_argument, NULL, 'v' },
		{ "confirm", required_argument, NULL, 'c' },
		{ "serve-metrics", required_argument, NULL, 's' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	const char *served_agent = NULL;
	static struct cli cli;
	int option;

	while ((option = getopt_long(argc, argv, "ajphV", options, NULL)) != -1) {
		if (option == '?')
			cli_fail(EXIT_USAGE, "see --help");
		if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? usage : "packpimctl " PACKPIM_VERSION "\n", stdout);
			return finish();
		}
		if (option == 'v')
			cli.vrf = strcmp(optarg, "default") ? optarg : NULL;
		else if (option == 'c')
			cli.confirm_within = cli_number(optarg, "--confirm", MAX_CONFIRM_SECONDS);
		else if (option == 's')
			served_agent = optarg;
		else if (option == 'a')
			cli.all = true;
		else
			cli.style = option == 'j' ? STYLE_JSON : STYLE_PROMETHEUS;
	}

	cli_arguments = argv + optind;
	if (served_agent) {
		cli_serve_metrics(&cli, served_agent);
	} else if (*cli_arguments) {
		run_command(&cli);
	} else {
		connect_for(&cli, false);
		cli_show_status(&cli);
	}
	return finish();
}
