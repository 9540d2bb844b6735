// SPDX-License-Identifier: GPL-2.0
#include "selftests/world/check.h"

static struct config_error error;

/* The caller frees the text. NULL if the file is refused. */
static char *effective(const char *bytes, size_t len)
{
	struct config *config = config_parse("file", bytes, len, &error);
	char *text = NULL;
	FILE *out;

	if (!config)
		return NULL;
	out = open_memstream(&text, &len);
	config_print(config, out);
	fclose(out);
	config_free(config);
	return text;
}

static char *effective_text(const char *text)
{
	return effective(text, strlen(text));
}

/* Every keyword as it was released. This file has to stay valid, and mean the same. */
static void a_released_file_keeps_its_meaning(void **state)
{
	static char file[8192];
	FILE *in = fopen("selftests/unit/config/released-0.1.conf", "r");
	char *text, *again, *rest = file, *line;

	assert_non_null(in);
	assert_true(fread(file, 1, sizeof(file) - 1, in) > 0);
	fclose(in);
	text = effective_text(file);
	assert_non_null(text);
	while ((line = strsep(&rest, "\n"))) {
		const char *found = strstr(text, line);

		if (*line && *line != '#' && (!found || found[strlen(line)] != '\n'))
			fail_msg("lost: %s", line);
	}
	again = effective_text(text);
	assert_string_equal(again, text);
	free(again);
	free(text);
}

#define SAVED(text) { text, sizeof(text) - 1 }

static void however_it_was_saved(void **state)
{
	static const struct {
		const char *bytes;
		size_t len;
	} files[] = {
		SAVED("interface e0\r\npfm\r\n"),
		SAVED("interface e0\rpfm"),
		SAVED("\xef\xbb\xbfinterface\te0\t\n\n\tpfm#x\n\x1a"),
		SAVED("INTERFACE\u00a0e0\nPfm # caf\xe9 \x93quoted\x94\n"),
		SAVED("interface\240e0\npfm\n"),
		SAVED("\xff\xfei\0n\0t\0e\0r\0f\0a\0c\0e\0 \0e\0000\0\r\0\n\0p\0f\0m\0"),
		SAVED("\xfe\xff\0i\0n\0t\0e\0r\0f\0a\0c\0e\0 \0e\0000\0\n\0p\0f\0m"),
		SAVED("i\0n\0t\0e\0r\0f\0a\0c\0e\0 \0e\0000\0\n\0p\0f\0m\0"),
	};
	char *clean = effective_text("interface e0\npfm\n");

	for_each_case(file, files) {
		char *text = effective(file->bytes, file->len);

		check_row(file, files, text && !strcmp(text, clean));
		free(text);
	}
	free(clean);
}

static void errors_name_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "\nintreface e0", "file:2: expected a directive, not 'intreface'; did you mean 'interface'?" },
		{ "interface e0 dr-prio 5", "did you mean 'dr-priority'?" },
		{ "interface e0\ndr-priority 5", "file:2: expected 'dr-priority' after 'interface NAME'" },
		{ "interface", "expected a name" },
		{ "interface a23456789012345x", "at most 15 bytes" },
		{ "interface e\xe9", "byte 0xe9 is not UTF-8" },
		{ "assert\u2013packing off", "not ASCII" },
		{ "assert-packing agregated", "did you mean 'aggregated'?" },
		{ "assert-packing", "expected auto, simple, aggregated or off" },
		{ "assert-ahead on off", "expected nothing more" },
		{ "dscp 64", "a number from 0 to 63" },
		{ "dscp -1", "a number from 0 to 63" },
		{ "max-routes 18446744073709551617", "a number from 1 to" },
		{ "max-routes 1,000", "not '1,000'" },
		{ "dscp 1\n\ndscp 2", "file:3: 'dscp' already has another value, from line 1" },
		{ "rp 239.1.1.1", "a routable unicast address" },
		{ "rp fe80::1", "a routable unicast address" },
		{ "rp 192.0.2.010", "a routable unicast address" },
		{ "rp 192.0.2.1 ff0e::/16", "one family" },
		{ "rp 192.0.2.1 10.0.0.0/8", "224.0.0.0/4" },
		{ "rp 192.0.2.1 239.1.1.1/8", "did you mean '239.0.0.0/8'?" },
		{ "rp 192.0.2.1\nrp 192.0.2.2 224.0.0.0/4", "contradicts the one on line 1" },
		{ "pfm-holdtime 100\npfm-period 100", "file:2: expected pfm-holdtime (100) to be above" },
		{ "interface e0 query-interval 10", "to be above query-response" },
		{ "interface e0 join 232.1.1.1", "expected 'source ADDRESS'" },
	};

	for_each_case(bad, cases) {
		assert_null(effective_text((*bad)[0]));
		if (!strstr(error.text, (*bad)[1]))
			fail_msg("%s", error.text);
	}
	assert_null(effective("pfm\npfm\0\n", 9));
	assert_non_null(strstr(error.text, "file:2: a NUL byte"));
}

static void which_range_wins(void **state)
{
	static const char text[] = "pfm\nrp 192.0.2.1\npfm 239.1.0.0/16\nrp 192.0.2.2 239.1.1.0/24\n"
				   "ssm-range 238.0.0.0/8";
	static const struct {
		const char *group;
		enum group_mode mode;
	} groups[] = {
		{ "232.1.1.1", GROUP_RP }, { "238.1.1.1", GROUP_SSM }, { "239.1.2.1", GROUP_PFM },
		{ "239.1.1.1", GROUP_RP }, { "ff35::1", GROUP_SSM }, { "ff3e:30::1", GROUP_PFM },
	};
	struct config *config = config_parse("file", text, strlen(text), &error);

	for_each_case(row, groups) {
		union pim_addr group;
		unsigned int len = addr_parse(row->group, &group);

		check_row(row, groups, config_group_mode(config, &group, len, NULL) == row->mode);
	}
	config_free(config);
}

static void nothing_is_half_read_without_memory(void **state)
{
	static const char text[] = "interface e0 boundary 239.0.0.0/8\nrp 192.0.2.1\n";

	for (unsigned int nth = 1; nth <= 6; nth++) {
		/* An allocation that is allowed to succeed restarts the count. */
		failing_allocations = 0;
		assert_null(effective_text("x"));
		failing_allocations = nth;
		assert_null(config_parse("file", text, strlen(text), &error));
		assert_non_null(strstr(error.text, "out of memory"));
	}
	failing_allocations = 0;
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(a_released_file_keeps_its_meaning),
		TEST(however_it_was_saved),
		TEST(errors_name_line_and_cause),
		TEST(which_range_wins),
		TEST(nothing_is_half_read_without_memory),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
