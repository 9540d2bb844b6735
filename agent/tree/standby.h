/* SPDX-License-Identifier: GPL-2.0 */
/* Standing by for a LAN's forwarder. */
#ifndef PACKPIM_TREE_STANDBY_H
#define PACKPIM_TREE_STANDBY_H

#include "tree/macros.h"

void standby_plan(struct router *router, struct flow *flow, const struct vif_list *oifs);
void standby_take_over(struct router *router, struct flow *flow, struct iface *iface);
void standby_see_duplicate(struct router *router, struct flow *flow, int vif);
const struct neighbor *standby_forwarder(const struct flow *flow, const struct iface *iface);
bool standby_is_new_takeover(const struct router *router, struct iface *iface);

#endif
