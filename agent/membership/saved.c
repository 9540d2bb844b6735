// SPDX-License-Identifier: GPL-2.0
/* A proxy's restart state, since the next General Query may be minutes away. Members are in the flows'. */
#include "membership/internal.h"

struct saved_version {
	int ifindex;
	u32 version;			/* that the querier upstream speaks */
};

struct saved_other_proxy {
	union pim_addr address;
	int ifindex;
};

void forwarder_save(struct router *router, struct iface *iface)
{
	STATE_RECORD(struct saved_other_proxy, saved);

	saved.data = (struct saved_other_proxy){ iface->other_proxy, iface->link.ifindex };
	state_save(router, &iface->members->forwarder.saved, STATE_OTHER_PROXY, &saved.record);
}

/* At the end of a turn, since the version also changes with time */
void membership_save(struct router *router)
{
	struct membership *membership = router->membership;
	STATE_RECORD(struct saved_version, saved);

	if (!membership->proxy.iface || (membership->saved_version == proxy_version(router) &&
					 membership->saved_ifindex == membership->proxy.ifindex))
		return;
	saved.data = (struct saved_version){ membership->proxy.ifindex, proxy_version(router) };
	if (state_save(router, &membership->saved, STATE_PROXY, &saved.record) && membership->saved) {
		membership->saved_version = saved.data.version;
		membership->saved_ifindex = saved.data.ifindex;
	}
}

void membership_restore(struct router *router)
{
	for_each_saved(struct saved_version, saved, router, STATE_PROXY) {
		struct iface *iface = iface_by_ifindex(router, saved->ifindex);

		if (iface)
			proxy_assume_version(router, iface, saved->version);
	}
	for_each_saved(struct saved_other_proxy, saved, router, STATE_OTHER_PROXY) {
		struct iface *iface = iface_by_ifindex(router, saved->ifindex);

		if (iface)
			forwarder_elect(router, iface, &saved->address);
	}
}
