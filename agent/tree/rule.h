/* SPDX-License-Identifier: GPL-2.0 */
/* What the module does for a flow at packet rate, and the deadlines that go with it. */
#ifndef PACKPIM_TREE_RULE_H
#define PACKPIM_TREE_RULE_H

#include "tree/flow.h"

struct flow_rule {
	struct module_rule wanted;
	struct module_rule armed;
	bool stale;			/* the module lacks a change of the flow's OIF_RULE flags */

	/* switchover.c */
	msec_t switch_at;
	bool new_delivers;
	vif_t former_vif;		/* NO_VIF unless a Prune for @former is held back */
	union pim_addr former;
	state_id saved;

	/* handover.c */
	msec_t yield_at;
	msec_t take_until;

	/* standby.c: the counts when a rival's copies began */
	u32 own_packets;
	u32 rival_packets;
	msec_t rival_until;

	/* first.c */
	msec_t keep_until;

	/* mofrr.c and join/backup.c */
	bool on_backup;
	vif_t backup_vif;		/* NO_VIF unless @backup has been joined */
	union pim_addr backup;
	msec_t backup_join_at;

	msec_t register_until;		/* the Registers of a router that is no longer the DR */
	bool fed_by_member;		/* of the anycast set, as one of the permitted senders */
};

struct flow_rule *rule_get(struct router *router, struct flow *flow);
int rule_arm(struct router *router, struct flow *flow);
void rule_free(struct router *router, struct flow *flow);
void rule_free_if_idle(struct router *router, struct flow *flow);
msec_t rule_next_deadline(const struct flow *flow);

/* Whether a flow that has just become active can still have its first packet copied */
static inline bool rule_catches_first_packet(const struct flow *flow)
{
	return flow->entry.held_by || (flow->rule && flow->rule->armed.copy);
}

/* A rival's copies count only while our Assert state and our ways out stay as they are. */
static inline void rule_forget_rival(struct flow *flow)
{
	if (flow->rule)
		flow->rule->rival_until = 0;
}

/* The time in which a packet's copy on another path is still to be expected */
static inline msec_t rule_window(const struct router *router)
{
	return router->config->max_path_difference_ms + 1;
}

#endif
