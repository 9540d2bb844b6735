// SPDX-License-Identifier: GPL-2.0
/*
 * Data cannot prove that a shared tree reaches the RP, since a source or a source's
 * tree may feed it from within a loop. So with each refresh, a group's winner sends a
 * probe down the tree, and yields if that comes back from above.
 *
 * A probe is an (RP,G) Assert that loses to every route. Its metric has a part of the
 * winner's Generation ID, and the hops that are left.
 */
#include "assert/internal.h"

#define HOP_MASK	0xffU
#define FIRST_HOPS	32

static u32 mark_of(const struct router *router, const struct port *port)
{
	return router->ifaces[port->vif]->generation_id & ~HOP_MASK;
}

static void send_down(struct router *router, const struct port *port, u32 metric)
{
	struct iface *iface = router->ifaces[port->vif];
	const struct flow *star = port->flow;

	if (!star->rp || flow_is_proxied(star) || iface->election.other_make)
		return;
	assert_queue(router, iface, ASSERTS_PACED, &(struct assert_record){
		.group = star->group, .source = star->rp->rpf->address,
		.preference = PROBE_PREFERENCE, .metric = metric,
	});
}

/* For a group's winner */
void probe_send(struct router *router, const struct port *port)
{
	send_down(router, port, mark_of(router, port) | FIRST_HOPS);
}

/* Returns the winner whose own probe this is, if any. */
struct port *probe_receive(struct router *router, const struct neighbor *sender,
			   const struct pim_record *record)
{
	struct flow *star = flow_find(router, &addr_any, &record->group);
	u32 hops = record->metric & HOP_MASK, mark = record->metric - hops;

	if (!star || star->upstream != sender)
		return NULL;
	for (struct port *port = star->ports; port; port = port->next) {
		if (port->assert_state == ASSERT_WINNER && mark_of(router, port) == mark)
			return port;
	}
	for (struct port *port = star->ports; port && hops; port = port->next) {
		if (port->join_state != JOIN_NO_INFO && port->assert_state != ASSERT_LOSER &&
		    port->vif != sender->iface->vif)
			send_down(router, port, mark | (min_u64(hops, FIRST_HOPS) - 1));
	}
	return NULL;
}
