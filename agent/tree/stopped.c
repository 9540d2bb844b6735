// SPDX-License-Identifier: GPL-2.0
#include "tree/stopped.h"

#define RUNNING_MS SECONDS(10)

static bool is_running(struct router *router, const struct flow *flow)
{
	struct entry_stats stats;

	return !platform_entry_stats(router, &flow->source, &flow->group, &stats) && stats.accepted &&
	       stats.idle_ms < RUNNING_MS;
}

/* While router->stopped is set: the flow is about to leave all of its ways out but those @staying. */
void stopped_note(struct router *router, const struct flow *flow, const struct vif_list *staying)
{
	bool running = false;

	for_each_vif_item(oif, &flow->oifs) {
		typeof(*router->stopped->on) *on = &router->stopped->on[oif->vif];

		if (!(oif->flags & OIF_FORWARDS) || oif->vif == REGISTER_VIF ||
		    (staying && vif_list_has(staying, OIF_FORWARDS, oif->vif)))
			continue;
		running = running || is_running(router, flow);
		if (!running)
			return;
		if (on->count++)
			continue;
		on->first = flow_text(router, flow);
		snprintf(on->interface, sizeof(on->interface), "%s",
			 iface_vif_name(router, oif->vif) ?: "an interface");
	}
}
