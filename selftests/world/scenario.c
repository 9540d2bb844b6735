// SPDX-License-Identifier: GPL-2.0
#include "selftests/world/scenario.h"

#define UNREACHABLE	9999

static u32 metric_of(const struct scenario *s, int node, u32 cost)
{
	return s->metrics == METRICS_TRUE ? cost : s->metrics == METRICS_FLAT ? 20 : s->claims[node];
}

/* On which @via can be the next hop. A proxy carries nothing for others. */
static u32 shared_links(const struct scenario *s, int from, int via)
{
	return via && via == s->proxy ? 0 : s->world.nodes[from].links & s->world.nodes[via].links;
}

static bool may_add_path(const struct scenario *s, const struct route *route, int link, int via)
{
	union pim_addr gateway = world_speaker(&s->world, link, via + 1);

	if (route->paths[0].ifindex != link + 1)
		return route->path_count == 1 || s->has_ecmp;
	return s->has_ecmp && !addr_equal(&route->paths[0].gateway, &gateway);
}

/* Other neighbours that are as near to the target: for mofrr alone, one on another link */
static void add_equal_paths(struct scenario *s, int from, int target, const u32 *distance)
{
	struct node *nodes = s->world.nodes;
	struct route *route = &nodes[from].routes[target];

	for (int via = 0; via < s->nodes && distance[from]; via++) {
		for_each_bit(link, shared_links(s, from, via)) {
			if (route->path_count && may_add_path(s, route, link, via) &&
			    distance[via] + s->costs[s->asymmetric ? from : 0][link] == distance[from])
				route->paths[route->path_count++] = (struct path){
					link + 1, s->world.addr_len, world_speaker(&s->world, link, via + 1)
				};
		}
	}
}

static void route_to(struct scenario *s, int target)
{
	bool is_anycast = target == WORLD_LINKS + ANYCAST_NODE;
	u32 distance[WORLD_NODES];
	struct node *nodes = s->world.nodes;

	for (int n = 0; n < s->nodes; n++) {
		bool there = target < WORLD_LINKS ? nodes[n].links & BIT(target) :
			     is_anycast ? s->anycast_nodes & BIT(n) : target == WORLD_LINKS + n;

		distance[n] = there ? 0 : UNREACHABLE;
		node_set_route(&nodes[n], target, there && target < WORLD_LINKS ? target : -1, 0, 0);
		nodes[n].routes[target].local = there && is_anycast;
		if (there && is_anycast)
			nodes[n].nearest_anycast = &nodes[n];
	}
	for (int round = 0; round < s->nodes; round++) {
		for (int n = 0; n < s->nodes * s->nodes; n++) {
			int from = n / s->nodes, via = n % s->nodes;

			for_each_bit(link, shared_links(s, from, via)) {
				u32 cost = distance[via] + s->costs[s->asymmetric ? from : 0][link];

				/* Ties fall differently on each node, which is what causes Asserts. */
				if (cost > distance[from] || (cost == distance[from] && from % 2))
					continue;
				distance[from] = cost;
				node_set_route(&nodes[from], target, link, via + 1,
					       metric_of(s, from, cost));
				if (is_anycast)
					nodes[from].nearest_anycast = nodes[via].nearest_anycast;
			}
		}
	}
	for (int n = 0; (s->has_mofrr || s->has_ecmp) && n < s->nodes; n++)
		add_equal_paths(s, n, target, distance);
}

void route_everything(struct scenario *s)
{
	for (int link = 0; link < s->links; link++)
		route_to(s, link);
	for (int n = 0; n < s->nodes; n++)
		route_to(s, WORLD_LINKS + n);
	if (s->anycast_nodes)
		route_to(s, WORLD_LINKS + ANYCAST_NODE);
}

static u32 one_or_two_links(struct scenario *s)
{
	u32 first = BIT(roll(s, s->links));

	return first | BIT(roll(s, s->links));
}

/* A dear link makes for detours, which are what can lead back across a LAN. */
u32 draw_cost(struct scenario *s)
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

/* With members on a link of its own */
static void draw_proxy(struct scenario *s)
{
	int upstream = roll(s, s->links), stub = s->links++;

	s->proxy = s->nodes++;
	s->world.nodes[s->proxy].links = BIT(upstream) | BIT(stub);
	for (int group = 0; group < GROUPS; group++)
		s->members[group] |= roll(s, 2) << stub;
}

static void draw_anycast(struct scenario *s)
{
	s->rp_kind = s->world.addr_len == 4 && roll(s, 2) ? RP_MSDP : RP_ANYCAST;
	s->world.carries_tcp = s->rp_kind == RP_MSDP;
	s->rp = ANYCAST_NODE;
	for (int i = 0; i < 3; i++)
		s->anycast_nodes |= BIT(roll(s, s->nodes));
}

static void write_anycast(struct scenario *s, int node, FILE *out)
{
	union pim_addr rp = world_loopback(&s->world, s->rp), own = world_loopback(&s->world, node);
	unsigned int len = s->world.addr_len;

	for_each_bit(n, s->anycast_nodes) {
		union pim_addr member = world_loopback(&s->world, n);

		if (s->rp_kind == RP_ANYCAST)
			fprintf(out, "anycast-rp %s member %s\n", addr_text(&rp, len).text,
				addr_text(&member, len).text);
		else if (n != node)
			fprintf(out, "msdp-peer %s source %s mesh-group rps\n",
				addr_text(&member, len).text, addr_text(&own, len).text);
	}
}

static void write_rp(struct scenario *s, int node, FILE *out)
{
	union pim_addr rp = world_loopback(&s->world, s->rp), own = world_loopback(&s->world, node);
	unsigned int len = s->world.addr_len;

	if (s->anycast_nodes & BIT(node))
		write_anycast(s, node, out);
	if (s->rp_kind != RP_LEARNED) {
		fprintf(out, "rp %s\n", addr_text(&rp, len).text);
		return;
	}
	fprintf(out, "bsr on\n");
	if (node < 2)
		fprintf(out, "bsr-candidate %s\n", addr_text(&own, len).text);
	if (node == s->rp || node == 2)
		fprintf(out, "rp-candidate %s\n", addr_text(&own, len).text);
}

/* The dice fall the same with and without packing. */
static void write_router(struct scenario *s, int node, FILE *out)
{
	static const char *const formats[] = { "auto", "auto", "simple", "aggregated" };
	union pim_addr pfm = group_of(s, 4);
	struct prefix discovered = prefix_of(&pfm, s->world.addr_len, s->world.addr_len * 8 - 1);
	const char *format = formats[roll(s, 4)];
	bool ahead = !roll(s, 4), twice = !roll(s, 4), stays = !roll(s, 4);
	bool packs = (!s->varied || roll(s, 8)) && s->packed;

	write_rp(s, node, out);
	fprintf(out, "%s %s\nassert-packing %s\nregister-packing %s\n", s->dense ? "dense" : "pfm",
		prefix_text(&discovered).text, packs ? format : "off", packs ? "on" : "off");
	fprintf(out, "assert-ahead %s\nassert-send-twice %s\nspt-switch %s\n", ahead ? "on" : "off",
		twice ? "on" : "off", stays ? "never" : "first-packet");
	if (s->has_mofrr && roll(s, 2))
		fprintf(out, "mofrr\n");
	if (s->has_ecmp)
		fprintf(out, "ecmp on\n");
	for_each_bit(link, s->world.nodes[node].links) {
		if (s->has_bfd)
			fprintf(out, "interface l%u bfd bfd-interval 3000\n", link);
		if (s->has_standby && !roll(s, 3))
			fprintf(out, "interface l%u standby\n", link);
		if (s->varied)
			fprintf(out, "interface l%u dr-priority %u\n", link, roll(s, 3));
	}
}

void draw_config(struct scenario *s, int node)
{
	FILE *out = fmemopen(s->configs[node], sizeof(s->configs[node]), "w");

	REQUIRE(out);
	if (node && node == s->proxy)
		fprintf(out, "interface l%u proxy-upstream\n", __builtin_ctz(s->world.nodes[node].links));
	else
		write_router(s, node, out);
	REQUIRE(!fclose(out));
}

void draw_scenario(struct scenario *s)
{
	draw_topology(s);
	s->rp = roll(s, s->nodes);
	s->rp_kind = roll(s, 4) ? RP_STATIC : RP_LEARNED;
	s->has_bfd = !roll(s, 8);
	s->has_standby = !roll(s, 4);
	s->has_mofrr = !roll(s, 4);
	s->world.carries_bfd = true;
	if (s->varied && roll(s, 2))
		draw_anycast(s);
	if (s->varied && roll(s, 2))
		draw_proxy(s);
	for (int n = 0; n < s->nodes; n++)
		draw_config(s, n);
	route_everything(s);
}
