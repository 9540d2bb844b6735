// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded BIDIR networks through loss, reordering, routes that change one router at a time, and
 * dead, restarted and drained agents. Every few milliseconds a packet is sent on each link, and
 * no link may ever carry it twice. Once the faults stop, it has to reach every member.
 *
 * PACKPIM_SEEDS="FIRST COUNT" runs others than the usual ones.
 */
#include "selftests/world/check.h"

#define STEPS		40
#define MAX_LOSS	10
#define GROUPS		2
/* Longer than a lost Prune's Join lasts */
#define HEALING		SECONDS(240)
#define FAR		100000

struct network {
	struct world world;
	unsigned int seed;
	int nodes, links;
	int root;			/* a node, whose loopback is the RP; or negative, and it lies on link 0 */
	bool flat;			/* all routes have one metric, as most routing daemons give them */
	bool says_circle;		/* the flat metrics have elected DFs that lead nowhere */
	u32 costs[WORLD_LINKS];
	u32 members[GROUPS];
	u32 down[WORLD_NODES];		/* links */
	struct { int link, via; u32 metric; } routes[WORLD_NODES];
	char config[128];
};

static struct network net;

static u32 roll(u32 below)
{
	return world_random(&net.world, below);
}

static u32 links_of(int n)
{
	return net.world.nodes[n].links & ~net.down[n];
}

static void relax(int n, int link, int via, u32 metric)
{
	if (metric < net.routes[n].metric)
		net.routes[n] = (typeof(*net.routes)){ link, via, metric };
}

/* What the routing protocol is going to say */
static void compute_routes(void)
{
	for (int n = 0; n < net.nodes; n++) {
		net.routes[n] = (typeof(*net.routes)){ -1, 0, n == net.root ? 0 : FAR };
		if (net.root < 0 && links_of(n) & BIT(0))
			relax(n, 0, 0, 0);
	}
	for (int round = 0; round < net.nodes * net.nodes * net.nodes; round++) {
		int n = round % net.nodes, other = round / net.nodes % net.nodes;

		for_each_bit(link, node_vifs(&net.world.nodes[other]) ? links_of(n) & links_of(other) : 0)
			relax(n, link, other + 1, net.routes[other].metric + net.costs[link]);
	}
}

static void install_route(int n)
{
	node_set_route(&net.world.nodes[n], net.root < 0 ? 0 : WORLD_LINKS + net.root, net.routes[n].link,
		       net.routes[n].via, net.flat && net.routes[n].via ? 20 : net.routes[n].metric);
}

static void report(int group, int link)
{
	world_report(&net.world, link, &(struct gmp_record){
		.version = GMP_LATEST, .group = world_group(&net.world, false, group),
		.type = net.members[group] & BIT(link) ? GMP_IS_EX : GMP_TO_IN,
	});
}

/* Returns the links that have carried it. */
static u32 send_from(int from, int group)
{
	union pim_addr source = world_host(&net.world, from, SOURCE_HOST);
	union pim_addr address = world_group(&net.world, false, group);
	u32 reached = 0;

	world_data(&net.world, from, &source, &address);
	for (int link = 0; link < net.links; link++) {
		if (net.world.copies[link] > 1)
			fail_msg("seed %u at %.3f: link %d carries a packet of link %d %u times", net.seed,
				 net.world.now / 1e3, link, from, net.world.copies[link]);
		reached |= net.world.copies[link] << link;
	}
	return reached;
}

static void run(msec_t duration, msec_t step)
{
	for (msec_t end = net.world.now + duration; net.world.now < end;) {
		world_run(&net.world, 1 + roll(step));
		for (int link = 0; link < net.links; link++)
			send_from(link, roll(GROUPS));
	}
}

static void refresh_members(void)
{
	for (int group = 0; group < GROUPS; group++) {
		for_each_bit(link, net.members[group])
			report(group, link);
	}
}

/* In any order, so that the routes loop for a while */
static void converge(void)
{
	int first = roll(net.nodes), way = roll(2) ? 1 : net.nodes - 1;

	compute_routes();
	for (int i = 0; i < net.nodes; i++) {
		install_route((first + i * way) % net.nodes);
		run(roll(3) ? roll(30) : roll(1500), 10);
	}
}

static void start(int n)
{
	node_start(&net.world.nodes[n], net.config);
	for_each_bit(link, net.world.nodes[n].links)
		node_set_link(&net.world.nodes[n], link, !(net.down[n] & BIT(link)));
}

static void fault(void)
{
	int n = roll(net.nodes), link = roll(net.links), group = roll(GROUPS), kind = roll(10);
	struct node *node = &net.world.nodes[n];

	if (!node->router && kind < 4) {
		start(n);
	} else if (kind < 2) {
		node_kill_agent(node);
	} else if (kind == 2) {
		node_stop(node, roll(2));
	} else if (kind == 3) {
		node_replace_module(node);
	} else if (kind == 4 && node->router) {
		router_drain(node_wake(node), !node->router->drained_at, true);
	} else if (kind == 5 && node->router && node->links & BIT(link)) {
		net.down[n] ^= BIT(link);
		node_set_link(node, link, !(net.down[n] & BIT(link)));
	} else if (kind == 6) {
		net.members[group] ^= BIT(link);
		report(group, link);
	} else if (kind == 7) {
		net.world.loss_percent = roll(2) * roll(MAX_LOSS + 1);
		net.world.jitter_ms = roll(10);
	} else {
		net.costs[link] = 1 + roll(roll(2) ? 3 : 100);
	}
}

/* A tree of links, and then some more ways. Each link has at least one router. */
static void draw(unsigned int seed)
{
	union pim_addr rp;

	net = (struct network){ .seed = seed };
	world_init(&net.world, seed % 2 ? 4 : 16, seed);
	net.nodes = 3 + roll(5);
	net.links = 3 + roll(6);
	net.root = roll(2) ? -1 : (int)roll(net.nodes);
	net.flat = !roll(3);
	for (int i = 0; i < net.nodes || i < net.links; i++) {
		u32 *links = &net.world.nodes[i < net.nodes ? i : (int)roll(net.nodes)].links;

		*links |= BIT(i % net.links) | BIT(i ? roll(min_u64(i, net.links)) : 0) | roll(2) << roll(net.links);
	}
	for (int link = 0; link < net.links; link++)
		net.costs[link] = 1 + roll(5);
	for (int group = 0; group < GROUPS; group++)
		net.members[group] = roll(BIT(net.links));
	rp = net.root < 0 ? world_host(&net.world, 0, 99) : world_loopback(&net.world, net.root);
	snprintf(net.config, sizeof(net.config), "rp %s bidir", addr_text(&rp, net.world.addr_len).text);
	for (int n = 0; n < net.nodes; n++)
		start(n);
}

static void heal(void)
{
	net.world.loss_percent = 0;
	net.world.jitter_ms = 0;
	for (int n = 0; n < net.nodes; n++) {
		struct node *node = &net.world.nodes[n];

		net.down[n] = 0;
		if (!node->router)
			start(n);
		for_each_bit(link, node->links)
			node_set_link(node, link, true);
		router_drain(node_wake(node), false, true);
	}
	converge();
	for (int part = 0; part < 4; part++) {
		refresh_members();
		run(HEALING / 4, 2000);
	}
	for (int n = 0; n < net.nodes; n++)
		net.says_circle |= net.world.nodes[n].trees.items[0].depth == 64;
	if (net.says_circle && !net.flat)
		fail_msg("seed %u: the DFs lead round in a circle", net.seed);
}

static void check_delivery(void)
{
	for (int i = 0; !net.says_circle && i < GROUPS * net.links; i++) {
		u32 missed = net.members[i % GROUPS] & ~send_from(i / GROUPS, i % GROUPS);

		if (missed)
			fail_msg("seed %u at %.3f: group %d of link %d misses the links %#x", net.seed,
				 net.world.now / 1e3, i % GROUPS, i / GROUPS, missed);
	}
}

/* Not one packet is lost, while it is away or afterwards. */
static void restart_one(void)
{
	int n = roll(net.nodes);

	node_kill_agent(&net.world.nodes[n]);
	for (int step = 0; step < 150; step++) {
		if (step == 40)
			start(n);
		check_delivery();
		world_run(&net.world, 25);
	}
}

static void networks(void **state)
{
	const char *seeds = getenv("PACKPIM_SEEDS") ?: "1 150";
	char *rest;
	unsigned int first = strtoul(seeds, &rest, 10), count = strtoul(rest, NULL, 10), circles = 0;

	for (unsigned int seed = first; seed < first + count; seed++) {
		draw(seed);
		converge();
		for (int step = 0; step < STEPS; step++) {
			refresh_members();
			fault();
			run(roll(300), 10);
			converge();
			run(roll(8) ? 0 : roll(SECONDS(120)), 500);
		}
		heal();
		check_delivery();
		restart_one();
		circles += net.says_circle;
		world_free(&net.world);
	}
	assert_true(circles <= 1 + count / 20);
}

int main(void)
{
	const struct CMUnitTest tests[] = { TEST(networks) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
