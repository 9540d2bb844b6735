// SPDX-License-Identifier: GPL-2.0
/* Makes this router a host on a link, for `proxy-upstream` or `host-join`, and ends that. */
#include "membership/proxy.h"

static bool is_host(const struct router *router, const struct iface_config *config)
{
	array_for_each(join, &config->host_joins) {
		if (join->prefix.addr_len == router->addr_len)
			return true;
	}
	return config->proxy_upstream;
}

static void set_joins(struct router *router, struct proxy *proxy, const struct rules *joins, bool joined)
{
	array_for_each(join, joins) {
		const union pim_addr *source = &join->address.addr, *group = &join->prefix.addr;

		if (join->prefix.addr_len != router->addr_len)
			continue;
		proxy->lacks_joins |=
			!proxy_set_joined(router, proxy, source, group,
					  joined && !iface_denial(router, proxy->iface, DIRECTION_IN, source, group));
		router_step(router);
	}
}

/* Those that are there already stay as they are. */
void proxy_add_joins(struct router *router, struct proxy *proxy)
{
	proxy->lacks_joins = false;
	set_joins(router, proxy, &proxy->iface->config->host_joins, true);
}

/* An older querier is still there when the carrier is back, and hears no newer report. */
static void note_older_querier(struct router *router, const struct proxy *proxy)
{
	struct older_querier *noted = NULL;

	if (max_u64(proxy->older_until[0], proxy->older_until[1]) <= router->now)
		return;
	array_for_each(old, &router->membership->older_queriers) {
		if (max_u64(old->until[0], old->until[1]) <= router->now)
			noted = old;
	}
	noted = noted ?: array_push(&router->membership->older_queriers);
	if (!noted)
		return;
	noted->ifindex = proxy->iface->link.ifindex;
	memcpy(noted->until, proxy->older_until, sizeof(noted->until));
}

static void start(struct router *router, struct iface *iface)
{
	struct proxy *proxy = &iface->members->proxy;

	*proxy = (struct proxy){ .iface = iface, .timer.expire = proxy_run_timer };
	vifs_add(&router->host_vifs, iface->vif);
	array_for_each(old, &router->membership->older_queriers) {
		if (old->ifindex != iface->link.ifindex)
			continue;
		memcpy(proxy->older_until, old->until, sizeof(old->until));
		*old = (struct older_querier){};
	}
	programs_read(router, proxy, 0);
	proxy_assume_version(router, iface, proxy->kernel.version);
}

static void set_upstream(struct router *router, const struct iface *iface, bool is_upstream)
{
	vifs_remove(&router->upstream_vifs, iface->vif);
	vifs_add(&router->upstream_vifs, is_upstream ? iface->vif : NO_VIF);
	router->has_upstream = vifs_any(router->upstream_vifs);
}

void proxy_stop(struct router *router, struct iface *iface, bool say_goodbye)
{
	struct proxy *proxy = &iface->members->proxy;

	if (!proxy->iface)
		return;
	if (say_goodbye)
		proxy_leave_all(router, proxy);
	proxy_free_groups(proxy);
	note_older_querier(router, proxy);
	timer_set(router, &proxy->timer, 0);
	state_drop(router, &proxy->saved);
	array_free(&proxy->kernel.rows);
	proxy->iface = NULL;
	vifs_remove(&router->host_vifs, iface->vif);
	set_upstream(router, iface, false);
}

static void forget_wishes(struct router *router, struct proxy *proxy)
{
	for_each_flow(flow, router) {
		proxy_set_wish(router, proxy, flow, WISH_NONE);
		router_step(router);
	}
}

/* @old is NULL for a new interface. Of a new or former upstream one, the caller tells the flows. */
void proxy_configure(struct router *router, struct iface *iface, const struct iface_config *old)
{
	const struct iface_config *config = iface->config;
	struct proxy *proxy = &iface->members->proxy;

	if (!is_host(router, config)) {
		proxy_stop(router, iface, true);
		return;
	}
	if (!proxy->iface) {
		start(router, iface);
		old = NULL;
	}
	set_upstream(router, iface, config->proxy_upstream);
	if (old && old->proxy_upstream && !config->proxy_upstream)
		forget_wishes(router, proxy);
	/* Reports tell only how things stand by then, so a line that stays is never left. */
	if (old && !rules_equal(&old->host_joins, &config->host_joins))
		set_joins(router, proxy, &old->host_joins, false);
	proxy_add_joins(router, proxy);
	if (!old || old->report_interval != config->report_interval)
		proxy->refresh_at = config->report_interval ? router->now + SECONDS(config->report_interval) : 0;
	proxy_schedule(router, proxy);
}
