// SPDX-License-Identifier: GPL-2.0
/* fast-leave: a flow ends with its last host, and never with another. */
#include "selftests/world/check.h"

#define FAST	"interface l2 fast-leave\n"
#define HOSTS	4
#define SOURCES	3

static void start(unsigned int addr_len, bool ssm, const char *config)
{
	fixture_start(addr_len, ssm, config);
	run_for(SECONDS(1));
	forget_said();
}

/* Whether the link's members get a source; 0 is "a" */
static bool is_served(int number)
{
	union pim_addr source = world_host(&f.world, REMOTE, SOURCE_HOST + number);
	const struct port *port = port_find(flow_find(f.router, &source, &f.group), STUB + 1);
	u8 local = port ? port->local : 0;

	return local & LOCAL_INCLUDE ||
	       (port_on(TREE_SHARED, STUB).local & LOCAL_INCLUDE && !(local & LOCAL_EXCLUDE));
}

static enum leave_speed speed(void)
{
	return membership_leave_speed(f.router, f.router->ifaces[STUB + 1], &f.group);
}

static void the_last_host_ends_the_flow(void **state)
{
	for_each_family(addr_len) {
		for (int ssm = 0; ssm < 2; ssm++) {
			enum gmp_type join = ssm ? GMP_ALLOW : GMP_TO_EX;
			enum gmp_type leave = ssm ? GMP_BLOCK : GMP_TO_IN;
			const char *sources = ssm ? "a" : "";

			start(addr_len, ssm, FAST);
			hear_host(STUB, 10, join, sources);
			hear_host(STUB, 11, join, sources);
			data_on(UP);
			hear_host(STUB, 10, leave, sources);
			hear_host(STUB, 10, leave, sources);
			assert_true(forwards_on(STUB));
			hear_host(STUB, 11, leave, sources);
			assert_false(forwards_on(STUB));
			assert_int_equal(counted("fast-leaves"), 1);

			/* Other routers, and switches, still get their queries. */
			run_for(SECONDS(3));
			assert_int_equal(f.world.queries.count, 2);
			assert_int_equal(membership_count(f.router), 0);
			fixture_end();
		}
	}
}

static void a_missed_host_answers_the_query(void **state)
{
	start(4, true, FAST);
	hear_host(STUB, 10, GMP_ALLOW, "a");
	hear_host(STUB, 10, GMP_BLOCK, "a");
	hear_host(STUB, 11, GMP_IS_IN, "a");
	run_for(SECONDS(5));
	assert_true(forwards_on(STUB));
	fixture_end();
}

/* Host 10 comes and goes. Returns whether that has stopped the group at once. */
static bool leaves_fast(void)
{
	hear_host(STUB, 10, GMP_TO_EX, "");
	hear_host(STUB, 10, GMP_TO_IN, "");
	return !is_served(0);
}

static void hosts_are_counted_after_a_restart_or_reload(void **state)
{
	for (int restart = 0; restart < 2; restart++) {
		start(16, false, restart ? FAST : "");
		if (restart) {
			node_kill_agent(f.node);
			node_start(f.node, FAST);
			f.router = f.node->router;
		} else {
			fixture_configure(FAST);
		}
		run_for(2900);
		assert_false(leaves_fast());
		assert_int_equal(speed(), LEAVE_ROLL_CALL);
		run_for(100);
		assert_true(leaves_fast());

		fixture_configure("");
		assert_false(leaves_fast());
		fixture_end();
	}
}

static void untracked_hosts_need_queries(void **state)
{
	static const struct {
		int host;
		unsigned int version;
		enum leave_speed speed;
	} cases[] = {
		{ 0, 2, LEAVE_OLDER_HOSTS },
		{ 0, GMP_LATEST, LEAVE_UNKNOWN_HOSTS },
		{ 11, GMP_LATEST, LEAVE_UNKNOWN_HOSTS },
	};

	for_each_family(addr_len) {
		for_each_case(it, cases) {
			start(addr_len, false, "interface l2 fast-leave max-tracked 1");
			hear_host(STUB, 10, GMP_TO_EX, "");
			if (it->host)
				hear_host(STUB, it->host, GMP_TO_EX, "");
			else
				hear_report(STUB, GMP_IS_EX, it->version, "");
			check_row(it, cases, counted("limit-tracked") == !!it->host);
			check_row(it, cases, speed() == it->speed);

			/* Once that host has been silent for long enough, it is forgotten. */
			for (int seconds = 0; seconds <= 300; seconds += 100) {
				check_row(it, cases, leaves_fast() == (seconds == 300));
				hear_host(STUB, 10, GMP_IS_EX, "");
				run_for(SECONDS(100));
			}
			fixture_end();
		}
	}
}

static void a_vanished_host_delays_one_leave(void **state)
{
	start(4, false, FAST);
	hear_host(STUB, 11, GMP_TO_EX, "");
	hear_host(STUB, 12, GMP_ALLOW, "b");
	assert_false(leaves_fast());
	hear_host(STUB, 12, GMP_IS_IN, "b");
	run_for(SECONDS(2));
	assert_true(leaves_fast());
	assert_true(is_served(1));
	fixture_end();
}

struct host {
	bool excluding;
	unsigned int listed;
};

static void say_sources(int host, enum gmp_type type, unsigned int set)
{
	char letters[SOURCES + 1] = {}, *end = letters;

	for_each_bit(number, set)
		*end++ = 'a' + number;
	if (set || (type != GMP_ALLOW && type != GMP_BLOCK && type != GMP_IS_IN))
		hear_host(STUB, 10 + host, type, letters);
}

static unsigned int wanted_by(const struct host *host)
{
	return (host->excluding ? ~host->listed : host->listed) & (BIT(SOURCES) - 1);
}

/* RFC 9776 table 3 */
static void change(struct host *hosts, int number)
{
	struct host old = hosts[number], new = {};

	if (world_random(&f.world, 2))
		new = (struct host){ !world_random(&f.world, 3), world_random(&f.world, BIT(SOURCES)) };
	hosts[number] = new;
	if (old.excluding != new.excluding) {
		say_sources(number, new.excluding ? GMP_TO_EX : GMP_TO_IN, new.listed);
		return;
	}
	say_sources(number, GMP_ALLOW, wanted_by(&new) & ~wanted_by(&old));
	say_sources(number, GMP_BLOCK, wanted_by(&old) & ~wanted_by(&new));
}

/* Hosts answer no query before the check, so only the tracking can have got it right. */
static void random_hosts_lose_nothing(void **state)
{
	for_each_family(addr_len) {
		struct host hosts[HOSTS] = {};

		start(addr_len, false, FAST);
		for (int step = 0; step < 5000; step++) {
			unsigned int wanted = 0, served = 0, excluding = 0;

			change(hosts, world_random(&f.world, HOSTS));
			for_each_case(host, hosts) {
				wanted |= wanted_by(host);
				excluding += host->excluding;
			}
			for (int number = 0; number < SOURCES; number++)
				served |= is_served(number) << number;
			assert_int_equal(excluding ? served & wanted : served, wanted);
			assert_int_equal(is_served(SOURCES), !!excluding);

			if (step % 3)
				continue;
			for_each_case(host, hosts) {
				say_sources(host - hosts, host->excluding ? GMP_IS_EX : GMP_IS_IN,
					    host->listed);
			}
			/* IS_EX has deleted their sources, and they answer the queries for those. */
			for_each_case(host, hosts)
				say_sources(host - hosts, GMP_IS_IN, host->excluding ? 0 : host->listed);
			run_for(world_random(&f.world, 3000));
		}
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(the_last_host_ends_the_flow),
		TEST(a_missed_host_answers_the_query),
		TEST(hosts_are_counted_after_a_restart_or_reload),
		TEST(untracked_hosts_need_queries),
		TEST(a_vanished_host_delays_one_leave),
		TEST(random_hosts_lose_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
