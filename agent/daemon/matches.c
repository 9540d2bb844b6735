// SPDX-License-Identifier: GPL-2.0
/* The links that 'interfaces' patterns make. Each lasts for as long as its device is running. */
#include <net/if_arp.h>

#include "daemon/daemon.h"

/* Not the loopback, a VRF's or Register's own device, or one that is served through another */
bool matches_may_take(const struct daemon *daemon, const struct device *device)
{
	return device_is_running(device) && device_is_in(device, daemon->vrf.ifindex) &&
	       !(device->flags & IFF_LOOPBACK) && device->type != ARPHRD_PIMREG && !device->vrrp;
}

static const struct iface_config *pattern_for(const struct daemon *daemon, const struct device *device)
{
	return matches_may_take(daemon, device) && !config_interface(daemon->config, device->name) ?
	       config_pattern(daemon->config, device->name) : NULL;
}

/* For a device that no line names. It may have changed since; the link is read again. */
void matches_consider(struct daemon *daemon, const struct device *device)
{
	const struct iface_config *pattern = links_find(daemon, device->ifindex) ? NULL : pattern_for(daemon, device);
	struct link *link = pattern ? links_add(daemon, LINK_MATCHED, pattern, device->name) : NULL;

	if (link) {
		links_set_ifindex(daemon, link, device->ifindex);
		uppers_mark_same_lan(daemon, device->ifindex);
	} else if (pattern) {
		daemon->links->matches_known = false;
		daemon->links_dirty = true;
	}
}

/* Follows a rename. Returns false if the link is no more. */
bool matches_review(struct daemon *daemon, struct link *link, const struct device *device)
{
	const struct iface_config *pattern = pattern_for(daemon, device);

	if (!pattern) {
		links_remove(daemon, link, matches_may_take(daemon, device));
		return false;
	}
	if (pattern != link->own->pattern) {
		links_release(daemon, link, true);
		links_set_ifindex(daemon, link, device->ifindex);
	}
	config_instantiate(link->own, pattern, device->name);
	return true;
}

static void take(const struct nlmsghdr *message, void *daemon)
{
	struct device device;

	device_parse(message, &device);
	matches_consider(daemon, &device);
}

/* At the start, after a reload, and when notifications were lost. Named links have their devices by then. */
int matches_read(struct daemon *daemon)
{
	struct links *links = daemon->links;
	int err;

	if (links->matches_known)
		return 0;
	links->matches_known = true;
	err = daemon->config->patterns.count ? device_read_all(&daemon->rtnl, take, daemon) : 0;
	links->matches_known &= !err;
	return links->matches_known ? 0 : err ?: -ENOMEM;
}
