// SPDX-License-Identifier: GPL-2.0
/*
 * By RFC 7761 the old DR stops at the new one's first Hello, long before that one
 * has its members and their flows. We go on serving the members that we had. This
 * is outside the Assert machine, and ends for each flow with the new DR's first copy.
 */
#include "tree/handover.h"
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

	if (!vifs_has(router->lending_vifs, iface->vif))
		return;
	vifs_remove(&router->lending_vifs, iface->vif);
	timer_set(router, &iface->handover, 0);
	LIST_FOREACH(port, &iface->ports, by_iface) {
		if (port->lent)
			flow_touch(router, port->flow);
		port->lent = false;
	}
}

static void time_is_up(struct router *router, struct timer *timer)
{
	handover_end(router, container_of(timer, struct iface, handover));
}

static bool has_members(const struct port *port)
{
	return port->local & (LOCAL_INCLUDE | LOCAL_STATIC);
}

void handover_dr_changed(struct router *router, struct iface *iface)
{
	struct port *port;

	handover_end(router, iface);
	if (vifs_has(router->dr_vifs, iface->vif)) {
		iface->dr_since = router->now;
		return;
	}
	if (router->restoring)
		return;
	LIST_FOREACH(port, &iface->ports, by_iface) {
		port->lent = has_members(port) && port->assert_state == ASSERT_NO_INFO;
		vifs_add(&router->lending_vifs, port->lent ? iface->vif : NO_VIF);
	}
	iface->handover.expire = time_is_up;
	if (vifs_has(router->lending_vifs, iface->vif))
		timer_set(router, &iface->handover, router->now + handover_time(iface));
}

static vifs_t lent_ports(const struct router *router, const struct flow *flow)
{
	vifs_t lent = NO_VIFS;

	for (const struct port *port = flow ? flow->ports : NULL; port; port = port->next) {
		if (port->lent && has_members(port) &&
		    !iface_is_boundary(router, router->ifaces[port->vif], &flow->group))
			vifs_add(&lent, port->vif);
	}
	return lent;
}

/* A source is lent where it is still being forwarded, or anywhere if it is new. */
static vifs_t still_served(const struct flow *flow)
{
	vifs_t vifs = flow->iif == NO_VIF ? ~NO_VIFS : flow->oifs;

	for (const struct port *port = flow->ports; port; port = port->next) {
		if (port->local & LOCAL_EXCLUDE || port->assert_state == ASSERT_LOSER)
			vifs_remove(&vifs, port->vif);
	}
	return flow->rule && !flow->rule->yield_at ? vifs & ~flow->rule->relieved : vifs;
}

/* Adds the lent interfaces to the outgoing lists, and to what has to stay joined. */
void handover_lend(const struct router *router, const struct flow *flow, struct macros *m)
{
	vifs_t own = lent_ports(router, flow), shared = lent_ports(router, flow->star), served;

	if (flow_is_star(flow)) {
		m->join_desired |= vifs_any(own) && flow->rp;
		m->rpt_join_desired = m->join_desired;
		return;
	}
	served = still_served(flow) & ~vif_bit(m->rpf_vif);
	m->rpt_join_desired |= vifs_any(shared) && flow->rp;
	own = (own | vifs_if(flow->mode == GROUP_PFM && flow->announced, shared)) & served;
	shared &= vifs_if(flow->rp, served);

	m->lent = (own | shared) & ~m->inherited_olist;
	m->inherited_olist_rpt |= shared;
	m->inherited_olist |= m->lent;
	m->join_desired |= vifs_any(own) || (flow->keepalive && vifs_any(m->lent));
}

/* The module stops at the very packet. Should the copies never match, this ends them. */
void handover_see_duplicate(struct router *router, struct flow *flow, int vif)
{
	struct flow_rule *rule = flow->rule;

	if (!rule || !vifs_has(rule->wanted.yield_vifs & ~rule->relieved, vif))
		return;
	vifs_add(&rule->relieved, vif);
	rule->yield_at = router->now + 2 * rule_window(router);
	flow_touch(router, flow);
}

/* If we have just started, the DR that sends this should hear of us before our first copy. */
void handover_overhear(struct router *router, struct flow *flow, struct iface *iface)
{
	flow->overheard = true;
	if (!iface->neighbor_count && iface->triggered_hello.when)
		hello_send(router, iface);
}

static bool is_new_dr(const struct router *router, const struct iface *iface)
{
	return vifs_has(router->dr_vifs, iface->vif) &&
	       router->now <= iface->dr_since + handover_time(iface);
}

/* Where the old DR may be forwarding still */
static vifs_t just_elected(const struct router *router, const struct flow *flow, vifs_t vifs)
{
	for_each_vif(vif, vifs) {
		const struct iface *iface = router->ifaces[vif];

		if ((!iface->neighbor_count && !flow->overheard) || !is_new_dr(router, iface))
			vifs_remove(&vifs, vif);
	}
	return vifs;
}

/* The members may have come before the flow's entry, and our own feed may come much later. */
void handover_see_old_dr(struct router *router, struct flow *flow, const struct macros *macros,
			 const struct iface *iface)
{
	struct flow_rule *rule;

	if (!vifs_has(macros->served, iface->vif) || !vifs_has(flow->oifs, iface->vif) ||
	    !is_new_dr(router, iface))
		return;
	flow_touch(router, flow);
	rule = rule_get(router, flow);
	if (!rule)
		return;
	vifs_add(&rule->wanted.take_vifs, iface->vif);
	rule->take_until = router->now + TAKE_TIME;
}

/* The entry is about to get @oifs. */
void handover_plan(struct router *router, struct flow *flow, const struct macros *macros,
		   vifs_t oifs)
{
	vifs_t gained = vifs_if(flow->iif != NO_VIF, oifs & ~flow->oifs);
	vifs_t taken = just_elected(router, flow, gained & macros->served);
	struct flow_rule *rule = vifs_any(taken | (macros->lent & oifs)) ? rule_get(router, flow) :
									   flow->rule;

	if (!rule)
		return;
	rule->wanted.yield_vifs = macros->lent & oifs;
	rule->relieved &= rule->wanted.yield_vifs;
	rule->wanted.take_vifs = (rule->wanted.take_vifs | taken) & oifs & ~macros->lent;
	if (vifs_any(taken))
		rule->take_until = router->now + TAKE_TIME;
}

void handover_run_timers(struct router *router, struct flow *flow)
{
	if (!flow->rule)
		return;
	if (deadline_passed(&flow->rule->yield_at, router->now))
		flow->rule->taken &= ~flow->rule->relieved;
	if (deadline_passed(&flow->rule->take_until, router->now))
		flow->rule->wanted.take_vifs = NO_VIFS;
}
