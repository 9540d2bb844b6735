/* SPDX-License-Identifier: GPL-2.0 */
/* Which of a proxy's upstream interfaces brings a flow. */
#ifndef PACKPIM_TREE_UPSTREAMS_H
#define PACKPIM_TREE_UPSTREAMS_H

#include "link/iface.h"

int upstream_of(const struct router *router, const union pim_addr *source, const union pim_addr *group);
bool upstream_has_group(const struct router *router, const struct iface *iface, const union pim_addr *group);
int upstream_of_group(const struct router *router, const union pim_addr *group);
void upstreams_review(struct router *router);

#endif
