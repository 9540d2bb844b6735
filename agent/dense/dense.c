// SPDX-License-Identifier: GPL-2.0
/*
 * Dense mode (RFC 3973). A dense_flow lies beside each (S,G) flow of such a group, and has a
 * branch for each interface where a Prune has been received or sent.
 *
 * olist.c gives the flow its macros, so its entry and its Asserts work as any flow's do.
 * receive.c feeds downstream.c, upstream.c and refresh.c, which touch the flow. When it settles,
 * upstream.c and loser.c follow the macros, and send.c gathers what they say.
 *
 * flow->spt means that the source has reached this router, by its data or by a State Refresh.
 */
#include "dense/internal.h"

static const char *const names[DENSE_COUNTERS] = {
	[DENSE_PRUNE_RX] = "dense-prunes-rx",
	[DENSE_JOIN_RX] = "dense-joins-rx",
	[GRAFT_RX] = "grafts-rx",
	[GRAFT_ACK_RX] = "graft-acks-rx",
	[STATE_REFRESH_RX] = "state-refresh-rx",
	[DENSE_PRUNE_TX] = "dense-prunes-tx",
	[DENSE_JOIN_TX] = "dense-joins-tx",
	[GRAFT_TX] = "grafts-tx",
	[GRAFT_ACK_TX] = "graft-acks-tx",
	[STATE_REFRESH_TX] = "state-refresh-tx",
	[DROP_NOT_DENSE] = "drop-not-dense",
	[DROP_REFRESH_RATE] = "drop-state-refresh-rate",
};

/* The deadlines of loser.c and of an originator pass when the flow is settled. */
static void run_timers(struct router *router, struct timer *timer)
{
	struct dense_flow *d = container_of(timer, struct dense_flow, timer);

	for_each_branch(branch, d)
		branch_run_timer(router, d, branch);
	dense_upstream_run_timers(router, d);
	refresh_run_timers(router, d);
	flow_touch(router, d->flow);
}

static void schedule(struct router *router, struct dense_flow *d)
{
	const struct due dues[] = {
		d->graft_at, d->override_at, d->limit_at, d->held_until, d->originate_at, d->quiet_until,
		d->former_until, d->refresh.current_until,
	};
	struct due next = {};

	for (size_t i = 0; i < ARRAY_SIZE(dues); i++)
		next = due_earlier(next, dues[i]);
	for_each_branch(branch, d)
		next = due_earlier(due_earlier(next, branch->prune_at), branch->prune_winner_at);
	d->timer.expire = run_timers;
	timer_set(router, &d->timer, due_time(router, next));
}

void dense_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	struct dense_flow *d = dense_find(router, flow);
	bool lives = flow->ports || due_runs(flow->keepalive_at);

	if (!d) {
		flow->unsynced |= lives && flow->mode == GROUP_DENSE;
		return;
	}
	/* Only a static route stands by. */
	for (struct port *port = flow->ports; port; port = port->next)
		port->gives_way &= router->ifaces[port->vif]->config->in_static_route;
	loser_review(router, d, macros);
	refresh_review(router, d, macros);
	branches_free_idle(router, d);
	if (!lives && !d->branches && !due_runs(d->held_until)) {
		dense_free(router, d);
		return;
	}
	flow->entry.sampling |= d->state == DENSE_PRUNED && d->upstream && !due_runs(d->limit_at);
	flow->unsynced |= !dense_save(router, d);
	schedule(router, d);
}

/* The flow's first packet, or one that a watch has waited for */
void dense_see_data(struct router *router, struct flow *flow, struct iface *iface)
{
	struct dense_flow *d = dense_get(router, flow);
	struct macros macros;

	macros_compute(router, flow, &macros);
	flow->spt |= iface->vif == macros.rpf_vif;
	if (d && iface->vif == macros.rpf_vif) {
		d->is_flooded = true;
	} else if (d && macros.rpf_vif == NO_VIF && iface->neighbor_count == 1) {
		/* There will be no Assert to lose, since we have nothing to forward. */
		dense_send(router, neighbor_after(iface, &addr_any), flow, ENTRY_PRUNE);
		dense_hold(router, d, PRUNE_HOLDTIME);
	}
}

void dense_flow_mapped(struct router *router, struct flow *flow)
{
	struct dense_flow *d = flow->mode == GROUP_DENSE ? NULL : dense_find(router, flow);

	if (d)
		dense_free(router, d);
}

/* A link that they are flooded to has changed, and they have no port there to be found by. */
void dense_touch_all(struct router *router)
{
	for_each_dense_flow(d, router)
		flow_touch(router, d->flow);
}

/*
 * A router that is new, or has restarted, knows of no Prune (section 4.3.4). A State Refresh
 * tells it of the source, so that it can graft. Failing that, the data has to.
 */
void dense_neighbor_up(struct router *router, const struct neighbor *neighbor)
{
	struct iface *iface = neighbor->iface;
	struct macros macros;

	if (!vifs_has(router->dense->neighbor_vifs, iface->vif))
		dense_touch_all(router);
	vifs_add(&router->dense->neighbor_vifs, iface->vif);
	for_each_dense_flow(d, router) {
		const struct branch *branch = branch_find(d, iface->vif);

		if (d->upstream == neighbor) {
			due_stop(&d->limit_at);
			flow_touch(router, d->flow);
		}
		if (!branch || branch->state == PRUNE_NO_INFO)
			continue;
		macros_compute(router, d->flow, &macros);
		if (!neighbor->can_refresh || branch->state == PRUNE_PENDING ||
		    !refresh_send(router, d, &macros, iface))
			branch_end_prune(router, d, iface->vif);
	}
}

/* It may be the one that has overridden the Prunes of those who are left. */
void dense_neighbor_gone(struct router *router, const struct neighbor *neighbor)
{
	const struct iface *iface = neighbor->iface;

	if (!iface->neighbor_count)
		vifs_remove(&router->dense->neighbor_vifs, iface->vif);
	for_each_dense_flow(d, router) {
		struct branch *branch = branch_find(d, iface->vif);
		struct port *port = port_find(d->flow, iface->vif);

		if (!iface->neighbor_count)
			branch_end_prune(router, d, iface->vif);
		/* The link itself may be going, and a loop check would keep the port. */
		if (!iface->neighbor_count && port)
			port->loop = (struct loop_check){};
		if (d->rpf_vif == iface->vif)
			due_stop(&d->limit_at);
		if (branch && branch->winner && !due_runs(branch->prune_winner_at))
			branch->prune_winner_at = due_in(router, 0);
		flow_touch(router, d->flow);
	}
}

static void end(struct router *router)
{
	for (struct dense_flow *d; (d = dense_next(router, NULL));)
		dense_free(router, d);
	timer_set(router, &router->dense->flush, 0);
	array_free(&router->dense->pending);
}

const struct protocol dense_protocol = {
	ROUTER_STATE(dense, names), .end = end, .restore = dense_restore,
};
