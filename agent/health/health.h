/* SPDX-License-Identifier: GPL-2.0 */
/* Which flows are in trouble. The module finds silence and loss; here is whether they matter. */
#ifndef PACKPIM_HEALTH_HEALTH_H
#define PACKPIM_HEALTH_HEALTH_H

#include "tree/macros.h"

/* The bits of flow->troubles */
enum trouble {
	TROUBLE_SILENT,			/* while it is wanted */
	TROUBLE_LOSING,
	TROUBLE_TAKEN_OVER,		/* by this router, as a standby */
	TROUBLE_ON_BACKUP,
	TROUBLE_RESUMED,		/* it has been silent */
	TROUBLES
};

extern const struct protocol health_protocol;

void health_receive(struct router *router, const struct pim_record *event);
void health_see_data(struct router *router, const struct pim_record *event);
void health_restore(struct router *router, const struct inherited_entry *entries, size_t count);
void health_rearm(struct router *router, struct flow *flow);
void health_review(struct router *router, struct flow *flow, const struct macros *macros);
size_t health_count(const struct router *router, enum trouble trouble);
const struct flow *health_example(struct router *router, enum trouble trouble);

#endif
