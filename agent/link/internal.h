/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_LINK_INTERNAL_H
#define PACKPIM_LINK_INTERNAL_H

#include "link/neighbor.h"

struct hellos {
	ARRAY(struct hello_address) addresses;	/* of the Hello that is being received */
	struct writer out;			/* may have to leave ahead of router->out */
};

void neighbor_add_alias(struct router *router, struct neighbor *neighbor,
			const struct hello_address *address);
void neighbor_save(struct router *router, struct neighbor *neighbor);

#endif
