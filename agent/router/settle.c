// SPDX-License-Identifier: GPL-2.0
/* Carries a change of a flow through all of its state machines. */
#include "router/internal.h"

#define RESYNC_MS 500

static struct due next_deadline(const struct router *router, const struct flow *flow)
{
	struct due next = due_at(rule_next_deadline(flow));

	next = due_earlier(due_earlier(next, flow->join_at), flow->override_at);
	next = due_earlier(due_earlier(next, flow->register_at), flow->keepalive_at);
	if (flow->unsynced || flow->lacks_rp)
		next = due_earlier(next, due_in(router, RESYNC_MS));
	for (const struct port *port = flow->ports; port; port = port->next) {
		next = due_earlier(due_earlier(next, port->join_expires), port->prune_at);
		next = due_earlier(due_earlier(next, port->rpt_expires), port->rpt_prune_at);
		next = due_earlier(due_earlier(next, port->assert_at), port->loop.at);
	}
	return next;
}

/* A deadline that was moved further away may leave this to fire early, to no effect. */
void router_run_flow_timers(struct router *router, struct flow *flow)
{
	if (flow->lacks_rp)
		flow_remap(router, flow);
	for (struct port *port = flow->ports; port; port = port->next) {
		join_run_port_timers(router, port);
		assert_run_timer(router, port);
	}
	join_run_flow_timers(router, flow);
	register_run_timer(router, flow);
	forwarding_run_timers(router, flow);
	flow_touch(router, flow);
}

static bool is_needed(const struct flow *flow, const struct macros *macros)
{
	return flow->ports || flow->join.joined || flow->has_mode_state || due_runs(flow->keepalive_at) ||
	       due_runs(flow->override_at) || macros_any(macros, LOCAL_RECEIVER);
}

static void update_group(struct router *router, struct flow *star, const struct macros *macros)
{
	if (flow_mode(router, star)->by_group || star->iif != NO_VIF)
		forwarding_sync_group(router, star, macros);
	if (flow_mode(router, star)->review_group)
		flow_mode(router, star)->review_group(router, star);
	for_each_source(source, router, &star->group)
		flow_touch(router, source);
}

static void update_source(struct router *router, struct flow *flow, const struct macros *macros)
{
	const struct mode *mode = flow_mode(router, flow), *before = &router->modes[flow->settled_mode];

	if (before != mode && before->review_source)
		before->review_source(router, flow, macros);
	flow->settled_mode = flow->mode;
	if (mode->review_source)
		mode->review_source(router, flow, macros);
	if (mode->by_group) {
		forwarding_end_source(router, flow);
	} else if (is_needed(flow, macros)) {
		register_plan(router, flow, macros);
		forwarding_sync(router, flow, macros);
	}
	join_review_rpt(router, flow, macros);
}

static bool review_upstream(struct router *router, struct flow *flow, const struct macros *macros)
{
	const struct mode *mode = flow_mode(router, flow);

	return mode->review_upstream ? mode->review_upstream(router, flow, macros) :
	       join_review(router, flow, macros);
}

static void update(struct router *router, struct flow *flow)
{
	struct macros macros;
	bool needed;

	/* Each review says whether it has changed anything that the macros read. */
	do {
		macros_compute(router, flow, &macros);
	} while (register_review(router, flow, &macros) || assert_review(router, flow, &macros) ||
		 review_upstream(router, flow, &macros));
	flow_free_idle_ports(router, flow);
	flow->unsynced = false;
	if (flow_is_star(flow))
		update_group(router, flow, &macros);
	else
		update_source(router, flow, &macros);
	if (flow->rule || (flow->rpf && flow->rpf->backup_vif != NO_VIF))
		join_review_backup(router, flow, &macros);
	needed = is_needed(flow, &macros);
	join_review_former(router, flow, !needed);
	if (router->has_upstream)
		proxy_review(router, flow, needed ? &macros : NULL);
	if (flow->troubles || flow->rule)
		health_review(router, flow, needed ? &macros : NULL);

	if (!needed) {
		forwarding_remove(router, flow);
		flow_free(router, flow);
		return;
	}
	if (flow->rule) {
		flow->unsynced |= !switchover_save(router, flow);
		rule_free_if_idle(router, flow);
	}
	flow->unsynced |= !flow_save(router, flow);
	flow_schedule(router, flow, next_deadline(router, flow));
	/* Only now, so that what it did to itself has not queued it again. */
	flow->dirty = false;
}

void router_settle(struct router *router)
{
	for (struct flow *flow; (flow = flows_take_touched(router));) {
		update(router, flow);
		router_step(router);
	}
}
