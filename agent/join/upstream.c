// SPDX-License-Identifier: GPL-2.0
/* Sending (*,G) and (S,G) Joins and Prunes: RFC 7761 figures 5 and 6. */
#include "join/internal.h"

/* t_periodic, rounded down so that the refreshes of many flows share messages. */
msec_t join_periodic_deadline(const struct router *router)
{
	msec_t period = SECONDS(router->config->join_prune_interval);
	msec_t deadline = router->now + period;

	return deadline - deadline % (period / 60);
}

/* A router that has yet to hear of a new RP drops the Join that names it. */
static bool may_be_dropped(const struct router *router, const struct flow *flow)
{
	return router->now < router->rps_agreed_at && flow_is_star(flow) && flow->upstream;
}

static void send_join(struct router *router, struct flow *flow)
{
	join_prune_queue(router, flow->upstream, flow, join_tree_of(flow), true);
	flow->join_at = due_at(flow->upstream ? join_periodic_deadline(router) : 0);
	if (may_be_dropped(router, flow))
		due_lower(&flow->join_at, router->rps_agreed_at);
}

static void send_prune(struct router *router, struct flow *flow)
{
	join_prune_queue(router, flow->upstream, flow, join_tree_of(flow), false);
}

static void set_upstream(struct router *router, struct flow *flow, const struct macros *macros)
{
	flow->join.joined = macros->joins;
	flow->upstream = flow->join.joined ? macros->upstream : NULL;
	flow->join.follows_winner = flow->join.joined && macros->follows_winner;
	log_debug(LOG_JOIN, "%s upstream %s", flow_text(router, flow).text,
		  !flow->join.joined ? "NotJoined" :
		  flow->upstream ? router_text(router, &flow->upstream->address) : "Joined");
}

static void change_neighbor(struct router *router, struct flow *flow, const struct macros *macros)
{
	const struct neighbor *old = flow->upstream;
	bool by_assert = old && old->iface->vif == macros->rpf_vif &&
			 (flow->join.follows_winner || macros->follows_winner);

	if (!by_assert && !former_defer_prune(router, flow, macros))
		send_prune(router, flow);
	set_upstream(router, flow, macros);
	/* When a winner stands down, nobody may be forwarding: take a t_override of zero. */
	if (by_assert && macros->follows_winner && !old->gone)
		upstream_override(router, flow);
	else
		send_join(router, flow);
}

/*
 * The RFC clears the SPT bit only with JoinDesired. A router that has lost its
 * way to the source would then stay Assert winner with nothing to forward. So
 * would one whose new way leads through a router that follows it as the winner.
 */
static bool has_lost_source(const struct flow *flow, const struct macros *macros)
{
	if (macros->rpf_vif == NO_VIF)
		return true;
	if (!flow->upstream || flow->upstream == macros->upstream || macros->connected)
		return false;
	return !macros->upstream ||
	       (flow->upstream->iface->vif != macros->rpf_vif && flow_is_winner(flow));
}

bool join_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	bool had_spt = flow->spt;

	if (!macros->joins || has_lost_source(flow, macros))
		flow->spt = false;
	if (macros->joins && !flow->join.joined) {
		set_upstream(router, flow, macros);
		send_join(router, flow);
	} else if (!macros->joins && flow->join.joined) {
		send_prune(router, flow);
		set_upstream(router, flow, macros);
		due_stop(&flow->join_at);
	} else if (flow->join.joined && flow->upstream != macros->upstream) {
		change_neighbor(router, flow, macros);
	} else {
		flow->join.follows_winner = flow->join.joined && macros->follows_winner;
	}
	/* Only a shared tree and an Assert winner depend on the bit. */
	return had_spt != flow->spt && (flow->rp || flow->star || flow_is_winner(flow));
}

/* Another router has joined our RPF'. */
void upstream_see_join(struct router *router, struct flow *flow, u16 holdtime)
{
	msec_t period = SECONDS(router->config->join_prune_interval), suppressed;
	struct iface *iface = flow->upstream->iface;

	if (!iface->election.suppression || may_be_dropped(router, flow))
		return;
	suppressed = router_shared_deadline(router, &iface->joins->suppressed_until,
					    period * 11 / 10, period * 14 / 10);
	due_raise(router, &flow->join_at,
		  min_u64(suppressed, join_holdtime_deadline(router, holdtime)));
}

/* Decrease Join Timer to t_override */
void upstream_override(struct router *router, struct flow *flow)
{
	due_lower(&flow->join_at, join_override_deadline(router, flow->upstream->iface));
	flow_touch(router, flow);
}

void join_neighbor_restarted(struct router *router, const struct neighbor *neighbor)
{
	struct flow *flow;

	for (struct rpf *rpf = rpf_next(router, NULL); rpf; rpf = rpf_next(router, rpf)) {
		if (rpf->vif != neighbor->iface->vif && rpf->backup_vif != neighbor->iface->vif)
			continue;
		LIST_FOREACH(flow, &rpf->flows, by_rpf) {
			if (flow->upstream == neighbor)
				upstream_override(router, flow);
			backup_override(router, flow, neighbor);
		}
	}
}

void upstream_run_timer(struct router *router, struct flow *flow)
{
	if (due_passed(router, &flow->join_at))
		send_join(router, flow);
}
