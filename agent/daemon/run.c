// SPDX-License-Identifier: GPL-2.0
/* The agent's start and end. */
#include <sys/random.h>

#include "daemon/daemon.h"
#include "linux/capability.h"

static bool failed(const char *what, int err)
{
	if (err)
		log_line("cannot %s: %s", what, strerror(-err));
	return err;
}

static bool start_stack(struct daemon *daemon, struct stack *stack, unsigned int addr_len)
{
	int err = mroute_open(&stack->mroute, addr_len, &daemon->vrf, &daemon->session);
	u64 seed;

	if (err == -EAFNOSUPPORT && addr_len == 16)
		return true;
	if (err == -EADDRINUSE) {
		log_line("another multicast routing daemon (%s) runs here: stop it first",
			 addr_family_name(addr_len));
		return false;
	}
	if (failed(err == -EPERM ? "open the routing socket without CAP_NET_RAW" :
				   "open the routing socket", err) ||
	    failed("make room for restart state", shared_create(&stack->state, "packpim-state")) ||
	    failed("get random numbers", getrandom(&seed, sizeof(seed), 0) < 0 ? -errno : 0))
		return false;
	stack->daemon = daemon;
	stack->router = router_create(addr_len, daemon->config, stack, seed, daemon_clock(daemon));
	if (!stack->router)
		return !failed("start", -ENOMEM);
	if (daemon->vrf.table) {
		snprintf(stack->register_name, sizeof(stack->register_name), "%s%u",
			 stack->router->register_name, daemon->vrf.table);
		stack->router->register_name = stack->register_name;
	}
	return true;
}

/* The boot does not wait with us. Returns false on failure, and after a signal to end. */
static bool enter_vrf(struct daemon *daemon)
{
	if (failed("open rtnetlink", netlink_open(&daemon->rtnl, NETLINK_ROUTE) ?:
				     changes_subscribe(&daemon->changes)) ||
	    failed("find the VRF", daemon_find_vrf(daemon)))
		return false;
	if (*daemon->config->vrf && !daemon->vrf.ifindex) {
		systemd_notify("READY=1");
		if (failed("find the VRF", daemon_await_vrf(daemon)))
			return false;
	}
	daemon->session.module.vrf = daemon->vrf.ifindex;
	return !daemon->ending;
}

static bool start(struct daemon *daemon)
{
	int err;

	if (failed("open the control socket", server_open(daemon)))
		return false;
	err = session_attach(&daemon->session, daemon->name);
	if (err) {
		log_line("%s", module_advice(err));
		return false;
	}
	if (failed("start", links_create(daemon)) ||
	    !start_stack(daemon, &daemon->stacks[0], 4) ||
	    !start_stack(daemon, &daemon->stacks[1], 16) ||
	    failed("configure the module", session_configure(&daemon->session, daemon->config)) ||
	    failed("drop capabilities", capability_drop_others()))
		return false;

	daemon->links_dirty = true;
	daemon->loopback_dirty = true;
	daemon_start_loop(daemon);
	return !failed("take over the kernel's tables", daemon_inherit(daemon));
}

/* What the configuration asks for beside routing. None of it is a reason to stop that. */
void daemon_sync_services(struct daemon *daemon)
{
	for_each_stack(stack, daemon)
		mtrace_listen(stack, daemon->config->mtrace &&
				     config_has_family(daemon->config->family, stack->router->addr_len));
	metrics_sync(daemon);
}

static void finish(struct daemon *daemon)
{
	metrics_stop(daemon);
	for_each_stack(stack, daemon)
		mtrace_listen(stack, false);
	daemon_stop_loop(daemon);
	ev_timer_stop(daemon->loop, &daemon->watchdog);
	server_close(daemon);
	for (int family = 0; family < FAMILIES; family++) {
		mroute_close(&daemon->stacks[family].mroute);
		router_destroy(daemon->stacks[family].router);
		shared_close(&daemon->stacks[family].state);
	}
	netlink_close(&daemon->changes);
	netlink_close(&daemon->rtnl);
	netlink_close(&daemon->session.module.netlink);
	links_destroy(daemon);
	array_free(&daemon->uppers);
	/* For the next routing sockets, which will tell if this fails */
	if (daemon->ending == END_WITH_VRF)
		capability_set(CAP_NET_RAW, CAP_SET);
}

static void say_goodbye(struct daemon *daemon)
{
	daemon_clock(daemon);
	for_each_stack(stack, daemon)
		router_stop(stack->router);
	/* Even if the module cannot be told, nothing is left to forward with. */
	session_linger(&daemon->session, 0);
	for_each_stack(stack, daemon)
		mroute_flush(&stack->mroute);
}

static void leave_for_restart(struct daemon *daemon)
{
	for_each_stack(stack, daemon)
		bfd_suspend(stack->router);
	log_line("leaving for a restart: forwarding goes on for up to %u s",
		 daemon->config->graceful_restart_time);
}

static void serve(struct daemon *daemon)
{
	if (!start(daemon)) {
		/* It may have gone meanwhile. */
		daemon_lost_vrf(daemon);
		return;
	}
	fallback_keep(daemon);
	daemon_sync_services(daemon);
	systemd_notify("READY=1");
	ev_run(daemon->loop, 0);
	if (daemon->ending == END_FOR_RESTART)
		leave_for_restart(daemon);
	else if (daemon->ending != END_FAILED)
		say_goodbye(daemon);
}

static void begin_again(struct daemon *daemon)
{
	log_line("the VRF %s is gone", daemon->config->vrf);
	*daemon = (struct daemon){
		.loop = daemon->loop, .config_path = daemon->config_path, .config = daemon->config,
		.configs = daemon->configs,
	};
}

/* @daemon has its loop and its configuration. */
enum ending daemon_run(struct daemon *daemon)
{
	daemon_watch_signals(daemon);
	for (;;) {
		systemd_start_watchdog(daemon);
		if (enter_vrf(daemon))
			serve(daemon);
		finish(daemon);
		if (daemon->ending != END_WITH_VRF)
			return daemon->ending;
		begin_again(daemon);
	}
}
