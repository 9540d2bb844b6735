// SPDX-License-Identifier: GPL-2.0
/*
 * By RFC 7761 the old DR stops at the new one's first Hello, long before that one
 * has its members and their flows. We go on serving the members that we had. This
 * is outside the Assert machine, and ends for each flow with the new DR's first copy.
 */
#include "tree/handover.h"
#include "tree/ports.h"
#include "tree/rule.h"

/* Beyond the hosts' time to answer the new DR's query */
#define JOIN_TIME SECONDS(5)
/* Longer than the module's longest pause between two reports of duplicates */
#define TAKE_TIME SECONDS(3)

static msec_t handover_time(const struct iface *iface)
{
	return SECONDS(iface->config->query_response) + JOIN_TIME;
}

void handover_end(struct router *router, struct iface *iface)
{
	struct port *port;

	if (!vifs_has(router->handover_vifs, iface->vif))
		return;
	vifs_remove(&router->handover_vifs, iface->vif);
	roles_review(router);
	timer_set(router, &iface->handover, 0);
	LIST_FOREACH(port, &iface->ports, by_iface) {
		if (port->hands_over)
			flow_touch(router, port->flow);
		port->hands_over = false;
	}
}

static void time_is_up(struct router *router, struct timer *timer)
{
	handover_end(router, container_of(timer, struct iface, handover));
}

/* The port's members are served until another router does that. */
void handover_serve(struct router *router, struct port *port)
{
	struct iface *iface = router->ifaces[port->vif];

	if (!port_has_members(port))
		return;
	port->hands_over = true;
	vifs_add(&router->handover_vifs, iface->vif);
	router->has_roles = true;
	iface->handover.expire = time_is_up;
	timer_set(router, &iface->handover, router->now + handover_time(iface));
}

void handover_dr_changed(struct router *router, struct iface *iface)
{
	struct port *port;

	handover_end(router, iface);
	if (vifs_has(router->dr_vifs, iface->vif)) {
		iface->dr_since = router->now;
		return;
	}
	LIST_FOREACH(port, &iface->ports, by_iface) {
		if (!router->restoring && port->assert_state == ASSERT_NO_INFO)
			handover_serve(router, port);
	}
}

/* Flows are about to come to us from a router that forwards them until we do. */
void handover_expect(struct router *router, struct iface *iface)
{
	iface->takes_until = router->now + handover_time(iface);
}

/* The module stops at the very packet. Should the copies never match, this ends them. */
void handover_see_duplicate(struct router *router, struct flow *flow, int vif)
{
	if (!flow_oif_has(flow, OIF_YIELD, vif) || flow_oif_has(flow, OIF_RELIEVED, vif))
		return;
	vif_list_change(&flow->oifs, vif, OIF_RELIEVED, 0);
	flow->rule->yield_at = router->now + 2 * rule_window(router);
	flow_touch(router, flow);
}

/* The copy that we would wait for is the one that has cost us the Assert. */
void handover_see_defeat(struct flow *flow, int vif)
{
	if (flow_forwards_on(flow, vif))
		vif_list_change(&flow->oifs, vif, OIF_RELIEVED, 0);
}

/* If we have just started, the DR that sends this should hear of us before our first copy. */
void handover_overhear(struct router *router, struct flow *flow, struct iface *iface)
{
	flow->entry.overheard = true;
	if (!iface->neighbor_count && iface->triggered_hello.when)
		hello_send(router, iface);
}

static bool is_new_dr(const struct router *router, const struct iface *iface)
{
	return vifs_has(router->dr_vifs, iface->vif) &&
	       router->now <= iface->dr_since + handover_time(iface);
}

static bool expects_flows(const struct router *router, const struct iface *iface)
{
	return iface && iface->neighbor_count && router->now < iface->takes_until;
}

/* Returns whether the flow has a rule for it. */
static bool begin_taking(struct router *router, struct flow *flow)
{
	if (rule_get(router, flow))
		flow->rule->take_until = router->now + TAKE_TIME;
	return flow->rule;
}

/* The members may have come before the flow's entry, and our own feed may come much later. */
void handover_see_old_dr(struct router *router, struct flow *flow, const struct macros *macros,
			 const struct iface *iface)
{
	/* A flow that we have had all along is for an Assert to settle. */
	if (!flow_forwards_on(flow, iface->vif) ||
	    !((macros_has(macros, WANTED_BY_MEMBERS, iface->vif) && is_new_dr(router, iface)) ||
	      (flow_oif_has(flow, OIF_TAKE, iface->vif) && expects_flows(router, iface))))
		return;
	flow_touch(router, flow);
	if (!begin_taking(router, flow) || flow_oif_has(flow, OIF_TAKE, iface->vif))
		return;
	vif_list_change(&flow->oifs, iface->vif, OIF_TAKE, 0);
	flow->rule->stale = true;
}

/* The flags of an interface that is to forward. @holds has its macros, and @was its flags so far. */
u16 handover_plan(struct router *router, struct flow *flow, int vif, u16 holds, u16 was)
{
	const struct iface *iface = router->ifaces[vif];
	bool takes;

	if (holds & ROLE_HANDOVER)
		return rule_get(router, flow) ? OIF_YIELD | (was & OIF_RELIEVED) : 0;
	if (was & OIF_FORWARDS && !(was & (OIF_STANDBY | OIF_YIELD)))
		return was & OIF_TAKE && flow->rule->take_until ? OIF_TAKE : 0;
	/* The old DR may be forwarding still. A standby has packets that it owes. */
	takes = was & (OIF_STANDBY | OIF_YIELD) || expects_flows(router, iface) ||
		(flow->iif != NO_VIF && holds & SERVES_MEMBERS &&
		 (iface->neighbor_count || flow->entry.overheard) && is_new_dr(router, iface));
	return takes && begin_taking(router, flow) ? OIF_TAKE : 0;
}

void handover_run_timers(struct router *router, struct flow *flow)
{
	if (!flow->rule)
		return;
	deadline_passed(&flow->rule->take_until, router->now);
	deadline_passed(&flow->rule->rival_until, router->now);
	if (!deadline_passed(&flow->rule->yield_at, router->now))
		return;
	for_each_vif_item(oif, &flow->oifs)
		oif->flags &= oif->flags & OIF_RELIEVED ? ~OIF_TAKEN : ~0;
}
