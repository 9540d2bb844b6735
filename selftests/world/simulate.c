// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded networks of real routers, through loss, reordering, restarts, reloads,
 * new modules, route changes, flapping links, drains and failing allocations. Once the faults
 * stop, every member must get every flow exactly once, whatever the routes' metrics say. The
 * first network, and each seventh, runs again without packing. Each third runs again
 * with groups in dense mode, whose data must then be on no link that does not need it.
 *
 * usage: simulate FIRST_SEED COUNT [dense]
 */
#include <signal.h>
#include <unistd.h>

#include "selftests/world/scenario.h"

#define FAULT_STEPS	30
/* Longer than any chain of holdtimes that a fault can leave behind */
#define HEALING		SECONDS(900)
#define CHANGES		8
/* Shorter than any refresh or holdtime, so that no cure may wait for one */
#define RECOVERY	SECONDS(30)
/* A flood holds an election on every link, and with false or drained metrics each may close a loop. */
#define DENSE_RECOVERY	SECONDS(54)

struct outcome {
	unsigned int copies[GROUPS][SOURCES][WORLD_LINKS];
};

enum variant { PACKED, CLASSIC, DENSE };

static char failure[96];

static void report(struct scenario *s, int group, int link, bool member)
{
	unsigned int len = s->world.addr_len;
	u8 sources[SOURCES * 16];
	struct gmp_record record = {
		.version = GMP_LATEST, .group = group_of(s, group), .sources = sources,
		.source_count = group < 2 ? SOURCES : 0,
	};

	record.type = group < 2 ? (member ? GMP_IS_IN : GMP_BLOCK) : member ? GMP_IS_EX : GMP_TO_IN;
	for (int i = 0; i < SOURCES; i++)
		memcpy(sources + i * len, source_of(s, i).bytes, len);
	world_report(&s->world, link, &record);
}

/* One packet of each flow, each followed until it has gone everywhere, and then a pause. */
static void traffic(struct scenario *s, msec_t pause, struct outcome *outcome)
{
	for (int group = 0; group < GROUPS; group++) {
		union pim_addr address = group_of(s, group);

		for_each_bit(link, s->members[group])
			report(s, group, link, true);
		for (int i = 0; i < SOURCES; i++) {
			union pim_addr source = source_of(s, i);

			world_data(&s->world, s->source_links[i], &source, &address);
			world_run(&s->world, outcome ? 2 : 0);
			if (outcome)
				memcpy(outcome->copies[group][i], s->world.copies, sizeof(s->world.copies));
		}
	}
	world_run(&s->world, pause);
}

static void change_cost(struct scenario *s, int n, int link)
{
	s->costs[s->asymmetric ? n : 0][link] = draw_cost(s);
	route_everything(s);
}

static void change_member(struct scenario *s, int group, int link)
{
	s->members[group] ^= BIT(link);
	report(s, group, link, s->members[group] & BIT(link));
}

static void fault(struct scenario *s)
{
	int n = roll(s, s->nodes), link = roll(s, s->links), group = roll(s, GROUPS);
	struct node *node = &s->world.nodes[n];
	u32 choice = roll(s, 2);

	switch (roll(s, s->varied ? 9 : 8)) {
	case 0:
		if (node->router && !roll(s, 3))
			node_kill_agent(node);
		else if (node->router)
			node_stop(node, choice);
		else
			node_start(node, s->configs[n]);
		break;
	case 1:
		change_cost(s, n, link);
		break;
	case 2:
		change_member(s, group, link);
		break;
	case 3:
		if (node->router && node->links & BIT(link))
			node_set_link(node, link, choice);
		break;
	case 4:
		s->world.loss_percent = choice * roll(s, 40);
		s->world.jitter_ms = roll(s, 50);
		break;
	case 5:
		draw_config(s, n);
		if (node->router)
			node_reload(node, s->configs[n]);
		break;
	case 6:
		if (node->router)
			node_replace_module(node);
		break;
	case 7:
		failing_allocations = choice ? 2 + roll(s, 9) : 0;
		break;
	default:
		node_set_route(node, choice ? s->source_links[0] : WORLD_LINKS + s->rp, -1, 0, 0);
	}
}

static void toggle_drain(struct node *node)
{
	router_drain(node_wake(node), !node->router->drained_at, true);
}

static void unrest(struct scenario *s)
{
	struct node *node = &s->world.nodes[roll(s, s->nodes)];
	int link = roll(s, s->links), kind = roll(s, 3);

	if (kind == 0)
		s->world.data_loss_percent = roll(s, 2) * roll(s, 50);
	if (kind == 1 && node->router)
		toggle_drain(node);
	for (int flaps = kind == 2 && node->router && node->links & BIT(link) ? 2 * roll(s, 8) : 0;
	     flaps-- && node->router;) {
		node_set_link(node, link, !(flaps % 2));
		traffic(s, roll(s, 500), NULL);
	}
}

static void end_faults(struct scenario *s)
{
	s->world.data_loss_percent = 0;
	s->world.loss_percent = 0;
	s->world.jitter_ms = 0;
	failing_allocations = 0;
	if (s->varied)
		route_everything(s);
	for (int n = 0; n < s->nodes; n++) {
		struct node *node = &s->world.nodes[n];

		if (!node->router)
			node_start(node, s->configs[n]);
		for_each_bit(link, node->links)
			node_set_link(node, link, true);
	}
}

static void describe_flow(struct node *node, const struct flow *flow)
{
	if (!flow)
		return;
	fprintf(stderr, "  %s in l%d out %#x joined %d spt %d keepalive %d rpt %d ttl %d/%d/%d to %s\n",
		flow_text(node->router, flow).text, flow->iif - 1,
		(u32)vif_list_select(&flow->oifs, OIF_FORWARDS)[0] >> 1, flow->join.joined,
		flow->spt, flow->keepalive, flow->join.rpt_state, flow->source_ttl, flow->shared_ttl,
		flow->rival_ttl,
		flow->upstream ? router_text(node->router, &flow->upstream->address) : "nobody");
	for (const struct port *port = flow->ports; port; port = port->next)
		fprintf(stderr, "    l%d local %d join %d rpt %d assert %d handicap %d %s\n",
			port->vif - 1, port->local, port->join_state, port->rpt_state,
			port->assert_state, port->loop.handicap,
			port->winner ? router_text(node->router, &port->winner->address) : "");
}

static void describe(struct scenario *s, union pim_addr source, union pim_addr group)
{
	for (int n = 0; n < s->nodes; n++) {
		struct node *node = &s->world.nodes[n];

		fprintf(stderr, "host %d, links %#x, DR on %#x\n", n + 1, node->links,
			(u32)node->router->dr_vifs[0] >> 1);
		describe_flow(node, flow_find(node->router, &addr_any, &group));
		describe_flow(node, flow_find(node->router, &source, &group));
	}
}

static void fail(struct scenario *s, const struct outcome *outcome, int flow, int link, const char *when)
{
	describe(s, source_of(s, flow % SOURCES), group_of(s, flow / SOURCES));
	fprintf(stderr, "%u copies on l%u, members on %#x, at %llu s, %s\n",
		outcome->copies[flow / SOURCES][flow % SOURCES][link], link, s->members[flow / SOURCES],
		(unsigned long long)s->world.now / 1000, when);
	abort();
}

/* Returns whether a group with an RP had duplicates, which only @may_elect allows. */
static bool check_exactly_once(struct scenario *s, const struct outcome *outcome, bool may_elect,
			       const char *when)
{
	bool elected = false;

	for (int flow = 0; flow < GROUPS * SOURCES; flow++) {
		for_each_bit(link, s->members[flow / SOURCES]) {
			unsigned int copies = outcome->copies[flow / SOURCES][flow % SOURCES][link];

			elected |= copies > 1;
			if (copies == 1 || (copies && may_elect && has_rp(flow / SOURCES)))
				continue;
			fail(s, outcome, flow, link, when);
		}
	}
	return elected;
}

/* The links where the flow has its source or a member, or from where a router sends it on */
static u32 needed_links(struct scenario *s, int group, int source)
{
	union pim_addr from = source_of(s, source), to = group_of(s, group);
	u32 links = s->members[group] | BIT(s->source_links[source]);

	for (int n = 0; n < s->nodes; n++) {
		const struct entry *entry = node_entry(&s->world.nodes[n], &from, &to);

		links |= entry->oifs ? BIT(entry->iif) >> 1 : 0;
	}
	return links;
}

/* No link has a dense flow twice, as in a loop, or at all if it is @pruned. */
static void check_flooding(struct scenario *s, const struct outcome *outcome, bool pruned, const char *when)
{
	for (int flow = 0; flow < GROUPS * SOURCES; flow++) {
		int group = flow / SOURCES, source = flow % SOURCES;
		u32 allowed = is_dense(s, group) && pruned ? needed_links(s, group, source) : UINT32_MAX;

		for (int link = 0; is_dense(s, group) && link < s->links; link++) {
			if (outcome->copies[group][source][link] > (allowed >> link & 1))
				fail(s, outcome, flow, link, when);
		}
	}
}

/* In a network without faults, routes and members change under traffic. */
static void check_recovery(struct scenario *s)
{
	int n = roll(s, s->nodes), link = roll(s, s->links);
	msec_t pause = SECONDS(roll(s, 2) ? 1 : 3);
	msec_t recovery = s->dense && (s->metrics != METRICS_TRUE || s->restless) ? DENSE_RECOVERY : RECOVERY;
	struct outcome outcome = {};

	if (s->restless && roll(s, 2))
		toggle_drain(&s->world.nodes[n]);
	else if (roll(s, 3))
		change_cost(s, n, link);
	else
		change_member(s, roll(s, GROUPS), link);
	for (msec_t time = 0; time < recovery; time += pause)
		traffic(s, pause, &outcome);
	check_flooding(s, &outcome, false, "after a change");
	/* A winner's second desertion of a shared tree may be a Join period away: one election more. */
	if (!check_exactly_once(s, &outcome, true, "after a change"))
		return;
	for (msec_t time = 0; time < RECOVERY; time += pause) {
		traffic(s, pause, &outcome);
		check_exactly_once(s, &outcome, false, "after a late election");
	}
}

/* An agent is away for a second, and no packet is lost or doubled. */
static void check_restart(struct scenario *s)
{
	int n = roll(s, s->nodes);
	unsigned int cold_starts = s->world.cold_starts;

	node_kill_agent(&s->world.nodes[n]);
	for (int i = 0; i < 110; i++) {
		struct outcome outcome = {};

		if (i == 1)
			node_start(&s->world.nodes[n], s->configs[n]);
		traffic(s, SECONDS(1), &outcome);
		check_exactly_once(s, &outcome, false, "after a restart");
		check_flooding(s, &outcome, true, "after a restart");
	}
	REQUIRE(s->world.cold_starts == cold_starts);
}

/* With no members and no data, nothing may be left. */
static void check_everything_ends(struct scenario *s)
{
	world_run(&s->world, SECONDS(1500));
	for (int n = 0; n < s->nodes; n++) {
		const struct node *node = &s->world.nodes[n];

		for (struct flow *flow = NULL; (flow = flow_next(node->router, flow));)
			describe(s, flow->source, flow->group);
		REQUIRE(!flows_count(node->router) && !membership_count(node->router));
		/* The routes to candidates, members and peers are still followed. */
		for (struct rpf *rpf = NULL; (rpf = rpf_next(node->router, rpf));)
			REQUIRE(s->rp_kind != RP_STATIC &&
				world_target(&s->world, &rpf->address) >= WORLD_LINKS);
		array_for_each(entry, &node->entries)
			REQUIRE(!entry->installed && !entry->watch_ifindex);
	}
}

static void run(u64 seed, enum variant variant)
{
	static const char *const variants[] = { "packed", "classic", "dense" };
	static const char *const rp_kinds[] = { "", ", bsr", ", anycast", ", msdp" };
	static struct scenario s;

	s = (struct scenario){
		.dice.random_state = seed * 0x9e3779b97f4a7c15, .packed = variant != CLASSIC,
		.dense = variant == DENSE, .varied = seed % 5 % 2, .restless = seed % 13 % 5 == 0,
		.has_ecmp = seed % 7 == 3,
	};
	world_init(&s.world, seed % 2 ? 4 : 16, seed);
	draw_scenario(&s);
	snprintf(failure, sizeof(failure), "simulation failed: seed %llu, %s%s%s%s%s%s%s\n",
		 (unsigned long long)seed, variants[variant], rp_kinds[s.rp_kind],
		 s.has_bfd ? ", bfd" : "", s.has_standby ? ", standby" : "", s.has_mofrr ? ", mofrr" : "",
		 s.has_ecmp ? ", ecmp" : "", s.proxy ? ", proxy" : "");
	end_faults(&s);

	for (int i = 0; i < FAULT_STEPS; i++) {
		traffic(&s, roll(&s, 4000), NULL);
		fault(&s);
		if (s.restless)
			unrest(&s);
	}
	end_faults(&s);
	for (msec_t time = 0; time < HEALING; time += SECONDS(5))
		traffic(&s, SECONDS(5), NULL);
	for (int i = 0; i < 40; i++) {
		struct outcome outcome = {};

		traffic(&s, SECONDS(5), &outcome);
		check_exactly_once(&s, &outcome, false, "in a quiet network");
		check_flooding(&s, &outcome, true, "in a quiet network");
	}
	check_restart(&s);
	for (int i = 0; i < CHANGES; i++)
		check_recovery(&s);
	check_everything_ends(&s);
	world_free(&s.world);
}

static void name_the_seed(int number)
{
	if (write(STDERR_FILENO, failure, strlen(failure)) < 0)
		_exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
	bool only_dense = argc == 4 && !strcmp(argv[3], "dense");
	u64 first = argc - only_dense == 3 ? strtoull(argv[1], NULL, 10) : 0;
	u64 count = argc - only_dense == 3 ? strtoull(argv[2], NULL, 10) : 0;

	REQUIRE(count);
	signal(SIGABRT, name_the_seed);
	sigaction(SIGSEGV, &(struct sigaction){ .sa_handler = name_the_seed, .sa_flags = SA_RESETHAND },
		  NULL);
	for (u64 seed = first; seed < first + count; seed++) {
		if (!only_dense)
			run(seed, PACKED);
		if (!only_dense && (seed == first || seed % 7 == 0))
			run(seed, CLASSIC);
		if (only_dense || seed % 3 == 0)
			run(seed, DENSE);
	}
	printf("TAP version 13\n1..1\nok 1 simulation of %llu seeds\n", (unsigned long long)count);
	return 0;
}
