// SPDX-License-Identifier: GPL-2.0
/*
 * Lets go of the module so that it can be replaced. Our routing sockets keep the
 * kernel forwarding, and the agent stands still until it has a module again.
 */
#include <linux/genetlink.h>
#include <poll.h>

#include "daemon/daemon.h"

#define PATIENCE	SECONDS(10)
#define RETRY_MS	200

int daemon_unhook(struct daemon *daemon)
{
	int err;

	if (daemon->families.socket)
		return 0;
	/* The controller's group has the number of its family. */
	err = netlink_open(&daemon->families, NETLINK_GENERIC) ?:
	      netlink_subscribe(&daemon->families, GENL_ID_CTRL) ?: session_detach(&daemon->session);
	if (err)
		netlink_close(&daemon->families);
	else
		log_line("unhooked from the module, and waiting for a new one");
	return err;
}

static void read_announcement(const struct nlmsghdr *message, void *loaded)
{
	const struct genlmsghdr *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[CTRL_ATTR_MAX + 1];

	netlink_index_message(message, GENL_HDRLEN, attrs, CTRL_ATTR_MAX);
	if (header->cmd == CTRL_CMD_NEWFAMILY && attrs[CTRL_ATTR_FAMILY_NAME] &&
	    !strcmp(mnl_attr_get_str(attrs[CTRL_ATTR_FAMILY_NAME]), PACKPIM_FAMILY_NAME))
		*(bool *)loaded = true;
}

static void wait_for_module(struct daemon *daemon, msec_t deadline)
{
	struct pollfd announcements = { netlink_fd(&daemon->families), POLLIN, 0 };
	bool loaded = false;

	for (msec_t now; !loaded && (now = daemon_clock(daemon)) < deadline;) {
		systemd_feed_watchdog(daemon);
		if (poll(&announcements, 1, min_u64(deadline - now, RETRY_MS)) > 0)
			netlink_receive(&daemon->families, read_announcement, &loaded);
	}
}

static int attach_again(struct daemon *daemon)
{
	netlink_close(&daemon->session.module.netlink);
	return session_attach(&daemon->session, daemon->name) ?:
	       session_configure(&daemon->session, daemon->config);
}

/* They have ended with the old session. */
static void restore_extra_vifs(struct stack *stack)
{
	const struct router *router = stack->router;

	for_each_vif(vif, router->vifs) {
		if (vif >= IPMR_VIFS && session_set_extra_vif(&stack->daemon->session, router->addr_len,
							   vif, router->ifaces[vif]->link.ifindex))
			links_interrupt(stack->daemon, router->ifaces[vif]->link.ifindex);
	}
}

/* If no new module comes, the old one will do. Returns false if there is none for too long. */
bool daemon_rehook(struct daemon *daemon)
{
	msec_t deadline = daemon_clock(daemon) + PATIENCE;
	int err;

	for_each_stack(stack, daemon)
		bfd_suspend(stack->router);
	wait_for_module(daemon, deadline);
	deadline += SECONDS(daemon->config->graceful_restart_time);
	while ((err = attach_again(daemon)) && daemon_clock(daemon) < deadline) {
		if (daemon_lost_vrf(daemon))
			break;
		log_limited("%s", module_advice(err));
		wait_for_module(daemon, daemon_clock(daemon) + RETRY_MS);
	}
	netlink_close(&daemon->families);
	if (err)
		return false;
	log_line("hooked into the module again");
	fallback_keep(daemon);
	daemon_clock(daemon);
	for_each_stack(stack, daemon) {
		restore_extra_vifs(stack);
		stack->upstream_told = false;
		router_rearm(stack->router);
		bfd_resume(stack->router);
	}
	return true;
}
