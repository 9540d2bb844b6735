/* SPDX-License-Identifier: GPL-2.0 */
/* A network that a seed draws: its links, routes, members and configuration. */
#ifndef PACKPIM_WORLD_SCENARIO_H
#define PACKPIM_WORLD_SCENARIO_H

#include "selftests/world/world.h"

#define GROUPS		6	/* two each for SSM, an RP, and PFM or dense mode */
#define SOURCES		2

/* What the routes say of their cost */
enum metrics { METRICS_TRUE, METRICS_FLAT, METRICS_ARBITRARY, METRICS_KINDS };

enum rp_kind { RP_STATIC, RP_LEARNED, RP_ANYCAST, RP_MSDP };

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
	bool packed, has_bfd, has_standby, has_mofrr, has_ecmp;
	bool dense;			/* in place of PFM; the dice fall the same */
	/* Anycast RPs, a proxy, DR priorities, routers that cannot pack, routes that vanish */
	bool varied;
	bool restless;			/* links flap, data is lost, and routers are drained */
	enum rp_kind rp_kind;
	int rp;
	u32 anycast_nodes;
	int proxy;			/* the last node, or zero for none */
	char configs[WORLD_NODES][1024];
};

static inline u32 roll(struct scenario *s, u32 below)
{
	return world_random(&s->dice, below);
}

static inline union pim_addr group_of(const struct scenario *s, int group)
{
	return world_group(&s->world, group < 2, group);
}

static inline bool has_rp(int group)
{
	return group == 2 || group == 3;
}

static inline bool is_dense(const struct scenario *s, int group)
{
	return s->dense && group >= 4;
}

static inline union pim_addr source_of(const struct scenario *s, int source)
{
	return world_host(&s->world, s->source_links[source], SOURCE_HOST + 10 * source);
}

u32 draw_cost(struct scenario *s);
void draw_config(struct scenario *s, int node);
void draw_scenario(struct scenario *s);
void route_everything(struct scenario *s);

#endif
