// SPDX-License-Identifier: GPL-2.0
#include "tree/internal.h"

#define RETRY_MS 200

static int by_address(const struct rpf *a, const struct rpf *b)
{
	return addr_compare(&a->address, &b->address);
}

DEFINE_TREE(rpfs, rpf, by_address)

struct rpf *rpf_next(struct router *router, struct rpf *rpf)
{
	return rpf ? RB_NEXT(rpfs, &router->flows->rpfs, rpf) : RB_MIN(rpfs, &router->flows->rpfs);
}

static void touch_flows(struct router *router, struct rpf *rpf)
{
	router_announce(router, NEWS_ROUTE_CHANGED, .rpf = rpf);
}

static void mark_stale(struct router *router, struct rpf *rpf)
{
	if (!rpf->stale)
		TAILQ_INSERT_TAIL(&router->flows->stale_rpfs, rpf, stale_link);
	rpf->stale = true;
}

static void mark_current(struct router *router, struct rpf *rpf)
{
	if (rpf->stale)
		TAILQ_REMOVE(&router->flows->stale_rpfs, rpf, stale_link);
	rpf->stale = false;
}

/*
 * Of equal paths, one with a PIM neighbour, and of those the highest address:
 * routers on one LAN then agree on their upstream, and need no Assert.
 */
static void consider_path(struct router *router, struct rpf *rpf, const struct path *path)
{
	struct iface *iface = iface_by_ifindex(router, path->ifindex);
	struct hello_address next_hop = { path->gateway, path->gateway_len };
	struct neighbor *neighbor;

	if (!iface)
		return;
	if (!path->gateway_len)
		next_hop = (struct hello_address){ rpf->address, router->addr_len };
	neighbor = rpf->local ? NULL : neighbor_for_next_hop(router, iface, &next_hop);
	rpf->choices |= BIT(iface->vif);
	if (rpf->vif != NO_VIF &&
	    (!!neighbor - !!rpf->neighbor ?:
	     addr_compare(&next_hop.address, &rpf->next_hop.address)) <= 0)
		return;

	rpf->vif = iface->vif;
	rpf->neighbor = neighbor;
	rpf->next_hop = next_hop;
	/* A route that only names a tunnel leads to the router at its other end. */
	rpf->connected = rpf->local ||
			 (!path->gateway_len && (!iface->link.point_to_point ||
						 iface_subnet_of(router, iface, &rpf->address)));
}

static bool refresh(struct router *router, struct rpf *rpf)
{
	struct rpf old = *rpf;
	struct route route;

	if (platform_route(router, &rpf->address, &route)) {
		router->counters[KERNEL_ERRORS]++;
		mark_stale(router, rpf);
		return false;
	}
	mark_current(router, rpf);
	rpf->vif = NO_VIF;
	rpf->choices = 0;
	rpf->neighbor = NULL;
	rpf->connected = false;
	rpf->local = route.local;
	rpf->routed = route.path_count;
	rpf->multipath = route.path_count > 1;
	rpf->preference = route.local ? 0 : config_preference(router->config, route.protocol);
	rpf->metric = route.metric;
	for (size_t i = 0; i < route.path_count; i++)
		consider_path(router, rpf, &route.paths[i]);

	if (rpf->vif != old.vif || rpf->neighbor != old.neighbor || rpf->local != old.local ||
	    rpf->connected != old.connected || rpf->preference != old.preference ||
	    rpf->metric != old.metric) {
		log_debug(LOG_ROUTE, "RPF of %s: %s", router_text(router, &rpf->address),
			  rpf->vif < 0 ? "none" : iface_name(router->ifaces[rpf->vif]));
		touch_flows(router, rpf);
	}
	if (rpf->local != old.local)
		router_announce(router, NEWS_ADDRESS_MOVED, .rpf = rpf);
	return true;
}

struct rpf *rpf_get(struct router *router, const union pim_addr *address)
{
	struct rpf key, *rpf;

	key.address = *address;
	rpf = RB_FIND(rpfs, &router->flows->rpfs, &key);
	if (!rpf) {
		rpf = router_alloc(router, sizeof(*rpf));
		if (!rpf)
			return NULL;
		rpf->address = *address;
		rpf->vif = NO_VIF;
		RB_INSERT(rpfs, &router->flows->rpfs, rpf);
	}
	if (!rpf->users++ || rpf->stale)
		refresh(router, rpf);
	return rpf;
}

void rpf_put(struct router *router, struct rpf *rpf)
{
	if (--rpf->users)
		return;
	mark_current(router, rpf);
	RB_REMOVE(rpfs, &router->flows->rpfs, rpf);
	free(rpf);
}

/* A route to @prefix has changed. */
void rpf_invalidate(struct router *router, const struct prefix *prefix)
{
	struct rpf key = { .address = prefix->addr }, *rpf;

	for (rpf = RB_NFIND(rpfs, &router->flows->rpfs, &key);
	     rpf && prefix_contains(prefix, &rpf->address, router->addr_len);
	     rpf = rpf_next(router, rpf))
		mark_stale(router, rpf);
}

void rpf_invalidate_all(struct router *router)
{
	rpf_invalidate(router, &(struct prefix){ .addr_len = router->addr_len });
}

/* Without @iface, any link has changed, which matters to routes that may use one without PIM. */
void rpf_invalidate_link(struct router *router, const struct iface *iface)
{
	struct rpf *rpf;

	RB_FOREACH(rpf, rpfs, &router->flows->rpfs) {
		if (iface ? rpf->choices & BIT(iface->vif) :
			    (rpf->routed && rpf->vif == NO_VIF) || rpf->multipath)
			mark_stale(router, rpf);
	}
}

void rpf_forget_link(struct router *router, const struct iface *iface)
{
	struct rpf *rpf;

	RB_FOREACH(rpf, rpfs, &router->flows->rpfs) {
		rpf->choices &= ~BIT(iface->vif);
		if (rpf->vif != iface->vif)
			continue;
		rpf->vif = NO_VIF;
		rpf->neighbor = NULL;
		rpf->connected = false;
		mark_stale(router, rpf);
		touch_flows(router, rpf);
	}
}

void rpf_neighbors_changed(struct router *router, struct iface *iface)
{
	struct neighbor *neighbor;
	struct rpf *rpf;

	RB_FOREACH(rpf, rpfs, &router->flows->rpfs) {
		if (rpf->multipath && rpf->choices & BIT(iface->vif))
			mark_stale(router, rpf);
		if (rpf->vif != iface->vif || rpf->local)
			continue;
		neighbor = neighbor_for_next_hop(router, iface, &rpf->next_hop);
		if (neighbor != rpf->neighbor) {
			rpf->neighbor = neighbor;
			touch_flows(router, rpf);
		}
	}
}

void rpf_touch_link(struct router *router, const struct iface *iface, bool only_connected)
{
	struct rpf *rpf;

	RB_FOREACH(rpf, rpfs, &router->flows->rpfs) {
		if (rpf->vif == iface->vif && (rpf->connected || !only_connected))
			touch_flows(router, rpf);
	}
}

void rpf_refresh_stale(struct router *router, unsigned int budget)
{
	while (budget-- && router->now >= router->flows->rpf_retry_at &&
	       !TAILQ_EMPTY(&router->flows->stale_rpfs)) {
		struct rpf *rpf = TAILQ_FIRST(&router->flows->stale_rpfs);

		/* One that fails goes to the back, and holds up no other. */
		mark_current(router, rpf);
		if (!refresh(router, rpf))
			router->flows->rpf_retry_at = router->now + RETRY_MS;
	}
}

msec_t rpf_next_refresh(const struct router *router)
{
	return TAILQ_EMPTY(&router->flows->stale_rpfs) ?
		       0 :
		       max_u64(router->now, router->flows->rpf_retry_at);
}
