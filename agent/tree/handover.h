/* SPDX-License-Identifier: GPL-2.0 */
/* A change of DR that costs the LAN's members nothing. */
#ifndef PACKPIM_TREE_HANDOVER_H
#define PACKPIM_TREE_HANDOVER_H

#include "tree/macros.h"

void handover_dr_changed(struct router *router, struct iface *iface);
void handover_serve(struct router *router, struct port *port);
void handover_expect(struct router *router, struct iface *iface);
void handover_end(struct router *router, struct iface *iface);
void handover_see_defeat(struct flow *flow, int vif);
void handover_overhear(struct router *router, struct flow *flow, struct iface *iface);
void handover_see_duplicate(struct router *router, struct flow *flow, int vif);
void handover_see_old_dr(struct router *router, struct flow *flow, const struct macros *macros,
			 const struct iface *iface);
u16 handover_plan(struct router *router, struct flow *flow, int vif, u16 holds, u16 was);
void handover_run_timers(struct router *router, struct flow *flow);

#endif
