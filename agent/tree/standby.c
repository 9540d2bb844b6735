// SPDX-License-Identifier: GPL-2.0
/*
 * A router that would serve a LAN but for the DR or an Assert winner stays joined,
 * and the module takes over when their copies stop. This is outside the Assert
 * machine, because a forwarder that has lost only its feed would still win. It
 * ends as a handover does, with the other router's first copy.
 */
#include "tree/rule.h"
#include "tree/standby.h"

/* Another copy so soon shows a false alarm, or a second standby. */
#define FALSE_ALARM_TIME	SECONDS(1)
#define MAX_FALSE_ALARMS	14
#define LEAST_PACKETS		3
/* Flows that follow each other this closely belong to one takeover. */
#define ONE_TAKEOVER_TIME	SECONDS(5)

static vifs_t wanted_vifs(const struct router *router, const struct flow *flow)
{
	vifs_t vifs = NO_VIFS;

	for (const struct port *port = flow ? flow->ports : NULL; port; port = port->next) {
		if (vifs_has(router->standby_vifs, port->vif) &&
		    (port->local & (LOCAL_INCLUDE | LOCAL_STATIC) ||
		     (port->join_state != JOIN_NO_INFO && !port->adopted)) &&
		    !iface_is_boundary(router, router->ifaces[port->vif], &flow->group))
			vifs_add(&vifs, port->vif);
	}
	return vifs;
}

static vifs_t declined_vifs(const struct flow *flow)
{
	vifs_t vifs = NO_VIFS;

	for (const struct port *port = flow->ports; port; port = port->next) {
		const struct port *group = port_find(flow->star, port->vif);
		bool pruned = port->rpt_state == RPT_PRUNE || port->rpt_state == RPT_PRUNE_TMP;

		/* A router's Prune does not speak for the hosts beside it. */
		if (port->local & LOCAL_EXCLUDE ||
		    (pruned && !(group && group->local & (LOCAL_INCLUDE | LOCAL_STATIC))))
			vifs_add(&vifs, port->vif);
	}
	return vifs;
}

/* Adds the interfaces that we stand by on to the outgoing lists, and to what has to be joined. */
void standby_extend(const struct router *router, const struct flow *flow, struct macros *m)
{
	vifs_t own = wanted_vifs(router, flow) & ~vif_bit(m->rpf_vif), shared, others;

	if (flow_is_star(flow)) {
		m->join_desired |= vifs_any(own) && flow->rp;
		m->rpt_join_desired = m->join_desired;
		return;
	}
	shared = wanted_vifs(router, flow->star) & ~vif_bit(m->rp_vif);
	m->rpt_join_desired |= vifs_any(shared) && flow->rp;
	shared &= ~declined_vifs(flow) & ~vif_bit(m->rpf_vif);
	if (flow->mode == GROUP_PFM && (flow->announced || m->connected))
		own |= shared;
	shared = vifs_if(flow->rp, shared);
	others = (own | shared) & ~m->inherited_olist;

	m->standby = others;
	m->lent |= flow->rule ? flow->rule->taken & others : NO_VIFS;
	m->served |= others;
	m->inherited_olist_rpt |= shared & others;
	m->inherited_olist |= others;
	m->join_desired |= vifs_any(own) || (macros_prefers_source(flow) && vifs_any(others));
}

/* The entry is about to get @iif. */
void standby_plan(struct router *router, struct flow *flow, const struct macros *macros, int iif)
{
	vifs_t vifs = macros->standby & ~vif_bit(iif);
	struct flow_rule *rule = vifs_any(vifs) ? rule_get(router, flow) : flow->rule;
	u32 delay = 0;

	if (!rule)
		return;
	for_each_vif(vif, vifs)
		delay = max_u64(delay, router->ifaces[vif]->config->standby_delay_ms);
	rule->taken &= vifs;
	rule->wanted.standby_vifs = vifs;
	rule->wanted.standby_ms = delay * (1 + rule->false_alarms);
	rule->wanted.standby_packets = vifs_any(vifs) && rule->false_alarms ?
				       LEAST_PACKETS + rule->false_alarms : 0;
}

/* The Assert winner, or else the DR. NULL if that is this router. */
const struct neighbor *standby_forwarder(const struct flow *flow, const struct iface *iface)
{
	const struct port *own = port_find(flow, iface->vif), *star = port_find(flow->star, iface->vif);

	return (own ? own->winner : NULL) ?: (star ? star->winner : NULL) ?: iface->election.dr;
}

bool standby_is_new_takeover(const struct router *router, struct iface *iface)
{
	bool is_new = !iface->takeover_at || router->now > iface->takeover_at + ONE_TAKEOVER_TIME;

	iface->takeover_at = router->now;
	return is_new;
}

/* The module has added the interface to the entry. */
void standby_take_over(struct router *router, struct flow *flow, struct iface *iface)
{
	const struct neighbor *forwarder = standby_forwarder(flow, iface);

	flow->oifs |= vifs_if(flow->iif != NO_VIF, vif_bit(iface->vif));
	flow_touch(router, flow);
	if (!flow->rule || !vifs_has(flow->rule->wanted.standby_vifs, iface->vif))
		return;
	vifs_add(&flow->rule->taken, iface->vif);
	vifs_remove(&flow->rule->relieved, iface->vif);
	flow->rule->taken_at = router->now;
	router->counters[STANDBY_TAKEOVERS]++;
	if (standby_is_new_takeover(router, iface))
		log_limited("%s: taking over from %s, whose copies have stopped, first of %s",
			    iface_name(iface),
			    forwarder ? router_text(router, &forwarder->address) : "the forwarder",
			    flow_text(router, flow).text);
}

/* More patience keeps the flow from flapping, and a random amount sets two standbys apart. */
void standby_see_duplicate(struct router *router, struct flow *flow, int vif)
{
	struct flow_rule *rule = flow->rule;

	if (!rule || !vifs_has(rule->taken, vif) || router->now > rule->taken_at + FALSE_ALARM_TIME)
		return;
	vifs_remove(&rule->taken, vif);
	vifs_remove(&rule->wanted.yield_vifs, vif);
	rule->false_alarms += 1 + router_random(router) % 4;
	if (rule->false_alarms > MAX_FALSE_ALARMS)
		rule->false_alarms = MAX_FALSE_ALARMS - router_random(router) % 4;
	router->counters[STANDBY_FALSE_ALARMS]++;
	flow_touch(router, flow);
}
