// SPDX-License-Identifier: GPL-2.0
/* The agent routes for as long as its VRF exists, and waits while it does not. */
#include "daemon/daemon.h"

/* Leaves daemon->vrf zero if there is none. */
int daemon_find_vrf(struct daemon *daemon)
{
	const char *name = daemon->config->vrf;

	return *name ? vrf_read(&daemon->rtnl, name, &daemon->vrf) : 0;
}

/* Asking again is simpler, and makes good what was lost. */
static void ignore(const struct nlmsghdr *message, void *context)
{
}

static void wake(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct daemon *daemon = ev_userdata(loop);
	int err;

	do
		err = netlink_receive(&daemon->changes, ignore, NULL);
	while (!err || err == -ENOBUFS);
}

/* Returns once the VRF exists, or a signal has set daemon->ending. */
int daemon_await_vrf(struct daemon *daemon)
{
	ev_io changed;
	int err = 0;

	log_line("waiting for the VRF %s", daemon->config->vrf);
	ev_io_init(&changed, wake, netlink_fd(&daemon->changes), EV_READ);
	ev_io_start(daemon->loop, &changed);
	while (!err && !daemon->vrf.ifindex && !daemon->ending) {
		ev_run(daemon->loop, EVRUN_ONCE);
		err = daemon_find_vrf(daemon);
	}
	ev_io_stop(daemon->loop, &changed);
	return err;
}

/* Ends the loop if the VRF has been deleted, renamed or replaced. */
bool daemon_lost_vrf(struct daemon *daemon)
{
	struct module_status status;
	struct vrf now;

	if (!daemon->vrf.ifindex || vrf_read(&daemon->rtnl, daemon->config->vrf, &now))
		return false;
	/* One that is back under its old index has still lost its session. */
	if (now.ifindex == daemon->vrf.ifindex &&
	    (!ev_is_active(&daemon->events_ready) || daemon->families.socket ||
	     module_get(&daemon->session.module, &status) || status.has_agent))
		return false;
	daemon->ending = daemon->ending ?: END_WITH_VRF;
	ev_break(daemon->loop, EVBREAK_ALL);
	return true;
}
