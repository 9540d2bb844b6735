/* SPDX-License-Identifier: GPL-2.0 */
/* A new source's first packets, for receivers that have yet to hear of it. */
#ifndef PACKPIM_TREE_FIRST_H
#define PACKPIM_TREE_FIRST_H

#include "tree/macros.h"

void first_begin(struct router *router, struct flow *flow);
void first_end_soon(struct router *router, struct flow *flow);
u16 first_plan(struct router *router, struct flow *flow, int vif, u16 holds, u16 was);
void first_run_timer(struct router *router, struct flow *flow);

#endif
