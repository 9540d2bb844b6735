/* SPDX-License-Identifier: GPL-2.0 */
/* A flow's restart state. Each protocol restores its own part. */
#ifndef PACKPIM_TREE_SAVED_H
#define PACKPIM_TREE_SAVED_H

#include "tree/flow.h"

/* One for each port, and one for a flow that has none. Each has all of the flow's own state. */
struct saved_port {
	union pim_addr source;
	union pim_addr group;
	int ifindex;			/* zero without a port */
	struct due join_expires;
	state_id winner;		/* a STATE_NEIGHBOR */
	u32 winner_preference;
	u32 winner_metric;
	u8 source_ttl;
	u8 shared_ttl;
	u8 local;
	u8 handicap;
	u8 assert_state : 2;
	u8 join_state : 2;
	u8 rpt_state : 3;
	u8 spt : 1;
	u8 keepalive : 1;
	u8 register_state : 2;
	u8 registered : 1;
	u8 registering : 1;
	u8 desertions : 2;
	u8 gives_way : 1;
};

void port_save(struct router *router, struct port *port);
bool flow_save(struct router *router, struct flow *flow);
struct flow *flow_restore(struct router *router, const struct saved_port *saved);

#endif
