// SPDX-License-Identifier: GPL-2.0
/* Sending Prunes, Grafts and Joins: RFC 3973 figure 1. */
#include "dense/internal.h"

static const char *const state_names[] = { NULL, "forwarding", "pruned", "ack-pending" };

static void set_state(struct router *router, struct dense_flow *d, enum dense_upstream state)
{
	if (state != d->state)
		log_debug(LOG_JOIN, "%s upstream %s", flow_text(router, d->flow).text, state_names[state]);
	d->state = state;
	d->grafts = 0;
	due_stop(&d->graft_at);
	due_stop(&d->limit_at);
	if (state == DENSE_PRUNED)
		due_stop(&d->override_at);
	flow_touch(router, d->flow);
}

static void limit_prunes(struct router *router, struct dense_flow *d)
{
	d->limit_at = due_in(router, SECONDS(PRUNE_HOLDTIME));
	dense_hold(router, d, PRUNE_HOLDTIME);
}

static void send_prune(struct router *router, struct dense_flow *d)
{
	if (!d->upstream)
		return;
	dense_send(router, d->upstream, d->flow, ENTRY_PRUNE);
	limit_prunes(router, d);
}

static void send_graft(struct router *router, struct dense_flow *d)
{
	dense_send(router, d->upstream, d->flow, ENTRY_GRAFT);
	d->graft_at = due_in(router, GRAFT_RETRY_PERIOD);
	d->grafts += d->grafts < UINT8_MAX;
}

static void override(struct router *router, struct dense_flow *d)
{
	if (d->state == DENSE_PRUNED || !d->upstream || due_runs(d->override_at))
		return;
	d->override_at = due_at(router_shared_deadline(router, &router->dense->override_at, 0,
						       d->upstream->iface->election.override_interval));
	flow_touch(router, d->flow);
}

/* On the RPF interface, for whichever router */
void dense_upstream_see_prune(struct router *router, struct dense_flow *d, u16 holdtime)
{
	override(router, d);
	if (d->state == DENSE_PRUNED)
		dense_hold(router, d, holdtime);
}

/*
 * Unless all of the link's routers announce State Refresh, it prolongs no Prune. So we renew
 * ours in time. The limit runs out as it would have, in case the upstream router floods even so.
 */
static void renew_prune(struct router *router, struct dense_flow *d, u8 interval)
{
	if (due_time(router, d->limit_at) <= router->now + SECONDS(interval) * 3 / 2)
		dense_send(router, d->upstream, d->flow, ENTRY_PRUNE);
}

/* From RPF'(S), on @iface */
void dense_upstream_see_refresh(struct router *router, struct dense_flow *d, const struct iface *iface,
				const struct pim_record *record)
{
	bool pruned = record->flags & PACKPIM_FLAG_PRUNED;

	if (d->state == DENSE_PRUNED && iface->election.cannot_refresh) {
		renew_prune(router, d, record->refresh_interval);
		return;
	}
	d->is_flooded |= !pruned;
	if (d->state == DENSE_PRUNED && pruned)
		limit_prunes(router, d);
	else if (pruned)
		override(router, d);
	else
		dense_upstream_see_ack(router, d);
}

/* From RPF'(S) */
void dense_upstream_see_ack(struct router *router, struct dense_flow *d)
{
	if (d->state == DENSE_ACK_PENDING)
		set_state(router, d, DENSE_FORWARDING);
}

void dense_upstream_run_timers(struct router *router, struct dense_flow *d)
{
	if (due_passed(router, &d->graft_at))
		send_graft(router, d);
	if (due_passed(router, &d->override_at))
		dense_send(router, d->upstream, d->flow, ENTRY_JOIN);
	due_passed(router, &d->limit_at);
	due_passed(router, &d->held_until);
	due_passed(router, &d->former_until);
}

/* A new route has to show that it delivers, or we could win the very link that it leads to. */
static bool has_lost_source(const struct dense_flow *d, const struct macros *m)
{
	if (m->rpf_vif == NO_VIF || (d->upstream && !m->upstream && !m->connected))
		return true;
	return d->rpf_vif != NO_VIF && d->rpf_vif != m->rpf_vif;
}

/* Returns whether the macros have changed. */
static bool follow_route(struct router *router, struct dense_flow *d, const struct macros *m)
{
	struct flow *flow = d->flow;
	bool changed = flow->spt && has_lost_source(d, m);

	flow->spt &= !changed;
	if (d->rpf_vif == m->rpf_vif)
		return changed;
	/* The old way in cannot be merged with the new one once it is flooded; see tree/switchover.c. */
	if (d->upstream && !d->upstream->gone && m->upstream && flow_forwards(flow)) {
		d->former_vif = d->rpf_vif;
		d->former_until = due_in(router, GRAFT_RETRY_PERIOD);
	}
	d->rpf_vif = m->rpf_vif;
	branch_end_prune(router, d, m->rpf_vif);
	return true;
}

static void follow_olist(struct router *router, struct dense_flow *d, const struct macros *m)
{
	/* After a cold start, those who want the flow have yet to be heard. */
	bool wanted = m->joins || vif_list_any(&d->flow->oifs, OIF_INHERITED);
	bool moved = d->upstream != m->upstream, was_wanted = d->flow->join.joined;
	/* The RFC begins in Forwarding, but a flow that its data has not made may be pruned above. */
	bool has_data = d->state == DENSE_NO_INFO && d->is_flooded;

	d->upstream = m->upstream;
	if (!wanted && (moved || d->state != DENSE_PRUNED)) {
		set_state(router, d, DENSE_PRUNED);
		d->is_flooded |= was_wanted && !moved;
	} else if (wanted && (moved || d->state == DENSE_NO_INFO || d->state == DENSE_PRUNED)) {
		set_state(router, d, d->upstream && !has_data ? DENSE_ACK_PENDING : DENSE_FORWARDING);
		if (d->state == DENSE_ACK_PENDING)
			send_graft(router, d);
	}
	if (!wanted && d->is_flooded && !due_runs(d->limit_at))
		send_prune(router, d);
	d->is_flooded = false;
}

/*
 * flow->join.joined and flow->upstream mean what they do in sparse mode, for the loop check.
 * So flow->join_at asks for a Join too, as when the upstream router has restarted.
 */
bool dense_review_upstream(struct router *router, struct flow *flow, const struct macros *macros)
{
	bool lives = !flow_is_star(flow) && (flow->ports || due_runs(flow->keepalive_at));
	struct dense_flow *d = lives ? dense_get(router, flow) : dense_find(router, flow);

	if (d && follow_route(router, d, macros))
		return true;
	if (d)
		follow_olist(router, d, macros);
	if (d && due_runs(flow->join_at))
		override(router, d);
	due_stop(&flow->join_at);
	flow->join.joined = d && d->state != DENSE_PRUNED;
	flow->upstream = flow->join.joined ? d->upstream : NULL;
	return false;
}

struct dense_status dense_status(const struct router *router, const struct flow *flow)
{
	const struct dense_flow *d = dense_find(router, flow);

	if (!d)
		return (struct dense_status){};
	return (struct dense_status){
		d->state, state_names[d->state], d->grafts,
		due_runs(d->refresh.current_until) ? &d->refresh.originator : NULL,
	};
}
