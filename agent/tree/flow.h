/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state of one (S,G), or of one (*,G) with a zero source.
 *
 * An event changes state and touches the flow. flows_settle() then works out
 * what follows, and is the only place where a flow or a port is freed.
 */
#ifndef PACKPIM_TREE_FLOW_H
#define PACKPIM_TREE_FLOW_H

#include "base/due.h"
#include "tree/denial.h"
#include "tree/mapping.h"
#include "tree/rp.h"

enum join_state { JOIN_NO_INFO, JOIN_JOINED, JOIN_PRUNE_PENDING };
enum rpt_state { RPT_NO_INFO, RPT_PRUNE, RPT_PRUNE_PENDING, RPT_PRUNE_TMP, RPT_PENDING_TMP };
enum assert_state { ASSERT_NO_INFO, ASSERT_WINNER, ASSERT_LOSER };
enum upstream_rpt_state { RPT_NOT_JOINED, RPT_PRUNED, RPT_NOT_PRUNED };
enum register_state { REGISTER_NO_INFO, REGISTER_JOIN, REGISTER_JOIN_PENDING, REGISTER_PRUNE };

enum local_interest {
	LOCAL_INCLUDE = 1,
	LOCAL_EXCLUDE = 2,
	LOCAL_STATIC = 4,
};

/* Beside those of platform.h */
enum {
	OIF_RELIEVED = BIT(5),		/* the copy that we yield to has been seen */
	OIF_TAKEN = BIT(6),		/* a standby forwards in the place of a silent router */
	OIF_INHERITED = BIT(7),		/* forwards only because an earlier agent's entry did */
};

#define MAX_DESERTIONS 2

/* See assert/loop.c. */
struct loop_check {
	struct due at;			/* the next look at the counts */
	u32 packets;			/* at the last one */
	u32 refresh_packets;		/* at the last refresh of the Assert */
	u32 election_at;		/* the clock's low bits */
	u8 handicap;			/* if not zero, asserted in place of the metric */
	u8 reasons : 4;
	u8 round : 3;
	u8 failures : 3;		/* in a row; each makes the next check more patient */
	u8 relapses : 2;		/* times that a nearer standby has had to step in */
	u8 heard : 2;			/* since @election_at */
	bool silent : 1;		/* no data since the last refresh, or since standing down */
	bool opposed : 1;		/* a neighbour wants the link too, so @handicap lasts */
};

/* One neighbour's Join, or its Prune(S,G,rpt); see join/joiners.c */
struct join_entry {
	struct due expires;
	u16 joiner;
	bool rpt;
};

/* A flow's state on one interface */
struct port {
	struct port *next;
	struct flow *flow;
	LIST_ENTRY(port) by_iface;
	struct neighbor *winner;	/* set in ASSERT_LOSER only */
	union {
		struct join_entry join_entry;		/* if @join_count is 1 */
		struct join_entry *join_entries;	/* if it is more */
	};
	struct due join_expires;
	struct due prune_at;
	struct due rpt_expires;
	struct due rpt_prune_at;
	struct due assert_at;
	struct loop_check loop;
	u32 winner_preference;
	u32 winner_metric;
	state_id saved;
	u16 join_count;
	bool untracked : 1;		/* a neighbour may have joined without an entry */
	bool deserted : 1;		/* in Prune-Pending since a neighbour has gone */
	bool was_upstream : 1;
	bool hands_over : 1;		/* its members are served until the new DR does */
	bool gives_way : 1;		/* to a router that does not hear our Asserts */
	bool routed : 1;		/* by a static route */
	u8 turn : 2;			/* among standbys that cannot hear each other's Hellos */
	vif_t vif;
	u8 local;			/* enum local_interest */
	u8 join_state;
	u8 rpt_state;
	u8 assert_state;
};

struct flow {
	DUE_NODE(flow) node;
	union pim_addr group;
	union pim_addr source;
	struct flow *next_dirty;
	struct flow *star;		/* the group's (*,G), if there is one */
	struct port *ports;		/* in the order of their vifs */
	struct rp *rp;			/* set in GROUP_RP only */
	struct rpf *rpf;		/* toward S; for (*,G) toward the RP, or NULL */
	LIST_ENTRY(flow) by_rpf;
	struct neighbor *upstream;	/* the RPF' that we have joined */
	struct flow_rule *rule;		/* only while the module has something to do for it */

	struct due due;			/* the earliest deadline here or in a port */
	struct due join_at;
	struct due override_at;
	struct due register_at;
	struct due keepalive_at;	/* also holds the entry of unwanted data */
	u32 packets;			/* accepted by the kernel, when last asked */

	vif_t iif;			/* of the kernel's entry, or NO_VIF if there is none */
	vif_t watch_vif;
	vif_t static_vif;		/* where a static route takes it from, or zero */
	struct vif_list oifs;
	u8 ttl;				/* of the last packet reported, plus one; or zero */
	u8 source_ttl;			/* as last seen toward S, or zero */
	u8 shared_ttl;			/* as last seen toward the RP, or zero */
	u8 rival_ttl;			/* the highest seen elsewhere */
	u8 troubles;			/* see health/health.h */
	u8 mode : 4;			/* enum group_mode */
	u8 settled_mode : 4;
	bool spt : 1;			/* SPTbit(S,G) */
	bool keepalive : 1;		/* KeepaliveTimer(S,G) is running */
	bool dirty : 1;
	bool rival_ttl_is_old : 1;	/* and the next one replaces it */
	bool unwanted : 1;		/* made for data that goes nowhere; has room of its own */
	bool lacks_rp : 1;		/* or its new RPF, for want of memory; the mapping is retried */
	bool unsynced : 1;		/* the last update failed in part, and is retried */
	bool has_mode_state : 1;	/* its mode keeps something beside it, and so keeps it alive */

	/* Each belongs to the folder or file of its name. */
	struct {
		u8 held_by : 2;		/* the module's features that wait for our word */
		bool stale : 1;		/* the kernel may have something else */
		bool sampling : 1;	/* someone wants to see the next packet */
		bool ever_watched : 1;
		bool overheard : 1;	/* first seen as another router's copy */
	} entry;
	struct {
		bool joined : 1;
		bool follows_winner : 1;	/* @upstream was chosen by an Assert */
		u8 rpt_state : 2;	/* enum upstream_rpt_state */
		bool rpt_diverted : 1;	/* RPF'(S,G,rpt) != RPF'(*,G) */
		u8 desertions : 2;	/* by a winner that fed our shared tree; see roles.c */
	} join;
	struct {
		u8 state : 2;		/* at the DR: enum register_state */
		u8 probes : 3;		/* packed Null-Registers without an answer */
		bool registered : 1;	/* from here on at the RP: a DR has told of this source */
		bool registering : 1;	/* data comes in Registers */
		bool relaying : 1;	/* other members of its set get the data */
		bool stop_owed : 1;	/* the DR goes on for their sake */
		bool anycast_dr : 1;	/* its set hears of a source on our link */
	} reg;
	struct {
		bool encapsulating : 1;	/* the peers get the data */
		bool is_dr : 1;		/* they hear of a source on our link */
	} msdp;
	struct {
		bool announced : 1;	/* by another router */
		bool announcing : 1;
	} pfm;

	struct port own_port;		/* most flows have one, and so need no more memory */
};

static inline bool flow_is_star(const struct flow *flow)
{
	return pim_addr_is_zero(&flow->source);
}

/* Its group has no RP but this proxy; see group_mode(). */
static inline bool flow_is_proxied(const struct flow *flow)
{
	return flow->mode == GROUP_PROXY;
}

/* The way of its shared tree, which with `ecmp` is the group's own. It has to have an RP. */
static inline struct rpf *flow_rp_rpf(const struct flow *flow)
{
	const struct flow *star = flow_is_star(flow) ? flow : flow->star;

	return star && star->rp == flow->rp ? star->rpf : flow->rp->rpf;
}

static inline bool flow_oif_has(const struct flow *flow, u16 flags, int vif)
{
	return vif_list_has(&flow->oifs, flags, vif);
}

static inline bool flow_forwards_on(const struct flow *flow, int vif)
{
	return flow_oif_has(flow, OIF_FORWARDS, vif);
}

/* Anywhere, or in Registers */
static inline bool flow_forwards(const struct flow *flow)
{
	return vif_list_any(&flow->oifs, OIF_FORWARDS);
}

/* "(S,G)", for a log line */
struct flow_text {
	char text[2 * sizeof(struct addr_text)];
};

struct flow_text flow_text(const struct router *router, const struct flow *flow);
bool flow_is_routable(const struct router *router, const union pim_addr *source,
		      const union pim_addr *group);

struct flow *flow_find(struct router *router, const union pim_addr *source,
		       const union pim_addr *group);
struct flow *flow_after(struct router *router, const union pim_addr *source,
			const union pim_addr *group);
struct flow *flow_next(struct router *router, struct flow *flow);
struct flow *flow_first_source(struct router *router, const union pim_addr *group);
struct flow *flow_next_source(struct router *router, struct flow *flow);
struct flow *flow_get(struct router *router, const union pim_addr *source,
		      const union pim_addr *group);
struct flow *flow_get_by_hearsay(struct router *router, const union pim_addr *source,
				 const union pim_addr *group);
struct flow *flow_get_for_data(struct router *router, const union pim_addr *source,
			       const union pim_addr *group, bool can_be_routed);

#define for_each_flow(it, router) \
	for (struct flow *it = flow_next(router, NULL); it; it = flow_next(router, it))

#define for_each_source(it, router, group)				\
	for (struct flow *it = flow_first_source(router, group); it;	\
	     it = flow_next_source(router, it))

bool flow_is_winner(const struct flow *flow);
struct port *port_find(const struct flow *flow, int vif);
struct port *port_get(struct router *router, struct flow *flow, struct iface *iface);

void flow_touch(struct router *router, struct flow *flow);
void flows_touch_link(struct router *router, struct iface *iface);
void flows_touch_rpf(struct router *router, const struct rpf *rpf);
void flows_touch_rp(struct router *router, const struct rpf *rpf);
void flows_settle(struct router *router);
void flow_set_source_rpf(struct router *router, struct flow *flow, struct rpf *rpf);
void flow_follow_upstream(struct router *router, struct flow *flow);
void flow_remap(struct router *router, struct flow *flow);
void flows_remap(struct router *router);
size_t flows_count(const struct router *router);
size_t flows_count_wanted(const struct router *router);
bool flows_create(struct router *router);
void flows_destroy(struct router *router);

/* For the settle loop */
struct flow *flows_take_touched(struct router *router);
void flow_schedule(struct router *router, struct flow *flow, struct due due);
void flow_free_idle_ports(struct router *router, struct flow *flow);
void flow_free(struct router *router, struct flow *flow);

#endif
