/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BASE_TIMER_H
#define PACKPIM_BASE_TIMER_H

#include "base/rbtree.h"
#include "base/types.h"

/* Milliseconds on a monotonic clock. A deadline of zero is not running. */
typedef u64 msec_t;

#define SECONDS(n)	((msec_t)(n) * 1000)
#define NEVER		UINT64_MAX

struct router;

struct timer {
	RB_ENTRY(timer) node;
	msec_t when;
	void (*expire)(struct router *router, struct timer *timer);
};

RB_HEAD(timers, timer);

void timer_set(struct router *router, struct timer *timer, msec_t when);
void timer_lower(struct router *router, struct timer *timer, msec_t when);
bool timer_expire_one(struct router *router);
msec_t timer_next(struct router *router);

static inline msec_t deadline_earlier(msec_t a, msec_t b)
{
	return !a || (b && b < a) ? b : a;
}

/* Reports a deadline that has passed, and stops it. */
static inline bool deadline_passed(msec_t *deadline, msec_t now)
{
	if (!*deadline || *deadline > now)
		return false;
	*deadline = 0;
	return true;
}

#endif
