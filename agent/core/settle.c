// SPDX-License-Identifier: GPL-2.0
/* Carries a change of a flow through all of its state machines. */
#include "core/assert.h"
#include "core/forwarding.h"
#include "core/join_prune.h"
#include "core/pfm.h"
#include "core/register.h"

#define RESYNC_MS 500

static msec_t next_deadline(const struct router *router, const struct flow *flow)
{
	msec_t next = earlier(earlier(flow->join_at, flow->override_at),
			      earlier(flow->register_at, flow->keepalive_at));

	next = earlier(next, flow->switch_at);
	if (flow->unsynced)
		next = earlier(next, router->now + RESYNC_MS);
	for (const struct port *port = flow->ports; port; port = port->next) {
		next = earlier(next, earlier(port->join_expires, port->prune_at));
		next = earlier(next, earlier(port->rpt_expires, port->rpt_prune_at));
		next = earlier(next, port->assert_at);
	}
	return next;
}

/* A deadline that was moved further away may leave this to fire early, to no effect. */
void flow_timer_expired(struct router *router, struct timer *timer)
{
	struct flow *flow = container_of(timer, struct flow, timer);

	for (struct port *port = flow->ports; port; port = port->next) {
		downstream_run_timers(router, port);
		downstream_rpt_run_timers(router, port);
		assert_run_timer(router, port);
	}
	upstream_run_timer(router, flow);
	upstream_rpt_run_timer(router, flow);
	register_run_timer(router, flow);
	forwarding_run_timers(router, flow);
	flow_touch(router, flow);
}

static bool is_needed(const struct flow *flow, const struct macros *macros)
{
	return flow->ports || flow->joined || flow->keepalive_at || flow->override_at ||
	       macros->members;
}

static void update(struct router *router, struct flow *flow)
{
	struct macros macros;

	/* Each review says whether it has changed anything that the macros read. */
	do {
		macros_compute(router, flow, &macros);
	} while (register_review(router, flow, &macros) || assert_review(router, flow, &macros) ||
		 upstream_review(router, flow, &macros));
	flow_free_idle_ports(flow);
	flow->unsynced = false;

	if (is_star(flow)) {
		if (flow->mode == GROUP_PFM && flow->ports)
			pfm_create_flows(router, &flow->group);
		for_each_source(source, router, &flow->group)
			flow_touch(router, source);
	} else {
		upstream_rpt_review(router, flow, &macros);
		pfm_review(router, flow, &macros);
	}

	if (!is_needed(flow, &macros)) {
		forwarding_remove(router, flow);
		flow_free(router, flow);
		return;
	}
	if (!is_star(flow))
		forwarding_sync(router, flow, &macros);
	timer_set(router, &flow->timer, next_deadline(router, flow));
	/* Only now, so that what it did to itself has not queued it again. */
	flow->dirty = false;
}

void flows_settle(struct router *router)
{
	while (router->dirty) {
		struct flow *flow = router->dirty;

		router->dirty = flow->next_dirty;
		update(router, flow);
	}
}
