// SPDX-License-Identifier: GPL-2.0
/* A notification only says what to read again, so a lost one is easily made good. */
#include <linux/rtnetlink.h>

#include "tree/rpf.h"
#include "daemon/daemon.h"
#include "linux/routes.h"

#define DATAGRAMS_PER_TURN 256

struct changes {
	struct daemon *daemon;
	bool all_routes;
	bool any_link;
	bool vrf;			/* its device may be gone */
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

static void device_changed(struct daemon *daemon, int ifindex)
{
	daemon->loopback_dirty |= ifindex == daemon_loopback(daemon);
	daemon->links_dirty |= daemon->loopback_dirty;
	links_mark(daemon, links_find(daemon, ifindex));
	links_mark(daemon, links_find(daemon, uppers_lower(daemon, ifindex)));
}

static void take_link(struct daemon *daemon, const struct nlmsghdr *message)
{
	const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
	bool exists = message->nlmsg_type == RTM_NEWLINK;
	bool down = !exists || (header->ifi_change & IFF_UP && !(header->ifi_flags & IFF_UP));
	struct device device;
	bool named = false;
	struct link *link;

	device_parse(message, &device);
	uppers_update(daemon, &device, exists);
	device_changed(daemon, device.ifindex);
	link = links_find(daemon, device.ifindex);
	if (link) {
		link->interrupted |= down;
		link->moved |= device.rejoins;
	}
	for (size_t i = 0; i < daemon->config->interfaces.count; i++) {
		link = daemon->links->all.items[i];
		if (device_is_named(message, link->config->name)) {
			links_mark(daemon, link);
			named = true;
		}
	}
	if (exists && !named)
		matches_consider(daemon, &device);
}

/* The first IPv4 route over a link without an IPv4 address makes it borrow one. */
static void take_ipv4_route(struct daemon *daemon, const struct nlmsghdr *message)
{
	struct route route;

	if (LIST_EMPTY(&daemon->links->unnumbered) || routes_parse(&daemon->rtnl, message, &route) || route.local)
		return;
	for (size_t i = 0; i < route.path_count; i++) {
		struct link *link = links_find(daemon, route.paths[i].ifindex);

		if (link && link->ipv4_routes == ROUTES_NONE) {
			link->ipv4_routes = ROUTES_SEEN;
			links_mark(daemon, link);
		}
	}
}

/* In the default VRF, a rule may lead to any. */
static bool uses_table(const struct daemon *daemon, u32 table)
{
	return !daemon->vrf.table || table == daemon->vrf.table || table == daemon->config->rpf_table;
}

static void take(const struct nlmsghdr *message, void *context)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	const struct ifaddrmsg *address = mnl_nlmsg_get_payload(message);
	struct changes *changes = context;
	struct prefix prefix;
	u32 table;

	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		/* A bridge tells of its ports in another family. */
		if (link->ifi_family != AF_UNSPEC)
			break;
		take_link(changes->daemon, message);
		changes->any_link = true;
		changes->vrf |= link->ifi_index == changes->daemon->vrf.ifindex;
		break;
	case RTM_NEWADDR:
	case RTM_DELADDR:
		device_changed(changes->daemon, address->ifa_index);
		changes->any_link |= message->nlmsg_type == RTM_DELADDR;
		break;
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		if (!routes_changed_prefix(message, &prefix, &table) ||
		    !uses_table(changes->daemon, table))
			break;
		if (message->nlmsg_type == RTM_NEWROUTE && prefix.addr_len == 4)
			take_ipv4_route(changes->daemon, message);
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
	links_mark_all(daemon);
	for_each_link(link, daemon) {
		/* Other links advertise themselves soon enough, and spare their hosts a query. */
		link->moved |= link->config->proxy_upstream || link->config->host_joins.count;
		if (link->ipv4_routes == ROUTES_NONE)
			link->ipv4_routes = ROUTES_UNKNOWN;
	}
	daemon->loopback_dirty = true;
	daemon->uppers_known = false;
	changes->all_routes = true;
	changes->vrf = true;
}

void changes_receive(struct daemon *daemon)
{
	struct changes changes = { .daemon = daemon };
	int err = 0;

	for (int i = 0; i < DATAGRAMS_PER_TURN && !err; i++)
		err = netlink_receive(&daemon->changes, take, &changes);
	daemon->changes_unfinished = true;
	daemon->changes_lost |= err == -ENOBUFS;
	/* Until the socket has been emptied, it drops more without saying so. */
	if (daemon->changes_lost && err == -EAGAIN) {
		daemon->changes_lost = false;
		read_everything_again(&changes);
	} else if (daemon->changes_lost) {
		ev_feed_event(daemon->loop, &daemon->changes_ready, EV_READ);
	}

	if (changes.vrf && daemon_lost_vrf(daemon))
		return;
	for_each_stack(stack, daemon) {
		if (changes.all_routes)
			rpf_invalidate_all(stack->router);
		/* IPv4 drops the routes of a link, PIM or not, without a notification. */
		else if (changes.any_link)
			rpf_invalidate_link(stack->router, NULL);
	}
}

/*
 * The kernel tells of a deleted route, nexthop, address or link before look-ups stop
 * finding it. It holds the RTNL until then.
 */
int changes_await(struct daemon *daemon)
{
	int err = 0;

	if (daemon->changes_unfinished)
		err = device_await_rtnl(&daemon->rtnl);
	daemon->changes_unfinished = err;
	return err;
}
