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

/* The flow is about to get @oifs. */
void standby_plan(struct router *router, struct flow *flow, const struct vif_list *oifs)
{
	struct flow_rule *rule = flow->rule;
	u32 delay = 0;

	if (!rule)
		return;
	for_each_vif_item(oif, oifs) {
		if (oif->flags & OIF_STANDBY)
			delay = max_u64(delay, router->ifaces[oif->vif]->config->standby_delay_ms);
	}
	rule->wanted.standby_ms = delay * (1 + rule->false_alarms);
	rule->wanted.standby_packets = rule->false_alarms && vif_list_any(oifs, OIF_STANDBY) ?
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

	if (!flow_oif_has(flow, OIF_STANDBY, iface->vif))
		return;
	vif_list_change(&flow->oifs, iface->vif, OIF_FORWARDS | OIF_TAKEN, OIF_RELIEVED);
	flow->rule->taken_at = router->now;
	router->counters[STANDBY_TAKEOVERS]++;
	if (standby_is_new_takeover(router, iface))
		log_limited("%s: taking over from %s, whose copies have stopped, first of %s",
			    iface_name(iface),
			    forwarder ? router_text(router, &forwarder->address) : "the forwarder",
			    flow_text(router, flow).text);
}

/*
 * Another router's copy has come. More patience keeps the flow from flapping, and a random
 * amount sets two standbys apart.
 */
bool standby_is_false_alarm(struct router *router, struct flow *flow, int vif)
{
	struct flow_rule *rule = flow->rule;

	if (!flow_oif_has(flow, OIF_TAKEN, vif) || router->now > rule->taken_at + FALSE_ALARM_TIME)
		return false;
	vif_list_change(&flow->oifs, vif, 0, OIF_TAKEN);
	rule->false_alarms += 1 + router_random(router) % 4;
	if (rule->false_alarms > MAX_FALSE_ALARMS)
		rule->false_alarms = MAX_FALSE_ALARMS - router_random(router) % 4;
	router->counters[STANDBY_FALSE_ALARMS]++;
	flow_touch(router, flow);
	return true;
}
