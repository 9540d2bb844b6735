// SPDX-License-Identifier: GPL-2.0
/* A notification only says what to read again, so a lost one is easily made good. */
#include <linux/rtnetlink.h>

#include "tree/rpf.h"
#include "daemon/daemon.h"
#include "linux/device.h"
#include "linux/routes.h"

#define DATAGRAMS_PER_TURN 256

struct changes {
	struct daemon *daemon;
	bool all_routes;
	bool any_link;
};

int changes_subscribe(struct netlink *changes)
{
	static const int groups[] = {
		RTNLGRP_LINK, RTNLGRP_NEXTHOP,
		RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV4_RULE,
		RTNLGRP_IPV6_IFADDR, RTNLGRP_IPV6_ROUTE, RTNLGRP_IPV6_RULE,
	};
	int err = netlink_open(changes, NETLINK_ROUTE);

	for (size_t i = 0; !err && i < ARRAY_SIZE(groups); i++)
		err = netlink_subscribe(changes, groups[i]);
	return err;
}

static void mark_links(struct daemon *daemon, int ifindex, const char *name, bool down)
{
	daemon->loopback_dirty |= ifindex == LOOPBACK_IFINDEX;
	daemon->links_dirty |= daemon->loopback_dirty;
	for (struct link *link = daemon->links; link->config; link++) {
		if (link->ifindex != ifindex && strcmp(link->config->name, name))
			continue;
		link->interrupted |= down && link->ifindex == ifindex;
		link->dirty = true;
		daemon->links_dirty = true;
	}
}

static void take(const struct nlmsghdr *message, void *context)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	const struct ifaddrmsg *address = mnl_nlmsg_get_payload(message);
	struct changes *changes = context;
	struct prefix prefix;

	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		/* A bridge tells of its ports in another family. */
		if (link->ifi_family != AF_UNSPEC)
			break;
		mark_links(changes->daemon, link->ifi_index, device_name_in(message),
			   message->nlmsg_type == RTM_DELLINK ||
			   (link->ifi_change & IFF_UP && !(link->ifi_flags & IFF_UP)));
		changes->any_link = true;
		break;
	case RTM_NEWADDR:
	case RTM_DELADDR:
		mark_links(changes->daemon, address->ifa_index, "", false);
		changes->any_link |= message->nlmsg_type == RTM_DELADDR;
		break;
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		if (!routes_changed_prefix(message, &prefix))
			break;
		for_each_stack(stack, changes->daemon) {
			if (stack->router->addr_len == prefix.addr_len)
				rpf_invalidate(stack->router, &prefix);
		}
		break;
	default:
		changes->all_routes = true;
	}
}

static void read_everything_again(struct changes *changes)
{
	struct daemon *daemon = changes->daemon;

	log_limited("rtnetlink notifications were lost; reading links and routes again");
	for (struct link *link = daemon->links; link->config; link++)
		link->dirty = true;
	daemon->links_dirty = true;
	daemon->loopback_dirty = true;
	changes->all_routes = true;
}

void changes_receive(struct daemon *daemon)
{
	struct changes changes = { .daemon = daemon };
	int err = 0;

	for (int i = 0; i < DATAGRAMS_PER_TURN && !err; i++)
		err = netlink_receive(&daemon->changes, take, &changes);
	daemon->changes_lost |= err == -ENOBUFS;
	/* Until the socket has been emptied, it drops more without saying so. */
	if (daemon->changes_lost && err == -EAGAIN) {
		daemon->changes_lost = false;
		read_everything_again(&changes);
	} else if (daemon->changes_lost) {
		ev_feed_event(daemon->loop, &daemon->changes_ready, EV_READ);
	}

	for_each_stack(stack, daemon) {
		if (changes.all_routes)
			rpf_invalidate_all(stack->router);
		/* IPv4 drops the routes of a link, PIM or not, without a notification. */
		else if (changes.any_link)
			rpf_invalidate_link(stack->router, NULL);
	}
}
