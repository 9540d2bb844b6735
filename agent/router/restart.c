// SPDX-License-Identifier: GPL-2.0
/* Goes on where an earlier agent, or an earlier module, has stopped. See base/state.h. */
#include <limits.h>

#include "router/internal.h"

static void restore_port(struct router *router, const struct saved_port *saved)
{
	struct iface *iface = iface_by_ifindex(router, saved->ifindex);
	struct flow *flow = flow_restore(router, saved);
	struct port *port = iface ? port_get(router, flow, iface) : NULL;

	if (flow && !flow_is_star(flow))
		register_restore(router, flow, saved);
	if (!port)
		return;
	join_restore(router, port, saved);
	assert_restore(router, port, saved);
	membership_restore_port(router, port, saved);
}

/*
 * Call it once, when the interfaces are there. It may change @state, which may be NULL.
 * Returns whether that was of any use, or -errno. After an error the router can only be destroyed.
 */
int router_restore(struct router *router, void *state, size_t size,
		   const struct inherited_entry *entries, size_t count)
{
	bool warm = state_open_old(router, state, size);

	router->starved = false;
	drain_restore(router);
	neighbors_restore(router);
	for_each_vif(vif, vifs_if(router->drained_at, router->vifs))
		membership_start_querier(router, router->ifaces[vif]);
	parts_restore(router);
	rpf_refresh_stale(router, UINT_MAX);
	for_each_saved(struct saved_port, saved, router, STATE_PORT) {
		if (!router->starved)
			restore_port(router, saved);
	}
	for (size_t i = 0; i < count && !router->starved; i++)
		inherit_entry(router, &entries[i]);
	switchovers_restore(router);
	health_restore(router, entries, count);
	router->state.old_count = 0;
	/* To go on without an entry's routes or state would move or stop a running flow. */
	if (count && router->starved)
		return -ENOMEM;
	router->boundaries_changed = true;
	router->restoring = false;
	flows_settle(router);
	router_sync_boundaries(router);
	bidir_flush(router);
	return warm;
}

/* The module has been replaced under us. */
void router_rearm(struct router *router)
{
	for_each_flow(flow, router) {
		forwarding_rearm(router, flow);
		health_rearm(router, flow);
	}
	for_each_vif(vif, router->vifs)
		platform_set_threshold(router, vif, router->ifaces[vif]->config->ttl_threshold);
	bidir_rearm(router);
	router->must_remember = true;
	router->boundaries_changed = true;
	flows_settle(router);
}
