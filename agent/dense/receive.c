// SPDX-License-Identifier: GPL-2.0
/* Hands each record of dense mode to the machines that it concerns. */
#include "dense/internal.h"

static const struct {
	const char *name;
	enum dense_counter counter;
	enum direction direction;	/* of the data that it speaks of */
} kinds[] = {
	[PACKPIM_EVENT_TYPE_PRUNE] = { "Prune", DENSE_PRUNE_RX, DIRECTION_BOTH },
	[PACKPIM_EVENT_TYPE_JOIN] = { "Join", DENSE_JOIN_RX, DIRECTION_BOTH },
	[PACKPIM_EVENT_TYPE_GRAFT] = { "Graft", GRAFT_RX, DIRECTION_OUT },
	[PACKPIM_EVENT_TYPE_GRAFT_ACK] = { "Graft-Ack", GRAFT_ACK_RX, DIRECTION_IN },
	[PACKPIM_EVENT_TYPE_STATE_REFRESH] = { "State Refresh", STATE_REFRESH_RX, DIRECTION_BOTH },
};

#define refuse(router, counter, record, cause, ...)						\
	router_refuse(router, counter, "a %s for %s, because " cause, kinds[(record)->type].name,	\
		      router_text(router, &(record)->group), ##__VA_ARGS__)

static bool is_usable(struct router *router, const struct pim_record *record)
{
	if (!flow_is_routable(router, &record->source, &record->group))
		refuse(router, &router->counters[DROP_UNROUTABLE], record,
		       "the group or its source %s is never routed",
		       router_text(router, &record->source));
	else if (group_mode(router, &record->group, NULL) != GROUP_DENSE)
		refuse(router, &router->dense->counters[DROP_NOT_DENSE], record,
		       "it is not in dense mode here");
	else
		return true;
	return false;
}

static bool is_denied(struct router *router, const struct iface *iface, const struct pim_record *record)
{
	const struct rule *denial = iface_denial(router, iface, kinds[record->type].direction, &record->source,
						 &record->group);

	if (denial)
		refuse(router, &router->counters[DROP_BOUNDARY], record, "of %s", denial_text(denial).text);
	return denial;
}

static bool is_for_us(const struct iface *iface, const struct pim_record *record)
{
	return iface_owns(iface, &record->router) ||
	       (iface->link.point_to_point && pim_addr_is_zero(&record->router));
}

/* Returns false if there is no room, so that a Graft is repeated. */
static bool receive_for_us(struct router *router, const struct neighbor *sender,
			   const struct pim_record *record)
{
	bool grafts = record->type == PACKPIM_EVENT_TYPE_GRAFT;
	bool prunes = record->type == PACKPIM_EVENT_TYPE_PRUNE;
	struct flow *flow = flow_find(router, &record->source, &record->group);
	const struct iface *iface = sender->iface;
	struct dense_flow *d;
	struct port *port;

	if (!flow && (grafts || prunes))
		flow = (grafts ? flow_get : flow_get_by_hearsay)(router, &record->source, &record->group);
	d = dense_get(router, flow);
	if (!d)
		return false;
	if (d->state == DENSE_NO_INFO && grafts)
		dense_hold(router, d, PRUNE_HOLDTIME);
	if (!prunes)
		branch_end_prune(router, d, iface->vif);
	else if (iface->vif != d->rpf_vif)
		branch_receive_prune(router, d, iface, record->holdtime);
	if (!prunes && iface->vif == d->former_vif) {
		due_stop(&d->former_until);
		flow_touch(router, flow);
	}

	/* A winner that asks us for the flow has ceased to be one, and its cancel is lost or late. */
	port = port_find(flow, iface->vif);
	if (port && port->winner == sender && !prunes)
		router_announce(router, NEWS_JOIN_RECEIVED, .port = port);
	else if (port && port->winner)
		router_announce(router, NEWS_LOSER_ADDRESSED, .port = port);
	return true;
}

static void overhear(struct router *router, struct dense_flow *d, struct iface *iface,
		     const struct pim_record *record)
{
	const struct neighbor *target = neighbor_find(iface, &record->router);
	struct branch *branch = branch_find(d, iface->vif);

	if (record->type == PACKPIM_EVENT_TYPE_PRUNE && iface->vif == d->rpf_vif)
		dense_upstream_see_prune(router, d, record->holdtime);
	else if (record->type == PACKPIM_EVENT_TYPE_JOIN && target && target == d->upstream)
		due_stop(&d->override_at);
	else if (record->type == PACKPIM_EVENT_TYPE_JOIN && branch && target == branch->winner)
		due_stop(&branch->prune_winner_at);
}

/* A first packet's report can come behind the Prune that it has caused. A new flow grafts if need be. */
static void overhear_unknown(struct router *router, const struct iface *iface, const struct pim_record *prune)
{
	struct flow *flow = flow_get_by_hearsay(router, &prune->source, &prune->group);
	struct dense_flow *d = flow && flow->rpf->vif == iface->vif ? dense_get(router, flow) : NULL;

	if (d)
		dense_hold(router, d, prune->holdtime);
}

/* A filter stops the data, but not the answer, which only says that the Graft need not be repeated. */
static void receive_graft(struct router *router, struct neighbor *sender, const struct pim_record *record)
{
	if (!is_for_us(sender->iface, record))
		refuse(router, &router->counters[DROP_NOT_ALLOWED], record,
		       "it names %s as the upstream router",
		       router_text(router, &record->router));
	else if (is_denied(router, sender->iface, record) || receive_for_us(router, sender, record))
		dense_queue(router, sender->iface, &sender->address, &record->source, &record->group,
			    ENTRY_GRAFT_ACK, 0);
}

void dense_receive(struct router *router, struct neighbor *sender, const struct pim_record *record)
{
	struct dense_flow *d;

	router->dense->counters[kinds[record->type].counter]++;
	if (!is_usable(router, record))
		return;
	if (record->type == PACKPIM_EVENT_TYPE_GRAFT) {
		receive_graft(router, sender, record);
		return;
	}
	if (is_denied(router, sender->iface, record))
		return;
	d = dense_find(router, flow_find(router, &record->source, &record->group));
	if (record->type == PACKPIM_EVENT_TYPE_STATE_REFRESH) {
		d = d ?: dense_get(router, flow_get_by_hearsay(router, &record->source, &record->group));
		if (d)
			refresh_receive(router, d, sender, record);
	} else if (record->type == PACKPIM_EVENT_TYPE_GRAFT_ACK) {
		if (d && sender == d->upstream)
			dense_upstream_see_ack(router, d);
	} else if (is_for_us(sender->iface, record)) {
		receive_for_us(router, sender, record);
	} else if (d) {
		overhear(router, d, sender->iface, record);
	} else if (record->type == PACKPIM_EVENT_TYPE_PRUNE) {
		overhear_unknown(router, sender->iface, record);
	}
}
