/* SPDX-License-Identifier: GPL-2.0 */
/* Asserts: the machines of RFC 7761 section 4.6, and the packing of RFC 9466. */
#ifndef PACKPIM_ASSERT_ASSERT_H
#define PACKPIM_ASSERT_ASSERT_H

#include "tree/macros.h"
#include "tree/saved.h"

extern const struct protocol assert_protocol;

void assert_receive(struct router *router, struct neighbor *sender,
		    const struct pim_record *record);
void assert_receive_join(struct router *router, struct port *port);
void assert_answer_as_loser(struct router *router, struct port *port);
void assert_receive_refresh(struct router *router, struct neighbor *sender, struct flow *flow,
			    const struct pim_record *record);
void assert_see_own_refresh(struct router *router, struct port *port, u8 interval);
bool assert_defer_duplicate(struct router *router, struct iface *iface, const struct event *event);
void loop_see_copy_as_standby(struct router *router, struct iface *iface,
			      const struct event *event);
void assert_see_duplicate(struct router *router, struct iface *iface, const struct flow *data,
			  struct flow *asserting);
void assert_winner_gone(struct router *router, struct neighbor *neighbor);
void assert_restore(struct router *router, struct port *port, const struct saved_port *saved);
void assert_withdraw(struct router *router, struct port *port);
void assert_run_timer(struct router *router, struct port *port);
bool assert_review(struct router *router, struct flow *flow, const struct macros *macros);

/* With no neighbour known, whoever sends the duplicates has announced nothing. */
static inline bool assert_may_pack(const struct router *router, const struct iface *iface)
{
	return router->config->assert_packing != PACKING_OFF && iface->neighbor_count &&
	       !iface->election.cannot_pack;
}

void assert_send_urgent(struct router *router, struct iface *iface);
void assert_send_paced(struct router *router, struct iface *iface);
bool assert_is_idle(const struct iface *iface);
void assert_send_all(struct router *router, struct iface *iface);

#endif
