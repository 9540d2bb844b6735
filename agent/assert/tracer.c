// SPDX-License-Identifier: GPL-2.0
/*
 * Data cannot prove that a shared tree reaches the RP, since a source or a source's
 * tree may feed it from within a loop. So with each refresh, a group's winner sends a
 * tracer down the tree, and yields if that comes back from above.
 *
 * A tracer is an (RP,G) Assert that loses to every route. Its metric has a part of the
 * winner's Generation ID, and the hops that are left.
 */
#include "assert/internal.h"

#define HOP_MASK	0xffU
#define FIRST_HOPS	32

static u32 mark_of(const struct router *router, const struct port *port)
{
	return router->ifaces[port->vif]->generation_id & ~HOP_MASK;
}

/* Only where all routers pack, which keeps it from most other makes. Returns whether it goes. */
static bool send_down(struct router *router, const struct port *port, u32 metric)
{
	struct iface *iface = router->ifaces[port->vif];
	const struct flow *star = port->flow;

	if (!star->rp || flow_is_proxied(star) || !assert_may_pack(router, iface))
		return false;
	assert_queue(router, iface, ASSERTS_PACED, &(struct assert_record){
		.group = star->group, .source = star->rp->rpf->address,
		.preference = TRACER_PREFERENCE, .metric = metric,
	});
	return true;
}

/* For a group's winner. Returns whether it could. */
bool assert_send_tracer(struct router *router, const struct port *port)
{
	return send_down(router, port, mark_of(router, port) | FIRST_HOPS);
}

void assert_receive_tracer(struct router *router, const struct neighbor *sender,
			   const struct pim_record *record)
{
	struct flow *star = flow_find(router, &addr_any, &record->group);
	u32 hops = record->metric & HOP_MASK, mark = record->metric - hops;

	if (!star || star->upstream != sender)
		return;
	for (struct port *port = star->ports; port; port = port->next) {
		if (port->assert_state == ASSERT_WINNER && mark_of(router, port) == mark) {
			port->opposed = true;
			assert_convict(router, port, "its shared tree comes from this link");
			assert_stand_down(router, port);
			return;
		}
	}
	for (struct port *port = star->ports; port && hops; port = port->next) {
		if (port->join_state != JOIN_NO_INFO && port->assert_state != ASSERT_LOSER &&
		    port->vif != sender->iface->vif)
			send_down(router, port, mark | (min_u64(hops, FIRST_HOPS) - 1));
	}
}
