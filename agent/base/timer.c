// SPDX-License-Identifier: GPL-2.0
#include "base/context.h"

/* Timers for the same moment expire in the order in which they were set. */
static int by_time(const struct timer *a, const struct timer *b)
{
	return a->when < b->when ? -1 : 1;
}

DEFINE_TREE(timers, timer, by_time)

/* A @when of zero stops the timer. */
void timer_set(struct router *router, struct timer *timer, msec_t when)
{
	if (timer->when == when)
		return;
	if (timer->when)
		RB_REMOVE(timers, &router->timers, timer);
	timer->when = when;
	if (when)
		RB_INSERT(timers, &router->timers, timer);
}

void timer_lower(struct router *router, struct timer *timer, msec_t when)
{
	timer_set(router, timer, deadline_earlier(timer->when, when));
}

bool timer_expire_one(struct router *router)
{
	struct timer *timer = RB_MIN(timers, &router->timers);

	if (!timer || timer->when > router->now)
		return false;
	timer_set(router, timer, 0);
	timer->expire(router, timer);
	return true;
}

msec_t timer_next(struct router *router)
{
	const struct timer *timer = RB_MIN(timers, &router->timers);

	return timer ? timer->when : NEVER;
}
