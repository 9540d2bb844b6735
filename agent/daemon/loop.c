// SPDX-License-Identifier: GPL-2.0
/* Each turn takes a bounded amount of input, and then lets the routers act. */
#include <signal.h>

#include "daemon/daemon.h"

#define RETRY_MS	10
#define DRAIN_MS	2000
#define DRAIN_LOOK_MS	50

static void take_event(const struct event *event, void *context)
{
	struct daemon *daemon = context;
	struct router *router = daemon->stacks[event->addr_len == 16].router;

	if (event->ifindex == LOOPBACK_IFINDEX && event->record.type == PACKPIM_EVENT_TYPE_NEW_FLOW)
		links_want_loopback(daemon);
	daemon->event = event;
	if (router && event->addr_len)
		router_event(router, event);
	daemon->event = NULL;
}

static void events_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
	((struct daemon *)ev_userdata(loop))->pull_wanted = true;
}

static void changes_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
	changes_receive(ev_userdata(loop));
}

static void set_alarm(struct daemon *daemon, msec_t when)
{
	ev_timer_stop(daemon->loop, &daemon->alarm);
	if (when == NEVER)
		return;
	ev_now_update(daemon->loop);
	ev_timer_set(&daemon->alarm, when / 1e3 - daemon_microseconds() / 1e6, 0);
	ev_timer_start(daemon->loop, &daemon->alarm);
}

static bool flush_failed(struct daemon *daemon)
{
	int err = session_flush(&daemon->session);

	if (err)
		log_limited("cannot update the module: %s", strerror(-err));
	return err;
}

static bool rehook(struct daemon *daemon)
{
	ev_io *watcher = &daemon->events_ready;

	ev_io_stop(daemon->loop, watcher);
	if (!daemon_rehook(daemon)) {
		ev_break(daemon->loop, EVBREAK_ALL);
		return false;
	}
	ev_io_set(watcher, netlink_fd(&daemon->session.module.netlink), EV_READ);
	ev_io_start(daemon->loop, watcher);
	return true;
}

static void before_sleep(struct ev_loop *loop, ev_prepare *watcher, int events)
{
	struct daemon *daemon = ev_userdata(loop);
	struct session *session = &daemon->session;
	msec_t next = NEVER, now;

	if (daemon->families.socket && !rehook(daemon))
		return;
	links_sync(daemon);
	if (daemon->pull_wanted)
		daemon->pull_wanted = session_pull(session, take_event, daemon);
	now = daemon_clock(daemon);
	for_each_stack(stack, daemon) {
		upstream_sync(stack);
		next = deadline_earlier(next, router_run(stack->router));
	}
	/* One family's turn may have served the other's sessions. */
	for_each_stack(stack, daemon)
		next = deadline_earlier(next, bfd_due(stack->router));

	if (flush_failed(daemon) || daemon->pull_wanted)
		next = deadline_earlier(next, now + RETRY_MS);
	if (daemon->links_dirty)
		next = deadline_earlier(next, max_u64(now, daemon->links_retry_at));
	/* A request may have read the module's notification along with its answer. */
	if (session->module.netlink.notified) {
		session->module.netlink.notified = false;
		daemon->pull_wanted = true;
		next = now;
	}
	set_alarm(daemon, next);
}

/* Waking up is all that it is for. */
static void alarm_rang(struct ev_loop *loop, ev_timer *watcher, int events)
{
}

static void end_loop(struct daemon *daemon, enum ending ending)
{
	daemon->ending = ending;
	ev_break(daemon->loop, EVBREAK_ALL);
}

static void look_at_drain(struct ev_loop *loop, ev_timer *watcher, int events)
{
	struct daemon *daemon = ev_userdata(loop);
	bool waits = false;

	for_each_stack(stack, daemon)
		waits = waits || router_hands_over(stack->router);
	if (!waits || daemon_clock(daemon) >= daemon->drain_ends)
		end_loop(daemon, END_FOR_GOOD);
}

/* Other routers get a moment to take over, unless a second signal comes. */
static void drain_and_end(struct daemon *daemon)
{
	if (!ev_is_active(&daemon->before_sleep) || ev_is_active(&daemon->drain)) {
		end_loop(daemon, END_FOR_GOOD);
		return;
	}
	daemon->drain_ends = daemon_clock(daemon) + DRAIN_MS;
	for_each_stack(stack, daemon)
		router_drain(stack->router, true, false);
	ev_timer_init(&daemon->drain, look_at_drain, 0, DRAIN_LOOK_MS / 1e3);
	ev_timer_start(daemon->loop, &daemon->drain);
}

static void signalled(struct ev_loop *loop, ev_signal *watcher, int events)
{
	struct daemon *daemon = ev_userdata(loop);
	config_messages_t said = {};
	struct config_error error;

	if (watcher->signum == SIGHUP)
		daemon_reload(daemon, 0, &error, &said);
	else if (watcher->signum == SIGUSR1 && daemon->config->graceful_restart)
		end_loop(daemon, END_FOR_RESTART);
	else
		drain_and_end(daemon);
	array_free(&said);
}

static void watch(struct daemon *daemon, ev_io *watcher, int fd,
		  void (*ready)(struct ev_loop *, ev_io *, int))
{
	ev_io_init(watcher, ready, fd, EV_READ);
	ev_io_start(daemon->loop, watcher);
}

void daemon_watch_signals(struct daemon *daemon)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGTERM, SIGUSR1 };
	static ev_signal watchers[ARRAY_SIZE(signals)];

	ev_set_userdata(daemon->loop, daemon);
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++) {
		ev_signal_init(&watchers[i], signalled, signals[i]);
		ev_signal_start(daemon->loop, &watchers[i]);
	}
}

void daemon_start_loop(struct daemon *daemon)
{
	watch(daemon, &daemon->events_ready, netlink_fd(&daemon->session.module.netlink),
	      events_ready);
	watch(daemon, &daemon->changes_ready, netlink_fd(&daemon->changes), changes_ready);
	for_each_stack(stack, daemon)
		watch(daemon, &stack->readable, stack->mroute.fd, packets_ready);
	ev_init(&daemon->alarm, alarm_rang);
	ev_prepare_init(&daemon->before_sleep, before_sleep);
	ev_prepare_start(daemon->loop, &daemon->before_sleep);
}

void daemon_stop_loop(struct daemon *daemon)
{
	ev_io_stop(daemon->loop, &daemon->events_ready);
	ev_io_stop(daemon->loop, &daemon->changes_ready);
	for_each_stack(stack, daemon)
		ev_io_stop(daemon->loop, &stack->readable);
	ev_timer_stop(daemon->loop, &daemon->alarm);
	ev_timer_stop(daemon->loop, &daemon->drain);
	ev_prepare_stop(daemon->loop, &daemon->before_sleep);
}
