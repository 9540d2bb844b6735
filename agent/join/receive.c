// SPDX-License-Identifier: GPL-2.0
/* Hands each entry of a Join/Prune message to the machines that it concerns. */
#include "join/internal.h"

#define refuse(router, counter, record, cause, ...)					\
	router_refuse(router, counter, "a %s for %s, because " cause,			\
		      (record)->type == PACKPIM_EVENT_TYPE_JOIN ? "Join" : "Prune",	\
		      router_text(router, &(record)->group), ##__VA_ARGS__)

static void rpt_event_for_group(struct router *router, struct neighbor *sender,
				enum rpt_event event)
{
	for_each_source(flow, router, &router->joins->open_group.group) {
		struct port *port = port_find(flow, router->joins->open_group.vif);

		if (port && sender)
			downstream_rpt_receive(router, port, sender, event, 0);
		else if (port)
			downstream_rpt_event(router, port, event, 0);
	}
}

/* A group's entries stand together, so its end serves as the End of Message. */
void join_end_group(struct router *router)
{
	if (router->joins->open_group.shared_joined)
		rpt_event_for_group(router, NULL, RPT_END_OF_MESSAGE);
	router->joins->open_group = (struct open_group){};
}

bool join_is_within_group(const struct router *router)
{
	return !pim_addr_is_zero(&router->joins->open_group.group);
}

/* RFC 7761 sections 4.5.1 and 4.8.1 */
static bool accepts_shared_tree(struct router *router, const struct pim_record *record,
				enum tree tree, bool join)
{
	const union pim_addr *rp = NULL;
	enum group_mode mode = group_mode(router, &record->group, &rp);
	union pim_addr rpa;

	/* RFC 5015 section 3.4.1 */
	if (mode == GROUP_BIDIR) {
		rpa = mapping_find(router, &record->group).rp;
		rp = &rpa;
	} else if (record->flags & PACKPIM_FLAG_BIDIR) {
		refuse(router, &router->joins->counters[DROP_WRONG_RP], record, "it is not BIDIR here");
		return false;
	}
	/* A proxy stands in for whichever RP the routers below it name. */
	if (rp && (tree != TREE_SHARED || (!join && mode != GROUP_BIDIR) || addr_equal(rp, &record->source) ||
		   pim_addr_is_zero(rp)))
		return true;
	if (mode == GROUP_SSM)
		refuse(router, &router->counters[DROP_SSM], record,
		       "a source-specific group has no shared tree");
	else if (!rp)
		refuse(router, &router->joins->counters[DROP_WRONG_RP], record,
		       "no RP is configured for it here");
	else
		refuse(router, &router->joins->counters[DROP_WRONG_RP], record,
		       "it names the RP %s, which is not configured for it here",
		       router_text(router, &record->source));
	return false;
}

static void receive_for_us(struct router *router, struct neighbor *sender,
			   const struct pim_record *record, enum tree tree, bool join,
			   bool addressed)
{
	const union pim_addr *source = tree == TREE_SHARED ? &addr_any : &record->source;
	bool creates_state = join != (tree == TREE_RPT);
	struct iface *iface = sender->iface;
	const struct rule *denial = iface_denial(router, iface, DIRECTION_OUT, source, &record->group);
	struct flow *flow;
	struct port *port;

	if (denial) {
		refuse(router, &router->counters[DROP_BOUNDARY], record, "of %s", denial_text(denial).text);
		return;
	}
	if (tree != TREE_SOURCE && !accepts_shared_tree(router, record, tree, join))
		return;
	if (tree != TREE_RPT && iface->joins->refused)
		refused_forget(router, sender, source, &record->group);
	flow = !creates_state ? flow_find(router, source, &record->group) :
	       join ? flow_get(router, source, &record->group) :
		      flow_get_by_hearsay(router, source, &record->group);
	if (flow && flow->mode == GROUP_BIDIR && tree != TREE_SHARED) {
		refuse(router, &router->joins->counters[DROP_WRONG_RP], record,
		       "a BIDIR group has no state for a source");
		return;
	}
	port = creates_state ? port_get(router, flow, iface) : port_find(flow, iface->vif);
	if (!flow && join && creates_state && addressed)
		refused_add(router, sender, source, record);
	if (!port)
		return;

	if (tree == TREE_RPT) {
		downstream_rpt_receive(router, port, sender,
				       join ? RPT_RECEIVE_JOIN : RPT_RECEIVE_PRUNE, record->holdtime);
	} else if (join) {
		downstream_join(router, port, sender, record->holdtime);
		if (addressed)
			router_announce(router, NEWS_JOIN_RECEIVED, .port = port);
	} else {
		downstream_prune(router, port, sender);
	}
	if (tree == TREE_SHARED && join) {
		router->joins->open_group.shared_joined = true;
		rpt_event_for_group(router, sender, RPT_RECEIVE_STAR_JOIN);
	}
}

/* A Join for us that has waited, and stands alone */
void join_take(struct router *router, struct neighbor *sender, const struct pim_record *record,
	       enum tree tree)
{
	struct open_group arriving = router->joins->open_group;

	router->joins->open_group = (struct open_group){ .group = record->group,
							 .vif = sender->iface->vif };
	receive_for_us(router, sender, record, tree, true, true);
	join_end_group(router);
	router->joins->open_group = arriving;
}

static void see_for_shared_tree(struct router *router, const struct neighbor *target,
				const struct pim_record *record, bool join)
{
	struct flow *star = flow_find(router, &addr_any, &record->group);

	if (join) {
		/* A Join to another RP will be dropped, and must not suppress ours. */
		if (star && star->upstream == target && star->rp &&
		    addr_equal(&star->rp->rpf->address, &record->source))
			upstream_see_join(router, star, record->holdtime);
		return;
	}
	if (star && star->upstream == target)
		upstream_override(router, star);
	backup_override(router, star, target);
	for_each_source(flow, router, &record->group) {
		if (flow->upstream == target)
			upstream_override(router, flow);
	}
}

static void see_for_source(struct router *router, const struct neighbor *target,
			   const struct pim_record *record, enum tree tree, bool join)
{
	struct flow *flow = flow_find(router, &record->source, &record->group), *star;

	if (flow && !join)
		backup_override(router, flow, target);
	if (flow && flow->upstream == target) {
		if (!join)
			upstream_override(router, flow);
		else if (tree == TREE_SOURCE)
			upstream_see_join(router, flow, record->holdtime);
	}
	if (!flow && !join) {
		star = flow_find(router, &addr_any, &record->group);
		if (!star || star->upstream != target)
			return;
		flow = flow_get_by_hearsay(router, &record->source, &record->group);
		/* A Join(*,G) overrides the prunes of all sources, and needs no room. */
		if (!flow)
			upstream_override(router, star);
	}
	if (flow && flow->star && (!join || tree == TREE_RPT))
		upstream_rpt_see(router, flow, target, join);
}

/* A loser gets no more Joins. As a standby, it learns from the winner's what is still wanted. */
static bool stands_by_for(struct router *router, const struct neighbor *target,
			  const struct pim_record *record, enum tree tree)
{
	const union pim_addr *source = tree == TREE_SOURCE ? &record->source : &addr_any;
	const struct port *port = vifs_has(router->standby_vifs, target->iface->vif) ?
				  port_find(flow_find(router, source, &record->group),
					    target->iface->vif) : NULL;

	return port && port->winner == target && port->join_state != JOIN_NO_INFO;
}

/* A router that has followed us as the winner leaves without a Prune, but a drain must end. */
static void see_move(struct router *router, const struct neighbor *sender,
		     const struct pim_record *record, enum tree tree)
{
	const union pim_addr *source = tree == TREE_SOURCE ? &record->source : &addr_any;
	struct port *port = port_find(flow_find(router, source, &record->group), sender->iface->vif);

	if (port && port->join_state == JOIN_JOINED)
		downstream_prune(router, port, sender);
}

void join_receive(struct router *router, struct neighbor *sender, const struct pim_record *record)
{
	struct iface *iface = sender->iface;
	enum tree tree = record->flags & PACKPIM_FLAG_WILDCARD ? TREE_SHARED :
			 record->flags & PACKPIM_FLAG_RPT ? TREE_RPT : TREE_SOURCE;
	bool join = record->type == PACKPIM_EVENT_TYPE_JOIN;
	const struct neighbor *target;

	router_count_received(&router->joins->counters[JOIN_PRUNE_RX], 1, record);
	if (!addr_equal(&router->joins->open_group.group, &record->group)) {
		join_end_group(router);
		flows_settle(router);
		router->joins->open_group = (struct open_group){ .group = record->group,
								 .vif = iface->vif };
	}
	if (tree == TREE_SHARED ? !addr_is_routable_group(&record->group, router->addr_len) :
				  !flow_is_routable(router, &record->source, &record->group)) {
		refuse(router, &router->counters[DROP_UNROUTABLE], record,
		       "the group or its source %s is never routed",
		       router_text(router, &record->source));
		return;
	}

	if (iface_owns(iface, &record->router) ||
	    (iface->link.point_to_point && pim_addr_is_zero(&record->router))) {
		receive_for_us(router, sender, record, tree, join, true);
		return;
	}
	target = neighbor_find(iface, &record->router);
	if (target && tree == TREE_SHARED)
		see_for_shared_tree(router, target, record, join);
	else if (target)
		see_for_source(router, target, record, tree, join);
	if (target && stands_by_for(router, target, record, tree))
		receive_for_us(router, sender, record, tree, join, false);
	else if (target && iface->drained && join && tree != TREE_RPT)
		see_move(router, sender, record, tree);
}
