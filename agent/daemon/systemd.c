// SPDX-License-Identifier: GPL-2.0
/* Tells systemd that the agent is ready, and then that it still runs: see sd_notify(3). */
#include <sys/un.h>
#include <unistd.h>

#include "daemon/daemon.h"

#define FEEDS_PER_PERIOD 4

void systemd_notify(const char *state)
{
	struct sockaddr_un to = { .sun_family = AF_UNIX };
	const char *path = getenv("NOTIFY_SOCKET");
	size_t len = path ? strlen(path) : 0;
	int fd;

	if (!len || len > sizeof(to.sun_path))
		return;
	memcpy(to.sun_path, path, len);
	if (*path == '@')
		to.sun_path[0] = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	sendto(fd, state, strlen(state), 0, (struct sockaddr *)&to,
	       offsetof(struct sockaddr_un, sun_path) + len);
	close(fd);
}

static void feed(struct daemon *daemon)
{
	daemon->watchdog_due_us = daemon_microseconds() + daemon->watchdog.repeat * 1e6;
	systemd_notify("WATCHDOG=1");
}

/* For work or a wait that keeps the agent from its loop */
void systemd_feed_watchdog(struct daemon *daemon)
{
	if (ev_is_active(&daemon->watchdog) && daemon_microseconds() >= daemon->watchdog_due_us)
		feed(daemon);
}

static void watchdog_due(struct ev_loop *loop, ev_timer *watcher, int events)
{
	feed(ev_userdata(loop));
}

void systemd_start_watchdog(struct daemon *daemon)
{
	u64 period_us = strtoull(getenv("WATCHDOG_USEC") ?: "", NULL, 10);

	if (!period_us)
		return;
	ev_timer_init(&daemon->watchdog, watchdog_due, 0, period_us / 1e6 / FEEDS_PER_PERIOD);
	ev_timer_start(daemon->loop, &daemon->watchdog);
}
