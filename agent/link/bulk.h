/* SPDX-License-Identifier: GPL-2.0 */
/* Join/Prune, PFM and Bootstrap messages wait here: paced, and behind every Assert. */
#ifndef PACKPIM_LINK_BULK_H
#define PACKPIM_LINK_BULK_H

#include "link/neighbor.h"

/* Bytes that may wait on an interface: our own messages, and those relayed for others */
#define BULK_OWN_LIMIT		(256 << 20)
#define BULK_RELAY_LIMIT	(16 << 20)

bool bulk_queue(struct router *router, struct iface *iface, size_t limit);
void bulk_send_paced(struct router *router, struct iface *iface);
void bulk_send_all(struct router *router, struct iface *iface);
void bulk_free(struct iface *iface);

#endif
