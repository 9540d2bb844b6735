// SPDX-License-Identifier: GPL-2.0
/*
 * A drained router loses every election that another can win: its DR priority, its Assert
 * metric and its candidacies are the worst. It goes on with each job until that has moved,
 * so it keeps whatever no other router can do.
 */
#include "router/internal.h"
#include "tree/ports.h"

/* For the routers below to join another, and for that one to get the flow */
#define JOIN_TIME SECONDS(3)

static void save(struct router *router, bool lasts)
{
	STATE_RECORD(u8, saved);

	if (lasts)
		state_save(router, &router->drain_saved, STATE_DRAIN, &saved.record);
	else
		state_drop(router, &router->drain_saved);
}

static void leave_link(struct router *router, struct iface *iface)
{
	struct port *port;

	neighbors_elect(router, iface);
	LIST_FOREACH(port, &iface->ports, by_iface) {
		if (port->assert_state == ASSERT_WINNER) {
			assert_withdraw(router, port);
			handover_serve(router, port);
		}
	}
	membership_resign(router, iface);
}

static void return_to_link(struct router *router, struct iface *iface)
{
	handover_expect(router, iface);
	neighbors_elect(router, iface);
	membership_start_querier(router, iface);
}

/* A drain that @lasts goes on after a restart. */
void router_drain(struct router *router, bool drain, bool lasts)
{
	save(router, drain && lasts);
	if (drain == !!router->drained_at)
		return;
	router->drained_at = drain ? router->now : 0;
	for_each_vif(vif, router->vifs) {
		struct iface *iface = router->ifaces[vif];

		iface->drained = drain;
		if (drain)
			leave_link(router, iface);
		else
			return_to_link(router, iface);
		flows_touch_link(router, iface);
	}
	if (router->config->bsr)
		bsr_review_candidacies(router);
	autorp_review_roles(router);
	bidir_drain_changed(router);
	flows_settle(router);
	/* Behind the rules, and ahead of the cancels: it tells the others that those stop no flow. */
	for_each_vif(vif, router->vifs)
		hello_send(router, router->ifaces[vif]);
}

/* Ahead of all other state, and of the first Hello */
void drain_restore(struct router *router)
{
	if (!state_next(router, NULL, STATE_DRAIN))
		return;
	save(router, true);
	router->drained_at = router->now;
	for_each_vif(vif, router->vifs) {
		router->ifaces[vif]->drained = true;
		neighbors_elect(router, router->ifaces[vif]);
	}
}

static enum drain_duty duty_on(const struct router *router, const struct flow *flow,
			       const struct macros *macros, int vif)
{
	const struct port *own = port_find(flow, vif), *star = port_find(flow->star, vif);
	const struct port *joined = own && own->join_state ? own : star && star->join_state ? star : NULL;

	/* Without data there is nothing to hand over. */
	if (!macros_has(macros, INHERITED_OLIST, vif) && !macros_has(macros, ROLE_STANDBY, vif))
		return flow_is_star(flow) || !due_runs(flow->keepalive_at) ? DUTY_NONE : DUTY_MOVING;
	if (flow_is_flooded(router, flow) && router->ifaces[vif]->neighbor_count) {
		if (router->now < router->drained_at + JOIN_TIME)
			return DUTY_MOVING;
		if (!port_has_members(own) && !port_has_members(star))
			return DUTY_JOINED;
	}
	if (!joined)
		return DUTY_MEMBERS;
	return joined->join_state == JOIN_PRUNE_PENDING ||
	       (router->ifaces[vif]->neighbor_count > 1 && router->now < router->drained_at + JOIN_TIME) ?
	       DUTY_MOVING : DUTY_JOINED;
}

/* Why the flow would suffer on @vif if the router were switched off now */
enum drain_duty drain_duty(const struct router *router, const struct flow *flow,
			   const struct macros *macros, int vif)
{
	if (vif == REGISTER_VIF)
		return flow->reg.registered && flow->rp && flow->rp->rpf->local ? DUTY_RP :
		       flow->reg.state != REGISTER_NO_INFO || flow->pfm.announcing ? DUTY_SOURCE :
										     DUTY_NONE;
	if (flow_is_star(flow) ? !macros_has(macros, INHERITED_OLIST, vif) : !flow_forwards_on(flow, vif))
		return DUTY_NONE;
	return duty_on(router, flow, macros, vif);
}

/* Whether data is still being handed over */
bool router_hands_over(struct router *router)
{
	struct macros macros;

	for_each_flow(flow, router) {
		if (flow->rule && flow->rule->register_until)
			return true;
		if (!due_runs(flow->keepalive_at) || !flow_forwards(flow))
			continue;
		macros_compute(router, flow, &macros);
		for_each_vif_item(oif, &flow->oifs) {
			if (drain_duty(router, flow, &macros, oif->vif) == DUTY_MOVING)
				return true;
		}
		router_step(router);
	}
	return bidir_is_passing(router);
}
