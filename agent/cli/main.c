// SPDX-License-Identifier: GPL-2.0
/* Reads the command line. It is checked before anything is asked of the system. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>

#include "base/log.h"
#include "base/words.h"
#include "cli/cli.h"
#include "kmod/codec/version.h"

enum verb { SHOW, WHY, MONITOR, RELOAD, CLEAR, DEBUG, UNHOOK, DRAIN, UNDRAIN };

static const char usage[] =
	"usage: packpimctl [-j] [--vrf NAME] [COMMAND]\n"
	"Asks the packpimd of this network namespace. Without a command, shows its status.\n"
	"\n"
	"  show TABLE [interface NAME] [group PREFIX] [source PREFIX]\n"
	"                      interfaces, neighbors, groups, routes, asserts, registers,\n"
	"                      sources, rp, bsr, msdp, proxy or counters\n"
	"  why [SOURCE] GROUP  explain why a flow is or is not forwarded\n"
	"  monitor             print records as the module receives them\n"
	"  reload              read the configuration file again\n"
	"  drain               hand every role to other routers, and wait until that is done\n"
	"  undrain             take the roles back\n"
	"  unhook              let go of the module for up to 10 s, so that it can be replaced\n"
	"  clear counters\n"
	"  debug TOPIC on|off  log assert, bsr, join, membership, pfm, register, route or all\n"
	"\n"
	"  -j, --json          print JSON\n"
	"  -p, --prometheus    print 'show counters' in Prometheus text format\n"
	"      --vrf NAME      ask the packpimd of that VRF\n"
	"  -h, --help\n"
	"  -V, --version\n"
	"Any unique beginning of a word will do.\n";

static char **arguments;

static int next_word(const char *const *words)
{
	const char *typed = *arguments ?: "", *nearest;
	int found = word_find_abbreviated(words, typed);

	if (!*arguments)
		cli_fail(EXIT_USAGE, "expected %s", word_list(words).text);
	nearest = word_nearest(words, typed);
	if (found < 0)
		cli_fail(EXIT_USAGE, "expected %s, not '%s'%s%s%s", word_list(words).text,
			 word_printable(typed).text, nearest ? "; did you mean '" : "",
			 nearest ?: "", nearest ? "'?" : "");
	arguments++;
	return found;
}

static void read_value(struct json_object *request, const char *key)
{
	bool is_group = !strcmp(key, "group");
	struct prefix prefix;

	if (!*arguments)
		cli_fail(EXIT_USAGE, "expected the %s", key);
	if (strcmp(key, "interface") &&
	    (!prefix_parse(*arguments, &prefix) ||
	     pim_addr_is_multicast(&prefix.addr, prefix.addr_len) != is_group))
		cli_fail(EXIT_USAGE, "expected a %s address as the %s, not '%s'",
			 is_group ? "multicast" : "unicast", key, word_printable(*arguments).text);
	cli_set(request, key, *arguments++);
}

static enum table read_show(struct json_object *request)
{
	static const char *const filters[] = { "interface", "group", "source", NULL };
	static const char *const tables[] = TABLE_NAMES;
	enum table table = next_word(tables);

	cli_set(request, "table", tables[table]);
	while (*arguments) {
		int filter = next_word(filters);

		if (table == TABLE_COUNTERS || table == TABLE_BSR || table == TABLE_MSDP ||
		    (table == TABLE_RP && strcmp(filters[filter], "group")) ||
		    (filter ? table <= TABLE_NEIGHBORS : table == TABLE_SOURCES))
			cli_fail(EXIT_USAGE, "%s cannot be filtered by %s", tables[table],
				 filters[filter]);
		read_value(request, filters[filter]);
	}
	return table;
}

static void read_debug(struct json_object *request)
{
	static const char *const states[] = { "on", "off", NULL };
	const char *topics[LOG_TOPICS + 2] = { "all" };

	memcpy(topics + 1, log_topic_names, sizeof(log_topic_names));
	cli_set(request, "topic", topics[next_word(topics)]);
	cli_set(request, "state", states[next_word(states)]);
}

static void connect_for(struct cli *cli, bool counters)
{
	if (*arguments)
		cli_fail(EXIT_USAGE, "unexpected '%s'; see --help",
			 word_printable(*arguments).text);
	if (cli->style == STYLE_PROMETHEUS && !counters)
		cli_fail(EXIT_USAGE, "--prometheus goes with 'show counters'");
	cli_connect(cli);
}

static void clear_counters(struct cli *cli, struct json_object *request)
{
	int err = module_clear_counters(&cli->module);

	if (err)
		cli_fail(EXIT_FAILURE, "%s", module_advice(err));
	if (*cli->status.agent_name)
		cli_ask(cli, request, NULL, NULL);
	else
		json_object_put(request);
}

/* A new command makes no beginning of an older one ambiguous. */
static enum verb read_verb(const char *const *verbs)
{
	for (int verb = DEBUG; verb <= UNHOOK && **arguments; verb++) {
		if (!strncasecmp(verbs[verb], *arguments, strlen(*arguments))) {
			arguments++;
			return verb;
		}
	}
	return next_word(verbs);
}

static void run_command(struct cli *cli)
{
	static const char *const verbs[] = {
		"show", "why", "monitor", "reload", "clear", "debug", "unhook", "drain", "undrain", NULL
	};
	enum verb verb = read_verb(verbs);
	struct json_object *request = cli_request(verbs[verb]);
	enum table table = verb == SHOW ? read_show(request) : TABLES;

	if (verb == WHY && arguments[0] && arguments[1])
		read_value(request, "source");
	if (verb == WHY)
		read_value(request, "group");
	if (verb == CLEAR)
		next_word((const char *const[]){ "counters", NULL });
	if (verb == DEBUG)
		read_debug(request);
	connect_for(cli, table == TABLE_COUNTERS);

	if (table == TABLE_COUNTERS)
		cli_show_counters(cli, request);
	else if (verb == SHOW)
		cli_show(cli, table, request);
	else if (verb == WHY)
		cli_why(cli, request);
	else if (verb == DRAIN)
		cli_drain(cli, request);
	else if (verb == MONITOR)
		cli_monitor(cli);
	else if (verb == CLEAR)
		clear_counters(cli, request);
	else
		cli_ask(cli, request, NULL, NULL);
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
		{ "prometheus", no_argument, NULL, 'p' },
		{ "vrf", required_argument, NULL, 'v' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	static struct cli cli;
	int option;

	while ((option = getopt_long(argc, argv, "jphV", options, NULL)) != -1) {
		if (option == '?')
			cli_fail(EXIT_USAGE, "see --help");
		if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? usage : "packpimctl " PACKPIM_VERSION "\n", stdout);
			return finish();
		}
		if (option == 'v')
			cli.vrf = strcmp(optarg, "default") ? optarg : NULL;
		else
			cli.style = option == 'j' ? STYLE_JSON : STYLE_PROMETHEUS;
	}

	arguments = argv + optind;
	if (*arguments) {
		run_command(&cli);
	} else {
		connect_for(&cli, false);
		cli_show_status(&cli);
	}
	return finish();
}
