// SPDX-License-Identifier: GPL-2.0
#include "control/why.h"
#include "tree/static_route.h"

/* Returns whether the flow has no other way in, and then which it has. */
bool why_explain_static_route(struct inquiry *q, int *upstream_vif)
{
	const struct router *router = q->router;
	const struct flow *flow = q->flow;
	int vif = flow->static_vif ?: static_route_awaited_vif(router, flow);
	const struct rule *line = static_route_from(router, flow, vif);

	if (!line)
		return false;
	say(q, NULL, "static-route", "the static-route of line %u %s %s", line->line,
	    flow->static_vif ? "takes it from" : "waits for it on", iface_vif_name(router, vif));
	if (!flow->static_vif && macros_any(&q->macros, WANTED))
		return false;
	*upstream_vif = vif;
	return true;
}
