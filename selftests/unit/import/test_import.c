// SPDX-License-Identifier: GPL-2.0
#include "import/import.h"
#include "selftests/world/check.h"

#define LOST		"# NOT CARRIED OVER: "
#define LAN		"interface lan\n ip pim\n ip igmp\n"
#define OIL		LAN " ip multicast boundary oil L\n"
#define ACL		LAN " ip multicast boundary L\n"
#define WAN		"phyint eth0 upstream altnet 0.0.0.0/0\n"

static struct import_result result;
static struct config *config;

/* On a machine with three interfaces. Whatever is imported has to be a valid file. */
static bool import_as(const char *text, enum import_format format, const char *vrf)
{
	struct import_address machine[] = { { .name = "eth0" }, { .name = "eth1" },
					    { .name = "eth2" } };
	struct import_request request = { "file", text, strlen(text), format, vrf, { machine, 3, 3 } };
	struct config_error error;

	prefix_parse("192.0.2.5/24", &machine[0].address);
	prefix_parse("198.51.100.1/24", &machine[1].address);
	prefix_parse("203.0.113.1/24", &machine[2].address);
	text_free(&result.text);
	config_free(config);
	config = NULL;
	if (!import_translate(&request, &result))
		return false;
	config = config_parse("result", result.text.bytes, result.text.len - 1, &error);
	assert_non_null(config);
	return true;
}

static void import(const char *text)
{
	if (!import_as(text, IMPORT_DETECT, NULL))
		fail_msg("%s", result.error.text);
}

static const char *sample(const char *name, const char *suffix)
{
	static char text[8192];
	char path[64];
	FILE *file;

	snprintf(path, sizeof(path), "selftests/unit/import/%s.%s", name, suffix);
	file = fopen(path, "r");
	REQUIRE(file);
	text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
	fclose(file);
	return text;
}

static bool passes(const char *link, enum direction direction, const char *source, const char *group)
{
	union pim_addr from, to;

	addr_parse(source, &from);
	addr_parse(group, &to);
	return !config_denial(config_interface(config, link), direction, &from, &to, 4);
}

static void the_samples_give_what_is_expected(void **state)
{
	static const char *const names[] = { "frr-8", "frr-10", "pimd", "smcroute", "igmpproxy" };

	for_each_case(name, names) {
		import(sample(*name, "conf"));
		assert_string_equal(result.text.bytes, sample(*name, "expected"));
	}
}

static void a_filter_is_never_wider(void **state)
{
	static const struct {
		const char *text, *passes, *denied;
		unsigned int losses;
	} cases[] = {
		{ OIL "ip prefix-list L permit 239.1.0.0/16 le 32", "239.1.0.1", "239.2.0.1", 0 },
		{ OIL "ip prefix-list L deny 239.1.0.0/16 le 32", NULL, "239.2.0.1", 0 },
		{ OIL "ip prefix-list L seq 9 permit any\nip prefix-list L seq 8 deny 239.1.0.0/16 ge 17 le 18",
		  "239.2.0.1", "239.1.0.1", 0 },
		{ OIL "ip prefix-list L seq 5 permit any\nip prefix-list L seq 5 permit 239.1.0.9/16",
		  "239.1.0.1", "239.2.0.1", 0 },
		{ OIL "ip prefix-list L seq 7 deny 239.2.0.0/16\nip prefix-list L deny 239.3.0.0/16\n"
		  "ip prefix-list L seq 9 permit 0.0.0.0/0 le 32", "239.3.0.1", "239.2.0.1", 0 },
		{ OIL "ip prefix-list L permit any\nno ip prefix-list L\nip prefix-list L permit 239.1.0.0/16",
		  "239.1.0.1", "239.2.0.1", 0 },
		{ OIL "ip prefix-list L permit 10.0.0.0/8\nipv6 prefix-list L permit any\naccess-list L permit any",
		  NULL, "239.1.0.1", 0 },
		{ "int lan\n ip pim\n ip mult bound oil L\nip pref L per 239.1.0.0/16", "239.1.0.1",
		  "239.2.0.1", 0 },
		{ OIL, "239.1.0.1", NULL, 1 },
		{ OIL "ip prefix-list L deny 239.1.0/24\nip prefix-list L permit any", NULL,
		  "239.2.0.1", 1 },
		{ OIL "ip prefix-list L seq x deny 239.1.0.0/24\nip prefix-list L seq 1 permit any",
		  NULL, "239.1.0.1", 1 },
		{ OIL "ip prefix-list L permit any\nno ip prefix-list L seq 5 permit any", NULL,
		  "239.1.0.1", 1 },
		{ OIL "ip prefix-list L permit 239.1.0.0/16 le", NULL, "239.1.0.1", 1 },
		{ LAN " ip multicast boundary oil L M", NULL, "239.1.0.1", 1 },
		{ LAN " ip igmp access-list L", NULL, "239.1.0.1", 1 },
		{ ACL "access-list L permit 239.1.0.0 0.0.255.255", "239.1.9.9", "239.2.0.1", 0 },
		{ ACL "access-list L permit host 239.1.0.1", "239.1.0.1", "239.1.0.2", 0 },
		{ ACL "access-list L permit 239.1.0.0/16 exact-match", NULL, "239.1.0.0", 0 },
		{ ACL "access-list L deny ip 10.0.0.0 0.0.0.255 host 239.2.0.1\naccess-list L permit any",
		  "239.1.0.1", "239.2.0.1", 0 },
		{ ACL "access-list L permit any\naccess-list L deny ip any any", "239.1.0.1", NULL, 1 },
		{ ACL "access-list L permit ip host 10.0.0.2 any", NULL, "239.1.0.1", 0 },
		{ ACL "access-list L permit ip any 239.0.0.1 0.255.0.0", NULL, "239.1.0.2", 1 },
		{ ACL "access-list L deny ip any 239.0.0.1 0.255.0.0\naccess-list L permit any",
		  "238.0.0.1", "239.7.0.1", 1 },
		{ WAN "phyint lan downstream whitelist 239.1.0.0/16", "239.1.0.1", "239.2.0.1", 0 },
		{ WAN "phyint lan downstream blacklist 239.2.0.0/16", "239.1.0.1", "239.2.0.1", 0 },
		{ WAN "phyint lan\ndownstream blacklist\n239.0.0.0/8 whitelist 239.1.0.0/16",
		  "239.1.0.1", "238.0.0.1", 0 },
		{ WAN "phyint lan downstream whitelist 239.1.0.1/16", NULL, "239.1.0.1", 1 },
		{ WAN "phyint lan downstream whitelist 239.1", NULL, "239.1.0.1", 1 },
		{ WAN "phyint lan downstream blacklist 239.1", NULL, "239.1.0.1", 1 },
		{ WAN "defaultdown phyint lan disabled", NULL, "239.1.0.1", 0 },
		{ "phyint lan scoped 239.255.0.0 masklen 8", "238.0.0.1", "239.1.0.1", 0 },
		{ "phyint lan scoped 239.255.0.0", NULL, "239.255.0.1", 1 },
		{ "phyint lan disable", NULL, "239.1.0.1", 0 },
	};

	for_each_case(it, cases) {
		import(it->text);
		check_row(it, cases, result.losses == it->losses);
		check_row(it, cases, !it->passes ||
			  passes("lan", DIRECTION_OUT, "10.0.0.1", it->passes));
		check_row(it, cases, !it->denied ||
			  !passes("lan", DIRECTION_OUT, "10.0.0.1", it->denied));
	}
}

struct drawn {
	struct prefix prefix;
	bool permits;
};

/* Five entries within 239.0.0.0/24, the last one first in the file */
static void draw_list(FILE *out, const char *name, struct drawn *entries)
{
	for (int i = 5; i--;) {
		union pim_addr group = { .bytes = { 239, 0, 0, random() } };

		entries[i] = (struct drawn){ prefix_of(&group, 4, 24 + random() % 5), random() % 3 };
		fprintf(out, "%s seq %d %s %s\n", name, i + 1, entries[i].permits ? "permit" : "deny",
			prefix_text(&entries[i].prefix).text);
	}
}

/* The length of the entry that permits @group, or zero */
static unsigned int permitted_by(const struct drawn *entries, const union pim_addr *group)
{
	for (int i = 0; i < 5; i++) {
		if (prefix_contains(&entries[i].prefix, group, 4))
			return entries[i].permits ? entries[i].prefix.bits : 0;
	}
	return 0;
}

static void random_lists_decide_as_in_frr(void **state)
{
	for (int round = 0; round < 300; round++) {
		struct drawn a[5], b[5], access[5], ssm[5];
		char *text;
		size_t len;
		FILE *out = open_memstream(&text, &len);

		draw_list(out, "ip prefix-list A", a);
		draw_list(out, "ip prefix-list B", b);
		draw_list(out, "ip prefix-list S", ssm);
		draw_list(out, "access-list A", access);
		fputs("ip pim rp 10.0.0.1 prefix-list A\nip pim rp 10.0.0.2 prefix-list B\nip pim ssm prefix-list S\n"
		      LAN " ip multicast boundary oil A\n ip multicast boundary A\n", out);
		fclose(out);
		import(text);
		free(text);
		for (unsigned int n = 0; n < 256; n += 16) {
			union pim_addr group = { .bytes = { 239, 0, 0, n } };
			unsigned int by_a = permitted_by(a, &group), by_b = permitted_by(b, &group);
			const union pim_addr *rp = NULL;
			enum group_mode mode = config_group_mode(config, &group, 4, &rp);

			assert_int_equal(passes("lan", DIRECTION_OUT, "10.0.0.9",
						addr_text(&group, 4).text),
					 by_a && permitted_by(access, &group));
			assert_int_equal(mode, permitted_by(ssm, &group) ? GROUP_SSM :
					       by_a || by_b ? GROUP_RP : GROUP_UNMAPPED);
			if (mode == GROUP_RP && by_a != by_b)
				assert_int_equal(rp->bytes[3], by_a > by_b ? 1 : 2);
		}
	}
}

static void lines_become_lines_or_comments(void **state)
{
	static const struct {
		const char *text, *has, *lacks;
		unsigned int losses;
	} cases[] = {
		{ LAN " ip igmp query-max-response-time 900",
		  "'ip igmp query-max-response-time 900': expected a number",
		  "\ninterface lan query", 1 },
		{ LAN " ip pim drpriority 2\n ipv6 pim\n ipv6 pim drpriority 3",
		  "line 6, 'ipv6 pim drpriority 3': an earlier line", "dr-priority 3", 1 },
		{ LAN " description caf\xe9\n ip pim wobble", "line 5, 'ip pim wobble'", "caf", 1 },
		{ LAN "exit\nip pim drpriority 2", "outside of an interface", "dr-priority", 1 },
		{ LAN "ip pim ssm prefix-list X", "ssm-range 224.0.0.0/32", "232", 1 },
		{ LAN " ip pim dm\ninterface wan\n ip pim sm-dm", "\ndense 224.0.0.0/4\n", "ff00", 0 },
		{ LAN " ip pim dm\nip prefix-list D permit 239.0.0.0/8\nrouter pim\n dm prefix-list D",
		  "\ndense 239.0.0.0/8\n", "dense 224", 0 },
		{ LAN "ip pim register-accept-list X", "register-accept 0.0.0.0/32", "232", 2 },
		{ LAN "router pim6\n embedded-rp\n embedded-rp group-list X", "left off",
		  "embedded-rp on", 1 },
		{ LAN "ip msdp mesh-group m member 10.0.0.1", "has no source", "msdp-peer", 1 },
		{ LAN "router pim\n msdp peer 10.0.0.1 source 10.0.0.2\n msdp peer 10.0.0.1 password se#cret",
		  "password ...", "cret", 2 },
		{ LAN "router pim\n msdp peer 10.0.0.1 source 10.0.0.2\n msdp peer 10.0.0.1 sa-filter X in",
		  "msdp-filter in deny peer 10.0.0.1", "permit", 1 },
		{ LAN "router pim\n bsr candidate-bsr", "this machine has none", "\nbsr-candidate", 1 },
		{ LAN "router pim\n bsr candidate-rp source any", "rp-candidate 203.0.113.1\n",
		  LOST, 0 },
		{ LAN "router pim\n no autorp discovery", "bsr on", "auto-rp", 0 },
		{ LAN "router pim\n autorp announce 10.0.0.1 239.0.0.0/8", "auto-rp-candidate 10.0.0.1 239.0.0.0/8\n",
		  LOST, 0 },
		{ LAN "ip prefix-list G seq 5 deny 239.9.0.0/16\nip prefix-list G seq 9 permit 239.0.0.0/8\n"
		  "ip prefix-list G seq 10 deny any\nrouter pim\n autorp announce 10.0.0.1 group-list G",
		  "10.0.0.1 239.9.0.0/16 deny\nauto-rp-candidate 10.0.0.1 239.0.0.0/8\n", "224.0.0.0/4", 0 },
		{ LAN "router pim\n autorp send-rp-discovery\n autorp send-rp-discovery source address 10.0.0.1",
		  "auto-rp-agent 10.0.0.1\n", LOST, 0 },
		{ LAN "router pim\n autorp announce scope 5", "'auto-rp-scope'", "auto-rp-candidate", 1 },
		{ LAN "router bgp 1\n neighbor 10.0.0.1 password secret", "stay with FRR: 4-5",
		  "secret", 0 },
		{ "interface wan\n ip igmp proxy", "interface wan proxy-upstream", LOST, 0 },
		{ "phyint eth9 upstream", "not limited", "filter in deny\n", 1 },
		{ "phyint eth9 upstream altnet 10.0.0.0/8", "eth9 filter in deny\n", "192", 1 },
		{ WAN "phyint eth1 upstream", "one upstream link only", "interface eth1", 1 },
		{ WAN "phyint eth1 upstream whitelist 239.1.0.0/16",
		  "eth1 proxy-for group 239.1.0.0/16", LOST, 0 },
		{ WAN "phyint lan downstream threshold 255", "ttl-threshold 254", "255\n", 1 },
		{ "phyint 10.9.9.9 disable", "no such interface", "interfaces *\n", 2 },
		{ "phyint eth0 enable", "-N", "passive", 1 },
		{ "no phyint\nphyint eth0 enable\nphyint eth1", "interface eth0", "interface eth1", 0 },
		{ "disable-vifs\nphyint eth0 enable\ndefault-route-distance 7",
		  "route-preference ospf 7", "kernel", 0 },
		{ "spt-threshold rate 10 interval 5", "see 'spt-switch'", "never\n", 1 },
		{ "mgroup from eth0 group 239.0.0.0/8", "more than 4096 joins", "host-join", 1 },
		{ "mroute from ppp+ group 239.0.0.1 to eth0", "no interface of this machine",
		  "static-route", 1 },
		{ "mroute from eth0 source 10.0.0 group 239.0.0.1 to eth1", "expected 'from",
		  "static-route", 1 },
		{ "mroute from eth0 group 239.0.0.1 to eth0 eth1", "to eth1\n", "to eth0 eth1\n", 1 },
	};

	for_each_case(it, cases) {
		import(it->text);
		check_row(it, cases, result.losses == it->losses);
		check_row(it, cases, strstr(result.text.bytes, it->has) &&
			  !strstr(result.text.bytes, it->lacks));
	}
}

static void each_vrf_gets_its_own_lines(void **state)
{
	assert_true(import_as(sample("frr-10", "conf"), IMPORT_DETECT, "red"));
	assert_string_equal(config->vrf, "red");
	assert_int_equal(config->interfaces.count, 1);
	assert_int_equal(config_interface(config, "eth2")->family, ONLY_IPV6);
	assert_int_equal(config->rps.count, 1);
	assert_non_null(strstr(result.text.bytes, LOST "VRF default, with eth0, eth1,"));

	assert_true(import_as(sample("frr-8", "conf"), IMPORT_DETECT, "red"));
	assert_int_equal(config->join_prune_interval, 30);
	assert_int_equal(config->rps.items[0].address.addr.bytes[0], 198);
	assert_non_null(strstr(result.text.bytes, "does not say which VRF"));
}

static void some_files_give_no_result(void **state)
{
	static const struct {
		const char *text, *vrf, *error;
	} cases[] = {
		{ "# nothing", NULL, "whose file" },
		{ "router ospf", NULL, "no line is about multicast" },
		{ "interface e vrf red\n ip pim", "blue", "in VRF blue" },
		{ LAN, "a b", "not the name of a VRF" },
		{ "quickleave", NULL, "upstream" },
		{ "\xff\xfex", NULL, "UTF-16" },
	};

	for_each_case(it, cases)
		check_row(it, cases, !import_as(it->text, IMPORT_DETECT, it->vrf) &&
			  strstr(result.error.text, it->error));
	assert_true(import_as("phyint eth0 enable", IMPORT_SMCROUTE, NULL));
	assert_null(strstr(result.text.bytes, "bsr on"));
}

static void ten_thousand_rules_come_over(void **state)
{
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	fputs(OIL, out);
	for (int i = 0; i < 10000; i++)
		fprintf(out, "ip prefix-list L %s 239.1.%d.%d/32\n", i % 2 ? "permit" : "deny",
			i / 256, i % 256);
	fclose(out);
	import(text);
	free(text);
	assert_true(passes("lan", DIRECTION_OUT, "10.0.0.1", "239.1.39.15"));
	assert_false(passes("lan", DIRECTION_OUT, "10.0.0.1", "239.1.39.14"));
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(the_samples_give_what_is_expected),
		TEST(a_filter_is_never_wider),
		TEST(random_lists_decide_as_in_frr),
		TEST(lines_become_lines_or_comments),
		TEST(each_vrf_gets_its_own_lines),
		TEST(some_files_give_no_result),
		TEST(ten_thousand_rules_come_over),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
