/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_TREE_STATIC_ROUTE_H
#define PACKPIM_TREE_STATIC_ROUTE_H

#include "tree/flow.h"

const struct rule *static_route_from(const struct router *router, const struct flow *flow, int vif);
int static_route_awaited_vif(const struct router *router, const struct flow *flow);
void static_route_begin(struct router *router, struct flow *flow, const struct iface *iface);
void static_route_see_data(struct router *router, struct flow *flow, struct iface *iface);
void static_route_end(struct router *router, struct flow *flow);
void static_routes_review(struct router *router);

#endif
