// SPDX-License-Identifier: GPL-2.0
#include "selftests/world/check.h"

#define MAX_RULES	40
#define FILES		400

static struct config_error error;

static struct config *parse(const char *text)
{
	return config_parse("file", text, strlen(text), &error);
}

static unsigned int draw(unsigned int limit)
{
	static u32 state;

	state = state * 1664525 + 1013904223;
	return (state >> 16) % limit;
}

/* Eight addresses of each kind */
static union pim_addr nth(unsigned int addr_len, bool group, unsigned int n)
{
	union pim_addr addr = { .bytes = { !group ? 32 : addr_len == 4 ? 239 : 0xff, 14 } };

	addr.bytes[addr_len - 1] = 8 + n;
	return addr;
}

static void put_prefix(FILE *out, unsigned int addr_len, bool group)
{
	union pim_addr addr = nth(addr_len, group, draw(8));
	struct prefix prefix = prefix_of(&addr, addr_len, addr_len * 8 - draw(4));

	if (draw(4))
		fprintf(out, " %s %s", group ? "group" : "source", prefix_text(&prefix).text);
}

static struct config *draw_file(void)
{
	static const char *const directions[] = { "in", "out", "both" };
	struct config *config;
	char *text;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	fputs("interface e boundary 239.14.0.15\nfilter-list l deny group 224.1.1.1\n", out);
	for (unsigned int left = draw(MAX_RULES); left; left--) {
		unsigned int kind = draw(8), addr_len = draw(2) ? 4 : 16;

		if (kind > 4)
			fputs("filter-list l", out);
		else
			fprintf(out, "interface e filter %s", directions[draw(3)]);
		fputs(!kind ? " list l" : draw(2) ? " permit" : " deny", out);
		for (int group = 0; kind && group < 2; group++)
			put_prefix(out, addr_len, group);
		fputc('\n', out);
	}
	fclose(out);
	config = parse(text);
	free(text);
	return config;
}

static bool covers(const struct prefix *prefix, const union pim_addr *addr, unsigned int addr_len)
{
	return !prefix->addr_len || prefix_contains(prefix, addr, addr_len);
}

static const struct rule *read_through(const struct rules *rules, enum direction direction,
				       const union pim_addr *source, const union pim_addr *group,
				       unsigned int addr_len)
{
	array_for_each(rule, rules) {
		const struct rule *found = rule;

		if (rule->list)
			found = read_through(&rule->list->rules, direction, source, group, addr_len);
		if (found && rule->value & direction && covers(&found->prefix, group, addr_len) &&
		    covers(&found->address, source, addr_len))
			return found;
	}
	return NULL;
}

/* Returns how many sources are denied. */
static unsigned int check_group(const struct iface_config *iface, enum direction direction,
				const union pim_addr *group, unsigned int addr_len)
{
	unsigned int denied = 0;

	for (unsigned int n = 0; n < 9; n++) {
		union pim_addr source = nth(addr_len, false, n);
		const struct rule *found = config_denial(iface, direction, &source, group, addr_len);
		const struct rule *wanted = read_through(&iface->filters, direction, &source, group, addr_len);

		if (rules_match(&iface->boundaries, group, addr_len))
			assert_int_equal(found->key, FILTER_BOUNDARY);
		else
			assert_int_equal(found ? found->line : 0,
					 wanted && wanted->key == FILTER_DENY ? wanted->line : 0);
		denied += !!found;
	}
	if (config_denial(iface, direction, &addr_any, group, addr_len))
		assert_int_equal(denied, 9);
	return denied;
}

static void the_index_answers_as_reading_the_rules_in_order(void **state)
{
	unsigned int mixed = 0;

	for (int file = 0; file < FILES; file++) {
		struct config *config = draw_file();

		assert_non_null(config);
		for_each_family(addr_len) {
			for (unsigned int n = 0; n < 16; n++) {
				union pim_addr group = nth(addr_len, true, n / 2);

				mixed += !!(check_group(config->interfaces.items, DIRECTION_IN + n % 2, &group,
							addr_len) % 9);
			}
		}
		config_free(config);
	}
	assert_true(mixed > FILES);
}

static void a_group_is_denied_unless_some_source_is_permitted(void **state)
{
	struct config *config = parse("interface e filter out permit group 239.14.0.8 source 10.0.0.0/8\n"
				      "interface e filter out deny source 0.0.0.0/0");
	union pim_addr open = nth(4, true, 0), closed = nth(4, true, 1), other = nth(16, true, 1);
	const struct iface_config *iface = config->interfaces.items;

	assert_null(config_denial(iface, DIRECTION_OUT, &addr_any, &open, 4));
	assert_int_equal(config_denial(iface, DIRECTION_OUT, &addr_any, &closed, 4)->line, 2);
	assert_null(config_denial(iface, DIRECTION_BOTH, &addr_any, &closed, 4));
	assert_null(config_denial(iface, DIRECTION_OUT, &addr_any, &other, 16));
	config_free(config);
}

static void errors_name_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "interface e filter deny", "file:1: expected in, out or both after 'filter'" },
		{ "interface e filter in list tv", "file:1: there is no 'filter-list tv'" },
		{ "filter-list permit group 239.0.0.0/8", "expected a list's name" },
		{ "filter-list a list b", "expected permit or deny" },
		{ "filter-list a deny 239.0.0.0/8", "expected 'group PREFIX', 'source PREFIX' or nothing more" },
		{ "filter-list a deny group 239.0.0.0/8 source ::/0", "of one family" },
		{ "static-route from a to b", "expected 'group PREFIX'" },
		{ "static-route from a group 239.0.0.0/8 to", "expected a name" },
		{ "static-route from a group 239.0.0.0/8 to b a", "cannot lead back to a" },
		{ "static-route from a group 239.0.0.0/8 to b\nstatic-route from a group 239.1.0.0/16 to c",
		  "file:2: line 1 has these flows already" },
		{ "spt-switch never\nspt-switch first-packet", "contradicts the one on line 1" },
		{ "interface e hello-holdtime 30", "expected hello-holdtime (30) to be above" },
	};

	for_each_case(it, cases) {
		assert_null(parse((*it)[0]));
		if (!strstr(error.text, (*it)[1]))
			fail_msg("%s: %s", (*it)[0], error.text);
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(the_index_answers_as_reading_the_rules_in_order),
		TEST(a_group_is_denied_unless_some_source_is_permitted),
		TEST(errors_name_line_and_cause),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
