// SPDX-License-Identifier: GPL-2.0
/*
 * A macvlan is on the LAN of the device below it, where all of its multicast
 * arrives too. VRRP keeps the virtual address on one, and routes then leave by it.
 */
#include "daemon/daemon.h"

static struct upper *find(const struct daemon *daemon, int ifindex)
{
	array_for_each(upper, &daemon->uppers) {
		if (upper->ifindex == ifindex)
			return upper;
	}
	return NULL;
}

/* Returns @ifindex itself if there is nothing below it. */
int uppers_lower(const struct daemon *daemon, int ifindex)
{
	const struct upper *upper = find(daemon, ifindex);

	return upper ? upper->lower : ifindex;
}

/* A VRRP backup may keep the address and only take the carrier away. */
void uppers_update(struct daemon *daemon, const struct device *device, bool exists)
{
	bool counts = exists && device->lower && device_is_in(device, daemon->vrf.ifindex) &&
		      device_is_running(device);
	struct upper *upper = find(daemon, device->ifindex);

	if (upper)
		upper->vrrp = device->vrrp;
	if (counts == !!upper)
		return;
	links_mark(daemon, links_find(daemon, upper ? upper->lower : device->lower));
	if (upper) {
		*upper = daemon->uppers.items[--daemon->uppers.count];
		return;
	}
	upper = array_push(&daemon->uppers);
	if (upper) {
		*upper = (struct upper){ device->ifindex, device->lower, device->vrrp };
	} else {
		daemon->uppers_known = false;
		daemon->links_dirty = true;
	}
}

static void take(const struct nlmsghdr *message, void *daemon)
{
	struct device device;

	device_parse(message, &device);
	uppers_update(daemon, &device, true);
}

/* At the start, and when notifications were lost */
int uppers_read(struct daemon *daemon)
{
	int err;

	if (daemon->uppers_known)
		return 0;
	daemon->uppers.count = 0;
	daemon->uppers_known = true;
	err = device_read_all(&daemon->rtnl, take, daemon);
	daemon->uppers_known &= !err;
	return daemon->uppers_known ? 0 : err ?: -ENOMEM;
}

/* Whether a macvlan is part of the link below it depends on which of the two are configured. */
void uppers_mark_same_lan(struct daemon *daemon, int ifindex)
{
	array_for_each(upper, &daemon->uppers) {
		if (upper->lower == ifindex)
			links_mark(daemon, links_find(daemon, upper->ifindex));
		if (upper->ifindex == ifindex)
			links_mark(daemon, links_find(daemon, upper->lower));
	}
}
