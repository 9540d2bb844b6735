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

static void save_version(struct router *router, struct proxy *proxy)
{
	STATE_RECORD(struct saved_version, saved);

	saved.data = (struct saved_version){ proxy->iface->link.ifindex, proxy_version(router, proxy->iface) };
	if (saved.data.version != proxy->saved_version &&
	    state_save(router, &proxy->saved, STATE_PROXY, &saved.record) && proxy->saved)
		proxy->saved_version = saved.data.version;
}

/* At the end of a turn, since the version also changes with time */
void membership_save(struct router *router)
{
	for_each_vif(vif, router->host_vifs)
		save_version(router, &router->ifaces[vif]->members->proxy);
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
