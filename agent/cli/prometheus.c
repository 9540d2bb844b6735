// SPDX-License-Identifier: GPL-2.0
/* Prometheus's text format. */
#include <stdio.h>

#include "base/words.h"
#include "cli/cli.h"

void prometheus_begin(const char *metric, const char *type, const char *help)
{
	printf("# HELP %s %s\n# TYPE %s %s\n", metric, help, metric, type);
}

/* A value has to be UTF-8. Those from the configuration are, and have no line feed. */
static void put_label(char before, const char *name, const char *value)
{
	putchar_unlocked(before);
	fputs_unlocked(name, stdout);
	fputs_unlocked("=\"", stdout);
	for (; *value; value++) {
		if (*value == '"' || *value == '\\')
			putchar_unlocked('\\');
		putchar_unlocked(*value);
	}
	putchar_unlocked('"');
}

/* @labels are pairs of a name and a value, up to a NULL. */
void prometheus_sample(const struct cli *cli, const char *metric, const char *const *labels,
		       const char *value)
{
	char before = '{';

	fputs_unlocked(metric, stdout);
	for (; *labels; labels += 2, before = ',')
		put_label(before, labels[0], labels[1]);
	if (cli->vrf)
		put_label(before, "vrf", word_printable(cli->vrf).text);
	printf("%s %s\n", cli->vrf || before == ',' ? "}" : "", value);
}
