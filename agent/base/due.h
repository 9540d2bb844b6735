/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A deadline in four bytes, for what each flow has a dozen of. It holds the low
 * bits of the clock, and so has to lie within 24 days of now.
 */
#ifndef PACKPIM_BASE_DUE_H
#define PACKPIM_BASE_DUE_H

#include "base/context.h"

struct due {
	u32 ms;
};

/* An RB_ENTRY, with a use for its padding; see duetree.h. */
#define DUE_NODE(type)				\
	struct {				\
		struct type *rbe_left;		\
		struct type *rbe_right;		\
		struct type *rbe_parent;	\
		int rbe_color;			\
		struct due earliest;		\
	}

enum { DUE_STOPPED, DUE_NEVER, DUE_FIRST_TIME };

/* @when may be zero or NEVER. Once in 49 days, it is put off by up to 2 ms. */
static inline struct due due_at(msec_t when)
{
	if (!when || when == NEVER)
		return (struct due){ when ? DUE_NEVER : DUE_STOPPED };
	return (struct due){ max_u64((u32)when, DUE_FIRST_TIME) };
}

static inline struct due due_in(const struct router *router, msec_t delay)
{
	return due_at(router->now + delay);
}

static inline msec_t due_time(const struct router *router, struct due due)
{
	if (due.ms < DUE_FIRST_TIME)
		return due.ms ? NEVER : 0;
	return router->now + (int32_t)(due.ms - (u32)router->now);
}

static inline bool due_runs(struct due due)
{
	return due.ms;
}

static inline void due_stop(struct due *due)
{
	due->ms = DUE_STOPPED;
}

/* Of those that will come. @a is not DUE_NEVER. */
static inline struct due due_earlier(struct due a, struct due b)
{
	return b.ms >= DUE_FIRST_TIME && (!a.ms || (int32_t)(b.ms - a.ms) < 0) ? b : a;
}

/* Starts the timer, or decreases it. */
static inline void due_lower(struct due *due, msec_t when)
{
	*due = due_earlier(due_at(when), *due);
}

/* Starts the timer, or increases it. */
static inline void due_raise(const struct router *router, struct due *due, msec_t when)
{
	*due = due_at(max_u64(due_time(router, *due), when));
}

/* Reports a deadline that has passed, and stops it. */
static inline bool due_passed(const struct router *router, struct due *due)
{
	if (due->ms < DUE_FIRST_TIME || due_time(router, *due) > router->now)
		return false;
	due_stop(due);
	return true;
}

#endif
