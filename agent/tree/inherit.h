/* SPDX-License-Identifier: GPL-2.0 */
/* The entries that an earlier agent has left in the kernel. */
#ifndef PACKPIM_TREE_INHERIT_H
#define PACKPIM_TREE_INHERIT_H

#include "tree/flow.h"

void inherit_entry(struct router *router, const struct inherited_entry *entry);
bool inherit_keeps(const struct flow *flow, int vif);
void inherit_drop(struct router *router, struct flow *flow, int vif);
void inherit_review_link(struct router *router, const struct iface *iface);

#endif
