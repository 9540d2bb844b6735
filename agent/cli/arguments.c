// SPDX-License-Identifier: GPL-2.0
/* Takes the words of a command, one by one. */
#include "base/words.h"
#include "cli/cli.h"

#define MAX_WORDS 24

char **cli_arguments;

/* The first @older words keep their abbreviations, whatever has been added behind them. */
int cli_next_word(const char *const *words, int older)
{
	const char *typed = *cli_arguments ?: "", *nearest, *first[MAX_WORDS] = {};
	int found = word_find(words, typed);

	if (!*cli_arguments)
		cli_fail(EXIT_USAGE, "expected %s", word_list(words).text);
	memcpy(first, words, older * sizeof(*words));
	if (found < 0)
		found = word_find_abbreviated(first, typed);
	if (found < 0)
		found = word_find_abbreviated(words, typed);
	nearest = word_nearest(words, typed);
	if (found < 0)
		cli_fail(EXIT_USAGE, "expected %s, not '%s'%s%s%s", word_list(words).text,
			 word_printable(typed).text, nearest ? "; did you mean '" : "",
			 nearest ?: "", nearest ? "'?" : "");
	cli_arguments++;
	return found;
}

bool cli_sees_address(void)
{
	struct prefix prefix;

	return *cli_arguments && prefix_parse(*cli_arguments, &prefix);
}

/* Puts it into @request, as the "group" or else a source. Without @key it may be either. */
struct prefix cli_next_address(struct json_object *request, const char *key)
{
	const char *word = *cli_arguments;
	struct prefix prefix = {};
	bool valid = word && prefix_parse(word, &prefix);
	bool multicast = valid && pim_addr_is_multicast(&prefix.addr, prefix.addr_len);

	key = key ?: multicast ? "group" : "source";
	if (!word)
		cli_fail(EXIT_USAGE, "expected the %s", key);
	if (!valid || multicast != !strcmp(key, "group"))
		cli_fail(EXIT_USAGE, "expected a %s address as the %s, not '%s'",
			 strcmp(key, "group") ? "unicast" : "multicast", key, word_printable(word).text);
	cli_set(request, key, *cli_arguments++);
	return prefix;
}

void cli_next_value(struct json_object *request, const char *key)
{
	if (strcmp(key, "interface"))
		cli_next_address(request, key);
	else if (*cli_arguments)
		cli_set(request, key, *cli_arguments++);
	else
		cli_fail(EXIT_USAGE, "expected the %s", key);
}

/* From 1 on. @text may be NULL. */
u32 cli_number(const char *text, const char *what, u32 max)
{
	unsigned long long number = text && !text[strspn(text, "0123456789")] ? strtoull(text, NULL, 10) : 0;

	if (!number || number > max)
		cli_fail(EXIT_USAGE, "expected a number from 1 to %u after '%s'", max, what);
	return number;
}

void cli_expect_end(const struct cli *cli, bool may_be_prometheus)
{
	if (*cli_arguments)
		cli_fail(EXIT_USAGE, "unexpected '%s'; see --help", word_printable(*cli_arguments).text);
	if (cli->style == STYLE_PROMETHEUS && !may_be_prometheus)
		cli_fail(EXIT_USAGE, "--prometheus goes with 'show counters'");
}
