// SPDX-License-Identifier: GPL-2.0
/*
 * A router that would serve a LAN but for the DR or an Assert winner stays joined,
 * and the module takes over when their copies stop. This is outside the Assert
 * machine, because a forwarder that has lost only its feed would still win. It
 * ends as a handover does, with the other router's first copy.
 */
#include "tree/rule.h"
#include "tree/standby.h"

#define LEAST_PACKETS		3
#define LAST_RANK		3
/* Longer than the module's longest pause between two reports of duplicates */
#define RIVAL_TIME		SECONDS(10)
/* Flows that follow each other this closely belong to one takeover. */
#define ONE_TAKEOVER_TIME	SECONDS(5)

/* Of several standbys, the one that would be the DR goes first. */
static unsigned int rank_on(const struct flow *flow, const struct iface *iface)
{
	const struct neighbor *forwarder = standby_forwarder(flow, iface);
	const struct port *port = port_find(flow, iface->vif);
	unsigned int ahead = iface->election.ahead - (forwarder && forwarder->is_ahead);

	if (port && port->routed && !iface->neighbor_count)
		return port->turn;
	/* The one that we have given way to may be a standby too. */
	return min_u64(ahead + (port && port->gives_way), LAST_RANK);
}

/* The flow is about to get @oifs. */
void standby_plan(struct router *router, struct flow *flow, const struct vif_list *oifs)
{
	u32 delay = 0, rank = 0;

	if (!flow->rule)
		return;
	for_each_vif_item(oif, oifs) {
		if (!(oif->flags & OIF_STANDBY))
			continue;
		delay = max_u64(delay, router->ifaces[oif->vif]->config->standby_delay_ms);
		rank = max_u64(rank, rank_on(flow, router->ifaces[oif->vif]));
	}
	flow->rule->wanted.standby_ms = delay * (1 + 2 * rank);
	flow->rule->wanted.standby_packets = rank ? LEAST_PACKETS + 2 * rank : 0;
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
	struct port *port = port_find(flow, iface->vif);

	if (!flow_oif_has(flow, OIF_STANDBY, iface->vif))
		return;
	vif_list_change(&flow->oifs, iface->vif, OIF_FORWARDS | OIF_TAKEN, OIF_RELIEVED);
	rule_forget_rival(flow);
	if (port)
		port->gives_way = false;
	router->counters[STANDBY_TAKEOVERS]++;
	if (standby_is_new_takeover(router, iface))
		log_limited("%s: taking over from %s, whose copies have stopped, first of %s",
			    iface_name(iface),
			    forwarder ? router_text(router, &forwarder->address) : "the forwarder",
			    flow_text(router, flow).text);
}

/* Whether, since an earlier report, another router has sent about each packet that we have */
static bool is_doubled(struct router *router, struct flow *flow, struct flow_rule *rule)
{
	u32 own, other, fewer, more;
	struct entry_stats stats;
	bool goes_on;

	if (platform_entry_stats(router, &flow->source, &flow->group, &stats))
		return false;
	own = stats.accepted - rule->own_packets;
	other = stats.wrong_interface - rule->rival_packets;
	fewer = min_u64(own, other);
	more = max_u64(own, other);
	goes_on = rule->rival_until && more - fewer <= 1 + fewer / 8;
	if (!goes_on) {
		rule->own_packets = stats.accepted;
		rule->rival_packets = stats.wrong_interface;
	}
	rule->rival_until = router->now + RIVAL_TIME;
	flow_touch(router, flow);
	return goes_on && fewer >= LEAST_PACKETS;
}

/*
 * A router that goes on after our Asserts does not hear us, so the one that hears gives way.
 * It stands by then, and so loses nothing if the copies end, or were a host's.
 */
void standby_see_duplicate(struct router *router, struct flow *flow, int vif)
{
	struct port *own = port_find(flow, vif), *star = port_find(flow->star, vif);

	if (!flow_forwards_on(flow, vif) || flow_oif_has(flow, OIF_STANDBY, vif) ||
	    !((own && own->assert_state == ASSERT_WINNER) || (star && star->assert_state == ASSERT_WINNER)) ||
	    !rule_get(router, flow) || !is_doubled(router, flow, flow->rule))
		return;
	own = port_get(router, flow, router->ifaces[vif]);
	if (!own)
		return;
	own->gives_way = true;
	vif_list_change(&flow->oifs, vif, OIF_TAKEN, 0);
	log_limited("%s: another router forwards %s and does not hear our Asserts; standing by for it",
		    iface_name(router->ifaces[vif]), flow_text(router, flow).text);
}
