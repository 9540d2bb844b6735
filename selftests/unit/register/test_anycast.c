// SPDX-License-Identifier: GPL-2.0
/* RFC 4610: the router is in a set with the nodes A and B, and a DR registers to it. */
#include "register/internal.h"
#include "selftests/world/check.h"

#define DATA	PACKPIM_EVENT_TYPE_REGISTER
#define PROBE	PACKPIM_EVENT_TYPE_NULL_REGISTER
#define STOP	PACKPIM_EVENT_TYPE_REGISTER_STOP

enum { A, B, DR, SELF = ME - 1 };

static union pim_addr at(int node)
{
	return world_loopback(&f.world, node);
}

static void configure(const char *more)
{
	static const int members[] = { A, SELF, B };
	struct addr_text rp = addr_text(&f.rp, f.world.addr_len);
	char text[512];
	size_t len = snprintf(text, sizeof(text), "rp %s\n%s\n", rp.text, more);

	for_each_case(member, members) {
		union pim_addr address = at(*member);

		len += snprintf(text + len, sizeof(text) - len, "anycast-rp %s member %s\n", rp.text,
				addr_text(&address, f.world.addr_len).text);
	}
	fixture_configure(text);
}

static void start(unsigned int addr_len, const char *more)
{
	fixture_start(addr_len, false, "");
	node_set_route(f.node, WORLD_LINKS + A, UP, 2, MY_METRIC);
	node_set_route(f.node, WORLD_LINKS + B, OTHER, 2, MY_METRIC);
	become_rp(true);
	configure(more);
}

static size_t sent(enum packpim_event_type type, int node)
{
	union pim_addr address = at(node);
	size_t count = 0;

	array_for_each(said, &f.world.said)
		count += said->record.type == type && addr_equal(&said->destination, &address);
	return count;
}

static void hear_stop(int member, bool can_pack)
{
	node_event(f.node, &(struct event){
		.record = { .type = STOP, .flags = can_pack ? PACKPIM_FLAG_CAN_PACK : 0,
			    .source = f.source, .group = f.group },
		.sender = at(member), .destination = at(SELF),
	});
	run_for(0);
}

static void the_dr_goes_on_until_every_member_has_stopped(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		hear_register(DATA, at(DR), f.rp);
		assert_true(sent(DATA, A) == 1 && sent(DATA, B) == 1 && !sent(DATA, SELF));
		assert_int_equal(last_said(DATA)->ttl, WORLD_TTL);
		hear_stop(A, true);
		hear_register(DATA, at(DR), f.rp);
		assert_true(sent(DATA, A) == 1 && sent(DATA, B) == 2 && !sent(STOP, DR));
		hear_stop(B, true);
		assert_int_equal(sent(STOP, DR), 1);

		/* One that was still under way */
		hear_register(DATA, at(DR), f.rp);
		assert_true(sent(DATA, B) == 2 && sent(STOP, DR) == 2);
		assert_null(flow_on(TREE_SOURCE)->rule);
		run_for(SECONDS(4));
		assert_int_equal(counted("anycast-unanswered") + counted("drop-stop-not-from-rp"), 0);
		fixture_end();
	}
}

static void a_silent_member_is_awaited_for_3_s(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		hear_register(DATA, at(DR), f.rp);
		hear_stop(A, true);
		run_for(SECONDS(3) - 1);
		assert_int_equal(sent(STOP, DR), 0);
		run_for(1);
		assert_true(sent(STOP, DR) == 1 && counted("anycast-unanswered") == 1);
		fixture_end();
	}
}

static void a_member_s_register_is_forwarded_and_not_copied(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "register-accept 192.0.2.0/24");
		hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
		hear_register(DATA, at(A), at(SELF));
		hear_register(PROBE, at(A), at(SELF));
		assert_int_equal(f.world.copies[LAN], 1);
		assert_int_equal(count_joins(UP, 2, TREE_SOURCE, true), 1);
		assert_int_equal(count_said(DATA) + count_said(PROBE) + count_said(STOP), 0);

		hear_register(DATA, at(DR), at(SELF));
		become_rp(false);
		hear_register(DATA, at(A), at(SELF));
		assert_true(counted("drop-not-rp") == 2 && f.world.copies[LAN] == 1);
		fixture_end();
	}
}

/* A DR has turned from one member to the other, or the source's link has two for a moment. */
static void two_members_do_not_copy_to_each_other(void **state)
{
	for_each_family(addr_len) {
		for (int wanted = 0; wanted < 2; wanted++) {
			start(addr_len, "");
			if (wanted)
				hear_join(LAN, 1, ME, TREE_SHARED, true, HOLD_FOREVER);
			hear_register(DATA, at(DR), f.rp);
			hear_register(DATA, at(A), at(SELF));
			assert_int_equal(sent(DATA, A), 1);
			assert_int_equal(sent(STOP, A), !wanted);
			fixture_end();
		}
	}
}

static void hear_probes(unsigned int count)
{
	forget_said();
	for (unsigned int i = 0; i < count; i++)
		node_event(f.node, &(struct event){
			.record = { .type = PROBE, .format = PACKPIM_FORMAT_SIMPLE,
				    .flags = (i ? 0 : PACKPIM_FLAG_FIRST) |
					     (i + 1 < count ? 0 : PACKPIM_FLAG_LAST),
				    .source = f.source, .group = world_group(&f.world, false, i + 1) },
			.sender = at(DR), .destination = f.rp, .ttl = i ? 0 : 9,
		});
	run_for(10);
}

static void null_registers_are_packed_for_those_who_can(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		hear_stop(A, true);
		hear_probes(30);
		assert_true(sent(PROBE, A) == 30 && sent(PROBE, B) == 30 && sent(STOP, DR) == 30);
		assert_int_equal(counted("null-register-packed-tx"), 1);
		assert_int_equal(counted("null-register-classic-tx"), 30);
		assert_int_equal(last_said(PROBE)->ttl, 9);
		assert_true(last_said(STOP)->record.flags & PACKPIM_FLAG_CAN_PACK);

		/* RFC 9465 section 6.1 */
		hear_stop(B, false);
		hear_probes(1);
		assert_false(last_said(STOP)->record.flags & PACKPIM_FLAG_CAN_PACK);

		/* Section 6.3: A has answered none of them. */
		run_for(SECONDS(60));
		hear_probes(1);
		assert_true(counted("null-register-packed-tx") == 2 && sent(PROBE, A) == 1);
		fixture_end();
	}
}

static void a_source_on_our_own_link(void **state)
{
	for_each_family(addr_len) {
		start(addr_len, "");
		f.source = world_host(&f.world, STUB, SOURCE_HOST);
		hear_join(LAN, 1, ME, TREE_SOURCE, true, HOLD_FOREVER);
		/* The second time, its entry has been idle. */
		for (int time = 0; time < 2; time++) {
			forget_said();
			data_on(STUB);
			data_on(STUB);
			hear_stop(A, true);
			hear_stop(B, true);
			data_on(STUB);
			assert_true(sent(DATA, A) == 2 && sent(DATA, B) == 2);
			run_for(SECONDS(211));
			assert_in_range(sent(PROBE, B), 3, 10);
			forget_said();
			run_for(SECONDS(100));
			assert_int_equal(sent(PROBE, B), 0);
		}
		fixture_end();
	}
}

static void boundaries_and_reloads(void **state)
{
	for_each_family(addr_len) {
		char line[64];

		start(addr_len, "interface l3 boundary 239.0.0.0/8 boundary ff0e::/16");
		hear_register(DATA, at(DR), f.rp);
		hear_register(PROBE, at(DR), f.rp);
		assert_true(sent(DATA, A) == 1 && !sent(DATA, B) && !sent(PROBE, B));

		forget_said();
		snprintf(line, sizeof(line), "rp %s", addr_text(&f.rp, addr_len).text);
		fixture_configure(line);
		assert_int_equal(sent(STOP, DR), 1);
		assert_true(!f.router->registers->anycast && !flow_on(TREE_SOURCE)->rule);

		f.source = world_host(&f.world, STUB, SOURCE_HOST);
		data_on(STUB);
		configure("");
		run_for(SECONDS(1));
		assert_true(sent(PROBE, A) == 1 && !sent(DATA, A));
		fixture_end();
	}
}

static void without_memory_the_set_comes_later(void **state)
{
	struct config *old;

	fixture_start(4, false, "");
	node_set_route(f.node, WORLD_LINKS + A, UP, 2, MY_METRIC);
	become_rp(true);
	old = f.node->config;
	f.node->config = world_config(f.node, "rp 10.0.255.11\n"
				      "anycast-rp 10.0.255.11 member 10.0.255.1\n"
				      "anycast-rp 10.0.255.11 member 10.0.255.5");
	failing_allocations = 3;
	router_configure(f.router, f.node->config);
	failing_allocations = 0;
	config_free(old);
	assert_null(f.router->registers->anycast);
	run_for(SECONDS(1));
	hear_register(DATA, at(DR), f.rp);
	assert_int_equal(sent(DATA, A), 1);
	fixture_end();
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(the_dr_goes_on_until_every_member_has_stopped),
		TEST(a_silent_member_is_awaited_for_3_s),
		TEST(a_member_s_register_is_forwarded_and_not_copied),
		TEST(two_members_do_not_copy_to_each_other),
		TEST(null_registers_are_packed_for_those_who_can),
		TEST(a_source_on_our_own_link),
		TEST(boundaries_and_reloads),
		TEST(without_memory_the_set_comes_later),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
