/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A simulated network for the real protocol core: it stands in for the module,
 * the kernel's tables and the wires. Node n has host number n + 1 on each link.
 */
#ifndef PACKPIM_WORLD_WORLD_H
#define PACKPIM_WORLD_WORLD_H

#include "bfd/packet.h"
#include "membership/internal.h"
#include "router/router.h"

#define WORLD_NODES	12
#define WORLD_LINKS	16
#define WORLD_PEERS	8
/* Its loopback address can be shared by others, if it has no links. */
#define ANYCAST_NODE	(WORLD_NODES - 1)
#define SOURCE_HOST	200
#define MEMBER_HOST	201
#define WORLD_MTU	1500
/* 100 s before the deadlines of due.h wrap around */
#define WORLD_BEGINS	SECONDS(4294867)
#define WORLD_TTL	32

/* The world has few links, so a set of them, or of vifs, is one word. */
#define for_each_bit(it, bits) \
	for (int it, it##_rest = (bits); it##_rest && (it = __builtin_ctz(it##_rest), true); \
	     it##_rest &= it##_rest - 1)

struct entry {
	union pim_addr source, group;
	int iif, watch_ifindex;
	u32 oifs;
	bool installed;
	u64 accepted;
	u64 refused;
	msec_t last_used;

	struct module_rule rule;
	u32 yield_vifs, take_vifs, standby_vifs;
	bool stale;			/* @rule is an earlier agent's */
	u32 yielded;
	u8 missed[WORLD_LINKS + 1];	/* copies that a standby has not heard, by vif */
	u64 merged_packet;
	int merged_vif;
};

/* The far end of an MSDP connection: another node, or played by a test */
struct far_peer {
	union pim_addr address;
	bool open;
	bool established;		/* with another node */
	unsigned int attempts;		/* to connect to it */
	size_t window;			/* the bytes that it will still take */
	ARRAY(u8) received;
};

struct node_tree {
	union pim_addr rp;
	u32 open, upstream, yielded;	/* sets of vifs */
	u16 depth;
};

struct node_trees {
	struct node_tree items[PACKPIM_MAX_TREES];
	size_t count;
	bool stale;			/* they are an earlier agent's */
};

struct memory {
	void *base;
	size_t size;
};

struct node {
	struct world *world;
	struct router *router;		/* NULL while it is down */
	struct config *config;
	u32 links;			/* link l is vif and ifindex l + 1 */
	msec_t wakes_at;
	ARRAY(struct entry) entries;
	struct node_trees trees;
	ARRAY(struct bidir_range) ranges;
	u32 lingering_vifs;		/* while it forwards without an agent */
	struct memory state, kept_state;	/* the running agent's, and what the module holds */
	unsigned int register_releases;
	unsigned int starved_lookup;	/* the nth route lookup from now finds no memory */
	unsigned int starved_adoption;	/* every nth allocation of an adoption fails */
	struct register_counts registers;
	u32 bfd_vifs;
	bool bfd_port_taken;
	struct bfd_control looped_bfd;
	size_t looped_bfd_count;
	struct bfd_control last_bfd;	/* that it has sent */
	struct packet last_mtrace;	/* likewise */
	u8 mtrace_data[2560];
	unsigned int mtraces;
	unsigned int auto_rp_sockets;
	struct far_peer far_peers[WORLD_PEERS];
	unsigned int listens_for;	/* so many MSDP peers */
	unsigned int published;
	struct host_row joined[8];	/* by its own programs, up to the first zero group */
	unsigned int kernel_version, forced_version;
	struct node *nearest_anycast;	/* that has ANYCAST_NODE's address */
	/* Toward the subnet of each link, and then toward each node's loopback */
	struct route *routes;
};

/* A record that a router has sent */
struct said {
	int node, link;
	msec_t when;
	unsigned int message;
	struct pim_record record;
	union pim_addr destination;
	u8 ttl;
};

struct world {
	unsigned int addr_len;
	msec_t now;
	u64 random_state;
	struct node nodes[WORLD_NODES];
	ARRAY(struct transit *) in_transit;
	unsigned int cold_starts;
	unsigned int loss_percent, data_loss_percent, jitter_ms;

	bool carries_bfd, carries_tcp;	/* otherwise a test plays the far end */
	bool recording;
	ARRAY(struct said) said;
	ARRAY(struct gmp_record) queries;	/* and a proxy's records, without their sources */
	unsigned int messages, decapsulated;
	u64 packets;
	unsigned int auto_rp_copies[2][WORLD_LINKS];	/* announcements and mapping messages */
	void (*see_auto_rp)(const struct packet *packet);
	unsigned int copies[WORLD_LINKS];	/* of the last data packet */
};

u32 world_random(struct world *world, u32 below);
union pim_addr world_host(const struct world *world, int link, int host);
union pim_addr world_speaker(const struct world *world, int link, int host);
union pim_addr world_loopback(const struct world *world, int node);
union pim_addr world_group(const struct world *world, bool ssm, int number);

void world_init(struct world *world, unsigned int addr_len, u64 seed);
void world_free(struct world *world);
void world_run(struct world *world, msec_t duration);
void world_data(struct world *world, int link, const union pim_addr *source,
		const union pim_addr *group);
void world_report(struct world *world, int link, const struct gmp_record *record);

struct config *world_config(const struct node *node, const char *text);
void node_start(struct node *node, const char *config);
void node_reload(struct node *node, const char *config);
void node_stop(struct node *node, bool cleanly);
void node_kill_agent(struct node *node);
void node_replace_module(struct node *node);
void node_set_link(struct node *node, int link, bool up);
void node_set_route(struct node *node, int target, int link, int via_host, u32 metric);
void node_event(struct node *node, const struct event *event);
void node_data(struct node *node, int vif, const union pim_addr *source,
	       const union pim_addr *group);
void node_register(struct node *node, const struct event *event);
struct entry *node_entry(struct node *node, const union pim_addr *source,
			 const union pim_addr *group);
struct far_peer *node_far_peer(struct node *node, const union pim_addr *address);
size_t world_packet(const struct world *world, u8 *packet, const union pim_addr *source,
		    const union pim_addr *group);

static inline u32 node_vifs(const struct node *node)
{
	return node->router ? node->router->vifs[0] : node->lingering_vifs;
}

/* Between the world's own files */
void world_send_pim(struct node *node, const struct packet *packet);
int world_target(const struct world *world, const union pim_addr *address);
bool world_carry_tcp(struct world *world);
struct router *node_wake(struct node *node);
enum carried { IS_PIM, IS_GMP, IS_BFD, IS_AUTO_RP };
void world_transmit(struct node *from, const struct packet *packet, enum carried protocol);

/* bidir.c */
const struct node_tree *node_tree_of(const struct node *node, const union pim_addr *group);
u32 node_tree_forward(struct node *node, const struct node_tree *tree, int vif, const union pim_addr *group);
u32 node_tree_hear(struct node *node, int vif, const struct pim_message *message);

/* allocator.c: one in this many allocations of the core fails. Zero for none. */
extern unsigned int failing_allocations;
void *must_alloc(size_t size);

#define must_push(array) ({					\
	unsigned int __failing = failing_allocations;		\
	typeof((array)->items) __item;				\
								\
	failing_allocations = 0;				\
	__item = array_push(array);				\
	REQUIRE(__item);					\
	failing_allocations = __failing;			\
	__item;							\
})

#define REQUIRE(condition) do {							\
	if (!(condition)) {							\
		fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition); \
		abort();							\
	}									\
} while (0)

#endif
