/* SPDX-License-Identifier: GPL-2.0 */
/* Make before break: a flow keeps its old way in until the new one has taken over. */
#ifndef PACKPIM_TREE_SWITCHOVER_H
#define PACKPIM_TREE_SWITCHOVER_H

#include "tree/rule.h"

void switchover_plan(struct router *router, struct flow *flow, int iif, const struct vif_list *oifs,
		     int awaited, int backup);
bool switchover_save(struct router *router, struct flow *flow);
void switchovers_restore(struct router *router);
void switchover_see_data(struct router *router, struct flow *flow, int vif);
void switchover_run_timer(struct router *router, struct flow *flow);
int switchover_awaited_vif(const struct flow *flow);
bool switchover_is_merging(const struct flow *flow);
bool switchover_waits_on(const struct flow *flow, int vif);
bool switchover_relies_on(struct router *router, const struct flow *flow, int vif);

#endif
