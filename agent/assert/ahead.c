// SPDX-License-Identifier: GPL-2.0
/*
 * assert-ahead, our own trigger: one duplicate starts the election for every
 * flow of the interface. A Winner state is true whether or not anyone contests
 * it, because CouldAssert means that this router does forward the flow.
 */
#include "assert/internal.h"

#define HOLD_DOWN	SECONDS(5)
/* A few packets a millisecond. Between two slices, the other router's answers are read. */
#define FIRST_SLICE	128
#define LARGEST_SLICE	1024
#define LOSSES_TO_PAUSE	32

static void claim(struct router *router, struct iface *iface, struct flow *flow)
{
	struct port *port = port_find(flow, iface->vif);
	struct macros macros;

	if (port ? port->assert_state != ASSERT_NO_INFO : !port_find(flow->star, iface->vif))
		return;
	macros_compute(router, flow, &macros);
	port = macros_has(&macros, COULD_ASSERT, iface->vif) ? port_get(router, flow, iface) : NULL;
	if (port && loop_step(router, port, ASSERT_AHEAD, &no_cause))
		router->asserts->counters[ASSERTS_AHEAD]++;
}

static void run_slice(struct router *router, struct timer *timer)
{
	struct iface *iface = container_of(timer, struct assert_link, ahead.timer)->iface;
	struct ahead *ahead = &iface->asserts->ahead;
	struct flow *flow;

	if (!router->config->assert_ahead || !assert_may_pack(router, iface) ||
	    !flows_count(router))
		return;
	/* The winner may be on a round of its own, and then ours only takes what that leaves. */
	if (ahead->unprovoked_losses >= LOSSES_TO_PAUSE) {
		ahead->unprovoked_losses = 0;
		timer_set(router, timer, router->now + assert_patience(router));
		return;
	}
	ahead->unprovoked_losses = 0;

	flow = flow_after(router, &ahead->source, &ahead->group);
	for (size_t i = 0; i < ahead->slice && ahead->left; i++, ahead->left--) {
		flow = flow ?: flow_next(router, NULL);
		claim(router, iface, flow);
		ahead->group = flow->group;
		ahead->source = flow->source;
		flow = flow_next(router, flow);
	}
	ahead->slice = min_u64(2 * ahead->slice, LARGEST_SLICE);
	iface->asserts->queues[ASSERTS_PACED].due = router->now;
	ahead->held_until = router->now + HOLD_DOWN;
	if (ahead->left)
		timer_set(router, timer, router->now + 1);
}

/* It starts behind @trigger, since a sender that goes through its groups sends those next. */
void assert_ahead(struct router *router, struct iface *iface, const struct flow *trigger)
{
	struct ahead *ahead = &iface->asserts->ahead;

	if (!router->config->assert_ahead || ahead->timer.when || router->now < ahead->held_until)
		return;
	ahead->group = trigger->group;
	ahead->source = trigger->source;
	ahead->left = flows_count(router);
	ahead->slice = FIRST_SLICE;
	ahead->unprovoked_losses = 0;
	ahead->timer.expire = run_slice;
	timer_set(router, &ahead->timer, router->now);
}
