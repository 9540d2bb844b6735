// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded networks of real routers, through loss, reordering, restarts, route
 * changes and failing allocations. Once the faults stop, every member must get
 * every flow exactly once, whatever the routes' metrics say, and packing must
 * have made no difference.
 *
 * usage: simulate FIRST_SEED COUNT
 */
#include <signal.h>
#include <unistd.h>

#include "selftests/world/world.h"

#define GROUPS		6	/* two each for SSM, an RP and PFM */
#define SOURCES		2
#define FAULT_STEPS	30
/* Longer than any chain of holdtimes that a fault can leave behind */
#define HEALING		SECONDS(900)
#define CHANGES		8
/* Shorter than any refresh or holdtime, so that no cure may wait for one */
#define RECOVERY	SECONDS(30)
#define UNREACHABLE	9999

/* What the routes say of their cost */
enum metrics { METRICS_TRUE, METRICS_FLAT, METRICS_ARBITRARY, METRICS_KINDS };

struct scenario {
	struct world world;
	/* Apart from the world's own, so that both runs meet the same faults */
	struct world dice;
	int nodes, links;
	/* A link may cost each router something else. */
	bool asymmetric;
	u32 costs[WORLD_NODES][WORLD_LINKS];
	enum metrics metrics;
	u32 claims[WORLD_NODES];
	int source_links[SOURCES];
	u32 members[GROUPS];
	char configs[WORLD_NODES][512];
};

/* What must not depend on packing */
struct outcome {
	unsigned int copies[GROUPS][SOURCES][WORLD_LINKS];
	u32 excused_groups;
};

static char failure[96];

static u32 roll(struct scenario *s, u32 below)
{
	return world_random(&s->dice, below);
}

static union pim_addr group_of(const struct scenario *s, int group)
{
	return world_group(&s->world, group < 2, group);
}

static bool has_rp(int group)
{
	return group == 2 || group == 3;
}

static union pim_addr source_of(const struct scenario *s, int source)
{
	return world_host(&s->world, s->source_links[source], SOURCE_HOST + 10 * source);
}

static u32 metric_of(const struct scenario *s, int node, u32 cost)
{
	return s->metrics == METRICS_TRUE ? cost : s->metrics == METRICS_FLAT ? 20 : s->claims[node];
}

static void route_to(struct scenario *s, int target)
{
	u32 distance[WORLD_NODES];
	struct node *nodes = s->world.nodes;

	for (int n = 0; n < s->nodes; n++) {
		bool there = target < WORLD_LINKS ? nodes[n].links & BIT(target) :
						    target == WORLD_LINKS + n;

		distance[n] = there ? 0 : UNREACHABLE;
		node_set_route(&nodes[n], target, there && target < WORLD_LINKS ? target : -1, 0, 0);
	}
	for (int round = 0; round < s->nodes; round++) {
		for (int n = 0; n < s->nodes * s->nodes; n++) {
			int from = n / s->nodes, via = n % s->nodes;

			for_each_vif(link, nodes[from].links & nodes[via].links) {
				u32 cost = distance[via] + s->costs[s->asymmetric ? from : 0][link];

				/* Ties fall differently on each node, which is what causes Asserts. */
				if (cost > distance[from] || (cost == distance[from] && from % 2))
					continue;
				distance[from] = cost;
				node_set_route(&nodes[from], target, link, via + 1,
					       metric_of(s, from, cost));
			}
		}
	}
}

static void route_everything(struct scenario *s)
{
	for (int link = 0; link < s->links; link++)
		route_to(s, link);
	for (int n = 0; n < s->nodes; n++)
		route_to(s, WORLD_LINKS + n);
}

static u32 one_or_two_links(struct scenario *s)
{
	u32 first = BIT(roll(s, s->links));

	return first | BIT(roll(s, s->links));
}

/* A dear link makes for detours, which are what can lead back across a LAN. */
static u32 draw_cost(struct scenario *s)
{
	return roll(s, 4) ? 1 + roll(s, 2) : 10;
}

/* Behind a router of its own, so that those who contest a LAN are not connected to it */
static void draw_distant_source(struct scenario *s)
{
	int uplink = s->links++, origin = s->links++;

	s->world.nodes[roll(s, s->nodes)].links |= BIT(uplink);
	s->world.nodes[s->nodes++].links = BIT(uplink) | BIT(origin);
	s->source_links[0] = origin;
}

/* A LAN with members is dear to its DR, which has a cheap side link to another of its routers. */
static void draw_detour(struct scenario *s)
{
	int lan = roll(s, s->links), side = s->links++, far = s->nodes - 1, near = roll(s, far);
	struct node *nodes = s->world.nodes;

	nodes[roll(s, far)].links |= BIT(lan);
	nodes[near].links |= BIT(lan) | BIT(side);
	nodes[far].links |= BIT(lan) | BIT(side);
	for (int link = 0; link < side; link++) {
		s->costs[far][link] = 10;
		s->costs[near][link] = link == lan ? 1 : draw_cost(s);
	}
	for (int n = 0; n < s->nodes; n++)
		s->costs[n][side] = 1;
	for (int group = 0; group < GROUPS; group++)
		s->members[group] |= roll(s, 2) << lan;
}

static void draw_topology(struct scenario *s)
{
	struct node *nodes = s->world.nodes;

	s->asymmetric = roll(s, 2);
	s->metrics = roll(s, METRICS_KINDS);
	s->nodes = 4 + roll(s, 5);
	s->links = 4 + roll(s, 5);
	for (int n = 0; n < s->nodes; n++) {
		nodes[n].links = one_or_two_links(s);
		/* Sharing a link with an earlier node keeps the network in one piece. */
		if (n)
			nodes[n].links |= BIT(__builtin_ctz(nodes[roll(s, n)].links));
	}
	for (int n = 0; n < WORLD_NODES; n++) {
		for (int link = 0; link < WORLD_LINKS; link++)
			s->costs[n][link] = draw_cost(s);
		s->claims[n] = roll(s, 100);
	}
	for (int link = 0; link < s->links; link++)
		nodes[roll(s, s->nodes)].links |= BIT(link);
	for (int i = 0; i < SOURCES; i++)
		s->source_links[i] = roll(s, s->links);
	for (int group = 0; group < GROUPS; group++)
		s->members[group] = one_or_two_links(s);
	if (s->asymmetric && roll(s, 2))
		draw_detour(s);
	if (roll(s, 2))
		draw_distant_source(s);
}

static void write_configs(struct scenario *s, bool packed)
{
	static const char *const formats[] = { "auto", "auto", "simple", "aggregated" };
	union pim_addr rp = world_loopback(&s->world, roll(s, s->nodes)), pfm = group_of(s, 4);
	struct prefix discovered = prefix_of(&pfm, s->world.addr_len, s->world.addr_len * 8 - 1);
	unsigned int len = s->world.addr_len;

	for (int n = 0; n < s->nodes; n++) {
		const char *format = formats[roll(s, 4)];
		bool ahead = !roll(s, 4), twice = !roll(s, 4), stays = !roll(s, 4);

		snprintf(s->configs[n], sizeof(s->configs[n]),
			 "rp %s\npfm %s\nassert-packing %s\nregister-packing %s\n"
			 "assert-ahead %s\nassert-send-twice %s\nspt-switch %s\n",
			 addr_text(&rp, len).text, prefix_text(&discovered).text,
			 packed ? format : "off", packed ? "on" : "off", ahead ? "on" : "off",
			 twice ? "on" : "off", stays ? "never" : "first-packet");
	}
}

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

		for_each_vif(link, s->members[group])
			report(s, group, link, true);
		for (int i = 0; i < SOURCES; i++) {
			union pim_addr source = source_of(s, i);

			world_data(&s->world, s->source_links[i], &source, &address);
			world_run(&s->world, outcome ? 2 : 0);
			for_each_vif(link, outcome ? s->members[group] : 0)
				outcome->copies[group][i][link] = s->world.copies[link];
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

	switch (roll(s, 6)) {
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
	default:
		failing_allocations = choice ? 2 + roll(s, 9) : 0;
	}
}

static void end_faults(struct scenario *s)
{
	s->world.loss_percent = 0;
	s->world.jitter_ms = 0;
	failing_allocations = 0;
	for (int n = 0; n < s->nodes; n++) {
		struct node *node = &s->world.nodes[n];

		if (!node->router)
			node_start(node, s->configs[n]);
		for_each_vif(link, node->links)
			node_set_link(node, link, true);
	}
}

static void describe_flow(struct node *node, const struct flow *flow)
{
	if (!flow)
		return;
	fprintf(stderr, "  %s in l%d out %#x joined %d spt %d keepalive %d rpt %d to %s\n",
		flow_text(node->router, flow).text, flow->iif - 1, flow->oifs >> 1, flow->joined,
		flow->spt, flow->keepalive, flow->rpt_state,
		flow->upstream ? router_text(node->router, &flow->upstream->address) : "nobody");
	for (const struct port *port = flow->ports; port; port = port->next)
		fprintf(stderr, "    l%d local %d join %d rpt %d assert %d %s\n", port->vif - 1,
			port->local, port->join_state, port->rpt_state, port->assert_state,
			port->winner ? router_text(node->router, &port->winner->address) : "");
}

static void describe(struct scenario *s, union pim_addr source, union pim_addr group)
{
	for (int n = 0; n < s->nodes; n++) {
		struct node *node = &s->world.nodes[n];

		fprintf(stderr, "host %d, links %#x, DR on %#x\n", n + 1, node->links,
			node->router->dr_vifs >> 1);
		describe_flow(node, flow_find(node->router, &addr_any, &group));
		describe_flow(node, flow_find(node->router, &source, &group));
	}
}

/* A shared tree's second desertion by a winner may be a Join period away, and brings copies. */
static void check_exactly_once(struct scenario *s, const struct outcome *outcome, bool settled)
{
	for (int flow = 0; flow < GROUPS * SOURCES; flow++) {
		for_each_vif(link, s->members[flow / SOURCES]) {
			unsigned int copies = outcome->copies[flow / SOURCES][flow % SOURCES][link];

			if (copies == 1 || (copies && !settled && has_rp(flow / SOURCES)) ||
			    outcome->excused_groups & BIT(flow / SOURCES))
				continue;
			describe(s, source_of(s, flow % SOURCES), group_of(s, flow / SOURCES));
			fprintf(stderr, "%u copies on l%u at %llu s\n", copies, link,
				(unsigned long long)s->world.now / 1000);
			abort();
		}
	}
}

/* In a network without faults, routes and members change under traffic. */
static void check_recovery(struct scenario *s)
{
	int n = roll(s, s->nodes), link = roll(s, s->links);
	msec_t pause = SECONDS(roll(s, 2) ? 1 : 3);
	struct outcome outcome = {};

	if (roll(s, 3))
		change_cost(s, n, link);
	else
		change_member(s, roll(s, GROUPS), link);
	for (msec_t time = 0; time < RECOVERY; time += pause)
		traffic(s, pause, &outcome);
	check_exactly_once(s, &outcome, false);
}

/*
 * An agent is away for a second, and no packet is lost or doubled. Where metrics
 * mislead, or a shared tree has to be relearned, the flows only have to recover.
 */
static void check_restart(struct scenario *s)
{
	int n = roll(s, s->nodes);

	node_kill_agent(&s->world.nodes[n]);
	for (int i = 0; i < 110; i++) {
		struct outcome outcome = {};

		if (i == 1)
			node_start(&s->world.nodes[n], s->configs[n]);
		traffic(s, SECONDS(1), &outcome);
		for (int group = 0; i < 109 && group < GROUPS; group++) {
			if (!i || has_rp(group) || s->metrics != METRICS_TRUE || s->asymmetric)
				outcome.excused_groups |= BIT(group);
		}
		check_exactly_once(s, &outcome, false);
	}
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
		REQUIRE(!rpf_next(node->router, NULL));
		array_for_each(entry, &node->entries)
			REQUIRE(!entry->installed && !entry->watch_ifindex);
	}
}

static void run(u64 seed, bool packed, struct outcome *outcome)
{
	static struct scenario s;

	snprintf(failure, sizeof(failure), "simulation failed: seed %llu, %s\n",
		 (unsigned long long)seed, packed ? "packed" : "classic");
	s = (struct scenario){ .dice.random_state = seed * 0x9e3779b97f4a7c15 };
	world_init(&s.world, seed % 2 ? 4 : 16, seed);
	draw_topology(&s);
	write_configs(&s, packed);
	route_everything(&s);
	end_faults(&s);

	for (int i = 0; i < FAULT_STEPS; i++) {
		traffic(&s, roll(&s, 4000), NULL);
		fault(&s);
	}
	end_faults(&s);
	for (msec_t time = 0; time < HEALING; time += SECONDS(5))
		traffic(&s, SECONDS(5), NULL);
	for (int i = 0; i < 40; i++) {
		*outcome = (struct outcome){};
		traffic(&s, SECONDS(5), outcome);
		check_exactly_once(&s, outcome, true);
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
	u64 first = argc == 3 ? strtoull(argv[1], NULL, 10) : 0;
	u64 count = argc == 3 ? strtoull(argv[2], NULL, 10) : 0;

	REQUIRE(count);
	signal(SIGABRT, name_the_seed);
	for (u64 seed = first; seed < first + count; seed++) {
		struct outcome packed, classic;

		run(seed, true, &packed);
		run(seed, false, &classic);
		REQUIRE(!memcmp(&packed, &classic, sizeof(packed)));
	}
	printf("TAP version 13\n1..1\nok 1 simulation of %llu seeds\n", (unsigned long long)count);
	return 0;
}
