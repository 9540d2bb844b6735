/* SPDX-License-Identifier: GPL-2.0 */
/* The Assert machines of RFC 7761 section 4.6. */
#ifndef PACKPIM_CORE_ASSERT_H
#define PACKPIM_CORE_ASSERT_H

#include "core/macros.h"

void assert_receive(struct router *router, struct neighbor *sender,
		    const struct pim_record *record);
void assert_receive_join(struct router *router, struct port *port);
void assert_data_arrived(struct router *router, struct iface *iface, struct flow *flow,
			 const union pim_addr *source);
void assert_without_duplicate(struct router *router, struct iface *iface, struct flow *flow);
void assert_winner_gone(struct router *router, struct neighbor *neighbor);
void assert_withdraw(struct router *router, struct port *port);
void assert_run_timer(struct router *router, struct port *port);
bool assert_review(struct router *router, struct flow *flow, const struct macros *macros);

/* assert_ahead.c */
void assert_ahead(struct router *router, struct iface *iface, const struct flow *trigger);

#endif
