/* SPDX-License-Identifier: GPL-2.0 */
/* Joins and Prunes: the machines of RFC 7761 section 4.5, one to a file, and their messages. */
#ifndef PACKPIM_JOIN_JOIN_H
#define PACKPIM_JOIN_JOIN_H

#include "tree/macros.h"
#include "tree/saved.h"

extern const struct protocol join_protocol;

void join_receive(struct router *router, struct neighbor *sender, const struct pim_record *record);
void join_end_group(struct router *router);
bool join_is_within_group(const struct router *router);
void join_neighbor_up(struct router *router, struct neighbor *neighbor);
void join_neighbor_gone(struct router *router, const struct neighbor *neighbor);
const union pim_addr *join_lost_neighbor(const struct router *router, const struct port *port);
const union pim_addr *join_refused_neighbor(const struct router *router, const struct iface *iface,
					    const union pim_addr *source, const union pim_addr *group);
bool join_retry(struct router *router, struct iface *iface);
void join_restore(struct router *router, struct port *port, const struct saved_port *saved);
void join_withdraw(struct router *router, struct port *port);
void join_neighbor_restarted(struct router *router, const struct neighbor *neighbor);
void join_run_port_timers(struct router *router, struct port *port);
void join_run_flow_timers(struct router *router, struct flow *flow);
bool join_review(struct router *router, struct flow *flow, const struct macros *macros);
void join_review_rpt(struct router *router, struct flow *flow, const struct macros *macros);
void join_review_backup(struct router *router, struct flow *flow, const struct macros *macros);
void join_review_former(struct router *router, struct flow *flow, bool leaving);
bool join_has_plenty(const struct iface *iface);
void join_flush(struct router *router, struct iface *iface);

#endif
