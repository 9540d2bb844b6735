// SPDX-License-Identifier: GPL-2.0
#include <time.h>

#include "daemon/daemon.h"

u64 daemon_microseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000ULL + now.tv_nsec / 1000;
}

/* Tells the routers the time, and returns it. */
msec_t daemon_clock(struct daemon *daemon)
{
	msec_t now = daemon_microseconds() / 1000;

	for_each_stack(stack, daemon)
		stack->router->now = now;
	return now;
}

msec_t platform_clock(const struct router *router)
{
	return daemon_microseconds() / 1000;
}
