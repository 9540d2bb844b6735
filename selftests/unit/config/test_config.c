// SPDX-License-Identifier: GPL-2.0
#include <iconv.h>

#include "selftests/world/check.h"

static struct config_error error, first_warning;
static size_t warnings;

/* The caller frees the text. NULL if the file is refused. */
static char *effective(const char *bytes, size_t len)
{
	struct config *config = config_parse("file", bytes, len, &error);
	char *text = NULL;
	FILE *out;

	if (!config)
		return NULL;
	warnings = config->warnings.count;
	first_warning = warnings ? config->warnings.items[0] : (struct config_error){};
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
static void check_released(const char *path)
{
	char file[8192] = {}, *text, *again, *rest = file, *line;
	FILE *in = fopen(path, "r");

	REQUIRE(in);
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

static void a_released_file_keeps_its_meaning(void **state)
{
	check_released("selftests/unit/config/released-0.1.conf");
	check_released("selftests/unit/config/released-0.2.conf");
	check_released("selftests/unit/config/released-0.3.conf");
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
		SAVED("\xef\xbb\xbfinterface\te0\t\n\t\npfm#x\n\x1a"),
		SAVED("INTERFACE\u00a0e0\nPfm # caf\xe9 \x93quoted\x94\n"),
		SAVED("interface\240e0\npfm\n"),
		SAVED("\xff\xfei\0n\0t\0e\0r\0f\0a\0c\0e\0 \0e\0000\0\r\0\n\0p\0f\0m\0"),
		SAVED("\xfe\xff\0i\0n\0t\0e\0r\0f\0a\0c\0e\0 \0e\0000\0\n\0p\0f\0m"),
	};
	char *clean = effective_text("interface e0\npfm\n");

	for_each_case(file, files) {
		char *text = effective(file->bytes, file->len);

		check_row(file, files, text && !strcmp(text, clean) && !warnings);
		free(text);
	}
	free(clean);
}

/* 0.2 took such a file. The message's conversion has to give all of it. */
static void a_wide_file_without_its_mark_can_be_converted(void **state)
{
	char wide[] = "i\0n\0t\0e\0r\0f\0a\0c\0e\0 \0e\0000\0\n\0p\0f\0m", plain[sizeof(wide)] = {};
	char *in = wide, *out = plain, *clean = effective_text("interface e0\npfm\n"), *text;
	size_t left = sizeof(wide), room = sizeof(plain) - 1;
	iconv_t converter = iconv_open("UTF-8", "UTF-16LE");

	assert_null(effective(wide, sizeof(wide)));
	assert_non_null(strstr(error.text, "iconv -f UTF-16LE -t UTF-8"));
	assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
	iconv_close(converter);
	text = effective_text(plain);
	assert_string_equal(text, clean);
	free(text);
	free(clean);
}

static void errors_name_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "\nintreface e0", "file:2: expected a directive, not 'intreface'; did you mean 'interface'?" },
		{ "interface e0 dr-prio 5", "did you mean 'dr-priority'?" },
		{ "interface e0\ndr-priority 5", "file:2: expected 'dr-priority' after 'interface NAME'" },
		{ "interface", "expected a name" },
		{ "interface eth0:1", "without / or :" },
		{ "interface e\xe9", "byte 0xe9 is not UTF-8" },
		{ "assert\u2013packing off", "not ASCII" },
		{ "assert-packing agregated", "did you mean 'aggregated'?" },
		{ "assert-packing", "expected auto, simple, aggregated or off" },
		{ "assert-ahead on off", "expected nothing more" },
		{ "vrf", "expected a name of at most 15 bytes" },
		{ "vrf sixteen-letters-", "expected a name of at most 15 bytes" },
		{ "vrf red blue", "expected nothing more" },
		{ "vrf default\nvrf red", "file:2: line 1 has named another VRF" },
		{ "interface e0 vrf red", "expected 'vrf' on a line of its own" },
		{ "interface e0\n  vrf red", "'vrf' holds for the whole file" },
		{ "rpf-table main", "a number from 0 to" },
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
		{ "bsr off\nrp-candidate 192.0.2.1", "file:1: 'bsr off' contradicts" },
		{ "bsr-candidate priority 5", "a routable unicast address" },
		{ "bsr-candidate 192.0.2.1 priority 256", "a number from 0 to 255" },
		{ "bsr-candidate 192.0.2.1 priority 1 priority 1", "'priority' only once" },
		{ "bsr-candidate 192.0.2.1 hash-mask-length 33", "from 0 to 32" },
		{ "bsr-candidate 192.0.2.1 scope ff05::/16", "the address's family" },
		{ "bsr-candidate 2001:db8::1 scope ff15::/16", "like ff05::/16" },
		{ "bsr-candidate 2001:db8::1 scope ff0x::/16", "like ff05::/16" },
		{ "bsr-candidate 192.0.2.1\nbsr-candidate 192.0.2.2", "contradicts the one on line 1" },
		{ "rp-candidate 192.0.2.1\nrp-candidate 192.0.2.1 priority 1", "contradicts" },
		{ "rp-candidate 192.0.2.1 ff0e::/16", "one family" },
		{ "rp 192.0.2.1 priority 1", "expected nothing more" },
		{ "anycast-rp 192.0.2.1 192.0.2.2", "expected 'member ADDRESS'" },
		{ "anycast-rp 192.0.2.1 member 2001:db8::1", "one family" },
		{ "anycast-rp 192.0.2.1 member 192.0.2.1", "only this member has" },
		{ "msdp-peer 192.0.2.1", "expected 'source ADDRESS'" },
		{ "msdp-peer 2001:db8::1 source 2001:db8::2", "a routable IPv4 address" },
		{ "msdp-peer 192.0.2.1 source 192.0.2.1", "to differ" },
		{ "msdp-peer 192.0.2.1 source 192.0.2.2\nmsdp-peer 192.0.2.1 source 192.0.2.3",
		  "file:2: this peer is already on line 1" },
		{ "msdp-filter in deny peer 192.0.2.1", "an 'msdp-peer' line for 192.0.2.1" },
		{ "msdp-filter in deny group ff0e::/16", "MSDP has no IPv6" },
		{ "msdp-filter in deny 239.0.0.0/8", "expected peer, group or source" },
		{ "msdp-rpf-peer 192.0.2.1", "an 'msdp-peer' line for 192.0.2.1" },
		{ "msdp-holdtime 60", "to be above msdp-keepalive" },
		/* Other routers' spellings */
		{ "interface e0\n ip pim", "file:2: expected a directive, not 'ip'; 'packpimctl import FILE'" },
		{ "IPv6  mld", "packpimctl import" },
		{ "no ip pim", "packpimctl import" },
		{ "phyint e0 enable", "packpimctl import" },
		{ "mroute from e0 group 239.1.1.1 to e1", "packpimctl import" },
		{ "quickleave", "packpimctl import" },
		{ "interface e0 altnet 10.0.0.0/8", "packpimctl import" },
		{ "rp 192.0.2.1 239.0.0.0 masklen 8", "ADDRESS/LENGTH" },
		{ "interface e0 join 232.1.1.1 192.0.2.1", "write 'join GROUP source ADDRESS'" },
		{ "interface e0\n passiv", "did you mean 'passive'?" },
		{ "interface e0 dscp 1", "expected 'dscp' on a line of its own" },
		/* Other files' punctuation */
		{ "rp 192.0.2.1;", "leave out the ';'" },
		{ "dscp 1 ; pfm", "leave out the ';'" },
		{ "rp \"192.0.2.1\"", "leave out the quotes" },
		{ "dscp=1", "no '='" },
		{ "dscp = 1", "no '='" },
		{ "interface e0 {", "leave out the braces" },
		{ "interface e0 \\", "cannot be continued" },
		{ "pfm ! 239.0.0.0/8", "a comment begins with '#'" },
		{ "interface e0 // uplink", "a comment begins with '#'" },
		{ "interface e0 e1", "give each interface its own line" },
		{ "interface eth0,eth1,eth2,eth3", "leave out the ','" },
		{ "ssm-range 232.0.0.0/8, ff3x::/32", "repeat the keyword" },
		{ "interface e0 boundary 239.0.0.0/8 238.0.0.0/8", "repeat the keyword" },
		/* Prefixes */
		{ "pfm 239.0.0.0 0.255.255.255", "wildcard mask; write '239.0.0.0/8'" },
		{ "pfm 239.1.1.1 0.0.0.0", "wildcard mask; write '239.1.1.1/32'" },
		{ "register-accept 0.0.0.0 255.255.255.255", "wildcard mask; write '0.0.0.0/0'" },
		{ "pfm 239.0.0.0/255.0.255.0", "is no netmask" },
		{ "pfm 239.1.0.0 255.0.0.0", "did you mean '239.0.0.0/8'?" },
		{ "pfm 239.*", "like 239.0.0.0/8" },
		{ "pfm ff3x::", "like 239.0.0.0/8 or ff05::/16" },
		{ "register-accept ff3x::/32", "a unicast prefix" },
		{ "rp 192.0.2.1/32", "without a length" },
	};

	for_each_case(bad, cases) {
		assert_null(effective_text((*bad)[0]));
		if (!strstr(error.text, (*bad)[1]))
			fail_msg("%s", error.text);
	}
	assert_null(effective("pfm\npfm\0\n", 9));
	assert_non_null(strstr(error.text, "file:2: a NUL byte"));
}

static void read_as_meant(void **state)
{
	static const char *const cases[][2] = {
		{ "! a\n !b\n; pfm\n\t// \xe9", "" },
		{ "pfm 239.0.0.0 255.0.0.0", "pfm 239.0.0.0/8" },
		{ "rp 192.0.2.1 239.1.0.0/255.255.128.0", "rp 192.0.2.1 239.1.0.0/17" },
		{ "register-accept 0.0.0.0 0.0.0.0", "register-accept 0.0.0.0/0" },
		{ "interface e0 neighbor 192.0.2.0 255.255.255.255 passive",
		  "interface e0 neighbor 192.0.2.0/32 passive" },
		{ "pfm ff3x::/12", "pfm ff30::/12" },
		{ " passive\n!\n\n\trobustness 3 dr-priority 2\ninterface e1\n passive\npfm",
		  "interface e0 passive robustness 3 dr-priority 2\ninterface e1 passive\npfm" },
		{ "  interface e1\n  pfm\n\tdscp 1", "interface e1\npfm\ndscp 1" },
		{ "interface e1.10\ninterface br-lan_2", "interface e1.10\ninterface br-lan_2" },
	};

	for_each_case(row, cases) {
		char *texts[2], file[256];

		for (int i = 0; i < 2; i++) {
			snprintf(file, sizeof(file), "interface e0\n%s", (*row)[i]);
			texts[i] = effective_text(file);
			check_row(row, cases, texts[i] && !warnings);
		}
		assert_string_equal(texts[0], texts[1]);
		free(texts[0]);
		free(texts[1]);
	}
}

static void x_is_every_scope(void **state)
{
	static const char text[] = "ssm-range FF3X::/32\nrp 2001:db8::1 ff1x::/16\npfm ff2e::/16";
	struct config *config = config_parse("file", text, strlen(text), &error);

	assert_non_null(config);
	for (int second = 0; second < 256; second++) {
		union pim_addr group = { .bytes = { 0xff, second, [15] = 1 } };

		assert_int_equal(config_group_mode(config, &group, 16, NULL),
				 second >> 4 == 3 ? GROUP_SSM : second >> 4 == 1 ? GROUP_RP :
				 second == 0x2e ? GROUP_PFM : GROUP_UNMAPPED);
	}
	config_free(config);
}

static void the_first_pattern_holds(void **state)
{
	static const char text[] = "static-route from ppp7 group 239.0.0.0/8 to ppp8 eth0 lo\n"
				   "interfaces ppp[0-7] max-groups 1\n"
				   "  filter out deny group 239.1.0.0/16\n"
				   "interfaces [pl]* passive\n"
				   "interfaces ppp[0-7] fast-leave\n"
				   "interface ppp8\n";
	struct config *config = config_parse("file", text, strlen(text), &error);
	const struct iface_config *routed = config_interface(config, "ppp7");
	char *printed = effective_text(text), *again = effective_text(printed);
	struct iface_config odd;

	assert_true(config_pattern(config, "ppp3")->fast_leave && !config_pattern(config, "ppp3")->passive);
	assert_true(config_pattern(config, "ppp31")->passive);
	assert_null(config_pattern(config, "eth0"));
	assert_true(routed->igmp && routed->max_groups == 1 && routed->filter.count == 1 &&
		    routed->static_routes.count == 1);
	assert_false(config_interface(config, "ppp8")->passive || config_interface(config, "eth0")->igmp ||
		     config_interface(config, "lo")->igmp);
	config_instantiate(&odd, config_pattern(config, "p\033\xff"), "p\033\xff");
	assert_string_equal(odd.name, "p\\x1b\\xff");
	assert_string_equal(again, printed);
	assert_null(strstr(printed, "interface ppp7"));
	free(again);
	free(printed);
	config_free(config);
}

static void bad_patterns_are_refused(void **state)
{
	static const char *const cases[][2] = {
		{ "interfaces", "a shell pattern" },
		{ "interfaces \"ppp*\"", "leave out the quotes" },
		{ "interfaces eth0,eth1", "leave out the ','" },
		{ "interfaces eth[0-3", "a shell pattern" },
		{ "interfaces passive", "a shell pattern" },
		{ "interfaces eth0 eth1", "its own line" },
		{ "interfaces ppp* proxy-upstream", "takes no pattern" },
		{ "interfaces ppp* filter out list tv", "no 'filter-list tv'" },
		{ "interfaces ppp* join 232.1.1.1", "source ADDRESS" },
		{ "family ipv4\ninterfaces ppp* family ipv6", "file:2: this 'family'" },
	};

	for_each_case(it, cases)
		check_row(it, cases, !effective_text((*it)[0]) && strstr(error.text, (*it)[1]));
}

/* Release 0.1 took each of these in silence. They load, and mean what they did. */
static void odd_lines_load_with_a_warning(void **state)
{
	static const char *const cases[][3] = {
		{ "interface eth0;", "leave out the ';'", "interface eth0; dr-priority" },
		{ "interface \"eth0\"", "leave out the quotes", "interface \"eth0\" dr" },
		{ "interface \u201ceth0\u201d", "not ASCII", "eth0\u201d dr" },
		{ "interface eth0,eth1", "leave out the ','", "interface eth0,eth1 dr" },
		{ "interface eth0{", "leave out the braces", "interface eth0{ dr" },
		{ "interface eth*", "'interfaces PATTERN'", "interface eth* dr" },
		{ "interface eth[0-3]", "'interfaces PATTERN'", "interface eth[0-3] dr" },
		{ "interface eth+", "'interfaces PATTERN'", "interface eth+ dr" },
		{ "interface all", "'interfaces PATTERN'", "interface all dr" },
		{ "interface eth0@if5", "leave out the '@'", "interface eth0@if5 dr" },
		{ "interface $UPLINK", "'ip link' shows", "interface $UPLINK dr" },
		{ "interface 192.0.2.1", "'ip link' shows", "interface 192.0.2.1 dr" },
		{ "interface passive", "name comes before", "interface passive dr" },
		{ "interface !eth0", "a comment begins", "interface !eth0 dr" },
		{ "interface e0 boundary 239.0.0.0", "write '239.0.0.0/8'", "239.0.0.0/32" },
		{ "interface e0 boundary ff05::", "write 'ff05::/16'", "ff05::/128" },
		{ "interface e0 neighbor 192.0.2.0", "write '192.0.2.0/24'", "192.0.2.0/32" },
		{ "rp 192.0.2.1 224.0.0.0", "write '224.0.0.0/4'", "224.0.0.0/32" },
		{ "pfm ff00::", "write 'ff00::/8'", "ff00::/128" },
		{ "register-accept 0.0.0.0", "write '0.0.0.0/0'", "0.0.0.0/32" },
		{ "\tdscp 1", "holds for the whole router, not just for e0", "\ndscp 1\n" },
		{ "rp 192.0.2.1 232.1.0.0/16", "no effect on 232.1.0.0/16", "232.1.0.0/16" },
		{ "pfm 238.0.0.0/8\nssm-range 238.0.0.0/7", "no effect on 238.0.0.0/8", "pfm 238" },
		{ "interface e0 join 239.1.1.1 boundary 239.0.0.0/8", "no effect", "join 239" },
		{ "interface e0 neighbor 2001:db8::2", "link-local", "2001:db8::2/128" },
	};

	for_each_case(row, cases) {
		char *text, file[256];

		snprintf(file, sizeof(file), "interface e0\n%s", (*row)[0]);
		text = effective_text(file);
		check_row(row, cases, text && strstr(text, (*row)[2]) && warnings == 1);
		check_row(row, cases, !strncmp(first_warning.text, "file:2: warning: ", 17));
		check_row(row, cases, strstr(first_warning.text, (*row)[1]));
		free(text);
	}
	free(effective_text(""));
	assert_non_null(strstr(first_warning.text, "file:1: warning: no interface"));
}

static void names_and_warnings_are_bounded(void **state)
{
	char file[4096], *end = file, *text;

	snprintf(file, sizeof(file), "interface e%0126d passive\n", 1);
	text = effective_text(file);
	assert_true(text && strstr(text, file) && !warnings);
	free(text);
	snprintf(file, sizeof(file), "interface e%0127d", 1);
	assert_null(effective_text(file));
	assert_non_null(strstr(error.text, "at most 127 bytes"));

	for (int i = 0; i < 200; i++)
		end = stpcpy(end, "interface e*\n");
	free(effective_text(file));
	assert_int_equal(warnings, 101);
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
	static const char text[] = "interface e* boundary 239.0.0.0/8\nrp 192.0.2.1\n";

	for (unsigned int nth = 1; nth <= 7; nth++) {
		/* An allocation that is allowed to succeed restarts the count. */
		failing_allocations = 0;
		assert_null(effective_text("x"));
		failing_allocations = nth;
		assert_null(config_parse("file", text, strlen(text), &error));
		assert_non_null(strstr(error.text, "out of memory"));
	}
	failing_allocations = 0;
}

#define PEER "interface e0\nmsdp-peer 192.0.2.1 source 192.0.2.2 "
#define TEN "1234567890"

static void a_password_is_never_shown(void **state)
{
	static const char *const refused[] = {
		PEER "s3cret", PEER "password=s3cret", PEER "pasword s3cret", PEER "password my s3cret",
		PEER "mesh-group password s3cret", PEER "max-size s3cret", PEER "password s3cret#1",
		PEER "password s3cret\xe9", PEER "\npassword:s3cret", PEER "\n password s3cret",
		PEER "password s3cret password s3cret", "msdp-peer s3cret",
		"msdp-peer 192.0.2.1 source s3cret", "ip msdp peer 192.0.2.1 password s3cret",
		PEER "password s3cret" TEN TEN TEN TEN TEN TEN TEN "12345",
	};
	char *text = effective_text(PEER "password s3cret # a comment"), *again;

	assert_non_null(strstr(text, " password (hidden) "));
	assert_null(strstr(text, "s3cret"));
	assert_int_equal(warnings, 0);
	again = effective_text(text);
	assert_non_null(strstr(first_warning.text, "leaves the password out"));
	free(again);
	free(text);
	for_each_case(line, refused)
		check_row(line, refused, !effective_text(*line) && !strstr(error.text, "s3cret") &&
					 !strstr(error.text, "e9"));
}

static struct config *many_lines(const char *format, int count, const char *last)
{
	struct config *config;
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	for (int i = 0; i < count; i++)
		fprintf(out, format, i);
	fputs(last, out);
	fclose(out);
	config = config_parse("file", text, len, &error);
	free(text);
	return config;
}

static int matched_bits(const struct rules *rules, const char *text)
{
	union pim_addr addr;
	unsigned int len = addr_parse(text, &addr);
	const struct rule *rule = rules_longest_match(rules, &addr, len);

	return rule ? rule->prefix.bits : -1;
}

static bool is_ignored(const struct config *config, const char *source, const char *group)
{
	union pim_addr addrs[2];

	addr_parse(source, &addrs[0]);
	return config_ignores_source(config, &addrs[0], &addrs[1], addr_parse(group, &addrs[1]));
}

/* A list gets an index as it grows. */
static void long_lists_answer_as_short_ones(void **state)
{
	static const int counts[] = { 2, 7, 8, 9, 250 };

	for_each_case(count, counts) {
		struct config *config = many_lines("rp 10.0.0.1 239.%1$d.0.0/16\npfm ff0e::%1$d:0/112\n"
			"pfm-ignore source 10.%1$d.0.0/16\ninterface e%1$d\n", *count,
			"rp 10.0.0.2 239.0.0.0/8\nrp 10.0.0.1 239.1.0.0/16\nrp 10.0.0.3 239.1.2.3/32\n"
			"pfm\npfm-ignore group 239.9.0.0/16\ninterface e1 passive\n");

		assert_non_null(config);
		assert_int_equal(config->rps.count, *count + 2);
		assert_int_equal(matched_bits(&config->rps, "239.1.2.3"), 32);
		assert_int_equal(matched_bits(&config->rps, "239.1.2.4"), 16);
		assert_int_equal(matched_bits(&config->rps, "239.255.0.1"), 8);
		assert_int_equal(matched_bits(&config->rps, "238.1.2.3"), -1);
		assert_int_equal(matched_bits(&config->rps, "ff0e::1"), -1);
		assert_int_equal(matched_bits(&config->pfm_ranges, "ff0e::1:5"), 112);
		assert_int_equal(matched_bits(&config->pfm_ranges, "238.1.2.3"), 0);
		assert_true(is_ignored(config, "10.1.0.1", "239.1.0.1"));
		assert_true(is_ignored(config, "11.1.0.1", "239.9.0.1"));
		assert_false(is_ignored(config, "11.1.0.1", "239.1.0.1"));
		assert_int_equal(config->interfaces.count, *count);
		assert_true(config_interface(config, "e1")->passive && !config_interface(config, "e"));
		config_free(config);

		assert_null(many_lines("rp 10.0.0.1 239.%d.0.0/16\n", *count, "rp 10.0.0.2 239.1.0.0/16"));
		assert_non_null(strstr(error.text, "contradicts the one on line 2"));
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(a_released_file_keeps_its_meaning),
		TEST(however_it_was_saved),
		TEST(a_wide_file_without_its_mark_can_be_converted),
		TEST(errors_name_line_and_cause),
		TEST(a_password_is_never_shown),
		TEST(read_as_meant),
		TEST(x_is_every_scope),
		TEST(the_first_pattern_holds),
		TEST(bad_patterns_are_refused),
		TEST(odd_lines_load_with_a_warning),
		TEST(names_and_warnings_are_bounded),
		TEST(which_range_wins),
		TEST(long_lists_answer_as_short_ones),
		TEST(nothing_is_half_read_without_memory),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
